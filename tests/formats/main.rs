//! Reading problems, maps and models, through the real binary.

#[path = "../support/mod.rs"]
mod support;

mod cassandra;
mod check;
mod csv;
mod drn;
mod in_memory;
mod lacking_actions;
mod limits;
mod maps;
mod missions;
mod npz;
mod prism;
mod problem_files;
mod random_models;
mod regions;
mod ros;
mod traps;

use psmdp_formats::{Overrides, Problem};
use serde_json::Value;

const FIXTURES: &str = "formats/tests/fixtures";
const HEADER: &str = "state,action,next_state,probability,cost\n";

/// A scratch folder.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        support::write(self.0.path(), name, contents)
    }

    /// Writes a CSV model from rows parted by white space.
    fn table(&self, rows: &str) -> String {
        self.write("model.csv", HEADER.to_owned() + &rows.split_whitespace().collect::<Vec<_>>().join("\n"))
    }

    /// Writes a fixture with `from` replaced by `to`.
    fn edited(&self, name: &str, from: &str, to: &str) -> String {
        let text = fixture_text(name);
        assert!(text.contains(from), "{name} has no {from:?}");
        self.write(name, text.replacen(from, to, 1))
    }

    fn copy(&self, names: &[&str]) -> String {
        let paths: Vec<String> = names.iter().map(|name| self.write(name, fixture_text(name))).collect();
        paths[0].clone()
    }
}

fn fixture(name: &str) -> String {
    format!("{}/{FIXTURES}/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn fixture_text(name: &str) -> String {
    std::fs::read_to_string(fixture(name)).unwrap()
}

/// A command line. `flags` are parted by spaces.
fn command<'a>(name: &'a str, path: &'a str, flags: &'a str) -> Vec<&'a str> {
    [name, path].into_iter().chain(flags.split_whitespace()).collect()
}

fn json(name: &str, path: &str, flags: &str) -> Value {
    support::json(&[&command(name, path, flags)[..], &["--json"]].concat())
}

fn check(path: &str, flags: &str) -> Value {
    json("check", path, flags)
}

fn refused(path: &str, flags: &str, phrases: &[&str]) {
    support::assert_refused(&command("check", path, flags), phrases);
}

fn loaded(path: &str, set_flags: impl FnOnce(&mut Overrides)) -> Problem {
    let mut flags = Overrides::default();
    set_flags(&mut flags);
    Problem::load(path.as_ref(), &flags).unwrap()
}

/// The number of the state so called.
fn state(problem: &Problem, name: &str) -> usize {
    problem.model.states().iter().position(|other| other == name).unwrap()
}

/// The names of the states of which something holds, in order.
fn states_where(problem: &Problem, holds: impl Fn(usize) -> bool) -> Vec<&str> {
    let names = problem.model.states().iter().enumerate().filter(|&(state, _)| holds(state));
    let mut names: Vec<&str> = names.map(|(_, name)| name.as_str()).collect();
    names.sort_unstable();
    names
}

/// Checks the expected cost of an action in a state, and all its successors.
#[track_caller]
fn assert_row(problem: &Problem, from: &str, action: &str, cost: f64, successors: &[(&str, f64)]) {
    let (mdp, from) = (problem.model.mdp(), state(problem, from));
    let action = problem.model.actions().iter().position(|other| other == action).unwrap();
    assert_close(mdp.cost(from, action), cost);
    assert_eq!(mdp.successors(from, action).len(), successors.len());
    for &(next, probability) in successors {
        let found = mdp.successors(from, action).find(|&(other, _)| other == state(problem, next));
        assert_close(found.map_or(0.0, |(_, probability)| probability), probability);
    }
}

/// All that `eval` says of a few schedules, to compare two spellings of one problem bit for bit.
fn results(path: &str, flags: &str) -> Value {
    let mut result = json("eval", path, &format!("1 21 2 --strides 1,2 --alphas 1 {flags}"));
    // A problem is named after its file.
    result["problem"]["name"].take();
    support::without_stats(result)
}

/// The least execution cost of a schedule; none if it is infeasible.
fn least_cost(path: &str, schedule: &str, flags: &str) -> Option<f64> {
    let result = json("eval", path, &format!("{schedule} --strides 1 --alphas 0 {flags}"));
    let policies = result["schedules"][0]["policies"].as_array().unwrap();
    policies.iter().map(|policy| policy["execution"].as_f64().unwrap()).reduce(f64::min)
}

/// The value of the ordinary MDP.
fn value(path: &str, flags: &str) -> f64 {
    least_cost(path, "1", flags).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-8 * expected.abs().max(1.0), "{found} is not {expected}");
}

/// Checks that a list of `check`, such as its warnings, has an item that holds `phrase`.
#[track_caller]
fn assert_says(list: &Value, phrase: &str) {
    let has_phrase = |item: &Value| item.as_str().unwrap().contains(phrase);
    assert!(list.as_array().unwrap().iter().any(has_phrase), "{list} does not say {phrase:?}");
}

/// The fixtures' ferry at discount 0.9 sails on: V0 = 3 + 0.9 (V0 / 4 + 3 V1 / 4) and V1 = 2 + 0.9 V0 / 2.
const FERRY_VALUE: f64 = (3.0 + 0.675 * 2.0) / (1.0 - 0.225 - 0.675 * 0.45);

/// `text` as editors and other systems save it.
fn resaved(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        format!("\u{feff}{windows}").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "\r\r\n").into(),
        text.trim_end().into(),
        format!("\n{text}\n\n\u{1a}").into(),
        text.lines().map(|line| format!("  {line} \n")).collect::<String>().into(),
        utf16(&format!("\u{feff}{windows}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ]
}

#[test]
fn every_text_file_reads_the_same_in_any_encoding_with_any_line_ends_and_indentation() {
    for (files, flags) in [
        (&["yard.toml"][..], ""),
        (&["ferry.toml", "ferry.csv"], ""),
        (&["ferry.pomdp"], ""),
        (&["ferry.drn"], "--discount 0.9 --cost fuel"),
        (&["ferry.tra", "ferry.lab", "ferry2.srew", "ferry2.trew"], "--discount 0.9 --cost fuel --goal port"),
        (&["storm.tra", "storm.lab", "storm.fuel.trans.rew"], "--discount 0.9 --cost fuel --goal port"),
        (&["yard.scen", "yard.map"], "--discount 0.9"),
        (&["yard.yaml"], "--discount 0.9 --start -0.75,3.25 --goal 0.75,2.25"),
    ] {
        let folder = Folder::new();
        folder.copy(&["yard.pgm"]);
        let problem = folder.copy(files);
        let clean = results(&problem, flags);
        for form in 0..resaved("").len() {
            files.iter().for_each(|name| drop(folder.write(name, &resaved(&fixture_text(name))[form])));
            assert_eq!(results(&problem, flags), clean, "{problem} in form {form}");
        }
    }
}

#[test]
fn a_file_with_an_unknown_extension_is_known_by_its_text() {
    let folder = Folder::new();
    folder.copy(&["yard.map", "yard.pgm"]);
    for (name, flags, input) in [
        ("yard.toml", "", "text-map"),
        ("ferry.csv", "--start 0", "csv"),
        ("ferry.pomdp", "", "cassandra"),
        ("ferry.drn", "--cost fuel", "drn"),
        ("ferry-rows.pexp", "--cost fuel", "prism"),
        ("yard.map", "--start 0,0", "moving-ai"),
        ("yard.scen", "", "moving-ai"),
        ("yard.yaml", "--start -0.75,3.25", "ros"),
    ] {
        let path = folder.write("input.txt", fixture_text(name));
        assert_eq!(check(&path, &format!("--discount 0.9 {flags}"))["input"], input);
    }
}

#[test]
fn a_file_that_is_no_problem_is_refused_for_what_it_is() {
    let folder = Folder::new();
    for (name, contents, phrase) in [
        ("model.xlsx", &b"PK\x03\x04"[..], "save the sheet as CSV"),
        ("model.drn.xz", b"\xfd7zXZ\0", "cannot be unpacked"),
        ("model.drn.gz", b"\x1f\x8b\x08", "cannot be unpacked"),
        ("model.umb", b"", "UMB"),
        ("model.prism", b"mdp", "export the model"),
        ("model.lab", b"0=\"init\"", ".tra file"),
        ("map.pgm", b"P5", "YAML"),
        ("model.csv", b" \n", "empty"),
        ("model.csv", b"state,action,next_state\0", "binary"),
        ("notes.txt", b"Dear diary", "no problem, map or model"),
    ] {
        refused(&folder.write(name, contents), "", &[name, phrase]);
    }
    refused("nowhere.toml", "", &["nowhere.toml", "cannot be read"]);
    refused("examples", "", &["examples", "cannot be read"]);
}

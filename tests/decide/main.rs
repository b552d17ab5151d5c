//! `policy`, `simulate`, `report`, `compare`, `example` and `studies`, end to end.

mod advice;
mod budget;
mod compare;
mod doorway;
mod examples;
mod outcomes;
mod policy;
mod recall;
mod report;
mod simulate;
mod stored;
#[path = "../support/mod.rs"]
mod support;

use serde_json::Value;
use tempfile::TempDir;

/// A folder for one test's files.
struct Scratch(TempDir);

impl Scratch {
    fn new() -> Scratch {
        Scratch(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        support::write(self.0.path(), name, contents)
    }

    /// Saves what a command prints.
    fn save(&self, name: &str, args: &[&str]) -> String {
        self.write(name, support::stdout(args))
    }

    /// A problem over the `rows` of a CSV model that starts in `a`. `keys` go above `[model]`.
    fn model(&self, keys: &str, goals: &str, rows: &str) -> String {
        self.write("model.csv", format!("state,action,next_state,probability,cost\n{rows}"));
        self.write(
            "model.toml",
            format!("{keys}\n[model]\nfile = 'model.csv'\nstart = 'a'\ngoals = [{goals}]\n"),
        )
    }
}

fn read(path: &str) -> String {
    std::fs::read_to_string(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

fn read_json(path: &str) -> Value {
    serde_json::from_str(&read(path)).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn costs(of: &Value) -> [f64; 2] {
    [number(&of["execution"]), number(&of["checkins"])]
}

fn csv_rows(text: &str) -> Vec<Vec<String>> {
    let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    reader.into_records().map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-8 * expected.abs().max(1.0), "{found} is not {expected}");
}

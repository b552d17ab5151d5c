//! The examples, the studies, and the commands of the tutorial.

use crate::advice::{NOTES, notes_of};
use crate::support::{assert_refused, json, stdout};
use crate::{Scratch, assert_near, costs, csv_rows, list, number, read, read_json};

#[test]
fn every_example_comes_out_of_the_binary_solves_and_simulates_as_predicted() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let names = folder.map(|file| file.unwrap().file_name().into_string().unwrap());
    let names: Vec<String> = names.filter_map(|name| Some(name.strip_suffix(".toml")?.to_owned())).collect();
    assert!(names.len() >= 6);
    for name in names {
        let scratch = Scratch::new();
        stdout(&["example", &name, "--out", &scratch.path("")]);
        let (problem, result) = (scratch.path(&format!("{name}.toml")), scratch.path("result.json"));
        let mut found = json(&["solve", &problem, "--json", "--out", &result]);
        let (notes, front) = (notes_of(&found), found["front"].take());
        assert!(!NOTES.iter().any(|note| notes.contains(note)), "{name}: {notes}");
        let budget = costs(&front[list(&front).len() / 2])[1].to_string();
        let policy = scratch
            .save("policy.json", &["policy", &problem, "--result", &result, "--max-checkins", &budget]);
        let simulation = json(&["simulate", &problem, &policy, "--runs", "2000", "--json"]);
        assert_eq!(
            [&simulation["execution"]["agrees"], &simulation["checkins"]["agrees"]],
            [true, true],
            "{name}"
        );
        let outcome = read_json(&policy)["outcome"].take();
        let arrives = number(&outcome["goal_probability"]) > 1.0 - 1e-9;
        for (exact, simulated, applies) in [
            ("goal_probability", "goal_probability", true),
            ("failure_probability", "failure_probability", true),
            ("checkin_count", "checkins_to_goal", arrives),
            ("steps", "steps_to_goal", arrives),
            ("collisions", "collisions", true),
        ] {
            if let (Some(figure), Some(mean)) =
                (outcome[exact].as_f64(), simulation[simulated]["mean"].as_f64())
            {
                // Some forty figures are compared, and a rare event may not show in any of the runs.
                let error = 4.0 * number(&simulation[simulated]["standard_error"]) + 3e-3;
                assert!(
                    !applies || (figure - mean).abs() <= error,
                    "{name}: {exact} is {figure}, and runs gave {mean}"
                );
            }
        }
    }
}

#[test]
fn the_gliders_gain_from_a_cycle_of_two_strides() {
    let result = json(&["solve", "examples/gliders.toml", "--json"]);
    assert!(list(&result["schedules"]).iter().any(|entry| list(&entry["cycle"]).len() == 2));
}

#[test]
fn an_example_never_replaces_a_file_that_was_edited() {
    let scratch = Scratch::new();
    assert_eq!(stdout(&["example"]), read("examples/starter.toml"));
    assert_refused(&["example", "gliders"], &["--out"]);
    let edited = scratch.write("gliders.csv", "mine");
    assert_refused(&["example", "gliders", "--out", &scratch.path("")], &["gliders.csv exists"]);
    assert_eq!(read(&edited), "mine");
}

#[test]
fn the_studies_draw_their_figures_and_find_the_splitters_known_flips() {
    let scratch = Scratch::new();
    stdout(&["studies", "--length", "3", "--out", &scratch.path("new")]);
    let studies = ["margin", "margin-4", "length", "fronts", "alphas", "splitter"];
    let [margin, short, length, fronts, alphas, splitter] = studies.map(|study| {
        let figure = read(&scratch.path(&format!("new/{study}.svg")));
        assert!(figure.contains("<polyline") && !figure.contains("NaN"), "{study}");
        csv_rows(&read(&scratch.path(&format!("new/{study}.csv")))).split_off(1)
    });
    let column =
        |rows: &[Vec<String>], index: usize| rows.iter().map(|row| row[index].clone()).collect::<Vec<_>>();
    assert_eq!((&*margin[0][2], margin.len()), ("64", 1 + 3 * 7));
    assert_eq!(column(&length, 2), ["4", "16", "64", "4", "16", "64"]);
    assert_eq!(column(&fronts, 0), ["1", "4", "8", "16"]);
    assert_eq!((&*short[0][2], short.len()), ("256", 1 + 4 * 7));
    let evaluated =
        |filter: &str| short.iter().find(|row| row[0] == filter).unwrap()[2].parse::<u32>().unwrap();
    assert!(evaluated("states") >= evaluated("initial"), "the start is one of the states");
    assert_eq!(column(&alphas, 0), ["0", "4", "19"]);
    assert_eq!(splitter.len(), 10);
    assert_eq!(column(&splitter[..6], 1), ["west", "east", "east", "west", "east", "west"]);
    assert_near(splitter[5][2].parse().unwrap(), -49193.196674);
}

/// Runs a page's shell blocks in `scratch`. The binary under test stands for what Cargo would build and install.
#[cfg(unix)]
fn run_commands_of(page: &str, scratch: &Scratch) {
    let page = read(page);
    let lines = page.split("```sh\n").skip(1).flat_map(|block| block.split_once("```").unwrap().0.lines());
    let lines = lines.map(|line| line.replace("cargo run --release --", "psmdp") + "\n");
    let script: String =
        lines.filter(|line| !["cargo ", "pip "].iter().any(|tool| line.starts_with(tool))).collect();
    let binaries = std::path::Path::new(env!("CARGO_BIN_EXE_psmdp")).parent().unwrap();
    let mut shell = std::process::Command::new("/bin/sh");
    shell.env_clear().env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
    let ran = shell.args(["-ec", &script]).current_dir(scratch.path("")).output().unwrap();
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    assert!(read(&scratch.path("policy.json")).contains("\"within_budget\": true"));
}

#[cfg(unix)]
#[test]
fn every_command_of_the_tutorial_works_as_written() {
    run_commands_of("docs/tutorial.md", &Scratch::new());
}

#[cfg(unix)]
#[test]
fn every_command_of_the_readme_works_as_written() {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(concat!(env!("CARGO_MANIFEST_DIR"), "/examples"), scratch.path("examples"))
        .unwrap();
    run_commands_of("README.md", &scratch);
}

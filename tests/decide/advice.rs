//! The recommended point, and the notes for answers that are probably not what was meant.

use serde_json::Value;

use crate::doorway::PROBLEM;
use crate::support::{json, stdout};
use crate::{Scratch, costs, list, number, read_json};

/// The words by which each note is known.
pub(crate) const NOTES: [&str; 4] = [
    "reaches the goal in only",
    "longest stride binds",
    "finer than this trip needs",
    "hides most of the trip",
];

pub(crate) fn notes_of(result: &Value) -> String {
    result["stats"]["notes"].to_string()
}

/// An open strip with the start and the goal at its ends.
fn strip(scratch: &Scratch, length: usize) -> String {
    let (edge, middle) = (".".repeat(length), ".".repeat(length - 2));
    scratch.write("strip.toml", format!("[grid]\nmap = '''\n{edge}\n{edge}\nS{middle}G\n{edge}\n{edge}\n'''"))
}

#[track_caller]
fn assert_noted(problem: &[&str], note: &str, cure: &str) {
    let command = [&["solve"], problem, &["--alphas", "1", "--refine", "false"]].concat();
    let (notes, table) = (notes_of(&json(&[&command[..], &["--json"]].concat())), stdout(&command));
    for text in [notes, table] {
        assert!(text.contains(note) && text.contains(cure), "{text}");
    }
}

#[test]
fn a_robot_that_mostly_does_not_arrive_is_noted_with_the_cure_for_its_cause() {
    let scratch = Scratch::new();
    let strip = strip(&scratch, 30);
    assert_noted(&[&strip, "--discount", "0.8", "--wait-cost", "0.9"], NOTES[0], "--discount 1");
    assert_noted(&[&strip, "--horizon", "10"], NOTES[0], "--horizon");
    assert_noted(&[&strip, "--failure", "2,2", "--failure-cost", "1"], NOTES[0], "--failure-cost");
}

#[test]
fn a_longest_stride_that_costs_next_to_nothing_is_noted() {
    let scratch = Scratch::new();
    assert_noted(&[&strip(&scratch, 30), "--drift", "0.001"], NOTES[1], "--strides 1,2,3,4,6");
}

#[test]
fn a_map_is_called_too_fine_only_if_a_coarser_one_leaves_the_way_open() {
    let scratch = Scratch::new();
    let yaml = "image: hall.pgm\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n";
    let hall = scratch.write("hall.yaml", yaml);
    let problem = [&hall, "--start", "0.125,0.125", "--goal", "2.875,0.125", "--length", "1"];
    let draw = |door: std::ops::Range<usize>| {
        let pixel = |at: usize| if at % 60 == 30 && !door.contains(&(at / 60)) { 0 } else { 254 };
        scratch.write(
            "hall.pgm",
            b"P5 60 6 255\n".iter().copied().chain((0..360).map(pixel)).collect::<Vec<u8>>(),
        );
    };
    draw(0..6);
    assert_noted(&problem, NOTES[2], "--cell-size 0.1");
    stdout(&[&["solve"], &problem[..], &["--cell-size", "0.1"]].concat());
    draw(3..4);
    assert!(!stdout(&[&["solve"], &problem[..]].concat()).contains(NOTES[2]));
}

#[test]
fn a_discount_that_hides_the_trip_is_noted() {
    let scratch = Scratch::new();
    assert_noted(
        &[&strip(&scratch, 30), "--discount", "0.93", "--collision-cost", "1"],
        NOTES[3],
        "--discount 1",
    );
}

#[test]
fn the_result_the_table_the_policy_and_the_report_recommend_the_same_knee() {
    let scratch = Scratch::new();
    let [path, page] = ["result.json", "report.html"].map(|name| scratch.path(name));
    let table = stdout(&["solve", PROBLEM, "--out", &path, "--report", &page]);
    let mut result = read_json(&path);
    let (front, span) = (list(&result["front"]), costs(&result["span"]));
    let sum = |point: &Value| costs(point)[0] / span[0] + costs(point)[1] / span[1];
    let knee = &front[number(&result["recommended"]) as usize];
    assert!(front.iter().all(|point| sum(point) >= sum(knee) - 1e-8));

    let marked: Vec<&str> = table.lines().filter_map(|line| line.strip_prefix("* ")).collect();
    let name = knee["schedule"].as_str().unwrap();
    assert!(
        marked[0].starts_with(name) && marked[1].starts_with(&format!("Recommended: {name}.")),
        "{table}"
    );
    assert!(table.replace('\n', " ").contains("constant schedule"), "{table}");
    assert_eq!(costs(&json(&["policy", "--result", &path])), costs(knee));
    let data = crate::report::data_of(&crate::read(&page));
    assert_eq!(data["choices"][number(&data["recommended"]) as usize]["at"], serde_json::json!(costs(knee)));

    let mut printed = json(&["solve", PROBLEM, "--json", "--threads", "1"]);
    (printed["stats"], result["stats"]) = (Value::Null, Value::Null);
    assert_eq!(printed, result, "a table changes nothing in the result");
    assert_eq!((&result["problem"]["name"], &result["settings"]["length"]), (&"doorway".into(), &3.into()));
}

#[test]
fn every_whole_number_of_checkins_has_a_row() {
    let scratch = Scratch::new();
    let rows = "a,run,a,0.8,0\na,run,b,0.2,0\na,mend,a,1,6\nb,run,b,1,5\nb,mend,a,1,6\n";
    let problem = scratch.model("discount = 1\nhorizon = 24", "", rows);
    let (result, table) = (json(&["solve", &problem, "--json"]), stdout(&["solve", &problem]));
    let counts = table.lines().skip(3).map_while(|row| row.split_whitespace().last()?.parse().ok());
    let expected: Vec<f64> = list(&result["front"]).iter().map(|point| costs(point)[1].round()).collect();
    assert!(expected.len() > 9, "{table}");
    assert_eq!(counts.collect::<Vec<f64>>(), expected);
}

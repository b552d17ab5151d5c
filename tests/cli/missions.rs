//! Horizons, calendars, failures and no discount, against figures from a dense brute force.

use serde_json::{Value, json};

use crate::args;
use crate::support::{assert_refused, json, stdout, without_stats, write};

const INSPECTION: &str = "examples/inspection.toml";
const STRAIT: &str = "examples/strait.toml";

/// The least execution cost with so many check-ins, and their times.
const INSPECTIONS: [(f64, &[u32]); 6] = [
    (59.7505679, &[0, 6, 12]),
    (54.8989487, &[0, 4, 9, 13]),
    (52.4209356, &[0, 4, 9, 14, 16]),
    (50.7832270, &[0, 4, 6, 10, 14, 16]),
    (48.1098540, &[0, 3, 5, 9, 11, 13, 15, 16]),
    (44.1057993, &[0, 2, 3, 4, 5, 6, 9, 10, 11, 12, 13, 14, 15, 16, 17]),
];

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn every_way_to_search_finds_the_best_inspections() {
    for flags in ["", "--filter none", "--gap 1e-6", "--keep 1 --alphas 0 --refine false --gap 1e-6"] {
        let result = json(&args("solve", INSPECTION, &format!("{flags} --json")));
        for (execution, times) in INSPECTIONS {
            let has_as_many = |point: &&Value| number(&point["checkins"]).round() == times.len() as f64;
            let point = list(&result["front"]).iter().find(has_as_many).expect(flags);
            assert!((number(&point["execution"]) - execution).abs() < 1e-7, "{flags}: {point}");
            assert_eq!(point["times"], json!(times), "{flags}");
        }
        assert!(!flags.contains("--gap") || (number(&result["gap"]) <= 1e-6 && result["partial"] == false));
        assert!(flags != "--filter none" || result["stats"]["evaluated"] == 25_928);
    }
}

#[test]
fn the_straits_schedules_have_the_known_costs() {
    for (schedule, known) in [
        ("(1)", [16.2899019, 44.2079319, 8.2220832]),
        ("(3)", [17.1387390, 26.8719818, 3.0753899]),
        ("34(2)", [16.9014942, 22.6328863, 2.9304508]),
    ] {
        for ([execution, checkins], least) in [[1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].into_iter().zip(known) {
            let policy =
                json(&args("policy", STRAIT, &format!("{schedule} --weight {execution},{checkins}")));
            let found = execution * number(&policy["execution"]) + checkins * number(&policy["checkins"]);
            assert!((found - least).abs() < 1e-7, "{schedule}: {found}, not {least}");
        }
    }
}

#[test]
fn the_calendar_leaves_out_constants_and_leaves_the_scale_alone() {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path(), "inspection.csv", include_str!("../../examples/inspection.csv"));
    let text = include_str!("../../examples/inspection.toml");
    let free = write(folder.path(), "free.toml", text.replace("[[7, 8]]", "[]"));
    let [bound, free] = [INSPECTION, &free].map(|problem| json(&args("solve", problem, "--json")));
    assert_eq!((&bound["scale"], &bound["span"]), (&free["scale"], &free["span"]));
    let names =
        |result: &Value| Vec::from_iter(list(&result["constants"]).iter().map(|c| c["schedule"].clone()));
    assert_eq!(names(&bound), ["33333(3)", "555(3)", "66(6)"]);
    assert_eq!(names(&free).len(), 6);
}

#[test]
fn a_typed_schedule_is_unrolled_and_its_last_plan_is_cut() {
    let policy = json(&args("policy", INSPECTION, "(5) --strides 2,4,5"));
    assert_eq!(
        [&policy["schedule"], &policy["times"], &policy["prefix"], &policy["cycle"]],
        [&json!("555(4)"), &json!([0, 5, 10, 15]), &json!([5, 5, 5]), &json!([4])]
    );
    let lengths: Vec<usize> = list(&policy["plans"]).iter().map(|table| list(&table["new"]).len()).collect();
    assert_eq!(lengths, [5, 5, 5, 3]);
    let [typed, spelled] = ["(5)", "555(4)"].map(|name| json(&["eval", INSPECTION, name, "--json"]));
    assert_eq!(typed["schedules"][0]["policies"][0]["execution"], policy["execution"]);
    assert_eq!(without_stats(typed), without_stats(spelled));
}

#[test]
fn what_cannot_be_done_is_refused_with_its_cure() {
    for (command, flags, phrases) in [
        ("solve", "--strides 1,2", &["step 6", "step 9", "stride of 3", "--strides"][..]),
        ("solve", "--length 16", &["length", "horizon"]),
        ("solve", "--cycle 2", &["cycle", "horizon"]),
        ("solve", "--horizon 100 --filter none", &["e28 schedules", "--gap"]),
        ("solve", "--horizon 1000000000", &["4096"]),
        ("eval", "(4)", &["(4)", "step 8"]),
        ("policy", "(1)", &["(1)", "step 7"]),
    ] {
        assert_refused(&args(command, INSPECTION, flags), phrases);
    }
}

#[test]
fn a_result_or_a_policy_for_another_horizon_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let result = write(folder.path(), "result.json", stdout(&["solve", INSPECTION, "--json"]));
    let budget = ["policy", INSPECTION, "--result", &result, "--max-checkins", "4"];
    let policy = write(folder.path(), "policy.json", stdout(&budget));
    assert_refused(&[&budget[..], &["--horizon", "20"]].concat(), &["horizon was 18"]);
    assert_refused(&["simulate", INSPECTION, &policy, "--horizon", "20"], &["ends at step 18"]);
}

/// Exports a policy from the middle of the front, and runs it.
fn simulated(problem: &str, flags: &str, search: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let result = stdout(&args("solve", problem, &format!("{flags} {search} --json")));
    let front = serde_json::from_str::<Value>(&result).unwrap()["front"].take();
    let budget = list(&front)[list(&front).len() / 2]["checkins"].to_string();
    let result = write(folder.path(), "result.json", result);
    let choice = ["--result", &result, "--max-checkins", &budget];
    let policy =
        write(folder.path(), "policy.json", stdout(&[&args("policy", problem, flags)[..], &choice].concat()));
    json(&[&args("simulate", problem, flags)[..], &[&policy, "--runs", "4000", "--json"]].concat())
}

/// Four standard errors, where the command allows 2.6: this makes some dozens of comparisons.
fn assert_agrees(simulation: &Value, context: &str) {
    for cost in ["execution", "checkins"].map(|name| &simulation[name]) {
        let error = (number(&cost["mean"]) - number(&cost["predicted"])).abs();
        let room = 4.0 * number(&cost["standard_error"]) + number(&cost["unsimulated"]);
        assert!(cost["agrees"] == true || error <= room, "{context}: {cost}");
    }
}

#[test]
fn simulation_agrees_on_every_example() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let paths = folder.map(|entry| entry.unwrap().path().to_str().unwrap().to_owned());
    let problems: Vec<String> = paths.filter(|path| path.ends_with(".toml")).collect();
    assert!(problems.len() >= 8);
    for problem in problems {
        assert_agrees(&simulated(&problem, "", "--alphas 1 --keep 8 --refine false"), &problem);
    }
}

#[test]
fn simulation_agrees_where_a_horizon_meets_discounts_goals_and_failures() {
    for (problem, flags) in [
        (INSPECTION, "--discount 0.9"),
        (INSPECTION, "--checkin-discount 0.8"),
        (STRAIT, "--horizon 13 --final-cost 25"),
        (STRAIT, "--horizon 15 --goal-cost -3 --discount 0.95"),
    ] {
        let simulation = simulated(problem, flags, "");
        assert_agrees(&simulation, flags);
        assert_eq!(
            (&simulation["cut_off"], simulation["failure_probability"].is_null()),
            (&json!(0), problem != STRAIT)
        );
    }
}

#[test]
fn runs_that_are_cut_off_leave_room_for_the_rest() {
    let folder = tempfile::tempdir().unwrap();
    let [timed, endless] = [INSPECTION, STRAIT].map(|problem| {
        let policy = write(folder.path(), "policy.json", stdout(&["policy", problem, "(3)"]));
        json(&["simulate", problem, &policy, "--max-steps", "5", "--runs", "200", "--json"])["execution"]
            .take()
    });
    assert!(timed["agrees"] == true && number(&timed["unsimulated"]) > 60.0, "{timed}");
    assert!(endless["interval"][1].is_null() && endless["agrees"].is_null(), "{endless}");
}

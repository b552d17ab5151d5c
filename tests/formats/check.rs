//! What `psmdp check` tells.

use serde_json::json;

use crate::{Folder, check, command, fixture, json, support};

#[test]
fn the_json_keeps_every_field_of_its_first_version() {
    let expected = json!({
        "format": "psmdp-check/1", "input": "drn", "map": null, "states": 3, "reachable": 3,
        "actions": ["sail", "wait"], "states_lacking_actions": 0, "transitions": 8,
        "start": [{ "state": "0", "probability": 1.0 }], "goals": ["2"], "distributions": [],
        "costs": { "name": "fuel", "negated": true, "least": -3.0, "most": 0.0 },
        "discount": 0.9, "checkin_discount": 0.9, "memory_budget": 5_000_000, "refusal": null,
        "notes": [], "warnings": [],
    });
    let summary = check(&fixture("ferry.drn"), "--discount 0.9 --reward fuel --goal port --memory 5M");
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(summary.get(key), Some(value), "{key}");
    }
}

#[test]
fn the_table_tells_a_person_the_same() {
    let table = support::stdout(&command("check", &fixture("ferry.drn"), "--discount 0.9 --reward fuel"));
    for phrase in
        ["3, of which 3 are reachable", "sail wait", "\"fuel\", negated", "\"port\"", "schedules", "Memory"]
    {
        assert!(table.contains(phrase), "{phrase:?} is not in {table}");
    }
}

#[test]
fn the_estimate_is_the_work_of_an_unfiltered_search_with_the_same_flags() {
    let (path, flags) =
        (fixture("yard.toml"), "--strides 1,2,3 --length 4 --filter none --alphas 2 --time-limit 600");
    let estimate = &check(&path, flags)["search"];
    assert_eq!(estimate["schedules"].as_f64(), json("solve", &path, flags)["stats"]["evaluated"].as_f64());
    assert_eq!((&estimate["sequences"], &estimate["weights"]), (&json!(125.0), &json!(4)));
}

#[test]
fn a_search_past_the_limits_is_described_and_then_refused() {
    let ran = support::run(&command("check", "examples/corridor.toml", "--filter none --json"));
    let summary: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!((ran.code, &summary["states"]), (Some(2), &json!(117)));
    assert!(ran.stderr.contains(summary["refusal"].as_str().unwrap()));
}

#[test]
fn a_huge_name_does_not_flood_the_terminal() {
    let folder = Folder::new();
    let path = folder.table(&format!("a,{},a,0.5,1", "é".repeat(100_000)));
    let ran = support::run(&command("check", &path, "--discount 0.9 --start a"));
    assert!(ran.stderr.len() < 4000 && ran.stderr.contains("sum to 0.5"), "{}", ran.stderr);
}

#[test]
fn names_cannot_steer_the_terminal() {
    let folder = Folder::new();
    for rows in ["a,\u{1b}[2Jgo,\u{1b}[2Jb,1,1", "a,\u{1b}[2Jgo,a,0.5,1", "a,go,a,\u{1b}[2J,1"] {
        let ran = support::run(&command("check", &folder.table(rows), "--discount 0.9 --start a"));
        let shown = ran.stdout + &ran.stderr;
        assert!(shown.contains("[2J") && !shown.contains('\u{1b}'), "{shown:?}");
    }
}

#[test]
fn the_mission_is_shown_and_flags_replace_its_keys() {
    let path = fixture("lane.toml");
    let text = crate::support::stdout(&["check", &path]);
    for row in [
        "Regions        lane rock shoal pier\n",
        "; entering one costs 50 more\n",
        "Discount       none\n",
        "Check-in cost  1 to 5, by state\n",
        "Horizon        steps 0 to 11\n",
        "Final cost     0 to 3, by state\n",
        "allowed at steps 0-2 4-6 8-10\n",
        "required at steps 0 2 6 10\n",
    ] {
        assert!(text.contains(row), "{text} lacks {row}");
    }
    let flags =
        "--horizon 5 --failure 1,0 --failure-cost 7 --checkin-cost 3 --checkin-cost 0,1=4 --final-cost -2";
    let summary = check(&path, flags);
    assert_eq!(summary["failures"], json!(["1,0"]));
    let expected = json!({
        "horizon": 5,
        "failure_cost": 7.0,
        "checkin_cost": { "least": 3.0, "most": 4.0 },
        "final_cost": { "least": -2.0, "most": -2.0 },
        "calendar": { "allowed": [0, 1, 2, 4], "required": [0, 2] },
    });
    assert_eq!(summary["mission"], expected);
    crate::refused(&path, "--strides 1", &["no schedule fits", "step 2", "stride of 2"]);
    crate::refused(&path, "--checkin-cost lake=2", &["--checkin-cost", "the regions are"]);
}

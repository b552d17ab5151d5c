//! Drawn maps, Moving AI maps and scenarios, and motion on them.

use std::path::Path;

use psmdp_formats::{Overrides, Problem};
use serde_json::json;

use crate::{Folder, assert_close, assert_says, check, fixture, refused, results, value};

#[test]
fn a_move_goes_ahead_and_then_drifts_and_a_wall_blocks_either_part() {
    let problem = Problem::load(Path::new(&fixture("yard.toml")), &Overrides::default()).unwrap();
    let grid = problem.grid.unwrap();
    let outcomes = |x, y, action| {
        grid.outcomes(x, y, action).map(|o| (o.next, o.probability, o.cost, o.collided)).collect::<Vec<_>>()
    };
    let (north, east, wait) = (0, 1, 4);
    assert_eq!(
        outcomes(2, 2, north),
        [((2, 1), 0.8, 1.0, false), ((2, 1), 0.1, 10.0, true), ((3, 1), 0.1, 1.0, false)]
    );
    assert_eq!(
        outcomes(0, 1, east),
        [((0, 1), 0.8, 10.0, true), ((0, 0), 0.1, 10.0, true), ((0, 2), 0.1, 10.0, true)]
    );
    assert_eq!(outcomes(0, 0, wait), [((0, 0), 1.0, 1.0, false)]);
    for (state, name) in problem.model.states().iter().enumerate() {
        let (x, y) = grid.cell(state);
        assert!(grid.is_free(x, y) && *name == format!("{x},{y}"));
    }
}

#[test]
fn the_defaults_are_stated_and_flags_change_them() {
    let folder = Folder::new();
    let path = folder.write("line.map", "S.G");
    let notes = &check(&path, "--discount 0.9")["notes"];
    assert_says(notes, "drift = 0.05, move_cost = 1, wait_cost = 1, collision_cost = 10");
    let flags = "--discount 0.9 --drift 0.25 --move-cost 2 --collision-cost 4 --wait-cost 50";
    assert_close(value(&path, flags), 3.0 * 1.9);
    assert_says(&check(&path, "--discount 0.9 --wait-cost 0")["warnings"], "never setting out");
}

#[test]
fn in_a_moving_ai_map_g_is_no_goal_and_s_no_start() {
    refused(&fixture("yard.map"), "--discount 0.9", &["no start", "--start X,Y"]);
    let summary = check(&fixture("yard.map"), "--discount 0.9 --start 3,0");
    assert_eq!((&summary["states"], &summary["goals"]), (&json!(10), &json!([])));
    assert_eq!(summary["map"], json!({ "width": 4, "height": 3 }));
}

#[test]
fn one_yard_gives_one_result_drawn_or_as_any_kind_of_map() {
    let (folder, flags) = (Folder::new(), "--discount 0.9 --drift 0.1 --goal-cost -1");
    let drawn = results(&fixture("yard.toml"), "");
    for (path, places) in [
        (fixture("yard.map"), "--start 0,0 --goal 3,2"),
        (
            folder.edited("yard.map", "type octile\nheight 3\nwidth 4", "width 4\nheight 3"),
            "--start 0,0 --goal 3,2",
        ),
        (folder.write("wet.map", "height 3\nwidth 4\nmap\n..W.\n.O..\n...."), "--start 0,0 --goal 3,2"),
        (fixture("yard.scen"), ""),
        (fixture("yard.yaml"), "--start -0.75,3.25 --goal 0.75,2.25"),
    ] {
        assert_eq!(results(&path, &format!("{flags} {places}")), drawn, "{path}");
    }
}

#[test]
fn a_scenarios_entry_gives_the_start_and_the_goal() {
    let folder = Folder::new();
    let elsewhere = folder.copy(&["yard.scen"]);
    refused(&elsewhere, "", &["yard.scen:2:3", "cannot find the map", "--scenario"]);
    let problem = format!(
        "discount = 0.9\n[grid]\nfile = '{}'\nscenario = 'yard.scen'\nentry = 2",
        fixture("yard.map")
    );
    for summary in [
        check(&fixture("yard.scen"), "--discount 0.9 --entry 2"),
        check(&fixture("yard.map"), &format!("--discount 0.9 --scenario {elsewhere} --entry 2")),
        check(&folder.write("a.toml", problem), ""),
    ] {
        assert_eq!((&summary["start"][0]["state"], &summary["goals"]), (&json!("3,0"), &json!(["1,0"])));
    }
    refused(&fixture("yard.scen"), "--entry 0", &["--entry", "1 to 2"]);
    refused(&fixture("yard.scen"), "--entry 3", &["--entry", "1 to 2"]);
}

#[test]
fn a_bad_map_or_scenario_is_refused_at_the_place() {
    for (name, from, to, place, cause) in [
        ("yard.map", "ST..", "ST.", ":6:1", "3 cells"),
        ("yard.map", "ST..", "S#..", ":6:2", "no Moving AI terrain"),
        ("yard.map", "height 3", "height 4", ":7:5", "ends after 3 rows"),
        ("yard.map", "height 3", "height 2", ":7:1", "more rows"),
        ("yard.map", "width 4\n", "", ":3:1", "width W"),
        ("yard.scen", "4\t3", "3\t4", ":2:1", "a map of 3 by 4"),
        ("yard.scen", "0\t0\t3", "2\t0\t3", ":2:1", "2,0 is in a wall"),
        ("yard.scen", "\t4.41421356", "", ":2:1", "an entry is"),
        ("yard.scen", "version 1", "version 2", ":1:1", "version 1"),
    ] {
        let folder = Folder::new();
        let path = folder.copy(&["yard.scen", "yard.map"]);
        folder.edited(name, from, to);
        refused(&path, "--discount 0.9", &[&format!("{name}{place}"), cause]);
    }
}

#[test]
fn terrain_is_read_as_hog2_and_the_league_of_robot_runners_read_it() {
    let (folder, flags) = (Folder::new(), "--discount 0.9 --start 0,0 --goal 2,0 --drift 0");
    let line = |row: &str| folder.write("a.map", format!("type octile\nheight 1\nwidth 3\nmap\n{row}\n"));
    for row in [".E.", ".s.", ".B."] {
        assert_close(value(&line(row), flags), 1.9);
    }
    assert_says(&check(&line(".B."), flags)["warnings"], "'B' is no known");
    assert_eq!(check(&line(".t."), flags)["reachable"], 1);
}

#[test]
fn a_scenario_of_version_0_gives_no_size() {
    let folder = Folder::new();
    folder.copy(&["yard.map"]);
    for text in [
        "0 yard.map 0 0 3 2 4.4",
        "version 0\n0 yard.map 0 0 3 2 4.4",
        "0 yard.map 4 3 0 0 3 2 4.4",
        "version 1\n0\tyard.map\t-1\t-1\t0\t0\t3\t2\t4.4",
    ] {
        let summary = check(&folder.write("a.scen", text), "--discount 0.9");
        assert_eq!((&summary["start"][0]["state"], &summary["goals"]), (&json!("0,0"), &json!(["3,2"])));
    }
}

//! Regions, currents and failures on a map.

use psmdp_formats::Problem;

use crate::{Folder, assert_close, assert_row, loaded, refused, state, states_where};

/// A problem on a drawn map, whose rows are parted by `/`. The regions begin on line 6.
fn drawn(folder: &Folder, rows: &str, regions: &str) -> String {
    let rows = rows.replace('/', "\\n");
    folder.write(
        "a.toml",
        format!("discount = 0.9\nfailure_cost = 100\n[grid]\ndrift = 0.1\nmap = \"{rows}\"\n{regions}"),
    )
}

/// The cells of the first region as `o`, with `/` between the rows.
fn first_region(problem: &Problem) -> String {
    let grid = problem.grid.as_ref().unwrap();
    let cells: Vec<_> = grid.region_cells(0).collect();
    let row =
        |y| (0..grid.width()).map(|x| if cells.contains(&(x, y)) { 'o' } else { '.' }).collect::<String>();
    (0..grid.height()).map(row).collect::<Vec<_>>().join("/")
}

fn ros_map(folder: &Folder, name: &str, image: &str, resolution: f64, origin: &str) {
    folder.write(&format!("{name}.pgm"), image);
    let thresholds = "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196";
    folder.write(
        &format!("{name}.yaml"),
        format!("image: {name}.pgm\nresolution: {resolution}\norigin: [{origin}]\n{thresholds}"),
    );
}

#[test]
fn a_current_pushes_after_the_move_and_its_drift_and_a_blocked_push_is_a_collision() {
    let regions =
        "[grid.regions.lane]\nletter = 'l'\nmove_cost = 2\ncollision_cost = 30\ncurrent = { south = 0.25 }";
    let problem = loaded(&drawn(&Folder::new(), "S../l../#XG", regions), |_| {});
    // The move ends at 1,1, or drifts to 1,0 or to the failure. The last push, from there, meets the edge.
    let successors = [("1,1", 0.8 * 0.75 + 0.1 * 0.25), ("1,0", 0.1 * 0.75), ("1,2", 0.8 * 0.25 + 0.1)];
    assert_row(&problem, "0,1", "east", 0.975 * 2.0 + 0.025 * 30.0 + 0.3 * 100.0, &successors);
    assert_row(&problem, "0,1", "wait", 0.75 + 0.25 * 30.0, &[("0,1", 1.0)]);
    // A step has the rules of the cell where it begins.
    assert_row(&problem, "0,0", "south", 0.9 + 0.1 * 10.0, &[("0,1", 0.9), ("1,1", 0.1)]);

    let grid = problem.grid.unwrap();
    assert_close(grid.collision_probability(0, 1, 1), 0.025);
    assert_close(grid.outcomes(0, 1, 1).map(|outcome| outcome.probability * outcome.cost).sum(), 32.7);
    assert_eq!((grid.current(0, 1), grid.current(0, 0)), ([0.0, 0.0, 0.25, 0.0], [0.0; 4]));
    assert_eq!(
        (grid.regions(), grid.failures(), grid.cell_size()),
        (&["lane".to_owned()][..], &[(1, 2)][..], None)
    );
}

#[test]
fn only_the_cell_where_a_step_ends_can_be_a_goal_or_a_failure() {
    let regions = "[grid.regions.race]\nboxes = [0, 0, 0, 0]\ndrift = 0\ncurrent = { east = 1 }";
    let problem = loaded(&drawn(&Folder::new(), "SX.G", regions), |_| {});
    assert_row(&problem, "0,0", "east", 1.0, &[("2,0", 1.0)]);
    assert_row(&problem, "0,0", "wait", 101.0, &[("1,0", 1.0)]);
}

#[test]
fn the_later_region_wins_key_by_key() {
    let regions = "[grid.regions.z]\nboxes = [[1, 0, 3, 0]]\nwait_cost = 2\nmove_cost = 3\ndrift = 0
        [grid.regions.fence]\nboxes = [[4, 0, 2, 0]]\nwall = true
        [grid.regions.a]\nboxes = [[2, 0, 2, 0], [2, 0, 2, 0]]\nwait_cost = 5\nwall = false";
    let problem = loaded(&drawn(&Folder::new(), "S....", regions), |_| {});
    assert_eq!(states_where(&problem, |_| true), ["0,0", "1,0", "2,0"]);
    assert_row(&problem, "1,0", "wait", 2.0, &[("1,0", 1.0)]);
    assert_row(&problem, "2,0", "wait", 5.0, &[("2,0", 1.0)]);
    assert_row(&problem, "2,0", "west", 3.0, &[("1,0", 1.0)]);
    assert_eq!(first_region(&problem), ".ooo.");
}

#[test]
fn a_regions_name_serves_as_a_label() {
    let folder = Folder::new();
    folder.write("a.map", "aab\n.#b\n..c");
    let regions = ["a", "b", "c"].map(|name| format!("regions.{name}.letter = '{name}'")).join("\n");
    let top = "failure_cost = 9\ncheckin_cost = { a = 4, '1,0' = 2 }";
    let text = format!(
        "{top}\n[grid]\nfile = 'a.map'\nstart = 'a'\ngoals = ['b']\nfailures = ['c', [1, 2]]\n{regions}"
    );
    let problem = loaded(&folder.write("a.toml", text), |_| {});
    let mdp = problem.model.mdp();
    assert_eq!((mdp.initial().len(), mdp.discount()), (2, 1.0));
    assert_eq!(states_where(&problem, |state| mdp.is_goal(state)), ["2,0", "2,1"]);
    assert_eq!(problem.grid.as_ref().unwrap().failures(), [(1, 2), (2, 2)]);
    assert_eq!(["0,0", "1,0", "0,1"].map(|name| mdp.checkin_cost(state(&problem, name))), [4.0, 2.0, 1.0]);
}

#[test]
fn a_frozen_lake_has_failures_which_need_a_cost() {
    let folder = Folder::new();
    let path = folder.write("lake.txt", "SFFF\nFHFH\nFFFH\nHFFG\n");
    refused(&path, "", &["lake.txt", "--failure-cost"]);
    let lake = loaded(&path, |flags| flags.failure_cost = Some(50.0));
    assert_eq!(lake.grid.as_ref().unwrap().failures(), [(1, 1), (3, 1), (3, 2), (0, 3)]);
    let marked =
        loaded(&folder.write("lake.map", "S...\n.X.X\n...X\nX..G"), |flags| flags.failure_cost = Some(50.0));
    assert_eq!(marked.model.mdp(), lake.model.mdp());
    refused(&folder.write("a.map", "S.."), "", &["no discount is given"]);
}

#[test]
fn on_a_ros_map_boxes_are_in_metres_and_a_mask_is_coarsened_with_the_map() {
    let folder = Folder::new();
    let problem = |origin: &str, start: &str, shape: &str| {
        ros_map(&folder, "m", &format!("P2 6 4 1 {}", "1 ".repeat(24)), 0.25, origin);
        let grid = format!("file = 'm.yaml'\ncell_size = 0.5\nstart = [{start}]");
        folder.write("a.toml", format!("discount = 0.9\n[grid]\n{grid}\n[grid.regions.r]\n{shape}"))
    };
    ros_map(&folder, "k", "P2 6 4 1  1 1 1 1 1 1  1 1 1 0 1 1  1 1 1 1 1 1  0 1 1 1 1 1", 0.25, "10, 20, 0");
    for (shape, expected) in [
        ("boxes = [[10.5, 20, 11.5, 20.5]]", ".../.oo"),
        ("boxes = [[10.4, 20.4, 10.6, 20.6]]", "oo./oo."),
        ("boxes = [[11, 20.5, 11, 20.5]]", "..o/..."),
        ("mask = 'k.yaml'", ".o./o.."),
    ] {
        let problem = loaded(&problem("10, 20, 0", "10.1, 20.1", shape), |_| {});
        assert_eq!(first_region(&problem), expected, "{shape}");
        let grid = problem.grid.unwrap();
        assert_eq!((grid.cell_size(), grid.position(2, 0)), (Some(0.5), Some((11.25, 20.75))));
    }
    // Turned by 45 degrees, the cells 0,1 and 1,0 have their centres on the y axis.
    let turned = problem("0, 0, 0.785398163", "0, 0.1", "boxes = [[-0.1, 0.9, 0.1, 1.2]]");
    assert_eq!(first_region(&loaded(&turned, |_| {})), ".o./...");
    refused(&problem("0, 0, 0", "0, 0", "mask = 'k.yaml'"), "", &["a.toml:7:8", "the mask's origin"]);
    refused(&problem("0, 0, 0", "0, 0", "letter = 'l'"), "", &["a.toml:7:10", "only a drawn map"]);
    refused(&problem("0, 0, 0", "0, 0", "boxes = [[1, 0, 2, 1]]"), "", &["a.toml:7:10", "outside the map"]);
}

#[test]
fn a_bad_region_is_refused_at_the_key_with_the_cure() {
    let folder = Folder::new();
    ros_map(&folder, "k", "P2 2 1 1 1 0", 1.0, "0, 0, 0");
    for (keys, place, cause) in [
        ("wall = true", ":6:15", "say where this region is"),
        ("letter = 'q'", ":7:10", "no cell of the map is drawn as 'q'"),
        ("letter = 'G'", ":7:10", "other than"),
        ("boxes = [[0, 0, 3, 0]]", ":7:10", "outside the map, which runs from 0,0"),
        ("boxes = [[0, 0, 0.5, 0]]", ":7:10", "whole numbers"),
        ("boxes = [[0, 0]]", ":7:10", "[x0, y0, x1, y1]"),
        ("mask = 'k.yaml'", ":7:8", "2 by 1 cells, but the map is 3 by 1"),
        ("boxes = [[1, 0, 1, 0]]\ndrift = 0.6", ":8:9", "from 0.0 to 0.5"),
        ("boxes = [[2, 0, 2, 0]]\nwall = true", "", "the goal 2,0 is in a region with wall = true"),
        ("current = { up = 0.1 }", ":7:13", "north, east, south or west"),
        ("current = { east = 0.7, west = 0.7 }", ":7:11", "not 1.4"),
        ("curent = 1", ":7:1", "did you mean current?"),
    ] {
        refused(
            &drawn(&folder, "S.G", &format!("[grid.regions.r]\n{keys}")),
            "",
            &[&format!("a.toml{place}"), cause],
        );
    }
    let path = drawn(&folder, "S.G", "[grid.regions.r]\nboxes = [[1, 0, 1, 0]]\nwall = true");
    refused(&path, "--goal r", &["--goal", "has no free cell"]);
    refused(&path, "--goal s", &["--goal", "the regions are \"r\""]);
}

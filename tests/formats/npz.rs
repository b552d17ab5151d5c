//! NumPy's arrays. The fixtures were saved by NumPy itself.

use crate::{FERRY_VALUE, Folder, assert_close, assert_row, check, fixture, loaded, refused, state, value};

#[test]
fn the_ferry_has_its_closed_form_value_under_any_extension() {
    let (folder, flags) = (Folder::new(), "--discount 0.9 --start 0");
    assert_close(value(&fixture("ferry.npz"), flags), FERRY_VALUE);
    assert_eq!(
        check(&folder.write("ferry.bin", std::fs::read(fixture("ferry.npz")).unwrap()), flags)["input"],
        "npz"
    );
}

/// Its P is big-endian, of single precision and in Fortran's order, and its R is of small whole numbers.
#[test]
fn a_deflated_file_may_name_its_states_and_hold_the_whole_mission() {
    let problem = loaded(&fixture("ferry-deflated.npz"), |_| {});
    assert_row(&problem, "quay", "sail", 6.0, &[("quay", 0.25), ("séa", 0.75)]);
    assert_row(&problem, "séa", "wait", 2.0, &[("séa", 1.0)]);
    let (mdp, sea) = (problem.model.mdp(), state(&problem, "séa"));
    assert_eq!(
        (mdp.discount(), mdp.horizon(), mdp.checkin_cost(sea), mdp.final_cost(sea)),
        (0.9, Some(7), 3.0, 5.0)
    );
    assert!(mdp.is_goal(state(&problem, "port")));
    assert_eq!(problem.warnings, ["these arrays are not read: \"half\""]);
    let halved = loaded(&fixture("ferry-deflated.npz"), |flags| flags.cost = Some("half".to_owned()));
    assert_row(&halved, "quay", "wait", 0.75, &[("quay", 1.0)]);
}

#[test]
fn quantecons_layout_has_the_state_first_and_forbids_by_minus_infinity() {
    let problem = loaded(&fixture("ferry-quantecon.npz"), |flags| flags.failure_cost = Some(10.0));
    assert_row(&problem, "1", "0", 2.0 + 5.0, &[("0", 0.5), ("2", 0.5)]);
    assert_row(&problem, "1", "1", 0.0, &[]);
    assert_eq!(problem.model.mdp().initial(), &[(0, 0.5), (1, 0.5)]);
}

#[test]
fn a_bad_array_is_refused_by_name() {
    for (flags, cause) in [
        ("", "\"cost\" has the shape (4, 2); with 3 states and 2 actions it must have (3, 2)"),
        ("--cost gaps", "NaN for action 0 from state 0 to 0"),
        ("--cost objects", "Python objects"),
        ("--cost words", "holds text"),
        ("--cost fuel", "name one of the file's arrays: \"cost\", \"gaps\""),
    ] {
        refused(&fixture("faulty.npz"), flags, &[cause]);
    }
    let (folder, mut bytes) = (Folder::new(), std::fs::read(fixture("ferry.npz")).unwrap());
    refused(&folder.write("a.npz", &bytes[..300]), "", &["a.npz", "cut short"]);
    bytes[250] ^= 1;
    refused(&folder.write("a.npz", bytes), "", &["a.npz", "\"P\" cannot be read", "checksum"]);
}

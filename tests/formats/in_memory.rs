//! Problems that a program hands over without a file.

use std::path::Path;

use psmdp_common::{ModelParts, Transition};
use psmdp_formats::{Overrides, Problem};

use crate::{fixture, fixture_text};

#[test]
fn a_text_reads_like_its_file_and_finds_its_neighbours() {
    let (path, flags) = (fixture("ferry.toml"), Overrides::default());
    let from_text = Problem::from_text(Path::new(&path), &fixture_text("ferry.toml"), &flags).unwrap();
    assert_eq!(from_text.model.mdp(), Problem::load(Path::new(&path), &flags).unwrap().model.mdp());
    assert_eq!(from_text.files, [Path::new(&fixture("ferry.csv"))]);
}

#[test]
fn overrides_win_over_the_parts() {
    let step = |state, next| Transition { state, action: 0, next, probability: 1.0, cost: 2.0 };
    let parts = ModelParts {
        states: vec!["a".to_owned(), "b".to_owned()],
        actions: vec!["go".to_owned()],
        transitions: vec![step(0, 1), step(1, 0)],
        initial: vec![(0, 1.0)],
        discount: 0.5,
        ..ModelParts::default()
    };
    let mut flags = Overrides::default();
    (flags.start, flags.goals, flags.reward) =
        (vec!["b".to_owned()], vec!["a".to_owned()], Some(String::new()));
    let model = Problem::from_parts(parts.clone(), &flags).unwrap().model;
    assert_eq!(model.states(), ["b", "a"]);
    assert_eq!(
        (model.mdp().cost(0, 0), model.mdp().is_goal(1), model.mdp().checkin_discount()),
        (-2.0, true, 0.5)
    );
    let astray = ModelParts { transitions: vec![step(0, 2)], ..parts };
    assert!(Problem::from_parts(astray, &flags).unwrap_err().to_string().contains("does not exist"));
}

//! The library, as a program uses it.

mod layout;
mod policies;
mod problems;
mod searches;

use psmdp::{Policy, Preference, Problem, Settings, Weight};

const DOORWAY: &str = "tests/decide/fixtures/doorway.toml";

fn doorway() -> Problem {
    Problem::load(DOORWAY).unwrap()
}

/// The policy of least execution cost under a schedule.
fn cheapest(problem: &Problem, schedule: &str) -> Policy {
    let preference = Preference::Weight(Weight::EXECUTION);
    Policy::of_schedule(problem, &schedule.parse().unwrap(), preference, &Settings::new()).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs(), "{found} is not {expected}");
}

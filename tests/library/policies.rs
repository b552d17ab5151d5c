//! Policies, as a robot runs them.

use psmdp::{Budget, ErrorKind, Policy, Problem, ProblemOptions, Settings};

use crate::{cheapest, doorway};

#[test]
fn a_controller_asks_for_the_state_just_when_the_schedule_says() {
    let options = ProblemOptions::new().discount(0.9).drift(0.0).start("0,0").goal("11,0");
    let policy = cheapest(&Problem::from_grid(12, &[false; 12], &options).unwrap(), "1(23)");
    let (mut robot, mut x, mut checkins) = (policy.controller(), 0, Vec::new());
    loop {
        let seen = robot.needs_checkin().then(|| format!("{x},0"));
        checkins.extend(seen.as_ref().map(|_| robot.steps() as usize));
        let Some(action) = robot.act(seen.as_deref()).unwrap() else { break };
        assert_eq!(action, "east");
        x += 1;
    }
    assert_eq!((x, &checkins[..]), (11, &[0, 1, 3, 6, 8, 11][..]));
    let timetable = policy.branches().next().unwrap().timetable();
    assert_eq!(timetable.steps().take(6).collect::<Vec<_>>(), checkins);
}

#[test]
fn a_controller_that_refuses_a_state_is_as_it_was() {
    let policy = cheapest(&doorway(), "2");
    let (mut robot, start) = (policy.controller(), policy.problem().model().states()[0].as_str());
    assert_eq!(robot.act(None).unwrap_err().kind(), ErrorKind::Setting);
    assert_eq!(robot.act(Some("99,99")).unwrap_err().kind(), ErrorKind::Mismatch);
    let plan = policy.branches().next().unwrap().plan(0, start).unwrap();
    assert_eq!(robot.act(Some(start)).unwrap(), Some(plan[0]));
    assert_eq!(robot.act(Some("ignored between check-ins")).unwrap(), Some(plan[1]));
}

#[test]
fn policies_of_the_first_release_are_written_again_whole() {
    let value = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
    for path in ["tests/decide/fixtures/policy-1.json", "tests/decide/fixtures/mixture-1.json"] {
        let again = Policy::load(&doorway(), path).unwrap().to_json();
        assert_eq!(value(&again), value(&std::fs::read_to_string(path).unwrap()), "{path}");
    }
}

#[test]
fn a_controller_tosses_the_coin_with_its_odds() {
    let toss = Policy::load(&doorway(), "tests/decide/fixtures/mixture-1.json").unwrap();
    let heads = (0..4000).filter(|&seed| toss.controller_from_seed(seed).branch() == 0).count();
    let odds = toss.branches().next().unwrap().probability();
    assert!((heads as f64 / 4000.0 - odds).abs() < 0.03, "{heads} of 4000 at odds of {odds}");
}

#[test]
fn a_budget_buys_the_best_point_that_it_can_afford() {
    let solution = psmdp::solve(&doorway(), &Settings::new().length(3)).unwrap();
    let point = &solution.front()[solution.front().len() / 2];
    for budget in [Budget::Checkins(point.checkins()), Budget::Execution(point.execution())] {
        let policy = solution.policy(budget).unwrap();
        assert_eq!((policy.costs(), policy.is_within_budget()), (Some(point.costs()), Some(true)));
        assert_eq!(policy.to_csv(), solution.policy_at(point).unwrap().to_csv());
    }
    assert_eq!(solution.policy(Budget::Checkins(0.0)).unwrap().is_within_budget(), Some(false));
    assert_eq!(solution.policy(Budget::Checkins(f64::NAN)).unwrap_err().kind(), ErrorKind::Setting);
}

//! Failures, costs by state, horizons and calendars, as they are loaded.

use psmdp_common::{CalendarRules, Mdp};
use psmdp_formats::Problem;

use crate::{Folder, assert_row, loaded, refused, state, states_where};

const LABELLED: &str = "@type: MDP\n@reward_models\nr\n@nr_states\n4\n@model
state 0 [1] init wet\naction go\n1 : 0.5\n2 : 0.25\n3 : 0.25
state 1 [1] wet cold\naction go\n2 : 1\nstate 2 home wet cold\nstate 3 lost";

/// A problem about the labelled model, with `top` as its first lines.
fn labelled(folder: &Folder, top: &str) -> String {
    folder.write("a.drn", LABELLED);
    folder.write(
        "a.toml",
        format!("{top}\n[model]\nfile = 'a.drn'\ncost = 'r'\ngoals = ['home']\nfailures = ['lost']"),
    )
}

fn by_state<const N: usize>(problem: &Problem, names: [&str; N], cost: fn(&Mdp, usize) -> f64) -> [f64; N] {
    names.map(|name| cost(problem.model.mdp(), state(problem, name)))
}

/// The least weighted cost of checking in at every step, by value iteration.
fn least_total(mdp: &Mdp, execution: f64, checkins: f64) -> f64 {
    let mut values = vec![0.0; mdp.states()];
    for _ in 0..2000 {
        for state in (0..mdp.states()).filter(|&state| !mdp.is_end(state)) {
            let later = |action| {
                mdp.successors(state, action).map(|(next, chance)| chance * values[next]).sum::<f64>()
            };
            let totals = (0..mdp.actions()).map(|action| execution * mdp.cost(state, action) + later(action));
            values[state] = checkins * mdp.checkin_cost(state) + totals.fold(f64::INFINITY, f64::min);
        }
    }
    values[0]
}

/// The figures are from a dense brute force that shares nothing with psmdp.
#[test]
fn the_straits_rows_give_its_known_values() {
    let problem = loaded("examples/strait.toml", |_| {});
    for (execution, checkins, expected) in
        [(1.0, 0.0, 16.2899019), (1.0, 1.0, 44.2079319), (0.0, 1.0, 8.2220832)]
    {
        let found = least_total(problem.model.mdp(), execution, checkins);
        assert!((found - expected).abs() < 1e-7, "{found} is not {expected}");
    }
}

#[test]
fn the_step_into_a_failure_costs_more_and_the_failure_absorbs_for_free() {
    let folder = Folder::new();
    let path = labelled(&folder, "discount = 1\nfailure_cost = 40");
    let problem = loaded(&path, |_| {});
    assert_row(&problem, "0", "go", 11.0, &[("1", 0.5), ("2", 0.25), ("3", 0.25)]);
    assert_row(&problem, "3", "go", 0.0, &[("3", 1.0)]);
    let other = loaded(&path, |flags| {
        (flags.failures, flags.failure_cost) = (vec!["1".into(), "3".into()], Some(8.0))
    });
    assert_row(&other, "0", "go", 7.0, &[("1", 0.5), ("2", 0.25), ("3", 0.25)]);
}

#[test]
fn a_states_own_cost_wins_over_a_labels_and_that_over_the_rests() {
    let folder = Folder::new();
    for (table, expected) in [
        ("3", [3.0, 3.0]),
        ("{ cold = 4 }", [1.0, 4.0]),
        ("{ cold = 4, '*' = 2 }", [2.0, 4.0]),
        ("{ wet = 4, cold = 4 }", [4.0, 4.0]),
        // The labels also disagree on the goal, where neither applies.
        ("{ wet = 5, 1 = 7, cold = 6 }", [5.0, 7.0]),
    ] {
        let problem = loaded(&labelled(&folder, &format!("discount = 1\ncheckin_cost = {table}")), |_| {});
        assert_eq!(by_state(&problem, ["0", "1"], Mdp::checkin_cost), expected, "{table}");
    }
    let path = labelled(&folder, "discount = 1\nhorizon = 3\nfinal_cost = { wet = -2 }");
    assert_eq!(by_state(&loaded(&path, |_| {}), ["0", "1", "2"], Mdp::final_cost), [-2.0, -2.0, 0.0]);
    let flagged = loaded(&path, |flags| flags.final_cost = vec![("cold".into(), 9.0)]);
    assert_eq!(by_state(&flagged, ["0", "1"], Mdp::final_cost), [0.0, 9.0]);
}

#[test]
fn a_column_gives_the_cost_of_a_check_in_in_the_rows_state() {
    let folder = Folder::new();
    let table = |rows: &str| {
        folder
            .write("a.csv", "state;action;next;p;cost;Check-in cost\n".to_owned() + &rows.replace(' ', "\n"))
    };
    table("a;go;b;0,5;1;1,250 a;go;c;0,5;1; b;go;c;1;1;3 c;go;a;1;1;");
    let problem = |top: &str| {
        folder.write("a.toml", format!("discount = 0.9\n{top}\n[model]\nfile = 'a.csv'\nstart = 'a'"))
    };
    let costs = |problem: Problem| by_state(&problem, ["a", "b", "c"], Mdp::checkin_cost);
    assert_eq!(costs(loaded(&problem(""), |_| {})), [1.25, 3.0, 1.0]);
    assert_eq!(costs(loaded(&problem("checkin_cost = { '*' = 8, b = 0 }"), |_| {})), [1.25, 0.0, 8.0]);
    assert_eq!(costs(loaded(&problem(""), |flags| flags.checkin_cost = vec![("*".into(), 2.0)])), [2.0; 3]);
    refused(&table("a;go;a;1;1;2 a;stop;a;1;1;3"), "", &["a.csv:3:1", "3 here, but 2 in an earlier row"]);
    refused(&table("a;go;a;1;1;-2"), "", &["a.csv:2:1", "0 or more"]);
}

#[test]
fn an_episode_that_ends_with_less_than_the_best_reward_ends_in_failure() {
    let folder = Folder::new();
    let rows = "s,go,s,0.5,0,0 s,go,hole,0.25,0,1 s,go,gift,0.25,1,1 hole,go,hole,1,0,1 gift,go,gift,1,0,1";
    let path = folder.write("a.csv", "s,a,s',p,r,done\n".to_owned() + &rows.replace(' ', "\n"));
    let names = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
    for (goals, failures, failure) in
        [(&[][..], &[][..], "hole"), (&["hole"], &[], "gift"), (&[], &["gift"], "gift")]
    {
        let problem = loaded(&path, |flags| {
            (flags.discount, flags.start) = (Some(0.9), names(&["s"]));
            (flags.goals, flags.failures) = (names(goals), names(failures));
        });
        let mdp = problem.model.mdp();
        assert_eq!(states_where(&problem, |state| mdp.is_failure(state)), [failure]);
        assert_eq!(states_where(&problem, |state| mdp.is_end(state)), ["gift", "hole"]);
    }
}

#[test]
fn a_calendar_lists_steps_and_ranges_that_may_repeat() {
    let folder = Folder::new();
    let spelt = |problem: Problem| {
        let calendar = problem.model.mdp().calendar().unwrap().clone();
        let mark = |step| {
            [['-', '-'], ['o', '!']][usize::from(calendar.allows(step))][usize::from(calendar.requires(step))]
        };
        (0..calendar.horizon()).map(mark).collect::<String>()
    };
    let problem = |rules: &str| labelled(&folder, &format!("discount = 1\nhorizon = 9\n[checkins]\n{rules}"));
    for (rules, expected) in [
        ("", "!oooooooo"),
        ("allowed = [3, [5, 6]]", "!--o-oo--"),
        ("forbidden = [1, 3]\nrequired = 4", "!-o-!oooo"),
        ("period = 4\nallowed = [[0, 1]]", "!o--oo--o"),
    ] {
        assert_eq!(spelt(loaded(&problem(rules), |_| {})), expected);
    }
    let overridden = loaded(&problem("allowed = []"), |flags| {
        (flags.horizon, flags.calendar) = (Some(4), Some(CalendarRules::default().forbidden(vec![2..=2])));
    });
    assert_eq!(spelt(overridden), "!o-o");
}

#[test]
fn a_cassandra_file_may_have_a_horizon_and_no_discount() {
    let folder = Folder::new();
    let path = folder.edited("ferry.pomdp", "discount: 0.9", "discount: 1.0 horizon: 12");
    let mission = |problem: Problem| (problem.model.mdp().discount(), problem.model.mdp().horizon());
    assert_eq!(mission(loaded(&path, |_| {})), (1.0, Some(12)));
    assert_eq!(mission(loaded(&path, |flags| flags.horizon = Some(3))), (1.0, Some(3)));
    let endless = folder.edited("ferry.pomdp", "0.9", "1");
    assert_eq!(mission(loaded(&endless, |flags| flags.goals = vec!["port".into()])), (1.0, None));
    refused(&endless, "", &["ferry.pomdp:2:11", "no goal or failure", "set a horizon"]);
}

#[test]
fn an_impossible_mission_is_refused_at_the_key_with_the_cure() {
    let folder = Folder::new();
    for (top, place, cause) in [
        ("horizon = 0", ":2:11", "at least one step"),
        ("horizon = 2.5", ":2:11", "a whole number"),
        ("horizon = 1000000000000", ":2:11", "the limit is"),
        ("final_cost = 3", ":2:14", "set horizon"),
        ("goal_cost = -1", ":2:13", "make it 0"),
        ("checkin_discount = 0.9", ":2:20", "both are 1 or neither"),
        ("checkin_cost = -1", ":2:16", "from 0"),
        ("checkin_cost = { cold = 0 }", ":2:16", "raise checkin_cost"),
        ("checkin_cost = [1, 2]", ":2:16", "a number, or a table"),
        ("checkin_cost = { colt = 2 }", ":2:18", "did you mean \"cold\"?"),
        ("checkin_cost = { wet = 2, cold = 3 }", ":2:27", "state \"1\" costs 2 as \"wet\" but 3 as \"cold\""),
        ("failures = ['lost']", ":2:1", "given twice"),
        ("period = 6", ":2:1", "belongs in [checkins]"),
        ("[checkins]\nperiod = 6", ":2:2", "needs a horizon"),
        ("horizon = 9\n[checkins]\nallowed = [1]\nforbidden = [2]", ":5:13", "not both"),
        ("horizon = 9\n[checkins]\nallowed = [[1, 2, 3]]", ":4:12", "such as [3, [10, 19]]"),
        ("horizon = 9\n[checkins]\nallowed = [-1]", ":4:12", "steps from 0"),
        ("horizon = 9\n[checkins]\nperiod = 3\nrequired = [3]", ":5:12", "steps run from 0 to 2"),
    ] {
        refused(&labelled(&folder, &format!("discount = 1\n{top}")), "", &[&format!("a.toml{place}"), cause]);
    }
    refused(&labelled(&folder, "discount = 1"), "--goal lost", &["a.toml:6:12", "both a goal and a failure"]);
    refused(
        &folder.table("a,rest,a,1,0 a,go,b,1,1"),
        "--discount 1 --start a --goal b",
        &["--discount", "\"rest\""],
    );
}

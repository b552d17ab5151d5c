//! Settings, progress, stopping, and results.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use psmdp::{
    Budget, ErrorKind, Phase, Problem, ProblemOptions, ReportFormat, ReportOptions, Scale, Search,
    SearchResult, Settings, Solution, Stop,
};

use crate::{DOORWAY, doorway};

#[test]
fn a_setting_wins_over_the_problems_table_which_wins_over_the_default() {
    let text =
        "discount = 0.9\n[grid]\nmap = 'S.G'\n[search]\nlength = 3\nstrides = [1, 2]\ntime_limit = 5\n";
    let problem = Problem::from_text("line.toml", text, &ProblemOptions::new()).unwrap();
    let resolved = Settings::new().strides([3, 1]).resolve(&problem).unwrap();
    assert_eq!((resolved.strides(), resolved.length(), resolved.gap()), (&[1, 3][..], 3, None));
    assert_eq!(resolved.time_limit(), Some(Duration::from_secs(5)));
}

#[test]
fn a_bad_setting_is_named_as_the_library_names_it() {
    let new = Settings::new;
    for (settings, name) in [
        (new().strides([]), "strides"),
        (new().strides([14]), "strides"),
        (new().alphas([1.5]), "alphas"),
        (new().filter(["far"]), "filter"),
        (new().gap(f64::NAN), "gap"),
        (new().keep(0), "keep"),
        (new().cycle(12), "cycle"),
        (new().threads(0), "threads"),
        (new().time_limit(Duration::ZERO), "time_limit"),
        (new().set("lenght", 3), "lenght"),
    ] {
        let error = psmdp::solve(&doorway(), &settings).unwrap_err();
        assert_eq!((error.kind(), error.message().settings().next()), (ErrorKind::Setting, Some(name)));
        assert!(!error.to_string().contains("--"), "{error}");
    }
}

#[test]
fn progress_comes_for_every_stage_and_task() {
    let (mut stages, mut last, tasks) = (Vec::new(), None, AtomicUsize::new(0));
    let search = Search::new(&doorway(), &Settings::new().length(3).filter([])).unwrap();
    let search = search.on_progress(|now| {
        stages.extend(now.finished_stage().map(|stage| stage.stage));
        last = Some((now.phase(), now.evaluated()));
    });
    let solution = search.on_task(|done, _| tasks.store(done, Ordering::Relaxed)).run().unwrap();
    assert_eq!((stages, last), (vec![1, 2, 3], Some((Phase::Done, solution.result().stats().evaluated))));
    assert!(tasks.into_inner() > 0 && !solution.was_interrupted());
}

#[test]
fn a_time_limit_leaves_the_callers_stop_alone() {
    let (problem, stop) = (Problem::load("examples/splitter.toml").unwrap(), Stop::default());
    let endless = Settings::new().length(2).gap(0.0).time_limit(Duration::from_millis(100));
    let solution = Search::new(&problem, &endless).unwrap().until(&stop).run().unwrap();
    assert!(solution.result().is_partial() && !solution.was_interrupted() && stop.check().is_ok());
    stop.request();
    let error = Search::new(&problem, &Settings::new()).unwrap().until(&stop).run().unwrap_err();
    assert!(error.kind() == ErrorKind::Stopped && !error.is_bad_input());
}

#[test]
fn a_result_of_the_first_release_is_written_again_whole() {
    let path = "tests/decide/fixtures/result-1.json";
    let value = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
    let again = SearchResult::load(path).unwrap().to_json();
    assert_eq!(value(&again), value(&std::fs::read_to_string(path).unwrap()));
    assert_eq!(SearchResult::from_json("{}").unwrap_err().kind(), ErrorKind::Stored);
}

#[test]
fn a_result_serves_only_its_own_problem() {
    let solved = psmdp::solve(&doorway(), &Settings::new().length(2)).unwrap();
    let result = SearchResult::from_json(&solved.result().to_json()).unwrap();
    assert_eq!(result.front(), solved.front());
    let csv = |solution: &Solution| solution.render(ReportFormat::Csv, &ReportOptions::new());
    assert_eq!(
        csv(&Solution::new(&doorway(), result.clone())).unwrap().lines().count(),
        result.front().len() + 1
    );

    let windy =
        Solution::new(&Problem::load_with(DOORWAY, &ProblemOptions::new().drift(0.2)).unwrap(), result);
    assert_eq!(windy.policy(Budget::Checkins(99.0)).unwrap_err().kind(), ErrorKind::Mismatch);
    assert_eq!(csv(&windy).unwrap_err().kind(), ErrorKind::Mismatch);
}

#[test]
fn refinement_is_the_default_unless_a_length_is_given() {
    let refines = |table: &str, settings: Settings| {
        let text = format!("discount = 0.9\n[grid]\nmap = 'S.G'\n[search]\n{table}\n");
        settings
            .resolve(&Problem::from_text("line.toml", &text, &ProblemOptions::new()).unwrap())
            .unwrap()
            .refines()
    };
    let new = Settings::new;
    assert!(
        refines("", new())
            && refines("length = 3", new().refine(true))
            && refines("refine = true", new().length(3))
    );
    assert!(
        !refines("", new().length(16)) && !refines("length = 3", new()) && !refines("refine = false", new())
    );
}

#[test]
fn an_alpha_means_the_same_policy_in_a_search_and_alone_under_every_scale() {
    let (problem, given) = (doorway(), psmdp::Costs { execution: 100.0, checkins: 0.5 });
    for scale in [Scale::Ends, Scale::Span, Scale::Given(given)] {
        let settings = Settings::new().length(1).alphas([0.3]).scale(scale);
        let solution = psmdp::solve(&problem, &settings).unwrap();
        let result = SearchResult::from_json(&solution.result().to_json()).unwrap();
        assert_eq!(
            (result.span() == Some(result.scale()), result.scale() == given),
            (scale == Scale::Span, scale == Scale::Given(given))
        );
        let alone = psmdp::Policy::of_schedule(
            &problem,
            &"2".parse().unwrap(),
            psmdp::Preference::Alpha(0.3),
            &settings,
        );
        assert_eq!(
            alone.unwrap().branches().next().unwrap().weight(),
            Some(psmdp::Weight::from_alpha(0.3, result.scale()))
        );
    }
}

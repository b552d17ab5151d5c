//! Refinement, and the units that it and the gap are measured in.

use psmdp_common::{Costs, Schedule};
use psmdp_coordinator::{Findings, Scale, Settings};

use crate::announcements::field;
use crate::harness::{assert_close, evaluate, pair, search, settings, weight_of};
use crate::naive::{Naive, Shape, all_schedules, blend, expected};

fn refining(strides: &[u8], length: u32) -> Settings {
    let mut settings = settings(strides, length);
    settings.refine = true;
    settings
}

/// The most, over weights in the span, by which the `best` beat what was `found`.
fn shortfall(found: &Findings, best: &Findings) -> f64 {
    let least = |of: &Findings, weight| {
        let policies = of.schedules.iter().flat_map(|listed| &listed.policies);
        policies.map(|policy| blend(weight, pair(policy.costs))).fold(f64::INFINITY, f64::min)
    };
    let weight = |alpha: f64| [alpha / found.span.execution, (1.0 - alpha) / found.span.checkins];
    let weights = (0..=50).map(|step| weight(f64::from(step) / 50.0));
    weights.map(|weight| least(found, weight) - least(best, weight)).fold(0.0, f64::max)
}

#[test]
fn refinement_finds_on_a_map_what_the_stages_are_too_short_for_and_tightens_the_gap() {
    for (seed, discount) in [(3, 0.99), (4, 1.0)] {
        let model = field(seed, 18, discount);
        let (staged, refined) =
            (search(&model, &settings(&[1, 3], 2)), search(&model, &refining(&[1, 3], 2)));
        let mut exhaustive = settings(&[1, 3], 12);
        (exhaustive.filter, exhaustive.alphas, exhaustive.scale) =
            (Vec::new(), Settings::even_alphas(4), Scale::Span);
        let best = search(&model, &exhaustive);
        let (before, after) = (shortfall(&staged, &best), shortfall(&refined, &best));
        assert!(before > 0.02 && after < 0.005, "seed {seed}: from {before} to {after}");
        assert!(refined.gap < staged.gap, "seed {seed}");
    }
}

#[test]
fn every_refined_schedule_has_both_ends_and_each_policy_is_the_best_for_its_weight() {
    let mut longer = 0;
    for seed in 0..16 {
        let naive = Naive::random(seed, Shape::varied(seed));
        let found = search(&naive.model(), &refining(&[1, 2, 3], 1));
        for listed in found.schedules.iter().filter(|listed| listed.schedule.length() > 1).take(4) {
            let alphas: Vec<f64> = listed.policies.iter().map(|policy| policy.alpha).collect();
            assert!(alphas.is_sorted_by(|a, b| a > b) && alphas[0] == 1.0 && alphas.last() == Some(&0.0));
            for policy in &listed.policies {
                let weight = weight_of(policy, found.scale);
                let best = expected(&naive.initial, &naive.values(&listed.schedule, weight));
                assert_close(blend(weight, pair(policy.costs)), blend(weight, best), format!("seed {seed}"));
            }
            longer += 1;
        }
    }
    assert!(longer > 20, "{longer}");
}

#[test]
fn the_span_is_the_spread_of_the_constants_that_put_execution_first_and_may_be_the_scale() {
    let (naive, strides) = (Naive::random(2, Shape::varied(2)), [1, 2, 3]);
    let best = |schedule: &Schedule| expected(&naive.initial, &naive.values(schedule, [1.0, 0.0]));
    let points: Vec<[f64; 2]> = all_schedules(&strides, 1).iter().map(best).collect();
    let spread =
        |i: usize| points.iter().flat_map(|a| points.iter().map(move |b| a[i] - b[i])).fold(0.0, f64::max);
    let in_scale = |scale| {
        let mut settings = settings(&strides, 1);
        settings.scale = scale;
        evaluate(&naive.model(), &settings, &[])
    };
    let given = Costs { execution: 100.0, checkins: 0.5 };
    let [ends, span, own] = [Scale::Ends, Scale::Span, Scale::Given(given)].map(in_scale);
    (0..2).for_each(|i| assert_close(pair(ends.span)[i], spread(i), "the span"));
    assert!(
        ends.scale != ends.span && span.scale == ends.span && own.scale == given && own.span == ends.span
    );
}

//! Fronts and gaps where costs differ greatly in size, or cancel.

use psmdp_common::{Costs, Stop, front_points};
use psmdp_coordinator::{Findings, Runner, Search};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::certificate::gap_to;
use crate::harness::{MEMORY, pair, pool, search, settings};
use crate::naive::{Naive, all_schedules};
use crate::rounding::table;

fn least_execution(found: &Findings) -> f64 {
    let (owner, policy) = front_points(&found.schedules, found.scale)[0];
    found.schedules[owner].policies[policy].costs.execution
}

#[test]
fn the_front_begins_at_the_least_execution_cost_however_large_the_scale() {
    let mut dwarfed = 0;
    for seed in (0..90).filter(|seed| seed % 7 != 3) {
        let naive = Naive::wide(seed);
        let found = search(&naive.model(), &settings(&[1, 2, 3], 2));
        // A robot that checks in at every step can do whatever any other can.
        let ([least, _], [size, _]) = naive.best_at_start(&"1".parse().unwrap(), [1.0, 0.0]);
        assert!(least_execution(&found) - least <= 1e-8 * size, "seed {seed}: not {least}");
        dwarfed += usize::from(found.scale.execution > 1e9 * size);
    }
    assert!(dwarfed > 0, "no penalty set the scale");
}

#[test]
fn a_penalty_that_only_a_blind_robot_pays_hides_no_better_point() {
    for penalty in [1e6, 1e12, 1e40] {
        let rows = [(0, 0, 1, 0.8, 1.0), (0, 0, 0, 0.2, 1.0), (0, 1, 0, 1.0, penalty)];
        let rows = [&rows[..], &[(1, 0, 1, 1.0, 1.0), (1, 1, 2, 1.0, 1.0)]].concat();
        let mut parts = table(&rows, 1, 0.95).mdp().parts().clone();
        parts.goals[2] = true;
        let (initial, mdp) = (parts.initial.clone(), psmdp_common::Mdp::new(parts).unwrap());
        let mut settings = settings(&[1, 2, 3, 4], 6);
        settings.filter.truncate(1);
        let job = std::sync::Arc::new(psmdp_common::Job::new(mdp, vec![1, 2, 3, 4], vec![initial]).unwrap());
        let mut pool = psmdp_worker::Pool::new(job.clone(), 1, 1 << 26).unwrap();
        let found = least_execution(&crate::harness::search_on(&job, &settings, &mut pool));
        assert!((found - (1.0 + 0.95 * 0.8) / (1.0 - 0.95 * 0.2)).abs() < 1e-9, "{penalty}: {found}");
    }
}

#[test]
fn no_schedule_refutes_the_gap_of_a_model_that_is_hard_on_rounding() {
    for seed in 0..40 {
        let (naive, mut settings) = (Naive::wide(seed), settings(&[1, 3], 2));
        settings.gap = Some(0.02);
        // With discounts this near 1 some proofs would go on for minutes. A gap is true whenever they stop.
        let ((job, mut pool), stop, mut steps) = (pool(&naive.model(), &settings), Stop::default(), 0..9);
        let mut count = |_: &_, _: Option<&_>| _ = steps.next().ok_or_else(|| stop.request());
        let found = Search::new(&job, &settings, MEMORY)
            .run(&mut Runner::new(&mut pool, &stop, &|_, _| {}), &mut count)
            .unwrap();
        let Costs { execution, checkins } = found.scale;
        for (schedule, alpha) in all_schedules(&[1, 3], 4).iter().zip([0.03, 0.37, 0.99].into_iter().cycle())
        {
            let (best, _) = naive.best_at_start(schedule, [alpha / execution, (1.0 - alpha) / checkins]);
            let short = gap_to(&found, [best[0] / execution, best[1] / checkins]);
            assert!(best[0].is_infinite() || short <= found.gap.unwrap(), "seed {seed}, {schedule}: {short}");
        }
    }
}

/// A loan that is repaid exactly, at a discount of a half, leaves only its fee. Rounding blurs that fee.
#[test]
fn the_gap_allows_for_costs_that_cancel() {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for loan in [1e6, 1e9, 1e12, 1e14].into_iter().cycle().take(40) {
        let fee: f64 = random.random_range(0.1..1.0);
        let other = fee + random.random_range(0.0..2.0) * loan * f64::EPSILON;
        let rows = [
            (0, 0, 1, 1.0, -loan),
            (1, 0, 2, 1.0, 2.0 * fee),
            (2, 0, 3, 1.0, 4.0 * loan),
            (0, 1, 3, 1.0, other),
        ];
        let found = search(&table(&rows, 1, 0.5), &settings(&[1, 2, 3], 2));
        let policies = found.schedules.iter().flat_map(|listed| &listed.policies);
        let least = policies.map(|policy| pair(policy.costs)[0]).fold(f64::INFINITY, f64::min);
        assert!(least - fee <= found.gap.unwrap() * found.scale.execution, "{loan}: {least} for {fee}");
    }
}

//! The product against the naive solver.

use psmdp_common::{Costs, Evaluated, Model, Schedule, Simd, Stop, Weight};
use psmdp_coordinator::{Checkpoint, Ending, Findings, Runner, Search, Settings, SettingsError};
use psmdp_worker::{Engine, Pool};

use super::naive::{MIXES, Naive};
use crate::certificate::gap_to;
use crate::harness::{MEMORY, evaluate, fingerprint, pair, pool, search, search_on, settings, weight_of};
use crate::naive::{all_schedules, blend};
use crate::reproducible::{Mortal, OneByOne};

/// No search uses these.
const FOREIGN_ALPHAS: [f64; 5] = [0.03, 0.29, 0.53, 0.77, 0.99];

struct Case {
    seed: u64,
    naive: Naive,
    model: Model,
    settings: Settings,
}

/// Every mix with a horizon, or without one, that some schedule fits.
fn cases(has_horizon: bool, rounds: u64) -> impl Iterator<Item = Case> {
    (0..rounds * MIXES).filter_map(move |seed| {
        let naive = Naive::random(seed).filter(|naive| naive.horizon.is_some() == has_horizon)?;
        let strides = [&[1, 2, 3][..], &[2, 3], &[1, 3]][seed as usize % 3];
        let (model, settings) = (naive.model(), settings(strides, if has_horizon { 16 } else { 2 }));
        if has_horizon && naive.all_times(strides).is_empty() {
            let Err(SettingsError::TooMuchWork(why)) = settings.job(&model) else { panic!("seed {seed}") };
            assert!(why.starts_with("no schedule fits the calendar"), "{why}");
            return None;
        }
        Some(Case { seed, naive, model, settings })
    })
}

impl Case {
    fn best(&self, schedule: &Schedule, weight: [f64; 2]) -> [f64; 2] {
        match schedule.times() {
            Some(times) => self.naive.timed(&times, weight),
            None => self.naive.endless(schedule.prefix(), schedule.cycle()[0], weight),
        }
    }

    fn has_equal_discounts(&self) -> bool {
        self.naive.discounts[0] == self.naive.discounts[1]
    }

    fn check_costs(&self, listed: &Evaluated, scale: Costs) {
        let context = format!("seed {}, {}", self.seed, listed.schedule);
        assert_eq!(
            listed.policies.is_empty(),
            self.best(&listed.schedule, [1.0, 0.0])[0].is_infinite(),
            "{context}"
        );
        for policy in listed.policies.iter().filter(|p| self.has_equal_discounts() || p.alpha.fract() == 0.0)
        {
            let weight = weight_of(policy, scale);
            let (found, best) =
                (blend(weight, pair(policy.costs)), blend(weight, self.best(&listed.schedule, weight)));
            assert!((found - best).abs() <= 1e-8 * best.abs().max(1.0), "{context}: {found}, not {best}");
        }
    }

    /// Every schedule that fits, or without a horizon all of five strides.
    fn schedules(&self) -> Vec<Schedule> {
        let (strides, Some(horizon)) = (&self.settings.strides, self.naive.horizon) else {
            return all_schedules(&self.settings.strides, 5);
        };
        let typed = |times: Vec<u32>| {
            let prefix: Vec<u8> = times.windows(2).map(|pair| (pair[1] - pair[0]) as u8).collect();
            let left = (horizon - times[times.len() - 1]) as u8;
            Schedule::finite(&prefix, *strides.iter().find(|&&stride| stride >= left).unwrap(), left).unwrap()
        };
        self.naive.all_times(strides).into_iter().map(typed).collect()
    }

    /// How far the naive solver's best point lies beyond the listed schedules.
    fn true_gap(&self, found: &Findings) -> f64 {
        let scale = pair(found.scale);
        let mut widest = 0.0;
        for schedule in self.schedules() {
            for alpha in FOREIGN_ALPHAS {
                let costs = self.best(&schedule, [alpha / scale[0], (1.0 - alpha) / scale[1]]);
                if costs[0].is_finite() {
                    widest = gap_to(found, [costs[0] / scale[0], costs[1] / scale[1]]).max(widest);
                }
            }
        }
        widest
    }
}

#[test]
fn typed_schedules_are_cut_at_the_horizon_and_cost_what_the_naive_solver_says() {
    for case in cases(true, 1) {
        let schedules: Vec<Schedule> = case.schedules().into_iter().step_by(7).take(6).collect();
        let typed: Vec<Schedule> = schedules.iter().map(|cut| cut.to_string().parse().unwrap()).collect();
        let found = evaluate(&case.model, &case.settings, &typed);
        assert!(found.schedules.iter().map(|listed| &listed.schedule).eq(&schedules), "seed {}", case.seed);
        found.schedules.iter().for_each(|listed| case.check_costs(listed, found.scale));
    }
}

#[test]
fn endless_schedules_cost_what_the_naive_solver_says() {
    for case in cases(false, 3) {
        let found = evaluate(&case.model, &case.settings, &all_schedules(&case.settings.strides, 2));
        found.schedules.iter().for_each(|listed| case.check_costs(listed, found.scale));
    }
}

#[test]
fn without_a_filter_every_schedule_that_fits_is_tried() {
    for mut case in cases(true, 1) {
        case.settings.filter.clear();
        let (found, schedules) = (search(&case.model, &case.settings), case.schedules());
        assert_eq!(found.evaluated, schedules.len() as u64, "seed {}", case.seed);
        for listed in found.schedules.iter().chain(&found.constants) {
            assert!(schedules.contains(&listed.schedule), "seed {}: {}", case.seed, listed.schedule);
            case.check_costs(listed, found.scale);
        }
        for (cost, weight) in [[1.0, 0.0], [0.0, 1.0]].into_iter().enumerate() {
            let least = schedules.iter().map(|s| case.best(s, weight)[cost]).fold(f64::INFINITY, f64::min);
            let policies = found.schedules.iter().flat_map(|listed| &listed.policies);
            let found = policies.map(|policy| pair(policy.costs)[cost]).fold(f64::INFINITY, f64::min);
            assert!(
                found == least || (found - least).abs() < 1e-7,
                "seed {}: {found}, not {least}",
                case.seed
            );
        }
    }
}

#[test]
fn the_plans_of_a_policy_cost_what_the_search_said() {
    for case in cases(true, 1) {
        let (found, (job, _)) = (search(&case.model, &case.settings), pool(&case.model, &case.settings));
        let engine = Engine::new(job, MEMORY);
        let number = |state: usize| case.model.states().iter().position(|name| *name == state.to_string());
        for (listed, policy) in found.schedules.iter().map(|listed| (listed, listed.policies[2])) {
            let weight = Weight::from_alpha(policy.alpha, found.scale);
            let (plans, costs) = engine.policy(&listed.schedule, weight, &Stop::default()).unwrap();
            assert_eq!(costs, pair(policy.costs), "seed {}", case.seed);
            let times = listed.schedule.times().unwrap();
            let followed = case.naive.follow(&times, |checkin, state| plans[checkin][number(state)?].clone());
            assert!((0..2).all(|i| (followed[i] - costs[i]).abs() < 1e-9), "seed {}", case.seed);
        }
    }
}

#[test]
fn no_gap_can_be_refuted() {
    let mut open = 0;
    for mut case in cases(true, 1).chain(cases(false, 1)) {
        // A poor search leaves the gap something to cover.
        (case.settings.keep, case.settings.alphas) = (Some(1), Vec::new());
        case.settings.refine = case.seed % 5 < 2;
        let found = search(&case.model, &case.settings);
        assert_eq!(found.gap.is_some(), case.has_equal_discounts() && !found.schedules.is_empty());
        if let Some(gap) = found.gap {
            let true_gap = case.true_gap(&found);
            assert!(true_gap <= gap + 1e-9, "seed {}: {true_gap} is more than {gap}", case.seed);
            open += usize::from(true_gap > 1e-3);
        }
    }
    assert!(open >= 10, "{open}");
}

#[test]
fn a_proof_with_a_horizon_closes() {
    for mut case in cases(true, 2).filter(Case::has_equal_discounts) {
        (case.settings.keep, case.settings.gap) = (Some(1), Some(1e-6));
        let found = search(&case.model, &case.settings);
        let schedules = case.schedules();
        let is_feasible = schedules.iter().any(|schedule| case.best(schedule, [1.0, 0.0])[0].is_finite());
        assert_eq!(found.gap.is_some(), is_feasible, "seed {}", case.seed);
        // Where the constant schedules hardly differ, the scale is so small that rounding is a large share of it.
        let target = (4.0 * found.rounding).max(1e-6);
        let context = format!("seed {}: {:?} with rounding {}", case.seed, found.gap, found.rounding);
        assert!(found.ending == Ending::Finished || target > 1e-6, "{context}, {:?}", found.limit);
        assert!(
            found.schedules.iter().all(|listed| schedules.contains(&listed.schedule)),
            "seed {}",
            case.seed
        );
        if let Some(gap) = found.gap {
            assert!(gap <= target && case.true_gap(&found) <= gap + 1e-9, "{context}");
        }
    }
}

/// Long enough for several stages, and with more than a few schedules.
fn long_cases() -> impl Iterator<Item = Case> {
    let long = cases(true, 1).filter(|case| case.naive.horizon > Some(8) && case.schedules().len() > 20);
    long.take(8).map(|mut case| {
        (case.settings.resolution, case.settings.gap, case.settings.refine) = (0.0, Some(1e-4), true);
        case
    })
}

#[test]
fn with_a_horizon_no_bit_depends_on_lanes_threads_or_memory() {
    for Case { seed, model, settings, .. } in long_cases() {
        let (job, expected) = (pool(&model, &settings).0, fingerprint(&search(&model, &settings)));
        let alone = search_on(&job, &settings, &mut OneByOne(Engine::new(job.clone(), MEMORY), MEMORY));
        assert!(fingerprint(&alone) == expected, "seed {seed}");
        for simd in Simd::available() {
            let mut pool = Pool::with_engine(Engine::with_simd(job.clone(), 0, simd), 3).unwrap();
            assert!(fingerprint(&search_on(&job, &settings, &mut pool)) == expected, "seed {seed}");
        }
    }
}

#[test]
fn a_search_with_a_horizon_resumes_to_the_same_bits() {
    for Case { seed, model, settings, .. } in long_cases() {
        let folder = tempfile::tempdir().unwrap();
        let life = |rounds: usize| {
            let ((job, pool), stop) = (pool(&model, &settings), Stop::default());
            let checkpoint = Checkpoint::open(folder.path(), &job, &settings).unwrap();
            let search = Search::new(&job, &settings, MEMORY).resume(checkpoint).unwrap();
            search
                .run(&mut Runner::new(&mut Mortal(pool, rounds), &stop, &|_, _| {}), &mut |_, _| {})
                .unwrap()
        };
        assert_eq!(life(6).ending, Ending::Stopped);
        let found = (5..).map(life).find(|found| found.ending != Ending::Stopped).unwrap();
        let whole = search(&model, &settings);
        assert!(
            fingerprint(&found) == fingerprint(&whole) && found.evaluated == whole.evaluated,
            "seed {seed}"
        );
    }
}

//! Attempts to refute a gap, with longer schedules and other weights than the search used.

use psmdp_common::{Executor, Halt, Outcome, Schedule, Stop, Suffix, Task};
use psmdp_coordinator::{Ending, Findings, Limit, Runner, Search, Settings};
use psmdp_worker::Pool;

use crate::harness::{pool, search, search_on, settings};
use crate::naive::{Naive, Shape, Values, expected};

const STRIDES: [u8; 2] = [1, 3];
const SEARCHED_LENGTH: u32 = 2;
const REFUTING_PREFIX: usize = 7;
/// None of these is a fraction with a power of two below it, as all of the search's are.
const FOREIGN_ALPHAS: [f64; 7] = [0.03, 0.19, 0.37, 0.53, 0.71, 0.87, 0.99];

pub(crate) fn proving(gap: Option<f64>) -> Settings {
    let mut settings = settings(&STRIDES, SEARCHED_LENGTH);
    (settings.gap, settings.alphas) = (gap, Settings::even_alphas(1));
    settings
}

/// The scaled costs of the best policies of all long prefixes before several cycles.
pub(crate) fn challengers(naive: &Naive, found: &Findings) -> Vec<[f64; 2]> {
    let scale = [found.scale.execution, found.scale.checkins];
    let composites = STRIDES.map(|stride| naive.composite(stride));
    let mut points = Vec::new();
    for alpha in FOREIGN_ALPHAS {
        let weight = [alpha / scale[0], (1.0 - alpha) / scale[1]];
        let tail = |cycle: &str| naive.values(&cycle.parse::<Schedule>().unwrap(), weight);
        let mut layers: Vec<Values> = ["(1)", "(3)", "(13)"].map(tail).to_vec();
        for _ in 0..REFUTING_PREFIX {
            layers = layers
                .iter()
                .flat_map(|then| composites.iter().map(|c| naive.back_up(c, weight, then)))
                .collect();
        }
        let costs =
            layers.iter().map(|layer| expected(&naive.initial, layer)).filter(|costs| costs[0].is_finite());
        points.extend(costs.map(|costs| [costs[0] / scale[0], costs[1] / scale[1]]));
    }
    points.sort_by(|a, b| a.partial_cmp(b).unwrap());
    points.dedup_by(|later, kept| later[1] >= kept[1]);
    points
}

/// The least `g` such that some listed schedule reaches `point + g`, by one policy or a toss between two.
pub(crate) fn gap_to(found: &Findings, point: [f64; 2]) -> f64 {
    let mut least = f64::INFINITY;
    for listed in &found.schedules {
        let over = |costs: [f64; 2]| [costs[0] - point[0], costs[1] - point[1]];
        let own: Vec<[f64; 2]> =
            listed.policies.iter().map(|policy| over(policy.costs.scaled(found.scale))).collect();
        for (a, b) in own.iter().flat_map(|a| own.iter().map(move |b| (a, b))) {
            // The larger excess is least where the two are equal, or at an end.
            let share = (a[0] - a[1]) / (a[0] - a[1] - b[0] + b[1]);
            let share = if share.is_finite() { share.clamp(0.0, 1.0) } else { 0.0 };
            least = least.min((a[0] + share * (b[0] - a[0])).max(a[1] + share * (b[1] - a[1])));
        }
    }
    least
}

pub(crate) fn is_refuted(found: &Findings, challengers: &[[f64; 2]]) -> bool {
    challengers.iter().any(|&point| gap_to(found, point) > found.gap.unwrap())
}

/// Makes every bound too high by a share of the scale.
struct Inflated(Pool, f64);

impl Executor for Inflated {
    fn run(
        &mut self,
        tasks: &[Task],
        stop: &Stop,
        on_done: &(dyn Fn() + Sync),
    ) -> Result<Vec<Outcome>, Halt> {
        let mut outcomes = self.0.run(tasks, stop, on_done)?;
        for (task, outcome) in tasks.iter().zip(&mut outcomes) {
            let is_bound = match task {
                Task::Tail { tail, .. } => matches!(tail, Suffix::Open { .. }),
                Task::Evaluate { suffixes, .. } => matches!(suffixes[0], Suffix::Open { .. }),
                Task::Prepend { .. } => false,
            };
            // Between the ends, a weighted value is in units of the scale already.
            if is_bound && !task.weight().is_end() {
                let bounds = if let Task::Tail { .. } = task { 1 } else { usize::MAX };
                outcome.values.iter_mut().take(bounds).for_each(|value| *value += self.1);
            }
        }
        Ok(outcomes)
    }
}

#[test]
fn no_schedule_refutes_a_gap_though_some_do_once_the_bound_is_slightly_too_high() {
    let (mut caught, mut outgrew_the_stages) = (0, 0);
    for seed in 0..48 {
        let naive = Naive::random(seed, Shape { actions: 2, ..Shape::varied(seed) });
        let model = naive.model();
        let staged = search(&model, &proving(None));
        let challengers = challengers(&naive, &staged);
        assert!(!is_refuted(&staged, &challengers), "seed {seed}: the root bound");
        let refining = |gap| {
            let mut settings = proving(gap);
            settings.refine = true;
            settings
        };
        assert!(!is_refuted(&search(&model, &refining(None)), &challengers), "seed {seed}: refined");
        for (target, settings) in [(0.05, refining(Some(0.05))), (0.01, proving(Some(0.01)))] {
            let found = search(&model, &settings);
            assert!(
                found.ending == Ending::Finished && found.gap.unwrap() <= target,
                "seed {seed}: {:?}",
                found.gap
            );
            assert!(!is_refuted(&found, &challengers), "seed {seed}, gap {target}");
            outgrew_the_stages += usize::from(found.schedules.iter().any(|s| s.schedule.length() > 2));
        }
        let (job, pool) = pool(&model, &proving(Some(0.01)));
        let flattered = search_on(&job, &proving(Some(0.01)), &mut Inflated(pool, 0.005));
        caught += usize::from(is_refuted(&flattered, &challengers));
    }
    assert!(outgrew_the_stages >= 20, "only {outgrew_the_stages} proofs had to find longer schedules");
    assert!(caught >= 5, "bounds too high by 0.5% were caught on only {caught} models");
}

#[test]
fn a_proof_that_is_stopped_or_runs_out_of_memory_still_has_a_true_gap() {
    let mut endings = Vec::new();
    for seed in 0..12 {
        let naive = Naive::random(seed, Shape { actions: 2, ..Shape::varied(seed) });
        let settings = proving(Some(1e-5));
        let ((job, mut pool), stop) = (pool(&naive.model(), &settings), Stop::default());
        let (memory, last_step) =
            if seed % 2 == 0 { (20_000, usize::MAX) } else { (usize::MAX, 6 + seed as usize) };
        let mut gaps = Vec::new();
        let found = Search::new(&job, &settings, memory).run(
            &mut Runner::new(&mut pool, &stop, &|_, _| {}),
            &mut |status, _| {
                gaps.extend(status.gap);
                if gaps.len() == last_step {
                    stop.request();
                }
            },
        );
        let found = found.unwrap();
        assert!(gaps.is_sorted_by(|a, b| *b <= a + 1e-8), "seed {seed}: the gap rose in {gaps:?}");
        assert!(!is_refuted(&found, &challengers(&naive, &found)), "seed {seed}");
        assert_eq!(found.limit == Some(Limit::Memory), found.ending == Ending::OutOfMemory, "seed {seed}");
        endings.push(found.ending);
    }
    assert!(endings.contains(&Ending::Stopped) && endings.contains(&Ending::OutOfMemory), "{endings:?}");
}

#[test]
fn with_one_stride_the_proof_adds_weights_until_only_rounding_is_left() {
    for seed in [2, 4, 8, 10] {
        let mut settings = settings(&[2], 4);
        (settings.gap, settings.alphas) = (Some(0.0), Vec::new());
        let found = search(&Naive::random(seed, Shape::varied(seed)).model(), &settings);
        assert_eq!(found.ending, Ending::OutOfPrecision);
        assert!(found.gap.unwrap() < 1e-6, "seed {seed}: {:?}", found.gap);
    }
}

#[test]
fn unequal_discounts_give_no_gap() {
    let model = Naive::random(1, Shape { equal_discounts: false, ..Shape::varied(2) }).model();
    assert_eq!(search(&model, &proving(Some(0.01))).gap, None);
}

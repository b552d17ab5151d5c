//! A result is the same to the last bit however it was computed.

use psmdp_common::{
    Composite, Executor, Extension, Halt, Layer, Model, Outcome, Simd, Solver, Stop, Stopped, Suffix, Task,
    Weight, Workspace,
};
use psmdp_coordinator::{Checkpoint, Ending, Runner, Search, Settings};
use psmdp_worker::{Engine, Pool};

use crate::harness::{MEMORY, fingerprint, pool, search, search_on, settings};
use crate::naive::{Naive, Shape};

fn case(seed: u64) -> (Model, Settings) {
    let shape = Shape { states: 14, equal_discounts: seed != 4, ..Shape::varied(seed) };
    let mut settings = settings(&[1, 2, 3], 6);
    (settings.resolution, settings.keep, settings.gap) = (0.0, Some(40), Some(0.03));
    settings.refine = seed != 3;
    (Naive::random(seed, shape).model(), settings)
}

#[test]
fn every_kernel_path_thread_count_and_memory_budget_gives_the_same_bits() {
    for seed in 0..6 {
        let (model, settings) = case(seed);
        let (job, expected) = (pool(&model, &settings).0, fingerprint(&search(&model, &settings)));
        let paths = Simd::available().into_iter().map(|simd| (simd, 3, MEMORY));
        for (simd, threads, memory) in paths.chain([(Simd::fastest(), 2, 20_000), (Simd::fastest(), 1, 0)]) {
            let mut pool = Pool::with_engine(Engine::with_simd(job.clone(), memory, simd), threads).unwrap();
            let found = fingerprint(&search_on(&job, &settings, &mut pool));
            assert!(found == expected, "seed {seed}, {} on {threads} threads in {memory} bytes", simd.name());
        }
    }
}

#[test]
fn a_block_of_any_width_on_any_path_gives_the_bits_of_one_suffix_at_a_time() {
    for seed in 0..3 {
        let (model, settings) = case(seed);
        let (job, stop, mut workspace) = (pool(&model, &settings).0, Stop::default(), Workspace::default());
        let composite = Composite::new(job.mdp(), 3, MEMORY, &stop).unwrap();
        let weight = [Weight::EXECUTION, Weight::CHECKINS][seed as usize % 2];
        for simd in Simd::available() {
            let mut solver = Solver::new(&job, &composite, simd, &mut workspace, &stop);
            let mut layers = vec![solver.tail(&Suffix::Fixed("1".parse().unwrap()), weight).unwrap()];
            fn request(suffix: &Layer) -> Extension<'_> {
                Extension { suffix, strides: (1..=3).collect(), steps: u32::MAX }
            }
            // Layer `i` is the parent of layers `3i + 1` to `3i + 3`.
            for parent in 0..120 {
                let children = solver.extend(weight, 2, &[request(&layers[parent])]).unwrap();
                layers.extend(children.concat());
            }
            for width in [2, 5, 9, 17, 33, 49, 64, 120] {
                let requests: Vec<_> = layers[..width].iter().map(request).collect();
                let together = solver.extend(weight, 2, &requests).unwrap().concat();
                assert!(together == layers[1..=3 * width], "seed {seed}, {width} on {}", simd.name());
            }
        }
    }
}

#[test]
fn weights_that_share_their_walks_give_the_bits_of_one_at_a_time() {
    let weights = [1e-9, 0.01, 0.3, 1.0, 7.0, 1e5].map(|checkins| Weight::new(3.0, checkins).unwrap());
    for (seed, naive) in
        (0..40).flat_map(|seed| [(seed, Naive::wide(seed)), (seed, Naive::undiscounted(seed))])
    {
        let (job, stop) = (settings(&[1, 2, 3], 1).job(&naive.model()).unwrap(), Stop::default());
        let (composite, mut workspace) =
            (Composite::new(job.mdp(), 3, MEMORY, &stop).unwrap(), Workspace::default());
        let mut solver = Solver::new(&job, &composite, Simd::fastest(), &mut workspace, &stop);
        assert!(weights.iter().all(|&weight| job.mixes(weight)));
        let [_, layers] = [crate::rounding::relaxed(), Suffix::Fixed("(23)".parse().unwrap())].map(|tail| {
            let alone = weights.map(|weight| solver.tail(&tail, weight).unwrap());
            assert!(solver.tails(&tail, &weights).unwrap() == alone, "seed {seed}, {tail:?}");
            alone
        });
        let suffixes: Vec<_> = weights.into_iter().zip(&layers).collect();
        let mut project = |suffixes: &[_]| solver.project_mixed(suffixes, 2, None).unwrap().values;
        assert!(
            project(&suffixes) == Vec::from_iter(suffixes.chunks(1).flat_map(&mut project)),
            "seed {seed}"
        );
    }
}

#[test]
fn a_large_task_that_idle_threads_help_with_gives_the_same_bits() {
    let step = |row: u32| {
        let (state, action) = (row / 2, row % 2);
        let outcomes = [(1 + 3 * action, 0.8), (2, 0.2)];
        outcomes.map(|(on, p)| (state, action, (state + on).min(4999), p, f64::from(row * row % 11)))
    };
    let model = crate::rounding::table(&Vec::from_iter((0..2 * 4999).flat_map(step)), 1, 0.99);
    let job = std::sync::Arc::new(settings(&[1, 3], 2).job(&model).unwrap());
    let suffixes = vec!["3(2)".parse().unwrap(), "1(3)".parse().unwrap()];
    let task = [Task::Prepend { weight: Weight::CHECKINS, suffixes, stage: 2, stages_left: 1 }];
    let [alone, helped] = [1, 3].map(|threads| {
        Pool::new(job.clone(), threads, MEMORY).unwrap().run(&task, &Stop::default(), &|| {}).unwrap()
    });
    assert!(alone == helped);
}

#[test]
fn trees_that_do_not_fit_in_memory_are_grown_again_to_the_same_policy() {
    let (model, settings) = case(1);
    let (job, stop) = (pool(&model, &settings).0, Stop::default());
    let [stored, regrown] = [MEMORY, 0].map(|budget| {
        let (composite, mut workspace) =
            (Composite::new(job.mdp(), 3, budget, &stop).unwrap(), Workspace::default());
        assert_eq!(composite.is_whole(), budget > 0);
        let mut solver = Solver::new(&job, &composite, Simd::fastest(), &mut workspace, &stop);
        solver.policy(&"23(1)".parse().unwrap(), Weight::CHECKINS).unwrap()
    });
    assert_eq!(stored, regrown);
}

/// Runs each suffix alone, so that no other shares its lanes or helps it prune, and watches the budget.
pub(crate) struct OneByOne(pub(crate) Engine, pub(crate) usize);

impl Executor for OneByOne {
    fn run(&mut self, tasks: &[Task], stop: &Stop, _: &(dyn Fn() + Sync)) -> Result<Vec<Outcome>, Halt> {
        let parts = |task: &Task| match task.clone() {
            Task::Prepend { weight, suffixes, stage, stages_left } => suffixes
                .into_iter()
                .map(|s| Task::Prepend { weight, suffixes: vec![s], stage, stages_left })
                .collect(),
            Task::Evaluate { weight, suffixes } => {
                suffixes.into_iter().map(|suffix| Task::Evaluate { weight, suffixes: vec![suffix] }).collect()
            }
            tail => vec![tail],
        };
        let join = |mut whole: Outcome, part: Task| {
            let outcome = self.0.run(&part, stop).unwrap();
            assert!(self.0.cached_bytes() <= self.1);
            whole.values.extend(outcome.values);
            whole.infeasible.extend(outcome.infeasible);
            whole
        };
        Ok(tasks.iter().map(|task| parts(task).into_iter().fold(Outcome::default(), join)).collect())
    }
}

#[test]
fn the_company_of_a_suffix_in_its_block_changes_no_bit() {
    for seed in 0..6 {
        let (model, settings) = case(seed);
        let (job, memory) = (pool(&model, &settings).0, 150_000);
        let alone = search_on(&job, &settings, &mut OneByOne(Engine::new(job.clone(), memory), memory));
        assert!(fingerprint(&alone) == fingerprint(&search(&model, &settings)), "seed {seed}");
    }
}

/// Stops in the middle of a round, after so many have finished.
pub(crate) struct Mortal(pub(crate) Pool, pub(crate) usize);

impl Executor for Mortal {
    fn run(
        &mut self,
        tasks: &[Task],
        stop: &Stop,
        on_done: &(dyn Fn() + Sync),
    ) -> Result<Vec<Outcome>, Halt> {
        self.1 = self.1.checked_sub(1).ok_or(Stopped)?;
        self.0.run(tasks, stop, on_done)
    }
}

#[test]
fn a_search_that_is_stopped_again_and_again_resumes_to_the_same_bits() {
    for seed in 0..4 {
        let ((model, settings), folder) = (case(seed), tempfile::tempdir().unwrap());
        let mut lives = 0;
        let found = loop {
            lives += 1;
            let ((job, pool), stop) = (pool(&model, &settings), Stop::default());
            let checkpoint = Checkpoint::open(folder.path(), &job, &settings).unwrap();
            let search = Search::new(&job, &settings, MEMORY).resume(checkpoint).unwrap();
            let mut executor = Mortal(pool, 2 + lives % 6);
            let found =
                search.run(&mut Runner::new(&mut executor, &stop, &|_, _| {}), &mut |_, _| {}).unwrap();
            if found.ending != Ending::Stopped {
                break found;
            }
        };
        assert!(lives > 2);
        assert!(fingerprint(&found) == fingerprint(&search(&model, &settings)), "seed {seed}");
    }
}

//! Runs a real search on one thread, and times every task.

use std::error::Error;
use std::sync::Arc;

use cpu_time::ProcessTime;
use psmdp_common::{Executor, Halt, Job, LayerKey, Outcome, Stop, Stopped, Task, Weight};
use psmdp_coordinator::cluster::scheduler::Cut;
use psmdp_coordinator::{Runner, Search, Settings};
use psmdp_worker::Engine;

use crate::trace::{Miss, MissCost, Round, Timed, Trace, own_layers, suffixes};

/// No budget, so that every recorded time is that of a task with its inputs cached.
const MEMORY: usize = usize::MAX / 2;
/// The tasks of each round that are run again without their inputs, and in pieces.
const PROBES: usize = 2;

/// Tasks are cut as the search would cut them for a cluster of `threads`.
pub(crate) fn record(job: &Arc<Job>, settings: &Settings, threads: usize) -> Result<Trace, Box<dyn Error>> {
    let stop = Stop::default();
    let [engine, probe] = [(); 2].map(|()| Engine::new(job.clone(), MEMORY));
    let (_, composite) = timed(&engine, &nothing(0), &stop)?;
    probe.run(&nothing(0), &stop)?;
    let mut recorder = Recorder {
        job: job.clone(),
        engine,
        probe,
        probe_stage: 0,
        threads,
        rounds: Vec::new(),
        idle_since: ProcessTime::now(),
    };
    Search::new(job, settings, MEMORY)
        .run(&mut Runner::new(&mut recorder, &stop, &|_, _| {}), &mut |_, _| {})?;
    let serial_after = recorder.idle_since.elapsed().as_secs_f64();
    Ok(Trace {
        states: job.mdp().states(),
        settings: format!("{settings:?}"),
        composite,
        rounds: recorder.rounds,
        serial_after,
    })
}

/// A task that only readies an engine and begins a stage.
fn nothing(stage: u32) -> Task {
    Task::Prepend { weight: Weight::EXECUTION, suffixes: Vec::new(), stage, stages_left: 0 }
}

fn timed(engine: &Engine, task: &Task, stop: &Stop) -> Result<(Outcome, f64), Stopped> {
    let started = ProcessTime::now();
    Ok((engine.run(task, stop)?, started.elapsed().as_secs_f64()))
}

fn probes(tasks: &[Task]) -> impl Iterator<Item = &Task> {
    (0..PROBES).map(|probe| &tasks[(2 * probe + 1) * tasks.len() / (2 * PROBES)])
}

struct Recorder {
    job: Arc<Job>,
    engine: Engine,
    /// An engine whose cache is set by hand.
    probe: Engine,
    probe_stage: u32,
    threads: usize,
    rounds: Vec<Round>,
    idle_since: ProcessTime,
}

impl Recorder {
    /// The time of `task` on an engine that has only its tails and `cached`.
    fn time_with(&mut self, task: &Task, cached: &[LayerKey], stop: &Stop) -> Result<f64, Stopped> {
        for _ in 0..2 {
            self.probe_stage += 1000;
            self.probe.run(&nothing(self.probe_stage), stop)?;
        }
        for key in task.tails().iter().chain(cached) {
            self.engine.layer(key).into_iter().for_each(|layer| self.probe.install(key.clone(), layer));
        }
        Ok(timed(&self.probe, task, stop)?.1)
    }

    fn cutting(&mut self, tasks: &[Task], stop: &Stop) -> Result<Vec<(usize, f64)>, Stopped> {
        let widest = tasks.iter().map(suffixes).max().unwrap_or(0);
        // The first task is among the widest, and the others may be too narrow to cut.
        let sample = Vec::from_iter(
            probes(tasks).map(|task| if suffixes(task) < widest { &tasks[0] } else { task }).cloned(),
        );
        let mut time_at = |width| -> Result<f64, Stopped> {
            let cut = Cut::with_width(&sample, width);
            cut.pieces().iter().map(|piece| self.time_with(piece, &piece.inputs(), stop)).sum()
        };
        let widths = Vec::from_iter(Cut::WIDTHS.into_iter().filter(|&width| width < widest));
        let whole = if widths.is_empty() { 0.0 } else { time_at(widest)? };
        widths.into_iter().map(|width| Ok((width, time_at(width)? / whole))).collect()
    }

    /// Fits the prices to runs that have their own layers, only their inputs, all inputs but one, and none.
    fn miss_cost(&mut self, tasks: &[Task], stop: &Stop) -> Result<MissCost, Stopped> {
        let (mut extending, mut extended) = (0.0, 0.0_f64);
        // Levels, layers and seconds.
        let (mut one, mut all) = ([0.0; 3], [0.0; 3]);
        for task in probes(tasks).filter(|task| matches!(task, Task::Prepend { .. })) {
            let (inputs, own) = (task.inputs(), own_layers(task));
            if !own.is_empty() {
                extending += self.time_with(task, &inputs, stop)? - self.time_with(task, &own, stop)?;
                extended += own.len() as f64;
            }
            if Miss::of(&inputs, |_| false).layers == 0 {
                continue;
            }
            let warm = self.time_with(task, &inputs, stop)?;
            for (sums, cached) in [(&mut one, &inputs[1..]), (&mut all, &[][..])] {
                let miss = Miss::of(&inputs, |key| cached.contains(key));
                let sample =
                    [miss.levels as f64, miss.layers as f64, self.time_with(task, cached, stop)? - warm];
                sums.iter_mut().zip(sample).for_each(|(sum, term)| *sum += term);
            }
        }
        // With one input missing a level is a layer. `max` also turns the 0/0 of no probes into 0.
        let both = (one[2] / one[0]).max(0.0);
        let per_layer = ((all[2] - both * all[0]) / (all[1] - all[0]).max(1.0)).max(0.0);
        Ok(MissCost {
            per_level: (both - per_layer).max(0.0),
            per_layer,
            per_suffix: (extending / extended).max(0.0),
        })
    }
}

impl Executor for Recorder {
    fn run(&mut self, tasks: &[Task], stop: &Stop, _: &(dyn Fn() + Sync)) -> Result<Vec<Outcome>, Halt> {
        let serial_before = self.idle_since.elapsed().as_secs_f64();
        let (mut outcomes, mut recorded) = (Vec::new(), Vec::<Timed>::new());
        // Every worker frees its own share of the expired layers, so that is charged to no one task.
        if let Some(&Task::Prepend { stage, .. }) = tasks.first() {
            self.engine.run(&nothing(stage), stop)?;
        }
        for task in tasks {
            let own = own_layers(task);
            let kept =
                own.iter().filter_map(|key| self.engine.layer(key)).count() as f64 / own.len().max(1) as f64;
            let (outcome, seconds) = timed(&self.engine, task, stop)?;
            let (mut lengths, mut tail_numbers) = ((outcome.values.len(), outcome.infeasible.len()), 0);
            if let Task::Tail { tail, .. } = task {
                // The replay's outcomes are all zeros, which is a projection but not a table's report.
                lengths.0 = self.job.distributions().len() * tail.channels();
                tail_numbers = self.engine.layer(&task.products()[0]).map_or(0, |layer| layer.values().len());
            }
            recorded.push(Timed::new(task, seconds, kept, lengths, tail_numbers));
            outcomes.push(outcome);
        }
        let round = Round {
            serial_before,
            tasks: recorded,
            miss: self.miss_cost(tasks, stop)?,
            cutting: self.cutting(tasks, stop)?,
        };
        eprintln!("recorded {} tasks, {:.3} s", tasks.len(), round.work());
        self.rounds.push(round);
        self.idle_since = ProcessTime::now();
        Ok(outcomes)
    }

    fn threads(&self) -> usize {
        self.threads
    }
}

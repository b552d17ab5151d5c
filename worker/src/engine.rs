//! Turns a task into its outcome, from whatever layers are in the cache.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use psmdp_common::{
    Composite, Course, Crew, Forecast, Job, Layer, LayerKey, Outcome, Plans, Schedule, Simd, Solver, Stop,
    Stopped, Suffix, Task, Weight, Workspace,
};

use crate::batch::batches;
use crate::cache::Cache;
use crate::cycles::{Cycles, Solved};
use crate::plan::Plan;

/// What the composite MDP may take however small the budget, since the rest of it is made again at each use.
const LEAST_COMPOSITE_BYTES: usize = 32 << 20;
/// Children's layers are cached only while the cache holds less than this.
const SPECULATIVE_BYTES: usize = 1 << 30;
/// Solved cycles may take one part in so many of the budget. Most of that is layers, which the cache counts too.
const CYCLES_SHARE: usize = 16;

/// Runs the tasks of one job, on as many threads as call it. Where they are a Rayon pool's and some of its
/// threads are idle, a large backup is shared among that many more.
pub struct Engine {
    job: Arc<Job>,
    memory: usize,
    simd: Simd,
    composite: OnceLock<Composite>,
    building: Mutex<()>,
    /// With a horizon, once a task has needed it.
    forecast: Mutex<Option<Arc<Forecast>>>,
    cache: Mutex<Cache>,
    cycles: Cycles,
    workspaces: Mutex<Vec<Workspace>>,
    crew: Crew,
}

impl Engine {
    /// The composite MDP and the cached layers together stay within `memory` bytes,
    /// if that leaves room for the tails and for 32 MiB of the former.
    pub fn new(job: Arc<Job>, memory: usize) -> Engine {
        Engine::with_simd(job, memory, Simd::fastest())
    }

    pub fn with_simd(job: Arc<Job>, memory: usize, simd: Simd) -> Engine {
        let (composite, building, forecast, cache, cycles, workspaces, crew) = Default::default();
        Engine { job, memory, simd, composite, building, forecast, cache, cycles, workspaces, crew }
    }

    /// For engines on one pool of threads: they must count its busy threads together.
    #[must_use]
    pub fn in_crew(self, crew: Crew) -> Engine {
        Engine { crew, ..self }
    }

    pub fn run(&self, task: &Task, stop: &Stop) -> Result<Outcome, Stopped> {
        let weight = task.weight();
        self.with_solver(stop, |solver| match task {
            Task::Tail { tail, .. } if self.job.announces(tail) => {
                self.announced(solver, weight, tail).map(|tail| solver.project_announced(&tail))
            }
            Task::Evaluate { suffixes, .. } if suffixes.iter().all(|suffix| self.job.announces(suffix)) => {
                let mut outcome = Outcome::default();
                for alike in suffixes.chunk_by(|a, b| a.tail() == b.tail()) {
                    let (tail, prefixes) =
                        (self.announced(solver, weight, &alike[0].tail())?, alike.iter().map(Suffix::prefix));
                    outcome.values.extend(solver.bound_prefixes(weight, &tail, &Vec::from_iter(prefixes))?);
                }
                Ok(outcome)
            }
            Task::Tail { tail, .. } => {
                let layers = self.layers(solver, weight, std::slice::from_ref(tail), u32::MAX)?;
                Ok(solver.project(&layers[0], tail.channels()))
            }
            Task::Prepend { suffixes, stage, stages_left, .. } => {
                self.prepend(solver, &[(weight, suffixes)], *stage, *stages_left)
            }
            Task::Evaluate { suffixes, .. }
                if self.job.timetable().is_some() && matches!(suffixes[..], [Suffix::Open { .. }, ..]) =>
            {
                self.timed_bounds(solver, weight, suffixes)
            }
            Task::Evaluate { .. } => Ok(self.evaluate(solver, &[task])?.swap_remove(0)),
        })
    }

    /// The outcomes of tasks that evaluate suffixes, whose backups share walks.
    fn evaluate(&self, solver: &mut Solver<'_>, tasks: &[&Task]) -> Result<Vec<Outcome>, Stopped> {
        let asked =
            tasks.iter().flat_map(|task| evaluated(task).iter().map(|suffix| (task.weight(), suffix)));
        let mut layers = self.mixed_layers(solver, &Vec::from_iter(asked), 0)?.into_iter();
        let outcome = |task: &&Task| {
            let mut outcome = Outcome::default();
            for (channels, layer) in evaluated(task).iter().map(Suffix::channels).zip(&mut layers) {
                outcome
                    .values
                    .extend((0..channels).map(|channel| solver.at_start(&layer, channels, channel)));
            }
            outcome
        };
        Ok(tasks.iter().map(outcome).collect())
    }

    /// The tail of a robot that announces its strides, made from that of the plain relaxed robot.
    fn announced(
        &self,
        solver: &mut Solver<'_>,
        weight: Weight,
        tail: &Suffix,
    ) -> Result<Arc<Layer>, Stopped> {
        let key = LayerKey { suffix: tail.clone(), weight };
        let (None, &Suffix::Open { commitment, .. }) = (self.layer(&key), tail) else {
            return Ok(self.layers(solver, weight, std::slice::from_ref(tail), u32::MAX)?.swap_remove(0));
        };
        let relaxed = [Suffix::relaxed(1)];
        let relaxed = self.layers(solver, weight, &relaxed, u32::MAX)?;
        let layer = Arc::new(solver.announce(weight, &relaxed[0], commitment)?);
        self.install(key, layer.clone());
        Ok(layer)
    }

    /// Given all the tasks of a round, frees the layers that they make useless, and says which to run together.
    pub(crate) fn prepare(&self, tasks: &[Task], threads: usize) -> Vec<Vec<usize>> {
        if let (Some(Task::Prepend { stage, .. }), None) = (tasks.first(), self.job.timetable()) {
            let wanted = tasks.iter().filter_map(extended).flat_map(|(weight, schedules)| {
                schedules
                    .iter()
                    .map(move |schedule| LayerKey { suffix: Suffix::Fixed(schedule.clone()), weight })
            });
            let mut cache = locked(&self.cache);
            if cache.begin_stage(*stage).is_some() {
                cache.keep_only(wanted);
            }
        }
        batches(&self.job, tasks, threads, self.memory)
    }

    /// The outcomes of one of the batches from [`Engine::prepare`].
    pub(crate) fn run_together(&self, tasks: &[&Task], stop: &Stop) -> Result<Vec<Outcome>, Stopped> {
        match *tasks {
            [Task::Tail { tail, .. }, _, ..] => {
                let key = |weight| LayerKey { suffix: tail.clone(), weight };
                let weights = tasks.iter().map(|task| task.weight());
                let weights: Vec<_> = weights.filter(|&weight| self.layer(&key(weight)).is_none()).collect();
                let layers: Vec<_> = self.with_solver(stop, |solver| match tail {
                    Suffix::Fixed(schedule) => self.cycles.solve_together(
                        solver,
                        (schedule.cycle(), &weights),
                        self.memory / CYCLES_SHARE,
                    ),
                    Suffix::Open { .. } => {
                        Ok(solver.tails(tail, &weights)?.into_iter().map(Arc::new).collect())
                    }
                })?;
                weights.into_iter().zip(layers).for_each(|(weight, layer)| self.install(key(weight), layer));
            }
            [Task::Prepend { stage, stages_left, .. }, _, ..] => {
                let parts: Vec<_> = tasks.iter().copied().filter_map(extended).collect();
                let whole =
                    self.with_solver(stop, |solver| self.prepend(solver, &parts, *stage, *stages_left))?;
                let suffixes: usize = parts.iter().map(|(_, schedules)| schedules.len()).sum();
                let (numbers, words) = (whole.values.len() / suffixes, whole.infeasible.len() / suffixes);
                let (mut values, mut infeasible) = (whole.values.into_iter(), whole.infeasible.into_iter());
                let part = |(_, schedules): &(Weight, &[Schedule])| Outcome {
                    values: values.by_ref().take(schedules.len() * numbers).collect(),
                    infeasible: infeasible.by_ref().take(schedules.len() * words).collect(),
                };
                return Ok(parts.iter().map(part).collect());
            }
            [Task::Evaluate { .. }, _, ..] => {
                return self.with_solver(stop, |solver| self.evaluate(solver, tasks));
            }
            _ => {}
        }
        tasks.iter().map(|task| self.run(task, stop)).collect()
    }

    /// With a horizon there is one part.
    fn prepend(
        &self,
        solver: &mut Solver<'_>,
        parts: &[(Weight, &[Schedule])],
        stage: u32,
        stages_left: u32,
    ) -> Result<Outcome, Stopped> {
        let expired = locked(&self.cache).begin_stage(stage);
        drop(expired);
        let (job, budget) = (&self.job, self.layer_budget());
        let distributions = job.projected_distributions(stages_left);
        let projected = job.projected_steps(distributions);
        let forecast = self.forecast(solver)?;
        let ahead = stages_left.saturating_add(1).saturating_mul(job.longest_stride().into());
        let steps = if forecast.is_some() { stages_left } else { projected.saturating_add(ahead) };
        let (mut members, mut layers) = (Vec::new(), Vec::new());
        for &(weight, schedules) in parts {
            let suffixes: Vec<Suffix> = schedules.iter().cloned().map(Suffix::Fixed).collect();
            let made = self.layers(solver, weight, &suffixes, steps)?;
            if stages_left > 0 {
                let mut cache = locked(&self.cache);
                for (suffix, layer) in suffixes.into_iter().zip(&made) {
                    cache.insert(LayerKey { suffix, weight }, layer.clone(), budget);
                }
            }
            members.extend(schedules.iter().map(|schedule| (weight, schedule)));
            layers.extend(made);
        }
        let layers: Vec<&Layer> = layers.iter().map(Arc::as_ref).collect();
        if let Some(forecast) = forecast {
            return solver.project_children_at(&forecast, parts[0].0, steps, &layers);
        }
        // Where the projections take whole layers, keeping those saves making the survivors' again.
        // The filter will drop most of them, so they get only a small part of the budget.
        let spare = (budget / 4).min(SPECULATIVE_BYTES);
        let keeps = stages_left > 1
            && job.mdp().within(projected) >= job.mdp().reachable()
            && locked(&self.cache).bytes() < spare;
        let mut keep = |index: usize, stride, layer| {
            let (weight, schedule) = members[index];
            if let Some(child) = schedule.prepended(stride) {
                locked(&self.cache).insert(
                    LayerKey { suffix: Suffix::Fixed(child), weight },
                    Arc::new(layer),
                    spare,
                );
            }
        };
        let weighted: Vec<_> = members.iter().map(|&(weight, _)| weight).zip(layers).collect();
        solver.project_mixed(&weighted, distributions, if keeps { Some(&mut keep) } else { None })
    }

    /// None without a horizon.
    fn forecast(&self, solver: &mut Solver<'_>) -> Result<Option<Arc<Forecast>>, Stopped> {
        let mut forecast = locked(&self.forecast);
        if forecast.is_none() {
            *forecast = solver.forecast()?.map(Arc::new);
        }
        Ok(forecast.clone())
    }

    /// With a horizon the relaxed robot's values depend on where a prefix ends, so no layer but the tail is shared.
    fn timed_bounds(
        &self,
        solver: &mut Solver<'_>,
        weight: Weight,
        open: &[Suffix],
    ) -> Result<Outcome, Stopped> {
        let mut outcome = Outcome::default();
        for alike in open.chunk_by(|a, b| a.tail() == b.tail()) {
            let tail @ Suffix::Open { commitment, .. } = alike[0].tail() else { continue };
            let tail = self.layers(solver, weight, &[tail], 0)?;
            let prefixes: Vec<_> = alike.iter().map(Suffix::prefix).collect();
            outcome.values.extend(solver.timed_bounds(weight, commitment, &tail[0], &prefixes)?);
        }
        Ok(outcome)
    }

    /// The policy that a search finds for a schedule and a weight, with its execution cost and check-ins.
    /// They are infinite if the schedule is infeasible. Its strides are at most the job's longest.
    pub fn policy(
        &self,
        schedule: &Schedule,
        weight: Weight,
        stop: &Stop,
    ) -> Result<(Plans, [f64; 2]), Stopped> {
        self.with_solver(stop, |solver| {
            let (plans, layer) = solver.policy(schedule, weight)?;
            Ok((plans, [0, 1].map(|channel| solver.at_start(&layer, 2, channel))))
        })
    }

    /// Hands `follow` the same policy as [`Engine::policy`] finds, and its costs. It is quick if the cycle has been
    /// solved for this weight, and its plans are spelt out only as they are asked for.
    pub fn follow<T>(
        &self,
        schedule: &Schedule,
        weight: Weight,
        stop: &Stop,
        follow: impl FnOnce(&Course<'_>, [f64; 2]) -> Result<T, Stopped>,
    ) -> Result<T, Stopped> {
        self.with_solver(stop, |solver| {
            let solved = self.cycle_of(solver, schedule, weight)?;
            let cycle = solved.as_ref().map(|(layer, choices)| (&**layer, &**choices));
            let course = solver.course(schedule, weight, cycle)?;
            follow(&course, [0, 1].map(|channel| solver.at_start(course.first_layer(), 2, channel)))
        })
    }

    /// None with a horizon.
    fn cycle_of(
        &self,
        solver: &mut Solver<'_>,
        schedule: &Schedule,
        weight: Weight,
    ) -> Result<Option<Solved>, Stopped> {
        let solve = || self.cycles.solved(solver, (schedule.cycle(), weight), self.memory / CYCLES_SHARE);
        self.job.mdp().horizon().is_none().then(solve).transpose()
    }

    fn tail(&self, solver: &mut Solver<'_>, key: &LayerKey) -> Result<Arc<Layer>, Stopped> {
        if let Suffix::Fixed(schedule) = &key.suffix
            && let Some((layer, _)) = self.cycle_of(solver, schedule, key.weight)?
        {
            return Ok(layer);
        }
        solver.tail(&key.suffix, key.weight).map(Arc::new)
    }

    pub fn layer(&self, key: &LayerKey) -> Option<Arc<Layer>> {
        locked(&self.cache).get(key)
    }

    /// Caches a layer that was computed elsewhere, if there is room.
    pub fn install(&self, key: LayerKey, layer: Arc<Layer>) {
        locked(&self.cache).insert(key, layer, self.layer_budget());
    }

    /// Frees what can be made again at a fair price, but for the `wanted` tails.
    #[cfg(feature = "cluster")]
    pub(crate) fn shed(&self, wanted: &[LayerKey]) {
        locked(&self.cache).shed(wanted);
        locked(&self.workspaces).clear();
    }

    pub fn cached_bytes(&self) -> usize {
        locked(&self.cache).bytes() + self.composite.get().map_or(0, Composite::bytes)
    }

    fn layer_budget(&self) -> usize {
        self.memory - self.composite.get().map_or(usize::MAX, Composite::bytes).min(self.memory / 2)
    }

    fn composite(&self, stop: &Stop) -> Result<&Composite, Stopped> {
        if let Some(composite) = self.composite.get() {
            return Ok(composite);
        }
        let _one_builder = locked(&self.building);
        if let Some(composite) = self.composite.get() {
            return Ok(composite);
        }
        let budget = (self.memory / 2).max(LEAST_COMPOSITE_BYTES);
        let build = || Composite::new(self.job.mdp(), self.job.longest_stride(), budget, stop);
        // The caller's pool is held up here, and if this thread waited on it, it could pick up
        // another task and meet its own lock. So the trees grow on a pool of their own.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
        let build = || pool.map_or_else(|_| build(), |pool| pool.install(build));
        let built = std::thread::scope(|scope| scope.spawn(build).join());
        let built = built.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        if !built.is_whole() {
            tracing::warn!(
                "the composite MDP outgrows half of --memory, so the search will be much slower; raise it"
            );
        }
        Ok(self.composite.get_or_init(|| built))
    }

    fn with_solver<T>(
        &self,
        stop: &Stop,
        work: impl FnOnce(&mut Solver<'_>) -> Result<T, Stopped>,
    ) -> Result<T, Stopped> {
        stop.check()?;
        let composite = self.composite(stop)?;
        let mut workspace =
            locked(&self.workspaces).pop().unwrap_or_else(|| Workspace::in_crew(self.crew.clone()));
        let mut solver = Solver::new(&self.job, composite, self.simd, &mut workspace, stop);
        let result = self.crew.while_busy(|| work(&mut solver));
        locked(&self.workspaces).push(workspace);
        result
    }

    /// The layers of `suffixes` within `steps` of the start, each made from its longest cached suffix.
    fn layers(
        &self,
        solver: &mut Solver<'_>,
        weight: Weight,
        suffixes: &[Suffix],
        steps: u32,
    ) -> Result<Vec<Arc<Layer>>, Stopped> {
        self.mixed_layers(solver, &Vec::from_iter(suffixes.iter().map(|suffix| (weight, suffix))), steps)
    }

    /// The same with a weight for each suffix. If those differ, they must mix, and the suffixes be fixed.
    fn mixed_layers(
        &self,
        solver: &mut Solver<'_>,
        suffixes: &[(Weight, &Suffix)],
        steps: u32,
    ) -> Result<Vec<Arc<Layer>>, Stopped> {
        let Some(channels) = suffixes.first().map(|(_, suffix)| suffix.channels()) else {
            return Ok(Vec::new());
        };
        let mut plan = Plan::default();
        for &(weight, suffix) in suffixes {
            let (mut key, mut reach, mut missing) = (LayerKey { suffix: suffix.clone(), weight }, steps, 0);
            let layer = loop {
                let numbers = self.job.mdp().within(reach) * channels;
                if let Some(layer) = self.layer(&key).filter(|layer| layer.values().len() >= numbers) {
                    break layer;
                }
                let Some(parent) = key.suffix.parent() else {
                    let layer = self.tail(solver, &key)?;
                    self.install(key, layer.clone());
                    break layer;
                };
                reach = reach.saturating_add(key.suffix.prefix()[0].into());
                (key.suffix, missing) = (parent, missing + 1);
            };
            plan.add((weight, suffix), steps, missing, layer);
        }
        plan.run(solver, channels)
    }
}

/// The weight and the schedules of a task that prepends.
fn extended(task: &Task) -> Option<(Weight, &[Schedule])> {
    if let Task::Prepend { weight, suffixes, .. } = task { Some((*weight, suffixes)) } else { None }
}

fn evaluated(task: &Task) -> &[Suffix] {
    if let Task::Evaluate { suffixes, .. } = task { suffixes } else { &[] }
}

/// A panic elsewhere cannot leave these half-changed in a way that matters: they hold only what can be remade.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

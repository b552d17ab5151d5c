//! Value layers: of tails, of suffixes with a stride prepended, and their projections on distributions.

use crate::cycle::{Cycle, greedy};
use crate::horizon::{self, Forecast};
use crate::kernel::tolerance::{balanced, prefix_tie};
use crate::kernel::{Block, Expectation, Kernel, blocks, with_lanes};
use crate::shelf::Shelf;
use crate::{
    Composite, Course, Job, Layer, Outcome, Schedule, Simd, SolvedCycle, Stop, Stopped, Stride, Strides,
    Suffix, Weight, Workspace,
};

/// A request for the layers of some strides prepended to one suffix.
pub struct Extension<'a> {
    pub suffix: &'a Layer,
    /// Rising.
    pub strides: Strides,
    /// The new layers cover the states within this many steps of the start. The suffix's must reach further by each stride.
    pub steps: u32,
}

/// For each check-in of a schedule, prefix then cycle, and for each state:
/// the actions to run blind, or none if the schedule is infeasible from there.
pub type Plans = Vec<Vec<Option<Vec<usize>>>>;

type Keep<'a> = &'a mut dyn FnMut(usize, Stride, Layer);

impl Job {
    /// Whether work for this weight can share its walks with that for others of which the same holds.
    pub fn mixes(&self, weight: Weight) -> bool {
        self.timetable().is_none() && crate::kernel::mixes(self.mdp(), weight)
    }
}

/// Computes layers for one job, on the calling thread and with the idle ones of its workspace's crew.
pub struct Solver<'a> {
    pub(crate) job: &'a Job,
    pub(crate) kernel: Kernel<'a>,
}

impl<'a> Solver<'a> {
    /// `composite` must be that of the job's model, for its longest stride or more.
    pub fn new(
        job: &'a Job,
        composite: &'a Composite,
        simd: Simd,
        workspace: &'a mut Workspace,
        stop: &'a Stop,
    ) -> Self {
        Solver { job, kernel: Kernel { mdp: job.mdp(), composite, simd, stop, workspace } }
    }

    /// The layer of what follows a suffix's prefix.
    pub fn tail(&mut self, suffix: &Suffix, weight: Weight) -> Result<Layer, Stopped> {
        if let Some(timetable) = self.job.timetable() {
            return Ok(Layer(match suffix {
                Suffix::Fixed(schedule) => {
                    horizon::last_leg(&mut self.kernel, weight, schedule.legs()[schedule.length() - 1])?
                }
                Suffix::Open { commitment, .. } => horizon::relaxed_tail(
                    &mut self.kernel,
                    (timetable, self.job.strides()),
                    weight,
                    *commitment,
                )?,
            }));
        }
        match suffix {
            Suffix::Fixed(schedule) => Ok(self.solve_cycle(schedule.cycle(), weight)?.0),
            Suffix::Open { commitment, .. } => {
                let mut layer = Layer(crate::relaxed::relaxed(&mut self.kernel, self.job.strides(), weight)?);
                if self.job.announces(suffix) {
                    layer = self.announce(weight, &layer, *commitment)?;
                    layer.0.truncate(self.job.mdp().states());
                }
                Ok(layer)
            }
        }
    }

    /// The layer of an endless cycle, and the choices behind it.
    pub fn solve_cycle(&mut self, cycle: &[Stride], weight: Weight) -> Result<(Layer, SolvedCycle), Stopped> {
        Ok(SolvedCycle::solve(&mut self.kernel, cycle, &[weight])?.swap_remove(0))
    }

    /// The same for each weight, to the bit, but quicker if the job [mixes](Job::mixes) them all.
    pub fn solve_cycles(
        &mut self,
        cycle: &[Stride],
        weights: &[Weight],
    ) -> Result<Vec<(Layer, SolvedCycle)>, Stopped> {
        if weights.iter().all(|&weight| self.job.mixes(weight)) {
            SolvedCycle::solve(&mut self.kernel, cycle, weights)
        } else {
            weights.iter().map(|&weight| self.solve_cycle(cycle, weight)).collect()
        }
    }

    /// The policy of a schedule, to follow from the start. `cycle` is its solved cycle, unless it ends at a horizon.
    pub fn course<'c>(
        &mut self,
        schedule: &Schedule,
        weight: Weight,
        cycle: Option<(&Layer, &'c SolvedCycle)>,
    ) -> Result<Course<'c>, Stopped>
    where
        'a: 'c,
    {
        match self.kernel.mdp.calendar() {
            Some(calendar) => {
                Course::find(&mut self.kernel, &schedule.unrolled(calendar, self.job.strides()), weight, None)
            }
            None => Course::find(&mut self.kernel, schedule, weight, cycle),
        }
    }

    fn cycle(&mut self, schedule: &Schedule, weight: Weight) -> Result<Cycle, Stopped> {
        crate::cycle::solve(&mut self.kernel, &schedule.cycle().chunks(1).collect::<Vec<_>>(), weight)
    }

    /// As [`Solver::tail`] for each weight, to the bit, but quicker if the job [mixes](Job::mixes) them all.
    pub fn tails(&mut self, suffix: &Suffix, weights: &[Weight]) -> Result<Vec<Layer>, Stopped> {
        let job = self.job;
        let mixes = weights.iter().all(|&weight| job.mixes(weight));
        match suffix {
            Suffix::Fixed(schedule) if mixes => Ok(self
                .solve_cycles(schedule.cycle(), weights)?
                .into_iter()
                .map(|(layer, _)| layer)
                .collect()),
            Suffix::Open { commitment: 1, .. } if mixes && !job.mdp().lacks_actions() => {
                let bounds = crate::relaxed::least_costs(&mut self.kernel, job.strides(), weights)?;
                Ok(bounds.into_iter().map(Layer).collect())
            }
            _ => weights.iter().map(|&weight| self.tail(suffix, weight)).collect(),
        }
    }

    /// For each request, the layer of each of its strides. All suffixes have `channels` numbers a state.
    pub fn extend(
        &mut self,
        weight: Weight,
        channels: usize,
        requests: &[Extension<'_>],
    ) -> Result<Vec<Vec<Layer>>, Stopped> {
        self.extend_mixed(channels, &Vec::from_iter(requests.iter().map(|request| (weight, request))))
    }

    /// The same for requests that each have their weight. If those differ, the job must [mix](Job::mixes) them all,
    /// and the layers must hold both costs.
    pub fn extend_mixed(
        &mut self,
        channels: usize,
        requests: &[(Weight, &Extension<'_>)],
    ) -> Result<Vec<Vec<Layer>>, Stopped> {
        // A block costs what its longest stride and widest reach do, so like goes with like.
        let mut order: Vec<usize> = (0..requests.len()).collect();
        order.sort_by_key(|&index| (requests[index].1.strides.last(), requests[index].1.steps));
        let mut layers = vec![Vec::new(); requests.len()];
        for indices in blocks(&order) {
            let (weights, members): (Vec<_>, Vec<_>) = indices.iter().map(|&index| requests[index]).unzip();
            let made = with_lanes!(members.len(), self.extend_block(&weights, channels, &members))?;
            indices.iter().zip(made).for_each(|(&index, made)| layers[index] = made);
        }
        Ok(layers)
    }

    fn extend_block<const L: usize>(
        &mut self,
        weights: &[Weight],
        channels: usize,
        members: &[&Extension<'_>],
    ) -> Result<Vec<Vec<Layer>>, Stopped> {
        let mut strides: Vec<Stride> =
            members.iter().flat_map(|member| member.strides.iter().copied()).collect();
        strides.sort_unstable();
        strides.dedup();
        let suffixes: Vec<&[f64]> = members.iter().map(|member| member.suffix.values()).collect();
        let steps = members.iter().map(|member| member.steps).max().unwrap_or(0);
        let mut layers = vec![Vec::new(); members.len()];
        let block =
            Block { weight: weights[0], channels, layers: &suffixes, strides: &strides, steps, focus: None };
        self.kernel.prepend_mixed::<L>(&block, weights, prefix_tie(self.job.mdp()), &mut |children| {
            let wanting =
                members.iter().enumerate().filter(|(_, member)| member.strides.contains(&children.stride));
            let wanted: Vec<_> =
                wanting.map(|(lane, member)| (lane, self.job.mdp().within(member.steps))).collect();
            for (&(lane, _), layer) in wanted.iter().zip(children.layers(channels, &wanted)) {
                layers[lane].push(Layer(layer));
            }
        })?;
        Ok(layers)
    }

    /// Projects each of the job's strides prepended to each suffix, on its first `distributions`.
    /// The suffixes' layers must reach the longest stride past [`Job::projected_steps`].
    /// The children's, which reach that far, go to `keep` with their suffix's index and their stride.
    pub fn project_children(
        &mut self,
        weight: Weight,
        suffixes: &[&Layer],
        distributions: usize,
        keep: Option<Keep<'_>>,
    ) -> Result<Outcome, Stopped> {
        self.project_mixed(
            &Vec::from_iter(suffixes.iter().map(|&layer| (weight, layer))),
            distributions,
            keep,
        )
    }

    /// The same for suffixes that each have their weight. Those that the job [mixes](Job::mixes) share their walks.
    pub fn project_mixed(
        &mut self,
        suffixes: &[(Weight, &Layer)],
        distributions: usize,
        mut keep: Option<Keep<'_>>,
    ) -> Result<Outcome, Stopped> {
        let (job, mut outcome) = (self.job, Outcome::default());
        let runs = suffixes.chunk_by(|&(a, _), &(b, _)| a == b || (job.mixes(a) && job.mixes(b)));
        for members in runs.flat_map(blocks) {
            with_lanes!(members.len(), self.project_block(members, distributions, &mut outcome, &mut keep))?;
        }
        Ok(outcome)
    }

    fn project_block<const L: usize>(
        &mut self,
        members: &[(Weight, &Layer)],
        distributions: usize,
        outcome: &mut Outcome,
        keep: &mut Option<Keep<'_>>,
    ) -> Result<(), Stopped> {
        let (job, simd) = (self.job, self.kernel.simd);
        let (strides, words) = (job.strides(), job.infeasible_words());
        let done = outcome.values.len() / (2 * distributions);
        outcome.values.resize((done + members.len() * strides.len()) * 2 * distributions, 0.0);
        outcome.infeasible.resize((done + members.len() * strides.len()) * words, 0);
        let (weights, layers): (Vec<Weight>, Vec<&[f64]>) =
            members.iter().map(|&(weight, layer)| (weight, layer.values())).unzip();
        let block = Block {
            weight: weights[0],
            channels: 2,
            layers: &layers,
            strides,
            steps: job.projected_steps(distributions),
            focus: None,
        };
        self.kernel.prepend_mixed::<L>(&block, &weights, prefix_tie(job.mdp()), &mut |children| {
            let child =
                |lane: usize| done + lane * strides.len() + strides.partition_point(|&s| s < children.stride);
            for (index, distribution) in job.distributions()[..distributions].iter().enumerate() {
                for (channel, plane) in children.channels.iter().enumerate() {
                    let sums = simd.run::<L, _>(Expectation { distribution, values: plane, step: 1 });
                    for (lane, sum) in sums[..members.len()].iter().enumerate() {
                        outcome.values[(child(lane) * distributions + index) * 2 + channel] = *sum;
                    }
                }
            }
            if let Some(keep) = keep {
                let wanted: Vec<_> =
                    (0..members.len()).map(|lane| (lane, children.channels[0].len())).collect();
                for (lane, layer) in children.layers(2, &wanted).into_iter().enumerate() {
                    keep(done / strides.len() + lane, children.stride, Layer(layer));
                }
            }
            for lane in (0..members.len()).filter(|_| words > 0) {
                let values = children.channels[0].iter().map(|lanes| lanes[lane]);
                mark_infeasible(values, &mut outcome.infeasible[child(lane) * words..]);
            }
        })
    }

    /// With a horizon, what [`Solver::project_children_at`] needs. It is the same for every task.
    pub fn forecast(&mut self) -> Result<Option<Forecast>, Stopped> {
        self.job.timetable().map(|timetable| Forecast::new(&mut self.kernel, timetable)).transpose()
    }

    /// As [`Solver::project_children`], for suffixes that start at `step` and whose layers reach that far.
    pub fn project_children_at(
        &mut self,
        forecast: &Forecast,
        weight: Weight,
        step: u32,
        suffixes: &[&Layer],
    ) -> Result<Outcome, Stopped> {
        let layers: Vec<&[f64]> = suffixes.iter().map(|layer| layer.values()).collect();
        forecast.project_children(&mut self.kernel, self.job, weight, step, &layers)
    }

    /// With a horizon, the bound at the start of each prefix, given the layer of their relaxed tail.
    pub fn timed_bounds(
        &mut self,
        weight: Weight,
        commitment: u8,
        tail: &Layer,
        prefixes: &[&[Stride]],
    ) -> Result<Vec<f64>, Stopped> {
        let timetable = self.job.timetable().expect("the job has a horizon");
        let layers = horizon::bounds(
            &mut self.kernel,
            (timetable, self.job.strides()),
            (weight, commitment),
            &tail.0,
            prefixes,
        )?;
        Ok(layers.into_iter().map(|layer| self.at_start(&Layer(layer), 1, 0)).collect())
    }

    /// Projects a whole layer on every distribution.
    pub fn project(&self, layer: &Layer, channels: usize) -> Outcome {
        let mut outcome = Outcome { values: Vec::new(), infeasible: vec![0; self.job.infeasible_words()] };
        for distribution in self.job.distributions() {
            let sum = |channel| self.expectation(distribution, layer, channels, channel);
            outcome.values.extend((0..channels).map(sum));
        }
        let values = layer.0.iter().copied().step_by(channels).take(self.job.mdp().states());
        mark_infeasible(values, &mut outcome.infeasible);
        // A relaxed tail with a horizon may end in a report.
        if let Some(timetable) = self.job.timetable().filter(|_| channels == 1) {
            outcome.values.extend(layer.0.iter().skip(Shelf::new(self.job.mdp(), timetable).len()));
        }
        outcome
    }

    /// One channel of a layer at the initial distribution; infinite if it is so in any starting state.
    pub fn at_start(&self, layer: &Layer, channels: usize, channel: usize) -> f64 {
        let (initial, value) = (self.job.mdp().initial(), |state: usize| layer.0[state * channels + channel]);
        let is_feasible = initial.iter().all(|&(state, _)| value(state as usize).is_finite());
        if is_feasible { self.expectation(initial, layer, channels, channel) } else { f64::INFINITY }
    }

    fn expectation(
        &self,
        distribution: &[(u32, f64)],
        layer: &Layer,
        channels: usize,
        channel: usize,
    ) -> f64 {
        let values = layer.0[channel..].as_chunks().0;
        self.kernel.simd.run::<1, _>(Expectation::<1> { distribution, values, step: channels })[0]
    }

    /// The policy behind a schedule's layer, and that layer. With a horizon, the schedule is unrolled and cut there.
    pub fn policy(&mut self, schedule: &Schedule, weight: Weight) -> Result<(Plans, Layer), Stopped> {
        let (mdp, composite) = (self.kernel.mdp, self.kernel.composite);
        if let Some(calendar) = mdp.calendar() {
            let legs = schedule.unrolled(calendar, self.job.strides()).legs();
            return horizon::policy(&mut self.kernel, weight, &legs)
                .map(|(plans, values)| (plans, Layer(values)));
        }
        let Cycle { mut choices, mut values } = self.cycle(schedule, weight)?;
        values.truncate(mdp.states());
        for stride in schedule.prefix().chunks(1).rev() {
            let earlier = greedy(&mut self.kernel, &[stride], (balanced(weight), prefix_tie(mdp)), &values)?;
            choices.splice(..0, earlier.choices);
            values = earlier.values;
        }
        let spell = |(state, choice): (usize, &crate::cycle::Choice)| {
            choice.map(|(stride, sequence)| {
                crate::composite::actions(mdp, &composite.of(mdp, state).0, sequence, stride.into())
            })
        };
        let plans = choices.chunks(mdp.states()).map(|table| table.iter().enumerate().map(spell).collect());
        Ok((plans.collect(), Layer(values.into_flattened())))
    }
}

fn mark_infeasible(values: impl Iterator<Item = f64>, bits: &mut [u64]) {
    for (state, _) in values.enumerate().filter(|&(_, value)| value == f64::INFINITY) {
        bits[state / 64] |= 1 << (state % 64);
    }
}

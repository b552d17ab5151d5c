//! Many runs, on many threads, to the same bits.

use std::path::Path;

use psmdp_common::Stop;
use psmdp_formats::printable;
use psmdp_formats::stored::PolicyRecord;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::statistics::Tally;
use super::summary::Simulation;
use super::walk::World;
use crate::error::{Error, ErrorKind, Result};
use crate::problem::Problem;
use crate::resources::Resources;

/// Runs are summed in batches of this size, in order, so that the threads change no bit.
const BATCH: u64 = 256;
/// The steps that all runs together may take by default, and the fewest that each may.
const STEP_BUDGET: u64 = 100_000_000;
const FEWEST_STEPS: u64 = 10_000;
const MOST_RUNS: u64 = 1_000_000_000;

/// How to simulate a policy.
#[derive(Clone, Debug)]
#[must_use]
pub struct SimulationOptions {
    runs: u64,
    seed: u64,
    max_steps: Option<u64>,
    resources: Resources,
    stop: Stop,
}

impl Default for SimulationOptions {
    fn default() -> SimulationOptions {
        SimulationOptions {
            runs: 10_000,
            seed: 0,
            max_steps: None,
            resources: Resources::new(),
            stop: Stop::default(),
        }
    }
}

impl SimulationOptions {
    /// 10,000 runs from seed 0.
    pub fn new() -> SimulationOptions {
        SimulationOptions::default()
    }

    /// How many runs to make, from 2 to a billion.
    pub fn runs(self, runs: u64) -> SimulationOptions {
        SimulationOptions { runs, ..self }
    }

    /// The same seed gives the same figures, on any number of threads.
    pub fn seed(self, seed: u64) -> SimulationOptions {
        SimulationOptions { seed, ..self }
    }

    /// Cuts a run off after this many steps. By default that is 10⁸ divided by the runs, and at least 10,000.
    pub fn max_steps(self, steps: impl Into<Option<u64>>) -> SimulationOptions {
        SimulationOptions { max_steps: steps.into(), ..self }
    }

    /// The threads to run on.
    pub fn resources(self, resources: Resources) -> SimulationOptions {
        SimulationOptions { resources, ..self }
    }

    /// Gives the simulation up, with [`ErrorKind::Stopped`], once `stop` is requested.
    pub fn until(self, stop: &Stop) -> SimulationOptions {
        SimulationOptions { stop: stop.clone(), ..self }
    }
}

/// `path` is the file that the policy was read from.
pub(crate) fn run(
    problem: &Problem,
    policy: &PolicyRecord,
    path: Option<&Path>,
    options: &SimulationOptions,
) -> Result<Simulation> {
    let SimulationOptions { runs, seed, max_steps, resources, ref stop } = *options;
    if !(2..=MOST_RUNS).contains(&runs) {
        return Err(Error::setting("runs", format!("it must be from 2 to {MOST_RUNS}")));
    } else if max_steps == Some(0) {
        return Err(Error::setting("max_steps", "it must be 1 or more"));
    }
    let world = World::new(problem, max_steps.unwrap_or((STEP_BUDGET / runs).max(FEWEST_STEPS)));
    let tally =
        resources.thread_pool()?.install(|| tally(&world, policy, runs, seed, stop)).map_err(|why| {
            let why = format!("{}. Export a policy for this problem", printable(&why));
            Error::new(ErrorKind::Mismatch, why).in_file(path)
        })?;
    stop.check().map_err(|why| Error::new(ErrorKind::Stopped, why))?;
    Ok(Simulation::new(problem, &world, &tally, policy.costs, (runs, seed)))
}

/// Each run draws from a stream of its own.
fn tally(
    world: &World<'_>,
    policy: &PolicyRecord,
    runs: u64,
    seed: u64,
    stop: &Stop,
) -> Result<Tally, String> {
    let seeded = ChaCha8Rng::seed_from_u64(seed);
    let batch = |batch: u64| {
        let mut tally = Tally::default();
        for run in (batch * BATCH..runs.min((batch + 1) * BATCH)).take_while(|_| stop.check().is_ok()) {
            let mut random = seeded.clone();
            random.set_stream(run);
            tally.add(&world.run(policy, &mut random)?);
        }
        Ok(tally)
    };
    let (batches, mut total) = (runs.div_ceil(BATCH), Tally::default());
    for first in (0..batches).step_by(BATCH as usize).take_while(|_| stop.check().is_ok()) {
        let round = (first..batches.min(first + BATCH)).into_par_iter();
        for tally in round.map(batch).collect::<Vec<Result<Tally, String>>>() {
            total.merge(&tally?);
        }
    }
    Ok(total)
}

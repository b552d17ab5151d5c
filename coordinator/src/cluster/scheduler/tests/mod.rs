//! The scheduler in virtual time.

mod histories;
mod stories;
mod sweeps;

use psmdp_common::{Mdp, MdpParts, Schedule, Suffix, Weight};

use super::*;

const STATES: usize = 2;
const STRIDES: [u8; 2] = [1, 2];

/// The scheduler looks only at its sizes.
fn job() -> Arc<Job> {
    let parts = MdpParts {
        actions: 1,
        row_starts: vec![0, 1, 2],
        targets: vec![1, 1],
        probabilities: vec![1.0, 1.0],
        costs: vec![1.0, 0.0],
        goals: vec![false, true],
        initial: vec![(0, 1.0)],
        discount: 0.9,
        checkin_discount: 0.9,
    };
    Arc::new(Job::new(Mdp::new(parts).unwrap(), STRIDES.to_vec(), vec![vec![(0, 1.0)]]).unwrap())
}

fn weight(number: usize) -> Weight {
    Weight::new(1.0, number as f64).unwrap()
}

fn layer(key: &LayerKey) -> Arc<Layer> {
    Arc::new(Layer::new(&job(), &key.suffix, vec![0.0; STATES * key.suffix.channels()]).unwrap())
}

fn tail(weight: Weight, cycle: &str) -> Task {
    Task::Tail { weight, tail: Suffix::Fixed(cycle.parse().unwrap()) }
}

fn prepend(weight: Weight, suffixes: &[Schedule]) -> Task {
    Task::Prepend {
        weight,
        suffixes: suffixes.to_vec(),
        stage: suffixes[0].length() as u32 + 1,
        stages_left: 1,
    }
}

/// An outcome of the right form, which holds `mark` alone.
fn outcome(task: &Task, mark: f64) -> Outcome {
    let children = if let Task::Prepend { suffixes, .. } = task { suffixes.len() * STRIDES.len() } else { 1 };
    Outcome { values: vec![mark; 2 * children], infeasible: Vec::new() }
}

fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

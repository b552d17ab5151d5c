//! Solves a component's equations by Gauss-Seidel sweeps, until they are done or an elimination would have been.

use super::elimination::{self, Sparse};
use super::system::{Pair, System, both, departure};
use crate::{Stop, Stopped};

/// Up to this size, elimination is quicker than sweeps.
const ALWAYS_ELIMINATE: usize = 12;
/// Past this size, a dense matrix takes too much memory.
const NEVER_ELIMINATE: usize = 3000;
/// A chain that takes more sweeps than this mixes slowly, and a sparse elimination begins to race them.
const QUICK_SWEEPS: usize = 96;
/// A solution is right to this share of its largest value. One that must be better is corrected by another.
pub(super) const ACCURACY: f64 = 1e-8;
/// The same for a dense elimination.
const DIRECT_ACCURACY: f64 = 16.0 * f64::EPSILON;
/// A gain below this may have underflowed, and says nothing.
const FAINT: f64 = 1e-200;

/// Turns `costs` into their solution, and gives its accuracy. `rank` should be lowest where the chain is heading.
/// `sparse` is the elimination so far, which solutions for other costs share.
///
/// Let `x` be the cost gathered so far, and `z` the share of the future that it accounts for. All later
/// gains in the two are the latest gains pushed through the same non-negative map, so the answer is
/// `x + (1 - z)·m` for some `m` between the least and the greatest ratio of those. That is a sound
/// stopping rule, and it closes as fast as the chain mixes, even with no discount.
pub(super) fn solve(
    system: &System,
    costs: &mut [Pair],
    rank: impl Fn(usize) -> f64,
    sparse: &mut Option<Sparse>,
    stop: &Stop,
) -> Result<f64, Stopped> {
    let nodes = system.nodes();
    let most_sweeps = match nodes {
        ..=ALWAYS_ELIMINATE => return elimination::dense(system, costs, stop).map(|()| DIRECT_ACCURACY),
        NEVER_ELIMINATE.. => usize::MAX,
        _ => nodes.pow(3) / (8 * system.entries()),
    };
    // By rank suits a chain that flows to a goal; against the order of discovery, one that goes round.
    let mut ranked: Vec<(f64, usize)> = (0..nodes).map(|node| (rank(node), node)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let by_rank = ranked.iter().map(|&(_, node)| node);
    let order: Vec<usize> = by_rank.clone().chain((0..nodes).rev()).chain(by_rank).collect();

    let departure = |node: usize| departure(system.leaks[node], system.row(node).iter().map(|entry| entry.1));
    let departures: Vec<Pair> = (0..nodes).map(departure).collect();
    let mut sources: Vec<[Pair; 2]> = (0..nodes).map(|node| [costs[node], system.leaks[node]]).collect();
    let (mut gains, mut totals) = (vec![[[0.0; 2]; 2]; nodes], vec![[[0.0; 2]; 2]; nodes]);
    for sweeps in (0..most_sweeps).step_by(3) {
        stop.check()?;
        if sweeps >= QUICK_SWEEPS {
            let work = sweeps.saturating_mul(system.entries());
            sparse.get_or_insert_with(|| Sparse::new(system)).advance_to(work);
        }
        if let Some(solution) = sparse.as_ref().and_then(|sparse| sparse.solve(costs)) {
            costs.copy_from_slice(&solution);
            return Ok(ACCURACY);
        }
        for &node in &order {
            let mut sum = sources[node];
            for &(target, p) in system.row(node) {
                sum = [0, 1].map(|j| both(|i| sum[j][i] + p[i] * gains[target as usize][j][i]));
            }
            gains[node] = sum.map(|sum| both(|i| sum[i] / departures[node][i]));
        }
        sources.fill([[0.0; 2]; 2]);
        let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
        let (mut open, mut size) = ([0.0f64; 2], [0.0f64; 2]);
        for ([x, z], [more_x, more_z]) in totals.iter_mut().zip(&gains) {
            for i in 0..2 {
                (x[i], z[i]) = (x[i] + more_x[i], z[i] + more_z[i]);
                if more_z[i] > FAINT || more_x[i].abs() > FAINT {
                    let ratio = (more_x[i] / more_z[i].max(FAINT)).clamp(-1e300, 1e300);
                    (low[i], high[i]) = (low[i].min(ratio), high[i].max(ratio));
                    open[i] = open[i].max(1.0 - z[i]);
                }
            }
            size = both(|i| size[i].max(x[i].abs()));
        }
        let middle = both(|i| 0.5 * low[i] + 0.5 * high[i]);
        let is_done = |i: usize| {
            open[i] == 0.0
                || open[i] * (high[i] - low[i]) <= ACCURACY * size[i].max(open[i] * middle[i].abs())
        };
        if is_done(0) && is_done(1) {
            for (solution, [x, z]) in costs.iter_mut().zip(&totals) {
                *solution = both(|i| x[i] + (1.0 - z[i]) * middle[i]);
            }
            return Ok(ACCURACY);
        }
    }
    elimination::dense(system, costs, stop).map(|()| DIRECT_ACCURACY)
}

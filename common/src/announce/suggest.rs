//! Good schedules for one weight, read off its bound.

use super::beam::{Beam, Node};
use super::endings::Endings;
use super::retrace::retrace;
use super::table::Table;
use crate::kernel::Kernel;
use crate::{Schedule, Stopped, Stride};

/// Shares of what the best constant schedule loses on the bound: a gain that is not worth having,
/// the charge for each stride of a schedule, and how much worse than the best a suggestion may be.
const GRAIN: f64 = 0.002;
const LENGTH_COST: f64 = 0.0001;
const SLACK: f64 = 0.15;
/// Suggestions other than the best differ from one another by this share of their check-ins.
const APART: f64 = 0.02;
pub(super) const MOST_SUGGESTIONS: usize = 8;

/// The best first. Nothing is promised of them: they are still to be evaluated, and may be infeasible.
pub(super) fn suggest(kernel: &Kernel<'_>, table: &mut Table<'_>) -> Result<Vec<Schedule>, Stopped> {
    let (band, strides) = (table.band, table.words.strides());
    let (endings, start) = (Endings::new(kernel, band, strides)?, band.start());
    let bound = |word| start.iter().map(|&(place, mass)| mass * table.value(word, place as usize)).sum();
    let bound = (0..table.words.count()).map(bound).fold(f64::INFINITY, f64::min);
    let relaxed: f64 = start.iter().map(|&(place, mass)| mass * band.relaxed()[place as usize]).sum();
    let loss = match endings.best(&start).1 - relaxed {
        _ if bound.is_infinite() => return Ok(Vec::new()),
        f64::INFINITY => 0.1 * bound.abs(),
        loss => loss,
    };

    let sequences = Beam::policy(kernel, table)?;
    let mut beam = Beam::new(table, &endings, sequences);
    beam.run(kernel, GRAIN * loss, SLACK * loss)?;
    let charged = |node: &Node| node.ending.1 + LENGTH_COST * loss * node.length as f64;
    let mut ended: Vec<&Node> = beam.nodes.iter().filter(|node| node.ending.1.is_finite()).collect();
    ended.sort_by(|a, b| charged(a).total_cmp(&charged(b)));

    let mut runs: Vec<Vec<Stride>> = Vec::new();
    runs.extend(
        retrace(kernel, band, &endings, (&beam.nodes, strides), LENGTH_COST * loss)?.map(|(run, _)| run),
    );
    let mut taken: Vec<&Node> = Vec::new();
    for &node in ended.iter().take_while(|node| charged(node) <= charged(ended[0]) + SLACK * loss) {
        let is_whole = taken.is_empty() || node.ending.1 <= node.promise + GRAIN * loss;
        if is_whole
            && taken.iter().all(|other| (other.checkins - node.checkins).abs() > APART * node.checkins)
        {
            taken.push(node);
            runs.push([beam.prefix(node), vec![node.ending.0]].concat());
        }
    }
    let schedule = |run: &Vec<Stride>| Schedule::new(&run[..run.len() - 1], &run[run.len() - 1..]).ok();
    let mut schedules: Vec<Schedule> = Vec::new();
    for found in runs.iter().filter_map(schedule) {
        if schedules.len() < MOST_SUGGESTIONS && !schedules.contains(&found) {
            schedules.push(found);
        }
    }
    Ok(schedules)
}

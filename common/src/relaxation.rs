//! Values that lie below those of every schedule: those of a robot that picks its own strides.

use crate::kernel::{Block, Kernel, WIDEST, with_lanes};
use crate::relaxed::{Relaxed, relaxed};
use crate::{Stopped, Stride, Weight};

/// Rounds of commitment stop once they cover this many check-ins, or gain this share of what the first did.
const COMMITTED_CHECKINS: usize = 48;
const NEGLIGIBLE_GAIN: f64 = 0.02;

/// Weighted values, by state, that no schedule over `strides` and no policy can beat.
///
/// Every schedule is some `commitment` strides and then another schedule. So if values bound them all,
/// so does the least of their backups through each such run of strides, and it is higher: the relaxed robot
/// can then adapt only every `commitment` check-ins. Each round is sound by itself; none needs to converge.
pub(crate) fn lower_bound(
    kernel: &mut Kernel<'_>,
    strides: &[Stride],
    weight: Weight,
    commitment: u8,
) -> Result<Vec<f64>, Stopped> {
    let Relaxed { strides, values: mut bound } = relaxed(kernel, strides, weight)?;
    let mut first_gain = None;
    for _ in
        (0..COMMITTED_CHECKINS).step_by(commitment.into()).filter(|_| commitment > 1 && !strides.is_empty())
    {
        let higher = best_run(kernel, &strides, weight, &bound, commitment)?;
        let gain = greatest_rise(&bound, &higher);
        bound = higher;
        if gain <= NEGLIGIBLE_GAIN * *first_gain.get_or_insert(gain) {
            break;
        }
    }
    Ok(bound)
}

fn greatest_rise(from: &[f64], to: &[f64]) -> f64 {
    from.iter().zip(to).filter(|(_, to)| to.is_finite()).fold(0.0, |most, (from, to)| (to - from).max(most))
}

/// State by state, the least backup of `values` through any run of `length` strides.
fn best_run(
    kernel: &mut Kernel<'_>,
    strides: &[Stride],
    weight: Weight,
    values: &[f64],
    length: u8,
) -> Result<Vec<f64>, Stopped> {
    let mut runs = Runs { kernel, least: vec![f64::INFINITY; values.len()], longer: Vec::new() };
    let mut blocks = vec![(vec![values.to_vec()], length)];
    while let Some((layers, left)) = blocks.pop() {
        let layers: Vec<&[f64]> = layers.iter().map(Vec::as_slice).collect();
        let block = Block { weight, channels: 1, layers: &layers, strides, steps: u32::MAX, focus: None };
        with_lanes!(layers.len(), runs.lengthen(&block, left == 1))?;
        while !runs.longer.is_empty() {
            blocks.push((runs.longer.split_off(runs.longer.len().saturating_sub(WIDEST)), left - 1));
        }
    }
    Ok(runs.least)
}

struct Runs<'a, 'k> {
    kernel: &'a mut Kernel<'k>,
    least: Vec<f64>,
    /// The values of the runs that the latest block made, if they are not whole yet.
    longer: Vec<Vec<f64>>,
}

impl Runs<'_, '_> {
    fn lengthen<const L: usize>(&mut self, block: &Block<'_>, is_last: bool) -> Result<(), Stopped> {
        let every_lane: Vec<_> = (0..block.layers.len()).map(|lane| (lane, self.least.len())).collect();
        self.kernel.prepend::<L>(block, &mut |children| {
            if is_last {
                for (least, lanes) in self.least.iter_mut().zip(children.channels[0]) {
                    *least =
                        lanes.iter().fold(*least, |least, &value| if value < least { value } else { least });
                }
            } else {
                self.longer.extend(children.layers(1, &every_lane));
            }
        })
    }
}

//! What each constant schedule costs on a band: the ways for a schedule to end.

use super::band::Band;
use super::settle::{Rise, settle};
use crate::kernel::{Kernel, LANES, Sheet};
use crate::{Stopped, Stride};

/// Estimates from below, close enough to choose by.
pub(super) struct Endings {
    pub(super) strides: Vec<Stride>,
    sheet: [Sheet; 1],
}

impl Endings {
    pub(super) fn new(kernel: &Kernel<'_>, band: &Band<'_>, strides: &[Stride]) -> Result<Endings, Stopped> {
        let spread = |lane: usize| strides[lane * (strides.len() - 1) / (LANES - 1)];
        let by_lane: [Stride; LANES] = std::array::from_fn(spread);
        let (mut walker, mut sheet) = (band.walker(), [Sheet::new(&band.floors)]);
        settle(band.core * LANES, || {
            let mut rise = Rise::default();
            for place in 0..band.core {
                walker.back_up(kernel, place, 1..=band.longest(), &mut sheet, None)?;
                let higher: [f64; LANES] = std::array::from_fn(|lane| {
                    band.charge(place) + sheet[0].plane(by_lane[lane].into())[place][lane]
                });
                rise.lift(sheet[0].plane_mut(0)[place].iter_mut(), higher.into_iter());
            }
            Ok(rise)
        })?;
        Ok(Endings { strides: by_lane.to_vec(), sheet })
    }

    /// The stride that is cheapest to repeat for ever from a distribution over places, and what that costs.
    pub(super) fn best(&self, whereabouts: &[(u32, f64)]) -> (Stride, f64) {
        let mut costs = [0.0; LANES];
        for &(place, mass) in whereabouts {
            costs
                .iter_mut()
                .zip(&self.sheet[0].plane(0)[place as usize])
                .for_each(|(sum, value)| *sum += mass * value);
        }
        let lane = (1..LANES).fold(0, |best, lane| if costs[lane] < costs[best] { lane } else { best });
        (self.strides[lane], costs[lane])
    }

    pub(super) fn value(&self, stride: Stride, place: usize) -> f64 {
        self.sheet[0].plane(0)[place][self.strides.partition_point(|&other| other < stride)]
    }
}

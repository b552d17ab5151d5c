//! The values of a robot that must announce its strides ahead: a layer for each word of strides.
//!
//! If `M[u]` lies below every schedule that begins with the word `u`, then its backup through a stride `k` lies
//! below every schedule that begins with `k u`. The least of those over the last stride of `u` is therefore a
//! new `M` for `k` and the rest of `u`. Each update is sound by itself, in any order of states.

use super::band::Band;
use super::settle::{Rise, settle};
use super::words::Words;
use crate::Stopped;
use crate::kernel::{Kernel, LANES, Sheet};

pub(super) struct Table<'a> {
    pub(super) band: &'a Band<'a>,
    pub(super) words: Words<'a>,
    /// A lane for each word.
    pub(super) sheets: Vec<Sheet>,
    /// The backups of one state under one word that it took.
    pub(super) work: f64,
}

impl<'a> Table<'a> {
    /// Sweeps outward from the goal, from the plain relaxed values up.
    pub(super) fn new(
        kernel: &Kernel<'_>,
        band: &'a Band<'a>,
        words: Words<'a>,
    ) -> Result<Table<'a>, Stopped> {
        let (count, choices) = (words.count(), words.strides().len());
        let mut sheets = Vec::from_iter((0..count.div_ceil(LANES)).map(|_| Sheet::new(&band.floors)));
        let (mut walker, mut higher) = (band.walker(), vec![0.0; sheets.len() * LANES]);
        let sweeps = settle(band.core * count, || {
            let mut rise = Rise::default();
            for place in 0..band.core {
                walker.back_up(kernel, place, 1..=band.longest(), &mut sheets, None)?;
                higher.fill(f64::INFINITY);
                for (&stride, higher) in
                    words.strides().iter().zip(higher[..count].chunks_mut(count / choices))
                {
                    let backups = sheets.iter().flat_map(|sheet| sheet.plane(stride.into())[place]);
                    let least = (0..higher.len()).flat_map(|word| std::iter::repeat_n(word, choices));
                    least.zip(backups).for_each(|(word, value)| higher[word] = higher[word].min(value));
                }
                // Spare lanes repeat a word, which costs no pruning.
                let (last, charge) = (higher[count - 1], band.charge(place));
                higher[count..].fill(last);
                let values = sheets.iter_mut().flat_map(|sheet| &mut sheet.plane_mut(0)[place]);
                rise.lift(values, higher.iter().map(|value| value + charge));
            }
            Ok(rise)
        })?;
        Ok(Table { band, words, sheets, work: (sweeps * band.core * count) as f64 })
    }

    /// The least that a schedule which begins with a word can cost from a place.
    pub(super) fn value(&self, word: usize, place: usize) -> f64 {
        self.sheets[word / LANES].plane(0)[place][word % LANES]
    }
}

//! A tighter bound than the relaxed robot's, and the schedules that can be read off it.
//!
//! The robot still picks its own strides, but must announce each some check-ins ahead. `docs/certificate.md`
//! has the argument.

mod band;
mod beam;
mod endings;
mod layout;
mod prefixes;
mod report;
mod retrace;
mod settle;
mod suggest;
mod table;
mod words;

use self::band::Band;
use self::layout::{Announcements, MOST_NUMBERS};
pub use self::report::Announced;
pub(crate) use self::report::LONGEST as LONGEST_REPORT;
use self::table::Table;
use self::words::Words;
use crate::{Extension, Layer, Outcome, Solver, Stopped, Stride, Weight};

/// Schedules are read off the tables of at most this many words. Larger ones hardly find better.
const MOST_WORDS_TO_SUGGEST: usize = 16;
/// The band's core lies within this many deviations of the best route, and one more for each stride announced.
const DEVIATIONS: u32 = 4;

/// The most numbers that a tail's layer has beyond its values by state.
pub(crate) fn most_extra_numbers(states: usize, strides: usize) -> usize {
    2 + states + MOST_NUMBERS.max(states * strides) + report::LONGEST
}

impl Solver<'_> {
    /// The tail of a robot that announces each stride `commitment - 1` check-ins ahead, from that of the plain
    /// `relaxed` robot. Its values by state are followed by a table, which only the methods below read.
    pub fn announce(&mut self, weight: Weight, relaxed: &Layer, commitment: u8) -> Result<Layer, Stopped> {
        let (kernel, strides, ahead) = (&self.kernel, self.job.strides(), u32::from(commitment.max(2) - 1));
        let band = Band::new(
            kernel,
            weight,
            relaxed.values(),
            self.job.longest_stride().into(),
            DEVIATIONS + ahead,
        )?;
        let words = Words::new(strides, ahead, MOST_NUMBERS / band.core.max(1));
        let mut table = Table::new(kernel, &band, words)?;
        let mut numbers = layout::write(&table, relaxed.values());
        let suggests = words.count() <= MOST_WORDS_TO_SUGGEST.max(strides.len());
        let suggestions = if suggests { suggest::suggest(kernel, &mut table)? } else { Vec::new() };
        Announced { ahead: words.length() as u8, work: table.work, suggestions }.write(&mut numbers);
        Ok(Layer(numbers))
    }

    /// Projects such a tail on every distribution, and adds the form of its [`Announced`].
    pub fn project_announced(&self, tail: &Layer) -> Outcome {
        let states = self.job.mdp().states();
        let mut outcome = self.project(&Layer(tail.0[..states].to_vec()), 1);
        outcome.values.extend(Announcements::new(&tail.0, states, self.job.strides()).report);
        outcome
    }

    /// For each prefix, a weighted cost at the start that no schedule which begins with it can beat.
    pub fn bound_prefixes(
        &mut self,
        weight: Weight,
        tail: &Layer,
        prefixes: &[&[Stride]],
    ) -> Result<Vec<f64>, Stopped> {
        let job = self.job;
        let tail = Announcements::new(&tail.0, job.mdp().states(), job.strides());
        let layers = prefixes::bounds(job.mdp(), &tail, prefixes, |requests| {
            let extension =
                |&(suffix, stride, steps)| Extension { suffix, strides: [stride][..].into(), steps };
            let made = self.extend(weight, 1, &Vec::from_iter(requests.iter().map(extension)))?;
            Ok(made.into_iter().flatten().collect())
        })?;
        Ok(layers.iter().map(|layer| self.at_start(layer, 1, 0)).collect())
    }
}

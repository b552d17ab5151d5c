//! Runs of strides of one length, numbered with the first stride as the leading digit.

use std::ops::Range;

use crate::Stride;

#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    strides: &'a [Stride],
    length: u32,
}

impl<'a> Words<'a> {
    /// The words of `length` strides or, if there would be more than `most`, the longest of which there are not.
    /// A word has one stride at least.
    pub(super) fn new(strides: &'a [Stride], length: u32, most: usize) -> Self {
        let fits = |length: &u32| strides.len().checked_pow(*length).is_some_and(|count| count <= most);
        Words { strides, length: (1..=length).take_while(fits).last().unwrap_or(1) }
    }

    pub(super) fn strides(self) -> &'a [Stride] {
        self.strides
    }

    pub(super) fn length(self) -> usize {
        self.length as usize
    }

    pub(super) fn count(self) -> usize {
        self.strides.len().pow(self.length)
    }

    /// The strides of a word, as indices of [`Words::strides`].
    pub(super) fn digits(self, word: usize) -> impl Iterator<Item = usize> {
        (0..self.length).rev().map(move |later| word / self.strides.len().pow(later) % self.strides.len())
    }

    /// The word that is left when its first stride is done and another, by index, is announced.
    pub(super) fn shifted(self, word: usize, announced: usize) -> usize {
        (word * self.strides.len() + announced) % self.count()
    }

    /// The words that agree with `prefix` as far as both go; none if it has another stride than theirs.
    pub(super) fn matching(self, prefix: &[Stride]) -> Option<Range<usize>> {
        let (mut first, mut count) = (0, self.count());
        for stride in prefix.iter().take(self.length()) {
            count /= self.strides.len();
            first += count * self.strides.binary_search(stride).ok()?;
        }
        Some(first..first + count)
    }
}

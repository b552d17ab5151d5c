//! A number for each suffix of a block, and the arithmetic on all of them at once.

use super::vector::Vector;
use crate::composite::Row;

pub(crate) type Lanes<const L: usize> = [f64; L];

/// Lanes made vector by vector: `lanes!(|a, b| a.add(b))` reads the lanes `a` and `b`.
macro_rules! lanes {
    (|$($input:ident),*| $body:expr) => {{
        let mut output = [0.0; L];
        for vector in 0..L / V::WIDTH {
            $(let $input = V::load(&$input[vector * V::WIDTH..]);)*
            V::store($body, &mut output[vector * V::WIDTH..]);
        }
        output
    }};
}
pub(super) use lanes;

#[inline(always)]
pub(super) fn splat<V: Vector, const L: usize>(value: f64) -> Lanes<L> {
    let mut output = [0.0; L];
    for vector in 0..L / V::WIDTH {
        V::splat(value).store(&mut output[vector * V::WIDTH..]);
    }
    output
}

#[inline(always)]
pub(super) fn any_at_most<V: Vector, const L: usize>(values: &Lanes<L>, limits: &Lanes<L>) -> bool {
    let mut any = V::load(values).at_most(V::load(limits));
    for vector in 1..L / V::WIDTH {
        any = V::either(
            any,
            V::load(&values[vector * V::WIDTH..]).at_most(V::load(&limits[vector * V::WIDTH..])),
        );
    }
    V::any(any)
}

#[inline(always)]
pub(super) fn magnitude<V: Vector>(value: V) -> V {
    value.min(value.mul(V::splat(-1.0))).mul(V::splat(-1.0))
}

/// `value` where `of` is finite, and `otherwise` where it is infinite.
#[inline(always)]
pub(super) fn if_finite<V: Vector>(of: V, value: V, otherwise: f64) -> V {
    V::select(of.less(V::splat(f64::INFINITY)), value, V::splat(otherwise))
}

/// `cost` plus the discounted expectation of `values` under `row`.
#[inline(always)]
pub(super) fn backed_up<V: Vector, const L: usize>(
    cost: f64,
    discount: f64,
    row: Row<'_>,
    values: &[Lanes<L>],
) -> Lanes<L> {
    let mut sum = splat::<V, L>(0.0);
    for (state, probability) in row.entries() {
        let value = &values[state];
        sum = lanes!(|sum, value| sum.add(V::splat(probability).mul(value)));
    }
    lanes!(|sum| V::splat(cost).add(V::splat(discount).mul(sum)))
}

/// The sum of the magnitudes of [`backed_up`]'s terms, which its rounding is relative to.
#[inline(always)]
pub(super) fn size_of_terms<V: Vector, const L: usize>(
    cost: f64,
    discount: f64,
    row: Row<'_>,
    values: &[Lanes<L>],
) -> Lanes<L> {
    let mut sum = splat::<V, L>(0.0);
    for (state, probability) in row.entries() {
        let value = &values[state];
        sum = lanes!(|sum, value| sum.add(V::splat(probability).mul(magnitude(value))));
    }
    lanes!(|sum| V::splat(cost.abs()).add(V::splat(discount).mul(sum)))
}

/// The sum over the feasible states of a distribution, in its order.
pub(crate) struct Expectation<'a, const L: usize> {
    pub(crate) distribution: &'a [(u32, f64)],
    pub(crate) values: &'a [Lanes<L>],
    /// The lanes of state `s` are at `s * step`.
    pub(crate) step: usize,
}

impl<const L: usize> super::simd::Vectorised for Expectation<'_, L> {
    type Output = Lanes<L>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Lanes<L> {
        let mut sum = splat::<V, L>(0.0);
        for &(state, probability) in self.distribution {
            let value = &self.values[state as usize * self.step];
            sum = lanes!(|sum, value| sum.add(if_finite(value, V::splat(probability).mul(value), 0.0)));
        }
        sum
    }
}

/// Asks for the first `lines` cache lines of `memory`, without waiting for them.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch<T>(memory: &[T], lines: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..lines {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 has SSE, and a prefetch reads nothing and cannot fault, whatever its address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(memory.as_ptr().cast::<i8>().wrapping_add(line * Plane::LINE)) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (memory, lines);
}

/// Memory for lanes by state, aligned to cache lines and reused from block to block.
#[derive(Default)]
pub(crate) struct Plane {
    numbers: Vec<f64>,
    start: usize,
    len: usize,
}

impl Plane {
    const LINE: usize = 64;

    /// Makes room for `states`, and leaves in it whatever was there.
    #[inline(always)]
    pub(crate) fn reset<const L: usize>(&mut self, states: usize) -> &mut [Lanes<L>] {
        self.len = states * L;
        if self.numbers.len() < self.len + Self::LINE {
            self.numbers = vec![0.0; self.len + Self::LINE];
            self.start = self.numbers.as_ptr().align_offset(Self::LINE).min(Self::LINE);
        }
        self.numbers[self.start..][..self.len].as_chunks_mut().0
    }

    #[inline(always)]
    pub(crate) fn lanes<const L: usize>(&self) -> &[Lanes<L>] {
        self.numbers[self.start..][..self.len].as_chunks().0
    }
}

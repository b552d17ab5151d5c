//! The choice among one state's finalists.

use super::lanes::{Lanes, any_at_most, backed_up, if_finite, lanes, magnitude, size_of_terms, splat};
use super::tolerance::ROUNDING;
use super::vector::Vector;
use crate::composite::{Composite, Replay, Row, Sequence, Tree};
use crate::{Mdp, Weight};

/// What is the same for every state of one backup.
pub(super) struct Judge<'a, const L: usize> {
    pub(super) mdp: &'a Mdp,
    pub(super) composite: &'a Composite,
    /// That of the first lane. If it is an end, all lanes have it.
    pub(super) weight: Weight,
    /// Of each cost, in each lane.
    pub(super) weights: &'a [Lanes<L>; 2],
    pub(super) stride: usize,
    /// At an end, values within this share of the least count as tied.
    pub(super) tie: f64,
    /// The most that the negative terms of a weighted value add up to.
    pub(super) rewards: f64,
    /// For each cost, its discount over the stride, and the suffixes' values.
    pub(super) discounts: [f64; 2],
    pub(super) suffix: [&'a [Lanes<L>]; 2],
}

/// A sequence in each lane: the one of least rank, and then the first.
pub(super) struct Choice<const L: usize> {
    pub(super) execution: Lanes<L>,
    /// Those after the stride's own.
    pub(super) checkins: Lanes<L>,
    /// Its number, as the bits of a float: they keep their order.
    pub(super) sequence: Lanes<L>,
    /// At an end, the cost that the weight ignores, among ties in the other. Elsewhere the weighted cost.
    rank: Lanes<L>,
}

impl<const L: usize> Judge<'_, L> {
    /// Between the ends, the walk's values depend on the weight of the first lane. So they only say which
    /// finalists are within `limit`, and a lane's own two costs and its own weight decide among those.
    #[inline(always)]
    pub(super) fn choose<V: Vector>(
        &self,
        from: (&Tree, &[u32]),
        finalists: &mut [(Lanes<L>, Sequence)],
        (least, limit): (&Lanes<L>, &Lanes<L>),
        replay: &mut Replay,
    ) -> Choice<L> {
        let none = splat::<V, L>(f64::INFINITY);
        let mut choice = Choice { execution: none, checkins: none, sequence: none, rank: none };
        let is_end = self.weight.is_end();
        let limit = if is_end { &self.tied::<V>(from, finalists, least, replay) } else { limit };
        let mut is_first = true;
        for (value, sequence) in &*finalists {
            if !any_at_most::<V, L>(value, limit) {
                continue;
            }
            let (cost, row) = replay.row((self.mdp, self.composite), from, *sequence, self.stride);
            let [execution, checkins] = &self.both_costs::<V>(cost, row);
            for at in (0..L / V::WIDTH).map(|vector| vector * V::WIDTH) {
                let (execution, checkins) = (V::load(&execution[at..]), V::load(&checkins[at..]));
                let rank = match (is_end, self.weight.checkins()) {
                    (true, 0.0) => checkins,
                    (true, _) => execution,
                    (false, _) => {
                        let weighted_checkins = V::load(&self.weights[1][at..]).mul(checkins);
                        V::load(&self.weights[0][at..]).mul(execution).add(weighted_checkins)
                    }
                };
                let sequence = V::splat(f64::from_bits(*sequence));
                let competes = V::load(&value[at..]).at_most(V::load(&limit[at..]));
                if is_first {
                    execution.store(&mut choice.execution[at..]);
                    checkins.store(&mut choice.checkins[at..]);
                    sequence.store(&mut choice.sequence[at..]);
                    V::select(competes, rank, V::splat(f64::INFINITY)).store(&mut choice.rank[at..]);
                    continue;
                }
                let own_rank = V::load(&choice.rank[at..]);
                let is_earlier = sequence.less(V::load(&choice.sequence[at..]));
                let comes_first = V::either(rank.less(own_rank), V::both(rank.at_most(own_rank), is_earlier));
                let wins = V::both(competes, comes_first);
                take::<V>(wins, execution, &mut choice.execution[at..]);
                take::<V>(wins, checkins, &mut choice.checkins[at..]);
                take::<V>(wins, sequence, &mut choice.sequence[at..]);
                take::<V>(wins, rank, &mut choice.rank[at..]);
            }
            is_first = false;
        }
        choice
    }

    /// At an end, the greatest value that ties with the least.
    ///
    /// Where terms cancel, a value's rounding can be more than a tie. Each finalist gets the benefit of that doubt.
    #[inline(always)]
    fn tied<V: Vector>(
        &self,
        from: (&Tree, &[u32]),
        finalists: &mut [(Lanes<L>, Sequence)],
        least: &Lanes<L>,
        replay: &mut Replay,
    ) -> Lanes<L> {
        let mut slack: Lanes<L> = lanes!(|least| V::splat(self.tie).mul(magnitude(least)));
        // Twice the negative terms cancel at most. It is skipped only where it could change nothing.
        let most_doubt = splat::<V, L>(4.0 * ROUNDING * self.rewards);
        if self.rewards > 0.0 && finalists.len() > 1 && any_at_most::<V, L>(&slack, &most_doubt) {
            for (value, sequence) in finalists {
                let (cost, row) = replay.row((self.mdp, self.composite), from, *sequence, self.stride);
                let size = size_of_terms::<V, L>(cost, self.discounts[0], row, self.suffix[0]);
                let doubt: Lanes<L> = lanes!(|size, value| {
                    let size = V::splat(self.weight.execution()).mul(size);
                    let cancelled = size.add(magnitude(value).mul(V::splat(-1.0)));
                    if_finite(value, V::splat(ROUNDING).mul(cancelled), 0.0)
                });
                slack = lanes!(|value, least, doubt, slack| {
                    V::select(V::both(value.at_most(least), slack.less(doubt)), doubt, slack)
                });
                *value =
                    lanes!(|value, least, doubt| V::select(value.at_most(least.add(doubt)), least, value));
            }
        }
        lanes!(|least, slack| if_finite(least, least.add(slack), f64::MAX))
    }

    /// One pass over the row does for both, where their sums fit the registers.
    #[inline(always)]
    fn both_costs<V: Vector>(&self, cost: f64, row: Row<'_>) -> [Lanes<L>; 2] {
        let ([execution, checkins], [per_execution, per_checkin]) = (self.suffix, self.discounts);
        if L > 4 * V::WIDTH {
            return [
                backed_up::<V, L>(cost, per_execution, row, execution),
                backed_up::<V, L>(0.0, per_checkin, row, checkins),
            ];
        }
        let (mut first, mut second) = (splat::<V, L>(0.0), splat::<V, L>(0.0));
        for (state, probability) in row.entries() {
            let (execution, checkins) = (&execution[state], &checkins[state]);
            first = lanes!(|first, execution| first.add(V::splat(probability).mul(execution)));
            second = lanes!(|second, checkins| second.add(V::splat(probability).mul(checkins)));
        }
        [
            lanes!(|first| V::splat(cost).add(V::splat(per_execution).mul(first))),
            lanes!(|second| V::splat(0.0).add(V::splat(per_checkin).mul(second))),
        ]
    }
}

#[inline(always)]
fn take<V: Vector>(wins: V::Mask, new: V, old: &mut [f64]) {
    let chosen = V::select(wins, new, V::load(old));
    // Left to itself the compiler makes this a masked store, which is very slow on AMD's processors.
    std::hint::black_box(&mut old[0]);
    chosen.store(old);
}

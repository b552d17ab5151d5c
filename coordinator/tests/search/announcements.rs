//! The bound of a robot that announces its strides ahead.

use psmdp_common::{Model, ModelParts, Schedule, Suffix, Transition};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::naive::{Naive, Shape, Values, blend, expected};
use crate::rounding::{at_start, engine};

const STRIDES: [u8; 2] = [1, 3];

fn open(prefix: &[u8], commitment: u8) -> Suffix {
    Suffix::Open { prefix: prefix.into(), commitment }
}

/// By value iteration: the values of each word of `ahead` strides, the first stride as the leading bit.
fn naive_table(naive: &Naive, weight: [f64; 2], ahead: u32) -> Vec<Values> {
    let (composites, words) = (STRIDES.map(|stride| naive.composite(stride)), 1 << ahead);
    let mut table = vec![vec![[0.0; 2]; naive.states()]; words];
    for _ in 0..160 {
        let new = |word: usize| {
            let after = |announced| &table[(2 * word + announced) % words];
            let [a, b] = [0, 1]
                .map(|announced| naive.back_up(&composites[2 * word / words], weight, after(announced)));
            a.into_iter()
                .zip(b)
                .map(|(a, b)| if blend(weight, b) < blend(weight, a) { b } else { a })
                .collect()
        };
        table = (0..words).map(new).collect();
    }
    table
}

#[test]
fn a_words_bound_is_just_below_the_value_of_a_robot_that_has_announced_it() {
    let (mut gained, mut lost) = (0.0, 0.0);
    for seed in (0..20).filter(|seed| seed % 4 != 1) {
        let (naive, weight, ahead) =
            (Naive::random(seed, Shape::varied(seed)), [1.0, 0.7], 1 + seed as u32 % 5);
        let engine = engine(&naive.model(), &STRIDES);
        let plain = at_start(&engine, open(&[], 1), weight)[0];
        for (word, values) in naive_table(&naive, weight, ahead).iter().enumerate() {
            let prefix: Vec<u8> = (0..ahead).rev().map(|bit| STRIDES[word >> bit & 1]).collect();
            let exact = blend(weight, expected(&naive.initial, values));
            let found = at_start(&engine, open(&prefix, ahead as u8 + 1), weight)[0];
            assert!(
                plain - 1e-9 <= found && found <= exact + 1e-9,
                "seed {seed}, {prefix:?}: {found}, {exact}"
            );
            (gained, lost) = (gained + found - plain, lost + exact - found);
        }
    }
    assert!(lost < 0.02 * gained, "the sweeps stopped {lost} short, after gaining {gained}");
}

/// A slippery field with scattered rocks, far wider than the way from the start to the goal.
pub(crate) fn field(seed: u64, side: i32, discount: f64) -> Model {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let (start, goal) = (side + 1, side * (side / 3) + side - 2);
    let is_rock: Vec<bool> =
        (0..side * side).map(|cell| cell != start && cell != goal && random.random_bool(0.12)).collect();
    let mut transitions = Vec::new();
    for (cell, action) in (0..side * side).flat_map(|cell| (0..4).map(move |action| (cell, action))) {
        let [dx, dy] = [[1, 0], [0, 1], [-1, 0], [0, -1]][action as usize];
        for (slip, probability) in [(0, 0.9), (1, 0.05), (-1, 0.05)] {
            let (x, y) = (cell % side + dx + slip * dy, cell / side + dy + slip * dx);
            let is_free =
                (0..side).contains(&x) && (0..side).contains(&y) && !is_rock[(y * side + x) as usize];
            let (next, cost) = if is_free { (y * side + x, 1.0) } else { (cell, 20.0) };
            transitions.push(Transition { state: cell as u32, action, next: next as u32, probability, cost });
        }
    }
    let names = |count: i32| (0..count).map(|number| number.to_string()).collect();
    let parts = ModelParts {
        states: names(side * side),
        actions: names(4),
        transitions,
        initial: vec![(start as u32, 1.0)],
        goals: vec![goal as u32],
        discount,
        checkin_discount: discount,
        ..ModelParts::default()
    };
    Model::with_mission(parts, Default::default()).unwrap()
}

/// Here the table covers only a band of the states.
#[test]
fn on_a_wide_map_no_schedule_beats_the_bound_of_its_prefix_and_longer_announcements_lift_it() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (seed, discount) in [(1, 0.99), (2, 1.0)] {
        let (engine, weight) = (engine(&field(seed, 28, discount), &STRIDES), [1.0, 0.4]);
        let roots = [1, 2, 4, 6].map(|commitment| at_start(&engine, open(&[], commitment), weight)[0]);
        assert!(roots.is_sorted_by(|a, b| a < b), "{roots:?}");
        for _ in 0..20 {
            let run: Vec<u8> = (0..16).map(|_| STRIDES[random.random_range(0..2)]).collect();
            let costs = at_start(&engine, Suffix::Fixed(Schedule::new(&run, &[1]).unwrap()), weight);
            let bounds = [0, 2, 3, 7, 16].map(|length| at_start(&engine, open(&run[..length], 4), weight)[0]);
            assert!(
                bounds.is_sorted_by(|a, b| *a <= b + 1e-2) && bounds[0] < bounds[4],
                "{run:?}: {bounds:?}"
            );
            assert!(
                bounds.iter().all(|&bound| bound <= blend(weight, [costs[0], costs[1]]) + 1e-9),
                "{run:?}"
            );
        }
    }
}

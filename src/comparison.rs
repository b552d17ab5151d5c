//! How far one result falls short of another.

use psmdp_common::{Costs, Distances, Weight, contradiction};
use serde::Serialize;

use crate::error::{Error, ErrorKind, Result};
use crate::result::SearchResult;

/// How far a front falls short of a reference, in shares of the reference's scale.
/// It serialises as `psmdp-comparison/1`.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    format: &'static str,
    quality: Option<f64>,
    loss: f64,
    loss_with_tosses: f64,
    gain: f64,
    scale: Costs,
    mismatch: Option<String>,
}

/// Measures `result` against `reference`, such as the result of an unfiltered search.
pub fn compare(result: &SearchResult, reference: &SearchResult) -> Result<Comparison> {
    let equal_discounts = has_equal_discounts(result).or(has_equal_discounts(reference)).unwrap_or(true);
    let distances =
        Distances::new(result.tradeoff(), reference.tradeoff(), equal_discounts).ok_or_else(|| {
            Error::new(ErrorKind::Infeasible, "a result with an empty front cannot be compared")
        })?;
    let mismatch = mismatch(result, reference);
    Ok(Comparison {
        format: "psmdp-comparison/1",
        quality: distances.quality().filter(|_| mismatch.is_none()),
        loss: distances.loss(),
        loss_with_tosses: distances.loss_with_tosses(),
        gain: distances.gain(),
        scale: reference.scale(),
        mismatch,
    })
}

fn discounts(result: &SearchResult) -> Option<[f64; 2]> {
    result.problem().map(|problem| [problem.discount, problem.checkin_discount])
}

fn has_equal_discounts(result: &SearchResult) -> Option<bool> {
    // Where a result does not record them, a search still tells: it proves a gap whenever they are equal.
    let was_searched = result.gap().is_some() || !result.stats().stages.is_empty();
    let recorded = discounts(result).map(|[discount, checkin_discount]| discount == checkin_discount);
    recorded.or(was_searched.then_some(result.gap().is_some()))
}

fn mismatch(one: &SearchResult, other: &SearchResult) -> Option<String> {
    if let (Some([a, b]), Some([c, d])) = (discounts(one), discounts(other))
        && [a, b] != [c, d]
    {
        return Some(format!("the discounts are {a} and {b} in one, and {c} and {d} in the other"));
    }
    if let Some((ours, theirs)) = one.problem().zip(other.problem())
        && ours.horizon != theirs.horizon
    {
        let [ours, theirs] =
            [ours, theirs].map(|it| it.horizon.map_or("none".into(), |steps| steps.to_string()));
        return Some(format!("the horizon is {ours} in one, and {theirs} in the other"));
    }
    let points = contradiction(one.tradeoff(), other.tradeoff())?;
    let (schedule, weight) = (points[0].schedule(), points[0].weight());
    let [ours, theirs] = points.map(|point| weight.of(point.costs()));
    let cost = if weight == Weight::EXECUTION { "execution cost" } else { "number of check-ins" };
    Some(format!("the least {cost} under {schedule} is {ours} in one, and {theirs} in the other"))
}

impl Comparison {
    /// The paper's figure, where 1 is the reference. None for results of different problems, and where the
    /// reference is one point that the result misses.
    pub fn quality(&self) -> Option<f64> {
        self.quality
    }

    /// The least `g` for which each point of the reference, plus `g` times the scale, is matched or beaten.
    pub fn loss(&self) -> f64 {
        self.loss
    }

    /// The same, where both may toss a coin between two policies of one schedule. A gap bounds this.
    pub fn loss_with_tosses(&self) -> f64 {
        self.loss_with_tosses
    }

    /// The loss of the reference against the result.
    pub fn gain(&self) -> f64 {
        self.gain
    }

    /// The reference's scale.
    pub fn scale(&self) -> Costs {
        self.scale
    }

    /// What shows that the two results are of different problems, if anything does.
    pub fn mismatch(&self) -> Option<&str> {
        self.mismatch.as_deref()
    }
}

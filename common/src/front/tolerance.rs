//! How near two costs must be to count as one, and how far rounding may have moved either.

use crate::{Costs, Mdp};

/// Ten times the accuracy of a cycle's costs, so that one policy found in two ways is one point.
pub(crate) const TIE: f64 = 1e-9;
/// The accuracy of a cycle's costs, where the discount is not so near 1 that rounding adds up to more.
const ACCURACY: f64 = 1e-10;
/// What one step may add to the error of a value, as a share of that value.
const ERROR_PER_STEP: f64 = 2e-14;
/// The same, as a share of costs that cancel: a few roundings, with no solver's tie among them.
const CANCELLED_ERROR_PER_STEP: f64 = 16.0 * f64::EPSILON;

/// How far from a scaled cost another still matches it: a share of the scale, or of the cost itself if that is
/// smaller. A huge penalty makes the scale huge, and must not blur the policies that avoid it.
pub(crate) fn tie(scaled: f64) -> f64 {
    TIE * scaled.abs().min(1.0)
}

/// The error that rounding may leave in the costs of a model's policies, and in bounds on them.
#[derive(Clone, Copy, Debug)]
pub struct Rounding {
    /// Steps that count in full: the errors of all steps add up to at most so many times that of one.
    steps: f64,
    /// The most that a policy's gains and losses can add up to beyond its net execution cost.
    cancelled: f64,
}

impl Rounding {
    /// For policies whose costs are at most `size`.
    pub fn new(mdp: &Mdp, size: Costs) -> Rounding {
        let reachable = &mdp.parts().costs[..mdp.reachable() * mdp.actions()];
        let finals = (0..mdp.reachable()).map(|state| mdp.final_cost(state));
        let costs = reachable.iter().copied().chain(finals);
        let (gain, loss) =
            costs.fold((0.0f64, 0.0f64), |(gain, loss), cost| (gain.max(-cost), loss.max(cost)));
        let steps = if mdp.must_end() {
            // Every check-in before the end costs something, so the cost says how many there are.
            let charges = (0..mdp.reachable()).filter(|&s| !mdp.is_end(s)).map(|s| mdp.checkin_cost(s));
            1.0 + size.checkins / charges.fold(f64::INFINITY, f64::min)
        } else {
            let discounted = 1.0 / (1.0 - mdp.discount().max(mdp.checkin_discount()));
            mdp.horizon().map_or(discounted, |horizon| discounted.min(f64::from(horizon) + 1.0))
        };
        Rounding { steps, cancelled: 2.0 * gain.min(loss) * steps }
    }

    /// The most by which costs of this size may be wrong.
    pub fn error(self, size: Costs) -> Costs {
        let share = (ERROR_PER_STEP * self.steps).max(ACCURACY);
        Costs {
            execution: share * size.execution + CANCELLED_ERROR_PER_STEP * self.steps * self.cancelled,
            checkins: share * size.checkins,
        }
    }

    /// An estimate, which bounds nothing, of what the relaxed values give up: the last bit of the largest value
    /// at every step, though that value be in a state that no good policy visits.
    pub fn worst_state_error(self, mdp: &Mdp) -> f64 {
        f64::EPSILON * mdp.largest_cost() * self.steps * self.steps
    }

    /// The spread of each cost over some policies, or `otherwise` where it is as good as zero.
    pub fn spread(self, costs: &[Costs], otherwise: Costs) -> Costs {
        let (size, spread) = (largest(costs.iter().copied()), spread(costs));
        // Costs that are all tiny have a true spread, unless they are what is left of large ones that cancel.
        let noise = self.error(Costs { execution: 0.0, checkins: 0.0 });
        // The floor keeps the weights that divide by a spread in range.
        let pick = |cost: fn(Costs) -> f64| {
            let least = (TIE * cost(size)).max(cost(noise).min(TIE)).max(1e-100);
            if cost(spread) >= least { cost(spread) } else { cost(otherwise) }
        };
        Costs { execution: pick(|costs| costs.execution), checkins: pick(|costs| costs.checkins) }
    }
}

/// The greatest magnitude of each cost.
pub fn largest(costs: impl IntoIterator<Item = Costs>) -> Costs {
    costs.into_iter().fold(Costs { execution: 0.0, checkins: 0.0 }, |most, costs| Costs {
        execution: most.execution.max(costs.execution.abs()),
        checkins: most.checkins.max(costs.checkins.abs()),
    })
}

/// Minus infinity if there are no costs.
pub(super) fn spread(costs: &[Costs]) -> Costs {
    let of = |cost: fn(&Costs) -> f64| {
        let values = || costs.iter().map(cost);
        values().fold(f64::NEG_INFINITY, f64::max) - values().fold(f64::INFINITY, f64::min)
    };
    Costs { execution: of(|costs| costs.execution), checkins: of(|costs| costs.checkins) }
}

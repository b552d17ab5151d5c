//! The scale and the span: what a search measures costs in.

use psmdp_common::{Costs, Evaluated, Mdp, Rounding, largest};

use crate::Scale;

#[derive(Clone, Copy, Debug)]
pub(super) struct Units {
    /// What alphas, the filter's rules and the gap are shares of.
    pub(super) scale: Costs,
    /// The spread over the policies that put execution first, between which a user would choose.
    pub(super) span: Costs,
}

impl Units {
    /// `constants` are the constant schedules, each with its policies at the two ends.
    pub(super) fn new(mdp: &Mdp, constants: &[Evaluated], choice: Scale) -> Units {
        let at = |alphas: &[f64]| -> Vec<Costs> {
            let policies = constants.iter().flat_map(|constant| &constant.policies);
            policies.filter(|policy| alphas.contains(&policy.alpha)).map(|policy| policy.costs).collect()
        };
        let (both_ends, execution_end) = (at(&[1.0, 0.0]), at(&[1.0]));
        let size = largest(both_ends.iter().copied());
        let rounding = Rounding::new(mdp, size);
        let at_least_one = Costs { execution: size.execution.max(1.0), checkins: size.checkins.max(1.0) };
        let ends = rounding.spread(&both_ends, at_least_one);
        let span = rounding.spread(&execution_end, ends);
        let scale = match choice {
            Scale::Ends => ends,
            Scale::Span => span,
            Scale::Given(scale) => scale,
        };
        Units { scale, span }
    }
}

//! The fixed point of a cycle's backups, by policy iteration.
//!
//! A choice changes only for one that is better by more than a tie, so the iteration ends, and then
//! the Bellman residual bounds the distance from the optimum. Nothing here depends on another weight
//! or schedule, so the same policy can be found again from those two alone.
//!
//! Most rounds look only near the latest changes. The last is thorough: it looks wherever an answer could be new.

mod chain;
mod components;
mod elimination;
mod ending;
mod greedy;
mod guess;
mod iteration;
mod rounds;
mod sweeps;
mod system;

pub(crate) use self::chain::Chain;
pub(crate) use self::components::for_each_component;
pub(crate) use self::greedy::{Choice, Cycle, greedy};
use self::greedy::{Focus, Question, answer};
pub(crate) use self::iteration::Iteration;
use crate::kernel::Kernel;
use crate::kernel::tolerance::{balanced, cycle_tie};
use crate::{Stopped, Stride, Weight};

/// The best policy on a cycle. `phases` lists the strides on offer at each check-in: one each, for a schedule.
pub(crate) fn solve(kernel: &mut Kernel<'_>, phases: &[&[Stride]], weight: Weight) -> Result<Cycle, Stopped> {
    Ok(solve_together(kernel, phases, &[weight])?.swap_remove(0))
}

/// The same for each of some weights. If there are several, they must mix.
pub(crate) fn solve_together(
    kernel: &mut Kernel<'_>,
    phases: &[&[Stride]],
    weights: &[Weight],
) -> Result<Vec<Cycle>, Stopped> {
    let mut iterations = optimal(kernel, phases, weights)?;
    if let [Iteration { weight, .. }] = iterations[..]
        && weight.is_end()
    {
        rounds::improve(kernel, &mut iterations, Some(usize::from(weight.execution() == 0.0)))?;
    }
    Ok(iterations.into_iter().map(|iteration| iteration.cycle).collect())
}

/// Finds the least weighted costs, in each weight's own unit, but breaks no ties.
pub(crate) fn optimal<'a, 'k: 'a>(
    kernel: &mut Kernel<'k>,
    phases: &'a [&'a [Stride]],
    weights: &[Weight],
) -> Result<Vec<Iteration<'a>>, Stopped> {
    let mut iterations =
        Vec::from_iter(weights.iter().map(|&weight| Iteration::new(kernel, phases, balanced(weight))));
    let (guesses, focus) =
        (Vec::from_iter(iterations.iter().map(Iteration::guess)), &Focus::whole(kernel.mdp.states()));
    let mut questions: Vec<_> = (iterations.iter_mut().zip(&guesses))
        .map(|(iteration, values)| Question {
            weight: iteration.weight,
            values,
            focus,
            best: &mut iteration.cycle,
        })
        .collect();
    answer(kernel, phases, cycle_tie(kernel.mdp), &mut questions)?;
    for (iteration, guess) in iterations.iter_mut().zip(guesses) {
        iteration.make_feasible(kernel, guess)?;
    }
    rounds::improve(kernel, &mut iterations, None)?;
    Ok(iterations)
}

/// Goes on until no choice is better by more than rounding.
pub(crate) fn sharpen(kernel: &mut Kernel<'_>, iteration: &mut Iteration<'_>) -> Result<(), Stopped> {
    iteration.narrow_tie()?;
    rounds::improve(kernel, std::slice::from_mut(iteration), None)
}

//! Why one point is recommended, in words.

use psmdp_common::{CostPoint, Costs, Tradeoff};

use crate::text::{brief, digits};

/// A difference below this share of the span is not worth a word.
const UNNOTICED: f64 = 1e-6;

/// Two sentences: why `point` is the knee, and what it gains on the best constant schedule.
pub(crate) fn reasons(tradeoff: &Tradeoff, span: Costs, point: &CostPoint) -> Vec<String> {
    let (front, rate) = (tradeoff.front(), digits(span.execution / span.checkins, 3));
    let why = match (front.first() == Some(point), front.last() == Some(point)) {
        (true, true) => "It is the only point of the front: nothing found beats it in either cost.".into(),
        (true, false) => {
            format!(
                "It has the least execution cost, and each check-in saved would add at least {rate} to that."
            )
        }
        (false, true) => {
            format!("It has the fewest check-ins, and each one added would save at most {rate} in execution.")
        }
        (false, false) => format!(
            "It is the knee of the front: each check-in saved from here costs at least {rate} in execution, \
             and each one added gains less."
        ),
    };
    let constant = tradeoff.best_constant(span);
    vec![why, constant.map_or("No constant schedule is possible here.".into(), |it| gain(point, it, span))]
}

fn gain(point: &CostPoint, constant: &CostPoint, span: Costs) -> String {
    let name = brief(constant.schedule());
    let change = |own: f64, other: f64, span: f64, [less, more]: [&str; 2]| {
        let amount = digits((own - other).abs(), 3);
        ((own - other).abs() > UNNOTICED * span)
            .then(|| format!("{amount} {}", if own < other { less } else { more }))
    };
    let execution = change(point.execution(), constant.execution(), span.execution, ["less", "more"]);
    let checkins = change(point.checkins(), constant.checkins(), span.checkins, ["fewer", "more"]);
    let against = format!("Against the best constant schedule, {name}, it");
    match (execution, checkins) {
        (None, None) => {
            format!("Varying the stride gains nothing here: the constant schedule {name} is as good.")
        }
        (Some(execution), None) => {
            format!("{against} costs {execution} in execution, with the same check-ins.")
        }
        (None, Some(checkins)) => {
            format!("{against} takes {checkins} check-ins, at the same execution cost.")
        }
        (Some(execution), Some(checkins)) => {
            format!("{against} costs {execution} in execution and takes {checkins} check-ins.")
        }
    }
}

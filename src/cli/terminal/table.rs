//! A result as a person reads it.

use std::fmt::Write;

use psmdp_common::outline::well_spread;

use super::figures::columns;
use crate::text::{counted, percent, shell_word};
use crate::{Costs, SearchResult};

/// With the lines around them, these fit a terminal of 24.
const MOST_ROWS: usize = 11;

/// Costs nearer to each other than this share of their size differ only by rounding.
const ROUNDING: f64 = 1e-9;
/// `eval` shows one row for policies of a schedule whose costs are within this share of their size and of the scale.
const ALIKE: f64 = 1e-4;
const MOST_DECIMALS: usize = 15;

fn cost(value: f64, decimals: usize) -> String {
    if value.abs() < 1e15 { format!("{value:.decimals$}") } else { format!("{value:.6e}") }
}

fn are_within(share: f64, [a, b]: [f64; 2]) -> bool {
    (a - b).abs() <= share * a.abs().max(b.abs())
}

/// Enough decimals for a ten-thousandth of the scale. One huge cost can set the scale, so they also give the
/// smallest value four digits, and tell apart any two values that differ.
fn decimals(values: impl Iterator<Item = f64>, scale: f64) -> usize {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let for_digits = |size: f64, digits: f64| {
        (digits - 1.0 - size.log10().floor()).clamp(0.0, MOST_DECIMALS as f64) as usize
    };
    let smallest = values.iter().map(|value| value.abs()).filter(|&size| size > 0.0).fold(scale, f64::min);
    let least = for_digits(scale, 5.0).max(for_digits(smallest, 4.0).min(4));
    let tells_apart = |decimals: &usize| {
        let is_clear =
            |[a, b]: [f64; 2]| are_within(ROUNDING, [a, b]) || cost(a, *decimals) != cost(b, *decimals);
        values.windows(2).all(|pair| is_clear([pair[0], pair[1]]))
    };
    (least..=MOST_DECIMALS).find(tells_apart).unwrap_or(least)
}

/// The table, and the decimals of its two costs.
fn tabulate(rows: &[(String, Costs)], scale: Costs) -> (String, [usize; 2]) {
    let execution = decimals(rows.iter().map(|(_, costs)| costs.execution), scale.execution);
    let checkins = decimals(rows.iter().map(|(_, costs)| costs.checkins), scale.checkins);
    let cells = rows.iter().map(|(name, costs)| {
        [name.clone(), cost(costs.execution, execution), cost(costs.checkins, checkins)]
    });
    let lines: Vec<[String; 3]> =
        [["schedule", "execution", "check-ins"].map(String::from)].into_iter().chain(cells).collect();
    (columns(&lines), [execution, checkins])
}

/// The gap: in the problem's own units, and then as a share of the span and of the scale.
fn proved(result: &SearchResult, gap: f64, decimals: [usize; 2]) -> String {
    let (scale, span) = (result.scale(), result.span().unwrap_or(result.scale()));
    let amounts = Costs { execution: gap * scale.execution, checkins: gap * scale.checkins };
    // An amount that is shown must still be true, so it is rounded up.
    let spell = |amount: f64, decimals: usize| {
        let unit = 10f64.powi(decimals as i32);
        cost((amount * unit * (1.0 - 1e-12)).ceil() / unit, decimals)
    };
    let [execution, checkins] = amounts.scaled(span).map(percent);
    let shares = match span == scale {
        true => format!("{} of the span", percent(gap)),
        false => format!("{execution} and {checkins} of the span; {} of the scale", percent(gap)),
    };
    format!(
        "Gap, proved: {} in execution and {} in check-ins ({shares}).\n\
         Whatever any schedule of any length achieves, a listed one comes that near to it.\n",
        spell(amounts.execution, decimals[0]),
        spell(amounts.checkins, decimals[1]),
    )
}

/// The front, what is proved of it, and what to run next. `problem` names the problem in a command.
pub(crate) fn front(result: &SearchResult, problem: &str, saved_as: Option<&str>) -> String {
    let (stats, all) = (result.stats(), Vec::from_iter(result.front()));
    let mut shown = well_spread(&all, result.scale(), MOST_ROWS);
    shown.sort_by(|a, b| a.execution().total_cmp(&b.execution()));
    let rows: Vec<_> = shown.iter().map(|point| (point.schedule().to_string(), point.costs())).collect();
    let (table, decimals) = tabulate(&rows, result.scale());
    let points = match counted(all.len() as u64, "point") {
        all if shown.len() == result.front().len() => all,
        all => format!("{} of {all} shown", shown.len()),
    };
    let mut text = format!(
        "{}: {}; {} evaluated in {:.2} s.\n\n{table}\n",
        if result.is_partial() { "PARTIAL front" } else { "Front" },
        points,
        counted(stats.evaluated, "schedule"),
        stats.seconds,
    );
    text.extend(result.gap().map(|gap| proved(result, gap, decimals)));
    text.extend(stats.notes.iter().map(|note| format!("{note}\n")));
    if let Some(middle) = shown.get(shown.len() / 2) {
        let (schedule, weight) = (shell_word(&middle.schedule().to_string()), middle.weight());
        let _ = match saved_as {
            Some(file) => {
                let budget = (middle.checkins() * 100.0).ceil() / 100.0;
                writeln!(
                    text,
                    "Next, a policy:  psmdp policy {problem} --result {file} --max-checkins {budget}"
                )
            }
            None => writeln!(
                text,
                "Next, a policy:  psmdp policy {problem} {schedule} --weight {:?},{:?}",
                weight.execution(),
                weight.checkins()
            ),
        };
    }
    let _ = match saved_as {
        Some(file) => writeln!(text, "or a picture:    psmdp report {problem} {file} --out report.html"),
        None => {
            writeln!(text, "or every point:  add --out result.json, or --report report.html for a picture")
        }
    };
    text
}

/// Every distinct policy of every schedule.
pub(crate) fn schedules(result: &SearchResult) -> String {
    let (mut rows, mut infeasible) = (Vec::new(), String::new());
    for schedule in result.schedules() {
        let mut points: Vec<Costs> = schedule.points().iter().map(|policy| policy.costs()).collect();
        points.dedup_by(|a, b| {
            let scale = result.scale();
            let pairs =
                [([a.execution, b.execution], scale.execution), ([a.checkins, b.checkins], scale.checkins)];
            pairs.into_iter().all(|([a, b], scale)| (a - b).abs() <= ALIKE * scale.min(a.abs().max(b.abs())))
        });
        if points.is_empty() {
            let _ =
                writeln!(infeasible, "{} is infeasible: no allowed policy starts it.", schedule.schedule());
        }
        let names = std::iter::once(schedule.schedule().to_string()).chain(std::iter::repeat(String::new()));
        rows.extend(names.zip(points));
    }
    if rows.is_empty() { infeasible } else { tabulate(&rows, result.scale()).0 + &infeasible }
}

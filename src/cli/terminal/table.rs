//! A result as a person reads it.

use std::fmt::Write;

use super::figures::{columns, wrapped};
use super::outcomes::{self, Figure};
use crate::text::{brief, counted, percent, policy_words, shell_word};
use crate::{CostPoint, Costs, Outcome, Problem, Result, SearchResult, Solution};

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

struct Row {
    name: String,
    costs: Costs,
    outcome: Option<Outcome>,
}

/// The table, the key to its outcomes, and the decimals of its two costs.
fn tabulate(rows: &[Row], problem: &Problem, scale: Costs) -> (String, String, [usize; 2]) {
    let execution = decimals(rows.iter().map(|row| row.costs.execution), scale.execution);
    let checkins = decimals(rows.iter().map(|row| row.costs.checkins), scale.checkins);
    let mut figures = Figure::of(problem);
    figures.retain(|_| rows.iter().any(|row| row.outcome.is_some()));
    let cells = |Row { name, costs, outcome }: &Row| {
        let costs = [name.clone(), cost(costs.execution, execution), cost(costs.checkins, checkins)];
        let outcome =
            figures.iter().map(|figure| outcome.map_or(String::new(), |outcome| figure.cell(outcome)));
        costs.into_iter().chain(outcome).collect()
    };
    let headings =
        ["schedule", "execution", "check-ins"].into_iter().chain(figures.iter().map(|it| it.heading()));
    let lines: Vec<Vec<String>> =
        [headings.map(String::from).collect()].into_iter().chain(rows.iter().map(cells)).collect();
    (columns(&lines), outcomes::key(&figures), [execution, checkins])
}

/// The gap: in the problem's own units, and then as a share of the span and of the scale.
fn proved(result: &SearchResult, gap: f64, decimals: [usize; 2]) -> String {
    let (scale, span) = (result.scale(), result.span().unwrap_or(result.scale()));
    let amounts = Costs { execution: gap * scale.execution, checkins: gap * scale.checkins };
    // An amount that is shown must still be true, so it is rounded up. It gets two digits at least.
    let spell = |amount: f64, decimals: usize| {
        let decimals = decimals.max((1.0 - amount.log10().floor()).min(MOST_DECIMALS as f64) as usize);
        let unit = 10f64.powi(decimals as i32);
        cost((amount * unit * (1.0 - 1e-12)).ceil() / unit, decimals)
    };
    let [execution, checkins] = amounts.scaled(span).map(percent);
    let shares = match span == scale {
        true => format!("{} of the span", percent(gap)),
        false => format!("{execution} and {checkins} of the span; {} of the scale", percent(gap)),
    };
    format!(
        "Gap, proved: {} in execution and {} in check-ins ({shares}). \
         No schedule of any length beats the listed ones by more than that in both.",
        spell(amounts.execution, decimals[0]),
        spell(amounts.checkins, decimals[1]),
    )
}

/// The front, its recommended point, what is proved of it, and what to run next.
pub(crate) fn front(solution: &Solution, saved_as: Option<&str>) -> String {
    let (result, shown) = (solution.result(), solution.result().rows());
    let row = |&index: &usize| {
        let point = &result.front()[index];
        Row { name: brief(point.schedule()), costs: point.costs(), outcome: result.outcome(index) }
    };
    let rows: Vec<Row> = shown.iter().map(row).collect();
    let (table, key, decimals) = tabulate(&rows, solution.problem(), result.units());
    let points = match counted(result.front().len() as u64, "point") {
        all if shown.len() == result.front().len() => all,
        all => format!("{} of {all} shown", shown.len()),
    };
    let mut text = format!(
        "{}: {}; {} evaluated in {:.2} s.\n\n",
        if result.is_partial() { "PARTIAL front" } else { "Front" },
        points,
        counted(result.stats().evaluated, "schedule"),
        result.stats().seconds,
    );
    for (line, index) in table.lines().zip([None].into_iter().chain(shown.iter().copied().map(Some))) {
        let mark = if index.is_some() && index == result.recommended() { '*' } else { ' ' };
        let _ = writeln!(text, "{mark}{}", &line[1..]);
    }
    text += &format!("\n{key}");
    if rows.iter().any(|row| row.name.contains('…')) {
        text += "A … shortens a long schedule; --json, --out and --report have it whole.\n";
    }
    if let Some(point) = solution.recommended() {
        text +=
            &wrapped(&format!("* Recommended: {}. {}", brief(point.schedule()), result.reasons().join(" ")));
    }
    text.extend(result.gap().map(|gap| wrapped(&proved(result, gap, decimals))));
    text.extend(result.stats().notes.iter().map(|note| format!("{note}\n")));
    text + &next_steps(solution, saved_as)
}

fn next_steps(solution: &Solution, saved_as: Option<&str>) -> String {
    let Some(point) = solution.recommended() else { return String::new() };
    let problem = solution.problem();
    let path = shell_word(&problem.path().to_string_lossy());
    match saved_as {
        Some(file) => format!(
            "\nNext, a policy:  psmdp policy {path} --result {file}\n\
             or a picture:    psmdp report {path} {file} --out report.html\n"
        ),
        None => format!(
            "\nNext, a policy:  psmdp policy {} {}\n\
             or every point:  add --out result.json, or --report report.html for a picture\n",
            problem.command_words(),
            policy_words(point)
        ),
    }
}

/// Every distinct policy of every schedule.
pub(crate) fn schedules(solution: &Solution) -> Result<String> {
    let (result, mut infeasible) = (solution.result(), String::new());
    let mut named: Vec<(String, &CostPoint)> = Vec::new();
    for schedule in result.schedules() {
        let mut points = Vec::from_iter(schedule.points());
        points.dedup_by(|a, b| {
            let (a, b, scale) = (a.costs(), b.costs(), result.scale());
            let pairs =
                [([a.execution, b.execution], scale.execution), ([a.checkins, b.checkins], scale.checkins)];
            pairs.into_iter().all(|([a, b], scale)| (a - b).abs() <= ALIKE * scale.min(a.abs().max(b.abs())))
        });
        if points.is_empty() {
            let _ =
                writeln!(infeasible, "{} is infeasible: no allowed policy starts it.", schedule.schedule());
        }
        named.extend(
            [brief(schedule.schedule())].into_iter().chain(std::iter::repeat(String::new())).zip(points),
        );
    }
    if named.is_empty() {
        return Ok(infeasible);
    }
    let outcomes = solution.outcomes(named.iter().map(|&(_, point)| point))?;
    let row = |((name, point), outcome): ((String, &CostPoint), Outcome)| Row {
        name,
        costs: point.costs(),
        outcome: Some(outcome),
    };
    let rows: Vec<Row> = named.into_iter().zip(outcomes).map(row).collect();
    let (table, key, _) = tabulate(&rows, solution.problem(), result.scale());
    Ok(table + &key + &infeasible)
}

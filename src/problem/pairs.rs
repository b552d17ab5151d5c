//! A problem's options as keys and text, which is how a stored file keeps them.

use psmdp_formats::Overrides;

use super::options::ProblemOptions;

macro_rules! numbers {
    ($($key:ident),*) => {
        fn numbers(overrides: &Overrides) -> Vec<(&'static str, String)> {
            let all = [$((stringify!($key), overrides.$key.map(|number| number.to_string()))),*];
            all.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
        }

        fn set_number(overrides: &mut Overrides, key: &str, text: &str) -> Option<()> {
            match key {
                $(stringify!($key) => overrides.$key = Some(text.parse().ok()?),)*
                _ => return None,
            }
            Some(())
        }
    };
}

numbers!(
    discount,
    checkin_discount,
    goal_cost,
    horizon,
    failure_cost,
    drift,
    move_cost,
    wait_cost,
    collision_cost,
    cell_size,
    entry
);

/// Every option as a key and its text. There are none if some option has no flag, as a calendar has not.
pub(super) fn pairs(options: &ProblemOptions) -> Option<Vec<(String, String)>> {
    let overrides = &options.overrides;
    let mut pairs = Vec::new();
    for (key, names) in
        [("start", &overrides.start), ("goal", &overrides.goals), ("failure", &overrides.failures)]
    {
        pairs.extend(names.iter().map(|name| (key, name.clone())));
    }
    for (key, table) in [("checkin_cost", &overrides.checkin_cost), ("final_cost", &overrides.final_cost)] {
        pairs.extend(table.iter().map(|(name, cost)| (key, format!("{name}={cost}"))));
    }
    pairs.extend(overrides.cost.iter().map(|name| ("cost", name.clone())));
    pairs.extend(overrides.reward.iter().map(|name| ("reward", name.clone())));
    pairs.extend(overrides.scenario.iter().map(|path| ("scenario", path.to_string_lossy().into_owned())));
    pairs.extend(numbers(overrides));
    let has_flags = overrides.calendar.is_none()
        && overrides.regions.is_none()
        && overrides.start_probabilities.is_empty()
        && overrides.distributions.is_empty()
        && !overrides.replaces_goals
        && !overrides.replaces_failures;
    has_flags.then(|| pairs.into_iter().map(|(key, text)| (key.into(), text)).collect())
}

/// The options with `key` set to `text` alone, in place of whatever they had for it.
pub(crate) fn with_only(mut options: ProblemOptions, key: &str, text: &str) -> Option<ProblemOptions> {
    match key {
        "start" => options.overrides.start.clear(),
        "goal" => options.overrides.goals.clear(),
        "failure" => options.overrides.failures.clear(),
        "checkin_cost" | "final_cost" => {
            let entry = if text.contains('=') { text.to_owned() } else { format!("*={text}") };
            let states = entry.rsplit_once('=')?.0;
            let overrides = &mut options.overrides;
            let table =
                if key == "final_cost" { &mut overrides.final_cost } else { &mut overrides.checkin_cost };
            table.retain(|(other, _)| other != states);
            return with_pair(options, &(key.into(), entry));
        }
        _ => {}
    }
    with_pair(options, &(key.into(), text.into()))
}

/// None for a key that is unknown, or text that does not fit it.
pub(super) fn with_pair(
    mut options: ProblemOptions,
    (key, text): &(String, String),
) -> Option<ProblemOptions> {
    let entry = || text.rsplit_once('=').and_then(|(name, cost)| Some((name, cost.parse().ok()?)));
    Some(match key.as_str() {
        "start" => options.start(text),
        "goal" => options.goal(text),
        "failure" => options.failure(text),
        "checkin_cost" => entry().map(|(name, cost)| options.checkin_cost_in(name, cost))?,
        "final_cost" => entry().map(|(name, cost)| options.final_cost_in(name, cost))?,
        "cost" => options.cost(text),
        "reward" => options.reward(text),
        "scenario" => options.scenario(text),
        _ => set_number(&mut options.overrides, key, text).map(|()| options)?,
    })
}

//! Models as NumPy's arrays, in one `.npz` file.

mod archive;
mod array;

use std::sync::Arc;

use psmdp_common::{Distribution, Transition};
use rustc_hash::FxHashSet;

use self::archive::Archive;
use self::array::{Array, Kind, spelt};
use super::Explicit;
use crate::choice::uniform;
use crate::error::{Result, listed, quoted};
use crate::objective::{Objective, Wanted};
use crate::remarks::Remarks;
use crate::source::{Given, Origin, Source};
use crate::{limits, memory};

/// The names of each array, best first. `Q` is QuantEcon's, and `arr_0` the first that was given no name.
const PROBABILITIES: &[&str] = &["P", "transitions", "T", "Q", "arr_0"];
const COSTS: &[&str] = &["cost", "costs", "C"];
const REWARDS: &[&str] = &["reward", "rewards", "R"];

/// How many items apart the neighbours of an array are, by action, by state and by next state.
#[derive(Clone, Copy)]
struct Strides([usize; 3]);

impl Strides {
    fn index(self, action: usize, state: usize, next: usize) -> usize {
        action * self.0[0] + state * self.0[1] + next * self.0[2]
    }
}

pub(crate) fn read(
    source: &Arc<Source>,
    bytes: &[u8],
    wanted: Option<&Given<Wanted>>,
    remarks: &mut Remarks,
) -> Result<Explicit> {
    let refused = |why| source.file_error(why);
    let mut archive = Archive::open(bytes).map_err(refused)?;
    let Some(chances) = archive.take_numbers(PROBABILITIES).map_err(refused)? else {
        let cure = "save the model with np.savez(\"model.npz\", P=P, cost=C), where P is dense";
        return Err(refused(format!("there is no array P, only {}; {cure}", listed(archive.names()))));
    };
    let (name, is_reward) = objective(source, &archive, wanted)?;
    let values = archive.take_numbers(&[&name]).map_err(refused)?.expect("the objective is in the archive");
    let mut model = Explicit::new(source, Objective { name: Some(name), is_reward });
    let (states, actions) = list_transitions(&mut model, &chances, &values, remarks).map_err(refused)?;
    drop((chances, values));
    read_the_rest(&mut model, &mut archive, states, actions, &Origin::File(source.path.clone()))
        .map_err(refused)?;
    if !archive.names().is_empty() {
        remarks.warn(format!("these arrays are not read: {}", listed(archive.names())));
    }
    Ok(model)
}

/// The name of the array of costs or rewards, and whether they are rewards.
fn objective(source: &Source, archive: &Archive, wanted: Option<&Given<Wanted>>) -> Result<(String, bool)> {
    let known = || listed(archive.names());
    let Some(given @ Given { value: Wanted { name, is_reward }, .. }) = wanted else {
        return match (archive.find(COSTS), archive.find(REWARDS)) {
            (Some(name), None) => Ok((name, false)),
            (None, Some(name)) => Ok((name, true)),
            _ => Err(source.file_error(format!(
                "the file does not say what to optimise; call one array cost or reward, or add --cost NAME or \
                 --reward NAME. Its other arrays are: {}",
                known()
            ))),
        };
    };
    let found = match (name.is_empty(), &archive.names()[..]) {
        (true, [only]) => archive.find(&[only]),
        (true, _) => archive.find(if *is_reward { REWARDS } else { COSTS }),
        (false, _) => archive.find(&[name]),
    };
    Ok((found.ok_or_else(|| given.error(format!("name one of the file's arrays: {}", known())))?, *is_reward))
}

/// Returns the counts of states and actions.
fn list_transitions(
    model: &mut Explicit,
    (name, chances): &(String, Array),
    (values_name, values): &(String, Array),
    remarks: &mut Remarks,
) -> Result<(usize, usize), String> {
    // Which axis runs over the actions, the states and the next states.
    let axes = match chances.shape[..] {
        [first, second, last] if first == last && (second != last || name == "Q") => [1, 0, 2],
        [_, second, last] if second == last => [0, 1, 2],
        _ => {
            return Err(format!(
                "{name} has the shape {}, and must have (actions, states, states)",
                spelt(&chances.shape)
            ));
        }
    };
    let (actions, states) = (chances.shape[axes[0]], chances.shape[axes[1]]);
    limits::check_pairs(states, actions)?;
    if chances.len() == 0 {
        return Err(format!("{name} is empty"));
    }
    let order = if axes[0] == 0 { "action, state" } else { "state, action" };
    remarks.note(format!("the axes of {name} are {order} and next state"));
    let chance_strides = Strides(axes.map(|axis| chances.stride(axis)));
    let value_strides = Strides(match values.shape[..] {
        _ if values.shape == chances.shape => axes.map(|axis| values.stride(axis)),
        [rows, columns] if (rows, columns) == (states, actions) => [values.stride(1), values.stride(0), 0],
        [rows, columns] if (rows, columns) == (actions, states) => [values.stride(0), values.stride(1), 0],
        [rows] if rows == states => [0, 1, 0],
        _ => {
            let (found, whole) = (spelt(&values.shape), spelt(&chances.shape));
            return Err(format!(
                "{} has the shape {found}; with {states} states and {actions} actions it must have ({states}, {actions}), or {whole} like {name}",
                quoted(values_name)
            ));
        }
    });

    model.reserve(
        states,
        actions,
        (0..chances.len()).filter(|&index| chances.number(index) != 0.0).count() as u64,
    )?;
    for (state, action) in (0..states).flat_map(|state| (0..actions).map(move |action| (state, action))) {
        for next in 0..states {
            let probability = chances.number(chance_strides.index(action, state, next));
            if probability == 0.0 {
                continue;
            }
            let value = values.number(value_strides.index(action, state, next));
            let place = || format!("for action {action} from state {state} to {next}");
            if !(0.0..f64::INFINITY).contains(&probability) {
                return Err(format!("{name} has {probability} {}, which is no probability", place()));
            } else if value.is_nan() {
                return Err(format!("{} has NaN {}; give a number", quoted(values_name), place()));
            }
            let (state, action, next, cost) =
                (state as u32, action as u32, next as u32, model.objective.cost(value));
            model.draft.parts.transitions.push(Transition { state, action, next, probability, cost });
        }
    }
    Ok((states, actions))
}

/// The arrays that are named after the keys of a problem file.
fn read_the_rest(
    model: &mut Explicit,
    archive: &mut Archive,
    states: usize,
    actions: usize,
    file: &Origin,
) -> Result<(), String> {
    let draft = &mut model.draft;
    draft.parts.states = names(archive.take(&["states"])?, states)?;
    draft.parts.actions = names(archive.take(&["actions"])?, actions)?;
    for (spellings, list) in
        [(["goals", "goal"], &mut draft.parts.goals), (["failures", "failure"], &mut draft.failures)]
    {
        *list =
            archive.take_numbers(&spellings)?.map_or(Ok(Vec::new()), |array| some_states(&array, states))?;
    }
    for (key, list) in [("checkin_cost", &mut draft.checkin_costs), ("final_cost", &mut draft.final_costs)] {
        *list = archive.take_numbers(&[key])?.map_or(Ok(Vec::new()), |array| by_state(&array, states))?;
    }
    if let Some(array) = archive.take_numbers(&["start", "initial"])? {
        model.initial = Some(file.gives(start(&array, states)?));
    }
    if let Some(array) = archive.take_numbers(&["discount", "gamma", "beta"])? {
        model.discount = Some(file.gives(scalar(&array)?));
    }
    if let Some(array) = archive.take_numbers(&["horizon"])? {
        let steps = Some(scalar(&array)?).filter(|steps| steps.fract() == 0.0 && *steps >= 0.0);
        model.horizon = Some(file.gives(steps.ok_or("horizon must be a whole number from 1")? as u64));
    }
    Ok(())
}

fn scalar((name, array): &(String, Array)) -> Result<f64, String> {
    match array.len() {
        1 => Ok(array.number(0)),
        _ => Err(format!("{name} has the shape {}, and must be one number", spelt(&array.shape))),
    }
}

/// Names as given, or else numbers.
fn names(given: Option<(String, Array)>, count: usize) -> Result<Vec<String>, String> {
    let Some((name, array)) = given else { return Ok((0..count).map(|number| number.to_string()).collect()) };
    if array.shape != [count] {
        return Err(format!("{name} has the shape {}, and must list {count} names", spelt(&array.shape)));
    }
    memory::require(array.byte_count() as u64)?;
    let names: Vec<String> = (0..count).map(|index| array.text(index)).collect();
    let mut seen = FxHashSet::default();
    match names.iter().find(|&name| !seen.insert(name)) {
        Some(repeated) => Err(format!("{name} has {} twice", quoted(repeated))),
        None => Ok(names),
    }
}

/// From their numbers, or from a truth for each state.
fn some_states((name, array): &(String, Array), states: usize) -> Result<Vec<u32>, String> {
    let mut is_listed = vec![false; states];
    for (index, number) in (0..array.len()).map(|index| (index, array.number(index))) {
        match array.kind {
            Kind::Bool if array.shape == [states] => is_listed[index] = number != 0.0,
            Kind::Bool => return Err(format!("{name} has truths, so it must have the shape ({states},)")),
            _ if number.fract() == 0.0 && (0.0..states as f64).contains(&number) => {
                is_listed[number as usize] = true
            }
            _ => return Err(format!("{name} has {number}, but the states are 0 to {}", states - 1)),
        }
    }
    Ok((0..states as u32).filter(|&state| is_listed[state as usize]).collect())
}

/// One number for all the states, or one for each.
fn by_state((name, array): &(String, Array), states: usize) -> Result<Vec<(u32, f64)>, String> {
    if array.len() != 1 && array.shape != [states] {
        return Err(format!(
            "{name} has the shape {}, and must be one number or ({states},)",
            spelt(&array.shape)
        ));
    }
    Ok((0..states).map(|state| (state as u32, array.number(state % array.len()))).collect())
}

/// A probability for each state, or some states that are equally likely.
fn start(named @ (_, array): &(String, Array), states: usize) -> Result<Distribution, String> {
    let numbers = || (0..array.len()).map(|index| array.number(index));
    // Of two states, the whole numbers [0, 1] are both states.
    let is_one_hot = states > 2 && numbers().sum::<f64>() == 1.0;
    if array.shape == [states] && (array.kind == Kind::Float || is_one_hot) {
        Ok((0..).zip(numbers()).filter(|&(_, chance)| chance != 0.0).collect())
    } else {
        Ok(uniform(&some_states(named, states)?))
    }
}

//! A model as its file gives it, and how it becomes a checked one.

use std::sync::Arc;

use psmdp_common::{Distribution, Model, ModelError, ModelParts, Transition};
use rustc_hash::FxHashMap;

use super::episodes;
use super::names::{Labels, find_states};
use crate::choice::{Chosen, uniform};
use crate::description::Description;
use crate::draft::Draft;
use crate::error::{Result, listed, quoted};
use crate::limits;
use crate::memory::{self, Extent};
use crate::objective::Objective;
use crate::remarks::Remarks;
use crate::source::{Given, Origin, Source};

pub(crate) struct Explicit {
    source: Arc<Source>,
    /// All but the start and the discounts. A cost may be infinite.
    pub(super) draft: Draft,
    /// Where in the text each transition is; empty if there is no text.
    offsets: Vec<usize>,
    /// The indices of the transitions that end an episode, in order.
    pub(super) ending: Vec<u32>,
    /// Named sets of states.
    labels: Vec<(String, Vec<u32>)>,
    pub(super) initial: Option<Given<Distribution>>,
    pub(crate) discount: Option<Given<f64>>,
    pub(crate) horizon: Option<Given<u64>>,
    pub(crate) objective: Objective,
}

impl Explicit {
    pub(super) fn new(source: &Arc<Source>, objective: Objective) -> Explicit {
        Explicit {
            source: source.clone(),
            draft: Draft::default(),
            offsets: Vec::new(),
            ending: Vec::new(),
            labels: Vec::new(),
            initial: None,
            discount: None,
            horizon: None,
            objective,
        }
    }

    /// Takes a program's transitions, whose numbers are costs unless the description calls them rewards.
    pub(crate) fn from_parts(
        mut parts: ModelParts,
        mut ending: Vec<u32>,
        description: &Description,
    ) -> Result<Explicit> {
        let (states, actions) = (parts.states.len(), parts.actions.len());
        let ends = parts.transitions.iter().flat_map(|t| [t.state, t.next]);
        let mut mentioned =
            ends.chain(parts.goals.iter().copied()).chain(parts.initial.iter().map(|entry| entry.0));
        if mentioned.any(|state| state as usize >= states)
            || parts.transitions.iter().any(|t| t.action as usize >= actions)
            || ending.iter().any(|&index| index as usize >= parts.transitions.len())
        {
            return Err(description.lacks(ModelError::OutOfRange));
        }
        let is_reward = description.objective.as_ref().is_some_and(|wanted| wanted.value.is_reward);
        let mut model =
            Explicit::new(&Source::without_text(&description.path), Objective { name: None, is_reward });
        parts.transitions.iter_mut().for_each(|t| t.cost = model.objective.cost(t.cost));
        let initial = Some(std::mem::take(&mut parts.initial)).filter(|initial| !initial.is_empty());
        model.initial = initial.map(|initial| Origin::File(description.path.clone()).gives(initial));
        ending.sort_unstable();
        ending.dedup();
        (model.draft.parts, model.ending) = (parts, ending);
        Ok(model)
    }

    /// Makes room for a model of known size, or says which limit it is past.
    pub(super) fn reserve(&mut self, states: usize, actions: usize, transitions: u64) -> Result<(), String> {
        limits::check_pairs(states, actions)?;
        let count = limits::TRANSITIONS.check(transitions)?;
        Extent { states: states as u64, actions: actions as u64, transitions }.require_for_listing()?;
        self.draft.parts.transitions.reserve_exact(count);
        self.offsets.reserve_exact(count);
        Ok(())
    }

    pub(super) fn push(&mut self, transition: Transition, offset: usize) {
        self.draft.parts.transitions.push(transition);
        self.offsets.push(offset);
    }

    /// Takes the labels, and the start from the label `init`.
    pub(super) fn set_labels(&mut self, labels: Labels) {
        self.labels = labels.into_list();
        let initial = self.labels.iter().find(|(name, _)| name == "init");
        self.initial =
            initial.map(|(_, states)| Origin::File(self.source.path.clone()).gives(uniform(states)));
    }

    pub(crate) fn build(mut self, description: &Description, remarks: &mut Remarks) -> Result<Model> {
        let states = &self.draft.parts.states;
        limits::check_pairs(states.len(), self.draft.parts.actions.len())
            .and_then(|()| memory::require(states.len() as u64 * memory::NAME_BYTES))
            .map_err(|why| self.source.file_error(why))?;
        if description.start.is_none() && self.initial.is_none() {
            return Err(description.lacks(format!(
                "the model has no start; add --start STATE, or start = \"STATE\" in [model]. Its states are {}",
                listed(states)
            )));
        }
        let other_labels: Vec<_> =
            self.labels.iter().map(|(name, _)| name).filter(|&name| name != "init").collect();
        if description.goals.is_none() && !other_labels.is_empty() {
            remarks.note(format!("no label is a goal unless --goal names it: {}", listed(other_labels)));
        }
        let chosen = {
            let numbers: FxHashMap<&str, u32> = states.iter().map(String::as_str).zip(0..).collect();
            Chosen::new(description, &|name| find_states(name, &numbers, states, &self.labels))?
        };
        let start = match self.initial.take() {
            Some(Given { value, origin }) => {
                self.draft.parts.initial = value;
                origin
            }
            None => Origin::File(self.source.path.clone()),
        };
        self.draft.take(chosen);
        if !self.ending.is_empty() {
            let unused = episodes::end(&mut self.draft, &self.ending, description, remarks);
            self.drop_transitions(|t| unused.get(t.state as usize) == Some(&true));
        }
        self.drop_forbidden_actions(remarks)?;
        let draft = std::mem::take(&mut self.draft);
        draft.complete(
            description,
            &|transition| transition.map_or(start.clone(), |index| self.locate(index)),
            remarks,
        )
    }

    fn locate(&self, transition: usize) -> Origin {
        match self.offsets.get(transition) {
            Some(&offset) => self.source.origin(self.source.line_from(offset)),
            None => Origin::File(self.source.path.clone()),
        }
    }

    fn drop_transitions(&mut self, is_dropped: impl Fn(&Transition) -> bool) {
        let mut transitions = self.draft.parts.transitions.iter();
        self.offsets.retain(|_| transitions.next().is_some_and(|t| !is_dropped(t)));
        self.draft.parts.transitions.retain(|t| !is_dropped(t));
    }

    /// An action that may cost infinitely much is one that the state lacks.
    fn drop_forbidden_actions(&mut self, remarks: &mut Remarks) -> Result<()> {
        let ModelParts { states, actions, transitions, .. } = &self.draft.parts;
        if transitions.iter().all(|t| !t.cost.is_infinite()) {
            return Ok(());
        }
        let possible = || transitions.iter().enumerate().filter(|(_, t)| t.probability > 0.0);
        if let Some((index, _)) = possible().find(|(_, t)| t.cost == f64::NEG_INFINITY) {
            let bad = if self.objective.is_reward { "a reward of -inf" } else { "a cost of inf" };
            let message =
                format!("this step is infinitely good; give a finite number, or {bad} to forbid the action");
            return Err(self.locate(index).error(message));
        }
        let width = actions.len();
        let row = move |t: &Transition| t.state as usize * width + t.action as usize;
        memory::require((states.len() * width) as u64).map_err(|why| self.source.file_error(why))?;
        let mut is_forbidden = vec![false; states.len() * width];
        let infinite = || possible().filter(|(_, t)| t.cost == f64::INFINITY);
        infinite().for_each(|(_, t)| is_forbidden[row(t)] = true);

        let mut can_go_on = self.draft.ends();
        let allowed = possible().filter(|(_, t)| !is_forbidden[row(t)]).map(|(_, t)| t.state);
        allowed.for_each(|state| can_go_on[state as usize] = true);
        if let Some((index, t)) = infinite().find(|(_, t)| !can_go_on[t.state as usize]) {
            return Err(self.locate(index).error(format!(
                "every action of state {} is infinitely bad; give one of them a finite number, or make the state a failure",
                quoted(&states[t.state as usize])
            )));
        }
        let count = is_forbidden.iter().filter(|&&is_forbidden| is_forbidden).count();
        remarks
            .note(format!("a state lacks each action that is infinitely bad there (such actions: {count})"));
        self.drop_transitions(|t| is_forbidden[row(t)] || (t.cost.is_infinite() && t.probability == 0.0));
        Ok(())
    }
}

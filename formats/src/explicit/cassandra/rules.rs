//! Cassandra's entries, kept as rules: later ones overwrite earlier ones, and wildcards stay unexpanded.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

/// An action, state or observation; `None` is `*`.
pub(super) type Index = Option<u32>;

/// The cells of a row that are not 0.
pub(super) type Cells = Rc<[(u32, f64)]>;

/// What the first rule for a row takes, and a rule for one cell or reward, in bytes.
pub(super) const RULE_BYTES: u64 = 200;
pub(super) const CELL_BYTES: u64 = 56;

/// What an entry writes over a whole row.
pub(super) enum Fill {
    Constant(f64),
    Identity,
    /// With their sum.
    Cells(Cells, f64),
}

impl Fill {
    pub(super) fn cells(cells: Cells) -> Fill {
        let sum = cells.iter().map(|&(_, value)| value).sum();
        Fill::Cells(cells, sum)
    }
}

/// A rule with its offset in the file, which also tells the later of two.
type Placed<T> = (usize, T);

#[derive(Default)]
struct RowRules {
    fill: Option<Placed<Fill>>,
    /// The single cells written since, in the file's order.
    cells: Vec<Placed<(u32, f64)>>,
}

/// The T or the O entries: a row of probabilities for each action and state.
#[derive(Default)]
pub(super) struct Probabilities(FxHashMap<(Index, Index), RowRules>);

impl Probabilities {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn has_rules_for(&self, action: Index, state: Index) -> bool {
        self.0.contains_key(&(action, state))
    }

    pub(super) fn fill(&mut self, action: Index, state: Index, fill: Fill, offset: usize) {
        self.0.insert((action, state), RowRules { fill: Some((offset, fill)), cells: Vec::new() });
    }

    pub(super) fn set(&mut self, action: Index, state: Index, column: Index, value: f64, offset: usize) {
        match column {
            Some(column) => self.0.entry((action, state)).or_default().cells.push((offset, (column, value))),
            None => self.fill(action, state, Fill::Constant(value), offset),
        }
    }

    /// A state and an action for each set of rows that the rules cannot tell apart, with the size of the set.
    /// Rows of one set have the same length and sum. Each set is given by its first row, in order of those.
    pub(super) fn kinds_of_row(
        &self,
        states: usize,
        actions: usize,
    ) -> impl Iterator<Item = (u32, u32, u64)> {
        // A column that is written matters to the row whose `identity` it overwrites.
        let columns = self.0.values().flat_map(|rules| rules.cells.iter().map(|&(_, (column, _))| column));
        let has_identity = self.0.values().any(|rules| matches!(rules.fill, Some((_, Fill::Identity))));
        let named_states =
            self.0.keys().filter_map(|&(_, state)| state).chain(columns.filter(|_| has_identity));
        let actions = kinds(self.0.keys().filter_map(|&(action, _)| action), actions);
        kinds(named_states, states).into_iter().flat_map(move |(state, alike)| {
            actions.clone().into_iter().map(move |(action, count)| (state, action, alike * count))
        })
    }

    pub(super) fn row(&self, action: u32, state: u32, columns: usize) -> Row<'_> {
        let keys = [(Some(action), Some(state)), (Some(action), None), (None, Some(state)), (None, None)];
        let rules = keys.map(|key| self.0.get(&key));
        let rules = || rules.into_iter().flatten();
        let fill = rules().filter_map(|rules| rules.fill.as_ref()).max_by_key(|(offset, _)| offset);
        let filled_at = fill.map(|&(offset, _)| offset);
        let mut later = Vec::new();
        for RowRules { cells, .. } in rules() {
            later.extend(&cells[cells.partition_point(|&(offset, _)| Some(offset) <= filled_at)..]);
        }
        let (writes, offset) =
            (later.len() as u64, later.iter().map(|&(offset, _)| offset).max().or(filled_at));
        later.sort_unstable_by_key(|&(offset, (column, _)): &Placed<(u32, f64)>| {
            (column, std::cmp::Reverse(offset))
        });
        later.dedup_by_key(|(_, (column, _))| *column);
        let later = later.into_iter().map(|(_, cell)| cell).collect();
        Row {
            fill: fill.map_or(&Fill::Constant(0.0), |(_, fill)| fill),
            state,
            columns,
            later,
            writes,
            offset,
        }
    }
}

/// Each of `named` once, and the first other number below `count` for all the others; each with how many it stands for.
fn kinds(named: impl Iterator<Item = u32>, count: usize) -> Vec<(u32, u64)> {
    let named: FxHashSet<u32> = named.collect();
    let other = (0..count as u32).find(|number| !named.contains(number));
    let mut kinds: Vec<_> = named.iter().map(|&number| (number, 1)).collect();
    kinds.extend(other.map(|number| (number, (count - named.len()) as u64)));
    kinds.sort_unstable();
    kinds
}

/// One row, not yet written out.
pub(super) struct Row<'a> {
    fill: &'a Fill,
    state: u32,
    columns: usize,
    /// The cells written after the fill, by column.
    later: Vec<(u32, f64)>,
    /// How many entries wrote those.
    pub(super) writes: u64,
    /// Where the last entry that wrote to it is.
    pub(super) offset: Option<usize>,
}

impl Row<'_> {
    fn filled(&self, column: u32) -> f64 {
        match self.fill {
            &Fill::Constant(value) => value,
            Fill::Identity => f64::from(column == self.state),
            Fill::Cells(cells, _) => {
                cells.binary_search_by_key(&column, |cell| cell.0).map_or(0.0, |at| cells[at].1)
            }
        }
    }

    /// How many cells are not 0, and their sum.
    pub(super) fn measure(&self) -> (u64, f64) {
        let (mut length, mut sum) = match self.fill {
            Fill::Constant(0.0) => (0, 0.0),
            Fill::Constant(value) => (self.columns as u64, self.columns as f64 * value),
            Fill::Identity => (1, 1.0),
            Fill::Cells(cells, sum) => (cells.len() as u64, *sum),
        };
        for &(column, value) in &self.later {
            let overwritten = self.filled(column);
            length = length + u64::from(value != 0.0) - u64::from(overwritten != 0.0);
            sum += value - overwritten;
        }
        (length, if length == 0 { 0.0 } else { sum })
    }

    /// The cells that are not 0, by column.
    pub(super) fn cells(&self) -> Vec<(u32, f64)> {
        let mut cells = self.later.clone();
        match self.fill {
            Fill::Constant(0.0) => {}
            &Fill::Constant(value) => cells.extend((0..self.columns as u32).map(|column| (column, value))),
            Fill::Identity => cells.push((self.state, 1.0)),
            Fill::Cells(filled, _) => cells.extend(filled.iter()),
        }
        cells.sort_by_key(|&(column, _)| column);
        cells.dedup_by_key(|(column, _)| *column);
        cells.retain(|&(_, value)| value != 0.0);
        cells
    }
}

/// The R entries, by action, state, next state and observation.
#[derive(Default)]
pub(super) struct Rewards {
    rules: FxHashMap<[Index; 4], Placed<f64>>,
    /// Each pattern of wildcards that some rule has, so that only those are looked up.
    patterns: Vec<[bool; 4]>,
}

impl Rewards {
    pub(super) fn set(&mut self, key: [Index; 4], value: f64, offset: usize) {
        let pattern = key.map(|index| index.is_some());
        if !self.patterns.contains(&pattern) {
            self.patterns.push(pattern);
        }
        self.rules.insert(key, (offset, value));
    }

    pub(super) fn names_observations(&self) -> bool {
        self.patterns.iter().any(|pattern| pattern[3])
    }

    pub(super) fn get(&self, cell: [u32; 4]) -> f64 {
        let key = |pattern: &[bool; 4]| std::array::from_fn(|i| pattern[i].then_some(cell[i]));
        let rules = self.patterns.iter().filter_map(|pattern| self.rules.get::<[Index; 4]>(&key(pattern)));
        rules.max_by_key(|(offset, _)| offset).map_or(0.0, |&(_, value)| value)
    }
}

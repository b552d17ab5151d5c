//! The result of a search, apart from its problem.

use std::path::{Path, PathBuf};

use psmdp_common::{CostPoint, Costs, PolicyOutcome, ScheduleCosts, Stride, Tradeoff, knee};
use psmdp_formats::stored::{self, ProblemRecord, ResultRecord, SettingsRecord, Stats};

use crate::error::{Error, Result};
use crate::files::write_file;
use crate::recommendation::reasons;

/// With the lines around them, so many rows fit a small terminal.
const MOST_ROWS: usize = 9;

/// What a search or an evaluation found: the costs of policies, without the policies themselves.
///
/// It is what `psmdp-result/1` stores. A [`Solution`](crate::Solution) joins it to its problem, and can then
/// give the policies.
#[derive(Clone, Debug)]
pub struct SearchResult {
    pub(crate) record: ResultRecord,
    path: Option<PathBuf>,
}

impl SearchResult {
    pub(crate) fn new(record: ResultRecord) -> SearchResult {
        SearchResult { record, path: None }
    }

    /// Reads a result that this or any earlier release saved.
    pub fn load(path: impl AsRef<Path>) -> Result<SearchResult> {
        let path = path.as_ref();
        let read = stored::read(path).and_then(|text| ResultRecord::from_json(&text));
        let record = read.map_err(|refusal| Error::stored(refusal).in_file(Some(path)))?;
        Ok(SearchResult { record, path: Some(path.to_owned()) })
    }

    /// Reads the text of a saved result.
    pub fn from_json(text: &str) -> Result<SearchResult> {
        ResultRecord::from_json(text).map(SearchResult::new).map_err(Error::stored)
    }

    /// The result as JSON. Every number reads back exactly.
    pub fn to_json(&self) -> String {
        self.record.to_json()
    }

    /// Writes the JSON to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(path.as_ref(), self.to_json().as_bytes())
    }

    /// The points that no other beats in both costs, by rising execution cost.
    pub fn front(&self) -> &[CostPoint] {
        self.tradeoff().front()
    }

    /// The index of the front's recommended point, its knee: the one with the least sum of the two costs, each as
    /// a share of its [span](SearchResult::span). None only if the front is empty.
    pub fn recommended(&self) -> Option<usize> {
        self.record.recommended.or_else(|| knee(self.front().iter(), self.units()))
    }

    /// Sentences that say why that point is recommended, and what it gains on the best constant schedule.
    pub fn reasons(&self) -> Vec<String> {
        let explain = |index: usize| reasons(self.tradeoff(), self.units(), &self.front()[index]);
        self.recommended().map_or_else(Vec::new, explain)
    }

    /// The rising indices of the few points that a table of the front should show. They are spread over the span,
    /// no two read the same, and the recommended one is among them. Where every count of check-ins is a whole
    /// number, each has a row.
    pub fn rows(&self) -> Vec<usize> {
        self.recommended().map_or_else(Vec::new, |index| self.tradeoff().rows(self.units(), index, MOST_ROWS))
    }

    /// The outcome of the front's point at `index`, if the result records it: a search records those of its
    /// [rows](SearchResult::rows), unless it is interrupted. [`Solution::outcomes`](crate::Solution::outcomes)
    /// computes any.
    pub fn outcome(&self, index: usize) -> Option<PolicyOutcome> {
        self.record.outcomes.get(&index).copied()
    }

    /// Which problem it is of. None in a result of release 0.1.0.
    pub fn problem(&self) -> Option<&ProblemRecord> {
        self.record.problem.as_ref()
    }

    /// The settings that decided it. None in a result of release 0.1.0.
    pub fn settings(&self) -> Option<&SettingsRecord> {
        self.record.settings.as_ref()
    }

    /// The schedules that no others dominate, the shortest first; or, of an evaluation, those that were given.
    pub fn schedules(&self) -> &[ScheduleCosts] {
        self.tradeoff().schedules()
    }

    /// The schedules that repeat one stride, dominated or not.
    pub fn constants(&self) -> &[ScheduleCosts] {
        self.tradeoff().constants()
    }

    /// The most by which any schedule of any length can beat the listed ones, as a share of the scale.
    /// None where nothing is proved.
    pub fn gap(&self) -> Option<f64> {
        self.tradeoff().gap()
    }

    /// The spread of each cost, of which alphas and the gap are shares.
    pub fn scale(&self) -> Costs {
        self.tradeoff().scale()
    }

    /// The spread of each cost over the policies of least execution cost under the constant schedules: the range
    /// within which anyone would choose. None in a result of release 0.1.0.
    pub fn span(&self) -> Option<Costs> {
        self.record.span
    }

    /// The steps that were allowed between check-ins.
    pub fn strides(&self) -> &[Stride] {
        &self.record.strides
    }

    /// Whether a request to stop, or a limit, cut the search short.
    pub fn is_partial(&self) -> bool {
        self.record.is_partial
    }

    /// How the search went. Only this may differ between two runs that were not cut short.
    pub fn stats(&self) -> &Stats {
        &self.record.stats
    }

    /// The span, also where none is recorded.
    pub(crate) fn units(&self) -> Costs {
        self.span().unwrap_or_else(|| self.tradeoff().span_of_constants())
    }

    pub(crate) fn tradeoff(&self) -> &Tradeoff {
        &self.record.tradeoff
    }

    /// The file that it was read from.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }
}

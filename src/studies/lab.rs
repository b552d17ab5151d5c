//! What the studies share: the paper's problems, its settings and its measures.

use crate::comparison::compare;
use crate::error::Result;
use crate::problem::{Problem, ProblemOptions};
use crate::report::chart::{self, Chart};
use crate::resources::Resources;
use crate::result::SearchResult;
use crate::search::solve;
use crate::settings::Settings;
use crate::spreadsheet;

/// As in the paper's filtered runs.
pub(super) const ALPHAS: u32 = 4;

/// The figure of one study, and its numbers.
#[derive(Clone, Debug)]
pub struct Study {
    name: &'static str,
    table: Vec<Vec<String>>,
    svg: String,
}

impl Study {
    pub(super) fn new<const N: usize>(
        name: &'static str,
        header: [&str; N],
        rows: Vec<[String; N]>,
        (charts, size): (&[Chart], [f64; 2]),
    ) -> Study {
        let table = [header.map(String::from)].into_iter().chain(rows).map(Vec::from).collect();
        Study { name, table, svg: chart::svg(charts, size) }
    }

    /// One word, fit to name a file.
    pub fn name(&self) -> &str {
        self.name
    }

    /// Its numbers: a header, and then the rows.
    pub fn table(&self) -> &[Vec<String>] {
        &self.table
    }

    /// The same as CSV.
    pub fn csv(&self) -> String {
        spreadsheet::table(&self.table[0], self.table[1..].iter().cloned())
    }

    /// Its figure.
    pub fn svg(&self) -> &str {
        &self.svg
    }
}

pub(super) struct Lab {
    /// That of the unfiltered searches.
    pub(super) length: u32,
    pub(super) resources: Resources,
    corridor: Problem,
    pub(super) splitter: Problem,
}

impl Lab {
    pub(super) fn new(length: u32, resources: Resources) -> Result<Lab> {
        let load = |name, text| Problem::from_text(name, text, &ProblemOptions::new());
        let corridor = load("corridor.toml", include_str!("../../examples/corridor.toml"))?;
        let splitter = load("splitter.toml", include_str!("../../examples/splitter.toml"))?;
        Ok(Lab { length, resources, corridor, splitter })
    }

    /// Searches the corridor from cold caches.
    pub(super) fn search(&self, settings: Settings) -> Result<SearchResult> {
        let settings = settings.threads(self.resources.thread_count()).memory(self.resources.memory_budget());
        Ok(solve(&self.corridor, &settings)?.result().clone())
    }
}

/// The paper's search: a Pareto filter on `distributions`, if there are any, and no other trimming.
pub(super) fn paper_settings(length: u32, alphas: u32, distributions: &[&str]) -> Settings {
    let untrimmed = Settings::new().resolution(0.0).keep(None);
    untrimmed.length(length).even_alphas(alphas).filter(distributions.iter().copied())
}

/// The percentage of the schedules that an unfiltered search evaluates that `result` did not.
pub(super) fn trimmed(result: &SearchResult, unfiltered: &SearchResult) -> f64 {
    100.0 * (1.0 - result.stats().evaluated as f64 / unfiltered.stats().evaluated as f64)
}

/// As a percentage. The corridor's front has several points, so there always is one.
pub(super) fn quality(result: &SearchResult, unfiltered: &SearchResult) -> f64 {
    100.0 * compare(result, unfiltered).ok().and_then(|found| found.quality()).unwrap_or(f64::NAN)
}

/// The worst loss, as a percentage of the scale.
pub(super) fn loss(result: &SearchResult, reference: &SearchResult) -> f64 {
    100.0 * compare(result, reference).map_or(f64::NAN, |found| found.loss())
}

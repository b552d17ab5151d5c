//! Takes each case from its file to its result, on a thread of its own.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::case::{Case, State};
use super::folder::Folder;
use super::plan::Plan;
use super::venue::Venue;
use crate::error::{Error, ErrorKind, Result};
use crate::problem::Problem;
use crate::result::SearchResult;
use crate::search::Search;
use crate::solution::Solution;

/// How often the caller sees the cases.
const GLANCE: Duration = Duration::from_millis(200);
/// The most cases in hand, each with a thread and a model.
const MOST_AT_ONCE: usize = 1024;

pub(super) struct Driver<'a> {
    pub(super) plan: &'a Plan,
    pub(super) folder: &'a Folder,
    pub(super) venue: &'a dyn Venue,
    /// How many cases are read ahead, to wait for room.
    pub(super) ahead: usize,
    pub(super) cases: &'a Mutex<Vec<Case>>,
    /// Cases of one problem mostly have the same warnings, and each is logged once.
    pub(super) warnings: Mutex<HashSet<String>>,
}

/// A case's place among those that wait for room. It is given up once, and that wakes the thread that starts cases.
struct Place<'a> {
    is_held: AtomicBool,
    waiting: &'a AtomicUsize,
    starter: &'a Thread,
}

impl Place<'_> {
    fn leave(&self) {
        self.waiting.fetch_sub(self.is_held.swap(false, Ordering::SeqCst).into(), Ordering::SeqCst);
        self.starter.unpark();
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        self.leave();
    }
}

impl Driver<'_> {
    fn cases(&self) -> MutexGuard<'_, Vec<Case>> {
        self.cases.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs every case, or until the request to stop. `glance` is called now and then, on this thread.
    pub(super) fn run(&self, glance: &mut dyn FnMut(&[Case])) -> Result<()> {
        let (count, waiting, starter) = (self.cases().len(), &AtomicUsize::new(0), &thread::current());
        let (mut next, mut next_glance) = (0, Instant::now());
        let has_more = |next| next < count && self.plan.stop.check().is_ok();
        thread::scope(|scope| {
            let mut threads = Vec::new();
            while has_more(next) || !threads.is_empty() {
                if has_more(next)
                    && waiting.load(Ordering::SeqCst) < self.ahead
                    && threads.len() < MOST_AT_ONCE
                {
                    waiting.fetch_add(1, Ordering::SeqCst);
                    let (index, place) = (next, Place { is_held: AtomicBool::new(true), waiting, starter });
                    match thread::Builder::new().spawn_scoped(scope, move || self.take(index, &place)) {
                        Ok(thread) => threads.push(thread),
                        Err(error) if threads.is_empty() => return Err(Error::system(error)),
                        // It is tried again when another has ended.
                        Err(_) => {
                            thread::sleep(GLANCE);
                            threads.retain(|thread| !thread.is_finished());
                            continue;
                        }
                    }
                    next += 1;
                } else {
                    if next == count && waiting.load(Ordering::SeqCst) == 0 {
                        self.venue.expect_no_more();
                    }
                    thread::park_timeout(GLANCE / 10);
                }
                threads.retain(|thread| !thread.is_finished());
                if Instant::now() >= next_glance {
                    let cases = self.cases().clone();
                    glance(&cases);
                    next_glance = Instant::now() + GLANCE;
                }
            }
            Ok(())
        })
    }

    fn take(&self, index: usize, place: &Place<'_>) {
        let case = self.cases()[index].clone();
        let state = match self.solve(index, &case, place) {
            Ok(state) => state,
            Err(error) if error.kind() == ErrorKind::Stopped && self.plan.stop.check().is_err() => {
                State::Waiting
            }
            Err(error) => {
                tracing::warn!(case = case.name, "case failed: {}", error.message().spelt(self.plan.spell));
                State::Failed(error)
            }
        };
        self.cases()[index].state = state;
    }

    fn solve(&self, index: usize, case: &Case, place: &Place<'_>) -> Result<State> {
        let (problem, settings) = self.plan.load(case)?;
        self.log_warnings(case, &problem);
        let (path, checkpoint) = (self.folder.result_of(case), self.folder.checkpoint_of(case));
        let settings = settings.threads(self.venue.threads_for_outcomes()).checkpoint(&checkpoint);
        let forget_checkpoint = || drop(std::fs::remove_dir_all(&checkpoint));
        let search = Search::new(&problem, &settings)?;
        if let Some(result) = SearchResult::load(&path).ok().filter(|result| search.is_answered_by(result)) {
            drop(search);
            (!result.is_partial()).then(forget_checkpoint);
            return Ok(State::solved(path, &result));
        }
        let run = |search| self.run_search(index, search, place);
        let solution = match run(search) {
            // The problem or the settings have changed since the case was interrupted.
            Err(error) if error.kind() == ErrorKind::Checkpoint => {
                tracing::info!(case = case.name, "its checkpoint is of no use, so it starts afresh");
                forget_checkpoint();
                run(Search::new(&problem, &settings)?)
            }
            solved => solved,
        }?;
        // A request to stop also cuts the outcomes short, and the checkpoint has all the rest.
        if self.plan.stop.check().is_err() {
            return Ok(State::Waiting);
        }
        let result = solution.result();
        result.save(&path)?;
        (!result.is_partial()).then(forget_checkpoint);
        tracing::info!(case = case.name, seconds = (result.stats().seconds * 1e3).round() / 1e3, "case done");
        Ok(State::solved(path, result))
    }

    fn run_search<'s>(&'s self, index: usize, search: Search<'s>, place: &Place<'_>) -> Result<Solution> {
        let show = move |progress| self.cases()[index].state = State::Running(progress);
        let search = search.until(&self.plan.stop).spell_settings(self.plan.spell);
        self.venue.run(search.on_progress(move |now| show(Some(now.clone()))), &self.plan.stop, &|| {
            show(None);
            place.leave();
        })
    }

    fn log_warnings(&self, case: &Case, problem: &Problem) {
        for warning in problem.warnings().map(|warning| warning.spelt(self.plan.spell)) {
            if self.warnings.lock().unwrap_or_else(PoisonError::into_inner).insert(warning.clone()) {
                tracing::warn!(case = case.name, "{warning}");
            }
        }
    }
}

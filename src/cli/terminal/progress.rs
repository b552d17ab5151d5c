//! A progress bar on a terminal, and log lines elsewhere.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::telemetry::progress_bar;
use crate::text::percent;
use crate::{Phase, Progress, Search, Stage};

const PROOF_LOG_INTERVAL: Duration = Duration::from_secs(1);
/// A round of tasks says how long it has left once it has run this long, and a log repeats that so often.
const LONG_ROUND: Duration = Duration::from_secs(2);

pub(crate) fn with_progress(search: Search<'_>) -> Search<'_> {
    let mut display = Display::new(search.settings().length(), search.settings().gap());
    search.on_task(display.on_task()).on_progress(move |progress| display.show(progress))
}

struct Display {
    bar: Option<ProgressBar>,
    length: u32,
    target: Option<f64>,
    next_proof_line: Instant,
    round: Arc<Mutex<Round>>,
}

/// The tasks that are running now.
struct Round {
    /// What the search is doing.
    doing: String,
    started: Instant,
    next_line: Instant,
}

impl Round {
    fn new(doing: String) -> Round {
        Round { doing, started: Instant::now(), next_line: Instant::now() + LONG_ROUND }
    }

    /// The whole seconds that the rest will take at the pace so far; none while the round is young.
    fn seconds_left(&self, done: usize, total: usize) -> Option<u64> {
        let taken = Some(self.started.elapsed())
            .filter(|&taken| taken >= LONG_ROUND && (1..total).contains(&done))?;
        Some((taken.as_secs_f64() * (total - done) as f64 / done as f64).ceil() as u64)
    }
}

impl Display {
    fn new(length: u32, target: Option<f64>) -> Display {
        let bar = progress_bar();
        if let (Some(bar), Ok(style)) =
            (&bar, ProgressStyle::with_template("{elapsed:>4} {bar:20} {wide_msg}"))
        {
            bar.set_style(style);
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Display {
            bar,
            length,
            target,
            next_proof_line: Instant::now(),
            round: Arc::new(Mutex::new(Round::new(String::new()))),
        }
    }

    /// Moves the bar as the tasks of a round finish, and says how long a long round has left.
    fn on_task(&self) -> impl Fn(usize, usize) + Sync + use<> {
        let (bar, round) = (self.bar.clone(), self.round.clone());
        move |done, total| {
            let mut round = round.lock().unwrap_or_else(PoisonError::into_inner);
            if done == 0 {
                *round = Round::new(std::mem::take(&mut round.doing));
            }
            let seconds_left = round.seconds_left(done, total);
            if let Some(bar) = &bar {
                bar.set_length(total as u64);
                bar.set_position(done as u64);
                let left = |seconds| format!("; {done} of {total} tasks, about {seconds} s left for them");
                bar.set_message(round.doing.clone() + &seconds_left.map_or(String::new(), left));
            } else if seconds_left.is_some() && Instant::now() >= round.next_line {
                round.next_line = Instant::now() + LONG_ROUND;
                tracing::info!(tasks_done = done, tasks = total, seconds_left, "working");
            }
        }
    }

    fn show(&mut self, progress: &Progress) {
        let (phase, stage, gap) = (progress.phase(), progress.stages(), progress.gap());
        let (evaluated, kept) = (progress.evaluated(), progress.open());
        if let Some(bar) = &self.bar {
            let gap = gap.map_or(String::new(), |gap| format!(", gap {}", percent(gap)));
            let doing = match (phase, progress.refinement_rounds(), self.target) {
                (Phase::Done, ..) => "working out what the policies do".into(),
                (_, Some((done, rounds)), _) => {
                    format!("refining, round {} of {rounds}{gap}", rounds.min(done + 1))
                }
                (Phase::Proof, _, Some(target)) => {
                    format!("proving {}{gap}, {kept} prefixes open", percent(target))
                }
                _ if evaluated == 0 => "solving the constant schedules".into(),
                _ if stage >= self.length => format!("stage {}, {evaluated} schedules{gap}", stage + 1),
                _ => format!("stage {} of {}, {evaluated} schedules{gap}", stage + 1, self.length),
            };
            bar.set_message(doing.clone());
            self.round.lock().unwrap_or_else(PoisonError::into_inner).doing = doing;
        }
        let gap = gap.map(|gap| (gap * 1e6).ceil() / 1e6);
        if let Some(&Stage { stage, evaluated, kept, cut, front_size, seconds, bytes, .. }) =
            progress.finished_stage()
        {
            let (front, seconds, cut) = (front_size, (seconds * 1e3).round() / 1e3, (cut > 0).then_some(cut));
            if self.bar.is_some() {
                tracing::debug!(stage, evaluated, kept, cut, front, gap, seconds, bytes, "stage done");
            } else {
                tracing::info!(stage, evaluated, kept, cut, front, gap, seconds, bytes, "stage done");
            }
        } else if matches!(phase, Phase::Refinement | Phase::Proof)
            && self.bar.is_none()
            && Instant::now() >= self.next_proof_line
        {
            self.next_proof_line = Instant::now() + PROOF_LOG_INTERVAL;
            match progress.refinement_rounds() {
                Some((done, rounds)) => tracing::info!(done, rounds, gap, evaluated, "refining"),
                None => tracing::info!(gap, open = kept, evaluated, "proving"),
            }
        }
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

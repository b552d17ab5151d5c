//! A progress bar on a terminal, and log lines elsewhere.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::telemetry::progress_bar;
use crate::text::percent;
use crate::{Phase, Progress, Search, Stage};

const PROOF_LOG_INTERVAL: Duration = Duration::from_secs(1);

pub(crate) fn with_progress(search: Search<'_>) -> Search<'_> {
    let mut display = Display::new(search.settings().length(), search.settings().gap());
    search.on_task(display.on_task()).on_progress(move |progress| display.show(progress))
}

struct Display {
    bar: Option<ProgressBar>,
    length: u32,
    target: Option<f64>,
    next_proof_line: Instant,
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
        Display { bar, length, target, next_proof_line: Instant::now() }
    }

    /// Moves the bar as the tasks of a round finish.
    fn on_task(&self) -> impl Fn(usize, usize) + Sync + use<> {
        let bar = self.bar.clone();
        move |done, total| {
            if let Some(bar) = &bar {
                bar.set_length(total as u64);
                bar.set_position(done as u64);
            }
        }
    }

    fn show(&mut self, progress: &Progress) {
        let (phase, stage, gap) = (progress.phase(), progress.stages(), progress.gap());
        let (evaluated, kept) = (progress.evaluated(), progress.open());
        if let Some(bar) = &self.bar {
            let gap = gap.map_or(String::new(), |gap| format!(", gap {}", percent(gap)));
            bar.set_message(match (phase, progress.refinement_rounds(), self.target) {
                (_, Some((done, rounds)), _) => {
                    format!("refining, round {} of {rounds}{gap}", rounds.min(done + 1))
                }
                (Phase::Proof, _, Some(target)) => {
                    format!("proving {}{gap}, {kept} prefixes open", percent(target))
                }
                _ => format!(
                    "stage {} of {}, {evaluated} schedules{gap}",
                    self.length.min(stage + 1),
                    self.length
                ),
            });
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

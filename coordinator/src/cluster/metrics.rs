//! The counters behind the Prometheus metrics.

use std::sync::atomic::AtomicU64;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use psmdp_proto::live::Report;

use super::scheduler::Loss;

const REASONS: [&str; 6] = ["left", "disconnected", "silent", "congested", "malformed", "failed"];

/// What the scheduler does not count itself.
pub(super) struct Metrics {
    pub(super) sent: Counter,
    pub(super) received: Counter,
    pub(super) layers_sent: Counter,
    pub(super) scheduling: Counter<f64, AtomicU64>,
    pub(super) layers_received: Counter,
    pub(super) losses: Family<[(&'static str, &'static str); 1], Counter>,
    pub(super) task_seconds: Histogram,
}

impl Default for Metrics {
    fn default() -> Metrics {
        let (sent, received, layers_sent, scheduling, layers_received, losses) = Default::default();
        let task_seconds = Histogram::new(exponential_buckets(1.0 / 16384.0, 4.0, 12));
        let metrics =
            Metrics { sent, received, layers_sent, scheduling, layers_received, losses, task_seconds };
        // A series that first appears at 1 shows no increase, so an alert would miss the first loss.
        REASONS.into_iter().for_each(|reason| drop(metrics.losses.get_or_create(&[("reason", reason)])));
        metrics
    }
}

impl Metrics {
    pub(super) fn count_report(&self, report: &Report) {
        match report {
            Report::Finished { busy, .. } => self.task_seconds.observe(busy.as_secs_f64()),
            Report::Layer(_, Some(_)) => drop(self.layers_received.inc()),
            _ => {}
        }
    }

    pub(super) fn count_loss(&self, loss: &Loss) {
        let reason = match loss {
            Loss::Left => "left",
            Loss::Disconnected => "disconnected",
            Loss::Silent => "silent",
            Loss::Congested => "congested",
            Loss::Malformed(_) => "malformed",
            Loss::Failed(_) => "failed",
        };
        self.losses.get_or_create(&[("reason", reason)]).inc();
    }
}

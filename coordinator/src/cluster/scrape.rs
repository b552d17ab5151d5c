//! The page that Prometheus reads, at `GET /metrics`.

use std::sync::Arc;

use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::ConstCounter;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;

use super::hub::Hub;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

pub(super) async fn serve(hub: Arc<Hub>, incoming: TcpIncoming) {
    let scrape = move || async move {
        let page = render(&hub).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR);
        page.map(|page| ([(CONTENT_TYPE, OPEN_METRICS)], page))
    };
    let routes = axum::Router::new().route("/metrics", axum::routing::get(scrape));
    let served = Server::builder().accept_http1(true).add_routes(routes.into()).serve_with_incoming(incoming);
    if let Err(error) = served.await {
        tracing::warn!("metrics are no longer served: {error}");
    }
}

fn render(hub: &Hub) -> Result<String, std::fmt::Error> {
    let status = hub.status();
    let (tally, stored) = hub.update(|state, _| {
        (state.fleet.tally(), state.fleet.searches().map(|it| it.stored_bytes()).sum::<usize>())
    });
    let mut registry = Registry::with_prefix("psmdp");
    let threads = status.workers.iter().map(|worker| u64::from(worker.threads)).sum();
    let cached = status.workers.iter().fold(0, |sum, worker| worker.cached_bytes.saturating_add(sum));
    for (name, help, value) in [
        ("stage", "Stages finished", status.stage.into()),
        ("schedules_evaluated", "Schedules evaluated so far", status.evaluated),
        ("schedules_kept", "The working set, or the open prefixes of a proof", status.kept),
        ("front_schedules", "Non-dominated schedules", status.front),
        ("workers", "Workers connected", status.workers.len() as u64),
        ("worker_threads", "Threads of all workers", threads),
        ("worker_cache_bytes", "Cached by all workers", cached),
        ("layer_store_bytes", "The coordinator's copies of value layers", stored as u64),
        ("tasks_pending", "Unfinished tasks of the round", status.round_tasks - status.round_finished),
    ] {
        registry.register(name, help, ConstGauge::new(value));
    }
    if let Some(gap) = status.gap {
        registry.register("gap", "The gap proved so far", ConstGauge::new(gap));
    }
    let metrics = &hub.metrics;
    for (name, help, value) in [
        ("tasks_finished", "Results that counted", tally.taken),
        ("tasks_retried", "Tasks taken back from a lost worker", tally.retried),
        ("tasks_copied", "Slow tasks that a second worker was given", tally.copied),
        ("results_ignored", "Results that came twice, late or unasked", tally.ignored),
        ("sent_bytes", "Sent to workers", status.bytes_sent),
        ("received_bytes", "Received from workers", status.bytes_received),
        ("layers_sent", "Value layers sent to workers", metrics.layers_sent.get()),
        ("layers_received", "Value layers received from workers", metrics.layers_received.get()),
    ] {
        registry.register(name, help, ConstCounter::new(value));
    }
    registry.register("scheduling_seconds", "Time spent in the scheduler", metrics.scheduling.clone());
    registry.register("workers_lost", "Workers that have gone, by reason", metrics.losses.clone());
    registry.register("task_seconds", "The time of a task on its thread", metrics.task_seconds.clone());
    let mut page = String::new();
    encode(&mut page, &registry).map(|()| page)
}

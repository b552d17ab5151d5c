//! `psmdp status`: how far a coordinator has come, and its workers.

use clap::builder::BoolishValueParser;
use indicatif::DecimalBytes;
use psmdp_formats::printable;
use serde_json::{Value, json};

use crate::cli::args::TargetArgs;
use crate::cli::failure::Failure;
use crate::cli::terminal;
use crate::cluster::{ClusterStatus, WorkerStatus};
use crate::text::percent;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    target: TargetArgs,
    /// Print JSON
    #[arg(long, env = "PSMDP_JSON", value_parser = BoolishValueParser::new())]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let status = args.target.remote()?.status()?;
    if args.json { terminal::print_json(&as_json(&status)) } else { terminal::print(&as_text(&status)) }
}

fn as_json(status: &ClusterStatus) -> Value {
    let worker = |worker: &WorkerStatus| {
        json!({
            "name": worker.name,
            "address": worker.address,
            "threads": worker.threads,
            "assigned": worker.assigned,
            "finished": worker.finished,
            "cached_bytes": worker.cached_bytes,
            "silent_seconds": worker.silent_seconds,
        })
    };
    let (release, build) = status.version.split_once('+').unzip();
    json!({
        "format": "psmdp-status/1",
        "version": release.unwrap_or(&status.version),
        "build": build,
        "phase": status.phase,
        "stage": status.stage,
        "evaluated": status.evaluated,
        "kept": status.kept,
        "front": status.front,
        "gap": status.gap,
        "seconds": status.seconds,
        "round_tasks": status.round_tasks,
        "round_finished": status.round_finished,
        "bytes_sent": status.bytes_sent,
        "bytes_received": status.bytes_received,
        "workers": Value::from_iter(status.workers.iter().map(worker)),
    })
}

fn as_text(status: &ClusterStatus) -> String {
    let ClusterStatus { stage, evaluated, kept, front, seconds, round_tasks, round_finished, .. } = status;
    let (sent, received) = (DecimalBytes(status.bytes_sent), DecimalBytes(status.bytes_received));
    let steps = if status.phase == "sweep" { "searches" } else { "stages" };
    let mut lines = vec![
        format!("Coordinator  psmdp {}, up {seconds:.0} s", status.version),
        format!("Phase        {}, {stage} {steps} finished", status.phase),
        format!("Schedules    {evaluated} evaluated, {kept} kept, {front} on the front"),
        format!("Gap          {}", status.gap.map_or("none proved".to_owned(), percent)),
        format!("Round        {round_finished} of {round_tasks} tasks finished"),
        format!("Traffic      {sent} sent, {received} received"),
        String::new(),
    ];
    if status.workers.is_empty() {
        lines.push("Waiting for workers; start some with `psmdp worker`.".to_owned());
    } else {
        lines.extend(worker_table(&status.workers));
    }
    lines.iter().map(|line| printable(line) + "\n").collect()
}

fn worker_table(workers: &[WorkerStatus]) -> Vec<String> {
    let cells = |worker: &WorkerStatus| {
        [
            printable(&worker.name),
            printable(&worker.address),
            worker.threads.to_string(),
            worker.assigned.to_string(),
            worker.finished.to_string(),
            DecimalBytes(worker.cached_bytes).to_string(),
            format!("{:.1} s ago", worker.silent_seconds),
        ]
    };
    let header = ["worker", "address", "threads", "assigned", "finished", "cache", "heard"].map(String::from);
    let rows: Vec<[String; 7]> = std::iter::once(header).chain(workers.iter().map(cells)).collect();
    let widths: [usize; 7] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; 7]| {
        let padded = row.iter().zip(widths).enumerate().map(|(column, (cell, width))| {
            if column < 2 { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        });
        padded.collect::<Vec<_>>().join("  ")
    };
    rows.iter().map(line).collect()
}

//! Logs, the progress bar, failure reports and trace export.

#[cfg(feature = "cluster")]
mod exporter;
mod failure_report;
#[cfg(feature = "cluster")]
mod otlp;
mod stderr;
mod text;

use std::io::IsTerminal;
use std::sync::OnceLock;

use clap::builder::BoolishValueParser;
use indicatif::ProgressBar;
use tracing::{Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use super::failure::Failure;

#[derive(clap::Args)]
#[command(next_help_heading = "Logs and traces")]
pub(crate) struct LogArgs {
    /// How to write the log, which goes to standard error
    #[arg(long, global = true, env = "PSMDP_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    log_format: LogFormat,
    /// The least severe messages to log
    #[arg(long, global = true, env = "PSMDP_LOG_LEVEL", value_name = "LEVEL", default_value = "info")]
    #[arg(ignore_case = true)]
    log_level: LogLevel,
    /// Log only warnings and errors, and show no progress
    #[arg(long, short, global = true, env = "PSMDP_QUIET", value_parser = BoolishValueParser::new())]
    quiet: bool,
    /// Send traces to this OTLP/gRPC collector [default: OTEL_EXPORTER_OTLP_ENDPOINT, if it is set]
    #[arg(long, global = true, env = "PSMDP_OTLP_ENDPOINT", value_name = "URL", hide_env_values = true)]
    #[cfg(feature = "cluster")]
    otlp_endpoint: Option<String>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LogLevel {
    Error,
    #[value(alias = "warning")]
    Warn,
    Info,
    Debug,
    Trace,
}

impl LogArgs {
    fn level(&self) -> Level {
        let level = match self.log_level {
            LogLevel::Error => Level::ERROR,
            LogLevel::Warn => Level::WARN,
            LogLevel::Info => Level::INFO,
            LogLevel::Debug => Level::DEBUG,
            LogLevel::Trace => Level::TRACE,
        };
        if self.quiet { level.min(Level::WARN) } else { level }
    }
}

trait Log: Subscriber + for<'a> LookupSpan<'a> + Send + Sync + 'static {}

impl<S: Subscriber + for<'a> LookupSpan<'a> + Send + Sync + 'static> Log for S {}

static LOG: OnceLock<(LogFormat, Level)> = OnceLock::new();

/// Sends the last spans when it is dropped.
pub(crate) struct Guard {
    #[cfg(feature = "cluster")]
    _export: Option<otlp::Export>,
}

/// Starts the log, and trace export if it is asked for. `role` is the service name in traces.
pub(crate) fn init(args: &LogArgs, role: &'static str) -> Result<Guard, Failure> {
    let &(format, level) = LOG.get_or_init(|| (args.log_format, args.level()));
    let lines = tracing_subscriber::fmt::layer().with_ansi(false);
    let log = match format {
        LogFormat::Text => lines
            .event_format(text::Plain { colour: stderr::takes_colour() })
            .with_writer(|| stderr::Log(str::to_owned))
            .boxed(),
        LogFormat::Json => lines
            .json()
            .flatten_event(true)
            .with_current_span(false)
            .with_writer(|| stderr::Log(stderr::printable_json))
            .boxed(),
    };
    start(tracing_subscriber::registry().with(log.with_filter(own_crates(level))), args, role)
}

#[cfg(not(feature = "cluster"))]
fn start(log: impl Log, _: &LogArgs, _: &'static str) -> Result<Guard, Failure> {
    log.try_init().map(|()| Guard {}).map_err(Failure::other)
}

/// Traces go out over gRPC, so only a build with the cluster has them.
#[cfg(feature = "cluster")]
fn start(log: impl Log, args: &LogArgs, role: &'static str) -> Result<Guard, Failure> {
    // The log starts even if export cannot, so that the reason comes out in the log's format.
    let export = otlp::Export::start(args.otlp_endpoint.as_deref(), role);
    let tracer = export.as_ref().ok().and_then(Option::as_ref).map(otlp::Export::tracer);
    let traces = tracer.map(|tracer| {
        let layer = tracing_opentelemetry::layer().with_tracer(tracer).with_location(false);
        layer.with_threads(false).with_tracked_inactivity(false).with_filter(own_crates(Level::DEBUG))
    });
    log.with(traces).try_init().map_err(Failure::other)?;

    match export {
        Ok(export) => Ok(Guard { _export: export }),
        Err(otlp::Unusable::Flag(reason)) => Err(Failure::input(reason)),
        Err(otlp::Unusable::Surroundings(reason)) => {
            tracing::warn!("traces are not exported: {reason}");
            Ok(Guard { _export: None })
        }
    }
}

/// Libraries are never heard: HTTP/2's own events can hold request headers, and so the token.
fn own_crates(level: Level) -> Targets {
    Targets::new().with_target("psmdp", level)
}

/// A bar that log lines do not tear; none unless text logs go to a terminal.
pub(crate) fn progress_bar() -> Option<ProgressBar> {
    let is_wanted = matches!(LOG.get(), Some(&(LogFormat::Text, level)) if level >= Level::INFO);
    (is_wanted && std::io::stderr().is_terminal()).then(stderr::new_bar)
}

pub(crate) fn report_failure(report: &miette::Report) {
    if matches!(LOG.get(), Some((LogFormat::Json, _))) {
        failure_report::log(report.as_ref());
    } else {
        stderr::write(&failure_report::render(report.as_ref(), stderr::takes_colour()));
    }
}

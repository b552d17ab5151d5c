//! How a search would scale: real task times, replayed through the real scheduler in virtual time.
//!
//!     cargo bench --bench cluster -- PROBLEM [--gap 0.025] [--workers 8,64] [--cases 24] [--trace FILE]

mod network;
mod record;
mod replay;
mod trace;
mod worker;

use std::error::Error;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use clap::Parser;
use psmdp_coordinator::Settings;
use psmdp_formats::{Overrides, Problem};

use crate::replay::{Setup, replay};
use crate::trace::Trace;

#[derive(Parser)]
struct Args {
    #[arg(default_value = "examples/corridor.toml")]
    problem: PathBuf,
    /// Run the staged search to this length, and do not refine
    #[arg(long)]
    length: Option<u32>,
    /// Go on until this gap is proved
    #[arg(long)]
    gap: Option<f64>,
    /// As in `psmdp solve`; 0 gives much larger stages
    #[arg(long, default_value_t = Settings::default().resolution)]
    resolution: f64,
    /// The sizes of cluster to simulate
    #[arg(long, value_delimiter = ',', default_value = "8,16,32,64,128,256,512")]
    workers: Vec<usize>,
    /// The threads of each simulated worker
    #[arg(long, default_value_t = 1)]
    threads: usize,
    /// Play the search this many times at once, as the cases of a sweep
    #[arg(long, default_value_t = NonZeroUsize::MIN)]
    cases: NonZeroUsize,
    /// The speed of the coordinator's link, each way
    #[arg(long, default_value_t = 10.0)]
    gigabits: f64,
    /// The time of a message from one machine to another
    #[arg(long, default_value_t = 100.0)]
    latency_microseconds: f64,
    /// Replay this recording if it exists; otherwise record and save it here
    #[arg(long)]
    trace: Option<PathBuf>,
    /// Leave the tasks as the search cut them, however many threads there are
    #[arg(long)]
    uncut: bool,
    /// Also show each round
    #[arg(long)]
    rounds: bool,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<(), Box<dyn Error>> {
    let args = Args::parse();
    let problem = Problem::load(&args.problem, &Overrides::default())?;
    let mut settings = Settings::default();
    (settings.length, settings.refine) = (args.length.unwrap_or(settings.length), args.length.is_none());
    (settings.resolution, settings.gap) = (args.resolution, args.gap);
    let job = Arc::new(settings.job(&problem.model)?);
    let trace: Trace = match args.trace.as_ref().filter(|path| path.exists()) {
        Some(path) => serde_json::from_slice(&std::fs::read(path)?)?,
        None => {
            // The threads that one search can call on, where workers take several.
            let all = args.workers.iter().max().unwrap_or(&1) * args.threads;
            let threads =
                (all * psmdp_proto::most_searches(args.threads)).div_ceil(args.cases.get()).min(all);
            let trace = record::record(&job, &settings, threads)?;
            args.trace.iter().try_for_each(|path| std::fs::write(path, serde_json::to_vec(&trace)?))?;
            trace
        }
    };
    if trace.states != job.mdp().states() || trace.settings != format!("{settings:?}") {
        return Err("the trace was recorded for another problem, or other settings".into());
    }

    let tasks = trace.rounds.iter().map(|round| round.tasks.len()).sum::<usize>();
    let serial = trace.rounds.iter().map(|round| round.serial_before).sum::<f64>() + trace.serial_after;
    let work: f64 = trace.rounds.iter().map(trace::Round::work).sum();
    let alone = trace.composite + work + serial;
    println!("Measured, in processor time, on {} states:", trace.states);
    println!("  {tasks} tasks in {} rounds  {work:.3} s", trace.rounds.len());
    println!("  the composite MDP, on each worker  {:.3} s", trace.composite);
    println!("  the search between rounds  {serial:.3} s");
    println!("  all on one thread  {alone:.3} s\n");
    println!(
        "Simulated, with {} thread(s) a worker, {} Gbit/s and {} µs:\n",
        args.threads, args.gigabits, args.latency_microseconds
    );
    println!(
        "| Workers | Time | Speed-up | Efficiency | Busy | Recomputing | Layers moved \
         | Other bytes a task | Scheduler |\n|{}",
        "--:|".repeat(9)
    );
    for &workers in &args.workers {
        let setup = Setup {
            workers,
            threads: args.threads,
            cases: args.cases.get(),
            bytes_per_second: args.gigabits * 1e9 / 8.0,
            uncut: args.uncut,
            latency: args.latency_microseconds * 1e-6,
        };
        let figures = replay(&job, &trace, setup);
        let (threads, cases) = ((workers * args.threads) as f64, setup.cases as f64);
        println!(
            "| {workers} | {:.3} s | {:.1} | {:.0}% | {:.0}% | {:.0}% | {:.0} MB | {} | {:.3} s |",
            figures.seconds,
            cases * alone / figures.seconds,
            100.0 * cases * alone / figures.seconds / threads,
            100.0 * figures.busy / figures.seconds / threads,
            100.0 * figures.recomputing / work / cases,
            figures.layer_bytes as f64 / 1e6,
            figures.task_bytes / figures.tasks,
            figures.scheduling,
        );
        for (round, seconds) in trace.rounds.iter().zip(&figures.rounds).filter(|_| args.rounds) {
            let longest = round.tasks.iter().map(|task| task.seconds).fold(0.0, f64::max);
            let (tasks, work, serial) = (round.tasks.len(), round.work(), round.serial_before);
            println!(
                "    {tasks:>5} tasks, {work:>8.3} s of work, the longest {longest:.3} s, \
                 serial {serial:.3} s: took {seconds:.3} s"
            );
        }
    }
    Ok(())
}

//! Runs the release binary on whole searches, and prints their time and peak memory as a Markdown table.

mod support;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use clap::Parser;
use psmdp_common::Weight;
use serde_json::Value;
use wait4::Wait4;

/// A search is repeated, up to this often or for this long, and its median time is shown.
const MOST_RUNS: usize = 9;
const REPEAT_FOR: Duration = Duration::from_secs(8);

#[derive(Parser)]
struct Args {
    /// Problems to search, with the defaults and to length 16, in place of the generated maps
    problems: Vec<PathBuf>,
    /// Also prove this gap on each of those problems
    #[arg(long)]
    gap: Option<f64>,
    /// Show how cost grows with states, stride, length and weights instead
    #[arg(long)]
    growth: bool,
    /// The seconds that benches/baseline.py took on this machine, to give each time as a share of
    #[arg(long, value_name = "SECONDS")]
    unit: Option<f64>,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() {
    let (args, folder) = (Args::parse(), tempfile::tempdir().unwrap());
    let rooms = |count| (support::write_rooms(folder.path(), count), String::new());
    let corridor = |flags: &str| (PathBuf::from(support::CORRIDOR), flags.to_owned());
    let mut cases = Vec::new();
    if args.growth {
        cases.extend([4, 8, 16, 32].map(|count| (rooms(count).0, "--length 8 --keep 32".to_owned())));
        for (flag, values) in [
            ("--length 8 --keep 32 --strides", &["1,2,3,4", "1,2,3,5", "1,2,3,6", "1,2,3,7", "1,2,3,8"][..]),
            ("--resolution 0 --keep 128 --length", &["8", "16", "32"]),
            ("--length 16 --resolution 0 --keep 128 --alphas", &["0", "9", "20", "42"]),
        ] {
            cases.extend(values.iter().map(|value| corridor(&format!("{flag} {value}"))));
        }
    } else {
        let paper = "--length 16 --filter initial --resolution 0 --keep all";
        let long_strides = "--length 16 --strides 1,2,3,4,5,6,7";
        cases.extend(
            ["", "--length 16", "--length 9 --filter none", paper, long_strides, "--gap 0.001"].map(corridor),
        );
        for (problem, gap) in [("examples/splitter.toml", 0.001), ("benches/patrol.toml", 0.01)] {
            cases.push((Path::new(env!("CARGO_MANIFEST_DIR")).join(problem), format!("--gap {gap}")));
        }
        let generated = [8, 24].into_iter().filter(|_| args.problems.is_empty()).map(|count| rooms(count).0);
        for problem in args.problems.iter().cloned().chain(generated) {
            let proof = args.gap.map(|gap| format!("--gap {gap}"));
            let flags = [String::new(), "--length 16".to_owned()].into_iter().chain(proof);
            cases.extend(flags.map(|flags| (problem.clone(), flags)));
        }
    }
    let unit = if args.unit.is_some() { [" Units |", "--:|"] } else { [""; 2] };
    println!("| Problem | Flags | States | Schedules | Seconds | Peak MB | Plain / psmdp |{}", unit[0]);
    println!("|---|---|--:|--:|--:|--:|--:|{}", unit[1]);
    for (problem, flags) in cases {
        let (model, (seconds, bytes, result)) = (support::load(&problem), median_run(&problem, &flags));
        let ratio = (flags.contains("--length").then(|| plain_seconds(model.mdp(), &result)).flatten())
            .map_or(String::new(), |plain| format!("{:.1}", plain / seconds));
        println!(
            "| {} | {} | {} | {} | {seconds:.2} | {} | {ratio} |{}",
            problem.file_stem().unwrap_or_default().display(),
            if flags.is_empty() { flags } else { format!("`{flags}`") },
            model.mdp().states(),
            result["stats"]["evaluated"],
            bytes / 1_000_000,
            args.unit.map_or(String::new(), |unit| format!(" {:.3} |", seconds / unit)),
        );
    }
}

/// Wall time, peak resident bytes and the result.
fn median_run(problem: &Path, flags: &str) -> (f64, u64, Value) {
    let (began, output) = (Instant::now(), tempfile::NamedTempFile::new().unwrap());
    let mut runs = Vec::new();
    while runs.len() < MOST_RUNS && (runs.len().is_multiple_of(2) || began.elapsed() < REPEAT_FOR) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_psmdp"));
        command.args(["solve", "--json", "--quiet"]).arg(problem).args(flags.split_whitespace());
        command.stdout(std::fs::File::create(&output).unwrap()).stdin(Stdio::null());
        let started = Instant::now();
        let ended = command.spawn().and_then(|mut child| child.wait4()).unwrap();
        assert!(ended.status.success(), "{command:?} failed");
        runs.push((started.elapsed().as_secs_f64(), ended.rusage.maxrss));
    }
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (seconds, bytes) = runs[runs.len() / 2];
    // Only the small fields are kept: a child is charged with the memory that its parent had at the fork.
    #[derive(serde::Deserialize, serde::Serialize)]
    struct Summary {
        strides: Value,
        constants: Value,
        stats: Value,
    }
    let summary: Summary = serde_json::from_reader(std::io::BufReader::new(output)).unwrap();
    (seconds, bytes, serde_json::to_value(summary).unwrap())
}

/// What the plain backup would take, on all cores, to prepend as often as the staged search did, from
/// the time of one. Its cycles, filter and bounds are free. The search must not have gone on past its stages.
fn plain_seconds(mdp: &psmdp_common::Mdp, result: &Value) -> Option<f64> {
    let strides = result["strides"].as_array()?;
    let weights = result["constants"][0]["policies"].as_array()?.len();
    let backups = result["stats"]["evaluated"].as_f64()? / strides.len() as f64 * weights as f64;
    let (suffix, longest) = (vec![[1.0; 2]; mdp.states()], strides.last()?.as_u64()? as usize);
    let (started, mut count) = (Instant::now(), 0.0);
    while started.elapsed() < Duration::from_millis(300) {
        std::hint::black_box(support::plain_backup(mdp, Weight::EXECUTION, &suffix, longest));
        count += 1.0;
    }
    let cores = std::thread::available_parallelism().ok()?.get() as f64;
    Some(started.elapsed().as_secs_f64() / count * backups / cores)
}

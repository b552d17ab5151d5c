//! Solves the paper's corridor, and exports the best policy that ten check-ins buy.
//!
//!     cargo run --no-default-features --example export_policy -- policy.json

use psmdp::{Budget, Problem, ProblemOptions, Settings, SimulationOptions};

fn main() -> psmdp::Result<()> {
    let problem = Problem::from_text("corridor.toml", include_str!("corridor.toml"), &ProblemOptions::new())?;
    let solution = psmdp::solve(&problem, &Settings::new())?;
    let policy = solution.policy(Budget::Checkins(10.0))?;

    let simulated = policy.simulate(&SimulationOptions::new().runs(1000))?;
    if let Some(costs) = policy.costs() {
        let mean = simulated.checkins().simulated().mean();
        eprintln!("{:.2} check-ins are predicted, and {mean:.2} were simulated", costs.checkins);
    }
    match std::env::args_os().nth(1) {
        Some(path) => policy.save(path)?,
        None => print!("{}", policy.to_json()),
    }
    Ok(())
}

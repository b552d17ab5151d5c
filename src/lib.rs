//! Finds the check-in schedules that best trade a robot's task cost against its check-ins.
//!
//! A robot learns its state only at *check-ins*, which are fixed before it sets out. A *stride* is the number of
//! steps from one check-in to the next, and a [`Schedule`] is a sequence of strides. The *front* holds the policies
//! that no other beats in both execution cost and check-ins.
//!
//! ```
//! use psmdp::{Budget, Problem, Settings};
//!
//! let problem = Problem::load("examples/corridor.toml")?;
//! let solution = psmdp::solve(&problem, &Settings::new().length(6))?;
//! let policy = solution.policy(Budget::Checkins(10.0))?;
//! let mut robot = policy.controller();
//! let action = robot.act(Some("1,2"))?;    // the first move, from the cell seen at the first check-in
//! # assert!(policy.costs().unwrap().checkins <= 10.0);
//! # assert_eq!(action, Some("east"));
//! # Ok::<(), psmdp::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Load or build a problem | [`Problem`], [`ProblemOptions`] |
//! | See what was understood of it | [`check`] |
//! | Search | [`solve`], or [`Search`] for progress and a way to stop; [`Settings`] |
//! | Solve many variants of a problem | [`Sweep`] |
//! | Give the costs of particular schedules | [`evaluate`] |
//! | Choose a policy, or write a report | [`Solution`] |
//! | Run or simulate a policy | [`Policy`], [`Outcome`], [`Controller`] |
//! | Save, load and compare results | [`SearchResult`], [`compare`] |
//!
//! The library prints nothing; it logs through [`tracing`]. Its two features are on by default: `cluster` adds
//! the gRPC coordinator and worker, and `cli` adds the command line.
#![deny(missing_docs)]

mod choice;
#[cfg(feature = "cli")]
pub mod cli;
#[cfg(feature = "cluster")]
pub mod cluster;
mod comparison;
mod error;
mod files;
mod message;
mod overview;
mod planner;
mod policy;
mod problem;
mod recommendation;
mod report;
mod resources;
mod result;
mod search;
mod settings;
mod simulate;
mod solution;
mod spreadsheet;
pub mod studies;
mod sweep;
mod text;

pub use psmdp_common::{
    Budget, CalendarRules, CheckinTimes, CostPoint, Costs, PolicyOutcome as Outcome, Schedule, ScheduleCosts,
    ScheduleError, Stop, Stride, Tosses, Weight,
};
pub use psmdp_coordinator::Scale;
pub use psmdp_formats::stored::{ProblemRecord, SettingsRecord, Stage, Stats};

pub use self::comparison::{Comparison, compare};
pub use self::error::{Error, ErrorKind, Result};
pub use self::message::Message;
pub use self::overview::{Overview, check};
pub use self::policy::{Branch, Controller, Policy, Preference};
pub use self::problem::{Problem, ProblemOptions, Row};
pub use self::report::{ReportFormat, ReportOptions};
pub use self::resources::Resources;
pub use self::result::SearchResult;
pub use self::search::{Phase, Progress, Search, evaluate, solve};
pub use self::settings::{ResolvedSettings, Settings};
pub use self::simulate::{Estimate, SimulatedCost, Simulation, SimulationOptions};
pub use self::solution::Solution;
pub use self::sweep::{Case, CaseStatus, Sweep};

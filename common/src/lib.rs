//! The mathematics of psmdp: models, schedules, backups, fronts, and the tasks that workers run.
//!
//! This crate knows no files, sockets, clocks or wire formats.

mod announce;
mod calendar;
mod composite;
mod costs;
mod cycle;
mod filter;
mod front;
mod graph;
mod horizon;
mod hull;
mod kernel;
mod mdp;
mod mission;
mod model;
mod outcome;
mod playbook;
mod relaxed;
mod schedule;
mod shelf;
mod solver;
mod task;
mod tradeoff;

pub use announce::Announced;
pub use calendar::{Calendar, CalendarError, CalendarRules, Clash, LONGEST_HORIZON, NoSchedule, Timetable};
pub use composite::Composite;
pub use costs::{Costs, Weight};
pub use filter::{Candidate, Filter, FilterRules, Survivors};
pub use front::{
    Boundary, Evaluated, Front, HalfPlane, Policy, Rounding, Shortfall, front_points, largest, scale_of,
};
pub use horizon::Forecast;
pub use kernel::{Crew, Simd, Workspace};
pub use mdp::{Distribution, InvalidMdp, Mdp, MdpParts};
pub use mission::Mission;
pub use model::{MissionError, Model, ModelError, ModelParts, ModelWarning, Transition};
pub use outcome::{Conduct, Course, Ground, PolicyOutcome, SolvedCycle};
pub use playbook::{CheckinTimes, PlanTable, Playbook};
pub use schedule::{Schedule, ScheduleError, Stride, Strides, Suffix};
pub use solver::{Extension, Plans, Solver};
pub use task::{
    Executor, Halt, Job, LONGEST_COMMITMENT, Layer, LayerKey, MOST_SEQUENCES, Malformed, Outcome, Stop,
    Stopped, Task,
};
pub use tradeoff::{
    Budget, Choice, CostPoint, Distances, ScheduleCosts, Tosses, Tradeoff, contradiction, knee, outline,
};

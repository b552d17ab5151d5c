//! The flags of a search. The library reads their values, as it reads those of a problem's `[search]` table.

use std::path::PathBuf;

use super::problem::ProblemArgs;
use super::resources::ResourceArgs;
use crate::Settings;

const HEADING: &str = "Search (each flag wins over the problem's [search] table)";

#[derive(clap::Args)]
#[command(mut_arg("path", |arg| arg.hide_env(false)))]
pub(crate) struct SearchArgs {
    /// Print everything as JSON, in place of the table
    #[arg(long, env = "PSMDP_JSON", value_parser = clap::builder::BoolishValueParser::new())]
    pub(crate) json: bool,
    /// Also write the result as JSON to this file
    #[arg(long, env = "PSMDP_OUT", value_name = "FILE")]
    pub(crate) out: Option<PathBuf>,
    /// Also write a report: a page (.html), a figure (.svg) or the front (.csv)
    #[arg(long, env = "PSMDP_REPORT", value_name = "FILE")]
    pub(crate) report: Option<PathBuf>,
    /// Save the search in this folder as it goes; the same command resumes it
    #[arg(long, env = "PSMDP_CHECKPOINT", value_name = "DIR")]
    checkpoint: Option<PathBuf>,
    /// Stop after this long, with the best front so far and its true gap
    #[arg(long, env = "PSMDP_TIME_LIMIT", value_name = "SECONDS", value_parser = checked("time_limit"))]
    time_limit: Option<String>,
    #[command(flatten)]
    resources: ResourceArgs,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    pub(crate) problem: ProblemArgs,
}

/// The flags that decide a schedule's policies.
#[derive(clap::Args)]
pub(crate) struct WeightFlags {
    /// The steps allowed between check-ins; their constant schedules set the scale [default: 1,2,3,4]
    #[arg(long, env = "PSMDP_STRIDES", value_name = "LIST", value_parser = checked("strides"), help_heading = HEADING)]
    strides: Option<String>,
    /// The weights to try between least cost (1) and fewest check-ins (0): how many, or a list such as 0.2,0.4 [default: 9]
    #[arg(long, env = "PSMDP_ALPHAS", value_name = "A", value_parser = checked("alphas"), help_heading = HEADING)]
    #[arg(allow_negative_numbers = true)]
    alphas: Option<String>,
    /// What alphas, --margin, --resolution and --gap are shares of: ends, span, or two amounts such as 100,0.5 [default: ends]
    #[arg(long, env = "PSMDP_SCALE", value_name = "SCALE", value_parser = checked("scale"), help_heading = HEADING)]
    scale: Option<String>,
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct SearchFlags {
    #[command(flatten)]
    weights: WeightFlags,
    /// The most strides in a schedule of the first part of the search, which adds one in each stage [default: 16]
    #[arg(long, env = "PSMDP_LENGTH", value_name = "N", value_parser = checked("length"), help_heading = HEADING)]
    length: Option<String>,
    /// Where a schedule must look good from, to be extended: initial, uniform, states or your own; `none` extends all [default: initial,uniform]
    #[arg(long, env = "PSMDP_FILTER", value_name = "LIST", value_parser = checked("filter"), help_heading = HEADING)]
    filter: Option<String>,
    /// Also extend schedules that miss the front by at most this share of the scale [default: 0]
    #[arg(long, env = "PSMDP_MARGIN", value_name = "X", value_parser = checked("margin"), help_heading = HEADING)]
    margin: Option<String>,
    /// Do not extend a schedule that another matches to this share of the scale [default: 0.001]
    #[arg(long, env = "PSMDP_RESOLUTION", value_name = "X", value_parser = checked("resolution"), help_heading = HEADING)]
    resolution: Option<String>,
    /// The most schedules that go on from a stage, or `all` [default: 512]
    #[arg(long, env = "PSMDP_KEEP", value_name = "N", value_parser = checked("keep"), help_heading = HEADING)]
    keep: Option<String>,
    /// The longest cycle that stage 1 starts from; patrols often need 2 or more [default: 1]
    #[arg(long, env = "PSMDP_CYCLE", value_name = "N", value_parser = checked("cycle"), help_heading = HEADING)]
    cycle: Option<String>,
    /// Go on until no schedule of any length can beat the front by this share of the scale, such as 0.005
    #[arg(long, env = "PSMDP_GAP", value_name = "G", value_parser = checked("gap"), help_heading = HEADING)]
    gap: Option<String>,
    /// After the staged search, look for better schedules of any length [default: true, unless --length is given]
    #[arg(long, env = "PSMDP_REFINE", value_name = "true|false", value_parser = checked("refine"), help_heading = HEADING)]
    refine: Option<String>,
}

impl SearchArgs {
    pub(crate) fn settings(&self) -> Settings {
        let settings = with(self.search.settings(), &[("time_limit", &self.time_limit)]);
        self.checkpoint.iter().fold(self.resources.add_to(settings), Settings::checkpoint)
    }
}

impl SearchFlags {
    pub(crate) fn settings(&self) -> Settings {
        let SearchFlags { weights, length, filter, margin, resolution, keep, cycle, gap, refine } = self;
        let flags = [
            ("length", length),
            ("filter", filter),
            ("margin", margin),
            ("resolution", resolution),
            ("keep", keep),
            ("cycle", cycle),
            ("gap", gap),
            ("refine", refine),
        ];
        with(weights.settings(), &flags)
    }
}

impl WeightFlags {
    pub(crate) fn settings(&self) -> Settings {
        with(Settings::new(), &[("strides", &self.strides), ("alphas", &self.alphas), ("scale", &self.scale)])
    }
}

fn with(settings: Settings, flags: &[(&str, &Option<String>)]) -> Settings {
    let given = flags.iter().filter_map(|&(key, value)| Some((key, value.as_ref()?)));
    given.fold(settings, |settings, (key, value)| settings.set(key, value))
}

/// Refuses a malformed value as a fault of usage, before any file is read.
pub(crate) fn checked(key: &'static str) -> impl Fn(&str) -> Result<String, String> + Clone {
    move |text| Settings::check(key, text).map(|()| text.to_owned())
}

//! The work and memory that a search may take, known before it starts.

use psmdp_common::{Job, MOST_SEQUENCES, Model, Stride, Timetable};
use serde::Serialize;

use crate::Settings;

/// The most cycles in stage 1, each of which is solved for every weight.
const MOST_CYCLES: f64 = 20_000.0;
/// The most policies in one stage of an unfiltered search; the coordinator holds the costs of each.
const MOST_POLICIES: f64 = 200_000_000.0;

/// The most schedules that an unfiltered search with a horizon tries; the coordinator holds every suffix of them.
const MOST_TIMED_SCHEDULES: f64 = 10_000_000.0;

/// Upper bounds for the staged search. The filter usually leaves far less to do.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// Action sequences from one state under the longest stride, before merging and pruning.
    pub sequences: f64,
    pub weights: usize,
    /// Schedules evaluated.
    pub schedules: f64,
    /// Minimisations, each over one state's sequences for one schedule and weight.
    pub backups: f64,
    /// The value layers of one schedule, for all weights.
    pub layer_bytes: f64,
    /// The layers that are worth caching at one time. With less memory, some are computed again.
    pub cache_bytes: f64,
    #[serde(skip)]
    refusal: Option<String>,
}

impl Estimate {
    pub fn new(model: &Model, settings: &Settings) -> Estimate {
        match model.mdp().calendar().map(|calendar| calendar.timetable(&settings.strides)) {
            None => Estimate::endless(model, settings),
            Some(Ok(timetable)) => Estimate::timed(model, settings, &timetable),
            Some(Err(no_schedule)) => Estimate {
                schedules: 0.0,
                backups: 0.0,
                cache_bytes: 0.0,
                refusal: Some(no_schedule.to_string()),
                ..Estimate::endless(model, settings)
            },
        }
    }

    /// With a horizon every suffix counts as a schedule, and covers the states that can be reached when it starts.
    fn timed(model: &Model, settings: &Settings, timetable: &Timetable) -> Estimate {
        let (mdp, horizon, endless) = (model.mdp(), timetable.horizon(), Estimate::endless(model, settings));
        let keep =
            settings.keep.filter(|_| !settings.filter.is_empty()).map_or(f64::INFINITY, |keep| keep as f64);
        let mut kept = vec![1.0; horizon as usize + 1];
        let (mut schedules, mut backups, mut widest) = (0.0, 0.0, 0.0f64);
        for step in (0..horizon).rev() {
            let onward = timetable.strides_at(step).iter().map(|&leg| kept[step as usize + usize::from(leg)]);
            let suffixes: f64 = onward.fold(0.0, |sum, kept| sum + kept);
            kept[step as usize] = suffixes.min(keep + 1.0);
            schedules += suffixes;
            backups += suffixes * (mdp.within(step) * endless.weights) as f64;
            widest = widest.max(kept[step as usize]);
        }

        let (longest, usual) = (settings.strides.last().copied().unwrap_or(1), Settings::default());
        let refusal = Estimate::stride_refusal(model, longest).or_else(|| {
            let fitting = timetable.schedules();
            if settings.length != usual.length {
                Some(Estimate::horizon_refusal("--length"))
            } else if settings.cycle != usual.cycle {
                Some(Estimate::horizon_refusal("--cycle"))
            } else if settings.filter.is_empty() && fitting > MOST_TIMED_SCHEDULES {
                let about = if fitting < 1e300 { format!("about {fitting:.1e}") } else { "over 1e300".to_owned() };
                Some(format!(
                    "an unfiltered search to the horizon has {about} schedules, and the limit is \
                     {MOST_TIMED_SCHEDULES:.1e}. Use a filter and --gap, which proves the front over all of them"
                ))
            } else {
                None
            }
        });
        let cache_bytes = 2.0 * f64::from(longest) * widest * endless.layer_bytes;
        let [schedules, backups, cache_bytes] =
            [schedules, backups, cache_bytes].map(|size| size.min(f64::MAX));
        Estimate { schedules, backups, cache_bytes, refusal, ..endless }
    }

    /// Why `--length` or `--cycle` cannot be given with a horizon.
    pub fn horizon_refusal(flag: &str) -> String {
        format!("{flag} has no meaning with a horizon, where every schedule runs until then; leave it out")
    }

    fn endless(model: &Model, settings: &Settings) -> Estimate {
        let (mdp, branching) = (model.mdp(), settings.strides.len() as f64);
        let weights = settings.alphas.len() + 2;
        let cycles: f64 = (1..=settings.cycle.min(1024)).map(|length| branching.powi(length as i32)).sum();
        let keep =
            settings.keep.filter(|_| !settings.filter.is_empty()).map_or(f64::INFINITY, |keep| keep as f64);
        let (mut schedules, mut working, mut widest, mut cached) = (cycles, cycles, cycles, 0.0);
        for stage in 2..=settings.length.min(4096) {
            let children = working * (branching - f64::from(stage == 2));
            (schedules, widest, cached) = (schedules + children, widest.max(children), 2.0 * working);
            working = children.min(keep);
        }

        let longest = settings.strides.last().copied().unwrap_or(1);
        let refusal = Estimate::stride_refusal(model, longest).or_else(|| {
            if cycles > MOST_CYCLES {
                Some(format!("--cycle {} gives about {cycles:.1e} cycles; the limit is {MOST_CYCLES}. Lower it", settings.cycle))
            } else if settings.filter.is_empty() && widest * weights as f64 > MOST_POLICIES {
                Some(format!(
                    "an unfiltered search to length {} has about {schedules:.1e} schedules, and the limit is {:.1e} in a \
                     stage. Lower --length, or use a filter and --gap, which proves the front over every length",
                    settings.length,
                    MOST_POLICIES / weights as f64,
                ))
            } else {
                None
            }
        });
        let layer_bytes = (mdp.states() * weights * 2 * size_of::<f64>()) as f64;
        Estimate {
            sequences: mdp.sequences(longest),
            weights,
            schedules,
            backups: schedules * (mdp.states() * weights) as f64,
            layer_bytes,
            cache_bytes: (cycles + cached) * layer_bytes,
            refusal,
        }
    }

    /// Why the search is past the limits, and what to do; none if it is within them.
    pub fn refusal(&self) -> Option<String> {
        self.refusal.clone()
    }

    /// Why a stride is past the limits for a model, and what to do; none if it is within them.
    pub fn stride_refusal(model: &Model, stride: Stride) -> Option<String> {
        let mdp = model.mdp();
        (!Job::can_search(mdp, stride)).then(|| {
            let longest = (1..stride).take_while(|&shorter| Job::can_search(mdp, shorter)).count();
            let reason = match mdp.sequences(stride) {
                count if count > MOST_SEQUENCES => {
                    format!("has about {count:.1e} action sequences from each state, and the limit is {MOST_SEQUENCES:.1e}")
                }
                _ => "is too long for this model's number of actions or its two discounts".to_owned(),
            };
            format!("stride {stride} {reason}. This model allows strides up to {longest}; use shorter ones, in --strides too")
        })
    }
}

//! Schedules: a finite prefix of strides, then a cycle repeated for ever, or until the horizon.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::Calendar;

/// The steps from one check-in to the next.
pub type Stride = u8;
/// A finite run of strides.
pub type Strides = SmallVec<[Stride; 24]>;

/// The most strides in a schedule's spelling.
const LONGEST: usize = 4096;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ScheduleError {
    #[error("a stride is a whole number from 1 to 255, not {0:?}; with two digits, use commas: 2,10(12,)")]
    Stride(String),
    #[error("a schedule ends in a cycle of one stride or more, as in 22(3), 223*, 2(12) or 2,10(12,)")]
    Shape,
    #[error("a schedule has at most {LONGEST} strides")]
    TooLong,
}

/// A schedule in its shortest spelling, so that equal sequences of strides are equal values.
/// One that ends at a horizon spells out every stride instead, and its cycle is the last.
/// The order is that of preference: the shorter first, then by strides.
#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Schedule {
    strides: Strides,
    prefix_len: u16,
    /// The steps from the last check-in to the horizon, if it ends at one.
    last_steps: Option<Stride>,
}

/// A `SmallVec` clones itself a stride at a time, which shows with a long horizon.
impl Clone for Schedule {
    fn clone(&self) -> Schedule {
        Schedule { strides: Strides::from_slice(&self.strides), ..*self }
    }
}

impl Schedule {
    pub fn new(prefix: &[Stride], cycle: &[Stride]) -> Result<Schedule, ScheduleError> {
        if prefix.contains(&0) || cycle.contains(&0) {
            return Err(ScheduleError::Stride("0".into()));
        } else if prefix.len() + cycle.len() > LONGEST {
            return Err(ScheduleError::TooLong);
        }
        let repeats = |&period: &usize| cycle.chunks(period).all(|part| part == &cycle[..period]);
        let period = (1..=cycle.len()).find(repeats).ok_or(ScheduleError::Shape)?;
        let mut strides = Strides::from_slice(prefix);
        strides.extend_from_slice(&cycle[..period]);
        // A prefix that ends as the cycle does is a shorter prefix before a rotated cycle.
        while strides.len() > period && strides.last() == Some(&strides[strides.len() - 1 - period]) {
            strides.pop();
        }
        Ok(Schedule { prefix_len: (strides.len() - period) as u16, strides, last_steps: None })
    }

    /// One that ends at a horizon, which comes after `steps` of its `last` stride.
    pub fn finite(prefix: &[Stride], last: Stride, steps: Stride) -> Result<Schedule, ScheduleError> {
        if prefix.contains(&0) || steps == 0 {
            return Err(ScheduleError::Stride("0".into()));
        } else if steps > last {
            return Err(ScheduleError::Shape);
        } else if prefix.len() >= LONGEST {
            return Err(ScheduleError::TooLong);
        }
        let mut strides = Strides::with_capacity(prefix.len() + 1);
        strides.extend_from_slice(prefix);
        strides.push(last);
        Ok(Schedule { strides, prefix_len: prefix.len() as u16, last_steps: Some(steps) })
    }

    /// The one whose check-ins are `legs` apart, and whose last leg ends at the horizon.
    /// That leg is spelled as the shortest of `strides`, which rise, that covers it.
    pub fn from_legs(legs: &[Stride], strides: &[Stride]) -> Result<Schedule, ScheduleError> {
        let (&steps, prefix) = legs.split_last().ok_or(ScheduleError::Shape)?;
        Schedule::finite(
            prefix,
            strides.iter().copied().find(|&stride| stride >= steps).unwrap_or(steps),
            steps,
        )
    }

    /// Unrolled from step 0 and cut at the calendar's horizon, whether or not it keeps its rules.
    pub fn unrolled(&self, calendar: &Calendar, strides: &[Stride]) -> Schedule {
        let mut left = calendar.horizon();
        let legs = self.prefix().iter().chain(self.cycle().iter().cycle()).map_while(|&stride| {
            let leg = left.min(stride.into());
            left -= leg;
            (leg > 0).then_some(leg as Stride)
        });
        Schedule::from_legs(&legs.collect::<Strides>(), strides).expect("every horizon can be spelled")
    }

    /// The steps from the last check-in to the horizon; none if it is endless.
    pub fn last_steps(&self) -> Option<Stride> {
        self.last_steps
    }

    /// As [`Schedule::strides`], with the last cut at the horizon if there is one: the lengths of its plans.
    pub fn legs(&self) -> Strides {
        let mut legs = Strides::from_slice(&self.strides);
        legs[self.length() - 1] = self.last_steps.unwrap_or(self.strides[self.length() - 1]);
        legs
    }

    /// The steps from its first check-in to the horizon; none if it is endless.
    pub fn duration(&self) -> Option<u32> {
        Some(u32::from(self.last_steps?) + steps_in(self.prefix()))
    }

    /// The step of each check-in, from 0; none if it is endless.
    pub fn times(&self) -> Option<Vec<u32>> {
        let after =
            |step: &mut u32, &stride: &Stride| Some(std::mem::replace(step, *step + u32::from(stride)));
        self.last_steps.map(|_| self.strides.iter().scan(0, after).collect())
    }

    pub fn prefix(&self) -> &[Stride] {
        &self.strides[..self.prefix_len.into()]
    }

    pub fn cycle(&self) -> &[Stride] {
        &self.strides[self.prefix_len.into()..]
    }

    /// The prefix, then the cycle once.
    pub fn strides(&self) -> &[Stride] {
        &self.strides
    }

    pub fn length(&self) -> usize {
        self.strides.len()
    }

    /// The schedule one longer that begins with `stride`; none if that only rotates the cycle, as in `3(3)`.
    pub fn prepended(&self, stride: Stride) -> Option<Schedule> {
        let rotates =
            self.last_steps.is_none() && self.prefix_len == 0 && self.strides.last() == Some(&stride);
        (stride > 0 && !rotates && self.length() < LONGEST).then(|| {
            let mut strides = Strides::with_capacity(self.length() + 1);
            strides.push(stride);
            strides.extend_from_slice(&self.strides);
            Schedule { strides, prefix_len: self.prefix_len + 1, ..*self }
        })
    }

    /// What follows the first `count` strides of the prefix.
    fn after(&self, count: usize) -> Schedule {
        let strides = Strides::from_slice(&self.strides[count..]);
        Schedule { strides, prefix_len: self.prefix_len - count as u16, ..*self }
    }
}

pub(crate) fn steps_in(strides: &[Stride]) -> u32 {
    strides.iter().map(|&stride| u32::from(stride)).sum()
}

impl Ord for Schedule {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.length(), self.strides(), other.prefix_len, self.last_steps).cmp(&(
            other.length(),
            other.strides(),
            self.prefix_len,
            other.last_steps,
        ))
    }
}

impl PartialOrd for Schedule {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let comma = if self.strides.iter().any(|&stride| stride > 9) { "," } else { "" };
        let spell = |strides: &[Stride]| strides.iter().map(u8::to_string).collect::<Vec<_>>().join(comma);
        let last = if self.cycle().len() == 1 { comma } else { "" };
        f.pad(&format!("{}({}{last})", spell(self.prefix()), spell(self.cycle())))
    }
}

/// The prefix and the cycle, as they are written.
fn parts(text: &str) -> Result<(Strides, Strides), ScheduleError> {
    let text = text.trim();
    let stride = |word: &str| word.trim().parse().map_err(|_| ScheduleError::Stride(word.to_owned()));
    let strides = |part: &str| -> Result<Strides, ScheduleError> {
        if part.contains(['(', ')', '*']) {
            Err(ScheduleError::Shape)
        } else if text.contains(',') {
            part.trim().split_terminator(',').map(stride).collect()
        } else {
            part.split_inclusive(|_| true).map(stride).collect()
        }
    };
    if let Some((prefix, cycle)) = text.strip_suffix(')').and_then(|open| open.split_once('(')) {
        return Ok((strides(prefix)?, strides(cycle)?));
    }
    let all = strides(text.strip_suffix('*').unwrap_or(text))?;
    let (prefix, cycle) = all.split_at(all.len().saturating_sub(1));
    Ok((prefix.into(), cycle.into()))
}

impl FromStr for Schedule {
    type Err = ScheduleError;

    fn from_str(text: &str) -> Result<Schedule, ScheduleError> {
        parts(text).and_then(|(prefix, cycle)| Schedule::new(&prefix, &cycle))
    }
}

/// The serialised form is the spelling. One that ends at a horizon adds its last steps, as in `44(4)/3`.
impl TryFrom<String> for Schedule {
    type Error = ScheduleError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let Some((spelling, steps)) = text.split_once('/') else { return text.parse() };
        let (prefix, cycle) = parts(spelling)?;
        let (&[last], Ok(steps)) = (&cycle[..], steps.parse()) else { return Err(ScheduleError::Shape) };
        Schedule::finite(&prefix, last, steps)
    }
}

impl From<Schedule> for String {
    fn from(schedule: Schedule) -> String {
        schedule.last_steps.map_or_else(|| schedule.to_string(), |steps| format!("{schedule}/{steps}"))
    }
}

/// Whatever follows a check-in, and so has a value layer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Suffix {
    Fixed(Schedule),
    /// A prefix, after which the robot picks its own strides, `commitment` at a time.
    /// Its values lie below those of every schedule that begins with the prefix.
    Open {
        prefix: Strides,
        commitment: u8,
    },
}

impl Suffix {
    /// The bound on every schedule: an open suffix with no prefix. Commitment 1 is the plain relaxed robot.
    pub fn relaxed(commitment: u8) -> Suffix {
        Suffix::Open { prefix: Strides::new(), commitment }
    }

    pub fn prefix(&self) -> &[Stride] {
        match self {
            Suffix::Fixed(schedule) => schedule.prefix(),
            Suffix::Open { prefix, .. } => prefix,
        }
    }

    /// The strides that spell it.
    pub fn strides(&self) -> &[Stride] {
        match self {
            Suffix::Fixed(schedule) => schedule.strides(),
            Suffix::Open { prefix, .. } => prefix,
        }
    }

    /// Without the first stride of the prefix, if there is one.
    pub fn parent(&self) -> Option<Suffix> {
        (!self.prefix().is_empty()).then(|| self.after(1))
    }

    /// Without the prefix: the part whose values are a fixed point.
    pub fn tail(&self) -> Suffix {
        self.after(self.prefix().len())
    }

    /// Numbers per state in its layer: both costs of a policy, or one weighted bound.
    pub fn channels(&self) -> usize {
        match self {
            Suffix::Fixed(_) => 2,
            Suffix::Open { .. } => 1,
        }
    }

    fn after(&self, count: usize) -> Suffix {
        match self {
            Suffix::Fixed(schedule) => Suffix::Fixed(schedule.after(count)),
            Suffix::Open { prefix, commitment } => {
                Suffix::Open { prefix: Strides::from_slice(&prefix[count..]), commitment: *commitment }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_reads_as_the_shortest() {
        for (typed, shortest) in [
            ("22(3)", "22(3)"),
            ("223*", "22(3)"),
            ("223", "22(3)"),
            ("223(33)", "22(3)"),
            ("2(12)", "(21)"),
            ("312(1212)", "3(12)"),
            ("2,2,3", "22(3)"),
            ("2,10(12,)", "2,10(12,)"),
            ("10,(3)", "10(3,)"),
            ("10(3,)", "10(3,)"),
            ("12,", "(12,)"),
        ] {
            assert_eq!(typed.parse::<Schedule>().unwrap().to_string(), shortest, "{typed}");
        }
    }

    #[test]
    fn a_horizon_unrolls_and_cuts_and_survives_serialising() {
        let calendar = Calendar::new(13, &Default::default()).unwrap();
        let cut = "1(4)".parse::<Schedule>().unwrap().unrolled(&calendar, &[1, 4]);
        assert_eq!((cut.to_string(), cut.times()), ("144(4)".into(), Some(vec![0, 1, 5, 9])));
        let cut = "(5)".parse::<Schedule>().unwrap().unrolled(&calendar, &[1, 4, 5]);
        assert_eq!((cut.to_string(), &cut.legs()[..]), ("55(4)".into(), &[5, 5, 3][..]));
        assert_eq!(cut.to_string().parse::<Schedule>().unwrap().unrolled(&calendar, &[1, 4, 5]), cut);
        assert_eq!(Schedule::try_from(String::from(cut.clone())), Ok(cut));
    }

    #[test]
    fn nonsense_is_refused() {
        for typed in ["", "*", "()", "2(", "2)", "(2)3", "((2))", "20", "2,,3", "2,256", "é", "2(3)*", "-1,"]
        {
            assert!(typed.parse::<Schedule>().is_err(), "{typed}");
        }
    }

    #[test]
    fn prepending_skips_what_only_rotates_the_cycle() {
        let prepend = |stride, to: &str| Some(to.parse::<Schedule>().ok()?.prepended(stride)?.to_string());
        assert_eq!(prepend(3, "(3)"), None);
        assert_eq!(prepend(2, "(12)"), None);
        assert_eq!(prepend(1, "(12)").as_deref(), Some("1(12)"));
        assert_eq!(prepend(3, "2(3)").as_deref(), Some("32(3)"));
    }
}

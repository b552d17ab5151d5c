//! Elapsed time: when a mission ends, and at which steps a check-in may or must happen.

use std::ops::RangeInclusive;

use serde::Serialize;

/// The most steps in a mission. A schedule that checks in at each of them can still be spelled.
pub const LONGEST_HORIZON: u32 = 4096;

/// What a calendar says of one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
enum Slot {
    Allowed,
    Forbidden,
    Required,
}

/// The lists of a problem's `[checkins]`. A single step is a range of one. Without any, every step is allowed.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CalendarRules {
    period: Option<u64>,
    allowed: Option<Vec<RangeInclusive<u64>>>,
    forbidden: Option<Vec<RangeInclusive<u64>>>,
    required: Vec<RangeInclusive<u64>>,
}

impl CalendarRules {
    /// The lists repeat after so many steps.
    pub fn period(self, period: u64) -> Self {
        CalendarRules { period: Some(period), ..self }
    }

    /// Check-ins happen only at these steps, and at the required ones.
    pub fn allowed(self, steps: Vec<RangeInclusive<u64>>) -> Self {
        CalendarRules { allowed: Some(steps), ..self }
    }

    pub fn forbidden(self, steps: Vec<RangeInclusive<u64>>) -> Self {
        CalendarRules { forbidden: Some(steps), ..self }
    }

    pub fn required(self, steps: Vec<RangeInclusive<u64>>) -> Self {
        CalendarRules { required: steps, ..self }
    }

    /// Whether each step before the horizon is in a list. What lies past the horizon never comes.
    fn listed(
        &self,
        key: &'static str,
        list: &[RangeInclusive<u64>],
        horizon: u64,
    ) -> Result<Vec<bool>, CalendarError> {
        let period = self.period.unwrap_or(u64::MAX);
        let mut is_listed = vec![false; period.min(horizon) as usize];
        for (first, last) in list.iter().map(|range| (*range.start(), *range.end())) {
            if first > last {
                return Err(CalendarError::Backwards { key, first, last });
            } else if self.period.is_some() && last >= period {
                return Err(CalendarError::PastPeriod { key, step: last, period });
            }
            let end = last.saturating_add(1).min(is_listed.len() as u64);
            is_listed[first.min(end) as usize..end as usize].fill(true);
        }
        Ok(is_listed.into_iter().cycle().take(horizon as usize).collect())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CalendarError {
    #[error("horizon is 0; a mission has at least one step")]
    NoSteps,
    #[error(
        "horizon is {0}, and the limit is {LONGEST_HORIZON} steps; make each step stand for more time, \
         or leave the horizon out"
    )]
    TooLong(u64),
    #[error("period is 0; give the number of steps after which the lists repeat")]
    NoPeriod,
    #[error("give allowed or forbidden, not both")]
    AllowedAndForbidden,
    #[error("{key} has the range [{first}, {last}], which runs backwards; write [{last}, {first}]")]
    Backwards { key: &'static str, first: u64, last: u64 },
    #[error("{key} has step {step}, but with period = {period} steps run from 0 to {}", period - 1)]
    PastPeriod { key: &'static str, step: u64, period: u64 },
    #[error("step {0} is both required and forbidden; take it out of one list")]
    RequiredAndForbidden(u32),
}

impl CalendarError {
    /// The key of the problem file that is at fault.
    pub fn key(&self) -> &'static str {
        match self {
            CalendarError::NoSteps | CalendarError::TooLong(_) => "horizon",
            CalendarError::NoPeriod => "period",
            CalendarError::AllowedAndForbidden => "forbidden",
            CalendarError::Backwards { key, .. } | CalendarError::PastPeriod { key, .. } => key,
            CalendarError::RequiredAndForbidden(_) => "required",
        }
    }
}

/// The steps of a mission, from 0 to the horizon less one. Step 0 is always a check-in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Calendar {
    slots: Vec<Slot>,
}

impl Calendar {
    /// With the default rules this is a horizon and nothing more.
    pub fn new(horizon: u64, rules: &CalendarRules) -> Result<Calendar, CalendarError> {
        if horizon == 0 {
            return Err(CalendarError::NoSteps);
        } else if horizon > LONGEST_HORIZON.into() {
            return Err(CalendarError::TooLong(horizon));
        } else if rules.period == Some(0) {
            return Err(CalendarError::NoPeriod);
        } else if rules.allowed.is_some() && rules.forbidden.is_some() {
            return Err(CalendarError::AllowedAndForbidden);
        }
        let allowed =
            rules.allowed.as_ref().map(|list| rules.listed("allowed", list, horizon)).transpose()?;
        let forbidden = rules.listed("forbidden", rules.forbidden.as_deref().unwrap_or_default(), horizon)?;
        let required = rules.listed("required", &rules.required, horizon)?;
        let slot = |step: usize| match (required[step], forbidden[step]) {
            _ if step == 0 => Ok(Slot::Required),
            (true, true) => Err(CalendarError::RequiredAndForbidden(step as u32)),
            (true, false) => Ok(Slot::Required),
            (false, false) if allowed.as_ref().is_none_or(|allowed| allowed[step]) => Ok(Slot::Allowed),
            (false, _) => Ok(Slot::Forbidden),
        };
        Ok(Calendar { slots: (0..horizon as usize).map(slot).collect::<Result<_, _>>()? })
    }

    pub fn horizon(&self) -> u32 {
        self.slots.len() as u32
    }

    /// Whether a check-in may happen at a step.
    pub fn allows(&self, step: u32) -> bool {
        matches!(self.slots.get(step as usize), Some(Slot::Allowed | Slot::Required))
    }

    pub fn requires(&self, step: u32) -> bool {
        self.slots.get(step as usize) == Some(&Slot::Required)
    }

    /// Whether it forbids or requires any step after the first.
    pub fn has_rules(&self) -> bool {
        self.slots[1..].iter().any(|&slot| slot != Slot::Allowed)
    }

    /// The first step at which strides that are run from `start` break a rule.
    pub fn check(&self, start: u32, strides: &[u8]) -> Result<(), Clash> {
        let mut step = start;
        for &stride in strides {
            let next = step + u32::from(stride);
            if !self.allows(step) {
                return Err(Clash::Forbidden(step));
            } else if let Some(missed) = (step + 1..next).find(|&step| self.requires(step)) {
                return Err(Clash::Missed(missed));
            }
            step = next;
        }
        Ok(())
    }

    /// What can be done with `strides`, which rise.
    pub fn timetable(&self, strides: &[u8]) -> Result<Timetable, NoSchedule> {
        let horizon = self.horizon();
        let mut onward = vec![Vec::new(); horizon as usize];
        let mut is_reached = vec![false; horizon as usize + 1];
        is_reached[0] = true;
        for step in 0..horizon {
            if is_reached[step as usize] {
                onward[step as usize] = self.strides_at(step, strides);
                let ends = onward[step as usize].iter().map(|&stride| step as usize + usize::from(stride));
                ends.for_each(|end| is_reached[end] = true);
            }
        }
        if !is_reached[horizon as usize] {
            let from = is_reached.iter().rposition(|&is_reached| is_reached).unwrap_or(0) as u32;
            let to = (from + 1..horizon).find(|&step| self.allows(step)).unwrap_or(horizon);
            return Err(NoSchedule { from, to, is_last: to == horizon });
        }
        for step in (0..horizon as usize).rev() {
            let (earlier, later) = onward.split_at_mut(step + 1);
            earlier[step]
                .retain(|&stride| later.get(usize::from(stride) - 1).is_none_or(|on| !on.is_empty()));
        }
        Ok(Timetable { onward })
    }

    /// The strides from a check-in that break no rule before the next one. Any up to the longest may be the last.
    fn strides_at(&self, step: u32, strides: &[u8]) -> Vec<u8> {
        let mut possible = Vec::new();
        for stride in 1..=strides.last().copied().unwrap_or(0) {
            let next = step + u32::from(stride);
            if next == self.horizon() || (self.allows(next) && strides.contains(&stride)) {
                possible.push(stride);
            }
            if next == self.horizon() || self.requires(next) {
                break;
            }
        }
        possible
    }
}

/// How a schedule breaks the calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Clash {
    #[error("it checks in at step {0}, which the calendar does not allow")]
    Forbidden(u32),
    #[error("it has no check-in at step {0}, which the calendar requires")]
    Missed(u32),
}

/// The first stretch of a calendar that the strides cannot bridge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "no schedule fits the calendar: from the check-in at step {from} to {} at step {to} takes a stride of {}. \
     Add it to --strides, or allow more check-ins",
    if *is_last { "the horizon" } else { "the next that is allowed," },
    to - from
)]
pub struct NoSchedule {
    from: u32,
    to: u32,
    is_last: bool,
}

/// The schedules that fit a calendar, as paths from step 0 to the horizon.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Timetable {
    onward: Vec<Vec<u8>>,
}

impl Timetable {
    pub fn horizon(&self) -> u32 {
        self.onward.len() as u32
    }

    /// The strides, rising, that some schedule takes at a step; none if no schedule checks in there.
    /// A stride that ends at the horizon is cut to what is left.
    pub fn strides_at(&self, step: u32) -> &[u8] {
        self.onward.get(step as usize).map_or(&[], Vec::as_slice)
    }

    /// The strides, rising, by which some schedule comes to a step.
    pub fn strides_into(&self, step: u32) -> Vec<u8> {
        let longest = step.min(u8::MAX.into()) as u8;
        (1..=longest).filter(|&stride| self.strides_at(step - u32::from(stride)).contains(&stride)).collect()
    }

    /// Whether a step is the horizon, or a check-in of some schedule.
    pub fn meets(&self, step: u32) -> bool {
        step == self.horizon() || !self.strides_at(step).is_empty()
    }

    /// Strides from step 0 to the horizon: `wanted` where it may be taken, or else the nearest, the shorter first.
    pub fn nearest(&self, wanted: u8) -> Vec<u8> {
        self.completed(&[], wanted)
    }

    /// As [`Timetable::nearest`], with the wishes of `first` before that.
    pub fn completed(&self, first: &[u8], wanted: u8) -> Vec<u8> {
        let (mut strides, mut step) = (Vec::new(), 0);
        for wanted in first.iter().copied().chain(std::iter::repeat(wanted)) {
            let offered = self.strides_at(step);
            let Some(&stride) = offered.iter().rfind(|&&stride| stride <= wanted).or(offered.first()) else {
                break;
            };
            strides.push(stride);
            step += u32::from(stride);
        }
        strides
    }

    /// How many schedules fit; infinite if a float cannot say.
    pub fn schedules(&self) -> f64 {
        let mut from = vec![1.0; self.onward.len() + 1];
        for (step, strides) in self.onward.iter().enumerate().rev() {
            from[step] = strides.iter().map(|&stride| from[step + usize::from(stride)]).sum();
        }
        from[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps(calendar: &Calendar, has: fn(&Calendar, u32) -> bool) -> Vec<u32> {
        (0..calendar.horizon() + 2).filter(|&step| has(calendar, step)).collect()
    }

    #[test]
    fn lists_repeat_with_the_period_and_step_0_is_always_a_checkin() {
        let rules = CalendarRules::default().period(5).allowed(vec![1..=2]).required(vec![4..=4]);
        let calendar = Calendar::new(12, &rules).unwrap();
        assert_eq!(steps(&calendar, Calendar::allows), [0, 1, 2, 4, 6, 7, 9, 11]);
        assert_eq!(steps(&calendar, Calendar::requires), [0, 4, 9]);
    }

    #[test]
    fn a_timetable_holds_only_strides_that_lead_to_the_horizon() {
        let calendar = Calendar::new(8, &CalendarRules::default().required(vec![5..=5])).unwrap();
        let timetable = calendar.timetable(&[2, 3]).unwrap();
        let onward: Vec<&[u8]> = (0..8).map(|step| timetable.strides_at(step)).collect();
        assert_eq!(onward, [&[2, 3][..], &[], &[3], &[2], &[], &[2, 3], &[], &[1]]);
        assert_eq!(timetable.schedules(), 4.0);
    }

    #[test]
    fn the_first_stretch_that_cannot_be_bridged_is_named() {
        let calendar = Calendar::new(30, &CalendarRules::default().forbidden(vec![7..=11, 20..=99])).unwrap();
        assert_eq!(calendar.timetable(&[1, 4]), Err(NoSchedule { from: 6, to: 12, is_last: false }));
        assert_eq!(calendar.timetable(&[1, 6]), Err(NoSchedule { from: 19, to: 30, is_last: true }));
        assert!(calendar.timetable(&[1, 11]).is_ok());
    }
}

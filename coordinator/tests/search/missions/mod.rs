//! Failures, costs by state, horizons, calendars and no discount, in every mix.

mod naive;
mod random;

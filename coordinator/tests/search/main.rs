//! The solver and the search on small random models, against a naive implementation and closed forms.

mod backups;
mod certificate;
mod exact;
mod fronts;
mod harness;
mod missions;
mod naive;
mod reproducible;
mod rounding;
mod undiscounted;

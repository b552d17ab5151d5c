//! The solver and the search on small random models, against a naive implementation and closed forms.

mod announcements;
mod backups;
mod certificate;
mod exact;
mod fronts;
mod harness;
mod limits;
mod magnitudes;
mod missions;
mod naive;
mod refinement;
mod reproducible;
mod rounding;
mod undiscounted;

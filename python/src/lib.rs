//! `psmdp._native`: the library, call for call. The package in `python/psmdp` makes it feel like Python.
//!
//! States and actions cross as their names, and records as their JSON. Whatever may take long releases the GIL.
#![cfg(feature = "extension")]

mod cluster;
mod errors;
mod job;
mod keys;
mod log;
mod policy;
mod problem;
mod result;
mod search;
mod sweep;

use pyo3::prelude::*;

/// The same as the binary's, so that a search is as fast here.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        cluster::work,
        job::Job,
        log::{keep_log, take_log},
        policy::{Controller, Policy, strides_of},
        problem::Problem,
        result::{SearchResult, Solution},
        search::{evaluate, solve},
        sweep::sweep,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn run_command(py: Python<'_>, words: Vec<OsString>) -> u8 {
        py.detach(|| psmdp::cli::run(words))
    }
}

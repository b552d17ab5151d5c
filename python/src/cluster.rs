//! The coordinator and the worker.

use std::time::Duration;

use psmdp::cluster::{Access, Coordinator, Remote, Worker};
use pyo3::prelude::*;

use crate::errors::{bad_setting, detached};
use crate::job::Job;
use crate::keys::Texts;

fn access(given: &Texts) -> Access {
    let mut access = Access::new().insecure(given.get("insecure") == Some("true"));
    access = given.get("token").into_iter().fold(access, Access::token);
    access = given.get("token_file").into_iter().fold(access, Access::token_file);
    access = given.get("tls_ca").into_iter().fold(access, Access::tls_ca);
    access = given.get("tls_client_ca").into_iter().fold(access, Access::tls_client_ca);
    match given.get("tls_cert").zip(given.get("tls_key")) {
        Some((cert, key)) => access.tls_identity(cert, key),
        None => access,
    }
}

pub(crate) fn coordinator(listen: &str, given: &Texts) -> psmdp::Result<Coordinator> {
    let coordinator = Coordinator::new(listen, &access(given))?;
    let coordinator = given.get("address_file").into_iter().fold(coordinator, Coordinator::address_file);
    given.get("metrics_listen").into_iter().try_fold(coordinator, Coordinator::metrics_listen)
}

fn seconds(text: &str) -> PyResult<Duration> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| bad_setting("give_up", "it must be a number of seconds, such as 60"))
}

/// `coordinator` is its URL, unless the setting `address_file` is given.
#[pyfunction]
pub(crate) fn work(py: Python<'_>, coordinator: &str, given: Texts, job: &Job) -> PyResult<()> {
    let (resources, patience) = (given.resources()?, given.get("give_up").map(seconds).transpose()?);
    detached(py, || {
        let remote = match given.get("address_file") {
            Some(path) => Remote::from_address_file(path, &access(&given))?,
            None => Remote::new(coordinator, &access(&given))?,
        };
        let worker = Worker::new(remote).resources(resources).give_up(patience);
        worker.stay(given.get("stay") == Some("true")).run(&job.stop)
    })
}

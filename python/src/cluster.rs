//! The coordinator and the worker.

use psmdp::cluster::{Access, Coordinator, Remote, Worker};
use pyo3::prelude::*;

use crate::errors::detached;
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
    given.get("metrics_listen").into_iter().try_fold(coordinator, Coordinator::metrics_listen)
}

#[pyfunction]
pub(crate) fn work(py: Python<'_>, coordinator: &str, given: Texts, job: &Job) -> PyResult<()> {
    let resources = given.resources()?;
    detached(py, || {
        let worker = Worker::new(Remote::new(coordinator, &access(&given))?);
        worker.resources(resources).stay(given.get("stay") == Some("true")).run(&job.stop)
    })
}

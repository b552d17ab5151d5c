//! What a call that runs on one thread shares with the Python thread that watches it.

use std::sync::{Mutex, PoisonError};

use psmdp::Stop;
use pyo3::prelude::*;
use serde_json::Value;

/// A request to stop goes in, and news comes out. The library's threads never wait for Python.
#[pyclass(frozen, module = "psmdp._native")]
#[derive(Default)]
pub(crate) struct Job {
    pub(crate) stop: Stop,
    news: Mutex<Vec<String>>,
}

impl Job {
    pub(crate) fn tell(&self, news: &Value) {
        self.news.lock().unwrap_or_else(PoisonError::into_inner).push(news.to_string());
    }
}

#[pymethods]
impl Job {
    #[new]
    fn new() -> Job {
        Job::default()
    }

    fn request_stop(&self) {
        self.stop.request();
    }

    /// What was told since the last call, each as JSON.
    fn take_news(&self) -> Vec<String> {
        std::mem::take(&mut self.news.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

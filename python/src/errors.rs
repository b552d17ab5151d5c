//! The library's errors as the package's exceptions.

use std::fmt::Display;

use pyo3::prelude::*;

/// An exception of the class that `psmdp._errors` has for this kind.
fn exception(kind: &str, message: String) -> PyErr {
    Python::attach(|py| {
        let made =
            py.import("psmdp._errors").and_then(|errors| errors.call_method1("of_kind", (kind, message)));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}

pub(crate) fn raised(error: psmdp::Error) -> PyErr {
    exception(&format!("{:?}", error.kind()), error.to_string())
}

pub(crate) fn bad_setting(keyword: &str, why: impl Display) -> PyErr {
    exception("Setting", format!("`{keyword}`: {why}"))
}

pub(crate) fn mismatch(why: String) -> PyErr {
    exception("Mismatch", why)
}

/// Does the library's work with the GIL released.
pub(crate) fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> psmdp::Result<T> + Send,
) -> PyResult<T> {
    py.detach(work).map_err(raised)
}

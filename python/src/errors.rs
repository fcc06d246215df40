//! The exceptions of the package.

use std::sync::Arc;

use parking_lot::Mutex;

use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pyo3::create_exception!(dmfsim, Error, PyException, "A failure, with the command line's message.");
pyo3::create_exception!(
    dmfsim,
    InputError,
    Error,
    "Bad arguments or data, for which the command line exits with 2."
);

pub(crate) fn raise(error: dmfsim::Error) -> PyErr {
    let exception = if error.exit_status() == 2 { InputError::new_err } else { Error::new_err };
    exception(error.to_string())
}

/// The first exception that the user's code raised, kept whole while the simulator unwinds.
#[derive(Clone, Default)]
pub(crate) struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    pub fn keep(&self, error: PyErr) {
        self.0.lock().get_or_insert(error);
    }

    pub fn take(&self) -> Option<PyErr> {
        self.0.lock().take()
    }

    /// Calls into Python. The engine's traits cannot return an error, so an exception is kept, and a
    /// panic abandons the run.
    pub fn call<T>(&self, work: impl FnOnce(Python<'_>) -> PyResult<T>) -> T {
        Python::attach(work).unwrap_or_else(|error| {
            self.keep(error);
            std::panic::resume_unwind(Box::new("it raised an exception"))
        })
    }
}

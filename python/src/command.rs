//! Runs one command on a thread of its own. Python's thread stays free for signals and progress.

use std::ffi::OsString;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use dmfsim::{Host, Simulator};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::protocol::{InPython, Raised};

const BETWEEN_LOOKS: Duration = Duration::from_millis(100);
/// The worker gets as much stack as a main thread has.
const STACK_BYTES: usize = 8 << 20;

pyo3::create_exception!(dmfsim, Error, PyException, "A failure, with the command line's message.");
pyo3::create_exception!(
    dmfsim,
    InputError,
    Error,
    "Bad arguments or data, for which the command line exits with 2."
);

pub(crate) fn raise(error: dmfsim::Error) -> PyErr {
    if error.exit_status() == 2 {
        InputError::new_err(error.to_string())
    } else {
        Error::new_err(error.to_string())
    }
}

#[derive(Default)]
struct Heard {
    printed: String,
    told: Vec<String>,
    share: f64,
    has_ended: bool,
}

#[derive(Default)]
struct Listener {
    heard: Mutex<Heard>,
    ended: Condvar,
    interrupted: AtomicBool,
}

impl Listener {
    fn heard(&self) -> MutexGuard<'_, Heard> {
        self.heard.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits briefly. Returns the new messages, the share done, and whether the command has ended.
    fn wait(&self) -> (Vec<String>, f64, bool) {
        let waited =
            self.ended.wait_timeout_while(self.heard(), BETWEEN_LOOKS, |heard| !heard.has_ended);
        let mut heard = waited.unwrap_or_else(PoisonError::into_inner).0;
        (std::mem::take(&mut heard.told), heard.share, heard.has_ended)
    }
}

impl Host for Listener {
    fn print(&self, text: &str) {
        self.heard().printed += text;
    }

    fn tell(&self, line: &str) {
        self.heard().told.push(line.to_owned());
    }

    fn progress(&self, share: f64) {
        self.heard().share = share;
    }

    fn is_interrupted(&self) -> bool {
        self.interrupted.load(Relaxed)
    }
}

/// A protocol class: its name, the digest of its code, its default parameters as JSON, and a
/// function that builds an instance from such JSON.
type Class = (String, String, String, Py<PyAny>);

fn simulator(classes: Vec<Class>, raised: &Raised) -> dmfsim::Result<Simulator> {
    classes.into_iter().try_fold(Simulator::new(), |simulator, (name, version, defaults, build)| {
        let raised = raised.clone();
        simulator.register_dynamic(&name, &version, &defaults, move |fields| {
            let methods = Python::attach(|py| build.bind(py).call1((fields,))?.extract());
            let explain = |error: PyErr| {
                let message = error.to_string();
                raised.keep(error);
                message
            };
            Ok(InPython { methods: methods.map_err(explain)?, raised: raised.clone() })
        })
    })
}

/// Runs a command and returns what it prints. `watch` is called regularly with the new messages and
/// the share of the work that is done.
#[pyfunction]
pub(crate) fn command(
    py: Python<'_>,
    arguments: Vec<OsString>,
    classes: Vec<Class>,
    watch: &Bound<'_, PyAny>,
) -> PyResult<String> {
    let (listener, raised) = (Arc::new(Listener::default()), Raised::default());
    let (simulator, host) = (simulator(classes, &raised).map_err(raise)?, listener.clone());
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        // Attaching once keeps a Python thread state alive, which makes each later call cheap.
        let outcome = Python::attach(|py| py.detach(|| simulator.command(arguments, host.clone())));
        host.heard().has_ended = true;
        host.ended.notify_all();
        outcome
    })?;
    let mut interruption = None;
    loop {
        let (lines, share, has_ended) = py.detach(|| listener.wait());
        if let Err(error) = py.check_signals().and_then(|()| watch.call1((lines, share))) {
            listener.interrupted.store(true, Relaxed);
            interruption.get_or_insert(error);
        }
        if has_ended {
            break;
        }
    }
    let outcome =
        py.detach(|| worker.join()).map_err(|_| Error::new_err("the simulator crashed"))?;
    match (interruption, outcome) {
        (Some(error), _) => Err(error),
        (None, Err(error)) => Err(raised.take().unwrap_or_else(|| raise(error))),
        (None, Ok(())) => Ok(std::mem::take(&mut listener.heard().printed)),
    }
}

//! Runs one call of the library on a thread of its own. Python's thread stays free for signals and progress.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use dmfsim::{Better, Level, Observer, Progress, ScoredPair, Simulator};
use pyo3::prelude::*;

use crate::arrays::Array;
use crate::attack::AttackInPython;
use crate::errors::{Error, Raised, raise};
use crate::protocol::InPython;

const BETWEEN_LOOKS: Duration = Duration::from_millis(100);
/// The worker gets as much stack as a main thread has.
const STACK_BYTES: usize = 8 << 20;

#[derive(Default)]
struct Heard {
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

    /// Waits briefly. Returns the new messages, the share done, and whether the call has ended.
    fn wait(&self) -> (Vec<String>, f64, bool) {
        let waited =
            self.ended.wait_timeout_while(self.heard(), BETWEEN_LOOKS, |heard| !heard.has_ended);
        let mut heard = waited.unwrap_or_else(PoisonError::into_inner).0;
        (std::mem::take(&mut heard.told), heard.share, heard.has_ended)
    }
}

/// Says that the call has ended when it is dropped, which it is even by a panic.
struct Ending(Arc<Listener>);

impl Drop for Ending {
    fn drop(&mut self) {
        self.0.heard().has_ended = true;
        self.0.ended.notify_all();
    }
}

impl Observer for Listener {
    fn message(&self, level: Level, text: &str) {
        // A name from a user's file must not send escapes to their terminal.
        let text = text.replace(|c: char| c.is_control() && !"\n\t".contains(c), "\u{fffd}");
        self.heard().told.push(format!("{level}: {text}"));
    }

    fn progress(&self, progress: Progress<'_>) {
        self.heard().share = progress.share;
    }

    fn should_stop(&self) -> bool {
        self.interrupted.load(Relaxed)
    }
}

/// The user's own code.
#[derive(Default, FromPyObject)]
pub(crate) struct OwnCode {
    /// For each protocol class: its name, the digest of its code, its default parameters as JSON, and
    /// a function that builds an instance from such JSON.
    classes: Vec<(String, String, String, Py<PyAny>)>,
    /// For each attack: its name, the digest of its code, and the function.
    attacks: Vec<(String, String, Py<PyAny>)>,
    /// For each score: its name, the digest of its code, whether more is better, and a function of the names and of
    /// the pairs, which are five numbers each.
    scores: Vec<(String, String, bool, Py<PyAny>)>,
}

fn simulator(own: OwnCode, raised: &Raised) -> dmfsim::Result<Simulator> {
    let mut simulator = Simulator::new();
    for (name, version, function) in own.attacks {
        let attack = AttackInPython { function, raised: raised.clone() };
        simulator = simulator.register_attack(&name, &version, attack);
    }
    for (name, version, is_higher_better, function) in own.scores {
        let raised = raised.clone();
        let score = move |pairs: &[ScoredPair], names: &[String]| {
            let numbers = |it: &ScoredPair| {
                [
                    it.source.into(),
                    it.destination.into(),
                    it.true_ms,
                    it.predicted_ms,
                    it.is_measured.into(),
                ]
            };
            let numbers: Vec<f64> = pairs.iter().flat_map(numbers).collect();
            raised.call(|py| {
                function.bind(py).call1((names, Array::new(py, [&numbers[..]])?.object))?.extract()
            })
        };
        let better = if is_higher_better { Better::Higher } else { Better::Lower };
        simulator = simulator.register_score(&name, &version, better, score)?;
    }
    own.classes.into_iter().try_fold(simulator, |simulator, (name, version, defaults, build)| {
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

/// Does `work` with a simulator that knows the `own` code. `watch` is called regularly with the new
/// messages and the share of the work that is done.
pub(crate) fn in_background<T: Send + 'static>(
    own: OwnCode,
    watch: &Bound<'_, PyAny>,
    work: impl FnOnce(&Simulator) -> dmfsim::Result<T> + Send + 'static,
) -> PyResult<T> {
    let py = watch.py();
    let listener = Arc::new(Listener::default());
    let raised = Raised::default();
    let simulator = simulator(own, &raised).map_err(raise)?.observed_by(listener.clone());
    let ending = Ending(listener.clone());
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let _ending = ending;
        // Attaching once keeps a Python thread state alive, which makes each later call cheap.
        Python::attach(|py| py.detach(|| work(&simulator)))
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
        (None, Ok(value)) => Ok(value),
    }
}

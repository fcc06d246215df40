//! Runs one call of the library on a thread of its own. Python's thread stays free for signals and progress.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use dmfsim::{Better, Level, Observer, Progress, ScoredPair, Simulator};
use parking_lot::Mutex;
use pyo3::prelude::*;

use crate::arrays::Array;
use crate::attack::AttackInPython;
use crate::errors::{Error, Raised, raise};
use crate::protocol::InPython;

const BETWEEN_LOOKS: Duration = Duration::from_millis(100);
/// The worker gets as much stack as a main thread has.
const STACK_BYTES: usize = 8 << 20;

#[derive(Default)]
struct Listener {
    told: Mutex<Vec<String>>,
    share: Mutex<f64>,
    interrupted: AtomicBool,
}

impl Observer for Listener {
    fn message(&self, level: Level, text: &str) {
        // A name from a user's file must not send escapes to their terminal.
        let text = text.replace(|c: char| c.is_control() && !"\n\t".contains(c), "\u{fffd}");
        self.told.lock().push(format!("{level}: {text}"));
    }

    fn progress(&self, progress: Progress<'_>) {
        *self.share.lock() = progress.share;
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
    // Nothing is sent. The sender's drop says that the call has ended, even if by a panic.
    let (ending, mut ended) = channel::<()>();
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let _ending = ending;
        // Attaching once keeps a Python thread state alive, which makes each later call cheap.
        Python::attach(|py| py.detach(|| work(&simulator)))
    })?;
    let mut interruption = None;
    loop {
        let ended = &mut ended;
        let has_ended = py.detach(move || ended.recv_timeout(BETWEEN_LOOKS))
            == Err(RecvTimeoutError::Disconnected);
        let lines = std::mem::take(&mut *listener.told.lock());
        let share = *listener.share.lock();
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

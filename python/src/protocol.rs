//! Wraps a Python object so that the engine can run it as a [`Protocol`].

use std::sync::{Arc, Mutex, PoisonError};

use dmfsim::sim_core::{self, Leg, Needs, NodeId, Parameter, Protocol, Slot};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Array, numbers};
use crate::node::{Node, Sample};

/// The first exception that a protocol raised, kept whole while the simulator unwinds.
#[derive(Clone, Default)]
pub(crate) struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    pub fn keep(&self, error: PyErr) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
    }

    pub fn take(&self) -> Option<PyErr> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

/// The settings and methods that `_protocol.py` finds on an instance. A method that the class does
/// not override is `None`, so that no call into Python is made for it.
#[derive(FromPyObject)]
pub(crate) struct Methods {
    coordinate_count: usize,
    landmarks: Option<usize>,
    rounds: bool,
    raw_samples: bool,
    parameters: Vec<(String, String, Option<String>)>,
    new_memory: Py<PyAny>,
    join: Py<PyAny>,
    observe: Py<PyAny>,
    predict: Py<PyAny>,
    choose: Option<Py<PyAny>>,
    forget: Option<Py<PyAny>>,
    end_round: Option<Py<PyAny>>,
    attach: Option<Py<PyAny>>,
    receive: Option<Py<PyAny>>,
}

pub(crate) struct InPython {
    pub methods: Methods,
    pub raised: Raised,
}

type Lent<'a> = sim_core::Node<'a, InPython>;

fn name_of(leg: Leg) -> &'static str {
    if leg == Leg::Request { "request" } else { "reply" }
}

fn fill(out: &mut [f64], values: &[f64], what: &str) -> PyResult<()> {
    if values.len() != out.len() {
        return Err(PyValueError::new_err(format!(
            "{what} must be {} numbers, not {}",
            out.len(),
            values.len()
        )));
    }
    out.copy_from_slice(values);
    Ok(())
}

impl InPython {
    /// Calls into Python. The methods of `Protocol` cannot return an error, so an exception is
    /// saved in `raised`, and a panic abandons the run.
    fn call<T>(&self, work: impl FnOnce(Python<'_>) -> PyResult<T>) -> T {
        Python::attach(work).unwrap_or_else(|error| {
            self.raised.keep(error);
            std::panic::resume_unwind(Box::new("it raised an exception"))
        })
    }

    /// Copies the node into Python for one call, and copies its changes back afterwards.
    fn lend<T>(&self, lent: Lent<'_>, work: impl FnOnce(&Bound<'_, Node>) -> PyResult<T>) -> T {
        self.call(|py| {
            let coordinates = Array::new(py, [&*lent.coordinates])?;
            let node = Node {
                id: lent.id,
                now_s: lent.now.secs(),
                coordinates: coordinates.object.clone().unbind(),
                memory: lent.memory.take().map_or_else(|| self.methods.new_memory.call0(py), Ok)?,
                landmarks: lent.landmarks.to_vec(),
                passive: lent.passive,
                filtered: lent.filtered,
                stream: Some(lent.random.clone()),
            };
            let node = Bound::new(py, node)?;
            let outcome = work(&node);
            let mut after = node.try_borrow_mut()?;
            after.stream.take().into_iter().for_each(|stream| *lent.random = stream);
            *lent.memory = Some(std::mem::replace(&mut after.memory, py.None()));
            let (outcome, left) = (outcome?, after.coordinates.bind(py));
            let values =
                if left.is(&coordinates.object) { coordinates.numbers() } else { numbers(left)? };
            fill(lent.coordinates, &values, "node.coordinates").map(|()| outcome)
        })
    }
}

impl Protocol for InPython {
    type Scalar = f64;
    type Memory = Option<Py<PyAny>>;

    fn coordinate_count(&self) -> usize {
        self.methods.coordinate_count
    }

    fn needs(&self) -> Needs {
        let mut needs = Needs::default().with_landmarks(self.methods.landmarks);
        (needs.rounds, needs.raw_samples) = (self.methods.rounds, self.methods.raw_samples);
        needs.choice = self.methods.choose.is_some();
        needs
    }

    fn join(&self, node: Lent<'_>) {
        self.lend(node, |node| self.methods.join.call1(node.py(), (node,)).map(drop));
    }

    fn observe(&self, node: Lent<'_>, sample: &sim_core::Sample, peer: &[f64]) {
        let &sim_core::Sample { peer: id, slot, rtt_ms, reverse_rtt_ms, .. } = sample;
        self.lend(node, |node| {
            let (sample, peer) =
                (Sample { peer: id, slot, rtt_ms, reverse_rtt_ms }, Array::new(node.py(), [peer])?);
            self.methods.observe.call1(node.py(), (node, sample, peer.object)).map(drop)
        });
    }

    fn predict(&self, from: &[f64], to: &[f64]) -> f64 {
        let mut out = [0.0];
        self.predict_many(from, [to].into_iter(), &mut out);
        out[0]
    }

    fn predict_many<'a>(&self, from: &[f64], to: impl Iterator<Item = &'a [f64]>, out: &mut [f64]) {
        if out.is_empty() {
            return;
        }
        self.call(|py| {
            let shaped = |array: Array<'_>| {
                array
                    .object
                    .call_method1(pyo3::intern!(py, "reshape"), (out.len(), from.len()))
                    .map(Bound::unbind)
            };
            let (sources, targets) = (
                shaped(Array::new(py, std::iter::repeat_n(from, out.len()))?)?,
                shaped(Array::new(py, to)?)?,
            );
            fill(
                out,
                &numbers(self.methods.predict.call1(py, (sources, targets))?.bind(py))?,
                "what predict returns",
            )
        });
    }

    fn choose(&self, node: Lent<'_>, slots: &[Slot]) -> Option<NodeId> {
        let (method, slots) =
            (self.methods.choose.as_ref()?, slots.iter().map(|it| (it.peer, it.is_probed)));
        self.lend(node, |node| {
            method.bind(node.py()).call1((node, slots.collect::<Vec<_>>()))?.extract()
        })
    }

    fn forget(&self, memory: &mut Self::Memory, slot: usize) {
        if let Some((method, memory)) = self.methods.forget.as_ref().zip(memory.as_ref()) {
            self.call(|py| method.call1(py, (memory, slot)).map(drop));
        }
    }

    fn end_round(&self, node: Lent<'_>) {
        if let Some(method) = &self.methods.end_round {
            self.lend(node, |node| method.call1(node.py(), (node,)).map(drop));
        }
    }

    fn attach(&self, node: Lent<'_>, to: NodeId, leg: Leg, out: &mut Vec<f64>) {
        let Some(method) = &self.methods.attach else { return };
        out.extend(self.lend(node, |node| {
            let attached = method.bind(node.py()).call1((node, to, name_of(leg)))?;
            if attached.is_none() { Ok(Vec::new()) } else { numbers(&attached) }
        }));
    }

    fn receive(&self, node: Lent<'_>, from: NodeId, leg: Leg, attached: &[f64]) {
        let Some(method) = &self.methods.receive else { return };
        self.lend(node, |node| {
            method
                .call1(
                    node.py(),
                    (node, from, name_of(leg), Array::new(node.py(), [attached])?.object),
                )
                .map(drop)
        });
    }

    fn explain_parameters(&self) -> Vec<Parameter> {
        let parameter = |(name, meaning, range): &(String, String, Option<String>)| {
            range.iter().fold(Parameter::new(name, meaning), |plain, range| plain.tuned(range))
        };
        self.methods.parameters.iter().map(parameter).collect()
    }
}

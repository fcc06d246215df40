//! Wraps a Python object so that the engine can run it as a [`Protocol`].

use dmfsim::sim_core::{self, Layout, Leg, Needs, NodeId, Parameter, Protocol, Slot};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Array, numbers, numbers_exactly};
use crate::builtin::Builtin;
use crate::erased::{AnyMemory, AnyProtocol};
use crate::errors::Raised;
use crate::node::{Node, Random, Sample, name_of};

/// The settings and methods that `_protocol.py` finds on an instance. A method that the class does
/// not override is `None`, so that no call into Python is made for it.
#[derive(FromPyObject)]
pub(crate) struct Methods {
    coordinate_count: usize,
    coordinate_bits: usize,
    wrapped: Option<Py<Builtin>>,
    landmarks: Option<usize>,
    rounds: bool,
    raw_samples: bool,
    parameters: Vec<(String, String, Option<String>)>,
    new_memory: Py<PyAny>,
    join: Py<PyAny>,
    observe: Py<PyAny>,
    predict: Py<PyAny>,
    choose: Option<Py<PyAny>>,
    choose_replacement: Option<Py<PyAny>>,
    inspect: Option<Py<PyAny>>,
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

#[derive(Default)]
pub(crate) struct Memory {
    own: Option<Py<PyAny>>,
    wrapped: AnyMemory,
}

fn as_tuples(slots: &[Slot]) -> Vec<(NodeId, bool)> {
    slots.iter().map(|slot| (slot.peer, slot.is_probed)).collect()
}

impl InPython {
    fn wrapped(&self) -> Option<&dyn AnyProtocol> {
        self.methods.wrapped.as_ref().map(|builtin| &*builtin.get().0)
    }

    /// What is left of a number in a message.
    fn rounded(&self, number: f64) -> f64 {
        if self.methods.coordinate_bits == 32 { (number as f32).into() } else { number }
    }

    /// Copies the node into Python for one call, and copies its changes back afterwards.
    fn lend<T>(&self, lent: Lent<'_>, work: impl FnOnce(&Bound<'_, Node>) -> PyResult<T>) -> T {
        self.raised.call(|py| {
            let coordinates = Array::new(py, [&*lent.coordinates])?;
            let own_memory = lent.memory.own.take();
            let node = Node {
                id: lent.id,
                now: lent.now,
                coordinates: coordinates.object.clone().unbind(),
                memory: own_memory.map_or_else(|| self.methods.new_memory.call0(py), Ok)?,
                wrapped_memory: lent.memory.wrapped.take(),
                landmarks: lent.landmarks.to_vec(),
                passive: lent.passive,
                filtered: lent.filtered,
                random: Random::lent(py, lent.random)?,
            };
            let node = Bound::new(py, node)?;
            let outcome = work(&node);
            let mut after = node.try_borrow_mut()?;
            after.random.try_borrow_mut(py)?.give_back(lent.random);
            lent.memory.own = Some(std::mem::replace(&mut after.memory, py.None()));
            lent.memory.wrapped = after.wrapped_memory.take();
            let (outcome, left) = (outcome?, after.coordinates.bind(py));
            let values = match left.is(&coordinates.object) {
                true => coordinates.numbers(),
                false => numbers_exactly(left, lent.coordinates.len(), "node.coordinates")?,
            };
            for (stored, value) in lent.coordinates.iter_mut().zip(values) {
                *stored = self.rounded(value);
            }
            Ok(outcome)
        })
    }
}

impl Protocol for InPython {
    type Scalar = f64;
    type Memory = Memory;

    fn coordinate_count(&self) -> usize {
        self.methods.coordinate_count
    }

    fn bytes_per_number(&self) -> usize {
        self.methods.coordinate_bits / 8
    }

    fn layout(&self) -> Option<Layout> {
        self.wrapped()?.meaning()
    }

    fn needs(&self) -> Needs {
        let mut needs = Needs::default().with_landmarks(self.methods.landmarks);
        (needs.rounds, needs.raw_samples) = (self.methods.rounds, self.methods.raw_samples);
        needs.choice = self.methods.choose.is_some() || self.methods.choose_replacement.is_some();
        needs.one_way = self.wrapped().is_some_and(|wrapped| wrapped.probing().one_way);
        needs.all_members = self.wrapped().is_some_and(|wrapped| wrapped.probing().all_members);
        needs
    }

    fn join(&self, node: Lent<'_>) {
        self.lend(node, |node| self.methods.join.call1(node.py(), (node,)).map(drop));
    }

    fn observe(&self, node: Lent<'_>, sample: &sim_core::Sample, peer: &[f64]) {
        let &sim_core::Sample { peer: id, slot, rtt_ms, reverse_rtt_ms, .. } = sample;
        self.lend(node, |node| {
            let sample = Sample { peer: id, slot, rtt_ms, reverse_rtt_ms };
            let peer = Array::new(node.py(), [peer])?;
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
        self.raised.call(|py| {
            let shape = (out.len(), from.len());
            let shaped = |array: Array<'_>| {
                array.object.call_method1(pyo3::intern!(py, "reshape"), shape).map(Bound::unbind)
            };
            let sources = shaped(Array::new(py, std::iter::repeat_n(from, out.len()))?)?;
            let targets = shaped(Array::new(py, to)?)?;
            let delays = self.methods.predict.bind(py).call1((sources, targets))?;
            out.copy_from_slice(&numbers_exactly(&delays, shape.0, "what predict returns")?);
            Ok(())
        });
    }

    fn choose(&self, node: Lent<'_>, slots: &[Slot]) -> Option<NodeId> {
        let method = self.methods.choose.as_ref()?;
        self.lend(node, |node| method.bind(node.py()).call1((node, as_tuples(slots)))?.extract())
    }

    fn choose_replacement(
        &self,
        node: Lent<'_>,
        slots: &[Slot],
        offered: NodeId,
    ) -> Option<(usize, NodeId)> {
        let method = self.methods.choose_replacement.as_ref()?;
        self.lend(node, |node| {
            method.bind(node.py()).call1((node, as_tuples(slots), offered))?.extract()
        })
    }

    fn forget(&self, memory: &mut Memory, slot: usize) {
        if let Some(wrapped) = self.wrapped() {
            wrapped.forget_slot(&mut memory.wrapped, slot);
        }
        if let (Some(method), Some(memory)) = (&self.methods.forget, &memory.own) {
            self.raised.call(|py| method.call1(py, (memory, slot)).map(drop));
        }
    }

    fn inspect(&self, coordinates: &[f64], memory: &Memory, record: &mut dyn FnMut(&str, f64)) {
        let (Some(method), Some(memory)) = (&self.methods.inspect, &memory.own) else { return };
        self.raised.call(|py| {
            let values = method.bind(py).call1((Array::new(py, [coordinates])?.object, memory))?;
            for (name, value) in values.cast_into::<PyDict>()? {
                record(&name.extract::<String>()?, value.extract()?);
            }
            Ok(())
        });
    }

    fn end_round(&self, node: Lent<'_>) {
        if let Some(method) = &self.methods.end_round {
            self.lend(node, |node| method.call1(node.py(), (node,)).map(drop));
        }
    }

    fn attach(&self, node: Lent<'_>, to: NodeId, leg: Leg, out: &mut Vec<f64>) {
        let Some(method) = &self.methods.attach else { return };
        let attached = self.lend(node, |node| {
            let attached = method.bind(node.py()).call1((node, to, name_of(leg)))?;
            if attached.is_none() { Ok(Vec::new()) } else { numbers(&attached) }
        });
        out.extend(attached.into_iter().map(|number| self.rounded(number)));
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

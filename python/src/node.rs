//! Defines the objects passed to a protocol written in Python. `_native.pyi` describes each field.

use dmfsim::sim_core::{NodeId, Stream};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::arrays::Array;

#[pyclass(module = "dmfsim")]
pub(crate) struct Node {
    #[pyo3(get)]
    pub id: NodeId,
    #[pyo3(get)]
    pub now_s: f64,
    #[pyo3(get, set)]
    pub coordinates: Py<PyAny>,
    #[pyo3(get, set)]
    pub memory: Py<PyAny>,
    #[pyo3(get)]
    pub landmarks: Vec<NodeId>,
    #[pyo3(get)]
    pub passive: bool,
    #[pyo3(get)]
    pub filtered: bool,
    /// The node's random stream. It is taken back when the call ends.
    pub stream: Option<Stream>,
}

#[pymethods]
impl Node {
    #[getter]
    fn random(this: Py<Self>) -> Random {
        Random(this)
    }
}

#[pyclass(frozen, module = "dmfsim")]
pub(crate) struct Random(Py<Node>);

impl Random {
    fn with<T>(&self, py: Python<'_>, draw: impl FnOnce(&mut Stream) -> T) -> PyResult<T> {
        let ended = || {
            PyRuntimeError::new_err(
                "this node was kept past its call; use the one that each call is given",
            )
        };
        Ok(draw(self.0.try_borrow_mut(py)?.stream.as_mut().ok_or_else(ended)?))
    }

    fn draws<'py>(
        &self,
        py: Python<'py>,
        size: Option<u32>,
        draw: fn(&mut Stream) -> f64,
    ) -> PyResult<Bound<'py, PyAny>> {
        let Some(size) = size else {
            return Ok(self.with(py, draw)?.into_pyobject(py)?.into_any());
        };
        let values: Vec<f64> = self.with(py, |stream| (0..size).map(|_| draw(stream)).collect())?;
        Ok(Array::new(py, [&values[..]])?.object)
    }
}

#[pymethods]
impl Random {
    #[pyo3(signature = (size=None))]
    fn uniform<'py>(&self, py: Python<'py>, size: Option<u32>) -> PyResult<Bound<'py, PyAny>> {
        self.draws(py, size, Stream::unit)
    }

    #[pyo3(signature = (size=None))]
    fn normal<'py>(&self, py: Python<'py>, size: Option<u32>) -> PyResult<Bound<'py, PyAny>> {
        self.draws(py, size, Stream::normal)
    }

    fn below(&self, py: Python<'_>, count: usize) -> PyResult<usize> {
        if count == 0 {
            return Err(PyValueError::new_err("there is no whole number from 0 that is below 0"));
        }
        self.with(py, |stream| stream.below(count))
    }
}

#[pyclass(frozen, get_all, module = "dmfsim")]
pub(crate) struct Sample {
    pub peer: NodeId,
    pub slot: usize,
    pub rtt_ms: f64,
    pub reverse_rtt_ms: f64,
}

//! The functions that Python calls. Each is one call of the library.

use std::collections::BTreeMap;

use dmfsim::{
    Answer, Changes, Comparison, Execution, Question, Reading, Results, Search, Table, Values,
};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use serde::Deserialize;

use crate::data::Data;
use crate::errors::raise;
use crate::keywords::Keywords;
use crate::worker::{OwnCode, in_background};

/// Results as text, and the files of those that are in no folder.
type Simulated = (String, BTreeMap<String, Vec<u8>>);

fn simulated(text: String, results: &Results) -> Simulated {
    let named = |(path, content): (&std::path::Path, &[u8])| {
        (path.to_string_lossy().replace('\\', "/"), content.to_vec())
    };
    (text, results.files().map(named).collect())
}

fn with_text(results: &Results, as_json: bool) -> Simulated {
    simulated(if as_json { results.json() } else { results.text() }, results)
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Printing {
    json: bool,
}

fn reading_of(keywords: &mut Keywords) -> PyResult<Reading> {
    let mut reading: Reading = keywords.take()?;
    keywords.add("path", "");
    reading.file = keywords.take()?;
    Ok(reading)
}

/// Each column of a result table, with its name.
#[pyfunction]
pub(crate) fn table(py: Python<'_>, csv: &[u8]) -> PyResult<Vec<(String, Py<PyAny>)>> {
    let table = Table::from_csv(csv).map_err(raise)?;
    let column = |name: &String| {
        let values = match table.values(name) {
            Values::Flags(values) => values.into_py_any(py),
            Values::Integers(values) => values.into_py_any(py),
            Values::Numbers(values) => values.into_py_any(py),
            Values::Texts(values) => values.into_py_any(py),
        };
        Ok((name.clone(), values?))
    };
    table.columns().iter().map(column).collect()
}

#[pyfunction]
pub(crate) fn compare(
    data: Vec<Data>,
    mut keywords: Keywords,
    own: OwnCode,
    watch: &Bound<'_, PyAny>,
) -> PyResult<Simulated> {
    let reading = reading_of(&mut keywords)?;
    let comparison: Comparison = keywords.take()?;
    let execution: Execution = keywords.take()?;
    let as_json = keywords.take::<Printing>()?.json;
    keywords.finish()?;
    in_background(own, watch, move |simulator| {
        let data = data
            .into_iter()
            .map(|it| it.open(simulator, &reading))
            .collect::<dmfsim::Result<Vec<_>>>()?;
        Ok(with_text(&simulator.compare_across(&data, &comparison, &execution)?, as_json))
    })
}

#[pyfunction]
pub(crate) fn run(
    scenario: &str,
    mut keywords: Keywords,
    own: OwnCode,
    watch: &Bound<'_, PyAny>,
) -> PyResult<Simulated> {
    let scenario = keywords.take::<Changes>()?.open(scenario.as_ref()).map_err(raise)?;
    let execution: Execution = keywords.take()?;
    let as_json = keywords.take::<Printing>()?.json;
    keywords.finish()?;
    in_background(own, watch, move |simulator| {
        Ok(with_text(&simulator.simulate(&scenario, &execution)?, as_json))
    })
}

#[pyfunction]
pub(crate) fn tune(
    scenario: &str,
    mut keywords: Keywords,
    own: OwnCode,
    watch: &Bound<'_, PyAny>,
) -> PyResult<Simulated> {
    let scenario = keywords.take::<Changes>()?.open(scenario.as_ref()).map_err(raise)?;
    let search: Search = keywords.take()?;
    let execution: Execution = keywords.take()?;
    keywords.finish()?;
    in_background(own, watch, move |simulator| {
        let tuned = simulator.tune(&scenario, &search, &execution)?;
        Ok(simulated(tuned.text, &tuned.results))
    })
}

#[pyfunction]
pub(crate) fn verify(
    folder: std::path::PathBuf,
    sample: Option<usize>,
    own: OwnCode,
    watch: &Bound<'_, PyAny>,
) -> PyResult<String> {
    in_background(own, watch, move |simulator| simulator.verify(folder, sample)?.verdict())
}

/// Pairs of nodes with their delays. Each array is its bytes: node ids have 4, and numbers have 8.
#[derive(Default, IntoPyObject)]
pub(crate) struct Pairs {
    names: Vec<String>,
    source: Vec<u8>,
    destination: Vec<u8>,
    rtt_ms: Vec<u8>,
}

impl Pairs {
    fn push(&mut self, from: u32, to: u32, ms: f64) {
        self.source.extend(from.to_ne_bytes());
        self.destination.extend(to.to_ne_bytes());
        self.rtt_ms.extend(ms.to_ne_bytes());
    }
}

#[pyfunction]
pub(crate) fn load(
    data: Data,
    mut keywords: Keywords,
    watch: &Bound<'_, PyAny>,
) -> PyResult<Pairs> {
    let reading = reading_of(&mut keywords)?;
    keywords.finish()?;
    in_background(OwnCode::default(), watch, move |simulator| {
        let data = data.open(simulator, &reading)?;
        let mut pairs = Pairs { names: data.node_names(), ..Pairs::default() };
        data.for_each_delay(|from, to, ms| pairs.push(from, to, ms))?;
        let nodes = 0..pairs.names.len() as u32;
        let isolated = nodes.filter(|&node| data.network().degree(node) == 0);
        isolated.for_each(|node| pairs.push(node, node, 0.0));
        Ok(pairs)
    })
}

#[derive(Default, IntoPyObject)]
pub(crate) struct Predicted {
    pairs: Pairs,
    /// A byte for each pair, which is an index into `ORIGINS` in `_api.py`.
    origin: Vec<u8>,
    low_ms: Vec<u8>,
    high_ms: Vec<u8>,
    expected_error: Option<f64>,
    text: String,
}

#[pyfunction]
pub(crate) fn predict(
    data: Data,
    mut keywords: Keywords,
    watch: &Bound<'_, PyAny>,
) -> PyResult<Predicted> {
    let reading = reading_of(&mut keywords)?;
    let question: Question = keywords.take()?;
    keywords.finish()?;
    in_background(OwnCode::default(), watch, move |simulator| {
        let prediction = simulator.predict(&data.open(simulator, &reading)?, &question)?;
        let mut all = Predicted {
            expected_error: prediction.expected_error(),
            text: prediction.text().trim_end().to_owned(),
            ..Predicted::default()
        };
        all.pairs.names = prediction.node_names().to_vec();
        for (from, to) in prediction.pairs()? {
            let answer = prediction.answer(from, to);
            all.pairs.push(from, to, answer.ms().unwrap_or(f64::NAN));
            all.origin.push(match answer {
                Answer::Measured(_) => 0,
                Answer::Predicted(..) => 1,
                Answer::Guess(..) => 4,
                Answer::Unreachable => 2,
                _ => 3,
            });
            let [low_ms, high_ms] = answer.interval().unwrap_or([f64::NAN; 2]);
            all.low_ms.extend(low_ms.to_ne_bytes());
            all.high_ms.extend(high_ms.to_ne_bytes());
        }
        Ok(all)
    })
}

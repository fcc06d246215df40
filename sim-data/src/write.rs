//! Writes a dataset as a list, which loses nothing when it is read back, as a matrix, or as a graph.

use std::path::Path;

use itertools::Itertools;
use sim_base::destination::Destination;
use sim_base::error::{Error, Result};
use sim_base::watch::Watch;
use sim_base::{files, limits};
use sim_core::{Matrix, Measurement, Network, NodeId, Time};

use crate::data::{Dataset, Delays};
use crate::read::Failure;
use crate::shadow;
use crate::sink::{self, Column, Value};

/// One row of the list. An isolated node is a row to itself, whose delay is missing, and a probe
/// without an answer has an infinite delay.
#[derive(Clone, Copy)]
pub struct Delay {
    pub from: NodeId,
    pub to: NodeId,
    pub ms: Option<f64>,
    pub at: Time,
}

/// Every delay of `dataset`, whose [`Dataset::matrix`] is `matrix`.
pub fn delays<'a>(dataset: &'a Dataset, matrix: &'a Matrix) -> impl Iterator<Item = Delay> {
    let of_slice = |slice: &'a Matrix, at: Time| {
        slice.entries().map(move |(from, to, ms)| Delay { from, to, ms: Some(ms), at })
    };
    let measured =
        |&Measurement { from, to, rtt_ms, at, .. }| Delay { from, to, ms: Some(rtt_ms), at };
    let known: Box<dyn Iterator<Item = Delay>> = match (&dataset.trace, &dataset.delays) {
        (Some(trace), _) => Box::new(trace.measurements().iter().map(measured)),
        (None, Delays::Series(series)) => {
            Box::new((0..).zip(series.slices()).flat_map(move |(index, slice)| {
                of_slice(slice, series.interval().scaled(f64::from(index)))
            }))
        }
        _ => Box::new(of_slice(matrix, Time::ZERO)),
    };
    let at = dataset.trace.as_ref().map_or(Time::ZERO, |trace| trace.start());
    let isolated =
        (0..dataset.nodes() as NodeId).filter(|&node| dataset.network().degree(node) == 0);
    let is_kept =
        move |it: &&Failure| dataset.trace.is_some() || matrix.get(it.from, it.to).is_none();
    let failed = dataset.failures.iter().filter(is_kept).map(move |it| Delay {
        from: it.from,
        to: it.to,
        ms: Some(f64::INFINITY),
        at: if it.at == Time::ZERO { at } else { it.at },
    });
    let isolated = isolated.map(move |node| Delay { from: node, to: node, ms: None, at });
    known.chain(failed).chain(isolated)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    List,
    Matrix,
    ShadowGraph,
}

impl Layout {
    pub fn for_file(path: &Path, as_matrix: bool) -> Result<Self> {
        if as_matrix {
            return files::require_format(path, sink::FORMATS).map(|()| Self::Matrix);
        }
        files::require_format(path, &[sink::FORMATS, &["gml"]].concat())?;
        let is_graph = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gml"));
        Ok(if is_graph { Self::ShadowGraph } else { Self::List })
    }
}

/// Returns the number of delays written. The suffix of `file` picks CSV or Parquet.
pub fn convert(
    dataset: &Dataset,
    layout: Layout,
    file: &Destination,
    watch: &Watch,
) -> Result<usize> {
    let matrix = dataset.matrix("converting")?;
    match layout {
        Layout::List => return write_list(dataset, &matrix, file),
        Layout::Matrix => write_matrix(dataset, &matrix, file)?,
        Layout::ShadowGraph => {
            file.write_with(|out| shadow::write(dataset, &matrix, out, watch))?
        }
    }
    Ok(matrix.known_pairs() as usize)
}

fn write_matrix(dataset: &Dataset, matrix: &Matrix, file: &Destination) -> Result<()> {
    if matrix.nodes() > limits::DENSE_NODES {
        let limit = limits::DENSE_NODES;
        return Err(Error::input(format!("a matrix has at most {limit} nodes"))
            .help("leave out --matrix to get a list"));
    }
    let unreachable = dataset.unreachable();
    let delay = |(from, to)| match matrix.get(from, to) {
        Some(ms) => Value::Exact(ms),
        None if unreachable.binary_search(&(from, to)).is_ok() => Value::Exact(f64::INFINITY),
        None => Value::Empty,
    };
    let nodes = 0..matrix.nodes() as NodeId;
    let pairs = nodes.clone().cartesian_product(nodes).filter(|(from, to)| from != to);
    sink::write_matrix(file, &dataset.node_names(), pairs.map(delay))
}

fn write_list(dataset: &Dataset, matrix: &Matrix, file: &Destination) -> Result<usize> {
    let rows = || delays(dataset, matrix);
    let names = dataset.node_names();
    let mut columns =
        vec![Column::text("source"), Column::text("destination"), Column::number("rtt_ms")];
    let untimed = |row: Delay| {
        let [from, to] = [row.from, row.to].map(|node| Value::Text(&names[node as usize]));
        [from, to, Value::Exact(row.ms.unwrap_or(0.0))]
    };
    let timed = |row: Delay| {
        let [from, to, ms] = untimed(row);
        [from, to, ms, Value::Seconds(row.at)]
    };
    // An `f64` holds a Unix time only to the microsecond, so finer times are written as text.
    let fits_a_number = |row: Delay| row.at.nanos().is_multiple_of(1000) || row.at.secs() < 1e6;
    if dataset.is_timed() {
        let column = if rows().all(fits_a_number) { Column::number } else { Column::text };
        columns.push(column("time_s"));
        sink::write(file, &columns, rows().map(timed))?;
    } else {
        sink::write(file, &columns, rows().map(untimed))?;
    }
    Ok(rows().filter(|row| row.ms.is_some_and(f64::is_finite)).count())
}

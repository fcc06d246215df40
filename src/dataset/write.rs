//! Writes a dataset as a list, in CSV or Parquet, so that reading it back loses nothing.

use std::io::{self, Write};
use std::path::Path;

use polars::prelude::{Column, DataFrame, ParquetCompression, ParquetWriter};
use sim_core::{NodeId, Time};

use super::data::{Dataset, Delays};
use super::read::seconds_text;
use crate::error::{Error, Result};
use crate::{files, text};

/// Source, destination, delay and time. An isolated node is a row to itself, whose delay is
/// missing.
type Row = (NodeId, NodeId, Option<f64>, Time);

/// Returns the number of delays written. The extension of `path` picks the format.
pub(crate) fn convert(dataset: &Dataset, path: &Path) -> Result<usize> {
    let matrix = dataset.matrix("converting")?;
    let at = |at: Time| move |(from, to, ms)| (from, to, Some(ms), at);
    let (known, start): (Box<dyn Iterator<Item = Row>>, _) = match (&dataset.trace, &dataset.delays)
    {
        (Some(trace), _) => (
            Box::new(trace.measurements().iter().map(|m| (m.from, m.to, Some(m.rtt_ms), m.at))),
            Some(trace.start()),
        ),
        (None, Delays::Series(series)) => {
            let slices = (0..)
                .zip(series.slices())
                .map(|(index, slice)| (series.interval().scaled(f64::from(index)), slice));
            (
                Box::new(slices.flat_map(|(time, slice)| slice.entries().map(at(time)))),
                Some(Time::ZERO),
            )
        }
        _ => (Box::new(matrix.entries().map(at(Time::ZERO))), None),
    };
    let isolated =
        (0..dataset.nodes() as NodeId).filter(|&node| dataset.network().degree(node) == 0);
    let mut count = 0;
    let rows = known
        .inspect(|_| count += 1)
        .chain(isolated.map(|node| (node, node, None, start.unwrap_or_default())));
    let (name, timed) = (path.to_string_lossy().to_lowercase(), start.is_some());
    match name.rsplit('.').next() {
        Some("parquet") => files::write_with(path, |out| write_parquet(dataset, rows, timed, out))?,
        Some("csv") => files::write_with(path, |out| write_csv(dataset, rows, timed, out))?,
        _ if name.ends_with(".csv.gz") => files::write_with(path, |out| {
            files::gzipped(out, |out| write_csv(dataset, rows, timed, out))
        })?,
        _ => {
            return Err(Error::input(format!(
                "cannot tell which format to write {} in",
                path.display()
            ))
            .help("end its name in .csv, .csv.gz or .parquet"));
        }
    }
    Ok(count)
}

fn write_csv(
    dataset: &Dataset,
    rows: impl Iterator<Item = Row>,
    timed: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let names: Vec<String> = (0..dataset.nodes() as NodeId)
        .map(|node| text::csv_name(&dataset.node_name(node)))
        .collect();
    writeln!(out, "source,destination,rtt_ms{}", if timed { ",time_s" } else { "" })?;
    for (from, to, rtt_ms, at) in rows {
        write!(out, "{},{},{}", names[from as usize], names[to as usize], rtt_ms.unwrap_or(0.0))?;
        if timed { writeln!(out, ",{}", seconds_text(at))? } else { writeln!(out)? }
    }
    Ok(())
}

fn write_parquet(
    dataset: &Dataset,
    rows: impl Iterator<Item = Row>,
    timed: bool,
    out: &mut (dyn Write + Send),
) -> io::Result<()> {
    let names: Vec<_> =
        (0..dataset.nodes() as NodeId).map(|node| dataset.node_name(node)).collect();
    let rows: Vec<Row> = rows.collect();
    let named = |node: fn(&Row) -> NodeId| {
        rows.iter().map(|row| &*names[node(row) as usize]).collect::<Vec<&str>>()
    };
    let mut columns = vec![
        Column::new("source".into(), named(|row| row.0)),
        Column::new("destination".into(), named(|row| row.1)),
        Column::new("rtt_ms".into(), rows.iter().map(|row| row.2).collect::<Vec<_>>()),
    ];
    if timed {
        let seconds: Vec<f64> =
            rows.iter().map(|row| seconds_text(row.3).parse().unwrap_or_default()).collect();
        // An `f64` holds a Unix time only to the microsecond, so finer times are written as text.
        let is_exact =
            rows.iter().all(|row| row.3.nanos().is_multiple_of(1000) || row.3.secs() < 1e6);
        columns.push(match is_exact {
            true => Column::new("time_s".into(), seconds),
            false => Column::new(
                "time_s".into(),
                rows.iter().map(|row| seconds_text(row.3)).collect::<Vec<_>>(),
            ),
        });
    }
    let mut frame = DataFrame::new(rows.len(), columns).map_err(io::Error::other)?;
    let writer = ParquetWriter::new(out)
        .with_compression(ParquetCompression::Snappy)
        .with_row_group_size(Some(1 << 18));
    writer.finish(&mut frame).map(drop).map_err(io::Error::other)
}

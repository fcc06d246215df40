//! Reads churn traces: lines of `time, node, event`, where the event is a join or a leave.

use std::path::Path;

use sim_core::Time;

use super::words::unit_in;
use crate::dataset::read::bytes::input::open_text;
use crate::dataset::read::collect::timestamps;
use crate::dataset::read::formats::table::Row;
use crate::dataset::read::formats::text;
use crate::error::{Error, Place, Result, quoted};
use crate::limits;
use crate::text::undefuse;

pub(crate) struct ChurnTrace {
    pub checksum: String,
    /// Each event as (time, node, whether it joins, line number), in the order of the file.
    pub changes: Vec<(Time, String, bool, usize)>,
}

fn joins(event: &str) -> Option<bool> {
    match event.to_lowercase().as_str() {
        "join" | "up" | "on" | "online" | "1" => Some(true),
        "leave" | "fail" | "down" | "off" | "offline" | "0" => Some(false),
        _ => None,
    }
}

pub(crate) fn read_churn(path: &Path) -> Result<ChurnTrace> {
    let (input, checksum) = open_text(path)?;
    let (mut table, mut row) = (text::table(input, None)?, Row::default());
    let is_header = |row: &Row| {
        let cells = row.texts();
        cells.len() > 2 && cells[0].to_lowercase().starts_with("time") && joins(&cells[2]).is_none()
    };
    let header = table.sample.iter().take(50).position(is_header);
    let unit = header.and_then(|index| unit_in(&table.sample[index].cell(0).text()));
    table.sample.drain(..header.map_or(0, |index| index + 1));
    let mut changes = Vec::new();
    while table.next(&mut row)? {
        let cells = row.texts();
        let change = match &cells[..] {
            [] => continue,
            _ if changes.len() == limits::MEASUREMENTS / 3 => {
                Err(Error::input("the churn trace has over ten million lines"))
            }
            [time, node, event] => timestamps::parse(time, unit).and_then(|at| {
                let unknown = || {
                    Error::input(format!("{} is not an event", quoted(event)))
                        .help("write join or leave")
                };
                Ok((at, undefuse(node).to_owned(), joins(event).ok_or_else(unknown)?, row.number))
            }),
            _ => Err(Error::input("expected a time, a node and an event")
                .help("write lines such as `120,node7,leave`")),
        };
        changes.push(change.map_err(|error| error.at(row.place(&table.facts.file)))?);
    }
    // Dates are made relative to the earliest. Small numbers already count from the run's start.
    let origin =
        changes.iter().map(|change| change.0).min().filter(|&first| timestamps::is_date(first));
    changes.iter_mut().for_each(|change| change.0 = change.0 - origin.unwrap_or_default());
    if changes.is_empty() {
        return Err(Error::input("the churn trace is empty")
            .at(Place::named(&table.facts.file))
            .help("write lines such as `120,node7,leave`"));
    }
    Ok(ChurnTrace { checksum: checksum.finish(), changes })
}

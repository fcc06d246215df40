//! Reads churn traces: lines of `time, node, event`, where the event is a join or a leave.

use std::path::Path;

use sim_core::Time;

use super::side_file::{name_in, take_header, with_table};
use super::words;
use crate::read::collect::Values;
use crate::read::collect::timestamps;
use crate::read::formats::{Row, Table};
use crate::read::options::{Delimiter, FileSource, Unit};
use sim_base::error::{Error, Result, quoted};
use sim_base::limits;

pub struct ChurnTrace {
    pub checksum: String,
    /// Each event as (time, node, whether it joins, line number), in the order of the file.
    pub changes: Vec<Change>,
}

type Change = (Time, String, bool, usize);

const FORM: &str = "write lines such as `120,node7,leave`";

fn joins(event: &str) -> Option<bool> {
    match event.to_lowercase().as_str() {
        "join" | "up" | "on" | "online" | "1" => Some(true),
        "leave" | "fail" | "down" | "off" | "offline" | "0" => Some(false),
        _ => None,
    }
}

pub fn read_churn(path: &Path) -> Result<ChurnTrace> {
    let (changes, checksum) = with_table(path, changes_in)?;
    Ok(ChurnTrace { checksum, changes })
}

struct Columns {
    time: usize,
    node: usize,
    event: usize,
    width: usize,
    unit: Option<Unit>,
}

impl Columns {
    const UNNAMED: Self = Self { time: 0, node: 1, event: 2, width: 3, unit: None };

    fn named(header: &[String]) -> Option<Self> {
        let is_time = |name: &String| name.to_lowercase().starts_with("time");
        let time = words::time_column(header).or_else(|| header.iter().position(is_time))?;
        let others =
            || (0..header.len()).filter(|&column| column != time && !header[column].is_empty());
        let events = ["event", "action", "state", "status", "change", "type"];
        let event =
            others().find(|&column| events.contains(&header[column].to_lowercase().as_str()));
        let node = others().find(|&column| words::names_nodes(&header[column]));
        // Two other columns are the node and the event, in this order unless a name says otherwise.
        let mut unnamed =
            others().filter(|&it| others().count() == 2 && Some(it) != event && Some(it) != node);
        let (node, event) = (node.or_else(|| unnamed.next())?, event.or_else(|| unnamed.next())?);
        let columns =
            Self { time, node, event, width: header.len(), unit: words::unit_in(&header[time]) };
        header.iter().all(|cell| joins(cell).is_none()).then_some(columns)
    }

    fn change(&self, row: &Row, values: &Values) -> Result<Change> {
        let [node, event] = [self.node, self.event].map(|column| row.cell(column).text());
        if row.filled_width() > self.width || node.is_empty() || event.is_empty() {
            return Err(Error::input("expected a time, a node and an event").help(FORM));
        }
        let at = values.read_time(row.cell(self.time), self.unit).map_err(|error| {
            error.help("write seconds with a decimal point and no other mark, or ISO 8601")
        })?;
        let unknown = || {
            Error::input(format!("{} is not an event", quoted(&event))).help("write join or leave")
        };
        Ok((at, name_in(&node), joins(&event).ok_or_else(unknown)?, row.number))
    }
}

fn changes_in(mut table: Table<'_>) -> Result<Vec<Change>> {
    let columns = take_header(&mut table, |_| false, Columns::named).unwrap_or(Columns::UNNAMED);
    let times: Vec<String> =
        table.sample.iter().map(|row| row.cell(columns.time).text().into()).collect();
    let mut values = Values::new(&FileSource::default());
    values.learn_decimal(times.iter().map(String::as_str), table.facts.delimiter);
    if table.facts.delimiter == Some(Delimiter::Semicolon) {
        let refusal = values.refuse_grouping_points(times.iter().map(String::as_str));
        refusal.map_err(|error| error.help("write each time without a mark for thousands"))?;
    }
    let (mut changes, mut row) = (Vec::new(), Row::default());
    while table.next(&mut row)? {
        if changes.len() == limits::MEASUREMENTS / 3 {
            return Err(Error::over_limit("the number of lines", changes.len()));
        }
        if row.filled_width() > 0 {
            let change = columns.change(&row, &values);
            changes.push(change.map_err(|error| error.at(row.place(&table.facts.file)))?);
        }
    }
    table
        .hashed_lines
        .refuse_nodes(&table.facts.file, |name| changes.iter().any(|it| it.1 == name))?;
    let times = || changes.iter().map(|change| change.0);
    let (Some(first), Some(last)) = (times().min(), times().max()) else {
        return Err(Error::input("the churn trace is empty").help(FORM));
    };
    let has_fractions = times().any(|time| time.secs().fract() != 0.0);
    if columns.unit.is_none() && has_fractions {
        timestamps::refuse_day_numbers(first, last)?;
    }
    // Dates are made relative to the earliest. Small numbers already count from the run's start.
    if timestamps::is_date(first) {
        changes.iter_mut().for_each(|change| change.0 = change.0 - first);
    }
    Ok(changes)
}

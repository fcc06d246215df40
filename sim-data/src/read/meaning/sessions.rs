//! Reads availability traces. Each host has a line of `id count start end start end …`, in seconds.

use std::ops::Range;
use std::path::Path;

use sim_core::Time;

use crate::read::bytes::input::open_text;
use crate::read::collect::timestamps;
use crate::read::formats::Row;
use crate::read::formats::text;
use crate::read::options::{Delimiter, Unit};
use sim_base::error::{Error, Place, Result};
use sim_base::limits;

pub struct Sessions {
    pub checksum: String,
    /// For each host, the times when it is online. They are in order, and do not touch.
    pub hosts: Vec<Vec<Range<Time>>>,
    /// When the last session ends, counted from the start of the trace.
    pub end: Time,
}

pub fn read_sessions(path: &Path) -> Result<Sessions> {
    let (input, checksum) = open_text(path)?;
    let (mut table, mut row) = (text::table(input, Some(Delimiter::Space))?, Row::default());
    let (mut hosts, mut count) = (Vec::new(), 0);
    while table.next(&mut row)? {
        count += row.width() / 2;
        if count > limits::MEASUREMENTS / 3 {
            return Err(Error::over_limit("the number of sessions", limits::MEASUREMENTS / 3));
        }
        hosts.push(sessions_in(&row).map_err(|error| error.at(row.place(&table.facts.file)))?);
    }
    // Unix timestamps are made relative to the earliest one.
    let first = hosts.iter().flatten().map(|session| session.start).min();
    let origin = first.filter(|&first| timestamps::is_date(first)).unwrap_or_default();
    for session in hosts.iter_mut().flatten() {
        *session = session.start - origin..session.end - origin;
    }
    let empty =
        || Error::input("the trace has no sessions").at(Place::named(&table.facts.file)).help(FORM);
    let end = hosts.iter().flatten().map(|session| session.end).max().ok_or_else(empty)?;
    Ok(Sessions { checksum: checksum.finish(), hosts, end })
}

const FORM: &str = "write a line for each host, as in `host7 2 0 3600 7200 9000` for two sessions";

fn sessions_in(row: &Row) -> Result<Vec<Range<Time>>> {
    let count: Option<usize> = row.cell(1).text().parse().ok();
    if count.and_then(|count| count.checked_mul(2)) != Some(row.width().saturating_sub(2)) {
        return Err(Error::input(
            "expected a host, its number of sessions, and a start and an end for each",
        )
        .help(FORM));
    }
    let time = |column: usize| {
        timestamps::of_cell(row.cell(column), Some(Unit::S)).map_err(|error| error.help(FORM))
    };
    let mut sessions: Vec<Range<Time>> = Vec::new();
    for column in (2..row.width()).step_by(2) {
        let (start, end) = (time(column)?, time(column + 1)?);
        match sessions.last_mut() {
            last if end < start || last.as_ref().is_some_and(|last| start < last.start) => {
                return Err(Error::input("the times of this host are out of order").help(FORM));
            }
            Some(last) if start <= last.end => last.end = last.end.max(end),
            _ => sessions.extend((start < end).then_some(start..end)),
        }
    }
    Ok(sessions)
}

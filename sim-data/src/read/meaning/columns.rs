//! Finds the columns of a list that hold the source, destination, delay and time. It goes by the
//! user's options, then by usual names, then by position.

use super::words::{self, delay_rank, is_not_a_delay, unit_in};
use crate::read::collect::numbers::{counts_up, is_value, number_in, whole_number};
use crate::read::collect::timestamps;
use crate::read::options::{FileSource, Unit};
use sim_base::error::{Error, Result, quoted};

/// What the first cells of a column are like.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Empty,
    Text,
    /// 0, 1, 2 and so on, as the index that pandas and R write.
    Counter,
    Whole,
    /// Whole numbers as large as the seconds since 1970.
    Epoch,
    Date,
    /// Numbers with fractions, signs or gaps, which name no node.
    Amount,
}

impl Kind {
    pub fn of(cells: &[&str]) -> Self {
        let all = |test: &dyn Fn(&str) -> bool| cells.iter().all(|cell| test(cell));
        let whole: Option<Vec<u64>> = cells.iter().map(|cell| whole_number(cell)).collect();
        match whole {
            _ if all(&str::is_empty) => Self::Empty,
            Some(_) if all(&timestamps::is_evident) => Self::Epoch,
            Some(numbers) if numbers.len() > 1 && counts_up(&numbers) => Self::Counter,
            Some(_) => Self::Whole,
            None if all(&timestamps::is_evident) => Self::Date,
            None if all(&is_value) && !all(&|cell| number_in(cell).is_none()) => Self::Amount,
            None => Self::Text,
        }
    }

    pub fn can_name_nodes(self) -> bool {
        !matches!(self, Self::Empty | Self::Date | Self::Amount)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Columns {
    pub source: usize,
    pub destination: usize,
    pub rtt: usize,
    pub time: Option<usize>,
    pub unit: Option<Unit>,
    pub time_unit: Option<Unit>,
}

/// Whether a row names the columns of a list.
pub(super) fn is_header(row: &[String], options: &FileSource) -> bool {
    let chosen = [&options.source_column, &options.destination_column, &options.rtt_column];
    let named =
        |choice: &String| choice.parse::<usize>().is_err() && position(row, choice).is_some();
    if chosen.into_iter().flatten().any(named) {
        return true;
    }
    // A row about nodes called `client` and `server` looks like a header, but has a number too.
    let has_number = row.iter().any(|cell| !cell.is_empty() && is_value(cell));
    let has_delay = || row.iter().any(|name| delay_rank(name).is_some());
    !has_number
        && row.len() > 2
        && matches!(words::ends(row), [Some(source), Some(_)] if row[source].len() > 1 || has_delay())
}

fn position(header: &[String], name: &str) -> Option<usize> {
    header.iter().position(|column| column.trim().to_lowercase() == name.trim().to_lowercase())
}

fn chosen(header: &[String], width: usize, choice: Option<&str>) -> Result<Option<usize>> {
    let Some(choice) = choice else { return Ok(None) };
    let by_number = choice.parse::<usize>().ok().filter(|number| (1..=width).contains(number));
    let error = || match Error::input(format!("there is no column `{choice}`")) {
        error if header.is_empty() => {
            error.help(format!("without a header, give a number from 1 to {width}"))
        }
        error => error.suggest(choice, header),
    };
    position(header, choice).or(by_number.map(|number| number - 1)).map(Some).ok_or_else(error)
}

fn usual_delay(header: &[String], free: &[usize]) -> Result<Option<usize>> {
    let rank = |index: &usize| header.get(*index).and_then(|name| delay_rank(name));
    let best = free.iter().filter_map(rank).min();
    match free.iter().filter(|index| best.is_some() && rank(index) == best).collect::<Vec<_>>()[..]
    {
        [a, b, ..] => Err(words::rival_delays(&quoted(&header[*a]), &quoted(&header[*b]))
            .help("choose one with --rtt-column")),
        ref found => Ok(found.first().map(|index| **index)),
    }
}

/// Finds a column whose cells are clearly times. A large number counts only if the column has no
/// name or one that suggests a time, since it could also be an id or a size.
fn evident_time(header: &[String], kinds: &[Kind]) -> Option<usize> {
    let may_be_time = |name: &String| {
        name.is_empty() || name.to_lowercase().contains("time") || name.ends_with("_at")
    };
    (0..kinds.len()).find(|&column| match kinds[column] {
        Kind::Epoch => header.get(column).is_none_or(may_be_time),
        kind => kind == Kind::Date,
    })
}

/// The columns that have no role yet, leaving out blank margins and a column of row numbers.
fn free_columns(header: &[String], kinds: &[Kind], taken: [Option<usize>; 4]) -> Vec<usize> {
    let name = |column: usize| header.get(column).map(String::as_str);
    let is_margin = |column: usize| match name(column) {
        Some(name) => {
            name.is_empty() && header.iter().filter(|name| !name.is_empty()).count() > 2
                || name.is_empty() && kinds[column] == Kind::Empty
        }
        None => {
            kinds[column] == Kind::Empty
                || column == 0 && kinds.starts_with(&[Kind::Counter, Kind::Text, Kind::Text])
        }
    };
    let untaken = (0..kinds.len()).filter(|&column| !taken.contains(&Some(column)));
    untaken.filter(|&column| kinds.len() == 3 || !is_margin(column)).collect()
}

impl Columns {
    pub fn is_spare(&self, column: usize) -> bool {
        ![self.source, self.destination, self.rtt].contains(&column) && self.time != Some(column)
    }

    /// Assigns the roles. `header` is empty if there is none, and `kinds` has an entry per column.
    pub fn find(header: &[String], kinds: &[Kind], options: &FileSource) -> Result<Self> {
        let width = kinds.len();
        let no_time = options.ignores_times();
        let pick = |choice: &Option<String>| chosen(header, width, choice.as_deref());
        let [source, destination] = words::ends(header);
        let source = pick(&options.source_column)?.or(source);
        let destination = pick(&options.destination_column)?.or(destination);
        let rtt = pick(&options.rtt_column)?;
        let usual_time = words::time_column(header).or_else(|| evident_time(header, kinds));
        let time = if no_time { None } else { pick(&options.time_column)? };
        let time = time.or(usual_time
            .filter(|&time| width > 3 && ![source, destination, rtt].contains(&Some(time))));
        let mut free = free_columns(header, kinds, [source, destination, rtt, time]);
        let rtt = if rtt.is_some() { rtt } else { usual_delay(header, &free)? };
        free.retain(|&column| Some(column) != rtt);
        let unknown = [source, destination, rtt].iter().filter(|role| role.is_none()).count();
        // Spare columns do no harm once the delay is known, if the nodes come first.
        let nodes_come_first = free.starts_with(&[0, 1])
            && rtt.is_some_and(|rtt| free.get(2).is_none_or(|&spare| spare > rtt));
        let last_name = free.last().and_then(|&last| header.get(last));
        let last_is_no_delay = rtt.is_none() && last_name.is_some_and(|name| is_not_a_delay(name));
        let fits = (free.len() == unknown || nodes_come_first) && !last_is_no_delay;
        let mut in_order = free.into_iter().filter(|_| fits);
        let is_guess = |end: usize| ![source, destination].contains(&Some(end));
        let [Some(source), Some(destination), Some(rtt)] =
            [source, destination, rtt].map(|role| role.or_else(|| in_order.next()))
        else {
            return Err(unclear(width));
        };
        if source == destination || rtt == source || rtt == destination {
            return Err(unclear(width));
        }
        let holds_no_nodes = |end: usize, other: usize| {
            let is_quantity =
                |name: &String| words::speaks_of_delays(name) || words::is_quantity(name);
            let is_time =
                usual_time == Some(end) && kinds[end] != Kind::Text && kinds[end] != kinds[other];
            is_guess(end) && (is_time || header.get(end).is_some_and(is_quantity))
        };
        if holds_no_nodes(source, destination) || holds_no_nodes(destination, source) {
            return Err(unclear(width));
        }
        let unit = header.get(rtt).and_then(|name| unit_in(name));
        let time_unit = options.time_unit.or_else(|| unit_in(header.get(time?)?));
        Ok(Self { source, destination, rtt, time: time.filter(|_| !no_time), unit, time_unit })
    }
}

fn unclear(width: usize) -> Error {
    Error::input(format!("cannot tell which of the {width} columns hold the source, the destination and the delay"))
        .help("name them, or number them from 1, with --source-column, --destination-column, --rtt-column and --time-column; for a matrix, use --format matrix, and for the delays from one node, --source-name")
}

//! Holds a finished table as a typed polars frame. Its numbers are those that its CSV file has, so it is
//! the same whether its runs were just computed, resumed, or merged from shards.

use std::fmt;
use std::path::Path;
use std::sync::OnceLock;

use polars::prelude::{AnyValue, Column, DataFrame, GroupsIndicator};
use sim_base::destination::Destination;
use sim_base::error::{Error, Result};
use sim_base::text;

use super::columns::TEXTS;
use super::csv_file;

/// A table of results. Each column holds flags, whole numbers, numbers or text.
#[derive(Clone, Default)]
pub struct Table {
    frame: DataFrame,
    names: Vec<String>,
    /// Each column as text, once that has been asked for.
    texts: Vec<OnceLock<Vec<String>>>,
}

/// One row of a [`Table`].
#[derive(Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table,
    /// Its place in the table, from 0.
    pub index: usize,
}

/// The cells of one column of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// Every cell is true or false.
    Flags(Vec<bool>),
    /// Every cell is a whole number.
    Integers(Vec<i64>),
    /// An empty cell is NaN.
    Numbers(Vec<f64>),
    /// An empty cell is `None`.
    Texts(Vec<Option<String>>),
}

/// All of `cells` as values, if each is empty or is exactly how `write` spells its value.
fn parsed<T: std::str::FromStr + Copy>(
    cells: &[&str],
    write: fn(T) -> String,
) -> Option<Vec<Option<T>>> {
    let value = |cell: &&str| match *cell {
        "" => Some(None),
        _ => cell.parse().ok().filter(|&value| write(value) == *cell).map(Some),
    };
    cells.iter().map(value).collect()
}

fn typed(name: &str, cells: &[&str]) -> Column {
    let narrowest = || {
        let whole = || Some(Column::new(name.into(), parsed(cells, |it: i64| it.to_string())?));
        let flags = || Some(Column::new(name.into(), parsed(cells, |it: bool| it.to_string())?));
        let numbers = || Some(Column::new(name.into(), parsed(cells, text::number)?));
        whole().or_else(flags).or_else(numbers)
    };
    let column = if TEXTS.contains(&name) { None } else { narrowest() };
    column.unwrap_or_else(|| Column::new(name.into(), cells))
}

fn spelt(value: AnyValue<'_>) -> String {
    match value {
        AnyValue::Boolean(flag) => flag.to_string(),
        AnyValue::Int64(whole) => whole.to_string(),
        AnyValue::Float64(number) => text::number(number),
        other => other.get_str().unwrap_or_default().to_owned(),
    }
}

impl<'a> Row<'a> {
    /// The cell in `column` as its CSV file has it. It is empty if the run has no such value, or if
    /// there is no such column.
    pub fn text(&self, column: &str) -> &'a str {
        self.table.place(column).map_or("", |place| &self.table.texts(place)[self.index])
    }

    /// The cell in `column` as a number, which may be infinite, if it is one.
    pub fn number(&self, column: &str) -> Option<f64> {
        match self.table.frame.columns()[self.table.place(column)?].get(self.index).ok()? {
            AnyValue::Int64(whole) => Some(whole as f64),
            AnyValue::Float64(number) => Some(number),
            other => other.get_str()?.parse().ok(),
        }
    }

    /// Whether the cell is `value`, in any spelling of a number.
    pub fn has(&self, column: &str, value: &str) -> bool {
        self.text(column) == value || value.parse().is_ok_and(|it| self.number(column) == Some(it))
    }

    /// The text of each of these cells.
    pub fn texts(&self, columns: &[&str]) -> Vec<String> {
        columns.iter().map(|column| self.text(column).to_owned()).collect()
    }

    /// The text of every cell, from left to right.
    pub fn cells(self) -> impl Iterator<Item = &'a str> {
        (0..self.table.names.len()).map(move |place| self.table.texts(place)[self.index].as_str())
    }
}

impl Table {
    pub(super) fn new(names: Vec<String>, rows: &[Vec<String>]) -> Result<Self> {
        let column = |(place, name): (usize, &String)| {
            typed(name, &Vec::from_iter(rows.iter().map(|row| row[place].as_str())))
        };
        let columns = names.iter().enumerate().map(column).collect();
        let frame = DataFrame::new(rows.len(), columns).map_err(Error::failure)?;
        Ok(Self { frame, texts: vec![OnceLock::new(); names.len()], names })
    }

    /// Reads the content of any CSV file of a result folder.
    pub fn from_csv(bytes: &[u8]) -> Result<Self> {
        csv_file::parse(bytes, Path::new("the table"))?.to_table()
    }

    fn place(&self, column: &str) -> Option<usize> {
        self.names.iter().position(|name| name == column)
    }

    fn texts(&self, place: usize) -> &[String] {
        let column = self.frame.columns()[place].as_materialized_series();
        self.texts[place].get_or_init(|| column.iter().map(spelt).collect())
    }

    /// The names of the columns, from left to right.
    pub fn columns(&self) -> &[String] {
        &self.names
    }

    /// The cells of one column, with its type.
    pub fn values(&self, name: &str) -> Values {
        let column = self.frame.column(name).ok();
        let is_full = column.is_some_and(|it| it.null_count() == 0);
        let numbers = self.rows().map(|row| row.number(name).unwrap_or(f64::NAN));
        let texts = self.rows().map(|row| row.text(name));
        // The frame keeps a number as text if it has more digits than the tables write, as in an export.
        let is_number = |row: Row<'_>| row.text(name).is_empty() || row.number(name).is_some();
        let has_numbers = || !TEXTS.contains(&name) && self.rows().all(is_number);
        match column.map(Column::dtype) {
            Some(kind) if kind.is_bool() && is_full => {
                Values::Flags(texts.map(|it| it == "true").collect())
            }
            Some(kind) if kind.is_integer() && is_full => {
                Values::Integers(texts.flat_map(str::parse).collect())
            }
            Some(_) if has_numbers() => Values::Numbers(numbers.collect()),
            _ => Values::Texts(texts.map(|it| (!it.is_empty()).then(|| it.to_owned())).collect()),
        }
    }

    /// The rows from top to bottom, without the header.
    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|index| Row { table: self, index })
    }

    /// How many rows it has.
    pub fn len(&self) -> usize {
        self.frame.height()
    }

    /// Whether it has no row.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Groups the rows that agree in `keys`. Groups and rows both keep their order of appearance.
    pub fn groups(&self, keys: &[&str]) -> Result<Vec<Vec<Row<'_>>>> {
        if self.is_empty() {
            return Ok(Vec::new());
        }
        let present = keys.iter().copied().filter(|key| self.place(key).is_some());
        let grouped = self.frame.group_by_stable(present).map_err(Error::failure)?;
        let row = |index: u32| Row { table: self, index: index as usize };
        let members = |group: GroupsIndicator<'_>| match group {
            GroupsIndicator::Idx((_, indices)) => indices.iter().copied().map(row).collect(),
            GroupsIndicator::Slice([first, count]) => (first..first + count).map(row).collect(),
        };
        Ok(grouped.get_groups().iter().map(members).collect())
    }

    #[doc(hidden)]
    pub fn write_csv(&self, file: &Destination) -> Result<()> {
        csv_file::write(file, &self.names, self.rows().map(Row::cells))
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.rows()).finish()
    }
}

impl fmt::Debug for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.table.names.iter().zip(self.cells())).finish()
    }
}

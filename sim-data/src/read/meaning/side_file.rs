//! Opens a file that goes with a dataset, such as a list of pairs, in any format that has a table.

use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use super::tidy::drop_index;
use super::tree::tables;
use crate::read::bytes::input::{self, Input};
use crate::read::formats::detect::{self, Content, TreeSource};
use crate::read::formats::{Claim, Facts, Key, Row, Table, Tree};
use crate::read::options::FileSource;
use sim_base::error::{Error, Place, Result};

/// A header is looked for in this many rows.
const TOP_ROWS: usize = 50;

struct Unclaimed;

impl Claim for Unclaimed {
    fn claim(&mut self, _: &[Key], _: &Tree) -> Result<bool> {
        Ok(false)
    }
}

fn with_table_in_tree<T>(
    source: TreeSource<'_>,
    read: impl Fn(Table<'_>) -> Result<T>,
) -> Result<T> {
    let file = source.file().to_owned();
    let tree = source.parse(&mut Unclaimed)?;
    if let Some(found) = tables::whole(&tree) {
        return read(found.into_table(&file, "a list")?);
    }
    if tree.items().is_empty() || tree.items().iter().any(|item| item.cell().is_none()) {
        return Err(Error::input("this is no table")
            .help("write a list of rows or of records, with nothing around it"));
    }
    let rows = tree.items().iter().zip(1..).map(|(item, number)| Row::of(number, item.cell()));
    read(Table::new(Facts::of(&file, "a list", Some(false)), rows)?)
}

/// The name in a cell, spelt as a dataset's names are.
pub(super) fn name_in(cell: &str) -> String {
    sim_base::text::undefuse(cell).nfc().collect()
}

/// Hands the table at `path` to `read`. Also returns the checksum of the file.
pub(super) fn with_table<T>(
    path: &Path,
    read: impl Fn(Table<'_>) -> Result<T>,
) -> Result<(T, String)> {
    let (name, raw) = input::open(path)?;
    let (input, checksum) = Input::new(name.clone(), raw)?;
    let outcome = detect::interpret(input, &FileSource::default(), |content| match content {
        Content::Table(table) | Content::Topology(table) => read(drop_index(table, false)?),
        Content::Tree(source) => with_table_in_tree(source, read),
    });
    Ok((outcome.map_err(|error| error.at(Place::named(name)))?.0, checksum.finish()))
}

/// Finds the last row in which `columns_in` knows the columns, and removes it with any title above
/// it. The search ends at the first row that names a node for which `is_known` holds.
pub(super) fn take_header<T>(
    table: &mut Table<'_>,
    is_known: impl Fn(&str) -> bool,
    columns_in: impl Fn(&[String]) -> Option<T>,
) -> Option<T> {
    let top = table.sample.iter().take(TOP_ROWS).map(Row::texts).enumerate();
    let is_stated = |index: usize| index == 0 && table.facts.has_header == Some(true);
    let found = top
        .take_while(|(index, row)| is_stated(*index) || !row.iter().any(|cell| is_known(cell)))
        .filter_map(|(index, row)| Some((index, columns_in(&row)?)))
        .last();
    let stated = usize::from(table.facts.has_header == Some(true)).min(table.sample.len());
    table.sample.drain(..found.as_ref().map_or(stated, |found| found.0 + 1));
    found.map(|found| found.1)
}

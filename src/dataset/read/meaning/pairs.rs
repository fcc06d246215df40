//! Reads a list of pairs without delays, as given to `predict --pairs`.

use std::path::Path;

use foldhash::HashMap;
use sim_core::NodeId;

use super::words::names_both_ends;
use crate::dataset::read::bytes::input::open_text;
use crate::dataset::read::formats::table::Row;
use crate::dataset::read::formats::text;
use crate::error::{Error, Result, quoted};
use crate::limits;
use crate::text::undefuse;

/// Reads the first two cells of each line as nodes. A name that is not among `names` is added to
/// `strangers`, and gets an id after those of `names`.
pub(crate) fn read_pairs(
    path: &Path,
    names: &[String],
    strangers: &mut Vec<String>,
) -> Result<Vec<(NodeId, NodeId)>> {
    let (mut table, mut row) = (text::table(open_text(path)?.0, None)?, Row::default());
    let mut ids: HashMap<String, NodeId> = names.iter().cloned().zip(0..).collect();
    let is_header = |row: &Row| {
        let cells = row.texts();
        cells.iter().take(2).all(|cell| !ids.contains_key(cell)) && names_both_ends(&cells)
    };
    let start = table.sample.iter().take(50).position(is_header).map_or(0, |header| header + 1);
    table.sample.drain(..start);
    let mut pairs = Vec::new();
    while table.next(&mut row)? {
        let cells = row.texts();
        let mut id = |cell: &String| {
            *ids.entry(undefuse(cell).to_owned()).or_insert_with_key(|name| {
                strangers.push(name.clone());
                (names.len() + strangers.len() - 1) as NodeId
            })
        };
        match &cells[..] {
            _ if cells.iter().all(String::is_empty) => {}
            [from, to, ..]
                if !from.is_empty() && !to.is_empty() && pairs.len() < limits::MEASUREMENTS =>
            {
                pairs.push((id(from), id(to)))
            }
            _ => {
                return Err(Error::input(format!("{} is not a pair of nodes", quoted(row.line())))
                    .at(row.place(&table.facts.file))
                    .help("write a source and a destination on each line, on at most 30 million lines"));
            }
        }
    }
    Ok(pairs)
}

//! Reads a list of nodes or of pairs without delays, as given to `predict --among` or `--pairs`.

use std::path::Path;

use foldhash::HashMap;
use sim_core::NodeId;

use super::side_file::{name_in, take_header, with_table};
use super::words;
use crate::read::formats::{Row, Table};
use sim_base::error::{Error, Result, quoted};
use sim_base::limits;

/// Reads the columns that the header names as source and destination, or else the first two. A name
/// that is not among `names` is returned too, and gets an id after theirs.
pub fn read_pairs(path: &Path, names: &[String]) -> Result<(Pairs, Vec<String>)> {
    Ok(with_table(path, |table| pairs_in(table, names))?.0)
}

type Pairs = Vec<(NodeId, NodeId)>;

fn pairs_in(mut table: Table<'_>, names: &[String]) -> Result<(Pairs, Vec<String>)> {
    let mut ids: HashMap<String, NodeId> = names.iter().cloned().zip(0..).collect();
    let columns_in = |header: &[String]| {
        let [from, to] = words::ends(header);
        Some([from?, to?])
    };
    let columns = take_header(&mut table, |name| ids.contains_key(name), columns_in);
    let (mut pairs, mut strangers, mut row) = (Vec::new(), Vec::new(), Row::default());
    while table.next(&mut row)? {
        if row.filled_width() == 0 {
            continue;
        }
        let ends = columns.unwrap_or([0, 1]).map(|column| row.cell(column).text());
        if ends.iter().any(|name| name.is_empty()) || pairs.len() == limits::MEASUREMENTS {
            return Err(Error::input(format!(
                "{} is not a pair of nodes",
                quoted(&row.texts().join(","))
            ))
            .at(row.place(&table.facts.file))
            .help("write a source and a destination on each line, on at most 30 million lines"));
        }
        let [from, to] = ends.map(|cell| {
            *ids.entry(name_in(&cell)).or_insert_with_key(|name| {
                strangers.push(name.clone());
                (names.len() + strangers.len() - 1) as NodeId
            })
        });
        pairs.push((from, to));
    }
    table.hashed_lines.refuse_nodes(&table.facts.file, |name| ids.contains_key(name))?;
    Ok((pairs, strangers))
}

/// Reads the column that the header names as that of the nodes, or else the first, as some of
/// `names`.
pub fn read_nodes(path: &Path, names: &[String]) -> Result<Vec<NodeId>> {
    Ok(with_table(path, |table| nodes_in(table, names))?.0)
}

fn nodes_in(mut table: Table<'_>, names: &[String]) -> Result<Vec<NodeId>> {
    let ids: HashMap<&str, NodeId> = names.iter().map(String::as_str).zip(0..).collect();
    let column_in = |header: &[String]| {
        // An `id` beside a `name` may be a mere number of the row.
        let named = (0..header.len()).filter(|&column| words::names_nodes(&header[column]));
        named.min_by_key(|&column| header[column].eq_ignore_ascii_case("id"))
    };
    let column = take_header(&mut table, |name| ids.contains_key(name), column_in);
    let (mut nodes, mut row) = (Vec::new(), Row::default());
    while table.next(&mut row)? {
        let Some(first) = row.texts().into_iter().find(|cell| !cell.is_empty()) else { continue };
        let name = column
            .filter(|&it| it < row.width())
            .map_or(first, |column| row.cell(column).text().into_owned());
        let Some(&node) = ids.get(&*name_in(&name)).or(ids.get(row.line().trim())) else {
            return Err(Error::input(format!("the data has no node {}", quoted(&name)))
                .at(row.place(&table.facts.file))
                .help(format!("write one node on each line; its names are like `{}`", names[0])));
        };
        nodes.push(node);
    }
    table.hashed_lines.refuse_nodes(&table.facts.file, |name| ids.contains_key(name))?;
    nodes.sort_unstable();
    nodes.dedup();
    if nodes.is_empty() {
        return Err(Error::input("the file lists no node").help("write one node on each line"));
    }
    Ok(nodes)
}

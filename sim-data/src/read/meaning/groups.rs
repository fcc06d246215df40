//! Reads the group of each node, as given to `--groups`.

use std::collections::BTreeSet;
use std::path::Path;

use foldhash::{HashMap, HashSet};
use sim_base::error::{Error, Result, quoted};
use sim_base::limits;
use sim_base::text::counted;
use sim_core::Grouping;

use super::side_file::{name_in, take_header, with_table};
use super::words;
use crate::read::collect::warnings::alike;
use crate::read::formats::{Row, Table};

/// The group of the nodes that the file leaves out.
const OTHERS: &str = "others";
const SHAPE: &str = "write a node and its group on each line, under the header node,group";

/// The groups of the nodes called `names`, and a note on each thing that did not match.
pub fn read_groups(
    path: &Path,
    column: Option<&str>,
    names: &[String],
) -> Result<(Grouping, Vec<String>)> {
    Ok(with_table(path, |table| groups_in(table, column, names))?.0)
}

/// The column that is asked for or called `group`. Without a header, or with only two, it is the second.
fn group_column(top: &[String], wanted: Option<&str>) -> Result<usize> {
    let named = top.iter().position(|it| it.eq_ignore_ascii_case(wanted.unwrap_or("group")));
    let headings = Vec::from_iter(top.iter().filter(|it| !it.is_empty()));
    match (named, wanted) {
        (Some(column), _) => Ok(column),
        (None, Some(wanted)) => Err(Error::input(format!("there is no column {}", quoted(wanted)))
            .suggest(wanted, &headings)),
        (None, None) if top.len() == 2 => {
            Ok(usize::from(!words::names_nodes(&top[1]) || words::names_nodes(&top[0])))
        }
        (None, None) if top.len() < 2 => {
            Err(Error::input("there is no column of groups").help(SHAPE))
        }
        (None, None) => Err(Error::input("it is not clear which column has the groups")
            .help("name it with --group-column, or group_column in a scenario")
            .suggest("group", &headings)),
    }
}

fn groups_in(
    mut table: Table<'_>,
    wanted: Option<&str>,
    names: &[String],
) -> Result<(Grouping, Vec<String>)> {
    let ids: HashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
    let is_heading =
        |it: &String| words::names_nodes(it) || it.eq_ignore_ascii_case(wanted.unwrap_or("group"));
    let as_header =
        |row: &[String]| (row.len() > 1 && row.iter().any(is_heading)).then(|| row.to_vec());
    let header = take_header(&mut table, |name| ids.contains_key(name), as_header);
    let mut rows = Vec::new();
    let mut row = Row::default();
    while table.next(&mut row)? {
        if rows.len() > limits::NAMED_NODES {
            return Err(Error::over_limit("the number of lines", limits::NAMED_NODES).help(SHAPE));
        }
        rows.extend((row.filled_width() > 0).then(|| row.clone()));
    }
    table.hashed_lines.refuse_nodes(&table.facts.file, |name| ids.contains_key(name))?;
    // Without a usual header, a title is what has a single cell above the first row with more.
    let is_title = |row: &&Row| row.filled_width() == 1 && !ids.contains_key(&*row.cell(0).text());
    rows.drain(..rows.iter().take_while(is_title).count());
    let top = header.unwrap_or_else(|| rows.first().map(Row::texts).unwrap_or_default());
    let of_groups = group_column(&top, wanted)?;
    let node = |row: &Row, column: usize| ids.get(&*name_in(&row.cell(column).text())).copied();
    let matches = |&column: &usize| {
        rows.iter().filter_map(|row| node(row, column)).collect::<HashSet<_>>().len()
    };
    let others = (0..top.len()).rev().filter(|&column| column != of_groups);
    let Some(of_nodes) = others.max_by_key(matches).filter(|column| matches(column) > 0) else {
        return Err(Error::input("no column has the names of the data's nodes")
            .help(format!("they are like `{}`", names[0])));
    };
    let (mut groups, mut strangers) = (vec![String::new(); names.len()], Vec::new());
    for row in &rows {
        let group = name_in(&row.cell(of_groups).text());
        match node(row, of_nodes) {
            None => strangers.push(row.cell(of_nodes).text().into_owned()),
            Some(node) if groups[node].is_empty() || groups[node] == group => groups[node] = group,
            Some(node) => {
                let [name, first, second] =
                    [&names[node], &groups[node], &group].map(|it| quoted(it));
                return Err(Error::input(format!("{name} is in both {first} and {second}"))
                    .at(row.place(&table.facts.file))
                    .help("give each node one group"));
            }
        }
    }
    // The notes are saved with the results, which must not tell where the file was.
    let file = Path::new(&table.facts.file).file_name().unwrap_or_default().display();
    let unlisted = groups.iter().filter(|group| group.is_empty()).count();
    let lacking = counted(strangers.len(), "node");
    let lack = |first: &String| {
        format!("the data lacks {lacking} of this file, such as {}", quoted(first))
    };
    let rest = format!("the group `{OTHERS}` takes the {} without one", counted(unlisted, "node"));
    let alike = alike(BTreeSet::from_iter(&groups), "groups");
    let notes = [strangers.first().map(lack), alike, (unlisted > 0).then_some(rest)];
    let grouping =
        groups.iter().map(|group| if group.is_empty() { OTHERS } else { group }).collect();
    Ok((grouping, notes.iter().flatten().map(|note| format!("{file}: {note}")).collect()))
}

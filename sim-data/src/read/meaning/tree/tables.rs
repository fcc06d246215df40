//! Finds a table inside a tree: a list of rows or of records, or a map of columns. That covers each
//! way in which pandas writes one.

use foldhash::HashMap;
use itertools::Itertools;

use crate::read::collect::numbers::{is_value, number_in};
use crate::read::formats::{Cell, Facts, Key, Row, Table, Tree};
use crate::read::meaning::columns::is_header;
use crate::read::meaning::words::{self, delay_rank};
use crate::read::options::FileSource;
use sim_base::error::{Result, quoted};

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// `[[0, 12], [13, 0]]`
    Rows,
    /// `[{"a": 0, "b": 12}, …]`
    Records,
    /// `{"source": […], …}`, or with a map from the index for each column.
    Columns,
    /// `{"a": [0, 12], "b": [13, 0]}`
    NamedRows,
}

pub struct Found<'a> {
    form: Form,
    tree: &'a Tree,
    /// The key that it stands under, and the map that has that key.
    holder: Option<(&'a str, &'a Tree)>,
    pub numbers: usize,
    /// The key of another table that is about as large.
    rival: Option<&'a str>,
}

fn cells(tree: &Tree) -> impl Iterator<Item = Cell<'_>> {
    tree.children().map(|child| child.cell().unwrap_or(Cell::EMPTY))
}

fn is_number(cell: Cell<'_>) -> bool {
    if let Cell::Text(text) = cell { number_in(text).is_some() } else { true }
}

fn form_of(tree: &Tree, options: &FileSource) -> Option<Form> {
    let (count, first) = (tree.children().count(), tree.children().next()?);
    let are_flat = tree.children().all(|child| {
        std::mem::discriminant(child) == std::mem::discriminant(first)
            && child.cell().is_none()
            && child.children().all(|cell| cell.cell().is_some())
    });
    let outline = |child: &'_ Tree| {
        (child.items().len(), child.entries().iter().map(|it| it.0.clone()).collect_vec())
    };
    let are_alike = || tree.children().map(outline).all_equal();
    let keys = || tree.entries().iter().map(|entry| entry.0.to_string()).collect::<Vec<_>>();
    let names_columns = || {
        let is_name = |cell| matches!(cell, Cell::Text(text) if !is_value(text));
        let has_names = tree.children().flat_map(cells).any(is_name);
        let numbered = keys() == ["0", "1", "2"] || keys() == ["level_0", "level_1", "0"];
        is_header(&keys(), options)
            && (has_names || keys().iter().any(|key| delay_rank(key).is_some()))
            || numbered && (has_names || keys()[0] != "0")
    };
    let has_empty_diagonal = || {
        tree.children().enumerate().all(|(place, row)| {
            cells(row)
                .nth(place)
                .is_some_and(|own| number_in(&own.text()).is_none_or(|ms| ms <= 0.0))
        })
    };
    match (tree, first) {
        _ if !are_flat => None,
        (Tree::List(_), Tree::List(_)) => Some(Form::Rows),
        (Tree::List(_), _) => Some(Form::Records),
        _ if count < 100 && are_alike() && names_columns() => Some(Form::Columns),
        (_, Tree::List(row)) if row.len() == count && are_alike() && has_empty_diagonal() => {
            Some(Form::NamedRows)
        }
        _ => None,
    }
}

/// The table that is the whole of `tree`, with numbers in it or without.
pub fn whole(tree: &Tree) -> Option<Found<'_>> {
    let form = form_of(tree, &FileSource::default())?;
    Some(Found { form, tree, holder: None, numbers: 0, rival: None })
}

/// Finds the likeliest table outside any list: by how much its key suggests delays, then by size.
pub(super) fn find<'a>(tree: &'a Tree, options: &FileSource) -> Option<Found<'a>> {
    fn search<'a>(
        tree: &'a Tree,
        holder: Option<(&'a str, &'a Tree)>,
        is_wanted: bool,
        options: &FileSource,
        all: &mut Vec<Found<'a>>,
    ) {
        let is_wanted = is_wanted || options.variable.as_deref() == holder.map(|holder| holder.0);
        match form_of(tree, options).filter(|_| is_wanted) {
            Some(form) => {
                let numbers =
                    tree.children().flat_map(cells).filter(|cell| is_number(*cell)).count();
                let found = Found { form, tree, holder, numbers, rival: None };
                all.extend((numbers > 0 && all.len() < 1000).then_some(found));
            }
            None => {
                for (key, child) in tree.entries() {
                    search(child, Some((key, tree)), is_wanted, options, all);
                }
            }
        }
    }
    let mut all = Vec::new();
    search(tree, None, false, options, &mut all);
    let rank = |found: &Found<'_>| {
        found.holder.and_then(|holder| delay_rank(holder.0)).unwrap_or(usize::MAX)
    };
    all.sort_by_key(|found| (rank(found), std::cmp::Reverse(found.numbers)));
    let mut all = all.into_iter();
    let best = all.next()?;
    let rival =
        all.next().filter(|other| rank(other) == rank(&best) && 2 * other.numbers > best.numbers);
    Some(Found { rival: rival.and_then(|other| Some(other.holder?.0)), ..best })
}

impl<'a> Found<'a> {
    /// Whether its own keys say that it is a list of measurements.
    pub fn is_certain(&self) -> bool {
        self.form == Form::Columns
    }

    /// A list beside the table that has a name for each of its `count` rows or columns.
    fn labels(&self, preferred: &str, count: usize) -> Option<Vec<Cell<'a>>> {
        let beside = self.holder?.1;
        let name = |item: &'a Tree| {
            item.cell()
                .or_else(|| ["name", "id", "label"].iter().find_map(|key| item.get(key)?.cell()))
        };
        let names = |list: &'a Tree| {
            let names: Vec<_> = list.items().iter().map(name).collect::<Option<_>>()?;
            (names.len() == count).then_some(names)
        };
        let keys = [preferred, "nodes", "names", "labels", "hosts", "ids"];
        let others =
            beside.children().filter_map(names).filter(|it| !it.iter().copied().any(is_number));
        keys.into_iter()
            .find_map(|key| names(beside.get(key)?))
            .or_else(|| others.exactly_one().ok())
    }

    pub fn into_table(self, file: &str, format: &'static str) -> Result<Table<'a>> {
        if let (Some(rival), Some((key, _))) = (self.rival, self.holder) {
            return Err(words::rival_delays(&quoted(key), &quoted(rival))
                .help(format!("choose one, as in --variable {key}")));
        }
        let tree = self.tree;
        let keys = || tree.entries().iter().map(|entry| Cell::Text(&entry.0));
        let corner = || std::iter::once(Cell::EMPTY);
        type Body<'a> = Box<dyn Iterator<Item = Vec<Cell<'a>>> + 'a>;
        let (header, body): (Option<Vec<Cell<'a>>>, Body<'a>) = match self.form {
            Form::Rows => {
                let width = tree.children().map(|row| row.items().len()).max().unwrap_or(0);
                let rows = tree.children().map(|row| cells(row).collect());
                match (self.labels("columns", width), self.labels("index", tree.items().len())) {
                    (Some(top), Some(left)) => {
                        let labelled = left
                            .into_iter()
                            .zip(rows)
                            .map(|(label, row): (_, Vec<_>)| [vec![label], row].concat());
                        (Some(corner().chain(top).collect()), Box::new(labelled))
                    }
                    (top, _) => (top, Box::new(rows)),
                }
            }
            Form::Records => {
                let keys = tree.children().flat_map(Tree::entries).map(|entry| &entry.0).unique();
                let header = keys.clone().map(|key| Cell::Text(key)).collect();
                let places: HashMap<&Key, usize> = keys.zip(0..).collect();
                let row = move |record: &'a Tree| {
                    let mut row = vec![Cell::EMPTY; places.len()];
                    for (key, value) in record.entries() {
                        row[places[key]] = value.cell().unwrap_or(Cell::EMPTY);
                    }
                    row
                };
                (Some(header), Box::new(tree.children().map(row)))
            }
            Form::Columns => {
                let mut columns: Vec<_> = tree.children().map(cells).collect();
                let next_row = move || columns.iter_mut().map(Iterator::next).collect();
                (Some(keys().collect()), Box::new(std::iter::from_fn(next_row)))
            }
            Form::NamedRows => {
                let row = |(key, row): &'a (Key, Tree)| {
                    std::iter::once(Cell::Text(key)).chain(cells(row)).collect()
                };
                (Some(corner().chain(keys()).collect()), Box::new(tree.entries().iter().map(row)))
            }
        };
        let facts = Facts::of(file, format, header.as_ref().map(|_| true));
        let numbers = usize::from(header.is_none())..;
        let rows = header.into_iter().chain(body).zip(numbers);
        Table::new(facts, rows.map(|(row, number)| Row::of(number, row)))
    }
}

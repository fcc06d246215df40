//! Reads tables in Markdown, and the similar ones that databases print, ignoring text around them.

use super::table::{Cell, Facts, Row, Rows, Table};
use crate::read::bytes::input::Input;
use crate::read::bytes::lines::{Line, Lines};
use sim_base::error::{Error, Result, quoted};

/// Whether a line is a table's rule, such as `|---|:-:|` or `----+----`.
fn is_rule(line: &str) -> bool {
    (line.contains("--") || line.contains(":-") || line.contains("-:"))
        && line.contains(['|', '+'])
        && line.chars().all(|c| "-=:|+ \t".contains(c))
}

pub(super) fn is_markdown(head: &str) -> bool {
    let lines = || head.lines().take(1000);
    lines().zip(lines().skip(1)).any(|(header, below)| header.contains('|') && is_rule(below))
}

struct Markdown<'a> {
    lines: Lines<'a>,
    /// The number of the table that the user chose, counted from 1.
    wanted: Option<usize>,
    tables_begun: usize,
    /// The number of the last line, if it belongs to a table.
    last_in_table: Option<usize>,
    lines_of_text: usize,
}

pub(super) fn table<'a>(input: Input<'a>, sheet: Option<&str>) -> Result<Table<'a>> {
    let number = |text: &str| {
        text.parse().map_err(|_| {
            Error::input(format!("there is no table {}", quoted(text)))
                .help("the tables of a Markdown file go by number, from --sheet 1")
        })
    };
    let facts = Facts::of(&input.name, "Markdown", None);
    let wanted = sheet.map(number).transpose()?;
    let lines = Lines::new(input);
    let rows = Markdown { lines, wanted, tables_begun: 0, last_in_table: None, lines_of_text: 0 };
    Table::new(facts, rows)
}

impl Markdown<'_> {
    /// A table starts with a rule or with the line above one, and lasts while lines have a bar.
    fn is_in_table(&mut self, line: &Line) -> Result<bool> {
        let continues = self.last_in_table.is_some_and(|last| last + 1 == line.number);
        let mut inside = is_rule(&line.text) || continues && line.text.contains('|');
        let mut below = Line::default();
        if !inside && line.text.contains('|') && self.lines.next_or_comment(&mut below)? {
            inside = is_rule(&below.text);
            self.lines.ahead.push_front(below);
        }
        self.tables_begun += usize::from(inside && !continues);
        self.lines_of_text += usize::from(!inside);
        self.last_in_table = inside.then_some(line.number);
        Ok(inside)
    }
}

impl Rows for Markdown<'_> {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        let mut line = Line::default();
        while self.lines.next_or_comment(&mut line)? {
            if !self.is_in_table(&line)? || is_rule(&line.text) {
                continue;
            }
            if self.wanted.is_none() && self.tables_begun > 1 {
                return Err(Error::input("there is more than one table in this file")
                    .at(self.lines.whole(&line))
                    .help("choose one by its number, as in --sheet 1"));
            }
            if self.tables_begun == self.wanted.unwrap_or(1) {
                let cells = cells_of(&line.text);
                row.start_line(line.number, &mut line.text);
                cells.iter().for_each(|cell| row.push(Cell::Text(cell)));
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn set_aside(&self) -> Vec<String> {
        let note = || "the text around the table was set aside".to_owned();
        (self.lines_of_text > 0).then(note).into_iter().collect()
    }
}

fn cells_of(line: &str) -> Vec<String> {
    // No line has a line break, so one can stand for an escaped bar while the line is split.
    let line = line.trim().replace("\\|", "\n");
    let inner =
        line.strip_prefix('|').map_or(&*line, |rest| rest.strip_suffix('|').unwrap_or(rest));
    inner.split('|').map(|cell| plain(&cell.replace('\n', "|").replace("<br>", " "))).collect()
}

/// A cell without its emphasis, its link and its backslashes.
fn plain(cell: &str) -> String {
    let mut text = cell.trim();
    for mark in ["**", "__", "*", "_", "`"] {
        let inner = text.strip_prefix(mark).and_then(|rest| rest.strip_suffix(mark));
        text = inner.filter(|inner| !inner.is_empty()).unwrap_or(text);
    }
    let link = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(')')?.split_once("]("));
    link.map_or(text, |(name, _)| name).replace("\\_", "_").replace("\\*", "*")
}

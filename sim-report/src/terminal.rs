//! Formats the report as text in 80 columns, and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::alignment::with_blanks;
use crate::claims;
use crate::contents::{Contest, Report};
use crate::typeset::{Cell, Tabular, blocks};
use sim_base::terminal::{WIDTH, indented, wrapped};
use sim_study::results::{Row, Table, dataset_table};

/// The most rows that are printed for one dataset.
const ROWS: usize = 70;
/// A name that is longer than this wraps to the next line.
const NAME_WIDTH: usize = 34;

/// Fits a table to the terminal. Columns that do not fit continue in another block underneath.
pub(crate) fn narrow(table: &Tabular) -> String {
    // Wrapping would trim plain spaces from the ends of a cell.
    const UNBROKEN: [&str; 3] = ["\u{a0}", "\u{a0}", "\u{a0}\u{a0}\u{a0}"];
    let mut table = table.aligned();
    let cells = table.groups.iter_mut().flat_map(|group| &mut group.1).flatten();
    cells.for_each(|cell| cell.text = with_blanks(&cell.text, UNBROKEN));
    let mut widths = table.widths(textwrap::core::display_width);
    let limit = NAME_WIDTH.max(2 * table.keys) / table.keys.saturating_sub(1).max(1);
    widths[..table.keys].iter_mut().for_each(|width| *width = limit.min(*width));
    let block = |columns: &Vec<usize>| {
        let cells = table.rows().map(|row| row.iter().map(|cell| &cell.text).collect_vec());
        let mut lines = Vec::new();
        for row in [table.head.iter().collect()].into_iter().chain(cells) {
            let wrapped =
                columns.iter().map(|&it| textwrap::wrap(row[it], widths[it].max(1))).collect_vec();
            for index in 0..wrapped.iter().map(Vec::len).max().unwrap_or(1) {
                let line = wrapped.iter().map(|cell| cell.get(index).cloned().unwrap_or_default());
                lines.push(line.map(String::from).collect());
            }
        }
        sim_base::terminal::columns(&lines, table.keys)
    };
    blocks(&widths, table.keys, WIDTH).iter().map(block).join("\n").replace('\u{a0}', " ")
}

/// Each row as an object. The first `texts` columns stay text, even if they look like numbers.
fn objects(table: &Table, texts: usize) -> Vec<Value> {
    let value = |(column, cell): (usize, &str)| match serde_json::from_str(cell) {
        _ if cell.is_empty() => Value::Null,
        Ok(typed @ (Value::Number(_) | Value::Bool(_))) if column >= texts => typed,
        // JSON has no infinity, so that stays the text "inf".
        _ => cell.into(),
    };
    let object =
        |row: Row<'_>| table.columns().iter().zip(row.cells().enumerate().map(value)).collect();
    table.rows().map(object).collect()
}

impl Report {
    pub fn text(&self) -> String {
        let mut parts = vec![wrapped(&self.setting)];
        for on_dataset in self.contests.chunk_by(|a, b| a.ranking.dataset == b.ranking.dataset) {
            let mut rows = 0;
            for contest in on_dataset {
                parts.extend((rows < ROWS).then(|| contest.text(ROWS - rows)));
                rows += contest.printed.rows().count();
            }
            parts.extend(
                (rows > ROWS).then(|| format!("… and {} more in summary.csv\n", rows - ROWS)),
            );
        }
        parts.extend(self.overall.iter().map(|it| wrapped(it)));
        for (heading, sentences) in &self.target.sentences {
            parts.push(wrapped(heading) + &sentences.iter().map(|it| indented(it)).join(""));
        }
        let datasets = dataset_table(&self.results.manifest);
        if !datasets.is_empty() {
            parts.push(narrow(&Tabular::of(&datasets, 1).with_columns(&Vec::from_iter(0..7))));
        }
        parts.push(claims::text(&self.claims) + &wrapped(&claims::tally(&self.claims)));
        parts.push(self.notes.iter().chain(&self.results.caveats()).map(|it| wrapped(it)).join(""));
        parts.retain(|part| !part.trim().is_empty());
        parts.join("\n")
    }

    pub fn json(&self, folder: &std::path::Path) -> String {
        let mut summary = objects(&self.summary, 2);
        for (row, place) in summary.iter_mut().zip(&self.ranks) {
            // A sweep of the parameter `rank` has a column of that name too.
            if let Some(swept) = row.get("rank").cloned() {
                row["swept_rank"] = swept;
            }
            row["rank"] = (*place).into();
        }
        let conclusion =
            self.overall.iter().chain(self.rankings().map(|it| &it.conclusion)).collect_vec();
        let all = json!({
            "scenario": self.results.scenario.name,
            "folder": folder.display().to_string(),
            "setting": self.setting,
            "conclusion": conclusion,
            "rank_by": self.metric.column(),
            "summary": summary,
            "target": objects(&self.target.table, 2),
            "claims": objects(&self.claims, usize::MAX),
            "notes": ([&self.results.manifest.notices[..], &self.notes, &self.results.caveats()].concat()),
        });
        format!("{all:#}\n")
    }
}

impl Contest {
    fn text(&self, rows: usize) -> String {
        let remarks = self.printed.head.len() - 1;
        let mut figures = self.printed.with_columns(&Vec::from_iter(0..remarks));
        figures.groups[0].1.truncate(rows);
        let remarked = self.printed.rows().take(rows).filter(|row| !row[remarks].text.is_empty());
        let remark = |row: &Vec<Cell>| indented(&format!("{}: {}", row[1].text, row[remarks].text));
        let table = narrow(&figures) + &remarked.map(remark).join("");
        format!("{}{table}\n{}", wrapped(&self.heading), wrapped(&self.ranking.conclusion))
    }
}

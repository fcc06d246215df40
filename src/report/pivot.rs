//! Builds a scenario's `Table(…)`: chosen metrics by chosen rows and columns, as LaTeX, Markdown
//! and CSV.

use std::collections::BTreeMap;
use std::path::Path;

use super::interval::Estimate;
use super::names;
use super::standings::Standings;
use super::summary::{Summaries, Summary};
use super::typeset::{self, BOLD, Cell, Tabular};
use crate::error::Result;
use crate::files;
use crate::results::{Row, Table};
use crate::scenario::Pivot;

pub(super) struct Typeset {
    pub stem: String,
    pub caption: String,
    pub table: Tabular,
}

/// The distinct combinations of values of `keys`, in order of first appearance. A protocol that a
/// sweep does not affect has an empty cell there. With `fullest`, it gets no combination of its
/// own, so that it can be shown under each value of the sweep.
fn values<'a>(summaries: &[&Summary<'a>], keys: &[&str], fullest: bool) -> Vec<Vec<&'a str>> {
    let mut all: Vec<Vec<&str>> = Vec::new();
    for cells in summaries.iter().map(|it| keys.iter().map(|key| it.text(key)).collect()) {
        all.extend((!all.contains(&cells)).then_some(cells));
    }
    let covers = |other: &Vec<&str>, cells: &Vec<&str>| {
        other != cells && cells.iter().zip(other).all(|(a, b)| a.is_empty() || a == b)
    };
    let mut kept: Vec<_> = all
        .iter()
        .filter(|cells| !fullest || !all.iter().any(|other| covers(other, cells)))
        .cloned()
        .collect();
    // Sort by the first key and then by the second, whatever the order of the plan.
    kept.sort_by_cached_key(|cells| {
        (1..=keys.len())
            .map(|length| all.iter().position(|it| it[..length] == cells[..length]))
            .collect::<Vec<_>>()
    });
    kept
}

struct Builder<'a> {
    pivot: &'a Pivot,
    standings: &'a Standings<'a>,
    selected: Vec<&'a Summary<'a>>,
    /// For each metric, the best configurations in each condition.
    leaders: BTreeMap<&'a str, Vec<&'a Summary<'a>>>,
}

pub(super) fn publish<'a>(
    pivot: &'a Pivot,
    summaries: &'a Summaries<'a>,
    standings: &'a Standings<'a>,
    folder: &Path,
) -> Result<Option<Typeset>> {
    let results = standings.results;
    let is_selected = |it: &&Summary<'_>| results.selects(&pivot.only, it.runs[0]);
    let selected: Vec<_> = summaries.all.iter().filter(is_selected).collect();
    if selected.is_empty() {
        return Ok(None);
    }
    let leaders_by = |metric: &'a String| {
        let rivals = standings
            .conditions
            .iter()
            .map(|it| standings.contenders(it).into_iter().filter(is_selected).collect::<Vec<_>>());
        (metric.as_str(), rivals.flat_map(|rivals| Standings::leaders(&rivals, metric)).collect())
    };
    let builder = Builder {
        pivot,
        standings,
        selected,
        leaders: pivot.metrics.iter().map(leaders_by).collect(),
    };
    let (stem, table, caption) =
        (files::safe_name(&pivot.name), builder.tabular(), builder.caption());
    let path = |extension: &str| folder.join(format!("{stem}.{extension}"));
    files::write(&path("tex"), table.latex(&stem, &caption, pivot.span))?;
    files::write(
        &path("md"),
        typeset::markdown_page(&pivot.name, &table.markdown(), std::slice::from_ref(&caption)),
    )?;
    builder.numbers().write_csv(&path("csv"))?;
    Ok(Some(Typeset { stem, caption, table }))
}

impl<'a> Builder<'a> {
    fn is_best(&self, summary: &Summary<'a>, metric: &str) -> bool {
        self.leaders[metric].iter().any(|it| std::ptr::eq(*it, summary))
    }

    /// The columns that name a row: those asked for, then any other that tells the rows apart.
    fn row_keys(&self) -> Vec<&'a str> {
        let mut keys: Vec<&str> = self.pivot.rows.iter().map(String::as_str).collect();
        for key in self.standings.results.configuration_columns() {
            let placed: Vec<&str> =
                keys.iter().copied().chain(self.pivot.columns.iter().map(String::as_str)).collect();
            let count = |keys: &[&str]| values(&self.selected, keys, false).len();
            if count(&[&placed[..], &[key]].concat()) > count(&placed) {
                keys.push(key);
            }
        }
        if keys.is_empty() && !self.pivot.columns.iter().any(|it| it == "protocol") {
            vec!["protocol"]
        } else {
            keys
        }
    }

    fn name(&self, key: &str, cell: &str) -> String {
        if key == "dataset" {
            self.standings.results.manifest.title_of(cell)
        } else {
            self.standings.names.cell(key, cell)
        }
    }

    fn tabular(&self) -> Tabular {
        let (names, metrics) = (&self.standings.names, &self.pivot.metrics);
        let (row_keys, column_keys) =
            (self.row_keys(), self.pivot.columns.iter().map(String::as_str).collect::<Vec<_>>());
        let columns = values(&self.selected, &column_keys, true);
        let heading = |cells: &Vec<&str>| {
            let one = |(key, cell): (&&str, &&str)| {
                if *key == "dataset" {
                    vec![self.name(key, cell)]
                } else {
                    names.settings([(*key, *cell)].into_iter())
                }
            };
            column_keys.iter().zip(cells).flat_map(one).collect::<Vec<_>>().join(", ")
        };
        let mut head: Vec<String> = row_keys.iter().map(|key| names.column(key)).collect();
        let (mut spans, has_spans) =
            (vec![String::new(); head.len()], metrics.len() > 1 && !column_keys.is_empty());
        for (column, metric) in
            columns.iter().flat_map(|column| metrics.iter().map(move |metric| (column, metric)))
        {
            spans.push(heading(column));
            head.push(if has_spans || column_keys.is_empty() {
                names::title(metric)
            } else {
                heading(column)
            });
        }
        let row = |cells: &Vec<&str>| {
            let in_row = self
                .selected
                .iter()
                .filter(|it| row_keys.iter().zip(cells).all(|(key, cell)| it.text(key) == *cell));
            let at = |column: &Vec<&str>| {
                in_row.clone().find(|it| {
                    column_keys
                        .iter()
                        .zip(column)
                        .all(|(key, cell)| ["", cell].contains(&it.text(key)))
                })
            };
            let figures = columns.iter().map(at).flat_map(|summary| {
                metrics.iter().map(move |metric| self.cell(summary.copied(), metric))
            });
            row_keys
                .iter()
                .zip(cells)
                .map(|(key, cell)| Cell::plain(self.name(key, cell)))
                .chain(figures)
                .collect()
        };
        let rows = values(&self.selected, &row_keys, false);
        let groups = rows
            .chunk_by(|a, b| row_keys.len() < 2 || a[0] == b[0])
            .map(|rows| (String::new(), rows.iter().map(row).collect()));
        Tabular {
            spans: if has_spans { spans } else { Vec::new() },
            head,
            groups: groups.collect(),
            keys: row_keys.len(),
        }
    }

    fn cell(&self, summary: Option<&Summary<'a>>, metric: &str) -> Cell {
        match summary.map(|it| (it, it.cell(metric))) {
            Some((summary, _)) if summary.diverged() > 0 => Cell::plain("diverged".to_owned()),
            Some((summary, text)) if !text.is_empty() => {
                Cell { text, is_best: self.is_best(summary, metric) }
            }
            _ => Cell::plain("–".to_owned()),
        }
    }

    fn caption(&self) -> String {
        let (results, is_repeated) =
            (self.standings.results, self.selected.iter().any(|it| it.runs.len() > 1));
        let has_bold = self.leaders.values().any(|it| !it.is_empty());
        let has_no_heading = self.pivot.metrics.len() == 1 && !self.pivot.columns.is_empty();
        let parts = [
            Some(self.pivot.caption.clone()).filter(|it| !it.is_empty()),
            has_no_heading.then(|| {
                format!(
                    "Each cell is the {}.",
                    names::lowered(&names::title(&self.pivot.metrics[0]))
                )
            }),
            is_repeated.then(|| "Means over repetitions, with 95% intervals.".to_owned()),
            has_bold.then(|| if is_repeated { BOLD } else { "Bold marks the best." }.to_owned()),
            typeset::synthetic_note(results, |name| {
                self.selected.iter().any(|it| it.text("dataset") == name)
            }),
        ];
        parts.into_iter().flatten().chain(results.caveats()).collect::<Vec<_>>().join(" ")
    }

    fn numbers(&self) -> Table {
        let keys = self.standings.results.configuration_columns();
        let mut table = Table::new(keys.iter().copied().chain(["metric", "mean", "ci95", "best"]));
        for (summary, metric) in self
            .selected
            .iter()
            .flat_map(|it| self.pivot.metrics.iter().map(move |metric| (it, metric)))
        {
            let (estimate, first): (_, Row<'_>) = (summary.estimate(metric), summary.runs[0]);
            let figures = Estimate::cells(estimate);
            table.push(
                [
                    first.texts(&keys),
                    vec![metric.clone()],
                    figures.into(),
                    vec![self.is_best(summary, metric).to_string()],
                ]
                .concat(),
            );
        }
        table
    }
}

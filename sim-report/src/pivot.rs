//! Builds a scenario's `Table(…)`: chosen metrics by chosen rows and columns, as LaTeX, Markdown
//! and CSV.

use crate::verdict::Verdict;
use sim_base::destination::Destination;
use sim_study::metrics::{self, Metric};

use crate::interval::Estimate;
use crate::names;
use crate::standings::Standings;
use crate::summary::{Summaries, Summary};
use crate::typeset::{self, BOLD, Cell, Tabular};
use sim_base::error::Result;
use sim_base::files;
use sim_study::results::Sheet;
use sim_study::scenario::Pivot;

pub(crate) struct Typeset {
    pub stem: String,
    pub caption: String,
    pub table: Tabular,
}

/// The distinct combinations of values of `keys`, in order of first appearance. A protocol that a
/// sweep does not affect has an empty cell there. With `fullest`, it gets no combination of its
/// own, so that it can be shown under each value of the sweep.
fn values<'a>(summaries: &[&Summary<'a>], keys: &[&str], fullest: bool) -> Vec<Vec<&'a str>> {
    let mut all: Vec<Vec<&str>> = Vec::new();
    for cells in summaries.iter().map(|it| keys.iter().map(|key| it.key(key)).collect()) {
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
    metrics: Vec<Metric>,
    /// The id of each configuration that is among the best of its condition, with the metric.
    best: std::collections::BTreeSet<(usize, Metric)>,
}

pub(crate) fn publish<'a>(
    pivot: &'a Pivot,
    summaries: &'a Summaries<'a>,
    standings: &'a Standings<'a>,
    folder: &Destination,
) -> Result<Option<Typeset>> {
    let results = standings.results;
    let is_selected = |it: &&Summary<'_>| results.selects(&pivot.only, it.row);
    let selected: Vec<_> = summaries.all.iter().filter(is_selected).collect();
    if selected.is_empty() {
        return Ok(None);
    }
    let metrics = pivot
        .metrics
        .iter()
        .map(|column| metrics::among(Metric::all_and(&results.manifest.scores), column));
    let metrics: Vec<Metric> = metrics.collect::<Result<_>>()?;
    let mut best = std::collections::BTreeSet::new();
    for condition in &standings.conditions {
        let rivals: Vec<_> = condition.contenders().into_iter().filter(is_selected).collect();
        for &metric in &metrics {
            let Some(verdict) = Verdict::among(&rivals, metric) else { continue };
            let bold = rivals.iter().filter(|it| verdict.is_among_the_best(it));
            best.extend(bold.map(|it| (it.id, metric)));
        }
    }
    let builder = Builder { pivot, standings, selected, metrics, best };
    let (stem, table, caption) =
        (files::safe_name(&pivot.name), builder.tabular(), builder.caption());
    let path = |extension: &str| folder.join(format!("{stem}.{extension}"));
    path("tex").write(table.latex(&stem, &caption, pivot.span))?;
    path("md").write(typeset::markdown_page(
        &pivot.name,
        &table.markdown(),
        std::slice::from_ref(&caption),
    ))?;
    builder.numbers().write_csv(&path("csv"))?;
    Ok(Some(Typeset { stem, caption, table }))
}

impl<'a> Builder<'a> {
    fn is_best(&self, summary: &Summary<'a>, metric: Metric) -> bool {
        self.best.contains(&(summary.id, metric))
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
        let names = &self.standings.names;
        let metrics = &self.metrics;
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
                names::title(metric.column())
            } else {
                heading(column)
            });
        }
        let row = |cells: &Vec<&str>| {
            let in_row = self
                .selected
                .iter()
                .filter(|it| row_keys.iter().zip(cells).all(|(key, cell)| it.key(key) == *cell));
            let at = |column: &Vec<&str>| {
                in_row.clone().find(|it| {
                    column_keys
                        .iter()
                        .zip(column)
                        .all(|(key, cell)| ["", cell].contains(&it.key(key)))
                })
            };
            let figures = columns.iter().map(at).flat_map(|summary| {
                metrics.iter().map(move |metric| self.cell(summary.copied(), *metric))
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

    fn cell(&self, summary: Option<&Summary<'a>>, metric: Metric) -> Cell {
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
        let has_bold = !self.best.is_empty();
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
                self.selected.iter().any(|it| it.dataset() == name)
            }),
        ];
        parts.into_iter().flatten().chain(results.caveats()).collect::<Vec<_>>().join(" ")
    }

    fn numbers(&self) -> Sheet {
        let keys = self.standings.results.configuration_columns();
        let mut sheet = Sheet::new(keys.iter().copied().chain(["metric", "mean", "ci95", "best"]));
        for summary in &self.selected {
            for &metric in &self.metrics {
                let mut row = summary.row.texts(&keys);
                row.push(metric.to_string());
                row.extend(Estimate::cells(summary.estimate(metric)));
                row.push(self.is_best(summary, metric).to_string());
                sheet.push(row);
            }
        }
        sheet
    }
}

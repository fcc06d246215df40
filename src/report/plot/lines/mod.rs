//! `Lines(…)`: means and confidence bands of any metric, along a run or along a sweep.

mod chart;
mod points;

use chart::{Across, curve, y_scale};
use points::Point;

use super::figure::{Chart, Content, Figure, MAX_PANELS, Panel};
use super::look::Look;
use super::scale::axis_label;
use crate::error::Result;
use crate::results::{Kind, Results, Row, Table};
use crate::scenario::{Axes, Lines};
use crate::text::optional_number;

const MAX_COLUMNS: usize = 3;
const MAX_CURVES: usize = 26;

struct Builder<'a> {
    plot: &'a Lines,
    results: &'a Results,
    /// The selected rows of `runs.csv`.
    runs: Vec<Row<'a>>,
    /// The swept columns that tell curves in one panel apart.
    distinguishing: Vec<&'a str>,
    figure: Figure,
}

fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.fold(Vec::new(), |mut seen, item| {
        seen.extend((!seen.contains(&item)).then_some(item));
        seen
    })
}

fn settings(row: Row<'_>, columns: &[&str]) -> Vec<String> {
    let set = columns.iter().filter(|column| !row.text(column).is_empty());
    set.map(|column| format!("{} = {}", axis_label(column), row.text(column))).collect()
}

pub(super) fn figure(plot: &Lines, results: &Results) -> Result<Figure> {
    let runs: Vec<Row<'_>> =
        results.runs().rows().filter(|row| results.selects(&plot.only, *row)).collect();
    let varies = |column: &&str| {
        let set: Vec<_> = runs.iter().filter(|run| !run.text(column).is_empty()).collect();
        set.windows(2).any(|pair| {
            pair[0].text("dataset") == pair[1].text("dataset")
                && pair[0].text(column) != pair[1].text(column)
        })
    };
    let is_free = |column: &&str| {
        !plot.split.iter().any(|c| c == column) && !plot.rows.iter().any(|axes| axes.x == *column)
    };
    // What moves in step with x would otherwise break each curve into single points.
    let follows_x =
        |column: &&str| plot.rows.iter().any(|axes| determines(&runs, &axes.x, column, results));
    let swept = results.manifest.swept.iter().map(String::as_str);
    let distinguishing =
        swept.filter(is_free).filter(varies).filter(|column| !follows_x(column)).collect();
    let numbers = Table::new([
        "dataset", "panel", "curve", "x_column", "x", "y_column", "y", "y_ci95", "diverged",
    ]);
    Builder { plot, results, runs, distinguishing, figure: Figure { numbers, ..Figure::default() } }
        .build()
}

/// Whether `x` is swept and each of its values comes with one value of `column`.
fn determines(runs: &[Row<'_>], x: &str, column: &str, results: &Results) -> bool {
    let mut partners = std::collections::BTreeMap::new();
    let mut both_set = runs.iter().filter(|run| !run.text(column).is_empty());
    results.manifest.swept.iter().any(|swept| swept == x)
        && both_set
            .all(|run| *partners.entry(run.text(x)).or_insert(run.text(column)) == run.text(column))
}

impl<'a> Builder<'a> {
    fn build(mut self) -> Result<Figure> {
        let labels = distinct(self.runs.iter().map(|run| self.label(*run)).take(20_000));
        if labels.len() > MAX_CURVES {
            self.figure.notes.push(format!(
                "The first {MAX_CURVES} of {} curves; `only` and `split` choose others.",
                labels.len()
            ));
        }
        self.figure.legend = Look::for_labels(labels.into_iter().take(MAX_CURVES).collect());
        let (facets, splits) = (self.facets(), self.splits());
        let rows = self
            .plot
            .rows
            .iter()
            .map(|axes| Ok((axes, Point::all(axes, &self.plot.only, self.results)?)))
            .collect::<Result<Vec<_>>>()?;
        let stack: Vec<_> =
            rows.iter().flat_map(|row| splits.iter().map(move |split| (row, split))).collect();
        // With one dataset, the rows stand side by side instead.
        let across = if facets.len() == 1 { stack.len() } else { facets.len() };
        self.figure.columns = if across == 4 { 2 } else { across.clamp(1, MAX_COLUMNS) };
        let width = if facets.len() == 1 { 1 } else { self.figure.columns };
        for band in facets.chunks(width) {
            for ((axes, points), split) in &stack {
                for place in (0..width).take(MAX_PANELS.saturating_sub(self.figure.panels.len())) {
                    let panel =
                        band.get(place).map(|datasets| self.panel(axes, points, datasets, split));
                    self.figure.panels.push(panel);
                }
            }
        }
        self.add_notes(facets.len() * stack.len());
        Ok(self.figure)
    }

    fn add_notes(&mut self, panels: usize) {
        let any = |column: &str, test: fn(&str) -> bool| {
            self.figure.numbers.rows().any(|row| test(row.text(column)))
        };
        let zero_on_log = |row: Row<'_>| {
            row.text("y") == "0"
                && self.plot.rows.iter().any(|axes| axes.log_y && axes.y == row.text("y_column"))
        };
        let notes = [
            (any("y_ci95", |cell| !cell.is_empty()), "Bands are 95% intervals over repetitions."),
            (
                any("diverged", |cell| cell == "true"),
                "A cross at the top marks a value that has diverged or is infinite.",
            ),
            (
                self.figure.numbers.rows().any(zero_on_log),
                "Zero is drawn at the foot of a log axis.",
            ),
            (panels > MAX_PANELS, "There are more panels than fit; `only` chooses others."),
        ];
        self.figure
            .notes
            .extend(notes.into_iter().filter(|note| note.0).map(|note| note.1.to_owned()));
    }

    fn label(&self, row: Row<'_>) -> String {
        let mut parts = settings(row, &self.distinguishing);
        if parts.is_empty()
            || self.runs.iter().any(|run| run.text("protocol") != row.text("protocol"))
        {
            parts.insert(0, row.text("protocol").to_owned());
        }
        parts.join(", ")
    }

    /// The datasets of each column. Those that one sweep generates share it, if x is swept.
    fn facets(&self) -> Vec<Vec<&'a str>> {
        let manifest = &self.results.manifest;
        let along_sweep = self
            .plot
            .rows
            .iter()
            .all(|axes| Kind::with_axis(&axes.x, &manifest.swept) == Kind::Runs);
        let place = |name: &str| manifest.dataset(name).map(|entry| entry.place);
        let mut names = distinct(self.runs.iter().map(|run| run.text("dataset")));
        names.sort_by_key(|name| place(name));
        names.chunk_by(|a, b| along_sweep && place(a) == place(b)).map(<[_]>::to_vec).collect()
    }

    /// The values of the `split` columns in each row of panels.
    fn splits(&self) -> Vec<Vec<String>> {
        let columns: Vec<&str> = self.plot.split.iter().map(String::as_str).collect();
        let all = distinct(self.runs.iter().map(|run| run.texts(&columns)));
        let fullest =
            all.iter().map(|cells| cells.iter().filter(|cell| !cell.is_empty()).count()).max();
        all.into_iter()
            .filter(|cells| Some(cells.iter().filter(|cell| !cell.is_empty()).count()) == fullest)
            .collect()
    }

    fn title(&self, datasets: &[&str], split: &[String]) -> String {
        let shared = |length: &usize| {
            datasets.iter().all(|name| {
                name.get(..*length).is_some() && name.get(..*length) == datasets[0].get(..*length)
            })
        };
        let prefix = &datasets[0][..(0..=datasets[0].len()).rev().find(shared).unwrap_or(0)];
        let name = if datasets.len() == 1 {
            self.results.manifest.title_of(prefix)
        } else {
            prefix.trim_end_matches(char::is_numeric).to_owned()
        };
        let settings = self
            .plot
            .split
            .iter()
            .zip(split)
            .map(|(column, value)| format!("{} = {value}", axis_label(column)));
        [name, settings.collect::<Vec<_>>().join(", ")].join("\n").trim().to_owned()
    }

    fn panel(
        &mut self,
        axes: &Axes,
        all: &[Point<'a>],
        datasets: &[&str],
        split: &[String],
    ) -> Panel {
        let is_shown = |point: &&Point<'_>| {
            let mut wanted = self.plot.split.iter().zip(split);
            datasets.contains(&point.first.text("dataset"))
                && wanted.all(|(column, value)| ["", value].contains(&point.first.text(column)))
        };
        let points: Vec<&Point<'_>> = all.iter().filter(is_shown).collect();
        let labels: Vec<String> = points.iter().map(|point| self.label(point.first)).collect();
        let (across, title) = (Across::new(axes, &points), self.title(datasets, split));
        let curve_of = |(label, look): &(String, Look)| {
            let own = points.iter().zip(&labels).filter(|entry| entry.1 == label);
            curve(
                *look,
                own.map(|(point, _)| (across.place(point), *point)).collect(),
                &across.scale,
            )
        };
        let curves: Vec<_> = self.figure.legend.iter().map(curve_of).collect();
        for (point, label) in points.iter().zip(labels) {
            self.figure.numbers.push(vec![
                point.first.text("dataset").to_owned(),
                title.replace('\n', ", "),
                label,
                axes.x.clone(),
                across.cell(point),
                axes.y.clone(),
                optional_number(point.y.map(|y| y.mean)),
                optional_number(point.y.and_then(|y| y.margin)),
                point.diverged.to_string(),
            ]);
        }
        let events = if axes.x == "time_s" { self.events(datasets) } else { Vec::new() };
        let chart = Chart {
            x: across.scale,
            y: y_scale(axes, &curves),
            curves,
            events,
            names: Vec::new(),
            is_map: false,
        };
        Panel { title, content: Content::Chart(Box::new(chart)) }
    }

    fn events(&self, datasets: &[&str]) -> Vec<(f64, String)> {
        let rows = self
            .results
            .table(Kind::Events)
            .rows()
            .filter(|row| datasets.contains(&row.text("dataset")));
        distinct(rows.filter_map(|row| Some((row.number("time_s")?, row.text("event").to_owned()))))
    }
}

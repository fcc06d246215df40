//! Groups runs into series, each of which is one curve or one colour of bars, and names them.

use std::collections::BTreeMap;

use super::distinct::distinct;
use super::shape::Shape;
use crate::report::names::lowered;
use crate::report::plot::look::Look;
use crate::report::plot::source::Source;
use crate::results::Row;
use crate::scenario::Panels;

pub(super) const MAX_SERIES: usize = 26;

pub(super) struct Series<'a> {
    /// The swept columns that tell series apart.
    pub columns: Vec<&'a str>,
    has_one_protocol: bool,
    /// Each series' label in the plot's CSV file.
    pub labels: Vec<String>,
    pub names_and_looks: Vec<(String, Look)>,
    /// How many series there were before the list was cut to `MAX_SERIES`.
    pub count: usize,
}

/// A swept column as the labels in a plot's CSV file have it.
pub(super) fn in_labels(column: &str) -> String {
    let short = column.trim_start_matches("datasets.").trim_start_matches("probing.");
    if column == "lambda" { "λ".to_owned() } else { short.replace(['_', '.'], " ") }
}

/// Whether each value of the swept `x` comes with one value of `column`.
fn determines(runs: &[Row<'_>], x: &str, column: &str) -> bool {
    let mut partners = BTreeMap::new();
    let mut both_set = runs.iter().filter(|run| !run.text(column).is_empty());
    both_set.all(|run| *partners.entry(run.text(x)).or_insert(run.text(column)) == run.text(column))
}

impl<'a> Series<'a> {
    pub fn of(plot: &Panels, shape: Shape, runs: &[Row<'a>], source: Source<'a>) -> Self {
        let swept = &source.results.manifest.swept;
        let varies = |column: &&str| {
            let set: Vec<_> = runs.iter().filter(|run| !run.text(column).is_empty()).collect();
            set.windows(2).any(|pair| {
                pair[0].text("dataset") == pair[1].text("dataset")
                    && pair[0].text(column) != pair[1].text(column)
            })
        };
        let varying: Vec<&str> = swept.iter().map(String::as_str).filter(varies).collect();
        // Points are joined along the first axis of the sweep that has no panels of its own.
        let joined = varying
            .iter()
            .copied()
            .find(|it| shape == Shape::Points && !plot.split.iter().any(|split| split == it));
        let placed =
            plot.rows.iter().map(|axes| &axes.x).chain(&plot.split).filter(|it| swept.contains(it));
        let placed: Vec<&str> = placed.map(String::as_str).chain(joined).collect();
        // A column that moves in step with x is left out, or it would cut curves into single
        // points.
        let columns = varying
            .into_iter()
            .filter(|column| !placed.iter().any(|x| determines(runs, x, column)))
            .collect();
        let has_one_protocol =
            runs.iter().all(|run| run.text("protocol") == runs[0].text("protocol"));
        let mut series = Self {
            columns,
            has_one_protocol,
            labels: Vec::new(),
            names_and_looks: Vec::new(),
            count: 0,
        };
        let labelled: Vec<_> =
            runs.iter().take(20_000).map(|run| (series.label(*run), *run)).collect();
        series.labels = distinct(labelled.iter().map(|it| it.0.clone()));
        series.count = series.labels.len();
        series.labels.truncate(MAX_SERIES);
        let firsts: Vec<_> = series
            .labels
            .iter()
            .filter_map(|label| labelled.iter().find(|it| it.0 == *label))
            .collect();
        let kinds: Vec<_> =
            firsts.iter().map(|it| source.names.kind(it.1.text("protocol"))).collect();
        let looks = firsts.iter().zip(Look::for_kinds(&kinds));
        series.names_and_looks =
            looks.map(|((label, run), look)| series.styled(label, *run, look, source)).collect();
        series
    }

    fn cells(&self, row: Row<'a>) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.columns
            .iter()
            .map(move |column| (*column, row.text(column)))
            .filter(|it| !it.1.is_empty())
    }

    fn joined(&self, protocol: String, mut settings: Vec<String>) -> String {
        if settings.is_empty() || !self.has_one_protocol {
            settings.insert(0, protocol);
        }
        settings.join(", ")
    }

    pub fn label(&self, row: Row<'a>) -> String {
        let settings =
            self.cells(row).map(|(column, cell)| format!("{} = {cell}", in_labels(column)));
        self.joined(row.text("protocol").to_owned(), settings.collect())
    }

    /// A series' name and look. A style for its label overrides one for its protocol.
    fn styled(&self, label: &str, run: Row<'a>, look: Look, source: Source<'_>) -> (String, Look) {
        let protocol = run.text("protocol");
        let styles = [protocol, label].map(|key| source.style.series.get(key));
        let [of_protocol, own] = styles.map(|style| style?.name.clone());
        let mut settings = source.names.settings_of(protocol, self.cells(run));
        settings
            .iter_mut()
            .skip(usize::from(self.has_one_protocol))
            .for_each(|it| *it = lowered(it));
        let usual =
            self.joined(of_protocol.unwrap_or_else(|| source.names.protocol(protocol)), settings);
        (own.unwrap_or(usual), styles.into_iter().flatten().fold(look, Look::styled))
    }
}

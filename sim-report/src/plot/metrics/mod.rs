//! Builds the plots `Lines`, `Bars`, `Boxes` and `Points`: grids of panels that can show any
//! metric, with its intervals.

mod chart;
mod points;
mod series;
mod shape;

use chart::{Across, intervals, wishes};
use itertools::Itertools;
use points::{Point, has_log_cdf};
use series::{MAX_SERIES, Series, in_labels};
pub(super) use shape::Shape;

use super::figure::{Figure, MAX_PANELS, Panel};
use super::source::Source;
use sim_base::error::Result;
use sim_base::text::{optional_number, those_that_hold};
use sim_study::results::{Kind, Row, Sheet};
use sim_study::scenario::{Axes, Intervals, Panels};

const MAX_COLUMNS: usize = 3;
const BOX_COLUMNS: [&str; 4] = ["y_low", "y_p25", "y_p75", "y_high"];

struct Builder<'a> {
    plot: &'a Panels,
    shape: Shape,
    source: Source<'a>,
    /// The selected rows of `runs.csv`.
    runs: Vec<Row<'a>>,
    series: Series<'a>,
    figure: Figure,
}

pub(super) fn figure(plot: &Panels, shape: Shape, source: Source<'_>) -> Result<Figure> {
    let runs = source.results.runs().rows().filter(|&row| source.selects(row)).collect_vec();
    let series = Series::of(plot, shape, &runs, source);
    let columns =
        ["dataset", "panel", "curve", "x_column", "x", "y_column", "y", "y_ci95", "diverged"];
    let names_protocols = plot.split.iter().any(|it| it == "protocol")
        || plot.rows.iter().all(|it| it.x == "protocol");
    let figure = Figure {
        numbers: Sheet::new(
            columns.into_iter().chain(BOX_COLUMNS.into_iter().filter(|_| shape == Shape::Boxes)),
        ),
        series: series.names_and_looks.clone(),
        is_self_explanatory: names_protocols && series.are_protocols(),
        ..Figure::default()
    };
    Builder { plot, shape, source, runs, series, figure }.build()
}

impl<'a> Builder<'a> {
    fn build(mut self) -> Result<Figure> {
        let (facets, splits) = (self.facets(), self.splits());
        let points = |axes: &'a Axes| {
            let is_log_x = wishes(axes, self.source.style)[0].log == Some(true);
            Ok((axes, Point::all(axes, self.shape, is_log_x, self.source)?))
        };
        let rows = self.plot.rows.iter().map(points).collect::<Result<Vec<_>>>()?;
        let stack: Vec<_> =
            rows.iter().flat_map(|row| splits.iter().map(move |split| (row, split))).collect();
        // With one dataset, the rows stand side by side instead.
        let across = [facets.len(), splits.len()]
            .into_iter()
            .find(|&count| count > 1)
            .unwrap_or(stack.len());
        self.figure.columns = match across {
            4 => 2,
            7.. if facets.len() == 1 => 4,
            _ => across.clamp(1, MAX_COLUMNS),
        };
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
        if facets.len() == 1 && splits.len() > MAX_COLUMNS {
            // The first row names the dataset for all.
            for panel in self.figure.panels.iter_mut().skip(self.figure.columns).flatten() {
                panel.title = panel.title.rsplit('\n').next().unwrap_or_default().to_owned();
            }
        }
        self.add_notes(facets.len() * stack.len())?;
        Ok(self.figure)
    }

    fn add_notes(&mut self, panels: usize) -> Result<()> {
        let numbers = self.figure.numbers.to_table()?;
        let drawn = intervals(self.shape, self.source.style);
        let has_bands = drawn == Intervals::Bands
            && self.figure.charts_mut().any(|chart| chart.bars.is_empty());
        let any =
            |column: &str, test: fn(&str) -> bool| numbers.rows().any(|row| test(row.text(column)));
        let is_log =
            |axes: &Axes, axis: usize| wishes(axes, self.source.style)[axis].log == Some(true);
        let zero_on_log = |row: Row<'_>| {
            row.text("y") == "0"
                && self.plot.rows.iter().any(|it| is_log(it, 1) && it.y == row.text("y_column"))
        };
        let has_intervals = drawn != Intervals::Hidden && any("y_ci95", |cell| !cell.is_empty());
        let has_boxes = |of_pairs: bool| {
            self.shape == Shape::Boxes
                && self.plot.rows.iter().any(|it| (it.y == "ree") == of_pairs)
        };
        let is_coarse = self.plot.rows.iter().any(|it| it.x == "ree" && is_log(it, 0))
            && !has_log_cdf(self.source.results);
        let cut = format!(
            "The first {MAX_SERIES} of {} series; `only` and `split` choose others.",
            self.series.count
        );
        let notes = [
            (self.series.count > MAX_SERIES, cut.as_str()),
            (has_intervals && has_bands, "Bands are 95% intervals over repetitions."),
            (has_intervals && !has_bands, "Whiskers are 95% intervals over repetitions."),
            (
                has_boxes(true),
                "Boxes of REE show its quartiles over the pairs, and whiskers its 5th and 95th percentiles.",
            ),
            (
                has_boxes(false),
                "Boxes show the quartiles over the repetitions, and whiskers their range.",
            ),
            (
                any("diverged", |cell| cell == "true"),
                "A cross marks a value that has diverged or is infinite.",
            ),
            (numbers.rows().any(zero_on_log), "Zero is drawn at the foot of a log axis."),
            (is_coarse, "These runs saved the distribution in steps of 0.01 only."),
            (panels > MAX_PANELS, "There are more panels than fit; `only` chooses others."),
        ];
        self.figure.notes.extend(those_that_hold(notes));
        Ok(())
    }

    /// The datasets of each column of panels. Those that one sweep generates share a column if x is
    /// swept, and all do if x is the dataset.
    fn facets(&self) -> Vec<Vec<&'a str>> {
        let (manifest, rows) = (&self.source.results.manifest, &self.plot.rows);
        let along_sweep = rows.iter().all(|it| manifest.swept.contains(&it.x));
        let across_datasets = rows.iter().all(|it| it.x == "dataset");
        let place = |name: &str| manifest.dataset(name).map(|entry| entry.place);
        let mut names = self.runs.iter().map(|run| run.text("dataset")).unique().collect_vec();
        names.sort_by_key(|name| place(name));
        names
            .chunk_by(|a, b| across_datasets || (along_sweep && place(a) == place(b)))
            .map(<[_]>::to_vec)
            .collect()
    }

    /// The values of the `split` columns in each row of panels.
    fn splits(&self) -> Vec<Vec<String>> {
        let columns: Vec<&str> = self.plot.split.iter().map(String::as_str).collect();
        let all = self.runs.iter().map(|run| run.texts(&columns)).unique();
        all.max_set_by_key(|cells| cells.iter().filter(|cell| !cell.is_empty()).count())
    }

    /// A panel's title as the figure shows it, and as its CSV file has it.
    fn titles(&self, axes: &Axes, datasets: &[&str], split: &[String]) -> [String; 2] {
        let mut prefix = datasets[0];
        while !datasets.iter().all(|name| name.starts_with(prefix)) {
            prefix = &prefix[..prefix.floor_char_boundary(prefix.len() - 1)];
        }
        let name = match datasets {
            _ if axes.x == "dataset" => String::new(),
            [only] => self.source.results.manifest.title_of(only),
            _ => prefix.trim_end_matches(char::is_numeric).to_owned(),
        };
        let cells =
            self.plot.split.iter().map(String::as_str).zip(split.iter().map(String::as_str));
        let written =
            cells.clone().map(|(column, value)| format!("{} = {value}", in_labels(column)));
        [self.source.names.settings(cells.clone()), written.collect()]
            .map(|settings| format!("{name}\n{}", settings.join(", ")).trim().to_owned())
    }

    fn panel(
        &mut self,
        axes: &'a Axes,
        all: &[Point<'a>],
        datasets: &[&str],
        split: &[String],
    ) -> Panel {
        let mut points: Vec<&Point<'_>> =
            all.iter().filter(|it| datasets.contains(&it.first.text("dataset"))).collect();
        let across = Across::new(axes, self.shape, &points, self.source);
        for (column, value) in self.plot.split.iter().zip(split) {
            points.retain(|point| ["", value].contains(&point.first.text(column)));
        }
        let labels = points.iter().map(|it| self.series.label(&axes.x, it.first)).collect_vec();
        let own = |label| labels.iter().positions(|it| it == label).map(|it| points[it]).collect();
        let looks = self.figure.series.iter().map(|(_, look)| *look);
        let series = looks.zip(self.series.labels.iter().map(own)).collect_vec();
        let mut chart = across.chart(axes, self.shape, &series, self.source.style);
        let [title, written] = self.titles(axes, datasets, split);
        for (point, label) in points.iter().zip(labels) {
            let mut row = vec![
                point.first.text("dataset").to_owned(),
                written.replace('\n', ", "),
                label,
                axes.x.clone(),
                across.cell(point),
                axes.y.clone(),
                optional_number(point.y.map(|y| y.mean)),
                optional_number(point.y.and_then(|y| y.margin)),
                point.diverged.to_string(),
            ];
            let spread =
                [0, 1, 3, 4].map(|place| optional_number(point.spread.map(|five| five[place])));
            row.extend(spread.into_iter().filter(|_| self.shape == Shape::Boxes));
            self.figure.numbers.push(row);
        }
        if axes.x == "time_s" && self.shape == Shape::Lines {
            let rows = self.source.results.table(Kind::Events).rows();
            let rows = rows.filter(|row| datasets.contains(&row.text("dataset")));
            for row in rows.unique_by(|row| row.texts(&["time_s", "event"])) {
                chart.events.extend(row.number("time_s").zip(Some(row.text("event").to_owned())));
            }
            let liars = self.source.results.scenario.faults.liars;
            let attack = [(Some(liars.from), "attack"), (liars.until, "attack ends")].into_iter();
            let marks = attack.filter_map(|(at, name)| Some((at?.secs(), name.to_owned())));
            chart.events.extend(marks.filter(|(at_s, _)| *at_s > 0.0));
            chart.events.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        chart.titled(&title)
    }
}

//! Pictures of a small network: the counterparts of the paper's Figures 1, 2 and 4.

use faer::Mat;
use plotters::style::RGBColor;
use sim_core::quantile;

use super::figure::{Chart, Content, Curve, Figure, MAX_PANELS, Panel, Vertex};
use super::look::{Look, Marker};
use super::scale::Scale;
use crate::error::Result;
use crate::linalg::classical_scaling;
use crate::results::{Kind, Results, Row, Table};
use crate::scenario::Selection;
use crate::text::{number, significant};

const GREY_LINE: Look = Look { color: RGBColor(150, 150, 150), dash: "", width: 4, marker: None };
const RED_LINE: Look = Look { color: RGBColor(213, 94, 0), dash: "", width: 4, marker: None };
const NODE: Look =
    Look { color: RGBColor(0, 114, 178), dash: "", width: 0, marker: Some(Marker::Circle) };
const LANDMARK: Look =
    Look { color: RGBColor(0, 0, 0), dash: "", width: 0, marker: Some(Marker::Square) };

/// One run's rows of `pairs.csv`.
struct Snapshot<'a> {
    title: String,
    names: Vec<&'a str>,
    /// By source, then destination.
    cells: Vec<Option<Row<'a>>>,
    /// Whether the dataset has more nodes than are shown.
    is_part: bool,
}

impl<'a> Snapshot<'a> {
    fn all(only: &Selection, results: &'a Results) -> Result<Vec<Self>> {
        let keys = results.configuration_columns();
        let runs = results
            .table(Kind::Pairs)
            .groups(&keys)?
            .into_iter()
            .filter(|rows| results.selects(only, rows[0]));
        let snapshot = |rows: Vec<Row<'a>>| {
            let mut names: Vec<&str> = rows.iter().map(|row| row.text("source")).collect();
            names.dedup();
            let mut cells = vec![None; names.len() * names.len()];
            let place =
                |row: &Row<'_>, end: &str| names.iter().position(|name| *name == row.text(end));
            for (row, (from, to)) in rows
                .iter()
                .filter_map(|row| Some((row, place(row, "source").zip(place(row, "destination"))?)))
            {
                cells[from * names.len() + to] = Some(*row);
            }
            let (dataset, settings) =
                (rows[0].text("dataset"), rows[0].texts(&keys[1..]).join(" "));
            let is_part =
                results.manifest.dataset(dataset).is_some_and(|entry| entry.nodes > names.len());
            Self {
                title: format!("{}\n{}", results.manifest.title_of(dataset), settings.trim()),
                names,
                cells,
                is_part,
            }
        };
        Ok(runs.take(MAX_PANELS / 3).map(snapshot).collect())
    }

    fn get(&self, from: usize, to: usize) -> Option<Row<'a>> {
        self.cells[from * self.names.len() + to]
    }

    /// The unordered pairs for which `column` is true in either direction.
    fn edges(&self, column: &'a str) -> impl Iterator<Item = (usize, usize)> + '_ {
        let is_set =
            move |from, to| self.get(from, to).is_some_and(|row| row.text(column) == "true");
        (0..self.names.len())
            .flat_map(|to| (0..to).map(move |from| (from, to)))
            .filter(move |&(a, b)| is_set(a, b) || is_set(b, a))
    }

    /// Nodes at `places` and the edges of `column`, on axes that are drawn if they have a unit.
    fn map(
        &self,
        places: &[Vertex],
        column: &'a str,
        line: Look,
        unit: &str,
        numbers: &mut Table,
    ) -> Panel {
        let is_landmark = |node: usize| {
            self.get(node, usize::from(node == 0))
                .is_some_and(|row| row.text("source_is_landmark") == "true")
        };
        let curve = |look, stretches| Curve { look, stretches, diverged: Vec::new() };
        let nodes = |landmarks: bool| {
            (0..places.len())
                .filter(|&node| is_landmark(node) == landmarks)
                .map(|node| vec![places[node]])
                .collect()
        };
        let edges = self.edges(column).map(|(from, to)| vec![places[from], places[to]]).collect();
        for (name, place) in self.names.iter().zip(places) {
            numbers.push(vec![
                self.title.replace('\n', ", "),
                name.to_string(),
                number(place.x),
                number(place.y),
            ]);
        }
        let reach =
            1.1 * places.iter().map(|place| place.x.abs().max(place.y.abs())).fold(1e-6, f64::max);
        let [x, y] = [(); 2].map(|()| Scale::linear(unit.to_owned(), -reach, reach));
        let curves =
            vec![curve(line, edges), curve(NODE, nodes(false)), curve(LANDMARK, nodes(true))];
        Panel {
            title: self.title.clone(),
            content: Content::Chart(Box::new(Chart {
                x,
                y,
                curves,
                events: Vec::new(),
                names: Vec::new(),
                is_map: true,
            })),
        }
    }
}

fn figure(
    snapshots: &[Snapshot<'_>],
    panels: Vec<Panel>,
    legend: &[(&str, Look)],
    numbers: Table,
) -> Figure {
    let note = snapshots
        .iter()
        .any(|snapshot| snapshot.is_part)
        .then(|| "Only some evenly spaced nodes are shown, and the pairs among them.".to_owned());
    let legend = legend.iter().map(|(label, look)| (label.to_string(), *look)).collect();
    Figure {
        is_wide: false,
        columns: panels.len().clamp(1, 3),
        panels: panels.into_iter().map(Some).collect(),
        legend,
        notes: note.into_iter().collect(),
        numbers,
    }
}

pub(super) fn embedding(only: &Selection, results: &Results) -> Result<Figure> {
    let (snapshots, mut numbers, mut panels) =
        (Snapshot::all(only, results)?, Table::new(["panel", "node", "x_ms", "y_ms"]), Vec::new());
    for snapshot in snapshots.iter().filter(|snapshot| snapshot.names.len() > 1) {
        let size = snapshot.names.len();
        let predicted = Mat::from_fn(size, size, |from, to| {
            snapshot.get(from, to).and_then(|row| row.number("predicted_ms")).unwrap_or(0.0)
        });
        let is_sound =
            predicted.col_iter().flat_map(|column| column.iter()).all(|ms| ms.abs() < 1e12);
        let points = if is_sound { classical_scaling(&predicted)? } else { Mat::zeros(size, 2) };
        let rounded = |ms: f64| significant((ms * 1e4).round() / 1e4, 4).parse().unwrap_or(0.0);
        let places: Vec<_> = (0..size)
            .map(|node| Vertex::at(rounded(points[(node, 0)]), rounded(points[(node, 1)])))
            .collect();
        let panel = snapshot.map(&places, "tiv", RED_LINE, "ms", &mut numbers);
        panels.push(Panel {
            title: panel.title + if is_sound { "" } else { " (diverged)" },
            ..panel
        });
    }
    Ok(figure(
        &snapshots,
        panels,
        &[("node", NODE), ("TIV edge: a detour through a shown node is faster", RED_LINE)],
        numbers,
    ))
}

pub(super) fn probing_graph(only: &Selection, results: &Results) -> Result<Figure> {
    let (snapshots, mut numbers) =
        (Snapshot::all(only, results)?, Table::new(["panel", "node", "x", "y"]));
    let panel = |snapshot: &Snapshot<'_>| {
        let on_circle =
            |node| libm::sincos(std::f64::consts::TAU * node as f64 / snapshot.names.len() as f64);
        let places: Vec<_> =
            (0..snapshot.names.len()).map(on_circle).map(|(x, y)| Vertex::at(x, y)).collect();
        snapshot.map(&places, "measured", GREY_LINE, "", &mut numbers)
    };
    let panels = snapshots.iter().filter(|snapshot| snapshot.names.len() > 1).map(panel).collect();
    Ok(figure(
        &snapshots,
        panels,
        &[("ordinary node", NODE), ("landmark", LANDMARK), ("measured pair", GREY_LINE)],
        numbers,
    ))
}

pub(super) fn heatmaps(only: &Selection, results: &Results) -> Result<Figure> {
    let columns = ["source", "destination", "true_ms", "measured", "predicted_ms"];
    let (snapshots, mut panels) = (Snapshot::all(only, results)?, Vec::new());
    let mut numbers = Table::new(["panel"].into_iter().chain(columns));
    for snapshot in &snapshots {
        let matrix = |column: &str, measured_only: bool| -> Vec<Option<f64>> {
            let shown = snapshot
                .cells
                .iter()
                .map(|cell| cell.filter(|row| !measured_only || row.text("measured") == "true"));
            shown.map(|cell| cell?.number(column).filter(|ms| ms.is_finite())).collect()
        };
        // A few huge delays would otherwise leave all the rest one colour.
        let most =
            quantile(&mut matrix("true_ms", false).into_iter().flatten().collect::<Vec<_>>(), 0.98)
                .max(1e-9);
        for (name, cells) in [
            ("true", matrix("true_ms", false)),
            ("measured", matrix("true_ms", true)),
            ("predicted", matrix("predicted_ms", false)),
        ] {
            panels.push(Panel {
                title: format!("{}: {name}", snapshot.title),
                content: Content::Heatmap { cells, most },
            });
        }
        snapshot.cells.iter().flatten().for_each(|row| {
            numbers.push([vec![snapshot.title.replace('\n', ", ")], row.texts(&columns)].concat())
        });
    }
    let mut figure = figure(&snapshots, panels, &[], numbers);
    figure.notes.push(
        "Rows are sources and columns destinations. White cells are unknown or have diverged."
            .to_owned(),
    );
    Ok(figure)
}

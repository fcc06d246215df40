//! Draws pictures of a small network, like the paper's Figures 1, 2 and 4.

use itertools::Itertools;
use plotters::style::RGBColor;
use sim_core::quantile;

use super::figure::{Chart, Content, Curve, Figure, Panel, Vertex};
use super::look::Look;
use super::scale::Scale;
use super::snapshot::Snapshot;
use super::source::Source;
use sim_base::error::Result;
use sim_base::text::{number, significant};
use sim_data::linalg::{Array2, classical_scaling};
use sim_study::results::Sheet;
use sim_study::scenario::Marker;

const GREY_LINE: Look = Look::line(RGBColor(150, 150, 150), 4);
const RED_LINE: Look = Look::line(RGBColor(235, 160, 105), 4);
const NODE: Look = Look::points(RGBColor(0, 114, 178), Marker::Circle);
const LANDMARK: Look = Look::points(RGBColor(0, 0, 0), Marker::Square);

/// Two barbs on the line between places on the unit circle, clear of the crowd of lines at `to`.
fn arrowhead(from: Vertex, to: Vertex) -> Vec<Vertex> {
    let length = libm::hypot(to.x - from.x, to.y - from.y);
    let [x, y] = [(to.x - from.x) / length, (to.y - from.y) / length];
    let at = |back: f64, aside: f64| {
        Vertex::at(to.x - back * x - aside * y, to.y - back * y + aside * x)
    };
    vec![at(0.25 * length + 0.06, 0.025), at(0.25 * length, 0.0), at(0.25 * length + 0.06, -0.025)]
}

impl<'a> Snapshot<'a> {
    /// Draws the nodes at `places`, with an edge for each pair whose `column` is true. Axes are
    /// drawn only if there is a `unit`.
    fn map(
        &self,
        places: &[Vertex],
        column: &'a str,
        line: Look,
        unit: &str,
        numbers: &mut Sheet,
    ) -> Panel {
        let is_landmark = |node: usize| {
            self.get(node, usize::from(node == 0))
                .is_some_and(|row| row.text("source_is_landmark") == "true")
        };
        let curve = Curve::new;
        let nodes = |landmarks: bool| {
            (0..places.len())
                .filter(|&node| is_landmark(node) == landmarks)
                .map(|node| vec![places[node]])
                .collect()
        };
        let mut edges =
            Vec::from_iter(self.edges(column).map(|(from, to)| vec![places[from], places[to]]));
        if column == "measured" {
            let pairs = (0..places.len()).cartesian_product(0..places.len());
            let probes = pairs.filter(|&(from, to)| {
                self.get(from, to).is_some_and(|it| it.text(column) == "true")
            });
            edges.extend(probes.map(|(from, to)| arrowhead(places[from], places[to])));
        }
        for (name, place) in self.names.iter().zip(places) {
            numbers.push(vec![
                self.label.clone(),
                name.to_string(),
                number(place.x),
                number(place.y),
            ]);
        }
        let reach =
            1.25 * places.iter().map(|place| place.x.abs().max(place.y.abs())).fold(1e-6, f64::max);
        let [x, y] = [(); 2].map(|()| Scale::linear(unit.to_owned(), -reach, reach));
        let curves =
            vec![curve(line, edges), curve(NODE, nodes(false)), curve(LANDMARK, nodes(true))];
        let has_axes = !unit.is_empty();
        let named = places.iter().copied().zip(self.names.iter().map(|name| name.to_string()));
        let names = named.filter(|_| has_axes).collect();
        Chart { names, is_square: true, has_axes, ..Chart::new(x, y, curves) }.titled(&self.title)
    }
}

fn figure(
    notes: Vec<String>,
    panels: Vec<Panel>,
    legend: &[(&str, Look)],
    numbers: Sheet,
) -> Figure {
    let series = legend.iter().map(|(label, look)| (label.to_string(), *look)).collect();
    Figure { series, notes, numbers, ..Figure::of(panels) }
}

pub(super) fn embedding(source: Source<'_>) -> Result<Figure> {
    let ((snapshots, notes), mut numbers, mut panels) =
        (Snapshot::all(source)?, Sheet::new(["panel", "node", "x_ms", "y_ms"]), Vec::new());
    for snapshot in snapshots.iter().filter(|snapshot| snapshot.names.len() > 1) {
        let size = snapshot.names.len();
        let predicted = Array2::from_shape_fn((size, size), |(from, to)| {
            snapshot.get(from, to).and_then(|row| row.number("predicted_ms")).unwrap_or(0.0)
        });
        let is_sound = predicted.iter().all(|ms| ms.abs() < 1e12);
        let points =
            if is_sound { classical_scaling(&predicted, 2) } else { Array2::zeros((size, 2)) };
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
        notes,
        panels,
        &[("Node", NODE), ("TIV edge: a detour is faster", RED_LINE)],
        numbers,
    ))
}

pub(super) fn probing_graph(source: Source<'_>) -> Result<Figure> {
    let ((snapshots, notes), mut numbers) =
        (Snapshot::all(source)?, Sheet::new(["panel", "node", "x", "y"]));
    let panel = |snapshot: &Snapshot<'_>| {
        let on_circle =
            |node| libm::sincos(std::f64::consts::TAU * node as f64 / snapshot.names.len() as f64);
        let places: Vec<_> =
            (0..snapshot.names.len()).map(on_circle).map(|(x, y)| Vertex::at(x, y)).collect();
        snapshot.map(&places, "measured", GREY_LINE, "", &mut numbers)
    };
    let panels = snapshots.iter().filter(|snapshot| snapshot.names.len() > 1).map(panel).collect();
    Ok(figure(
        notes,
        panels,
        &[("Ordinary node", NODE), ("Landmark", LANDMARK), ("Probes, towards the peer", GREY_LINE)],
        numbers,
    ))
}

pub(super) fn heatmaps(source: Source<'_>) -> Result<Figure> {
    let columns = ["source", "destination", "true_ms", "measured", "predicted_ms"];
    let ((snapshots, notes), mut panels) = (Snapshot::all(source)?, Vec::new());
    let mut numbers = Sheet::new(["panel"].into_iter().chain(columns));
    for snapshot in &snapshots {
        // In order of the delay from the most remote node, so that regions show as blocks.
        let nodes = 0..snapshot.names.len();
        let true_ms =
            |from, to| snapshot.get(from, to).and_then(|it| it.number("true_ms")).unwrap_or(0.0);
        let remoteness = |&node: &usize| nodes.clone().map(|to| true_ms(node, to)).sum::<f64>();
        let remotest =
            nodes.clone().max_by(|a, b| remoteness(a).total_cmp(&remoteness(b))).unwrap_or(0);
        let order =
            nodes.clone().sorted_by(|&a, &b| true_ms(remotest, a).total_cmp(&true_ms(remotest, b)));
        let matrix = |column: &str, measured_only: bool| -> Vec<Option<f64>> {
            let cells = order
                .clone()
                .cartesian_product(order.clone())
                .map(|(from, to)| snapshot.get(from, to));
            let shown = cells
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
            numbers.push([vec![snapshot.label.clone()], row.texts(&columns)].concat())
        });
    }
    let mut figure = figure(notes, panels, &[], numbers);
    figure.notes.push(
        "Rows are sources and columns destinations, with near nodes side by side. White cells are unknown or have diverged."
            .to_owned(),
    );
    Ok(figure)
}

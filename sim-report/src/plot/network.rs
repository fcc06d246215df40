//! Draws pictures of a small network, like the paper's Figures 1, 2 and 4.

use itertools::Itertools;
use plotters::style::RGBColor;
use sim_core::quantile;

use super::figure::{Chart, Content, Curve, Figure, Panel, Vertex};
use super::look::Look;
use super::snapshot::Snapshot;
use super::source::Source;
use sim_base::error::Result;
use sim_base::text::number;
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

impl Snapshot<'_> {
    /// Draws the nodes at `places`, with an edge for each pair whose `column` is true. Axes are
    /// drawn only if there is a `unit`.
    fn map(
        &self,
        places: &[Vertex],
        column: &str,
        line: Look,
        unit: &str,
        numbers: &mut Sheet,
    ) -> Panel {
        let is_landmark = |node: usize| self.is(node, usize::from(node == 0), "source_is_landmark");
        let nodes = |look: Look, landmarks: bool| {
            let chosen = (0..places.len()).filter(|&node| is_landmark(node) == landmarks);
            Curve::cloud(look, chosen.map(|node| places[node]))
        };
        let linked = (0..places.len())
            .tuple_combinations()
            .filter(|&(a, b)| self.is(a, b, column) || self.is(b, a, column));
        let mut edges = linked.map(|(from, to)| vec![places[from], places[to]]).collect_vec();
        if column == "measured" {
            let pairs = (0..places.len()).cartesian_product(0..places.len());
            let probes = pairs.filter(|&(from, to)| self.is(from, to, column));
            edges.extend(probes.map(|(from, to)| arrowhead(places[from], places[to])));
        }
        let named =
            places.iter().copied().zip(self.names.iter().map(|it| it.to_string())).collect_vec();
        for (place, name) in &named {
            numbers.push(vec![self.label.clone(), name.clone(), number(place.x), number(place.y)]);
        }
        let curves = vec![Curve::new(line, edges), nodes(NODE, false), nodes(LANDMARK, true)];
        Chart::map(named, unit, curves).titled(&self.title)
    }
}

/// Places the nodes in a plane, so that their distances come close to the delays.
pub(super) fn flat_places(nodes: usize, delay_ms: impl Fn(usize, usize) -> f64) -> Vec<Vertex> {
    let delays = Array2::from_shape_fn((nodes, nodes), |(from, to)| delay_ms(from, to));
    // The positions are rounded, because their last bits depend on the processor.
    let step = 1e-4 * delays.fold(1e-12, |most, ms| ms.max(most));
    let points = classical_scaling(&delays, 2).map(|ms| (ms / step).round() * step);
    points.rows().into_iter().map(|point| Vertex::at(point[0], point[1])).collect()
}

/// Heat maps with one scale, which is set by the first. Each lists the nodes in `order`.
pub(super) fn heat_maps<const N: usize>(
    order: &[usize],
    titles: [String; N],
    delay_ms: impl Fn(usize, usize) -> [Option<f64>; N],
) -> [Panel; N] {
    let pairs = order.iter().cartesian_product(order).map(|(&from, &to)| delay_ms(from, to));
    let cells = |map: usize| pairs.clone().map(move |it| it[map].filter(|ms| ms.is_finite()));
    // A few huge delays would otherwise leave all the rest one colour.
    let most = quantile(&mut cells(0).flatten().collect_vec(), 0.98).max(1e-9);
    let content = |map| Content::Heatmap { cells: cells(map).collect(), most };
    std::array::from_fn(|map| Panel { title: titles[map].clone(), content: content(map) })
}

fn legend(entries: &[(&str, Look)]) -> Vec<(String, Look)> {
    entries.iter().map(|(label, look)| (label.to_string(), *look)).collect()
}

pub(super) fn embedding(source: Source<'_>) -> Result<Figure> {
    let (snapshots, notes) = Snapshot::all(source)?;
    let mut numbers = Sheet::new(["panel", "node", "x_ms", "y_ms"]);
    let panel = |snapshot: &Snapshot<'_>| {
        let mut predictions =
            snapshot.cells.iter().flatten().filter_map(|it| it.number("predicted_ms"));
        let is_sound = predictions.all(|ms| ms.abs() < 1e12);
        let delay_ms = |from, to| snapshot.number(from, to, "predicted_ms").filter(|_| is_sound);
        let places =
            flat_places(snapshot.names.len(), |from, to| delay_ms(from, to).unwrap_or(0.0));
        let panel = snapshot.map(&places, "tiv", RED_LINE, "ms", &mut numbers);
        Panel { title: panel.title + if is_sound { "" } else { " (diverged)" }, ..panel }
    };
    let figure = Figure::of(snapshots.iter().filter(|it| it.names.len() > 1).map(panel));
    let series = legend(&[("Node", NODE), ("TIV edge: a detour is faster", RED_LINE)]);
    Ok(Figure { series, notes, numbers, ..figure })
}

pub(super) fn probing_graph(source: Source<'_>) -> Result<Figure> {
    let (snapshots, notes) = Snapshot::all(source)?;
    let mut numbers = Sheet::new(["panel", "node", "x", "y"]);
    let panel = |snapshot: &Snapshot<'_>| {
        let count = snapshot.names.len();
        let on_circle = |node| libm::sincos(std::f64::consts::TAU * node as f64 / count as f64);
        let places = (0..count).map(on_circle).map(|(x, y)| Vertex::at(x, y)).collect_vec();
        snapshot.map(&places, "measured", GREY_LINE, "", &mut numbers)
    };
    let figure = Figure::of(snapshots.iter().filter(|it| it.names.len() > 1).map(panel));
    let probes = ("Probes, towards the peer", GREY_LINE);
    let series = legend(&[("Ordinary node", NODE), ("Landmark", LANDMARK), probes]);
    Ok(Figure { series, notes, numbers, ..figure })
}

pub(super) fn heatmaps(source: Source<'_>) -> Result<Figure> {
    let columns = ["source", "destination", "true_ms", "measured", "predicted_ms"];
    let (snapshots, mut notes) = Snapshot::all(source)?;
    let mut numbers = Sheet::new(["panel"].into_iter().chain(columns));
    let mut panels = Vec::new();
    for snapshot in &snapshots {
        // In order of the delay from the most remote node, so that regions show as blocks.
        let nodes = 0..snapshot.names.len();
        let true_ms = |from, to| snapshot.number(from, to, "true_ms").unwrap_or(0.0);
        let remoteness = |&node: &usize| nodes.clone().map(|to| true_ms(node, to)).sum::<f64>();
        let remotest =
            nodes.clone().max_by(|a, b| remoteness(a).total_cmp(&remoteness(b))).unwrap_or(0);
        let order = nodes.sorted_by(|&a, &b| true_ms(remotest, a).total_cmp(&true_ms(remotest, b)));
        let titles =
            ["true", "measured", "predicted"].map(|it| format!("{}: {it}", snapshot.title));
        panels.extend(heat_maps(order.as_slice(), titles, |from, to| {
            let [truth, predicted] =
                ["true_ms", "predicted_ms"].map(|it| snapshot.number(from, to, it));
            [truth, truth.filter(|_| snapshot.is(from, to, "measured")), predicted]
        }));
        for row in snapshot.cells.iter().flatten() {
            numbers.push([vec![snapshot.label.clone()], row.texts(&columns)].concat());
        }
    }
    notes.push(
        "Rows are sources and columns destinations, with near nodes side by side.".to_owned(),
    );
    notes.push("White cells are unknown or have diverged.".to_owned());
    Ok(Figure { notes, numbers, ..Figure::of(panels) })
}

//! Draws the pictures of a network that `predict` has filled in.

use itertools::Itertools;
use plotters::style::RGBColor;
use sim_base::error::Result;
use sim_core::{NodeId, Purpose, Seed, quantile};
use sim_predict::Prediction;
use sim_study::scenario::{Marker, Style};

use super::figure::{Chart, Curve, Figure};
use super::look::Look;
use super::network::{flat_places, heat_maps};
use super::{layout, scatter};

const DOT: Look = Look::points(RGBColor(0, 114, 178), Marker::Dot);
/// More would make cells and names too small to tell apart.
const SHOWN_NODES: usize = 80;
const SHOWN_PAIRS: usize = 1500;

const HEAT_MAPS: &str = "The delays from each row to each column, with similar nodes side by side. White cells have none.";
const MAP: &str = "A flat map whose distances come close to the delays. Names are left out where they would collide.";
const SCATTER: &str = "Measurements that were hidden from the model, against its predictions. On the line, the two agree.";

/// Each picture's caption and SVG.
pub fn pictures(prediction: &Prediction) -> Result<Vec<(String, String)>> {
    let evidence = prediction.evidence();
    // Only the largest connected group is shown, as no distance between groups is known.
    let member = evidence.groups.larger_than_one().first().map_or(0, |group| group.1);
    let group = evidence.nodes().filter(|&node| evidence.groups.joins(member, node)).collect_vec();
    let count = group.len().min(SHOWN_NODES);
    let shown: Vec<NodeId> = (0..count).map(|place| group[place * group.len() / count]).collect();
    let filled_ms = |from: usize, to: usize| prediction.answer(shown[from], shown[to]).ms();

    // A few huge delays would otherwise set the scale of the map.
    let all_ms =
        (0..count).cartesian_product(0..count).filter_map(|(from, to)| filled_ms(from, to));
    let most = quantile(&mut all_ms.collect_vec(), 0.98).max(1e-12);
    let capped_ms = |from, to| filled_ms(from, to).unwrap_or(most).min(most);
    let places = flat_places(count, |from, to| if from == to { 0.0 } else { capped_ms(from, to) });
    let named = places.iter().copied().zip(shown.iter().map(|&node| prediction.name(node)));
    let map = Chart::map(named.collect(), "ms", vec![Curve::cloud(DOT, places.iter().copied())]);

    let angle = |node: &usize| libm::atan2(places[*node].y, places[*node].x);
    let order = (0..count).sorted_by(|a, b| angle(a).total_cmp(&angle(b)));
    let titles = ["Filled in", "Measured"].map(String::from);
    let [filled, measured] = heat_maps(order.as_slice(), titles, |from, to| {
        [filled_ms(from, to), evidence.matrix.get(shown[from], shown[to])]
    });

    let nodes = evidence.degrees.len();
    let part = if count < nodes { &format!(" It shows {count} of the {nodes} nodes.") } else { "" };
    let mut figures = vec![
        (format!("{HEAT_MAPS}{part}"), Figure::of([measured, filled])),
        (format!("{MAP}{part}"), Figure { is_wide: true, ..Figure::of([map.titled("")]) }),
    ];
    let held_out_ms = prediction.held_out_ms();
    if !held_out_ms.is_empty() {
        let order = Seed::default().stream(Purpose::Data).permutation(held_out_ms.len());
        let some = order.iter().take(SHOWN_PAIRS).map(|&it| held_out_ms[it as usize]).collect_vec();
        let chart =
            scatter::chart(&some, DOT, ["Measured (ms)", "Predicted (ms)"], &Default::default());
        figures.push((SCATTER.to_owned(), Figure::of([chart.titled("")])));
    }
    let draw = |(caption, figure): (String, Figure)| {
        layout::draw(figure, &Style::default(), &caption).map(|picture| (caption, picture.svg))
    };
    figures.into_iter().map(draw).collect()
}

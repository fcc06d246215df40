//! `SingularValues(…)`: Figure 3.

use super::figure::{Chart, Content, Curve, Figure, Panel, Vertex};
use super::look::Look;
use super::scale::Scale;
use crate::results::{Results, Table};
use crate::scenario::Selection;
use crate::text::number;

pub(super) fn figure(only: &Selection, results: &Results) -> Figure {
    let selected = results
        .manifest
        .datasets
        .iter()
        .filter(|entry| only.get("dataset").is_none_or(|wanted| entry.is_among(wanted)));
    let datasets: Vec<_> = selected
        .filter_map(|entry| Some((&entry.about, &entry.statistics.as_ref()?.singular_values)))
        .collect();
    let legend = Look::for_labels(datasets.iter().map(|(about, _)| about.title()).collect());
    let (mut numbers, mut curves) =
        (Table::new(["dataset", "index", "singular_value"]), Vec::new());
    for ((about, values), (_, look)) in datasets.iter().zip(&legend) {
        let vertices: Vec<_> =
            (1..).zip(*values).map(|(index, value)| Vertex::at(f64::from(index), *value)).collect();
        vertices.iter().for_each(|vertex| {
            numbers.push(vec![about.name.clone(), number(vertex.x), number(vertex.y)])
        });
        curves.push(Curve { look: *look, stretches: vec![vertices], diverged: Vec::new() });
    }
    let all = || curves.iter().flat_map(|curve| &curve.stretches[0]);
    let x = Scale::covering(
        "index of the singular value".to_owned(),
        all().map(|vertex| vertex.x),
        false,
    );
    let y = Scale::covering("share of the largest".to_owned(), all().map(|vertex| vertex.y), true);
    let chart = (!datasets.is_empty()).then(|| {
        Content::Chart(Box::new(Chart {
            x,
            y,
            curves,
            events: Vec::new(),
            names: Vec::new(),
            is_map: false,
        }))
    });
    let panels =
        chart.into_iter().map(|content| Some(Panel { title: String::new(), content })).collect();
    Figure { is_wide: false, panels, columns: 1, legend, notes: Vec::new(), numbers }
}

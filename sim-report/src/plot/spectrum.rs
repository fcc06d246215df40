//! Builds the plot `SingularValues(…)`, which is the paper's Figure 3.

use super::figure::{Chart, Curve, Figure, Vertex};
use super::look::Look;
use super::scale::{Scale, Wish};
use super::source::Source;
use sim_base::text::number;
use sim_study::results::{DatasetEntry, Sheet};

pub(super) fn figure(Source { results, only, style, .. }: Source<'_>) -> Figure {
    let is_selected =
        |it: &&DatasetEntry| only.get("dataset").is_none_or(|names| it.is_among(names));
    let selected = results.manifest.datasets.iter().filter(is_selected);
    let datasets =
        Vec::from_iter(selected.filter_map(|it| Some((&it.about, it.statistics.as_ref()?))));
    let looks = Look::for_kinds(&vec![None; datasets.len()]);
    let mut numbers = Sheet::new(["dataset", "index", "singular_value"]);
    let mut curves = Vec::new();
    let mut series = Vec::new();
    for ((about, statistics), look) in datasets.iter().zip(looks) {
        let mut vertices = Vec::new();
        for (index, &value) in (1..).zip(&statistics.singular_values) {
            vertices.push(Vertex::at(f64::from(index), value));
            numbers.push(vec![about.name.clone(), index.to_string(), number(value)]);
        }
        let own = style.series.get(&about.name).cloned().unwrap_or_default();
        let look = look.styled(&own);
        curves.push(Curve { series: Some(series.len()), ..Curve::new(look, vec![vertices]) });
        series.push((own.name.unwrap_or(about.title()), look));
    }
    let all = || curves.iter().flat_map(|curve| &curve.stretches[0]);
    let [across, up] = Wish::of(style);
    let labels = ["Index of the singular value", "Share of the largest"];
    let x = Scale::covering(labels[0].to_owned(), all().map(|it| it.x), across.log == Some(true));
    let y = Scale::covering(labels[1].to_owned(), all().map(|it| it.y), up.log != Some(false));
    let panel = Chart::new(x.wished(&across), y.wished(&up), curves).titled("");
    Figure { series, numbers, ..Figure::of((!datasets.is_empty()).then_some(panel)) }
}

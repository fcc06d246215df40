//! Builds the plot `Scatter(…)`, of predicted against true delays.

use plotters::style::RGBColor;

use super::figure::{Chart, Curve, Figure, Vertex};
use super::look::Look;
use super::scale::{Scale, Wish};
use super::snapshot::Snapshot;
use super::source::Source;
use sim_base::error::Result;
use sim_study::results::Sheet;
use sim_study::scenario::{Marker, SeriesStyle};

const DIAGONAL: Look = Look::line(RGBColor(90, 90, 90), 5);

/// A cloud of (true, predicted) delays, and the line on which the two agree.
pub(super) fn chart(
    pairs_ms: &[[f64; 2]],
    look: Look,
    labels: [&str; 2],
    wishes: &[Wish; 2],
) -> Chart {
    // A few wild predictions would otherwise squeeze the rest into a corner.
    let truths = pairs_ms.iter().flat_map(|pair| [pair[0] / 1.5, pair[0] * 1.5]);
    let scale = |axis: usize| {
        Scale::covering(labels[axis].to_owned(), truths.clone(), wishes[axis].log != Some(false))
            .wished(&wishes[axis])
    };
    let (x, y) = (scale(0), scale(1));
    let steps = (0..=40).map(|step| x.value_at(f64::from(step) / 40.0));
    let diagonal = steps.map(|ms| Vertex::at(ms, ms)).collect();
    let known = pairs_ms.iter().filter(|[_, predicted]| !predicted.is_nan());
    let places = known.map(|[truth, predicted]| Vertex::at(*truth, predicted.clamp(y.low, y.high)));
    let curves = vec![Curve::cloud(look, places), Curve::new(DIAGONAL, vec![diagonal])];
    Chart { is_square: true, ..Chart::new(x, y, curves) }
}

pub(super) fn figure(source: Source<'_>) -> Result<Figure> {
    let columns = ["source", "destination", "true_ms", "predicted_ms", "measured"];
    let ((snapshots, notes), mut numbers) =
        (Snapshot::all(source)?, Sheet::new(["panel"].into_iter().chain(columns)));
    let panel = |snapshot: &Snapshot<'_>| {
        let mut pairs_ms = Vec::new();
        for row in snapshot.cells.iter().flatten().filter(|row| row.text("scored") != "false") {
            let Some(pair) = row.number("true_ms").zip(row.number("predicted_ms")) else {
                continue;
            };
            pairs_ms.push(pair.into());
            numbers.push([vec![snapshot.label.clone()], row.texts(&columns)].concat());
        }
        let usual = Look::for_kinds(&[source.names.look(snapshot.protocol)])[0];
        let color = source.style.series.get(snapshot.protocol).and_then(|style| style.color);
        let look = usual.styled(&SeriesStyle {
            color,
            marker: Some(Marker::Dot),
            ..SeriesStyle::default()
        });
        chart(&pairs_ms, look, ["True delay (ms)", "Predicted delay (ms)"], &Wish::of(source.style))
            .titled(&snapshot.title)
    };
    let figure = Figure::of(snapshots.iter().map(panel));
    let method = "Each dot is a pair, in the first repetition. A prediction beyond the axis is drawn at its edge.";
    Ok(Figure { notes: [method.to_owned()].into_iter().chain(notes).collect(), numbers, ..figure })
}

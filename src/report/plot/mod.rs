//! Draws plots. Tables become a [`Figure`], a figure becomes SVG, and the SVG becomes PNG and PDF.

mod arrange;
mod axes;
mod bars;
mod canvas;
mod export;
mod figure;
mod frame;
mod heatmap;
mod layout;
mod legend;
mod look;
mod metrics;
mod network;
mod panel;
mod pen;
mod prediction;
mod scale;
mod scatter;
mod snapshot;
mod source;
mod spectrum;
mod tips;
mod typeface;

use std::path::Path;

pub(crate) use prediction::PredictionPictures;

use super::names::Names;
use super::typeset;
use crate::error::Result;
use crate::results::Results;
use crate::scenario::Plot;
use crate::{console, files};
use metrics::Shape;
use source::Source;

pub(super) struct Drawn {
    pub stem: String,
    pub caption: String,
    /// The notes that the picture itself does not show.
    pub notes: Vec<String>,
    pub svg: String,
    /// The values to show on hover, as JSON.
    pub tips: String,
}

/// Writes a plot in every format, with its numbers. Returns `None` if it selects no data.
pub(super) fn publish(plot: &Plot, results: &Results, folder: &Path) -> Result<Option<Drawn>> {
    let (common, style, names) =
        (plot.common(), plot.style(&results.scenario.style), Names::of(&results.scenario));
    let (source, stem) =
        (Source { results, names: &names, only: common.only, style: &style }, common.stem);
    let mut figure = match plot {
        Plot::Lines(plot) => metrics::figure(plot, Shape::Lines, source)?,
        Plot::Bars(plot) => metrics::figure(plot, Shape::Bars, source)?,
        Plot::Boxes(plot) => metrics::figure(plot, Shape::Boxes, source)?,
        Plot::Points(plot) => metrics::figure(plot, Shape::Points, source)?,
        Plot::Scatter(_) => scatter::figure(source)?,
        Plot::SingularValues(_) => spectrum::figure(source),
        Plot::Embedding(_) => network::embedding(source)?,
        Plot::Heatmaps(_) => network::heatmaps(source)?,
        Plot::ProbingGraph(_) => network::probing_graph(source)?,
    };
    if figure.panels.is_empty() {
        return Ok(None);
    }
    if figure.numbers.len() == 0 {
        console::warn(format!(
            "the plot {stem} is empty: these runs lack its values, which running the scenario adds"
        ));
    }
    figure.notes.extend(results.caveats());
    let synthetic = typeset::synthetic_note(results, |name| {
        figure.numbers.rows().any(|row| row.cells()[0].starts_with(name))
    });
    let all_notes: Vec<String> = figure.notes.iter().cloned().chain(synthetic.clone()).collect();
    // A dataset's name already says that it is synthetic, unless the style hides the names.
    let hides_names = style.panel_titles.is_some()
        || matches!(plot, Plot::SingularValues(_)) && !style.series.is_empty();
    figure.notes.extend(synthetic.filter(|_| hides_names));
    figure.numbers.write_csv(&folder.join(format!("{stem}.csv")))?;
    let picture = layout::draw(figure, &style, common.caption)
        .map_err(|error| error.context(format!("in the plot {stem}")))?;
    export::write_all(&picture.svg, typeface::Typeface(style.font()), folder, &stem)?;
    files::write(
        &folder.join(format!("{stem}.caption.tex")),
        typeset::figure(&stem, common.caption, &all_notes, picture.is_wide),
    )?;
    let notes = if style.shows_notes() { Vec::new() } else { all_notes };
    Ok(Some(Drawn {
        stem,
        caption: common.caption.to_owned(),
        notes,
        svg: picture.svg,
        tips: picture.tips,
    }))
}

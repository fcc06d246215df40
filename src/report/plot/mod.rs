//! Plots. Tables become a [`Figure`], a figure becomes SVG, and the SVG becomes PNG and PDF.

mod canvas;
mod export;
mod figure;
mod heatmap;
mod layout;
mod lines;
mod look;
mod network;
mod panel;
mod pen;
mod prediction;
mod scale;
mod spectrum;
mod typeface;

use std::path::Path;

use crate::error::Result;
use crate::results::Results;
use crate::scenario::Plot;
use figure::Figure;
pub(crate) use prediction::PredictionPictures;

pub(super) struct Drawn {
    pub stem: String,
    pub caption: String,
    pub svg: String,
}

/// Writes a plot in every format, with its numbers. Gives nothing if no data is selected.
pub(super) fn publish(plot: &Plot, results: &Results, folder: &Path) -> Result<Option<Drawn>> {
    let (caption, only) = plot.caption_and_selection();
    let mut figure: Figure = match plot {
        Plot::Lines(plot) => lines::figure(plot, results)?,
        Plot::SingularValues(_) => spectrum::figure(only, results),
        Plot::Embedding(_) => network::embedding(only, results)?,
        Plot::Heatmaps(_) => network::heatmaps(only, results)?,
        Plot::ProbingGraph(_) => network::probing_graph(only, results)?,
    };
    if figure.panels.is_empty() {
        return Ok(None);
    }
    figure.notes.extend(results.caveats());
    let (stem, svg) = (plot.file_stem(), layout::to_svg(&figure, caption)?);
    figure.numbers.write_csv(&folder.join(format!("{stem}.csv")))?;
    export::write_all(&svg, folder, &stem)?;
    Ok(Some(Drawn { stem, caption: caption.to_owned(), svg }))
}

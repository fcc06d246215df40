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
mod overall;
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

pub use prediction::PredictionPictures;

use super::names::Names;
use super::overall::Pool;
use super::standings::Standings;
use super::typeset;
use figure::Figure;
use metrics::Shape;
use sim_base::destination::Destination;
use sim_base::error::Result;
use sim_base::watch::Watch;
use sim_study::results::Results;
use sim_study::scenario::{Plot, Style};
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
pub(super) fn publish(
    plot: &Plot,
    results: &Results,
    folder: &Destination,
    watch: &Watch,
) -> Result<Option<Drawn>> {
    let common = plot.common();
    let style = plot.style(&results.scenario.style);
    let source = Source { results, names: &Names::of(results), only: common.only, style: &style };
    let figure = match plot {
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
    // A dataset's name already says that it is synthetic, unless the style hides the names.
    let hides_names = style.panel_titles.is_some()
        || matches!(plot, Plot::SingularValues(_)) && !style.series.is_empty();
    write(figure, (common.stem, common.caption), (&style, hides_names), results, folder, watch)
}

pub(super) fn publish_overall<'a>(
    pools: &[&Pool<'a>],
    standings: &Standings<'a>,
    folder: &Destination,
    watch: &Watch,
) -> Result<Option<Drawn>> {
    let caption = "Each protocol against the first: the geometric mean over the datasets, with its 95% interval.";
    let Style { preset, font, font_size, .. } = standings.results.scenario.style;
    let style = Style { preset, font, font_size, ..Style::default() };
    write(
        overall::figure(pools, standings),
        ("overall".to_owned(), caption),
        (&style, false),
        standings.results,
        folder,
        watch,
    )
}

fn write(
    mut figure: Figure,
    (stem, caption): (String, &str),
    (style, hides_names): (&Style, bool),
    results: &Results,
    folder: &Destination,
    watch: &Watch,
) -> Result<Option<Drawn>> {
    if figure.panels.is_empty() {
        return Ok(None);
    }
    if figure.numbers.is_empty() {
        watch.warn(format!(
            "the plot {stem} is empty: these runs lack its values, which running the scenario adds"
        ));
    }
    figure.notes.extend(results.caveats());
    let synthetic = typeset::synthetic_note(results, |name| {
        figure.numbers.rows().iter().any(|row| row[0].starts_with(name))
    });
    let all_notes: Vec<String> = figure.notes.iter().cloned().chain(synthetic.clone()).collect();
    figure.notes.extend(synthetic.clone().filter(|_| hides_names));
    figure.numbers.write_csv(&folder.join(format!("{stem}.csv")))?;
    let picture = layout::draw(figure, style, caption)
        .map_err(|error| error.context(format!("in the plot {stem}")))?;
    let lacking = typeface::Typeface(style.font()).lacking(&picture.svg);
    if !lacking.is_empty() {
        watch.warn(format!(
            "the font cannot draw {}, so the PDF and the PNG of the plot {stem} show empty boxes; use \
             names in Latin, Greek or Cyrillic letters, or the SVG",
            sim_base::error::quoted(&lacking)
        ));
    }
    export::write_all(&picture.svg, typeface::Typeface(style.font()), folder, &stem)?;
    folder.join(format!("{stem}.caption.tex")).write(typeset::figure(
        &stem,
        caption,
        &all_notes,
        picture.is_wide,
    ))?;
    let notes = if style.shows_notes() {
        Vec::from_iter(synthetic.filter(|_| !hides_names))
    } else {
        all_notes
    };
    Ok(Some(Drawn {
        stem,
        caption: caption.to_owned(),
        notes,
        svg: picture.svg,
        tips: picture.tips,
    }))
}

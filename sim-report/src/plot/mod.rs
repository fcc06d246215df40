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

pub(super) use prediction::pictures as of_prediction;

use super::names::Names;
use super::overall::Pool;
use super::standings::Standings;
use super::{Publishing, typeset};
use figure::Figure;
use layout::Picture;
use metrics::Shape;
use sim_base::error::{Error, Result, quoted};
use sim_study::results::Results;
use sim_study::scenario::{Plot, Style};
use source::Source;
use typeface::Typeface;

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
    how: Publishing<'_>,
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
    let sheet = Print { stem: &common.stem, caption: common.caption, style: &style, hides_names };
    sheet.write(figure, results, how)
}

pub(super) fn publish_overall<'a>(
    pools: &[&Pool<'a>],
    standings: &Standings<'a>,
    how: Publishing<'_>,
) -> Result<Option<Drawn>> {
    let caption = "Each protocol against the first: the geometric mean over the datasets, with its 95% interval.";
    let Style { preset, font, font_size, .. } = standings.results.scenario.style;
    let style = Style { preset, font, font_size, ..Style::default() };
    let sheet = Print { stem: "overall", caption, style: &style, hides_names: false };
    sheet.write(overall::figure(pools, standings), standings.results, how)
}

struct Print<'a> {
    stem: &'a str,
    caption: &'a str,
    style: &'a Style,
    hides_names: bool,
}

impl Print<'_> {
    fn write(
        self,
        mut figure: Figure,
        results: &Results,
        how: Publishing<'_>,
    ) -> Result<Option<Drawn>> {
        let Self { stem, caption, style, hides_names } = self;
        let file = |suffix: &str| how.folder.join(format!("plots/{stem}.{suffix}"));
        if figure.panels.is_empty() {
            return Ok(None);
        }
        if figure.numbers.is_empty() {
            let cause = "these runs lack its values, which running the scenario adds";
            how.watch.warn(format!("the plot {stem} is empty: {cause}"));
        }
        figure.notes.extend(results.caveats());
        let is_shown =
            |name: &str| figure.numbers.rows().iter().any(|row| row[0].starts_with(name));
        let synthetic = typeset::synthetic_note(results, is_shown);
        let mut notes: Vec<String> =
            figure.notes.iter().cloned().chain(synthetic.clone()).collect();
        figure.notes.extend(synthetic.clone().filter(|_| hides_names));
        figure.numbers.write_csv(&file("csv"))?;
        let in_plot = |error: Error| error.context(format!("in the plot {stem}"));
        let Picture { svg, tips, is_wide } =
            layout::draw(figure, style, caption).map_err(in_plot)?;
        let face = Typeface(style.font());
        let lacking = face.lacking(&svg);
        if !lacking.is_empty() {
            how.watch.warn(format!(
                "the font cannot draw {}, so the PDF and the PNG of the plot {stem} show empty boxes; use \
                 names in Latin, Greek or Cyrillic letters, or the SVG", quoted(&lacking)));
        }
        export::write_all(&svg, face, file).map_err(in_plot)?;
        file("caption.tex").write(typeset::figure(stem, caption, &notes, is_wide))?;
        if style.shows_notes() {
            notes = Vec::from_iter(synthetic.filter(|_| !hides_names));
        }
        Ok(Some(Drawn { stem: stem.to_owned(), caption: caption.to_owned(), notes, svg, tips }))
    }
}

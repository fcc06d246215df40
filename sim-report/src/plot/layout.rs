//! Places the legend, the panels and the notes on the page. Each has its own room, measured from
//! its text, so that nothing is clipped or covered.
//!
//! Text has the same size in every figure's own units. The style's font size decides how many of
//! those units the page is wide.

use plotters::prelude::IntoDrawingArea;
use plotters::style::text_anchor::HPos;

use super::axes::{gutter, height_for_names};
use super::canvas::{Canvas, Sheet};
use super::figure::{Figure, Panel};
use super::frame::Frame;
use super::legend::Key;
use super::pen::Pen;
use super::typeface::{LABEL, SMALL, Typeface, line_height};
use sim_base::error::{Error, Result};
use sim_base::text::markup;
use sim_study::scenario::{Legend, Span, Style};

const MARGIN: i32 = 20;
/// The room to the right of each panel, for its last tick label.
const PANEL_GAP: i32 = 80;
const ROW_GAP: i32 = 60;
const SMALLEST_FRAME: i32 = 200;

pub(super) struct Picture {
    pub svg: String,
    /// The values to show on hover, as JSON.
    pub tips: String,
    pub is_wide: bool,
}

#[derive(Clone, Copy)]
struct Page<'a> {
    figure: &'a Figure,
    style: &'a Style,
    face: Typeface,
    width: i32,
    legend: Legend,
    /// Added to the height that each panel would choose.
    stretch: i32,
}

pub(super) fn draw(mut figure: Figure, style: &Style, caption: &str) -> Result<Picture> {
    let is_wide = style.panels_per_row.unwrap_or(figure.columns).min(figure.panels.len()) > 1
        || figure.is_wide;
    let span = style.span.unwrap_or(if is_wide { Span::Page } else { Span::Column });
    let points_across = style.width.as_ref().map_or(style.points_across(span), |it| it.points);
    let face = Typeface(style.font());
    let width = (points_across / style.font_points() * f64::from(LABEL)).round() as i32;
    let units_per_point = f64::from(width) / points_across;
    figure.arrange(style, face, width);
    let needs_none = figure.series.is_empty() || figure.is_self_explanatory;
    let legend = if needs_none { Legend::Hidden } else { style.legend.unwrap_or_default() };
    let wanted = style.height.as_ref().map(|it| (it.points * units_per_point).round() as i32);
    let page = Page { figure: &figure, style, face, width, legend, stretch: 0 };
    let drawn = match page.fitted(wanted)? {
        None => Page { legend: Legend::Above, ..page }.fitted(wanted)?,
        drawn => drawn,
    };
    let (sheet, height) = drawn.ok_or_else(too_small)?;
    let points_down =
        style.height.as_ref().map_or(f64::from(height) / units_per_point, |it| it.points);
    let is_wide = points_across > style.points_across(Span::Column) * 1.1;
    let svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"{}\" role=\"img\" width=\"{points_across:.2}pt\" height=\"{points_down:.2}pt\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"{}\" fill=\"none\" stroke-linejoin=\"round\">\n<title>{}</title>\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
        if is_wide { "full" } else { "half" },
        face.families(),
        markup(caption),
        sheet.elements.borrow(),
    );
    sheet.tips.borrow_mut().series = figure.series.iter().map(|it| it.0.clone()).collect();
    Ok(Picture { svg, tips: serde_json::to_string(&sheet.tips).map_err(Error::failure)?, is_wide })
}

fn too_small() -> Error {
    Error::input("its panels have no room beside their text")
        .help("raise `width` or `height`, or lower `font_size` or `panels_per_row`; finished runs are kept")
}

impl Page<'_> {
    /// Redraws until the page has the wanted height. Returns `None` if the legend has no place.
    fn fitted(mut self, wanted: Option<i32>) -> Result<Option<(Sheet, i32)>> {
        let rows = self.figure.panels.len().div_ceil(self.figure.columns).max(1) as i32;
        // Titles wrap anew at each height, so one step may not be enough.
        for attempt in 0..12 {
            let is_grey = self.style.greyscale == Some(true);
            let sheet = Sheet { face: self.face, is_grey, ..Sheet::default() };
            let (height, has_legend) = self.draw(&sheet)?;
            let spare = wanted.map_or(0, |wanted| wanted - height);
            if (0..rows).contains(&spare) || (attempt > 2 && spare > 0) {
                return Ok(has_legend.then_some((sheet, height + spare)));
            }
            self.stretch += spare.div_euclid(rows);
        }
        Err(too_small())
    }

    /// Draws the page once. Returns its height, and whether the legend found a place.
    fn draw(&self, sheet: &Sheet) -> Result<(i32, bool)> {
        // The canvas is far taller than any page, whose height is known only after drawing.
        let area = Canvas { sheet, size: (self.width as u32, 1 << 24) }.into_drawing_area();
        let pen = Pen { area, sheet };
        let figure = self.figure;
        let room = self.width - 2 * MARGIN;
        let panels = figure.panels.iter().flatten();
        let has_patches =
            panels.clone().all(|it| it.chart().is_some_and(|it| it.curves.is_empty()));
        let outside = |place: Legend, top: i32| {
            if self.legend != place {
                return top;
            }
            let key = Key::across(&figure.series, self.face, room);
            pen.legend(&key, ((self.width - key.width) / 2, top), has_patches);
            top + key.height + 25
        };
        let (mut top, mut frames) = (outside(Legend::Above, MARGIN), Vec::new());
        let (gutters, width) = self.columns()?;
        for row in figure.panels.chunks(figure.columns) {
            top = self.row(&pen, row, &gutters, width, top, &mut frames) + ROW_GAP;
        }
        let mut has_legend = matches!(self.legend, Legend::Above | Legend::Below | Legend::Hidden);
        let mut charts = panels.zip(frames).filter_map(|(it, frame)| Some((it.chart()?, frame)));
        if !has_legend
            && let Some((key, place)) = charts.find_map(|(chart, frame)| {
                Key::inside(&figure.series, self.face, self.legend, chart, frame)
            })
        {
            pen.boxed_legend(&key, place, has_patches);
            has_legend = true;
        }
        top = outside(Legend::Below, top - ROW_GAP + MARGIN);
        if self.style.shows_notes() && !figure.notes.is_empty() {
            let notes = self.face.wrap(&figure.notes.join(" "), SMALL, room);
            pen.lines(&notes, SMALL, (MARGIN, top + 10), HPos::Left);
            top += notes.len() as i32 * line_height(SMALL) + MARGIN;
        }
        Ok((top, has_legend))
    }

    fn height_of(&self, panel: &Panel, width: i32) -> i32 {
        let usual = (width * 3 / 4).clamp(950, 1400);
        match panel.chart().filter(|chart| !chart.is_square) {
            None => width + self.stretch.min(0),
            Some(chart) if chart.is_turned() => {
                let of_a_name = chart.bars.iter().map(|bar| (70.0 / bar.width) as i32).max();
                let for_bars = of_a_name.unwrap_or(0) * chart.y.ticks.len() as i32;
                let for_names = height_for_names(self.face, &chart.y);
                for_names.max(for_bars).max(usual * 2 / 3) + self.stretch
            }
            Some(_) => usual + self.stretch,
        }
    }

    /// The room to the left of each column, and the width of every frame.
    fn columns(&self) -> Result<(Vec<i32>, i32)> {
        let (panels, columns) = (&self.figure.panels, self.figure.columns);
        let room = self.width - MARGIN - columns as i32 * PANEL_GAP;
        let (mut gutters, mut width) = (vec![0; columns], room / columns as i32);
        // This is repeated, as a narrower frame is also lower and its y title may then wrap.
        for _ in 0..3 {
            for (index, panel) in panels.iter().enumerate() {
                let Some(panel) = panel else { continue };
                let height = self.height_of(panel, width);
                if width.min(height) < SMALLEST_FRAME {
                    return Err(too_small());
                }
                gutters[index % columns] =
                    gutters[index % columns].max(gutter(self.face, panel, height));
            }
            width = (room - gutters.iter().sum::<i32>()) / columns as i32;
        }
        Ok((gutters, width))
    }

    /// Draws one row of panels. Returns the y coordinate of its bottom edge.
    fn row(
        &self,
        pen: &Pen<'_>,
        row: &[Option<Panel>],
        gutters: &[i32],
        width: i32,
        top: i32,
        frames: &mut Vec<Frame>,
    ) -> i32 {
        let title = |panel: &Panel| self.face.wrap(&panel.title, LABEL, width + PANEL_GAP);
        let title_lines =
            row.iter().flatten().map(|panel| title(panel).len()).max().unwrap_or(0) as i32;
        let has_events =
            row.iter().flatten().filter_map(Panel::chart).any(|chart| !chart.events.is_empty());
        // Even without a title, the highest tick label needs room.
        let above = (title_lines * line_height(LABEL) + 15).max(LABEL / 2)
            + i32::from(has_events) * 2 * line_height(SMALL);
        let (mut left, mut bottom) = (MARGIN, top);
        for (panel, &gutter) in row.iter().zip(gutters) {
            left += gutter;
            if let Some(panel) = panel {
                let (height, title) = (self.height_of(panel, width), title(panel));
                let mut frame = Frame { left, top: top + above, width, height };
                if panel.chart().is_none_or(|chart| chart.is_square) {
                    frame = Frame { left: left + (width - height) / 2, width: height, ..frame };
                }
                let title_top = top + (title_lines - title.len() as i32) * line_height(LABEL);
                pen.lines(&title, LABEL, (left + width / 2, title_top), HPos::Center);
                let is_hatched = !self.figure.is_self_explanatory;
                bottom = bottom.max(pen.panel(panel, frame, gutter, is_hatched));
                frames.push(frame);
            }
            left += width + PANEL_GAP;
        }
        bottom
    }
}

//! Places the legend, the panels and the notes on the page. Each has its own room, measured from
//! its text, so that nothing is clipped or covered. Lengths are tenths of a point.

use plotters::prelude::{IntoDrawingArea, PathElement};
use plotters::style::Color;
use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Sheet};
use super::figure::{Content, Figure};
use super::panel::Frame;
use super::pen::{LABEL, Pen, SMALL};
use super::typeface::{self, line_height, wrap};
use crate::error::Result;
use crate::text::markup;

/// One and two columns of a journal page.
const NARROW: i32 = 2520;
const WIDE: i32 = 5160;
const MARGIN: i32 = 40;
const SWATCH: i32 = 230;

/// A legend entry's left edge, top and lines.
type Entry = (i32, i32, Vec<String>);

/// Flows the entries into rows. Also returns the height.
fn flow_legend(figure: &Figure, room: i32) -> (Vec<Entry>, i32) {
    let (mut entries, mut left, mut top, mut bottom) = (Vec::new(), 0, 0, 0);
    for (label, _) in &figure.legend {
        let lines = wrap(label, LABEL, room - SWATCH);
        let width =
            SWATCH + lines.iter().map(|line| typeface::width(line, LABEL)).max().unwrap_or(0);
        if left + width > room {
            (left, top) = (0, bottom);
        }
        bottom = bottom.max(top + lines.len() as i32 * line_height(LABEL) + 10);
        entries.push((left, top, lines));
        left += width + 110;
    }
    (entries, bottom + 20)
}

pub(super) fn to_svg(figure: &Figure, caption: &str) -> Result<String> {
    let width = if figure.columns > 1 || figure.is_wide { WIDE } else { NARROW };
    let (room, columns) = (width - 2 * MARGIN, figure.columns as i32);
    let (legend, legend_height) = flow_legend(figure, room);
    let sheet = Sheet::default();
    // The page is as long as its content turns out to be.
    let pen = Pen {
        area: Canvas { sheet: &sheet, size: (width as u32, 1 << 24) }.into_drawing_area(),
        sheet: &sheet,
    };
    for ((left, top, lines), (_, look)) in legend.iter().zip(&figure.legend) {
        let (left, middle) = (MARGIN + left, MARGIN + top + LABEL / 2);
        if look.width > 0 {
            pen.dashed(
                look.dash,
                &PathElement::new(
                    [(left, middle), (left + SWATCH - 40, middle)],
                    look.color.stroke_width(look.width),
                ),
            )?;
        }
        pen.marker(look, (left + SWATCH / 2 - 20, middle))?;
        pen.lines(lines, LABEL, (left + SWATCH, MARGIN + top), HPos::Left)?;
    }
    let mut top = MARGIN + legend_height;
    let gutter = figure.panels.iter().flatten().map(Frame::gutter_of).max().unwrap_or(0);
    for row in figure.panels.chunks(figure.columns) {
        let titles: Vec<_> = row
            .iter()
            .map(|panel| {
                panel
                    .as_ref()
                    .map_or(Vec::new(), |p| wrap(&p.title, LABEL, room / columns - gutter - 40))
            })
            .collect();
        let title_lines = titles.iter().map(Vec::len).max().unwrap_or(0) as i32;
        let has_events = row.iter().flatten().any(
            |panel| matches!(&panel.content, Content::Chart(chart) if !chart.events.is_empty()),
        );
        let frame_top = top
            + title_lines * line_height(LABEL)
            + 20
            + i32::from(has_events) * 2 * line_height(SMALL);
        let mut bottom = top;
        for (column, (panel, title)) in (0..).zip(row.iter().zip(&titles)) {
            let Some(panel) = panel else { continue };
            let frame = Frame::new(
                panel,
                MARGIN + column * room / columns + gutter,
                frame_top,
                room / columns - gutter - 70,
            );
            let title_top = top + (title_lines - title.len() as i32) * line_height(LABEL);
            pen.lines(title, LABEL, (frame.left + frame.width / 2, title_top), HPos::Center)?;
            bottom = bottom.max(pen.panel(panel, frame, gutter)?);
        }
        top = bottom + 70;
    }
    let notes = wrap(&figure.notes.join(" "), SMALL, room);
    pen.lines(&notes, SMALL, (MARGIN, top - 20), HPos::Left)?;
    let height = top + notes.len() as i32 * line_height(SMALL);
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"{}\" role=\"img\" width=\"{}pt\" height=\"{}pt\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"'{}', Verdana, sans-serif\" fill=\"none\" stroke-linejoin=\"round\">\n<title>{}</title>\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
        if width == WIDE { "full" } else { "half" },
        f64::from(width) / 10.0,
        f64::from(height) / 10.0,
        typeface::FAMILY,
        markup(caption),
        sheet.elements.borrow(),
    ))
}

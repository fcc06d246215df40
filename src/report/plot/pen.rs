//! Text, dashed shapes and markers, placed on the page.

use super::canvas::{Canvas, Sheet};
use super::look::{Look, Marker};
use super::typeface::{self, line_height};
use crate::error::{Error, Result};
use plotters::coord::Shift;
use plotters::element::{Drawable, PointCollection};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// Font sizes: 7.5 and 6.5 points.
pub(super) const LABEL: i32 = 75;

pub(super) const SMALL: i32 = 65;

pub(super) const INK: RGBColor = RGBColor(70, 70, 70);

pub(super) struct Pen<'a> {
    pub area: DrawingArea<Canvas<'a>, Shift>,
    pub sheet: &'a Sheet,
}

pub(super) fn font(size: i32, across: HPos, down: VPos) -> TextStyle<'static> {
    TextStyle::from((typeface::FAMILY, f64::from(size)).into_font()).pos(Pos::new(across, down))
}

impl<'a> Pen<'a> {
    pub fn dashed<E>(&self, dash: &'static str, element: &E) -> Result<()>
    where
        E: Drawable<Canvas<'a>>,
        for<'e> &'e E: PointCollection<'e, (i32, i32)>,
    {
        self.sheet.dash.set(dash);
        let outcome = self.area.draw(element);
        self.sheet.dash.set("");
        outcome.map_err(Error::failure)
    }

    pub fn text(&self, text: &str, style: &TextStyle<'_>, at: (i32, i32)) -> Result<()> {
        self.area.draw_text(text, style, at).map_err(Error::failure)
    }

    pub fn lines(
        &self,
        lines: &[String],
        size: i32,
        (x, top): (i32, i32),
        across: HPos,
    ) -> Result<()> {
        (0..).zip(lines).try_for_each(|(index, line)| {
            self.text(line, &font(size, across, VPos::Top), (x, top + index * line_height(size)))
        })
    }

    pub fn marker(&self, look: &Look, (x, y): (i32, i32)) -> Result<()> {
        match look.marker.map(|marker| marker.corners()) {
            None => Ok(()),
            Some(_) if look.marker == Some(Marker::Dot) => {
                self.dashed("", &Circle::new((x, y), 10, look.color.mix(0.55).filled()))
            }
            Some([]) => self.dashed("", &Circle::new((x, y), 19, look.color.filled())),
            Some(corners) => self.dashed(
                "",
                &Polygon::new(
                    corners.iter().map(|c| (x + c.0, y + c.1)).collect::<Vec<_>>(),
                    look.color.filled(),
                ),
            ),
        }
    }
}

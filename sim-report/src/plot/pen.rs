//! Draws text, dashed shapes and markers on the page.

use plotters::coord::Shift;
use plotters::element::{Drawable, PointCollection};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{Canvas, INFALLIBLE, Sheet};
use super::frame::Frame;
use super::look::{Look, corners};
use super::typeface::{Typeface, line_height};
use sim_study::scenario::Marker;

pub(super) const INK: RGBColor = RGBColor(70, 70, 70);

pub(super) struct Pen<'a> {
    pub area: DrawingArea<Canvas<'a>, Shift>,
    pub sheet: &'a Sheet,
}

/// A text style without a font family, which is set once for the whole picture.
pub(super) fn font(size: i32, across: HPos, down: VPos) -> TextStyle<'static> {
    TextStyle::from(("", f64::from(size)).into_font()).pos(Pos::new(across, down))
}

impl<'a> Pen<'a> {
    pub fn face(&self) -> Typeface {
        self.sheet.face
    }

    fn draw<E>(&self, element: &E)
    where
        E: Drawable<Canvas<'a>>,
        for<'e> &'e E: PointCollection<'e, (i32, i32)>,
    {
        self.area.draw(element).expect(INFALLIBLE);
    }

    pub fn dashed(&self, dash: &'static str, draw: impl FnOnce()) {
        self.sheet.dash.set(dash);
        draw();
        self.sheet.dash.set("");
    }

    pub fn stroke(&self, from: (i32, i32), to: (i32, i32), style: ShapeStyle) {
        self.draw(&PathElement::new([from, to], style));
    }

    pub fn rectangle(&self, area: Frame, style: ShapeStyle) {
        self.draw(&Rectangle::new([(area.left, area.top), (area.right(), area.bottom())], style));
    }

    /// Groups what `draw` draws, so that the report can hide a series.
    pub fn group(&self, class: &str, series: Option<usize>, draw: impl FnOnce()) {
        let Some(series) = series else { return draw() };
        self.sheet.add(&format!("<g class=\"{class}\" data-series=\"{series}\">"));
        draw();
        self.sheet.add("</g>");
    }

    pub fn text(&self, text: &str, style: &TextStyle<'_>, at: (i32, i32)) {
        self.area.draw_text(text, style, at).expect(INFALLIBLE);
    }

    pub fn lines(&self, lines: &[String], size: i32, (x, top): (i32, i32), across: HPos) {
        for (index, line) in (0..).zip(lines) {
            self.text(line, &font(size, across, VPos::Top), (x, top + index * line_height(size)));
        }
    }

    pub fn marker(&self, look: &Look, (x, y): (i32, i32)) {
        match look.marker {
            Marker::Hidden => {}
            Marker::Dot => self.draw(&Circle::new((x, y), 10, look.color.mix(0.55).filled())),
            Marker::Circle => self.draw(&Circle::new((x, y), 19, look.color.filled())),
            shape => {
                let corners: Vec<_> = corners(shape).iter().map(|c| (x + c.0, y + c.1)).collect();
                self.draw(&Polygon::new(corners, look.color.filled()));
            }
        }
    }

    /// Marks a value that has diverged.
    pub fn cross(&self, look: &Look, at: (i32, i32)) {
        self.draw(&Cross::new(at, 22, look.color.stroke_width(10)));
    }
}

//! An SVG backend for the `plotters` crate, whose own backend has no dashes and measures text with
//! the system's fonts.
//!
//! Plotters snaps to whole units, so a unit here is small: a tenth of a point at a font size of 8.

use std::cell::{Cell, RefCell};
use std::convert::Infallible;

use itertools::Itertools;
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
    FontTransform,
};

use super::tips::Tips;
use super::typeface::Typeface;
use sim_base::text::markup;

type Drawn = Result<(), DrawingErrorKind<Infallible>>;

/// Why the results of plotters' drawing are not passed on.
pub(super) const INFALLIBLE: &str = "drawing into a string cannot fail";

#[derive(Default)]
pub(super) struct Sheet {
    pub elements: RefCell<String>,
    /// The dash pattern of the lines drawn next. Plotters' styles have no field for it.
    pub dash: Cell<&'static str>,
    pub face: Typeface,
    pub is_grey: bool,
    pub tips: RefCell<Tips>,
}

impl Sheet {
    pub fn add(&self, element: &str) {
        self.elements.borrow_mut().extend([element, "\n"]);
    }
}

pub(super) struct Canvas<'a> {
    pub sheet: &'a Sheet,
    pub size: (u32, u32),
}

impl Canvas<'_> {
    fn paint(&self, attribute: &str, BackendColor { alpha, rgb }: BackendColor) -> String {
        let grey = ((299 * u32::from(rgb.0) + 587 * u32::from(rgb.1) + 114 * u32::from(rgb.2))
            / 1000) as u8;
        let (red, green, blue) = if self.sheet.is_grey { (grey, grey, grey) } else { rgb };
        let opacity =
            if alpha < 1.0 { format!(" {attribute}-opacity=\"{alpha}\"") } else { String::new() };
        format!("{attribute}=\"#{red:02x}{green:02x}{blue:02x}\"{opacity}")
    }

    fn shape(&self, geometry: &str, style: &impl BackendStyle, fill: bool) -> Drawn {
        let mut look = self.paint(if fill { "fill" } else { "stroke" }, style.color());
        if !fill {
            look += &format!(" stroke-width=\"{}\"", style.stroke_width());
        }
        if !fill && !self.sheet.dash.get().is_empty() {
            look += &format!(" stroke-dasharray=\"{}\"", self.sheet.dash.get());
        }
        if style.color().alpha > 0.0 {
            self.sheet.add(&format!("<{geometry} {look}/>"));
        }
        Ok(())
    }

    fn path(
        &self,
        points: impl IntoIterator<Item = BackendCoord>,
        style: &impl BackendStyle,
        fill: bool,
    ) -> Drawn {
        let points = points.into_iter().map(|(x, y)| format!("{x} {y}")).join(" ");
        if points.is_empty() {
            return Ok(());
        }
        self.shape(&format!("path d=\"M{points}\""), style, fill)
    }
}

impl DrawingBackend for Canvas<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        self.size
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, color: BackendColor) -> Drawn {
        self.draw_rect((x, y), (x + 1, y + 1), &color, true)
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> Drawn {
        self.path([from, to], style, false)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        (left, top): BackendCoord,
        (right, bottom): BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        self.shape(&format!("path d=\"M{left} {top}H{right}V{bottom}H{left}z\""), style, fill)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        self.path(path, style, false)
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn {
        self.path(corners, style, true)
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        (x, y): BackendCoord,
        radius: u32,
        style: &S,
        fill: bool,
    ) -> Drawn {
        self.shape(&format!("circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\""), style, fill)
    }

    fn draw_text<S: BackendTextStyle>(
        &mut self,
        text: &str,
        style: &S,
        (x, y): BackendCoord,
    ) -> Drawn {
        let size = style.size() as i32;
        let anchor = match style.anchor().h_pos {
            HPos::Left => "start",
            HPos::Center => "middle",
            HPos::Right => "end",
        };
        let baseline = y + match style.anchor().v_pos {
            VPos::Top => size * 4 / 5,
            VPos::Center => size * 7 / 20,
            VPos::Bottom => -size / 5,
        };
        let upright = matches!(style.transform(), FontTransform::None);
        let turn =
            if upright { String::new() } else { format!(" transform=\"rotate(-90 {x} {y})\"") };
        let (fill, text) = (self.paint("fill", style.color()), markup(text));
        self.sheet.add(&format!(
            "<text x=\"{x}\" y=\"{baseline}\" font-size=\"{size}\" text-anchor=\"{anchor}\" {fill}{turn}>{text}</text>"
));
        Ok(())
    }
}

//! Draws a matrix as coloured cells, with its colour bar.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use sim_base::text::significant;

use super::frame::Frame;
use super::look::heat;
use super::pen::{INK, Pen};
use super::typeface::{SMALL, line_height};

const BAR_STEPS: i32 = 32;

impl Pen<'_> {
    pub fn heatmap(&self, cells: &[Option<f64>], most: f64, frame: Frame) -> i32 {
        let size = cells.len().isqrt().max(1) as i32;
        let corner = |row: i32, column: i32| {
            (frame.left + column * frame.width / size, frame.top + row * frame.height / size)
        };
        for (index, cell) in (0..).zip(cells) {
            let Some(ms) = cell else { continue };
            let [row, column] = [index / size, index % size];
            let area = Frame::between(corner(row, column), corner(row + 1, column + 1));
            self.rectangle(area, heat(ms / most).filled());
        }
        self.rectangle(frame, INK.stroke_width(5));
        let top = frame.bottom() + 40;
        let x = |step: i32| frame.left + step.min(BAR_STEPS) * frame.width / BAR_STEPS;
        for step in 0..BAR_STEPS {
            let color = heat(f64::from(step) / f64::from(BAR_STEPS - 1));
            self.rectangle(Frame::between((x(step), top), (x(step + 2), top + 50)), color.filled());
        }
        let highest = format!("≥ {} ms", significant(most, 3));
        self.lines(&["0".to_owned()], SMALL, (frame.left, top + 70), HPos::Left);
        self.lines(&[highest], SMALL, (frame.right(), top + 70), HPos::Right);
        top + 70 + line_height(SMALL)
    }
}

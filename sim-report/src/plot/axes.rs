//! Draws a panel's border, tick labels and axis titles, and measures the room that they take.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, VPos};

use super::figure::{Chart, Panel};
use super::frame::Frame;
use super::pen::{INK, Pen, font};
use super::scale::Scale;
use super::typeface::{LABEL, SMALL, Typeface, line_height};

/// The widest that a category's name may be beside bars that lie on their side.
const NAME_ROOM: i32 = 1050;
/// The room to the left of a panel that has no axes.
const BARE_GUTTER: i32 = 30;

/// Wraps the title of the y axis. It may be a little longer than the axis.
fn y_title(face: Typeface, scale: &Scale, height: i32) -> Vec<String> {
    face.wrap(&scale.label, LABEL, height + 140)
}

/// The room that a panel of this height needs to its left.
pub(super) fn gutter(face: Typeface, panel: &Panel, height: i32) -> i32 {
    let Some(Chart { y, .. }) = panel.chart().filter(|it| it.has_axes && !it.y.is_borrowed) else {
        return BARE_GUTTER;
    };
    let ticks =
        y.ticks.iter().map(|tick| face.widest(&face.wrap(&tick.1, LABEL, NAME_ROOM), LABEL));
    ticks.max().unwrap_or(0) + 45 + y_title(face, y, height).len() as i32 * line_height(LABEL)
}

/// The height that a panel of horizontal bars needs for their names.
pub(super) fn height_for_names(face: Typeface, scale: &Scale) -> i32 {
    let lines = scale.ticks.iter().map(|(_, name)| face.wrap(name, LABEL, NAME_ROOM).len() as i32);
    scale.ticks.len() as i32 * (lines.max().unwrap_or(0) * line_height(LABEL) + 20)
}

fn room_for_a_name(scale: &Scale, width: i32) -> i32 {
    width / scale.ticks.len().max(1) as i32 - 30
}

/// Whether each name fits under its bars, in a few lines of whole words.
pub(super) fn names_fit(face: Typeface, scale: &Scale, width: i32) -> bool {
    let room = room_for_a_name(scale, width);
    let fits = |name: &str| {
        name.split_inclusive([' ', '-']).all(|word| face.width(word.trim(), LABEL) <= room)
            && face.wrap(name, LABEL, room).len() <= 3
    };
    scale.ticks.iter().all(|tick| fits(&tick.1))
}

impl Pen<'_> {
    /// Draws the border and both axes. Returns the y coordinate of their bottom edge.
    pub fn axes(&self, chart: &Chart, frame: Frame, gutter: i32) -> i32 {
        self.rectangle(frame, INK.stroke_width(5));
        if !chart.y.is_borrowed {
            self.y_axis(&chart.y, frame, gutter);
        }
        if chart.x.is_borrowed { frame.bottom() } else { self.x_axis(&chart.x, frame) }
    }

    fn y_axis(&self, scale: &Scale, frame: Frame, gutter: i32) {
        let mut last = i32::MIN / 2;
        for (value, text) in &scale.ticks {
            let (lines, y) = (self.face().wrap(text, LABEL, NAME_ROOM), frame.y(scale, *value));
            if scale.is_named || (y - last).abs() >= LABEL {
                let top = y - (lines.len() as i32 - 1) * line_height(LABEL) / 2 - LABEL * 9 / 20;
                // A label at the foot would touch the first one of the x axis.
                let top =
                    if scale.is_named { top } else { top.min(frame.bottom() - LABEL * 4 / 5) };
                self.lines(&lines, LABEL, (frame.left - 25, top), HPos::Right);
                last = y;
            }
        }
        let turned = font(LABEL, HPos::Center, VPos::Top).transform(FontTransform::Rotate270);
        for (index, line) in (0..).zip(y_title(self.face(), scale, frame.height)) {
            let left = frame.left - gutter + index * line_height(LABEL);
            self.text(&line, &turned, (left, frame.top + frame.height / 2));
        }
    }

    fn x_axis(&self, scale: &Scale, frame: Frame) -> i32 {
        let face = self.face();
        let room = if scale.is_named { room_for_a_name(scale, frame.width) } else { frame.width };
        let place = |tick: &(f64, String)| (frame.x(scale, tick.0), face.width(&tick.1, LABEL) / 2);
        let is_spaced = |step: &usize| {
            let shown: Vec<_> = scale.ticks.iter().step_by(*step).map(place).collect();
            scale.is_named
                || shown.windows(2).all(|pair| pair[0].0 + pair[0].1 + 35 <= pair[1].0 - pair[1].1)
        };
        let mut tick_lines = 1;
        for tick in scale.ticks.iter().step_by((1..8).find(is_spaced).unwrap_or(8)) {
            let lines = face.wrap(&tick.1, LABEL, room);
            // The last label may reach a little past the frame, but not off the page.
            let x = place(tick).0.min(frame.right() + 70 - face.widest(&lines, LABEL) / 2);
            self.lines(&lines, LABEL, (x, frame.bottom() + 25), HPos::Center);
            tick_lines = tick_lines.max(lines.len() as i32);
        }
        let label = face.wrap(&scale.label, LABEL, frame.width + 120);
        let top = frame.bottom() + 35 + tick_lines * line_height(LABEL);
        self.lines(&label, LABEL, (frame.left + frame.width / 2, top), HPos::Center);
        top + label.len() as i32 * line_height(LABEL)
    }

    pub fn events(&self, chart: &Chart, frame: Frame) {
        // Event names stand in two rows above the panel. Each takes the lower one if it fits.
        let mut taken_until = [i32::MIN; 2];
        for (at, name) in chart.events.iter().filter(|event| chart.x.has(event.0)) {
            let x = frame.x(&chart.x, *at);
            let line = || self.stroke((x, frame.top), (x, frame.bottom()), INK.stroke_width(5));
            self.dashed("15 15", line);
            let (width, edge) = (self.face().width(name, SMALL), frame.right() + 60);
            let wanted = (x - width / 2).min(edge - width).max(frame.left - 30);
            let level = usize::from(taken_until[0] > wanted && taken_until[1] < taken_until[0]);
            let left = wanted.max(taken_until[level]);
            if left + width <= edge {
                let bottom = frame.top - level as i32 * line_height(SMALL) - 5;
                self.text(name, &font(SMALL, HPos::Left, VPos::Bottom), (left, bottom));
                taken_until[level] = left + width + 30;
            }
        }
    }
}

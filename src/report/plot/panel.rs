//! Draws one panel with plotters.

use plotters::coord::ranged1d::Ranged;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, VPos};

use super::figure::{Chart, Content, Curve, Panel, Vertex};
use super::pen::{INK, LABEL, Pen, SMALL, font};
use super::scale::Scale;
use super::typeface::{self, line_height, wrap};
use crate::error::{Error, Result};

const GRID: RGBColor = RGBColor(228, 228, 228);
/// The size of the names on a map.
const TINY: i32 = SMALL * 2 / 3;
/// More markers than this on a curve would hide its dashes.
const MARKERS_PER_CURVE: usize = 9;

/// The rectangle that data is drawn in.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub left: i32,
    pub top: i32,
    pub width: i32,
    pub height: i32,
}

impl Frame {
    pub fn new(panel: &Panel, left: i32, top: i32, width: i32) -> Self {
        let is_square = !matches!(&panel.content, Content::Chart(chart) if !chart.is_map);
        Self {
            left,
            top,
            width,
            height: if is_square { width } else { (width * 3 / 4).clamp(1000, 1400) },
        }
    }

    /// The room that a panel needs to its left.
    pub fn gutter_of(panel: &Panel) -> i32 {
        match &panel.content {
            Content::Chart(chart) if !chart.y.label.is_empty() => {
                let ticks = chart
                    .y
                    .ticks
                    .iter()
                    .map(|tick| typeface::width(&tick.1, SMALL))
                    .max()
                    .unwrap_or(0);
                ticks + 50 + wrap(&chart.y.label, LABEL, 1100).len() as i32 * line_height(LABEL)
            }
            _ => 30,
        }
    }

    fn overlaps(self, other: Self) -> bool {
        self.left < other.left + other.width
            && other.left < self.left + self.width
            && self.top < other.top + other.height
            && other.top < self.top + self.height
    }

    fn holds(self, other: Self) -> bool {
        self.left <= other.left
            && other.left + other.width <= self.left + self.width
            && self.top <= other.top
            && other.top + other.height <= self.top + self.height
    }

    fn x(self, scale: &Scale, value: f64) -> i32 {
        scale.map(&value, (self.left, self.left + self.width))
    }

    fn y(self, scale: &Scale, value: f64) -> i32 {
        scale.map(&value, (self.top + self.height, self.top))
    }
}

impl Pen<'_> {
    /// Returns where it ends.
    pub fn panel(&self, panel: &Panel, frame: Frame, gutter: i32) -> Result<i32> {
        match &panel.content {
            Content::Heatmap { cells, most } => self.heatmap(cells, *most, frame),
            Content::Chart(chart) => {
                self.chart(chart, frame)?;
                if chart.x.label.is_empty() {
                    Ok(frame.top + frame.height)
                } else {
                    self.axes(chart, frame, gutter)
                }
            }
        }
    }

    fn chart(&self, chart: &Chart, frame: Frame) -> Result<()> {
        let area =
            self.area.clone().shrink((frame.left, frame.top), (frame.width + 1, frame.height + 1));
        let mut plot = ChartBuilder::on(&area)
            .build_cartesian_2d(chart.x.clone(), chart.y.clone())
            .map_err(Error::failure)?;
        if !chart.x.label.is_empty() {
            plot.configure_mesh()
                .bold_line_style(GRID.stroke_width(4))
                .draw()
                .map_err(Error::failure)?;
        }
        for curve in &chart.curves {
            let banded = curve
                .stretches
                .iter()
                .filter(|stretch| stretch.iter().any(|vertex| vertex.margin > 0.0));
            let bands = banded.map(|stretch| {
                let (upper, lower) = (
                    stretch.iter().map(|v| (v.x, v.y + v.margin)),
                    stretch.iter().rev().map(|v| (v.x, v.y - v.margin)),
                );
                Polygon::new(
                    upper.chain(lower).collect::<Vec<_>>(),
                    curve.look.color.mix(0.18).filled(),
                )
            });
            plot.draw_series(bands).map_err(Error::failure)?;
        }
        for (index, curve) in chart.curves.iter().enumerate() {
            self.sheet.dash.set(curve.look.dash);
            for stretch in
                curve.stretches.iter().filter(|stretch| stretch.len() > 1 && curve.look.width > 0)
            {
                let line = LineSeries::new(
                    stretch.iter().map(|v| (v.x, v.y)),
                    curve.look.color.stroke_width(curve.look.width),
                );
                plot.draw_series(line).map_err(Error::failure)?;
            }
            self.sheet.dash.set("");
            self.mark(curve, index, chart, frame)?;
        }
        self.names(chart, frame)?;
        self.events(chart, frame)
    }

    /// Each name takes the first side of its point where it covers no point and no other name.
    fn names(&self, chart: &Chart, frame: Frame) -> Result<()> {
        const GAP: i32 = 14;
        let places: Vec<_> = chart
            .names
            .iter()
            .map(|(at, _)| (frame.x(&chart.x, at.x), frame.y(&chart.y, at.y)))
            .collect();
        let mut taken: Vec<_> = places
            .iter()
            .map(|(x, y)| Frame { left: x - GAP / 2, top: y - GAP / 2, width: GAP, height: GAP })
            .collect();
        for ((_, name), (x, y)) in chart.names.iter().zip(places) {
            let (width, height) = (typeface::width(name, TINY), TINY);
            let corners = [
                (GAP, -height / 2),
                (-GAP - width, -height / 2),
                (-width / 2, -GAP - height),
                (-width / 2, GAP),
            ];
            let mut boxes = corners.into_iter().map(|(right, down)| Frame {
                left: x + right,
                top: y + down,
                width,
                height,
            });
            if let Some(free) =
                boxes.find(|it| frame.holds(*it) && !taken.iter().any(|other| other.overlaps(*it)))
            {
                self.text(
                    name,
                    &font(TINY, HPos::Left, VPos::Center),
                    (free.left, free.top + height / 2),
                )?;
                taken.push(free);
            }
        }
        Ok(())
    }

    fn events(&self, chart: &Chart, frame: Frame) -> Result<()> {
        // Names take the two levels in turn, and move right where they would still collide.
        let mut taken_until = [i32::MIN; 2];
        for (level, (at, name)) in
            [0, 1].into_iter().cycle().zip(chart.events.iter().filter(|event| chart.x.has(event.0)))
        {
            let (x, top) = (frame.x(&chart.x, *at), frame.top - level as i32 * line_height(SMALL));
            self.dashed(
                "15 15",
                &PathElement::new(
                    [(x, frame.top), (x, frame.top + frame.height)],
                    INK.stroke_width(5),
                ),
            )?;
            let (width, edge) = (typeface::width(name, SMALL), frame.left + frame.width + 60);
            let left = (x - width / 2).min(edge - width).max(taken_until[level]);
            if left + width <= edge {
                self.text(name, &font(SMALL, HPos::Left, VPos::Bottom), (left, top - 5))?;
                taken_until[level] = left + width + 30;
            }
        }
        Ok(())
    }

    /// Markers start at a different vertex on each curve, so that close curves stay apart.
    fn mark(&self, curve: &Curve, index: usize, chart: &Chart, frame: Frame) -> Result<()> {
        let place = |vertex: &Vertex| (frame.x(&chart.x, vertex.x), frame.y(&chart.y, vertex.y));
        for stretch in &curve.stretches {
            let step =
                if stretch.len() > MARKERS_PER_CURVE { stretch.len().div_ceil(5) } else { 1 };
            stretch
                .iter()
                .skip(index % step)
                .step_by(step)
                .try_for_each(|vertex| self.marker(&curve.look, place(vertex)))?;
        }
        let step = curve.diverged.len().div_ceil(MARKERS_PER_CURVE).max(1);
        curve.diverged.iter().skip(index % step).step_by(step).try_for_each(|x| {
            self.dashed(
                "",
                &Cross::new(
                    (frame.x(&chart.x, *x), frame.top + 35 + 14 * (index as i32 % 4)),
                    22,
                    curve.look.color.stroke_width(10),
                ),
            )
        })
    }

    fn axes(&self, chart: &Chart, frame: Frame, gutter: i32) -> Result<i32> {
        let (right, bottom) = (frame.left + frame.width, frame.top + frame.height);
        self.dashed(
            "",
            &Rectangle::new([(frame.left, frame.top), (right, bottom)], INK.stroke_width(5)),
        )?;
        for (value, text) in &chart.y.ticks {
            self.text(
                text,
                &font(SMALL, HPos::Right, VPos::Center),
                (frame.left - 25, frame.y(&chart.y, *value)),
            )?;
        }
        let turned = font(LABEL, HPos::Center, VPos::Top).transform(FontTransform::Rotate270);
        for (index, line) in (0..).zip(wrap(&chart.y.label, LABEL, 1100)) {
            self.text(
                &line,
                &turned,
                (frame.left - gutter + index * line_height(LABEL), frame.top + frame.height / 2),
            )?;
        }
        let mut tick_lines = 1;
        for (value, text) in &chart.x.ticks {
            let room = if text.chars().count() > 6 {
                frame.width / chart.x.ticks.len() as i32 - 20
            } else {
                frame.width
            };
            let lines = wrap(text, SMALL, room);
            self.lines(&lines, SMALL, (frame.x(&chart.x, *value), bottom + 25), HPos::Center)?;
            tick_lines = tick_lines.max(lines.len() as i32);
        }
        let (label, top) = (
            wrap(&chart.x.label, LABEL, frame.width),
            bottom + 40 + tick_lines * line_height(SMALL),
        );
        self.lines(&label, LABEL, (frame.left + frame.width / 2, top), HPos::Center)?;
        Ok(top + label.len() as i32 * line_height(LABEL))
    }
}

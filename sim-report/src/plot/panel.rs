//! Draws the data of one panel with plotters.

use itertools::Itertools;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, VPos};

use super::canvas::INFALLIBLE;
use super::figure::{Chart, Content, Curve, Panel, Vertex};
use super::frame::{Frame, clipped};
use super::pen::{Pen, font};
use super::typeface::SMALL;
use crate::interval::Estimate;
use sim_base::text::significant;
use sim_study::scenario::{Intervals, Marker};

const GRID: RGBColor = RGBColor(228, 228, 228);
/// The size of the names on a map.
const TINY: i32 = SMALL * 6 / 7;
/// More markers than this on a curve would hide its dashes.
const MARKERS_PER_CURVE: usize = 9;

impl Chart {
    fn shows(&self, vertex: &Vertex) -> bool {
        self.x.has(vertex.x) && self.y.has(vertex.y)
    }

    fn place(&self, vertex: &Vertex, frame: Frame) -> (i32, i32) {
        (frame.x(&self.x, vertex.x), frame.y(&self.y, vertex.y))
    }

    /// Small rectangles that together cover the data.
    pub fn footprint(&self, frame: Frame) -> Vec<Frame> {
        let mut covered: Vec<_> =
            self.bars.iter().map(|bar| super::bars::footprint(bar, self, frame)).collect();
        let corner = |it: &Vertex, side: f64| {
            self.place(&Vertex::at(it.x + side * it.x_margin, it.y + side * it.margin), frame)
        };
        for curve in &self.curves {
            let crosses = curve.diverged.iter().map(|&x| frame.x(&self.x, x));
            covered.extend(crosses.map(|left| Frame { left, width: 0, height: 90, ..frame }));
            for stretch in &curve.stretches {
                let spots: Vec<_> =
                    stretch.iter().map(|it| [corner(it, -1.0), corner(it, 1.0)]).collect();
                for (from, to) in spots.iter().zip(spots.iter().skip(1).chain(spots.last())) {
                    let steps =
                        1 + ((to[0].0 - from[0].0).abs() + (to[0].1 - from[0].1).abs()) / 25;
                    for step in 0..steps {
                        let part = |from: i32, to: i32| from + (to - from) * step / steps;
                        let end =
                            |it: usize| (part(from[it].0, to[it].0), part(from[it].1, to[it].1));
                        covered.push(Frame::between(end(0), end(1)));
                    }
                }
            }
        }
        covered.into_iter().map(|spot| spot.grown(25)).collect()
    }
}

impl Pen<'_> {
    /// Draws the panel. Returns the y coordinate of its bottom edge.
    pub fn panel(&self, panel: &Panel, frame: Frame, gutter: i32, is_hatched: bool) -> i32 {
        let chart = match &panel.content {
            Content::Heatmap { cells, most } => return self.heatmap(cells, *most, frame),
            Content::Chart(chart) => chart,
        };
        self.sheet.tips.borrow_mut().start_panel(&chart.x.label, &chart.y.label);
        self.curves(chart, frame);
        for bar in &chart.bars {
            self.group("series", Some(bar.series), || self.bar(bar, chart, frame, is_hatched));
        }
        self.names(chart, frame);
        self.events(chart, frame);
        if chart.has_axes { self.axes(chart, frame, gutter) } else { frame.bottom() }
    }

    fn curves(&self, chart: &Chart, frame: Frame) {
        let area =
            self.area.clone().shrink((frame.left, frame.top), (frame.width + 1, frame.height + 1));
        let plot = ChartBuilder::on(&area).build_cartesian_2d(chart.x.clone(), chart.y.clone());
        let mut plot = plot.expect(INFALLIBLE);
        if chart.has_axes {
            plot.configure_mesh().bold_line_style(GRID.stroke_width(4)).draw().expect(INFALLIBLE);
        }
        for curve in chart.curves.iter().filter(|curve| curve.intervals == Intervals::Bands) {
            let band = |stretch: &Vec<Vertex>| {
                let shown = stretch.iter().filter(|it| chart.x.has(it.x));
                let upper = shown.clone().map(|v| (v.x, chart.within_reason(v.y + v.margin)));
                let lower = shown.rev().map(|v| (v.x, chart.within_reason(v.y - v.margin)));
                Polygon::new(upper.chain(lower).collect_vec(), curve.look.color.mix(0.18).filled())
            };
            let banded =
                curve.stretches.iter().filter(|stretch| stretch.iter().any(|it| it.margin > 0.0));
            self.group("series", curve.series, || {
                plot.draw_series(banded.map(band)).expect(INFALLIBLE);
            });
        }
        let shares = |vertex: &Vertex| [chart.x.share(vertex.x), chart.y.share(vertex.y)];
        let values = |[x, y]: [f64; 2]| (chart.x.value_at(x), chart.y.value_at(y));
        for (index, curve) in chart.curves.iter().enumerate() {
            let style = curve.look.color.stroke_width(curve.look.width);
            let lines = curve.stretches.iter().filter(|_| curve.look.width > 0);
            self.group("series", curve.series, || {
                for part in lines.flat_map(|it| clipped(&it.iter().map(shares).collect_vec())) {
                    let line = LineSeries::new(part.into_iter().map(values), style);
                    self.dashed(curve.look.dash, || _ = plot.draw_series(line).expect(INFALLIBLE));
                }
                self.whiskers(curve, chart, frame);
                self.mark(curve, index, chart, frame);
            });
            self.add_tips(curve, chart, frame);
        }
    }

    fn add_tips(&self, curve: &Curve, chart: &Chart, frame: Frame) {
        let Some(series) = curve.series.filter(|_| curve.look.marker != Marker::Dot) else {
            return;
        };
        for vertex in curve.stretches.iter().flatten().filter(|it| chart.shows(it)) {
            let x = if curve.is_level { "any".to_owned() } else { significant(vertex.x, 4) };
            let y = Estimate { mean: vertex.y, margin: Some(vertex.margin) }.short();
            self.sheet.tips.borrow_mut().add(series, chart.place(vertex, frame), x, y);
        }
    }

    /// Draws intervals as whiskers, where the curve asks for them or a lone point can have no band.
    fn whiskers(&self, curve: &Curve, chart: &Chart, frame: Frame) {
        let stretches = curve.stretches.iter().filter(|stretch| match curve.intervals {
            Intervals::Bands => stretch.len() == 1,
            Intervals::Bars => true,
            Intervals::Hidden => false,
        });
        for it in stretches.flatten().filter(|it| chart.shows(it)) {
            for (across, up) in [(it.x_margin, 0.0), (0.0, it.margin)] {
                let end = |side: f64| {
                    Vertex::at(it.x + side * across, chart.within_reason(it.y + side * up))
                };
                let [from, to] = [-1.0, 1.0].map(|side| chart.place(&end(side), frame));
                if across + up > 0.0 {
                    self.stroke(from, to, curve.look.color.stroke_width(6));
                }
            }
        }
    }

    /// Markers start at a different vertex on each curve, so that close curves stay apart.
    fn mark(&self, curve: &Curve, index: usize, chart: &Chart, frame: Frame) {
        for stretch in &curve.stretches {
            let shown: Vec<_> = stretch.iter().filter(|it| chart.shows(it)).collect();
            let is_crowded = shown.len() > MARKERS_PER_CURVE && curve.intervals != Intervals::Bars;
            let step = if is_crowded { shown.len().div_ceil(5) } else { 1 };
            for vertex in shown.iter().skip(index % step).step_by(step) {
                self.marker(&curve.look, chart.place(vertex, frame));
            }
        }
        let step = curve.diverged.len().div_ceil(MARKERS_PER_CURVE).max(1);
        let y = frame.top + 35 + 14 * (index as i32 % 4);
        for &x in
            curve.diverged.iter().skip(index % step).step_by(step).filter(|x| chart.x.has(**x))
        {
            self.cross(&curve.look, (frame.x(&chart.x, x), y));
        }
    }

    /// Each name takes the first side of its point where it covers no point and no other name.
    fn names(&self, chart: &Chart, frame: Frame) {
        const GAP: i32 = 24;
        let places = chart.names.iter().map(|(at, _)| chart.place(at, frame));
        let mut taken =
            places.clone().map(|at| Frame::between(at, at).grown(GAP / 2)).collect_vec();
        for ((_, name), (x, y)) in chart.names.iter().zip(places) {
            let (width, height) = (self.face().width(name, TINY), TINY);
            let corners = [
                (GAP, -height / 2),
                (-GAP - width, -height / 2),
                (-width / 2, -GAP - height),
                (-width / 2, GAP),
            ];
            let area = |(right, down)| Frame { left: x + right, top: y + down, width, height };
            let is_free =
                |it: &Frame| frame.holds(*it) && !taken.iter().any(|other| other.overlaps(*it));
            if let Some(free) = corners.into_iter().map(area).find(is_free) {
                let middle = (free.left, free.top + height / 2);
                self.text(name, &font(TINY, HPos::Left, VPos::Center), middle);
                taken.push(free);
            }
        }
    }
}

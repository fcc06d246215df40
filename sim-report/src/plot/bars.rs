//! Draws bars and boxes, upright or on their side.

use plotters::prelude::*;

use super::figure::{Bar, BarValue, Chart};
use super::frame::Frame;
use super::look::Look;
use super::pen::Pen;
use crate::interval::Estimate;
use sim_base::text::significant;

/// The hatching of each series: the directions of its lines, and the gap between them.
const HATCHING: [(&[(i32, i32)], i32); 6] = [
    (&[], 1),
    (&[(1, -1)], 50),
    (&[(1, 1), (1, -1)], 60),
    (&[(1, 1)], 50),
    (&[(1, 0)], 40),
    (&[(1, 0), (0, 1)], 45),
];

fn place(chart: &Chart, frame: Frame, category: f64, value: f64) -> (i32, i32) {
    let (x, y) = if chart.is_turned() { (value, category) } else { (category, value) };
    (frame.x(&chart.x, x), frame.y(&chart.y, y))
}

/// All that a bar covers, with its whiskers.
pub(super) fn footprint(bar: &Bar, chart: &Chart, frame: Frame) -> Frame {
    let (from, to) = match bar.value {
        BarValue::Mean { mean, margin } => (0.0, mean + margin),
        BarValue::Spread(five) => (five[0], five[4]),
        BarValue::Diverged => (0.0, f64::MAX),
    };
    Frame::between(
        place(chart, frame, bar.at - bar.width / 2.0, from),
        place(chart, frame, bar.at + bar.width / 2.0, to),
    )
}

impl Pen<'_> {
    /// Fills `area` with a hatching that tells series apart without colour.
    pub fn patch(&self, area: Frame, look: &Look, series: Option<usize>) {
        let (slopes, gap) = HATCHING[series.unwrap_or(0) % HATCHING.len()];
        self.rectangle(area, WHITE.filled());
        let is_second_round = series.unwrap_or(0) / HATCHING.len() % 2 == 1;
        let shade = [[0.65, 0.15], [0.15, 0.5]][usize::from(!slopes.is_empty())]
            [usize::from(is_second_round)];
        self.rectangle(area, look.color.mix(shade).filled());
        let (width, height) = (area.width, area.height);
        for &(across, down) in slopes {
            for offset in (-height..width + height).step_by(gap as usize) {
                // Each line runs from where it enters the rectangle to where it leaves.
                let (from, length) = match (across, down) {
                    (_, 0) => ((0, offset), if (1..height).contains(&offset) { width } else { 0 }),
                    (0, _) => ((offset, 0), if (1..width).contains(&offset) { height } else { 0 }),
                    _ => {
                        let (x, skipped) = (offset.max(0), (-offset).max(0));
                        (
                            (x, if down > 0 { skipped } else { height - skipped }),
                            (width - x).min(height - skipped),
                        )
                    }
                };
                let from = (area.left + from.0, area.top + from.1);
                let to = (from.0 + across * length, from.1 + down * length);
                if length > 0 {
                    self.stroke(from, to, look.color.stroke_width(6));
                }
            }
        }
        self.rectangle(area, look.color.stroke_width(6));
    }

    pub fn bar(&self, bar: &Bar, chart: &Chart, frame: Frame, is_hatched: bool) {
        let (names, values) =
            if chart.is_turned() { (&chart.y, &chart.x) } else { (&chart.x, &chart.y) };
        let at = |side: f64, value: f64| place(chart, frame, bar.at + side * bar.width, value);
        let line = |from, to| self.stroke(from, to, BLACK.stroke_width(7));
        let across = |reach: f64, value: f64| {
            if values.has(value) {
                line(at(-reach, value), at(reach, value));
            }
        };
        let whisker = |from: f64, to: f64| {
            line(at(0.0, from), at(0.0, to));
            across(0.2, to);
        };
        let hatching = is_hatched.then_some(bar.series);
        let body = |from, to| {
            self.patch(Frame::between(at(-0.45, from), at(0.45, to)), &bar.look, hatching)
        };
        let (anchor, text) = match bar.value {
            BarValue::Mean { mean, margin } => {
                body(0.0, mean);
                if margin > 0.0 {
                    whisker(mean, chart.within_reason(mean - margin));
                    whisker(mean, chart.within_reason(mean + margin));
                }
                (mean, Estimate { mean, margin: Some(margin) }.short())
            }
            BarValue::Spread([low, lower, median, upper, high]) => {
                body(lower, upper);
                whisker(lower, low);
                whisker(upper, high);
                across(0.45, median);
                let [lower, middle, upper] = [lower, median, upper].map(|it| significant(it, 3));
                (median, format!("{middle} (quartiles {lower} and {upper})"))
            }
            BarValue::Diverged => {
                self.cross(&bar.look, at(0.0, values.value_at(0.95)));
                (values.value_at(0.95), "diverged".to_owned())
            }
        };
        let name =
            names.ticks.get(bar.at.round() as usize).map_or(String::new(), |tick| tick.1.clone());
        let (x, y) = if chart.is_turned() { (text, name) } else { (name, text) };
        self.sheet.tips.borrow_mut().add(bar.series, at(0.0, anchor), x, y);
    }
}

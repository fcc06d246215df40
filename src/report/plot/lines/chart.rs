//! From the points of one panel to its axes and curves.

use super::distinct;
use super::points::{Point, seconds};
use crate::report::plot::figure::{Curve, Vertex};
use crate::report::plot::look::Look;
use crate::report::plot::scale::{Scale, axis_label};
use crate::scenario::Axes;
use crate::text::optional_number;

/// An x axis of numbers, or of names if a swept value is no number.
pub(super) struct Across<'a> {
    column: &'a str,
    names: Vec<String>,
    pub scale: Scale,
}

impl<'a> Across<'a> {
    pub fn new(axes: &'a Axes, points: &[&Point<'_>]) -> Self {
        let (column, label) = (axes.x.as_str(), axis_label(&axes.x));
        let written = points.iter().filter(|point| !point.first.text(column).is_empty());
        if written.clone().any(|point| point.x.is_none()) {
            let names = distinct(written.map(|point| point.first.text(column).to_owned()));
            return Self { column, scale: Scale::categories(label, &names), names };
        }
        let is_duration = points.iter().any(|point| seconds(point.first, column).is_some());
        let label = if is_duration { label + " (s)" } else { label };
        let scale = match column {
            "ree" if !axes.log_x => Scale::linear(label, 0.0, 1.0),
            _ => Scale::covering(label, points.iter().filter_map(|point| point.x), axes.log_x),
        };
        Self { column, names: Vec::new(), scale }
    }

    pub fn place(&self, point: &Point<'_>) -> Option<f64> {
        if self.names.is_empty() {
            return point.x;
        }
        self.names.iter().position(|name| name == point.first.text(self.column)).map(|i| i as f64)
    }

    pub fn cell(&self, point: &Point<'_>) -> String {
        if self.names.is_empty() {
            optional_number(point.x)
        } else {
            point.first.text(self.column).to_owned()
        }
    }
}

/// A point without an x does not depend on it, and is a level line.
pub(super) fn curve(look: Look, points: Vec<(Option<f64>, &Point<'_>)>, scale: &Scale) -> Curve {
    let mut curve = Curve { look, stretches: vec![Vec::new()], diverged: Vec::new() };
    let mut placed: Vec<_> = points
        .iter()
        .flat_map(|&(x, point)| {
            x.map_or(vec![(scale.low, point), (scale.high, point)], |x| vec![(x, point)])
        })
        .collect();
    placed.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (x, point) in placed.into_iter().filter(|entry| scale.has(entry.0)) {
        match (point.y, curve.stretches.last_mut()) {
            (Some(y), Some(stretch)) if !point.diverged => {
                stretch.push(Vertex { x, y: y.mean, margin: y.margin.unwrap_or(0.0) })
            }
            _ => curve.stretches.push(Vec::new()),
        }
        curve.diverged.extend(point.diverged.then_some(x));
    }
    curve
}

pub(super) fn y_scale(axes: &Axes, curves: &[Curve]) -> Scale {
    if axes.y.ends_with("fraction") && !axes.log_y {
        return Scale::linear(axis_label(&axes.y), 0.0, 1.02);
    }
    // A very wide band may run off the panel rather than flatten the curves.
    let reach = |vertex: &Vertex| {
        [-1.0, 1.0].map(|side| vertex.y + side * vertex.margin.min(0.3 * vertex.y.abs()))
    };
    let values: Vec<f64> =
        curves.iter().flat_map(|curve| &curve.stretches).flatten().flat_map(reach).collect();
    let headroom = values
        .iter()
        .copied()
        .reduce(f64::max)
        .filter(|_| curves.iter().any(|curve| !curve.diverged.is_empty()));
    Scale::covering(
        axis_label(&axes.y),
        values.into_iter().chain(headroom.map(|most| 1.15 * most)),
        axes.log_y,
    )
}

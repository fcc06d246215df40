//! Describes what a plot shows, apart from how it is drawn. Every coordinate in it is finite.

use std::ops::RangeInclusive;

use super::look::Look;
use super::scale::Scale;
use sim_study::results::Sheet;
use sim_study::scenario::Intervals;

/// Beyond this a figure fits on no page.
pub(super) const MAX_PANELS: usize = 48;

#[derive(Default)]
pub(super) struct Figure {
    /// Row by row; `None` leaves a place empty.
    pub panels: Vec<Option<Panel>>,
    pub columns: usize,
    /// Whether a figure with one column of panels is still as wide as the page.
    pub is_wide: bool,
    pub series: Vec<(String, Look)>,
    /// Whether the axes or the titles name the series, so that they need no legend.
    pub is_self_explanatory: bool,
    /// Small print under the panels.
    pub notes: Vec<String>,
    pub numbers: Sheet,
}

impl Figure {
    /// Lays the panels out in a grid, at most three to a row.
    pub fn of(panels: impl IntoIterator<Item = Panel>) -> Self {
        let panels: Vec<_> = panels.into_iter().map(Some).collect();
        let columns = if panels.len() == 4 { 2 } else { panels.len().clamp(1, 3) };
        Self { columns, panels, ..Self::default() }
    }

    pub fn charts_mut(&mut self) -> impl Iterator<Item = &mut Chart> {
        self.panels.iter_mut().flatten().filter_map(|panel| match &mut panel.content {
            Content::Chart(chart) => Some(&mut **chart),
            Content::Heatmap { .. } => None,
        })
    }
}

pub(super) struct Panel {
    pub title: String,
    pub content: Content,
}

impl Panel {
    pub fn chart(&self) -> Option<&Chart> {
        if let Content::Chart(chart) = &self.content { Some(chart) } else { None }
    }
}

pub(super) enum Content {
    Chart(Box<Chart>),
    /// A square of cells from 0 to `most`, row by row.
    Heatmap {
        cells: Vec<Option<f64>>,
        most: f64,
    },
}

pub(super) struct Chart {
    pub x: Scale,
    pub y: Scale,
    pub curves: Vec<Curve>,
    pub bars: Vec<Bar>,
    /// Vertical lines, with their names.
    pub events: Vec<(f64, String)>,
    /// Written beside points, as far as there is room.
    pub names: Vec<(Vertex, String)>,
    /// Whether both axes have the same scale.
    pub is_square: bool,
    pub has_axes: bool,
    /// The values that y can have, which no interval is drawn past.
    pub possible: RangeInclusive<f64>,
}

impl Chart {
    pub fn new(x: Scale, y: Scale, curves: Vec<Curve>) -> Self {
        let (bars, events, names) = Default::default();
        let possible = f64::NEG_INFINITY..=f64::INFINITY;
        Self { x, y, curves, bars, events, names, is_square: false, has_axes: true, possible }
    }

    /// A square that has the `named` places in it, around the origin. Without a `unit` it has no axes.
    pub fn map(named: Vec<(Vertex, String)>, unit: &str, curves: Vec<Curve>) -> Self {
        let extents = named.iter().map(|(place, _)| place.x.abs().max(place.y.abs()));
        let reach = 1.25 * extents.fold(1e-12, f64::max);
        let scale = Scale::linear(unit.to_owned(), -reach, reach);
        let has_axes = !unit.is_empty();
        let names = if has_axes { named } else { Vec::new() };
        Self { names, is_square: true, has_axes, ..Self::new(scale.clone(), scale, curves) }
    }

    pub fn titled(self, title: &str) -> Panel {
        Panel { title: title.to_owned(), content: Content::Chart(Box::new(self)) }
    }

    pub fn within_reason(&self, y: f64) -> f64 {
        y.clamp(*self.possible.start(), *self.possible.end())
    }

    /// Whether its bars lie on their side.
    pub fn is_turned(&self) -> bool {
        self.y.is_named
    }
}

pub(super) struct Curve {
    pub look: Look,
    /// The index of its entry in the figure's `series`.
    pub series: Option<usize>,
    /// Stretches that are drawn as one line each.
    pub stretches: Vec<Vec<Vertex>>,
    /// The x values at which the run had diverged.
    pub diverged: Vec<f64>,
    /// Whether it is a horizontal line, because its value does not depend on x.
    pub is_level: bool,
    pub intervals: Intervals,
}

impl Curve {
    pub fn new(look: Look, stretches: Vec<Vec<Vertex>>) -> Self {
        let intervals = Intervals::Bands;
        Self { look, series: None, stretches, diverged: Vec::new(), is_level: false, intervals }
    }

    pub fn cloud(look: Look, places: impl Iterator<Item = Vertex>) -> Self {
        Self::new(look, places.map(|place| vec![place]).collect())
    }
}

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub x: f64,
    pub y: f64,
    /// Half the height of the interval, and half its width.
    pub margin: f64,
    pub x_margin: f64,
}

impl Vertex {
    pub fn at(x: f64, y: f64) -> Self {
        Self { x, y, margin: 0.0, x_margin: 0.0 }
    }
}

pub(super) struct Bar {
    pub series: usize,
    pub look: Look,
    /// Its middle and its width, where categories are 1 apart.
    pub at: f64,
    pub width: f64,
    pub value: BarValue,
}

#[derive(Clone, Copy)]
pub(super) enum BarValue {
    Mean {
        mean: f64,
        margin: f64,
    },
    /// A box: the whiskers' ends, the quartiles and the median, in rising order.
    Spread([f64; 5]),
    Diverged,
}

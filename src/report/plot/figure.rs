//! What a plot shows, apart from how it is drawn. Every coordinate in it is finite.

use super::look::Look;
use super::scale::Scale;
use crate::results::Table;

/// Beyond this a figure fits on no page.
pub(super) const MAX_PANELS: usize = 48;

#[derive(Default)]
pub(super) struct Figure {
    /// Row by row; `None` leaves a place empty.
    pub panels: Vec<Option<Panel>>,
    pub columns: usize,
    /// Whether a single column takes the width of two.
    pub is_wide: bool,
    pub legend: Vec<(String, Look)>,
    /// Small print under the panels.
    pub notes: Vec<String>,
    pub numbers: Table,
}

pub(super) struct Panel {
    pub title: String,
    pub content: Content,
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
    /// Vertical lines, with their names.
    pub events: Vec<(f64, String)>,
    /// Written beside points, as far as there is room.
    pub names: Vec<(Vertex, String)>,
    /// Both axes have one scale, and are drawn only if they have a label.
    pub is_map: bool,
}

pub(super) struct Curve {
    pub look: Look,
    /// Stretches that are drawn as one line each.
    pub stretches: Vec<Vec<Vertex>>,
    /// The x at which it has diverged.
    pub diverged: Vec<f64>,
}

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub x: f64,
    pub y: f64,
    /// Half the height of the confidence band.
    pub margin: f64,
}

impl Vertex {
    pub fn at(x: f64, y: f64) -> Self {
        Self { x, y, margin: 0.0 }
    }
}

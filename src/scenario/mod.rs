//! Defines scenarios, which say what to run and which plots, tables and claims to make of it.

mod builtin;
mod changes;
mod conditions;
mod definition;
mod draft;
mod outputs;
mod paths;
mod protocols;
mod style;
mod sweep;

pub(crate) use builtin::{PAPER, STARTER, builtin_summaries};
pub(crate) use conditions::{Churn, Neighbors, Probing, Traces};
pub(crate) use definition::{Scenario, VERSION};
pub(crate) use draft::Draft;
pub(crate) use outputs::{
    Axes, Claim, Expectation, Export, ExportFormat, Panels, Pivot, Plot, Quantity, Reduce,
    Selection, TableSpec,
};
pub(crate) use protocols::{Identity, Listed};
pub(crate) use style::{
    Color, Font, Legend, Marker, SeriesStyle, Span, Stroke, Style, validate_range,
};
pub(crate) use sweep::{Grid, Point};

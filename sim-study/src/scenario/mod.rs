//! Defines scenarios, which say what to run and which plots, tables and claims to make of it.

mod arrival;
mod changes;
mod conditions;
mod definition;
mod draft;
mod files;
mod outputs;
mod paths;
mod protocols;
mod style;
mod sweep;

pub use conditions::{Churn, Neighbors, Probing, Traces};
pub use definition::{Scenario, VERSION};
pub use draft::Draft;
pub use files::anchor;
pub use outputs::{
    Axes, Claim, Expectation, Export, ExportFormat, Panels, Pivot, Plot, Quantity, Reduce,
    Selection, TableSpec,
};
pub use protocols::{Listed, ProtocolEntry};
pub use style::{
    Color, Font, Intervals, Legend, Marker, SeriesStyle, Span, Stroke, Style, validate_range,
};
pub use sweep::{Grid, Point};

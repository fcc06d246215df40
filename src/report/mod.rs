//! From the saved tables to summaries, claims, plots and the report. Nothing here simulates.

mod claims;
mod conclusion;
mod contents;
mod html;
mod interval;
mod merge;
mod names;
mod paper;
mod pivot;
mod plot;
mod publish;
mod ranking;
mod remarks;
mod side_by_side;
mod standings;
mod summary;
mod target;
mod terminal;
mod tuning;
mod typeset;

pub(crate) use contents::Report;
pub(crate) use html::PredictionPage;
pub(crate) use merge::{Redrawing, merge};
pub(crate) use paper::{PaperIndex, publish_paper};
pub(crate) use plot::PredictionPictures;
pub(crate) use side_by_side::side_by_side;
pub(crate) use tuning::publish_tuning;

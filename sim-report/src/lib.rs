//! This crate is a part of `dmfsim` and is reached through it; its own interface may change at any time.
//!
//! From the saved tables to summaries, claims, plots and the report. Nothing here simulates.

mod alignment;
mod claims;
mod conclusion;
mod contents;
mod course;
mod groups;
mod html;
mod interval;
mod merge;
mod names;
mod overall;
mod paper;
mod pivot;
mod plot;
mod publish;
mod ranking;
mod rankings;
mod remarks;
mod setting;
mod side_by_side;
mod standings;
mod summary;
mod target;
mod terminal;
mod tuning;
mod typeset;
mod verdict;

pub use contents::Report;
pub use html::prediction::of_prediction as prediction_page;
pub use merge::{Redrawing, merge};
pub use paper::{PaperIndex, publish_paper};
pub use publish::Publishing;
pub use rankings::{Configuration, Mean, Ranking};
pub use side_by_side::side_by_side;
pub use tuning::publish_tuning;

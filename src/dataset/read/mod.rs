//! Reads the many kinds of file that latency data comes in, detecting the format from the content.
//!
//! A file passes through four stages. `bytes` opens, decompresses and decodes it. `formats` turns
//! it into a table or a tree, with no opinion on what it means. `meaning` finds the one
//! interpretation that accounts for all of it, or says why there is none. `collect` turns the
//! measurements into a network, and says what looks wrong with it.

mod bytes;
mod collect;
mod file;
mod folder;
mod formats;
mod meaning;
mod options;

pub(crate) use bytes::input::read_text;
pub(crate) use collect::contents::Loaded;
pub(crate) use collect::gaps::{Gap, Gaps};
pub(crate) use collect::timestamps::seconds_text;
pub(crate) use collect::warnings::{delay_warnings, name_warnings};
pub(crate) use file::{read_file, read_stream};
pub(crate) use folder::{files_in, read_folder, read_series};
pub(crate) use meaning::churn::{ChurnTrace, read_churn};
pub(crate) use meaning::pairs::read_pairs;
pub(crate) use meaning::sessions::{Sessions, read_sessions};
pub(crate) use options::{FileSource, Unit};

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

pub use bytes::input::read_text;
pub use collect::timestamps::seconds_text;
pub use collect::warnings::{delay_warning, name_warnings, refuse_unlikely_unit};
pub use collect::{Contents, Failure, Gap, Gaps};
pub use file::{read_file, read_frame, read_stream};
pub use folder::{files_in, read_folder, read_series};
pub use formats::frame::{Column, Frame};
pub use meaning::churn::{ChurnTrace, read_churn};
pub use meaning::groups::read_groups;
pub use meaning::pairs::{read_nodes, read_pairs};
pub use meaning::sessions::{Sessions, read_sessions};
pub use options::{AddressFamily, Decimal, Delimiter, End, FileSource, Format, Labels, Unit};

//! Takes one file through the four stages of reading, which the parent module describes.

use std::io::Read;
use std::path::Path;

use super::bytes::input::{self, Input};
use super::collect::Contents;
use super::formats::detect::{self, Content};
use super::formats::frame::Frame;
use super::meaning;
use super::options::FileSource;
use sim_base::error::{Place, Result};

/// Makes the final checks of a reading.
pub(super) fn accept(
    contents: Contents,
    options: &FileSource,
    checksum: String,
) -> Result<Contents> {
    if !options.names_the_nodes() {
        meaning::sense::check(&contents)?;
    }
    contents.finished(options, checksum)
}

pub fn read_file(path: &Path, options: &FileSource) -> Result<Contents> {
    let (name, raw) = input::open(path)?;
    read_stream(name, raw, options)
}

pub fn read_frame(name: &str, frame: &Frame, options: &FileSource) -> Result<Contents> {
    let contents = frame.table(name).and_then(|table| meaning::table::read(table, options));
    let loaded = contents.and_then(|contents| accept(contents, options, String::new()));
    loaded.map_err(|error| error.at(Place::named(name)))
}

pub fn read_stream(name: String, raw: impl Read, options: &FileSource) -> Result<Contents> {
    let (input, checksum) = Input::new(name.clone(), raw)?;
    let as_delays = |content: Content<'_>| match content {
        Content::Table(table) => meaning::table::read(table, options),
        Content::Topology(lines) => meaning::p2psim::read(lines, options),
        Content::Tree(source) => meaning::tree::read(source, options),
    };
    let loaded = detect::interpret(input, options, as_delays).and_then(|(mut contents, guessed)| {
        contents.notes.extend(guessed.map(|encoding| {
            format!("it is not UTF-8, and was read as {encoding}; if names look wrong, set --encoding")
        }));
        accept(contents, options, checksum.finish())
    });
    loaded.map_err(|error| error.at(Place::named(name)))
}

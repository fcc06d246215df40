//! Reads and writes the CSV files of a result folder.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Read};
use std::path::Path;

use sim_base::destination::Destination;
use sim_base::error::{Error, Place, Result};
use sim_base::{limits, text};

use super::Sheet;

pub(super) fn write<'a>(
    file: &Destination,
    columns: &[String],
    rows: impl Iterator<Item = impl Iterator<Item = &'a str>>,
) -> Result<()> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let fill = || -> io::Result<Vec<u8>> {
        writer.write_record(columns.iter().map(|name| text::defuse(name).into_owned()))?;
        for row in rows {
            for cell in row {
                writer.write_field(inert(cell).as_bytes())?;
            }
            writer.write_record(None::<&[u8]>)?;
        }
        writer.into_inner().map_err(|failed| failed.into_error())
    };
    file.write(fill().map_err(|cause| Error::writing(file.path(), cause))?)
}

/// Keeps a spreadsheet from running a cell as a formula, but leaves negative numbers alone.
fn inert(cell: &str) -> Cow<'_, str> {
    if cell.starts_with('-') && cell.parse::<f64>().is_ok() {
        cell.into()
    } else {
        text::defuse(cell)
    }
}

pub(super) fn read(path: &Path) -> Result<Sheet> {
    parse(&stored_bytes(path)?, path)
}

/// Reads a file, or its `.csv.gz` if the user has compressed it.
pub fn stored_bytes(path: &Path) -> Result<Vec<u8>> {
    let unpacked = |absent| {
        let file = std::fs::File::open(path.with_extension("csv.gz")).or(Err(absent))?;
        let mut bytes = Vec::new();
        flate2::read::MultiGzDecoder::new(file)
            .take(limits::INPUT_BYTES)
            .read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    std::fs::read(path).or_else(unpacked).map_err(|cause| Error::reading(path, &cause))
}

pub(super) fn parse(bytes: &[u8], path: &Path) -> Result<Sheet> {
    if !bytes.ends_with(b"\n") {
        return Err(damaged(path, "it is cut short"));
    }
    let mut reader = csv::Reader::from_reader(bytes);
    let header = reader.headers().map_err(|cause| damaged(path, cause))?;
    let mut sheet = Sheet::new(header.iter().map(text::undefuse));
    for record in reader.records() {
        let record = record.map_err(|cause| damaged(path, cause))?;
        sheet.push(record.iter().map(|cell| text::undefuse(cell).to_owned()).collect());
    }
    Ok(sheet)
}

pub(super) fn damaged(path: &Path, cause: impl Display) -> Error {
    Error::input(format!("this result file is damaged: {cause}"))
        .at(Place::named(path.display()))
        .help("delete it and run the scenario into this folder again, which rebuilds the tables from the finished runs")
}

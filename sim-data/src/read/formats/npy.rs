//! Reads NumPy's `.npy` files, and `.npz` archives of them.

use std::io::{self, Cursor};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::array::{Array, Element, Kind, checked_size, read_bytes};
use super::errors::{choose, unreadable};
use super::table::{Facts, Table};
use crate::read::bytes::input::Input;
use sim_base::error::{Error, Result};

fn damaged(cause: impl std::fmt::Display) -> Error {
    unreadable("a NumPy array", cause)
}

fn not_plain() -> Error {
    Error::input("the array does not hold plain numbers")
        .help("save array.astype(float), or export a table with names as CSV or Parquet")
}

/// Whether this is a zip archive whose first member is an array.
pub(super) fn is_archive(head: &[u8]) -> bool {
    let Some(&[low, high]) = head.get(26..28) else { return false };
    let name = head.get(30..30 + usize::from(u16::from_le_bytes([low, high])));
    head.starts_with(b"PK\x03\x04") && name.is_some_and(|name| name.ends_with(b".npy"))
}

/// The array of an archive that is called `wanted`, or its only one.
pub(super) fn table_in_archive(input: Input<'_>, wanted: Option<&str>) -> Result<Table<'static>> {
    let (file, bytes) = (input.name.clone(), input.into_bytes("an archive of arrays")?);
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut names = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(damaged)?;
        names.push(String::from_utf8_lossy(member.name_raw()).trim_end_matches(".npy").to_owned());
    }
    let index = choose(&names, wanted, "arrays", "--variable")?;
    table(Input::new(file, archive.by_index(index).map_err(damaged)?)?.0)
}

fn element_of(header: &NpyHeader) -> Result<Element> {
    let DType::Plain(plain) = header.dtype() else { return Err(not_plain()) };
    let kind = match (plain.type_char(), plain.size_field()) {
        (TypeChar::Int, 1 | 2 | 4 | 8) => Kind::Signed,
        (TypeChar::Uint, 1 | 2 | 4 | 8) => Kind::Unsigned,
        (TypeChar::Float, 2 | 4 | 8) => Kind::Float,
        _ => return Err(not_plain()),
    };
    let big_endian = plain.endianness() == Endianness::Big;
    Ok(Element { kind, bytes: plain.size_field() as usize, big_endian })
}

pub(super) fn table(mut input: Input<'_>) -> Result<Table<'static>> {
    refuse_elaborate_header(&input.head)?;
    let parse = || NpyHeader::from_reader(&mut input.content);
    let header = sim_base::panics::caught(parse).map_err(damaged)?.map_err(damaged)?;
    let element = element_of(&header)?;
    let [rows, columns] = *header.shape() else {
        return Err(Error::input(format!("the array has the shape {:?}", header.shape())).help(
            "save one with two dimensions; a series is a folder with one file for each matrix",
        ));
    };
    let shape = [rows as usize, columns as usize];
    let data =
        read_bytes(&mut input.content, checked_size(shape)? * element.bytes).map_err(damaged)?;
    if io::copy(&mut input.content, &mut io::sink()).map_err(damaged)? > 0 {
        return Err(damaged("there is more after the first array"));
    }
    let by_columns = header.order() == Order::Fortran;
    let array = Array { shape, by_columns, element, data, rows_taken: 0 };
    Table::new(Facts::of(&input.name, "NumPy", Some(false)), array)
}

/// The parser of headers allocates whatever length a file claims, and backtracks at each bracket.
/// A plain array's header has 128 bytes and two brackets.
fn refuse_elaborate_header(head: &[u8]) -> Result<()> {
    let (length, text) = match head.get(6..).unwrap_or_default() {
        [1, _, low, high, text @ ..] | [_, _, low, high, 0, 0, text @ ..] => ([*low, *high], text),
        _ => return Err(not_plain()),
    };
    let header = text.iter().take(u16::from_le_bytes(length).into());
    if header.filter(|byte| b"{[(".contains(byte)).count() > 2 { Err(not_plain()) } else { Ok(()) }
}

//! Reads NumPy's `.npy` files.

use std::io;

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::array::{Array, Element, Kind, checked_size, read_bytes};
use super::table::{Facts, Table};
use crate::dataset::read::bytes::input::Input;
use crate::error::{Error, Result};

/// A longer header is refused, because its parser recurses. A plain array's header takes 128 bytes.
const HEADER_BYTES: usize = 256;

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot read this as a NumPy array: {cause}"))
        .help("check that the file is whole, or save it again with numpy.save")
}

fn not_plain() -> Error {
    Error::input("the array does not hold plain numbers")
        .help("save array.astype(float), or export a table with names as CSV or Parquet")
}

pub(super) fn table(mut input: Input<'_>) -> Result<Table<'static>> {
    let length_field = input.head.get(8..if input.head.get(6) == Some(&1) { 10 } else { 12 });
    let length =
        length_field.unwrap_or(&[]).iter().rev().fold(0, |sum, &b| sum << 8 | usize::from(b));
    let brackets = input.head.iter().skip(10).take(length).filter(|byte| b"([{".contains(byte));
    if length > HEADER_BYTES || brackets.count() > 2 {
        return Err(not_plain());
    }
    let header = NpyHeader::from_reader(&mut input.content).map_err(damaged)?;
    let DType::Plain(stored) = header.dtype() else { return Err(not_plain()) };
    let bytes = stored.size_field() as usize;
    let kind = match (stored.type_char(), bytes) {
        (TypeChar::Int, 1 | 2 | 4 | 8) => Kind::Signed,
        (TypeChar::Uint, 1 | 2 | 4 | 8) => Kind::Unsigned,
        (TypeChar::Float, 2 | 4 | 8) => Kind::Float,
        _ => return Err(not_plain()),
    };
    let &[rows, columns] = header.shape() else {
        return Err(Error::input(format!("the array has the shape {:?}", header.shape())).help(
            "save one with two dimensions; a series is a folder with one file for each matrix",
        ));
    };
    let shape = [rows as usize, columns as usize];
    let data = read_bytes(&mut input.content, checked_size(shape)? * bytes).map_err(damaged)?;
    if io::copy(&mut input.content, &mut io::sink()).map_err(damaged)? > 0 {
        return Err(damaged("there is more after the first array"));
    }
    let element = Element { kind, bytes, big_endian: stored.endianness() == Endianness::Big };
    let array =
        Array { shape, by_columns: header.order() == Order::Fortran, element, data, rows_taken: 0 };
    Table::new(Facts::of(&input.name, "NumPy", Some(false)), array)
}

//! Reads MATLAB's `.mat` files of level 5, which `save -v6` and, compressed, `save -v7` write.
//!
//! The crate for this format inflates every variable into memory, with no limit. Here only the
//! wanted one is read, after its size has been checked.

use std::io::{self, BufRead, Read};

use super::array::{Array, Element, Kind, checked_size, read_bytes};
use super::errors::choose;
use super::table::{Cell, Facts, Table};
use crate::read::bytes::input::Input;
use sim_base::error::{Error, Result, quoted};
use sim_base::limits;

/// The size of a matrix, and whether it is sparse.
type Shape = ([usize; 2], bool);

const HEADER_BYTES: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const SPARSE_CLASS: u8 = 5;
/// MATLAB's class codes for sparse, double, single and integer arrays.
const NUMERIC_CLASSES: std::ops::RangeInclusive<u8> = 5..=15;
/// Objects of this class, such as tables, have no dimensions in their header.
const OPAQUE_CLASS: u8 = 17;
const COMPLEX_OR_LOGICAL: u8 = 0x08 | 0x02;
const VARIABLES: usize = 10_000;

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot read this as a MATLAB file: {cause}"))
        .help("check that the file is whole, or save it again with `save -v7`")
}

/// A stream of data elements, each of which starts with its type and its size.
struct Elements<'a> {
    reader: &'a mut dyn Read,
    big_endian: bool,
}

/// The numbers of one element.
struct Numbers {
    element: Element,
    data: Vec<u8>,
}

impl Numbers {
    fn len(&self) -> usize {
        self.data.len() / self.element.bytes
    }

    fn index(&self, place: usize) -> Result<usize> {
        match (place < self.len()).then(|| self.element.at(&self.data, place)) {
            Some(Cell::Integer(index @ 0..)) => Ok(index as usize),
            _ => Err(damaged("a size or an index is missing or negative")),
        }
    }
}

impl Elements<'_> {
    fn word(&mut self) -> Result<u32> {
        let mut bytes = [0; 4];
        self.reader.read_exact(&mut bytes).map_err(damaged)?;
        Ok(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    /// The next element, which may have at most `most` numbers.
    fn numbers(&mut self, most: usize) -> Result<Numbers> {
        // An element of up to four bytes has its size in the upper half of its type.
        let tag = self.word()?;
        let (size, block) = if tag >> 16 > 0 { (tag >> 16, 4) } else { (self.word()?, 8) };
        let (kind, bytes) = match tag & 0xffff {
            1 => (Kind::Signed, 1),
            2 | 16 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            other => return Err(damaged(format!("an element has the unknown type {other}"))),
        };
        let size = size as usize;
        if size / bytes > most {
            return Err(damaged("an element is larger than its array"));
        }
        let data = read_bytes(self.reader, size).map_err(damaged)?;
        let padding = size.next_multiple_of(block) - size;
        io::copy(&mut self.reader.take(padding as u64), &mut io::sink()).map_err(damaged)?;
        Ok(Numbers { element: Element { kind, bytes, big_endian: self.big_endian }, data })
    }

    /// The name of a variable and, if it is a real matrix, its shape and whether it is sparse.
    fn heading(&mut self) -> Result<(String, Option<Shape>)> {
        let [class, flags, ..] = (self.numbers(2)?.index(0)? as u32).to_le_bytes();
        let dimensions = if class == OPAQUE_CLASS { None } else { Some(self.numbers(64)?) };
        let name = String::from_utf8_lossy(&self.numbers(limits::NAME_BYTES)?.data).into_owned();
        let is_real = NUMERIC_CLASSES.contains(&class) && flags & COMPLEX_OR_LOGICAL == 0;
        let Some(dimensions) = dimensions.filter(|found| is_real && found.len() == 2) else {
            return Ok((name, None));
        };
        let shape = [dimensions.index(0)?, dimensions.index(1)?];
        // A variable without a name is MATLAB's own record of the objects in the file.
        let is_matrix = shape[0] > 1 && shape[1] > 1 && !name.is_empty();
        Ok((name, is_matrix.then_some((shape, class == SPARSE_CLASS))))
    }

    fn array(&mut self, shape: [usize; 2], is_sparse: bool) -> Result<Array> {
        let cells = checked_size(shape)?;
        let Numbers { element, data } =
            if is_sparse { self.sparse(shape)? } else { self.numbers(cells)? };
        if data.len() != cells * element.bytes {
            return Err(damaged("an array is shorter than its shape"));
        }
        Ok(Array { shape, by_columns: true, element, data, rows_taken: 0 })
    }

    /// Expands a sparse matrix. It is stored as each value's row, each column's start, and the
    /// values.
    fn sparse(&mut self, [rows, columns]: [usize; 2]) -> Result<Numbers> {
        let most = limits::MEASUREMENTS;
        let (row_of, starts) = (self.numbers(most)?, self.numbers(columns + 1)?);
        let values = self.numbers(most)?;
        let bytes = values.element.bytes;
        let mut data = vec![0; rows * columns * bytes];
        for column in 0..columns {
            for place in starts.index(column)?..starts.index(column + 1)? {
                let row = row_of.index(place)?;
                if row >= rows || place >= values.len() {
                    return Err(damaged("a value lies outside its sparse matrix"));
                }
                data[(column * rows + row) * bytes..][..bytes]
                    .copy_from_slice(&values.data[place * bytes..][..bytes]);
            }
        }
        Ok(Numbers { data, ..values })
    }
}

pub(super) fn table(mut input: Input<'_>, variable: Option<&str>) -> Result<Table<'static>> {
    if input.head.starts_with(b"MATLAB 7.3") {
        return Err(Error::input("this MATLAB file is of version 7.3, which is HDF5")
            .help("save it again with `save -v7`"));
    }
    let header = read_bytes(&mut input.content, HEADER_BYTES).map_err(damaged)?;
    let big_endian = header.ends_with(b"MI");
    let (mut matrices, mut others, mut found) = (Vec::new(), Vec::new(), None);
    while !input.content.fill_buf().map_err(damaged)?.is_empty() {
        let mut file = Elements { reader: &mut input.content, big_endian };
        let (kind, size) = (file.word()?, file.word()?);
        let mut stored = (&mut input.content).take(size.into());
        let mut inflated;
        let mut elements = Elements { reader: &mut stored, big_endian };
        if kind == COMPRESSED {
            inflated = flate2::read::ZlibDecoder::new(&mut stored);
            elements = Elements { reader: &mut inflated, big_endian };
            let _type_and_size = (elements.word()?, elements.word()?);
        } else if kind != MATRIX {
            return Err(damaged("it holds something that is not a variable"));
        }
        let (name, matrix) = elements.heading()?;
        if let Some((shape, is_sparse)) = matrix
            && (variable == Some(&name) || variable.is_none() && matrices.is_empty())
        {
            found = Some((matrices.len(), elements.array(shape, is_sparse)));
            // Reading on to the end has the decoder verify its checksum.
            io::copy(&mut elements.reader.take(64), &mut io::sink()).map_err(damaged)?;
        }
        if matrix.is_some() { &mut matrices } else { &mut others }.push(name);
        io::copy(&mut stored, &mut io::sink()).map_err(damaged)?;
        if stored.limit() > 0 || matrices.len() + others.len() > VARIABLES {
            return Err(damaged("it ends inside a variable, or has too many"));
        }
    }
    let chosen = choose(&matrices, variable, "matrices of real numbers", "--variable")?;
    let Some((_, array)) = found.filter(|it| it.0 == chosen) else {
        let error = Error::input("a variable goes by its exact name");
        return Err(error.help(format!("write {}", matrices[chosen])));
    };
    let mut table = Table::new(Facts::of(&input.name, "MATLAB", Some(false)), array?)?;
    others.retain(|name| !name.is_empty());
    if variable.is_none() && !others.is_empty() {
        let listed = Vec::from_iter(others.iter().map(|name| quoted(name))).join(", ");
        table.notes.push(format!("{} was read, and {listed} set aside", quoted(&matrices[0])));
    }
    Ok(table)
}

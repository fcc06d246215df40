//! Presents a two-dimensional array of numbers, as NumPy and MATLAB store one, as rows of cells.

use std::io::{self, Read};

use super::table::{Cell, Row, Rows};
use sim_base::error::{Error, Result};
use sim_base::limits;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Float,
}

/// How one number is stored. Its size is 1, 2, 4 or 8 bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    pub kind: Kind,
    pub bytes: usize,
    pub big_endian: bool,
}

impl Element {
    /// Decodes the `index`-th number in `data`.
    pub fn at(self, data: &[u8], index: usize) -> Cell<'static> {
        let mut word = [0; 8];
        word[..self.bytes].copy_from_slice(&data[index * self.bytes..][..self.bytes]);
        if self.big_endian {
            word[..self.bytes].reverse();
        }
        let (bits, spare) = (u64::from_le_bytes(word), 64 - 8 * self.bytes);
        match (self.kind, self.bytes) {
            (Kind::Signed, _) => Cell::Integer((bits << spare) as i64 >> spare),
            (Kind::Unsigned, _) => {
                i64::try_from(bits).map_or(Cell::Number(bits as f64), Cell::Integer)
            }
            (Kind::Float, 2) => Cell::Number(half::f16::from_bits(bits as u16).to_f64()),
            (Kind::Float, 4) => Cell::of_f32(f32::from_bits(bits as u32)),
            (Kind::Float, _) => Cell::Number(f64::from_bits(bits)),
        }
    }
}

/// The number of cells in an array of this shape, if that is within the limits.
pub(super) fn checked_size([rows, columns]: [usize; 2]) -> Result<usize> {
    let fits = |cells: &usize| {
        *cells <= limits::MATRIX_CELLS
            && columns <= limits::NAMED_NODES
            && rows <= limits::MEASUREMENTS
    };
    rows.checked_mul(columns).filter(fits).ok_or_else(too_many_cells)
}

pub fn too_many_cells() -> Error {
    Error::input(format!("the matrix is over the limit of {} cells", limits::MATRIX_CELLS))
        .help("give the known pairs as lines of `source destination rtt` instead")
}

/// Reads exactly `count` bytes. The buffer grows as they arrive, since a damaged file can claim any
/// size.
pub(super) fn read_bytes(reader: &mut dyn Read, count: usize) -> io::Result<Vec<u8>> {
    let mut data = Vec::new();
    while data.len() < count {
        let (start, more) = (data.len(), (count - data.len()).min(data.len().max(1 << 16)));
        data.try_reserve_exact(more)?;
        data.resize(start + more, 0);
        reader.read_exact(&mut data[start..])?;
    }
    Ok(data)
}

pub(super) struct Array {
    pub shape: [usize; 2],
    pub by_columns: bool,
    pub element: Element,
    /// The bytes of one number for each cell of `shape`.
    pub data: Vec<u8>,
    pub rows_taken: usize,
}

impl Rows for Array {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        let ([rows, columns], index) = (self.shape, self.rows_taken);
        if index == rows {
            return Ok(false);
        }
        self.rows_taken += 1;
        row.start(index + 1);
        for column in 0..columns {
            let at = if self.by_columns { column * rows + index } else { index * columns + column };
            row.push(self.element.at(&self.data, at));
        }
        Ok(true)
    }
}

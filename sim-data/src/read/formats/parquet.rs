//! Reads a Parquet file, or the parts of a partitioned folder, as one table with a header.
//!
//! Pages are decoded a batch at a time, so memory does not grow with the number of rows.

use bytes::Bytes;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::arrow_schema;
use super::table::{Cell, Facts, Row, Rows, Table};
use sim_base::error::{Error, Result};
use sim_base::{files, limits, text};

const BATCH_CELLS: usize = 1 << 16;
/// The most that a row group may take when unpacked. One page of each column is in memory at a
/// time, and those pages can make up the whole group.
const GROUP_BYTES: u64 = 1 << 30;

fn damaged(cause: impl std::fmt::Display) -> Error {
    super::errors::unreadable("Parquet", cause)
}

/// Turns a panic into an error. The `parquet` crate panics on some damaged files.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    sim_base::panics::caught(work).unwrap_or_else(|panic| Err(damaged(panic)))
}

/// One file, and the columns whose values its path holds, as in `region=west/`.
pub struct Part {
    pub bytes: Vec<u8>,
    pub keys: Vec<(String, String)>,
}

/// What the stored integers or bytes of a column stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Unsigned,
    Decimal { places: i32 },
    Duration { nanos: i64 },
    Instant { nanos: i64 },
    Float16,
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        let nanos = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1_000,
            TimeUnit::NANOS => 1,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(time)), _) => Self::Instant { nanos: nanos(&time.unit) },
            (Some(LogicalType::Time(time)), _) => Self::Duration { nanos: nanos(&time.unit) },
            (Some(LogicalType::Float16), _) => Self::Float16,
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Instant { nanos: 1_000_000 },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Instant { nanos: 1_000 },
            (_, ConvertedType::DATE) => Self::Instant { nanos: 86_400_000_000_000 },
            (_, ConvertedType::DECIMAL) => Self::Decimal { places: column.type_scale() },
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    #[inline]
    fn push_integer(self, row: &mut Row, number: i64) {
        match self {
            Self::Unsigned if number < 0 => row.push(Cell::Text(&(number as u64).to_string())),
            Self::Decimal { places } => push_decimal(row, number.into(), places),
            Self::Duration { nanos } => row.push(Cell::DurationNanos(number.saturating_mul(nanos))),
            Self::Instant { nanos } => row.push(Cell::InstantNanos(number.saturating_mul(nanos))),
            _ => row.push(Cell::Integer(number)),
        }
    }

    #[inline]
    fn push_bytes(self, row: &mut Row, bytes: &[u8]) {
        match (self, bytes) {
            (Self::Float16, &[low, high]) => {
                row.push(Cell::Number(half::f16::from_le_bytes([low, high]).to_f64()))
            }
            (Self::Decimal { places }, [first, rest @ ..]) => {
                let digits = rest
                    .iter()
                    .fold(i128::from(*first as i8), |sum, &byte| sum << 8 | i128::from(byte));
                push_decimal(row, digits, places);
            }
            // The text is truncated, so that a long one that many rows share cannot fill memory.
            _ => match &bytes[..bytes.len().min(2 * limits::NAME_BYTES)] {
                bytes if let Ok(text) = str::from_utf8(bytes) => row.push(Cell::Text(text)),
                bytes => row.push(Cell::Text(&files::hex(bytes))),
            },
        }
    }
}

fn push_decimal(row: &mut Row, digits: i128, places: i32) {
    row.push(match i64::try_from(digits) {
        Ok(whole) if places == 0 => Cell::Integer(whole),
        _ => Cell::Number(format!("{digits}e-{places}").parse().unwrap_or(f64::NAN)),
    });
}

/// Decodes the next rows of a column, and adds their cells to a `Row` that serves as a buffer.
fn decode(
    reader: &mut ColumnReader,
    meaning: Meaning,
    count: usize,
    cells: &mut Row,
) -> Result<()> {
    fn each<T: DataType>(
        reader: &mut ColumnReaderImpl<T>,
        count: usize,
        cells: &mut Row,
        push: impl Fn(&mut Row, &T::T),
    ) -> Result<()> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        let (rows, ..) =
            reader.read_records(count, Some(&mut levels), None, &mut values).map_err(damaged)?;
        if rows < count {
            return Err(damaged("a column is shorter than the others"));
        }
        // A null has no entry in `values`, and a lower definition level than the other rows.
        let present = levels.iter().max().filter(|_| !values.is_empty());
        let mut values = values.iter();
        for index in 0..count {
            match (levels.get(index) == present).then(|| Iterator::next(&mut values)).flatten() {
                Some(value) => push(cells, value),
                None => cells.push(Cell::EMPTY),
            }
        }
        Ok(())
    }
    let bytes = |row: &mut Row, value: &ByteArray| meaning.push_bytes(row, value.data());
    match reader {
        ColumnReader::BoolColumnReader(it) => each(it, count, cells, |row, &truth| {
            row.push(Cell::Text(if truth { "true" } else { "false" }))
        }),
        ColumnReader::Int32ColumnReader(it) => each(it, count, cells, |row, &number| {
            let wide =
                if meaning == Meaning::Unsigned { (number as u32).into() } else { number.into() };
            meaning.push_integer(row, wide)
        }),
        ColumnReader::Int64ColumnReader(it) => {
            each(it, count, cells, |row, &number| meaning.push_integer(row, number))
        }
        ColumnReader::Int96ColumnReader(it) => {
            each(it, count, cells, |row, time| row.push(Cell::InstantNanos(time.to_nanos())))
        }
        ColumnReader::FloatColumnReader(it) => {
            each(it, count, cells, |row, &number| row.push(Cell::of_f32(number)))
        }
        ColumnReader::DoubleColumnReader(it) => {
            each(it, count, cells, |row, &number| row.push(Cell::Number(number)))
        }
        ColumnReader::ByteArrayColumnReader(it) => each(it, count, cells, bytes),
        ColumnReader::FixedLenByteArrayColumnReader(it) => {
            each(it, count, cells, |row, value| bytes(row, value))
        }
    }
}

struct Column {
    name: String,
    /// The column's index in the file.
    index: usize,
    meaning: Meaning,
    reader: Option<ColumnReader>,
    batch: Row,
}

/// A part that is being read.
struct Open {
    file: SerializedFileReader<Bytes>,
    columns: Vec<Column>,
    /// The names of the columns that hold lists. They are skipped, as a cell cannot hold a list.
    lists: Vec<String>,
    keys: Vec<(String, String)>,
    groups_begun: usize,
    left_in_group: usize,
    batch: std::ops::Range<usize>,
}

impl Open {
    fn new(part: Part) -> Result<Self> {
        let file = SerializedFileReader::new(Bytes::from(part.bytes)).map_err(damaged)?;
        // Parquet has no type for a duration. Only the Arrow schema that writers attach tells one.
        let durations =
            attached(&file, "ARROW:schema").and_then(arrow_schema::durations).unwrap_or_default();
        let (mut columns, mut lists) = (Vec::new(), Vec::new());
        for (index, column) in
            file.metadata().file_metadata().schema_descr().columns().iter().enumerate()
        {
            if column.max_rep_level() > 0 {
                lists.extend(column.path().parts().first().cloned());
                continue;
            }
            let name = column.path().string();
            let meaning = durations
                .get(&name)
                .map_or(Meaning::of(column), |&nanos| Meaning::Duration { nanos });
            columns.push(Column { name, index, meaning, reader: None, batch: Row::default() });
        }
        // pandas stores the labels of the rows last. In a table they come first.
        let labels = pandas_index(&file).unwrap_or_default();
        columns.sort_by_key(|column| !labels.contains(&column.name));
        for column in columns.iter_mut().filter(|column| column.name.starts_with("__index_level_"))
        {
            column.name.clear();
        }
        let keys = part.keys;
        Ok(Self { file, columns, lists, keys, groups_begun: 0, left_in_group: 0, batch: 0..0 })
    }

    fn header(&self) -> Vec<String> {
        let keys = self.keys.iter().map(|key| key.0.clone());
        self.columns.iter().map(|column| column.name.clone()).chain(keys).collect()
    }

    /// Decodes the next batch of rows. Returns false at the end of the part.
    fn next_batch(&mut self) -> Result<bool> {
        while self.left_in_group == 0 {
            if self.groups_begun == self.file.num_row_groups() {
                return Ok(false);
            }
            let group = self.file.get_row_group(self.groups_begun).map_err(damaged)?;
            let sizes =
                group.metadata().columns().iter().map(|chunk| chunk.uncompressed_size() as u64);
            if sizes.fold(0, u64::saturating_add) > GROUP_BYTES {
                return Err(Error::over_limit("a group of rows", text::size(GROUP_BYTES))
                    .help("write the file with a smaller row_group_size"));
            }
            for column in &mut self.columns {
                column.reader = Some(group.get_column_reader(column.index).map_err(damaged)?);
            }
            self.left_in_group = usize::try_from(group.metadata().num_rows()).map_err(damaged)?;
            self.groups_begun += 1;
        }
        let count = self.left_in_group.min(BATCH_CELLS.div_ceil(self.columns.len().max(1)).max(64));
        for Column { reader, meaning, batch, .. } in &mut self.columns {
            batch.start(0);
            reader.iter_mut().try_for_each(|reader| decode(reader, *meaning, count, batch))?;
        }
        (self.left_in_group, self.batch) = (self.left_in_group - count, 0..count);
        Ok(true)
    }
}

fn attached<'a>(file: &'a SerializedFileReader<Bytes>, key: &str) -> Option<&'a str> {
    let entries = file.metadata().file_metadata().key_value_metadata()?;
    entries.iter().find(|entry| entry.key == key)?.value.as_deref()
}

fn pandas_index(file: &SerializedFileReader<Bytes>) -> Option<Vec<String>> {
    let text = attached(file, "pandas")?;
    let about: serde_json::Value = serde_json::from_str(text).ok()?;
    let names = about["index_columns"].as_array()?.iter().filter_map(|name| name.as_str());
    Some(names.map(str::to_owned).collect())
}

struct Parts<I> {
    rest: I,
    open: Open,
    /// How many rows have been returned. It is `None` until the header has been, as the first row.
    rows_taken: Option<usize>,
}

pub fn table<'a>(
    name: &str,
    mut parts: impl Iterator<Item = Result<Part>> + 'a,
) -> Result<Table<'a>> {
    let first = parts.next().ok_or_else(|| damaged("it has no parts"))??;
    let open = guarded(|| Open::new(first))?;
    let parts = Parts { rest: parts, open, rows_taken: None };
    Table::new(Facts::of(name, "Parquet", Some(true)), parts)
}

impl<I: Iterator<Item = Result<Part>>> Rows for Parts<I> {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        let Some(taken) = &mut self.rows_taken else {
            *row = Row::of(0, self.open.header().iter().map(|name| Cell::Text(name)));
            self.rows_taken = Some(0);
            return Ok(true);
        };
        while self.open.batch.is_empty() && !guarded(|| self.open.next_batch())? {
            let Some(part) = self.rest.next().transpose()? else { return Ok(false) };
            let open = guarded(|| Open::new(part))?;
            if open.header() != self.open.header() {
                let [first, other] = [&self.open, &open].map(|part| part.header().join(", "));
                return Err(Error::input(format!(
                    "one part has the columns {first}, and another {other}"
                ))
                .help("keep only the parts of one table in the folder"));
            }
            self.open = open;
        }
        *taken += 1;
        if *taken > limits::MEASUREMENTS {
            return Err(Error::over_limit("the number of rows", limits::MEASUREMENTS));
        }
        row.start(*taken);
        let Open { columns, keys, batch, .. } = &mut self.open;
        columns.iter().for_each(|column| row.push(column.batch.cell(batch.start)));
        keys.iter().for_each(|key| row.push(Cell::Text(&key.1)));
        batch.start += 1;
        Ok(true)
    }

    fn set_aside(&self) -> Vec<String> {
        let note = |name: &String| format!("the column `{name}` holds lists, and was set aside");
        self.open.lists.iter().map(note).collect()
    }
}

//! Writes rows as CSV, gzipped CSV or Parquet, as the file's name asks, without holding them all.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::sync::Arc;

use itertools::Itertools;
use parquet::basic::{Compression, ConvertedType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DoubleType};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use crate::read::seconds_text;
use sim_base::destination::Destination;
use sim_base::error::Result;
use sim_base::{files, text};

const CELLS_IN_A_GROUP: usize = 1 << 21;
/// The suffixes of the formats that a table is written in.
pub const FORMATS: &[&str] = &["csv", "csv.gz", "parquet"];

#[derive(Clone, Copy)]
pub enum Value<'a> {
    Text(&'a str),
    Flag(bool),
    /// Keeps every digit.
    Exact(f64),
    /// Keeps six digits.
    Rounded(f64),
    /// Keeps every nanosecond in a column of text, and what fits in one of numbers.
    Seconds(sim_core::Time),
    Empty,
}

#[derive(Clone, Copy, PartialEq)]
enum Holds {
    Text,
    Numbers,
    Flags,
}

/// A column of the output.
pub struct Column {
    name: String,
    holds: Holds,
}

impl Column {
    pub fn text(name: &str) -> Self {
        Self { name: name.to_owned(), holds: Holds::Text }
    }

    pub fn number(name: &str) -> Self {
        Self { name: name.to_owned(), holds: Holds::Numbers }
    }

    pub fn flag(name: &str) -> Self {
        Self { name: name.to_owned(), holds: Holds::Flags }
    }
}

/// Each row must have one value for each column.
pub fn write<'a, R: AsRef<[Value<'a>]>>(
    file: &Destination,
    columns: &[Column],
    rows: impl Iterator<Item = R>,
) -> Result<()> {
    let mut rows = rows.fuse();
    let mut append = |cells: &mut Vec<_>| {
        let row = rows.next()?;
        assert_eq!(row.as_ref().len(), columns.len(), "a row has one value for each column");
        cells.extend_from_slice(row.as_ref());
        Some(())
    };
    write_rows(file, columns, &mut append)
}

/// Appends the next row's cells, if there is a row. Behind this type, each writer is compiled only once.
type NextRow<'r, 'a> = &'r mut dyn FnMut(&mut Vec<Value<'a>>) -> Option<()>;

fn write_rows(file: &Destination, columns: &[Column], rows: NextRow<'_, '_>) -> Result<()> {
    file.write_with(|out| match file.path().extension().map(|end| end.to_ascii_lowercase()) {
        Some(end) if end == "parquet" => {
            write_parquet(out, columns, rows).map_err(io::Error::other)
        }
        Some(end) if end == "gz" => files::gzipped(out, |out| write_csv(out, columns, rows)),
        _ => write_csv(out, columns, rows),
    })
}

/// Writes a row for each source and a column for each destination, with zeros on the diagonal. `delays` has
/// the other cells, row by row.
pub fn write_matrix(
    file: &Destination,
    names: &[String],
    mut delays: impl Iterator<Item = Value<'static>>,
) -> Result<()> {
    let mut corner = "source".to_owned();
    while names.contains(&corner) {
        corner.push('_');
    }
    let mut columns = vec![Column::text(&corner)];
    columns.extend(names.iter().map(|name| Column::number(name)));
    let row = |from: usize| {
        let mut row = vec![Value::Text(&names[from])];
        delays.by_ref().take(names.len() - 1).for_each(|delay| row.push(delay));
        row.insert(1 + from, Value::Exact(0.0));
        row
    };
    write(file, &columns, (0..names.len()).map(row))
}

fn write_csv(out: &mut dyn Write, columns: &[Column], next_row: NextRow<'_, '_>) -> io::Result<()> {
    writeln!(out, "{}", columns.iter().map(|column| text::csv_name(&column.name)).format(","))?;
    let mut line = String::new();
    let mut row = Vec::new();
    while next_row(&mut row).is_some() {
        for (place, value) in row.drain(..).enumerate() {
            line += if place > 0 { "," } else { "" };
            match value {
                Value::Text(name) => line += &text::csv_name(name),
                Value::Flag(is) => line += if is { "true" } else { "false" },
                Value::Exact(number) => _ = write!(line, "{number}"),
                Value::Rounded(number) => line += &text::number(number),
                Value::Seconds(time) => line += &seconds_text(time),
                Value::Empty => {}
            }
        }
        line.push('\n');
        out.write_all(line.as_bytes())?;
        line.clear();
    }
    Ok(())
}

fn write_parquet(
    out: &mut (dyn Write + Send),
    columns: &[Column],
    next_row: NextRow<'_, '_>,
) -> Result<(), ParquetError> {
    let field = |column: &Column| {
        let (physical, meaning) = match column.holds {
            Holds::Text => (Physical::BYTE_ARRAY, ConvertedType::UTF8),
            Holds::Numbers => (Physical::DOUBLE, ConvertedType::NONE),
            Holds::Flags => (Physical::BOOLEAN, ConvertedType::NONE),
        };
        Type::primitive_type_builder(&column.name, physical)
            .with_converted_type(meaning)
            .with_repetition(Repetition::OPTIONAL)
            .build()
            .map(Arc::new)
    };
    let schema = Type::group_type_builder("schema")
        .with_fields(columns.iter().map(field).collect::<Result<_, _>>()?)
        .build()?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut file = SerializedFileWriter::new(out, schema.into(), properties.into())?;
    let mut cells = Vec::new();
    while next_row(&mut cells).is_some() {
        while cells.len() < CELLS_IN_A_GROUP && next_row(&mut cells).is_some() {}
        let mut group = file.next_row_group()?;
        for (place, column) in columns.iter().enumerate() {
            let mut levels = Vec::new();
            let mut texts = Vec::<ByteArray>::new();
            let mut numbers = Vec::new();
            let mut flags = Vec::new();
            for value in cells.chunks_exact(columns.len()).map(|row| row[place]) {
                levels.push(i16::from(!matches!(value, Value::Empty)));
                match value {
                    Value::Text(name) => texts.push(name.into()),
                    Value::Flag(is) => flags.push(is),
                    Value::Exact(number) => numbers.push(number),
                    Value::Rounded(number) => {
                        numbers.push(text::number(number).parse().unwrap_or(number))
                    }
                    Value::Seconds(time) if column.holds == Holds::Text => {
                        texts.push(seconds_text(time).into_bytes().into())
                    }
                    Value::Seconds(time) => {
                        numbers.push(seconds_text(time).parse().unwrap_or(time.secs()))
                    }
                    Value::Empty => {}
                }
            }
            let Some(mut writer) = group.next_column()? else { break };
            let levels = Some(&levels[..]);
            match column.holds {
                Holds::Text => writer.typed::<ByteArrayType>().write_batch(&texts, levels, None)?,
                Holds::Numbers => {
                    writer.typed::<DoubleType>().write_batch(&numbers, levels, None)?
                }
                Holds::Flags => writer.typed::<BoolType>().write_batch(&flags, levels, None)?,
            };
            writer.close()?;
        }
        group.close()?;
        cells.clear();
    }
    file.close().map(drop)
}

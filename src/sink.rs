//! Writes rows as CSV, gzipped CSV or Parquet, as the file's name asks, without holding them all.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use parquet::basic::{Compression, ConvertedType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use crate::error::Result;
use crate::{files, text};

const CELLS_IN_A_GROUP: usize = 1 << 21;

#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    Text(&'a str),
    /// Keeps every digit.
    Exact(f64),
    /// Keeps six digits.
    Rounded(f64),
    Empty,
}

/// A column of the output, which holds either text or numbers.
pub(crate) struct Column {
    pub name: String,
    pub is_text: bool,
}

impl Column {
    pub fn text(name: &str) -> Self {
        Self { name: name.to_owned(), is_text: true }
    }

    pub fn number(name: &str) -> Self {
        Self { name: name.to_owned(), is_text: false }
    }
}

pub(crate) fn write<'a, R: AsRef<[Value<'a>]>>(
    path: &Path,
    columns: &[Column],
    rows: impl Iterator<Item = R>,
) -> Result<()> {
    files::write_with(path, |out| match path.extension().map(|end| end.to_ascii_lowercase()) {
        Some(end) if end == "parquet" => {
            write_parquet(out, columns, rows).map_err(io::Error::other)
        }
        Some(end) if end == "gz" => files::gzipped(out, |out| write_csv(out, columns, rows)),
        _ => write_csv(out, columns, rows),
    })
}

fn write_csv<'a, R: AsRef<[Value<'a>]>>(
    out: &mut dyn Write,
    columns: &[Column],
    rows: impl Iterator<Item = R>,
) -> io::Result<()> {
    writeln!(
        out,
        "{}",
        columns.iter().map(|column| text::csv_name(&column.name)).collect::<Vec<_>>().join(",")
    )?;
    for row in rows {
        for (place, value) in row.as_ref().iter().enumerate() {
            out.write_all(if place > 0 { b"," } else { b"" })?;
            match value {
                Value::Text(name) => out.write_all(text::csv_name(name).as_bytes())?,
                Value::Exact(number) => write!(out, "{number}")?,
                Value::Rounded(number) => out.write_all(text::number(*number).as_bytes())?,
                Value::Empty => {}
            }
        }
        out.write_all(b"\n")?;
    }
    Ok(())
}

fn write_parquet<'a, R: AsRef<[Value<'a>]>>(
    out: &mut (dyn Write + Send),
    columns: &[Column],
    rows: impl Iterator<Item = R>,
) -> Result<(), ParquetError> {
    let field = |column: &Column| {
        let (physical, meaning) = if column.is_text {
            (Physical::BYTE_ARRAY, ConvertedType::UTF8)
        } else {
            (Physical::DOUBLE, ConvertedType::NONE)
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
    let (mut file, mut rows) =
        (SerializedFileWriter::new(out, schema.into(), properties.into())?, rows.peekable());
    while rows.peek().is_some() {
        let (batch, mut group) = (
            rows.by_ref().take(CELLS_IN_A_GROUP.div_ceil(columns.len())).collect::<Vec<R>>(),
            file.next_row_group()?,
        );
        for (place, column) in columns.iter().enumerate() {
            let (mut levels, mut texts, mut numbers) =
                (Vec::new(), Vec::<ByteArray>::new(), Vec::new());
            for value in batch.iter().map(|row| row.as_ref()[place]) {
                levels.push(i16::from(!matches!(value, Value::Empty)));
                match value {
                    Value::Text(name) => texts.push(name.into()),
                    Value::Exact(number) => numbers.push(number),
                    Value::Rounded(number) => {
                        numbers.push(text::number(number).parse().unwrap_or(number))
                    }
                    Value::Empty => {}
                }
            }
            let Some(mut writer) = group.next_column()? else { break };
            match column.is_text {
                true => writer.typed::<ByteArrayType>().write_batch(&texts, Some(&levels), None)?,
                false => writer.typed::<DoubleType>().write_batch(&numbers, Some(&levels), None)?,
            };
            writer.close()?;
        }
        group.close()?;
    }
    file.close().map(drop)
}

//! Reads Excel workbooks. A sheet is a table that starts at its cell A1.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, Xlsx, XlsxError};

use super::errors::choose;
use super::table::{Cell, Facts, Row, Rows, Table};
use crate::read::bytes::input::Input;
use sim_base::error::{Error, Result};
use sim_base::{limits, text};

/// Excel's own limits.
const ROWS: u32 = 1 << 20;
const COLUMNS: u32 = 1 << 14;
/// The limit on what is held in memory: the parts that are not sheets, or any one cell of a sheet.
const HELD_BYTES: u64 = 64 << 20;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;
type Placed<'a> = calamine::Cell<DataRef<'a>>;

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot read this as an xlsx workbook: {cause}"))
        .help("check that the file is whole, unpack it if it is an archive, or export it as CSV")
}

/// Gives the sheet of delays to `interpret`. The table cannot outlive this call, since it borrows
/// from the workbook.
pub(super) fn with_table<T>(
    input: Input<'_>,
    sheet: Option<&str>,
    interpret: impl FnOnce(Table<'_>) -> Result<T>,
) -> Result<T> {
    let (file, bytes) = (input.name.clone(), input.into_bytes("a workbook")?);
    check_unpacked_size(&bytes)?;
    let read = || {
        let mut workbook = Workbook::new(Cursor::new(&bytes[..])).map_err(damaged)?;
        let name = choose_sheet(&mut workbook, sheet)?;
        let merged = workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?;
        let in_one_column = merged.iter().filter(|area| area.start.1 == area.end.1);
        let last_rows = in_one_column.map(|area| (area.start, area.end.0)).collect();
        let merged = Merged { last_rows, open: BTreeMap::new() };
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
        let (last_row, last_column) = cells.dimensions().end;
        let mut next_cell = move || cells.next_cell();
        let pending = next_cell().map_err(damaged)?;
        // A whole row or column that is formatted can stretch the stated size to the sheet's edge.
        let stated = |last: u32| if last as usize <= limits::DENSE_NODES { last + 1 } else { 0 };
        let (height, width) = (stated(last_row), stated(last_column));
        let sheet = Sheet { next_cell, pending, merged, height, width, rows_taken: 0 };
        interpret(Table::new(Facts::of(&file, "xlsx", None), sheet)?)
    };
    sim_base::panics::caught(read).unwrap_or_else(|panic| Err(damaged(panic)))
}

/// Unpacks everything once without keeping it, since the sizes that an archive states can lie.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut streamed, mut held, mut buffer) = (0, 0, vec![0; 1 << 16]);
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).into_owned();
        if name.contains("media/") {
            continue;
        }
        let (is_sheet, mut since_last_cell) = (name.contains("worksheets/"), 0);
        while let count @ 1.. = part.read(&mut buffer).map_err(|cause: io::Error| damaged(cause))? {
            let ends_a_cell = || {
                [&b"</c>"[..], b":c>", b"/>"]
                    .iter()
                    .any(|end| memchr::memmem::find(&buffer[..count], end).is_some())
            };
            since_last_cell =
                if is_sheet && ends_a_cell() { 0 } else { since_last_cell + count as u64 };
            *(if is_sheet { &mut streamed } else { &mut held }) += count as u64;
            if streamed > limits::INPUT_BYTES || held.max(since_last_cell) > HELD_BYTES {
                let [sheets, rest] = [limits::INPUT_BYTES, HELD_BYTES].map(text::size);
                return Err(Error::input(format!(
                    "unpacked, the workbook is over the limit of {sheets} for its sheets or {rest} for its text"
                ))
                .help("export the sheet as CSV"));
            }
        }
    }
    Ok(())
}

/// The sheet that is asked for, or the only one with anything in it.
fn choose_sheet(workbook: &mut Workbook<'_>, wanted: Option<&str>) -> Result<String> {
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let mut names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    if wanted.is_none() && names.len() > 1 {
        names.retain(|name| {
            let Ok(mut cells) = workbook.worksheet_cells_reader(name) else { return true };
            let mut all = std::iter::from_fn(|| cells.next_cell().ok()?);
            all.any(|cell| *cell.get_value() != DataRef::Empty)
        });
    }
    Ok(names.swap_remove(choose(&names, wanted, "sheets", "--sheet")?))
}

/// Cells that are merged downwards. Only the top one is stored, and its value holds for them all.
struct Merged<'a> {
    /// The last row of each, by the position of its top.
    last_rows: BTreeMap<(u32, u32), u32>,
    /// The last row and the value of the latest in each column.
    open: BTreeMap<u32, (u32, DataRef<'a>)>,
}

impl Merged<'_> {
    /// Adds cells to the row until it is `width` wide.
    fn pad(&self, row: &mut Row, width: u32) -> Result<()> {
        for column in row.width() as u32..width {
            let above = self.open.get(&column).filter(|it| it.0 as usize + 1 >= row.number);
            push(row, above.map_or(&DataRef::Empty, |it| &it.1))?;
        }
        Ok(())
    }
}

struct Sheet<'a, F> {
    merged: Merged<'a>,
    next_cell: F,
    pending: Option<Placed<'a>>,
    /// The size that the sheet states. Empty cells are not stored, so only this reveals empty rows
    /// and columns at the end.
    height: u32,
    width: u32,
    rows_taken: u32,
}

impl<'a, F: FnMut() -> Result<Option<Placed<'a>>, XlsxError>> Rows for Sheet<'a, F> {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        if self.pending.is_none() && self.rows_taken >= self.height {
            return Ok(false);
        }
        row.start(self.rows_taken as usize + 1);
        while let Some(cell) = self.pending.take_if(|cell| cell.get_position().0 <= self.rows_taken)
        {
            let (line, column) = cell.get_position();
            if line < self.rows_taken || (column as usize) < row.width() || column >= COLUMNS {
                return Err(damaged("its cells are out of order"));
            }
            self.merged.pad(row, column)?;
            match cell.get_value() {
                DataRef::Empty => self.merged.pad(row, column + 1)?,
                value => push(row, value)?,
            }
            if let Some(last_row) = self.merged.last_rows.remove(&(line, column)) {
                self.merged.open.insert(column, (last_row, cell.get_value().clone()));
            }
            self.pending = (self.next_cell)().map_err(damaged)?;
        }
        self.width = self.width.max(row.filled_width() as u32);
        self.merged.pad(row, self.width)?;
        self.rows_taken += 1;
        if self.rows_taken > ROWS { Err(damaged("it has too many rows")) } else { Ok(true) }
    }
}

fn push(row: &mut Row, value: &DataRef<'_>) -> Result<()> {
    let mut push_text = |text: &str| match text.len() {
        ..=0xffff => {
            row.push(Cell::Text(&text.trim().replace(['\r', '\n'], " ")));
            Ok(())
        }
        _ => Err(damaged("a cell is longer than Excel allows")),
    };
    let cell = match value {
        DataRef::SharedString(text) => return push_text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            return push_text(text);
        }
        DataRef::Bool(truth) => return push_text(&truth.to_string()),
        DataRef::Error(error) => return push_text(&error.to_string()),
        DataRef::Int(number) => Cell::Integer(*number),
        DataRef::Float(number) => Cell::Number(*number),
        DataRef::DateTime(time) if time.is_duration() => {
            Cell::DurationNanos((time.as_f64() * 86_400e9).round() as i64)
        }
        DataRef::DateTime(time) => instant(time).unwrap_or(Cell::Number(time.as_f64())),
        DataRef::Empty => Cell::EMPTY,
    };
    row.push(cell);
    Ok(())
}

fn instant(time: &ExcelDateTime) -> Option<Cell<'static>> {
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = chrono::NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())?;
    let time = date.and_hms_milli_opt(hour.into(), minute.into(), second.into(), milli.into())?;
    time.and_utc().timestamp_nanos_opt().map(Cell::InstantNanos)
}

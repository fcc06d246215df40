//! Reads the delay and the time of one measurement, which is a row of a list or a record in a tree.

use sim_core::Time;

use super::columns::Columns;
use super::further::Series;
use super::words;
use crate::read::collect::numbers::number_in;
use crate::read::collect::{Collector, Gap, Value, Values};
use crate::read::formats::Cell;
use crate::read::options::FileSource;
use sim_base::error::{Error, Result};

/// What each cell of a measurement is for.
pub(super) struct Roles {
    pub columns: Columns,
    pub series: Series,
    unit_column: Option<usize>,
    skip_invalid: bool,
}

impl Roles {
    /// Also tells `collector` what the header says of all the measurements.
    pub fn new(
        header: &[String],
        columns: Columns,
        options: &FileSource,
        collector: &mut Collector,
    ) -> Result<Self> {
        collector.timed = columns.time.is_some();
        collector.values.times_lack_a_unit = columns.time_unit.is_none();
        collector.values.unit = options.unit.or(columns.unit);
        collector.values.are_one_way =
            header.get(columns.rtt).is_some_and(|it| words::says_one_way(it));
        let is_unit = |name: &String| ["unit", "units"].contains(&name.to_lowercase().as_str());
        Ok(Self {
            series: Series::of(header, |column| columns.is_spare(column), options)?,
            columns,
            unit_column: header.iter().position(is_unit),
            skip_invalid: options.skip_invalid,
        })
    }

    /// `locate` adds the place of a cell to an error.
    #[inline]
    pub fn measure<'a>(
        &self,
        cell: impl Fn(usize) -> Cell<'a>,
        has_failed: bool,
        values: &mut Values,
        locate: impl Fn(Error, usize) -> Error,
    ) -> Result<(Value, Time)> {
        let Columns { rtt, time, time_unit, .. } = self.columns;
        let delay = cell(rtt);
        let value = match self.unit_column {
            _ if has_failed => Ok(Err(Gap::Unreachable)),
            Some(unit) if number_in(&delay.text()).is_some_and(f64::is_finite) => {
                values.read(Cell::Text(&format!("{} {}", delay.text(), cell(unit).text())))
            }
            _ => values.read(delay),
        };
        let value = value.map_err(|error| locate(error, rtt))?;
        let Some(column) = time.filter(|_| matches!(value, Ok(_) | Err(Gap::Unreachable))) else {
            return Ok((value, Time::ZERO));
        };
        match values.read_time(cell(column), time_unit) {
            Ok(at) => Ok((value, at)),
            Err(_) if value.is_err() => Ok((value, Time::ZERO)),
            Err(_) if self.skip_invalid => Ok((Err(Gap::Invalid), Time::ZERO)),
            Err(error) => Err(locate(error, column)),
        }
    }
}

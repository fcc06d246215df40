//! Defines the options for reading a file. They are both command-line flags and fields of
//! `File(…)`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};
use sim_core::Time;

#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename = "File")]
#[command(next_help_heading = "Reading files")]
pub(crate) struct FileSource {
    #[arg(skip)]
    pub path: PathBuf,
    /// The unit of the delays [default: what the file says, else ms]
    #[arg(long, ignore_case = true)]
    pub unit: Option<Unit>,
    /// The format [default: detected from the content]
    #[arg(long, ignore_case = true)]
    pub format: Option<Format>,
    /// The column of sources, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    pub source_column: Option<String>,
    /// The column of destinations
    #[arg(long, value_name = "COLUMN")]
    pub destination_column: Option<String>,
    /// The column of delays; in JSON and YAML their key, and in Prometheus their metric
    #[arg(long, value_name = "COLUMN")]
    pub rtt_column: Option<String>,
    /// The column of timestamps, or `none` to ignore them
    #[arg(long, value_name = "COLUMN")]
    pub time_column: Option<String>,
    /// The unit of numeric timestamps [default: from the header or their size, else s]
    #[arg(long, ignore_case = true)]
    pub time_unit: Option<Unit>,
    /// Where a matrix has node names; with --format list, `columns` means that there is a header
    #[arg(long, ignore_case = true)]
    pub labels: Option<Labels>,
    /// What separates the cells
    #[arg(long, ignore_case = true)]
    pub delimiter: Option<Delimiter>,
    /// The decimal mark, for numbers such as 1,234
    #[arg(long, ignore_case = true)]
    pub decimal: Option<Decimal>,
    /// The text encoding, such as windows-1251 or shift_jis
    #[arg(long)]
    pub encoding: Option<String>,
    /// Treat cells that are not numbers as missing
    #[arg(long)]
    #[serde(default)]
    pub skip_invalid: bool,
    /// The sheet of a workbook, by name or by number from 1; or the table of a Markdown file
    #[arg(long)]
    pub sheet: Option<String>,
    /// The variable of a MATLAB file, or the key of a table in JSON or YAML
    #[arg(long, value_name = "NAME")]
    pub variable: Option<String>,
    /// Drop delays longer than this, such as 10s
    #[arg(long, value_name = "DURATION")]
    pub max_delay: Option<Time>,
    /// Read only the RIPE Atlas results of one version of IP
    #[arg(long, ignore_case = true, value_name = "FAMILY")]
    pub address_family: Option<AddressFamily>,
}

impl FileSource {
    /// Whether the time column is given as `none`, in any case.
    pub fn ignores_times(&self) -> bool {
        self.time_column.as_ref().is_some_and(|name| name.eq_ignore_ascii_case("none"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub(crate) enum Format {
    Matrix,
    List,
    King,
    Meridian,
    P2psim,
    Json,
    Gml,
    Parquet,
    Markdown,
    Yaml,
    Prometheus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub(crate) enum AddressFamily {
    #[value(alias = "4")]
    Ipv4,
    #[value(alias = "6")]
    Ipv6,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub(crate) enum Labels {
    Neither,
    Rows,
    Columns,
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub(crate) enum Delimiter {
    Tab,
    Semicolon,
    Pipe,
    Comma,
    Space,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub(crate) enum Unit {
    S,
    Ms,
    #[value(alias = "µs")]
    Us,
    Ns,
}

impl Unit {
    pub fn nanos(self) -> u64 {
        match self {
            Self::S => 1_000_000_000,
            Self::Ms => 1_000_000,
            Self::Us => 1_000,
            Self::Ns => 1,
        }
    }

    /// Converts to milliseconds, rounded to a picosecond so that 0.17 s gives exactly 170 ms.
    pub fn to_ms(self, value: f64) -> f64 {
        match self {
            Self::Ms => value,
            _ => (value * (self.nanos() * 1000) as f64).round() / 1e9,
        }
    }

    pub fn from_word(word: &str) -> Option<Self> {
        let is = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(word));
        match () {
            () if is(&["ms", "msec", "msecs", "millis", "millisecond", "milliseconds"]) => {
                Some(Self::Ms)
            }
            () if is(&[
                "us",
                "µs",
                "μs",
                "usec",
                "usecs",
                "micros",
                "microsecond",
                "microseconds",
            ]) =>
            {
                Some(Self::Us)
            }
            () if is(&["s", "sec", "secs", "second", "seconds"]) => Some(Self::S),
            () if is(&["ns", "nsec", "nanos", "nanosecond", "nanoseconds"]) => Some(Self::Ns),
            () => None,
        }
    }
}

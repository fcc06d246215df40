//! Defines the options for reading a file. They are both command-line flags and fields of
//! `File(…)`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};
use sim_core::Time;

/// How to read data, where it does not say so itself. Each field is also a flag and a field of
/// `File(…)`.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename = "File")]
#[command(next_help_heading = "Reading files", about = None, long_about = None)]
#[non_exhaustive]
pub struct FileSource {
    #[doc(hidden)]
    #[arg(skip)]
    pub path: PathBuf,
    /// The unit of the delays [default: what the file says, else ms if the median is from 1 to 500]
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
    /// The variable of a MATLAB or .npz file, or the key of a table in JSON or YAML
    #[arg(long, value_name = "NAME")]
    pub variable: Option<String>,
    /// Drop delays longer than this, such as 10s
    #[arg(long, value_name = "DURATION")]
    pub max_delay: Option<Time>,
    /// The version of IP to read, if the file has measurements over both
    #[arg(long, ignore_case = true, value_name = "FAMILY")]
    pub address_family: Option<AddressFamily>,
    /// Read only what has this value in a column, key or label; LABEL=* pools all its values
    #[arg(long, value_name = "LABEL=VALUE")]
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub only: Vec<String>,
    /// The node that measured, for a file that names only its targets
    #[arg(long, value_name = "NODE")]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source_name: Option<String>,
    /// What the outer keys of nested JSON or YAML are, if the file does not say
    #[arg(long, ignore_case = true, value_name = "END")]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outer_keys: Option<End>,
    /// The delays are one-way: double them
    #[arg(long)]
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub one_way: bool,
}

impl FileSource {
    #[doc(hidden)]
    pub fn at(self, path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..self }
    }

    /// Whether the user has said where the nodes are.
    pub(crate) fn names_the_nodes(&self) -> bool {
        self.labels.is_some() || self.source_column.is_some() || self.destination_column.is_some()
    }

    pub(crate) fn chosen_columns(&self) -> impl Iterator<Item = &String> {
        let ends = self.source_column.iter().chain(&self.destination_column);
        ends.chain(&self.rtt_column).chain(&self.time_column)
    }

    /// Whether the time column is given as `none`, in any case.
    pub(crate) fn ignores_times(&self) -> bool {
        self.time_column.as_ref().is_some_and(|name| name.eq_ignore_ascii_case("none"))
    }
}

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Format {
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
    Graphml,
    Ping,
}

/// A version of IP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[non_exhaustive]
pub enum AddressFamily {
    #[value(alias = "4")]
    #[serde(alias = "4")]
    Ipv4,
    #[value(alias = "6")]
    #[serde(alias = "6")]
    Ipv6,
    /// Pool the two.
    Both,
}

/// One end of the measurements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[non_exhaustive]
pub enum End {
    #[value(alias = "source")]
    Sources,
    #[value(alias = "destination")]
    Destinations,
}

/// Where a matrix has the names of its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Labels {
    Neither,
    Rows,
    Columns,
    Both,
}

/// What separates the cells of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Delimiter {
    Tab,
    Semicolon,
    Pipe,
    Comma,
    Space,
}

/// A decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Decimal {
    Point,
    Comma,
}

/// A unit of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Unit {
    S,
    Ms,
    #[value(alias = "µs")]
    #[serde(alias = "µs")]
    Us,
    Ns,
}

impl Unit {
    pub(crate) fn nanos(self) -> u64 {
        match self {
            Self::S => 1_000_000_000,
            Self::Ms => 1_000_000,
            Self::Us => 1_000,
            Self::Ns => 1,
        }
    }

    /// Converts to milliseconds, rounded to a picosecond so that 0.17 s gives exactly 170 ms.
    pub(crate) fn to_ms(self, value: f64) -> f64 {
        match self {
            Self::Ms => value,
            _ => (value * (self.nanos() * 1000) as f64).round() / 1e9,
        }
    }

    pub(crate) fn from_word(word: &str) -> Option<Self> {
        const SPELLINGS: [(Unit, &[&str]); 5] = [
            (Unit::Ms, &["ms", "msec", "msecs", "millis", "millisecond", "milliseconds"]),
            (Unit::Us, &["us", "usec", "usecs", "micros", "microsecond", "microseconds"]),
            // The micro sign, and the Greek letter.
            (Unit::Us, &["µs", "μs"]),
            (Unit::S, &["s", "sec", "secs", "second", "seconds"]),
            (Unit::Ns, &["ns", "nsec", "nanos", "nanosecond", "nanoseconds"]),
        ];
        let has_word = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(word));
        SPELLINGS.into_iter().find(|(_, names)| has_word(names)).map(|(unit, _)| unit)
    }
}

//! Reads what a measurement says besides its ends, its delay and its time: that the probe failed,
//! or which of several series it belongs to.

use super::words;
use crate::read::collect::numbers::{is_value, number_in};
use crate::read::formats::{Cell, Tree};
use crate::read::options::{AddressFamily, FileSource};
use sim_base::error::{Error, Result, quoted};

/// Columns and keys whose values tell different quantities apart.
const SERIES_LABELS: [&str; 8] =
    ["metric", "stat", "statistic", "phase", "quantile", "percentile", "variable", "aggregate"];

const FAILURES: [&str; 9] =
    ["fail", "failed", "failure", "error", "timeout", "timedout", "unreachable", "down", "lost"];

fn is_among(text: &str, words: &[&str]) -> bool {
    let letters =
        || text.bytes().filter(|byte| !b"_- ".contains(byte)).map(|it| it.to_ascii_lowercase());
    words.iter().any(|word| word.bytes().eq(letters()))
}

/// A column or key that says how a probe went.
#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Succeeded,
    Failed,
    Error,
    Status,
    /// A count or a share of packets, with its value when all were lost.
    Loss(f64),
}

impl Outcome {
    pub fn named(name: &str) -> Option<Self> {
        const NAMES: [(Outcome, &[&str]); 5] = [
            (Outcome::Succeeded, &["ok", "success", "successful", "succeeded"]),
            (Outcome::Succeeded, &["reachable", "alive", "isalive", "up"]),
            (Outcome::Failed, &["failed", "failure", "timeout", "timedout", "unreachable", "lost"]),
            (Outcome::Error, &["error", "err", "errormessage", "errormsg"]),
            (Outcome::Status, &["status", "state", "result", "outcome", "origin"]),
        ];
        // This is asked of every key of every record, and splitting a name into words is slow.
        let may_be_loss = ["os", "OS", "ec", "EC", "cv", "CV"].iter().any(|it| name.contains(it));
        let named = NAMES.into_iter().find(|(_, words)| is_among(name, words)).map(|it| it.0);
        named.or_else(|| may_be_loss.then(|| words::total_loss(name))?.map(Self::Loss))
    }

    pub fn is_failure(self, cell: Cell<'_>) -> bool {
        let text = cell.text();
        let is = |words: &[&str]| is_among(&text, words);
        match self {
            Self::Succeeded => is(&["false", "no", "0", "0.0"]),
            // A number here is a count or a setting.
            Self::Failed => is(&["true", "yes"]),
            Self::Loss(total) => number_in(text.trim_end_matches([' ', '%'])) == Some(total),
            Self::Error => {
                !is_value(&text)
                    && !is(&["false", "no", "ok", "nil", "<nil>", "noerror", "success"])
            }
            Self::Status => is(&FAILURES),
        }
    }
}

/// Whether a map about one probe says that it failed.
pub(super) fn is_failed(probe: &Tree) -> bool {
    probe.entries().iter().any(|(key, value)| {
        let Some(outcome) = Outcome::named(key) else { return false };
        match value.cell() {
            Some(cell) => outcome.is_failure(cell),
            None => matches!(outcome, Outcome::Error) && value.children().next().is_some(),
        }
    })
}

/// The conditions of `--only`, each a label with the value that it must have. `None` allows any.
pub(super) fn conditions(options: &FileSource) -> Result<Vec<(&str, Option<&str>)>> {
    let mut conditions = Vec::new();
    for condition in &options.only {
        let (label, value) = condition.split_once('=').ok_or_else(|| {
            Error::input(format!("{} has no value", quoted(condition)))
                .help("write --only LABEL=VALUE")
        })?;
        conditions.push((label, Some(value).filter(|value| *value != "*")));
    }
    Ok(conditions)
}

pub(super) fn several_series(label: &str, one: &str, other: &str) -> Error {
    let values = format!("{} is {} and {}", quoted(label), quoted(one), quoted(other));
    Error::input(format!("the delays belong to several series, in which {values}")).help(format!(
        "choose one, as in --only {label}={one}; or pool them with --only '{label}=*'"
    ))
}

/// Picks one version of IP, and refuses to pool the two unasked, since their routes differ.
#[derive(Default)]
pub(super) struct Families {
    wanted: Option<AddressFamily>,
    first_is_v6: Option<bool>,
}

impl Families {
    pub fn new(options: &FileSource) -> Self {
        Self { wanted: options.address_family, first_is_v6: None }
    }

    /// Whether to read a measurement. `text` is its address, or a version such as `6` or `IPv4`.
    pub fn admits(&mut self, text: &str) -> Result<bool> {
        let is_v6 = match text.parse::<std::net::IpAddr>() {
            Ok(address) => address.is_ipv6(),
            Err(_) if text.len() < 6 && text.ends_with(['4', '6']) => text.ends_with('6'),
            Err(_) => return Ok(true),
        };
        match self.wanted {
            Some(AddressFamily::Both) => Ok(true),
            Some(family) => Ok((family == AddressFamily::Ipv6) == is_v6),
            None if *self.first_is_v6.get_or_insert(is_v6) == is_v6 => Ok(true),
            None => {
                Err(Error::input("there are delays over both IPv4 and IPv6, whose routes differ")
                    .help("choose with --address-family ipv4, ipv6 or both"))
            }
        }
    }
}

/// Picks one series from a list or from records, and refuses to pool several unasked.
#[derive(Default)]
pub(super) struct Series {
    /// Columns with the value that they must have.
    wanted: Vec<(usize, String)>,
    /// Columns that must not vary, with their names and their first values.
    constant: Vec<(usize, String, Option<String>)>,
    /// The column that shows the version of IP.
    pub family_column: Option<usize>,
    families: Families,
}

impl Series {
    /// `spare` tells the columns of `header` that have no other role.
    pub fn of(
        header: &[String],
        spare: impl Fn(usize) -> bool,
        options: &FileSource,
    ) -> Result<Self> {
        let (mut series, mut chosen) = (Self::default(), Vec::new());
        for (label, value) in conditions(options)? {
            let column = header.iter().position(|name| name.eq_ignore_ascii_case(label));
            let unknown =
                || Error::input(format!("there is no column `{label}`")).suggest(label, header);
            let column = column.ok_or_else(unknown)?;
            series.wanted.extend(value.map(|value| (column, value.to_owned())));
            chosen.push(column);
        }
        for (column, name) in header.iter().enumerate() {
            if spare(column) && !chosen.contains(&column) && is_among(name, &SERIES_LABELS) {
                series.constant.push((column, name.clone(), None));
            }
        }
        let shows_family = |column: &usize| {
            let name = &header[*column];
            is_among(name, &["af", "ipversion", "addressfamily", "family"])
                || words::is_address(name) && words::plain_end(name) != Some(0)
        };
        let is_asked = options.address_family.is_some();
        series.family_column = (0..header.len())
            .filter(|column| (spare(*column) || is_asked) && !chosen.contains(column))
            .find(shows_family)
            .or(words::ends(header)[1].filter(|_| is_asked));
        series.families = Families::new(options);
        Ok(series)
    }

    /// Whether the measurement with these cells is to be read.
    #[inline]
    pub fn admits<'a>(&mut self, cell: impl Fn(usize) -> Cell<'a>) -> Result<bool> {
        if self.wanted.iter().any(|(column, value)| cell(*column).text() != **value) {
            return Ok(false);
        }
        if let Some(column) = self.family_column
            && !self.families.admits(&cell(column).text())?
        {
            return Ok(false);
        }
        for (column, name, first) in &mut self.constant {
            let value = cell(*column).text();
            let first = first.get_or_insert_with(|| value.to_string());
            // A routing metric is a number, and no label.
            if *first != value && !(is_value(first) && is_among(name, &["metric"])) {
                return Err(several_series(name, first, &value));
            }
        }
        Ok(true)
    }
}

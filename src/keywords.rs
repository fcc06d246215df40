//! Lets the options of a command be filled from keywords through serde, as Python's are. A value is
//! spelt as it is after its flag.

use std::fmt::Display;
use std::str::FromStr;

use clap::{Args, Command};
use serde::de::{Deserialize, Deserializer, Error};

/// The options with the defaults that their flags declare.
pub(crate) fn defaults<T: Args>() -> T {
    let matches = T::augment_args(Command::new("")).get_matches_from([""]);
    T::from_arg_matches(&matches).expect("no option is required")
}

pub(crate) fn one_by<'de, D: Deserializer<'de>, T, E: Display>(
    value: D,
    parse: fn(&str) -> Result<T, E>,
) -> Result<Option<T>, D::Error> {
    let text = Option::<Option<String>>::deserialize(value)?.flatten();
    text.map(|text| parse(&text).map_err(Error::custom)).transpose()
}

/// A text may also have commas between several values.
pub(crate) fn each_by<'de, D: Deserializer<'de>, T, E: Display>(
    value: D,
    parse: fn(&str) -> Result<T, E>,
) -> Result<Vec<T>, D::Error> {
    let texts = Vec::<String>::deserialize(value)?;
    texts.iter().flat_map(|it| it.split(',')).map(|it| parse(it).map_err(Error::custom)).collect()
}

pub(crate) fn one<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    value: D,
) -> Result<Option<T>, D::Error> {
    one_by(value, T::from_str)
}

pub(crate) fn each<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    value: D,
) -> Result<Vec<T>, D::Error> {
    each_by(value, T::from_str)
}

//! Fills the library's options from Python's keyword arguments, through serde.

use std::collections::BTreeMap;

use pyo3::prelude::*;
use serde::de::value::{Error, MapDeserializer};
use serde::de::{DeserializeOwned, Deserializer, Error as _, IntoDeserializer, Visitor};
use serde::forward_to_deserialize_any;

use crate::errors::InputError;

/// Each keyword with its values as text. `True` has no value. A name that was asked for is `None`.
#[derive(FromPyObject)]
pub(crate) struct Keywords(BTreeMap<String, Option<Vec<String>>>);

impl Keywords {
    pub fn add(&mut self, name: &str, value: &str) {
        self.0.insert(name.to_owned(), Some(vec![value.to_owned()]));
    }

    /// Takes out the keywords that are fields of `T`.
    pub fn take<T: DeserializeOwned>(&mut self) -> PyResult<T> {
        T::deserialize(self).map_err(|cause| InputError::new_err(cause.to_string()))
    }

    /// Refuses any keyword that was not taken.
    pub fn finish(self) -> PyResult<()> {
        let (valid, unknown): (Vec<_>, Vec<_>) =
            self.0.keys().map(String::as_str).partition(|name| self.0[*name].is_none());
        let Some(name) = unknown.first() else { return Ok(()) };
        let help = format!("the valid ones are: {}", valid.join(", "));
        Err(InputError::new_err(format!("unknown keyword `{name}`\nhelp: {help}")))
    }
}

impl<'de> Deserializer<'de> for &mut Keywords {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        Err(Error::custom("options are a struct"))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let mut last = "";
        let given = fields.iter().filter_map(|&name| {
            let texts = self.0.insert(name.to_owned(), None)??;
            last = name;
            Some((name, Value { texts, is_in_option: false }))
        });
        let filled = visitor.visit_map(MapDeserializer::new(given));
        filled.map_err(|cause| Error::custom(format!("invalid value for `{last}`: {cause}")))
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

struct Value {
    texts: Vec<String>,
    /// In `Option<Option<_>>`, `True` is the inner `None`.
    is_in_option: bool,
}

impl Value {
    fn text(self) -> Result<String, Error> {
        let [text] = self.texts.try_into().map_err(|_| Error::custom("give one value"))?;
        Ok(text)
    }
}

impl IntoDeserializer<'_> for Value {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! whole_numbers {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            visitor.visit_u64(self.text()?.parse().map_err(Error::custom)?)
        }
    )*};
}

impl<'de> Deserializer<'de> for Value {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_string(self.text()?)
    }

    whole_numbers!(deserialize_u16 deserialize_u32 deserialize_u64);

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.texts.is_empty() {
            true => visitor.visit_bool(true),
            false => Err(Error::custom("give True or False")),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.is_in_option && self.texts.is_empty() {
            true => visitor.visit_none(),
            false => visitor.visit_some(Self { is_in_option: true, ..self }),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.texts.into_deserializer().deserialize_seq(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let text = self.text()?;
        let plain = |name: &str| name.replace('-', "").to_lowercase();
        let variant = variants.iter().find(|name| plain(name) == plain(&text));
        visitor.visit_enum(variant.copied().unwrap_or(&text).into_deserializer())
    }

    forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 f32 f64 char str string bytes byte_buf unit unit_struct newtype_struct tuple
        tuple_struct map struct identifier ignored_any
    }
}

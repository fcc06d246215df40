//! Reports a parameter that is out of range, by name, so that the caller can point the user to it.

use std::fmt;

/// The error for a parameter that cannot be used. It displays as the field followed by the rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Invalid {
    /// The dotted path of the parameter, such as `online.mean`.
    pub field: String,
    /// The rule that the value breaks, such as `must be above 0`.
    pub rule: String,
}

impl Invalid {
    /// Puts `parent` in front of the path: `mean` within `online` becomes `online.mean`.
    pub fn within(mut self, parent: &str) -> Self {
        self.field = format!("{parent}.{}", self.field);
        self
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` {}", self.field, self.rule)
    }
}

impl std::error::Error for Invalid {}

/// Checks of parameters, for use in [`Protocol::validate`](crate::Protocol::validate).
///
/// Each check takes the parameter's name as `field`, for the error. The numeric ones refuse NaN.
pub mod require {
    use std::fmt::Display;
    use std::ops::RangeInclusive;

    use super::Invalid;
    use crate::Time;

    /// Requires that `holds` is true. `rule` is the error's text, such as `must be even`.
    pub fn that(holds: bool, field: &str, rule: impl Display) -> Result<(), Invalid> {
        if holds {
            return Ok(());
        }
        Err(Invalid { field: field.to_owned(), rule: rule.to_string() })
    }

    /// Requires that `value` lies in `range`.
    pub fn within<T: PartialOrd + Display>(
        field: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<(), Invalid> {
        let (low, high) = (range.start(), range.end());
        let rule = format_args!("must be between {low} and {high}, not {value}");
        that(range.contains(&value), field, rule)
    }

    /// Requires that `value` is finite and above zero.
    pub fn positive(field: &str, value: f64) -> Result<(), Invalid> {
        let rule = format_args!("must be a finite number above 0, not {value}");
        that(value.is_finite() && value > 0.0, field, rule)
    }

    /// Requires that `value` is finite and not negative.
    pub fn non_negative(field: &str, value: f64) -> Result<(), Invalid> {
        let rule = format_args!("must be a finite number of 0 or more, not {value}");
        that(value.is_finite() && value >= 0.0, field, rule)
    }

    /// Requires that the duration `span` is longer than zero.
    pub fn lasting(field: &str, span: Time) -> Result<(), Invalid> {
        that(span > Time::ZERO, field, "must be longer than zero, such as \"1s\"")
    }
}

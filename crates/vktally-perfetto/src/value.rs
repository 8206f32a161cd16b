//! The arguments of a slice.

use crate::proto::{Annotation, DebugAnnotation};

/// A name and a value that Perfetto shows beside a slice. In SQL it is
/// `extract_arg(arg_set_id, 'debug.NAME')`.
pub type Argument<'a> = (&'a str, Value<'a>);

/// What an [`Argument`] holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    /// Yes or no.
    Flag(bool),
    /// A whole number.
    Count(u64),
    /// Any other number.
    Real(f64),
    /// Text, which Perfetto shows as it is.
    Text(&'a str),
}

impl From<bool> for Value<'_> {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<u64> for Value<'_> {
    fn from(count: u64) -> Self {
        Self::Count(count)
    }
}

impl From<f64> for Value<'_> {
    fn from(real: f64) -> Self {
        Self::Real(real)
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

pub(crate) fn annotation(&(name, value): &Argument) -> DebugAnnotation {
    let value = match value {
        Value::Flag(flag) => Annotation::Bool(flag),
        // Perfetto's integers are signed, and would show such a count as negative.
        Value::Count(count) if i64::try_from(count).is_err() => Annotation::Double(count as f64),
        Value::Count(count) => Annotation::Uint(count),
        Value::Real(real) => Annotation::Double(real),
        Value::Text(text) => Annotation::String(text.into()),
    };
    DebugAnnotation {
        name: name.into(),
        value: Some(value),
    }
}

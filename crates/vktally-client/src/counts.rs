//! Values, under the names that an implementation gives them.

use std::cmp::Ordering;
use std::fmt;
use std::ops::Index;
use std::sync::Arc;

use ash::vk;

/// Something that an implementation counts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Metric {
    /// Such as `ops`.
    pub name: String,
    /// What it counts, for people.
    pub description: String,
    /// `GENERIC` where the implementation names no unit.
    pub unit: vk::PerformanceCounterUnitKHR,
}

/// The value of a [`Metric`]. It compares with a `u64` or an `f64`, whichever kind it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// A count. All of vktally's values are.
    Unsigned(u64),
    /// A whole number that may be negative.
    Signed(i64),
    /// Any other number, such as a percentage.
    Real(f64),
}

impl Value {
    /// The value exactly, if it is a whole number from zero up.
    pub fn as_u64(self) -> Option<u64> {
        match self {
            Self::Unsigned(value) => Some(value),
            Self::Signed(value) => value.try_into().ok(),
            Self::Real(_) => None,
        }
    }

    /// The nearest `f64`.
    pub fn as_f64(self) -> f64 {
        match self {
            Self::Unsigned(value) => value as f64,
            Self::Signed(value) => value as f64,
            Self::Real(value) => value,
        }
    }

    /// A sum that does not fit is real rather than wrong.
    fn plus(self, other: Self) -> Self {
        let whole = match (self, other) {
            (Self::Unsigned(a), Self::Unsigned(b)) => a.checked_add(b).map(Self::Unsigned),
            (Self::Signed(a), Self::Signed(b)) => a.checked_add(b).map(Self::Signed),
            _ => None,
        };
        whole.unwrap_or(Self::Real(self.as_f64() + other.as_f64()))
    }
}

impl PartialOrd<u64> for Value {
    fn partial_cmp(&self, other: &u64) -> Option<Ordering> {
        match self.as_u64() {
            Some(value) => value.partial_cmp(other),
            None => self.partial_cmp(&(*other as f64)),
        }
    }
}

impl PartialEq<u64> for Value {
    fn eq(&self, other: &u64) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd<f64> for Value {
    fn partial_cmp(&self, other: &f64) -> Option<Ordering> {
        self.as_f64().partial_cmp(other)
    }
}

impl PartialEq<f64> for Value {
    fn eq(&self, other: &f64) -> bool {
        self.as_f64() == *other
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unsigned(value) => value.fmt(formatter),
            Self::Signed(value) => value.fmt(formatter),
            Self::Real(value) => value.fmt(formatter),
        }
    }
}

/// A value for each of some metrics. `counts["ops"]` panics if there is no such metric, where
/// [`get`](Self::get) does not.
#[derive(Clone, PartialEq)]
pub struct Counts {
    metrics: Arc<[Metric]>,
    values: Vec<Value>,
}

impl Counts {
    pub(crate) fn new(metrics: &Arc<[Metric]>, values: impl IntoIterator<Item = Value>) -> Self {
        Self {
            metrics: metrics.clone(),
            values: values.into_iter().take(metrics.len()).collect(),
        }
    }

    /// Adds counts of the same metrics.
    pub(crate) fn add(&mut self, other: &Self) {
        for (sum, &value) in self.values.iter_mut().zip(&other.values) {
            *sum = sum.plus(value);
        }
    }

    /// Leaves out all but the first metrics.
    pub(crate) fn truncate(&mut self, len: usize) {
        self.values.truncate(len);
    }

    /// The value of the metric with this name.
    pub fn get(&self, name: &str) -> Option<Value> {
        self.find(name).copied()
    }

    /// Each metric with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&Metric, Value)> {
        self.metrics.iter().zip(self.values.iter().copied())
    }

    fn find(&self, name: &str) -> Option<&Value> {
        let position = self.metrics.iter().position(|metric| metric.name == name);
        self.values.get(position?)
    }
}

impl Index<&str> for Counts {
    type Output = Value;

    #[track_caller]
    fn index(&self, name: &str) -> &Value {
        let Some(value) = self.find(name) else {
            panic!("there is no metric {name:?} among {self:?}");
        };
        value
    }
}

/// Such as `invocations 64, ops 512`.
impl fmt::Display for Counts {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for (position, (metric, value)) in self.iter().enumerate() {
            let separator = if position == 0 { "" } else { ", " };
            write!(formatter, "{separator}{} {value}", metric.name)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Counts {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let named = self.iter().map(|(metric, value)| (&metric.name, value));
        formatter.debug_map().entries(named).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::Value::{Real, Signed, Unsigned};

    #[test]
    fn whole_numbers_compare_exactly_and_sums_never_wrap() {
        assert!(Unsigned(u64::MAX - 1) < u64::MAX && Signed(i64::MAX) < 1 << 63);
        assert!(Signed(-1) < 0 && Signed(3) == 3 && Real(2.5) > 2 && Unsigned(2) < 2.5);
        assert!(!(Real(f64::NAN) == 0 || Real(f64::NAN) < 1));
        assert_eq!(Signed(-5).plus(Signed(2)), Signed(-3));
        assert_eq!(
            Unsigned(1 << 63).plus(Unsigned(1 << 63)),
            Real(2_f64.powi(64))
        );
    }
}

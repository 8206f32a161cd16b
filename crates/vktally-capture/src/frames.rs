//! A range of frames, as a user writes it.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// One or more frames in a row: `A..B` without `B`, `A..=B` with it, `A..`, `..B`, or just `A`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Frames {
    pub(crate) first: u64,
    pub(crate) last: u64,
}

impl Frames {
    /// Whether `frame` is one of them.
    pub fn contains(self, frame: u64) -> bool {
        (self.first..=self.last).contains(&frame)
    }

    /// Whether all of them come before `frame`.
    pub fn end_before(self, frame: u64) -> bool {
        self.last < frame
    }
}

impl FromStr for Frames {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| {
            (text.trim().parse::<u64>()).map_err(|_| "write frames as 100..110, 100.. or 100")
        };
        let (first, last) = match text.trim().split_once("..") {
            None => (number(text)?, Some(number(text)?)),
            Some((first, end)) => (
                if first.is_empty() { 0 } else { number(first)? },
                match end.strip_prefix('=') {
                    Some(last) => Some(number(last)?),
                    None if end.is_empty() => Some(u64::MAX),
                    None => number(end)?.checked_sub(1),
                },
            ),
        };
        let last = last.filter(|&last| last >= first);
        Ok(Self {
            first,
            last: last.ok_or("it holds no frame: A..B stops before B")?,
        })
    }
}

impl fmt::Display for Frames {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.last.checked_add(1) {
            Some(end) => write!(f, "{}..{end}", self.first),
            None => write!(f, "{}..", self.first),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_write_a_range() {
        let cases = [
            ("3..5", "3..5"),
            ("3..=5", "3..6"),
            ("..2", "0..2"),
            ("7..", "7.."),
            (" 4 ", "4..5"),
        ];
        for (written, meant) in cases {
            assert_eq!(written.parse::<Frames>().unwrap().to_string(), meant);
        }
        for wrong in ["", "5..5", "5..3", "..0", "a..b", "1-3", "-1"] {
            assert!(wrong.parse::<Frames>().is_err(), "{wrong}");
        }
    }
}

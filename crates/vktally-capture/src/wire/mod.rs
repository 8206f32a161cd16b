//! The bytes of records. The types here are private, so the public ones can change without
//! changing the file. `docs/capture-format.md` describes the same layout.

pub(crate) mod columns;
pub(crate) mod downgrade;
pub(crate) mod v1;
pub(crate) mod v2;

use serde::{Deserialize, Serialize};

use crate::error::Damage;
use crate::record::Record;

/// A format version that this crate reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Version {
    One = 1,
    Two = 2,
}

/// A record from a chunk of definitions.
pub(crate) enum Decoded<'a> {
    Record(Record),
    SharedModule(v2::SharedModule<'a>),
    /// It is of a kind that only a later vktally knows.
    Unknown,
}

/// A submit whose lists are still encoded, so that a reader can walk them side by side without
/// allocating, or step over them.
pub(crate) struct EncodedSubmit<'a> {
    pub head: v1::Submit<'a>,
    /// `None` for a plain submit. If its stream measures time, its times are among its counters.
    pub details: Option<columns::Columns<&'a [u8]>>,
}

impl Version {
    /// The version of a new file.
    pub const CURRENT: Self = Self::Two;

    pub fn from_number(number: u32) -> Option<Self> {
        let mut all = [Self::One, Self::Two].into_iter();
        all.find(|&version| version as u32 == number)
    }

    /// Takes the first record from a chunk of definitions.
    pub fn take_definition<'a>(self, payload: &mut &'a [u8]) -> Result<Decoded<'a>, Damage> {
        match self {
            Self::One => v1::take_definition(payload).map(Decoded::Record),
            Self::Two => v2::take_definition(payload),
        }
    }

    /// Takes the first record from a chunk of submits. `None` if it is of an unknown kind.
    pub fn take_submit<'a>(
        self,
        payload: &mut &'a [u8],
    ) -> Result<Option<EncodedSubmit<'a>>, Damage> {
        match self {
            Self::One => Ok(Some(EncodedSubmit {
                head: take(payload)?,
                details: None,
            })),
            Self::Two => v2::take_submit(payload),
        }
    }
}

/// Decodes one value from the front of `bytes`.
pub(crate) fn take<'a, T: Deserialize<'a>>(bytes: &mut &'a [u8]) -> Result<T, Damage> {
    let (value, rest) = postcard::take_from_bytes(bytes)?;
    *bytes = rest;
    Ok(value)
}

/// Appends one value to `bytes`.
pub(crate) fn put(bytes: &mut Vec<u8>, value: &impl Serialize) {
    // Postcard fails only on a full buffer, or on a list whose length is not known in advance.
    *bytes = postcard::to_extend(value, std::mem::take(bytes)).expect("a wire type encodes");
}

/// A byte string. It is encoded as a list of bytes is, but copied in one step.
#[derive(Clone, Copy, Deserialize)]
pub(crate) struct Bytes<'a>(pub &'a [u8]);

impl Serialize for Bytes<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0)
    }
}

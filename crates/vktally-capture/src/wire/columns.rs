//! The [`Details`] of a submit's commands, stored as one column for each kind of detail.
//!
//! A column gives each command a value, which is a list of numbers. The empty list means that the
//! command lacks this detail, and so does the end of the column. Each entry starts with a varint:
//!
//! | varint | meaning |
//! |---|---|
//! | `2n` | the next command's value is the `n` varints that follow |
//! | `2n + 1` | the next `n + 1` commands have the same value as the one before |

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{put, take};
use crate::error::Damage;
use crate::{CommandSize, Details, Time};

/// The columns, in the order of the file.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Columns<T> {
    size: T,
    attachments: T,
    time: T,
    pass_time: T,
}

/// The numbers of a value that this version knows. A reader ignores any more.
#[derive(Clone, Copy, Default, PartialEq)]
struct Value {
    numbers: [u64; 4],
    length: usize,
}

impl Value {
    fn new<const N: usize>(given: [impl Into<u64>; N]) -> Self {
        let mut numbers = [0; 4];
        numbers[..N].copy_from_slice(&given.map(Into::into));
        Self { numbers, length: N }
    }

    fn numbers(&self) -> &[u64] {
        &self.numbers[..self.length]
    }

    fn from_size(size: CommandSize) -> Self {
        match size {
            CommandSize::Groups([x, y, z]) => Self::new([0, x, y, z]),
            CommandSize::Vertices {
                vertices,
                instances,
            } => Self::new([1, vertices, instances]),
            CommandSize::Indices { indices, instances } => Self::new([2, indices, instances]),
            CommandSize::Rays([width, height, depth]) => Self::new([3, width, height, depth]),
            CommandSize::Draws(draws) => Self::new([4, draws]),
        }
    }

    /// A kind of size that only a later vktally knows is no size.
    fn size(self) -> Result<Option<CommandSize>, Damage> {
        Ok(Some(match *self.numbers() {
            [0, x, y, z] => CommandSize::Groups([to_u32(x)?, to_u32(y)?, to_u32(z)?]),
            [1, vertices, instances, ..] => CommandSize::Vertices {
                vertices: to_u32(vertices)?,
                instances: to_u32(instances)?,
            },
            [2, indices, instances, ..] => CommandSize::Indices {
                indices: to_u32(indices)?,
                instances: to_u32(instances)?,
            },
            [3, x, y, z] => CommandSize::Rays([to_u32(x)?, to_u32(y)?, to_u32(z)?]),
            [4, draws, ..] => CommandSize::Draws(to_u32(draws)?),
            _ => return Ok(None),
        }))
    }

    fn from_time(time: Time) -> Self {
        Self::new([time.start, time.duration])
    }

    fn time(self) -> Option<Time> {
        let &[start, duration] = self.numbers().first_chunk()?;
        Some(Time { start, duration })
    }
}

fn to_u32(number: u64) -> Result<u32, Damage> {
    u32::try_from(number).map_err(|_| "a command's size or attachments are past 32 bits".into())
}

impl<T> Columns<T> {
    pub fn map<'a, U>(&'a self, convert: impl Fn(&'a T) -> U) -> Columns<U> {
        Columns {
            size: convert(&self.size),
            attachments: convert(&self.attachments),
            time: convert(&self.time),
            pass_time: convert(&self.pass_time),
        }
    }
}

impl Columns<Vec<u8>> {
    pub fn encode(details: &[Details]) -> Self {
        Self {
            size: encode_column(details, |it| it.size.map(Value::from_size)),
            attachments: encode_column(details, |it| Some(Value::new([it.attachments?]))),
            time: encode_column(details, |it| it.time.map(Value::from_time)),
            pass_time: encode_column(details, |it| it.pass_time.map(Value::from_time)),
        }
    }
}

fn encode_column(details: &[Details], value_of: impl Fn(&Details) -> Option<Value>) -> Vec<u8> {
    let last = details.iter().rposition(|it| value_of(it).is_some());
    let details = &details[..last.map_or(0, |last| last + 1)];
    let mut column = Vec::new();
    for run in details.chunk_by(|a, b| value_of(a) == value_of(b)) {
        let value = value_of(&run[0]).unwrap_or_default();
        put(&mut column, &(2 * value.length));
        (value.numbers().iter()).for_each(|number| put(&mut column, number));
        if let Some(n) = run.len().checked_sub(2) {
            put(&mut column, &(2 * n + 1));
        }
    }
    column
}

/// A reader's position in one column.
#[derive(Clone, Default)]
pub(crate) struct ColumnReader {
    /// The part of the chunk's payload that is still to be read.
    rest: Range<usize>,
    value: Value,
    /// How many more commands have `value`.
    repeats: u64,
}

impl ColumnReader {
    pub fn new(column: Range<usize>) -> Self {
        Self {
            rest: column,
            ..Self::default()
        }
    }

    fn next(&mut self, payload: &[u8]) -> Result<Value, Damage> {
        if self.repeats > 0 {
            self.repeats -= 1;
            return Ok(self.value);
        }
        if self.rest.is_empty() {
            return Ok(Value::default());
        }
        let bytes = &mut &payload[self.rest.clone()];
        let entry: u64 = take(bytes)?;
        if entry % 2 == 1 {
            self.repeats = entry / 2;
        } else {
            self.value = Value::default();
            for _ in 0..entry / 2 {
                let number = take(bytes)?;
                if let Some(known) = self.value.numbers.get_mut(self.value.length) {
                    *known = number;
                    self.value.length += 1;
                }
            }
        }
        self.rest.start = self.rest.end - bytes.len();
        Ok(self.value)
    }
}

impl Columns<ColumnReader> {
    /// The details of the next command.
    pub fn next(&mut self, payload: &[u8]) -> Result<Details, Damage> {
        let attachments = self.attachments.next(payload)?.numbers().first().copied();
        Ok(Details {
            size: self.size.next(payload)?.size()?,
            attachments: attachments.map(to_u32).transpose()?,
            time: self.time.next(payload)?.time(),
            pass_time: self.pass_time.next(payload)?.time(),
        })
    }
}

//! Remembers how recent names were written, since millions of draws share a few of them.

use std::io::{self, Write};
use std::rc::Rc;

use crate::views::Value;

const SLOTS: usize = 4093;

/// Encoded values, by the address of what they share. Holding a value keeps that address its own.
pub struct Memo {
    slots: Vec<(Value, Vec<u8>)>,
    encode: fn(&Value, &mut Vec<u8>) -> io::Result<()>,
}

impl Memo {
    pub fn new(encode: fn(&Value, &mut Vec<u8>) -> io::Result<()>) -> Self {
        let slots = (0..SLOTS).map(|_| (Value::Null, Vec::new())).collect();
        Self { slots, encode }
    }

    pub fn write(&mut self, out: &mut impl Write, value: &Value) -> io::Result<()> {
        if let Value::Number(number) = value {
            return write_number(out, *number);
        }
        let wanted = identity(value);
        let (held, bytes) = &mut self.slots[wanted.map_or(0, |(_, address, _)| address % SLOTS)];
        if wanted.is_none() || identity(held) != wanted {
            bytes.clear();
            (self.encode)(value, bytes)?;
            *held = value.clone();
        }
        out.write_all(bytes)
    }
}

pub fn write_number(out: &mut impl Write, number: u64) -> io::Result<()> {
    match number {
        0 => out.write_all(b"0"),
        _ => out.write_all(itoa::Buffer::new().format(number).as_bytes()),
    }
}

/// A shared value's kind, address and length. Empty values of different kinds share an address.
fn identity(value: &Value) -> Option<(u8, usize, usize)> {
    Some(match value {
        Value::Word(word) => (0, word.as_ptr().addr(), word.len()),
        Value::Text(text) => (1, Rc::as_ptr(text).addr(), text.len()),
        Value::Labels(labels) => (2, Rc::as_ptr(labels).addr(), labels.len()),
        Value::Shaders(ids) => (3, Rc::as_ptr(ids).addr(), ids.len()),
        Value::Null | Value::Number(_) | Value::Nanoseconds(_) | Value::Shader(_) => return None,
    })
}

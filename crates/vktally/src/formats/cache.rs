//! Remembers how recent names were written, since millions of draws share a few of them.

use std::io;
use std::sync::Arc;

use crate::views::Value;

const ENTRIES: usize = 4093;

/// Writes a value as a format has it.
pub type Encode = fn(&Value, &mut Vec<u8>) -> io::Result<()>;

/// Encoded values, by the address of their shared data. An entry holds its value, so that the
/// address cannot be reused for another.
pub struct EncodingCache {
    entries: Vec<(Value, Vec<u8>)>,
    encode: Encode,
}

impl EncodingCache {
    pub fn new(encode: Encode) -> Self {
        let entries = (0..ENTRIES).map(|_| (Value::Null, Vec::new())).collect();
        Self { entries, encode }
    }

    pub fn write(&mut self, out: &mut Vec<u8>, value: &Value) -> io::Result<()> {
        if let Value::Number(number) | Value::Nanoseconds(number) = value {
            write_number(out, *number);
            return Ok(());
        }
        let Some(wanted @ (_, address, _)) = identity(value) else {
            return (self.encode)(value, out);
        };
        let (held, bytes) = &mut self.entries[address % ENTRIES];
        if identity(held) != Some(wanted) {
            bytes.clear();
            (self.encode)(value, bytes)?;
            *held = value.clone();
        }
        out.extend(&*bytes);
        Ok(())
    }
}

pub fn write_number(out: &mut Vec<u8>, number: u64) {
    match number {
        0..10 => out.push(b'0' + number as u8),
        _ => out.extend(itoa::Buffer::new().format(number).as_bytes()),
    }
}

/// A shared value's kind, address and length. Empty values of different kinds share an address.
fn identity(value: &Value) -> Option<(u8, usize, usize)> {
    Some(match value {
        Value::Word(word) => (0, word.as_ptr().addr(), word.len()),
        Value::Text(text) => (1, Arc::as_ptr(text).addr(), text.len()),
        Value::Labels(labels) => (2, Arc::as_ptr(labels).addr(), labels.len()),
        Value::Shaders(ids) => (3, Arc::as_ptr(ids).addr(), ids.len()),
        _ => return None,
    })
}

//! Data as the page holds it: JSON, deflated, in base64.
//!
//! Nothing from the program is written into the page in any other way, so no name can end an
//! element or start one.

use std::io::Write;

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde::Serialize;

/// Higher levels take several times as long over digits, and save little.
const COMPRESSION: Compression = Compression::new(3);

/// Writes each packet as it comes, so that a long capture is never held whole.
pub struct Packets<'a> {
    out: &'a mut dyn Write,
    count: usize,
}

impl<'a> Packets<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, count: 0 }
    }

    /// The number that the next packet will have.
    pub fn next(&self) -> usize {
        self.count
    }

    /// Adds a packet, and gives its number.
    pub fn add(&mut self, value: &impl Serialize) -> Result<usize> {
        let mut encoder = ZlibEncoder::new(Vec::new(), COMPRESSION);
        encoder.write_all(&serde_json::to_vec(value)?)?;
        let text = BASE64_STANDARD.encode(encoder.finish()?);
        writeln!(self.out, r#"<script type="text/plain">{text}</script>"#)?;
        self.count += 1;
        Ok(self.count - 1)
    }
}

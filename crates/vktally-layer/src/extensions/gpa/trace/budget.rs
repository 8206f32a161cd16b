//! Keeps a part of a trace within its limit of bytes.

use vktally_perfetto::Trace;

/// Bytes that each part leaves of its limit for what is always there.
pub const RESERVED: usize = 256;

/// The bytes that one part may still write.
pub struct Budget {
    left: usize,
    /// The time of the first thing that did not fit.
    pub cut: Option<u64>,
}

impl Budget {
    pub fn new(limit: usize) -> Self {
        Self {
            left: limit.saturating_sub(RESERVED),
            cut: None,
        }
    }

    pub fn spend(&mut self, trace: &mut Trace, time: u64, write: impl FnOnce(&mut Trace)) {
        let before = trace.size();
        match self.cut.is_none() && trace.within(before + self.left, write) {
            true => self.left -= trace.size() - before,
            false => _ = self.cut.get_or_insert(time),
        }
    }
}

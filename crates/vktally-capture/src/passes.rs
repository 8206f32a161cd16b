//! Numbers render passes within their frame, from the numbers that they have within their submit.

use std::collections::BTreeMap;

/// How many frames are remembered. Queues finish in any order, so the submits of a few frames may be
/// mixed in the file.
const OPEN_FRAMES: usize = 4096;

/// Which submit a command belongs to, and where that ran.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SubmitInfo {
    pub process: u64,
    pub device: usize,
    pub queue: u32,
    pub frame: u64,
    /// From 0 within the process.
    pub index: u64,
}

/// The last pass seen on a queue.
#[derive(Clone, Copy)]
struct Pass {
    submit: u64,
    in_submit: u32,
    in_frame: u32,
}

#[derive(Default)]
pub(crate) struct Passes {
    /// By device and queue.
    last: BTreeMap<(usize, u32), Pass>,
    /// The next free number, by process and frame.
    next: BTreeMap<u64, BTreeMap<u64, u32>>,
}

impl Passes {
    /// The number within its frame of a submit's pass.
    pub fn number(&mut self, submit: &SubmitInfo, in_submit: u32) -> u32 {
        let queue = (submit.device, submit.queue);
        let last = self.last.get(&queue).filter(|p| p.submit == submit.index);
        // Passes without commands still take a number, as they do in a frame debugger.
        let skipped = match last {
            Some(last) if last.in_submit == in_submit => return last.in_frame,
            Some(last) => in_submit.saturating_sub(last.in_submit).saturating_sub(1),
            None => in_submit,
        };
        let frames = self.next.entry(submit.process).or_default();
        if frames.len() > OPEN_FRAMES {
            frames.pop_first();
        }
        let next = frames.entry(submit.frame).or_default();
        let in_frame = next.saturating_add(skipped);
        *next = in_frame.saturating_add(1);
        let pass = Pass {
            submit: submit.index,
            in_submit,
            in_frame,
        };
        self.last.insert(queue, pass);
        in_frame
    }
}

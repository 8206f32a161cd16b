//! Keeps count of the submits that a stream has yet to save, where the launcher can see it even
//! after this process was killed.

use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Mutex, OnceLock};

use vktally_abi::status::{Status, WORDS};

use super::Narrowing;
use crate::engine::collect::UnsavedSubmits;
use crate::engine::frames::{self, SubmitPosition};
use crate::os;
use crate::trouble::lock;

type Cell = [AtomicU64; WORDS];

pub struct StreamStatus {
    narrowing: Narrowing,
    /// The launcher's status table. It is empty if the layer was enabled by hand.
    table: &'static [Cell],
    /// The status, and the cell that shows it. A stream that has ended leaves its cell to others.
    state: Mutex<(Status, Option<&'static Cell>)>,
}

impl StreamStatus {
    pub fn new(table: Option<&Path>, stream: u64, program: &str, narrowing: &Narrowing) -> Self {
        static TABLE: OnceLock<&[AtomicU64]> = OnceLock::new();
        let mapped = TABLE.get().copied().or_else(|| {
            let words = os::map_shared(table?).ok()?;
            Some(*TABLE.get_or_init(|| words))
        });
        let status = Self {
            narrowing: narrowing.clone(),
            table: mapped.unwrap_or_default().as_chunks().0,
            state: Mutex::new((Status::new(std::process::id(), stream, program), None)),
        };
        status.update(|_| {});
        status
    }

    /// So many of the submits that were expected are in the file now.
    pub fn saved(&self, submits: u64) {
        self.update(|status| status.outstanding -= submits);
    }

    pub fn failed(&self, error: &io::Error) {
        self.update(|status| status.error = Some(error.raw_os_error().unwrap_or(-1)));
    }

    pub fn outstanding(&self) -> u64 {
        lock(&self.state).0.outstanding
    }

    /// Whether the next submit comes after all the frames that the user wants.
    pub fn is_past_frames(&self) -> bool {
        self.narrowing.is_past(frames::now())
    }

    /// The stream's `End` is in the file.
    pub fn ended(&self) {
        let (status, cell) = &mut *lock(&self.state);
        if let Some(cell) = cell.take_if(|_| status.outstanding == 0) {
            cell[0].store(0, SeqCst);
        }
    }

    fn update(&self, change: impl FnOnce(&mut Status)) {
        let (status, cell) = &mut *lock(&self.state);
        change(status);
        status.past_frames = self.is_past_frames();
        let words = status.to_words();
        let claim = |cell: &&Cell| (cell[0].compare_exchange(0, words[0], SeqCst, SeqCst)).is_ok();
        *cell = cell.or_else(|| self.table.iter().find(claim));
        for (place, word) in cell.iter().copied().flatten().zip(words) {
            place.store(word, std::sync::atomic::Ordering::Release);
        }
    }
}

impl UnsavedSubmits for StreamStatus {
    fn expect(&self, position: SubmitPosition) -> bool {
        let wanted = self.narrowing.keeps_submit(position) && !self.narrowing.is_past(position);
        self.update(|status| status.outstanding += u64::from(wanted));
        wanted
    }

    fn cancel(&self) {
        self.saved(1);
    }

    fn presented(&self) {
        self.update(|_| {});
    }
}

//! Opens captures, with a progress bar for long reads on a terminal.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use vktally_profile::Captures;

/// Reading less than this is over before a progress bar could be read.
const LONG_READ_BYTES: u64 = 16 << 20;

pub fn open(paths: &[impl AsRef<Path>]) -> Result<Captures> {
    let captures = Captures::open(paths)?;
    if !io::stderr().is_terminal() {
        return Ok(captures);
    }
    let style = ProgressStyle::with_template("reading {wide_bar} {percent}%, {eta} left")?;
    let bar = Mutex::new(None);
    Ok(captures.with_progress(move |read, size| {
        let mut bar = bar.lock().unwrap_or_else(PoisonError::into_inner);
        if size < LONG_READ_BYTES || read >= size {
            // Dropping the bar clears it from the terminal.
            *bar = None;
            return;
        }
        let new = || {
            ProgressBar::new(size)
                .with_style(style.clone())
                .with_finish(ProgressFinish::AndClear)
        };
        bar.get_or_insert_with(new).set_position(read);
    }))
}

//! The consumer that writes a capture file.

mod labels;
mod narrow;
mod stream;
mod table;
mod times;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use vktally_capture::{Device, Record, Writer};

pub use self::narrow::{Narrowing, Patterns};
use self::stream::Stream;
use crate::engine::collect::{Consumer, Submit};
use crate::settings::Settings;
use crate::trouble::{self, lock};

/// A killed program loses what is not yet appended, so that is never much or for long.
const APPEND_EVERY: Duration = Duration::from_millis(40);
const APPEND_BYTES: usize = 1 << 20;

pub struct Capture {
    path: PathBuf,
    /// `None` once writing has failed.
    stream: Option<Stream>,
    closed: bool,
    appended: Instant,
}

impl Capture {
    /// Starts a device's stream in the capture, or warns.
    pub fn open(
        path: &Path,
        device: Device,
        subgroup_size: u32,
        settings: &Settings,
    ) -> Option<Self> {
        let writer = Writer::append(path)
            .inspect_err(|error| warn(path, error))
            .ok()?;
        let mut capture = Self {
            path: path.to_owned(),
            stream: Some(Stream::begin(writer, device, subgroup_size, settings)),
            closed: false,
            appended: Instant::now(),
        };
        capture.append();
        Some(capture)
    }

    fn append(&mut self) {
        self.appended = Instant::now();
        let Some(stream) = &mut self.stream else {
            return;
        };
        stream.note_presents();
        for warning in new_warnings() {
            stream.write(&Record::Warning(warning));
        }
        if let Err(error) = stream.writer.flush() {
            warn(&self.path, &error);
            self.stream = None;
        }
    }
}

impl Consumer for Capture {
    fn consume(&mut self, submit: &Submit) {
        let Some(stream) = &mut self.stream else {
            return;
        };
        self.closed = false;
        stream.submit(submit);
        if stream.writer.pending() >= APPEND_BYTES {
            self.append();
        }
    }

    fn tick(&mut self) {
        if self.appended.elapsed() >= APPEND_EVERY {
            self.append();
        }
    }

    fn close(&mut self) {
        if let Some(stream) = self.stream.as_mut().filter(|_| !self.closed) {
            stream.write(&Record::End);
        }
        self.closed = true;
        self.append();
    }
}

fn warn(path: &Path, error: &io::Error) {
    let path = path.display();
    trouble::warn(format!(
        "cannot write the capture {path} ({error}); the program goes on without it"
    ));
}

/// The warnings that no device of this process has written yet.
fn new_warnings() -> Vec<String> {
    static WRITTEN: Mutex<usize> = Mutex::new(0);
    let mut written = lock(&WRITTEN);
    let warnings = trouble::warnings(*written);
    *written += warnings.len();
    warnings
}

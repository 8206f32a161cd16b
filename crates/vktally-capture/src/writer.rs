//! Appends records to a capture that other processes may be appending to as well.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use crate::chunk::{self, Kind, MAX_PAYLOAD, Position, Scanner};
use crate::error::Error;
use crate::record::Record;
use crate::shared_text::WrittenText;
use crate::wire::downgrade::Downgrade;
use crate::wire::{Version, v2};

/// The most bytes that the length of a record takes.
const MAX_LENGTH_BYTES: usize = 5;

/// Records share a chunk up to this size. The header then adds 1%, and a file that is cut short
/// loses little.
const CHUNK_TARGET: usize = 2 << 10;

/// Buffers records, and appends them to a capture in whole chunks.
///
/// Dropping a writer discards what was not flushed, so a forked child cannot repeat its parent's
/// records.
#[derive(Debug)]
pub struct Writer {
    file: File,
    version: Version,
    downgrade: Downgrade,
    /// The file is known to hold whole chunks up to here.
    verified: u64,
    /// Finished chunks that wait for a flush.
    chunks: Vec<u8>,
    /// The kind and stream of the unfinished chunk.
    open: (Kind, u64),
    payload: Vec<u8>,
    text: WrittenText,
    failure: Option<io::Error>,
}

impl Writer {
    /// Opens a capture for appending, and creates it if it is missing or empty.
    ///
    /// A file that is not a capture is refused and left as it is. A capture of format version 1
    /// keeps that version, and so gets no sizes, attachments or codes.
    pub fn append(path: impl AsRef<Path>) -> io::Result<Self> {
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false);
        let mut writer = Self {
            file: options.open(path)?,
            version: Version::CURRENT,
            downgrade: Downgrade::default(),
            verified: 0,
            chunks: Vec::new(),
            open: (Kind::Definitions, 0),
            payload: Vec::new(),
            text: WrittenText::new(),
            failure: None,
        };
        writer.append_under_lock()?;
        Ok(writer)
    }

    /// Buffers a record of a stream. If it cannot be stored, the next flush says so.
    pub fn write(&mut self, stream: u64, record: &Record) {
        if self.failure.is_some() {
            return;
        }
        let kind = match record {
            Record::Submit(_) | Record::DetailedSubmit { .. } => Kind::Submits,
            _ => Kind::Definitions,
        };
        if self.version == Version::One {
            match self.downgrade.encode(stream, record) {
                Ok(None) => {}
                Ok(Some(bytes)) => self.buffer(kind, stream, &bytes),
                Err(error) => self.failure = Some(error),
            }
            return;
        }
        let shared = match record {
            Record::Module(words) => self.text.encode(words),
            _ => None,
        };
        self.buffer(kind, stream, &shared.unwrap_or_else(|| v2::encode(record)));
    }

    /// How many bytes wait for a flush.
    pub fn pending(&self) -> usize {
        self.chunks.len() + self.payload.len()
    }

    /// Appends everything buffered.
    ///
    /// A failure is final, because later records would refer to lost ones. The file stays
    /// readable, and reads as incomplete.
    pub fn flush(&mut self) -> io::Result<()> {
        self.finish_chunk();
        if !self.chunks.is_empty() {
            if let Err(error) = self.append_under_lock() {
                self.failure = Some(error);
            }
            self.chunks.clear();
        }
        match &self.failure {
            Some(error) => Err(match error.raw_os_error() {
                Some(number) => io::Error::from_raw_os_error(number),
                None => io::Error::new(error.kind(), error.to_string()),
            }),
            None => Ok(()),
        }
    }

    fn buffer(&mut self, kind: Kind, stream: u64, record: &[u8]) {
        if record.len() + MAX_LENGTH_BYTES > MAX_PAYLOAD {
            let message = format!("a record is over the limit of {} MiB", MAX_PAYLOAD >> 20);
            self.failure = Some(io::Error::other(message));
            return;
        }
        if self.open != (kind, stream) || self.payload.len() + record.len() > CHUNK_TARGET {
            self.finish_chunk();
            self.open = (kind, stream);
        }
        match self.version {
            Version::One => self.payload.extend(record),
            Version::Two => v2::put_record(&mut self.payload, record),
        }
    }

    fn finish_chunk(&mut self) {
        if !self.payload.is_empty() {
            let (kind, stream) = self.open;
            chunk::append(&mut self.chunks, kind, stream, &self.payload);
            self.payload.clear();
        }
    }

    fn append_under_lock(&mut self) -> io::Result<()> {
        self.file.lock()?;
        let appended = self.append_chunks().map_err(|error| match error {
            Error::Io(error) => error,
            other => io::Error::new(io::ErrorKind::InvalidData, other),
        });
        appended.and(self.file.unlock())
    }

    fn append_chunks(&mut self) -> Result<(), Error> {
        let end = self.repair_tail()?;
        self.file.seek(SeekFrom::Start(end))?;
        self.file.write_all(&self.chunks)?;
        self.verified = end + self.chunks.len() as u64;
        Ok(())
    }

    /// Makes the file end in a whole chunk, and returns its size. A process that is killed while
    /// it writes leaves part of a chunk, which would make everything after it unreadable.
    fn repair_tail(&mut self) -> Result<u64, Error> {
        let size = self.file.metadata()?.len();
        if size < self.verified {
            let message = "the capture was truncated while it was being recorded";
            return Err(io::Error::other(message).into());
        }
        if size == 0 {
            let header = chunk::file_header();
            self.file.write_all(&header)?;
            return Ok(header.len() as u64);
        }
        let (offset, version) = (self.verified, self.version);
        let mut scanner = Scanner::resume(Position { offset, version }, size);
        while scanner.next_chunk(&mut self.file)?.is_some() {}
        let end = scanner.position();
        self.version = end.version;
        if end.offset < size {
            self.file.set_len(end.offset)?;
        }
        Ok(end.offset)
    }
}

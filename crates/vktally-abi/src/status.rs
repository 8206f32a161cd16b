//! The status table, by which the layer tells the launcher what a capture still lacks.
//!
//! The launcher makes a file of zeros, and every process under it maps that file. A stream claims a
//! cell by changing its first word from 0, and keeps it up to date with plain stores. So the cell is
//! true however the process ends, and even where the process can write no file.
//!
//! This is private to a launcher and the layer that it carries, and may change in any release.

/// The environment variable that names the file.
pub const VARIABLE: &str = "VKTALLY_STATUS";

/// The 64-bit words of a cell, in the machine's byte order.
pub const WORDS: usize = 8;

const NAME_WORDS: usize = 3;

/// What a cell says about a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The id of its process, as that process sees it.
    pub process: u32,
    /// Its number in the capture.
    pub stream: u64,
    /// The submits that belong in the capture and are not in the file.
    pub outstanding: u64,
    /// Whether the process has passed all the frames that the user wants.
    pub past_frames: bool,
    /// Why the capture could not be written: the system's error number, or else -1.
    pub error: Option<i32>,
    program: [[u8; 8]; NAME_WORDS],
}

impl Status {
    /// The status of a new stream.
    pub fn new(process: u32, stream: u64, program: &str) -> Self {
        let mut name = [[0; 8]; NAME_WORDS];
        let places = name.as_flattened_mut().iter_mut();
        places
            .zip(program.bytes())
            .for_each(|(to, byte)| *to = byte);
        Self {
            process,
            stream,
            outstanding: 0,
            past_frames: false,
            error: None,
            program: name,
        }
    }

    /// The start of the name of its program.
    pub fn program(&self) -> &[u8] {
        let mut parts = self.program.as_flattened().split(|&byte| byte == 0);
        parts.next().unwrap_or_default()
    }

    /// The cell's content. Its first word is not 0.
    pub fn to_words(self) -> [u64; WORDS] {
        let [a, b, c] = self.program.map(u64::from_ne_bytes);
        let (process, error) = (self.process.into(), self.error.unwrap_or(0) as u64);
        let past = self.past_frames.into();
        [process, self.stream, self.outstanding, past, error, a, b, c]
    }

    /// `None` for a cell that is free.
    pub fn from_words(words: [u64; WORDS]) -> Option<Self> {
        let [process, stream, outstanding, past, error, name @ ..] = words;
        (process != 0).then(|| Self {
            process: process as u32,
            stream,
            outstanding,
            past_frames: past != 0,
            error: Some(error as i32).filter(|&error| error != 0),
            program: name.map(u64::to_ne_bytes),
        })
    }
}

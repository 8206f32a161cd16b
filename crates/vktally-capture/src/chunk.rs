//! The container: a header, then checksummed chunks. It knows nothing of what chunks hold.
//!
//! A chunk's header has a checksum of its own. That tells a damaged length from a file that was
//! cut short, and lets readers step over payloads that they do not need.
//!
//! After a power cut, a file may have its full size and zeros in place of its last writes. That reads
//! as a cut too.

use std::io::{Read, Seek, SeekFrom};

use crate::error::{Damage, Error};
use crate::wire::Version;

/// The bytes that every capture starts with.
pub const MAGIC: [u8; 8] = *b"\x89vktally";
const FILE_HEADER: usize = MAGIC.len() + 4;

/// Payload length, kind, stream, the payload's checksum, and the checksum of those four.
pub(crate) const HEADER: usize = 4 + 1 + 8 + 4 + 4;

/// The largest payload, and so the largest record.
pub(crate) const MAX_PAYLOAD: usize = 256 << 20;

/// How much a scanner reads at once, so that small chunks do not cost a system call each.
const READ_AHEAD: u64 = 16 << 10;

/// What a chunk holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Records other than submits.
    Definitions = 1,
    /// Packed submits.
    Submits = 2,
}

/// The bytes that every capture starts with.
pub(crate) fn file_header() -> Vec<u8> {
    [&MAGIC[..], &(Version::CURRENT as u32).to_le_bytes()].concat()
}

/// Appends a whole chunk to `out`. The payload is at most [`MAX_PAYLOAD`] bytes.
pub(crate) fn append(out: &mut Vec<u8>, kind: Kind, stream: u64, payload: &[u8]) {
    let start = out.len();
    out.extend((payload.len() as u32).to_le_bytes());
    out.push(kind as u8);
    out.extend(stream.to_le_bytes());
    out.extend(crc32fast::hash(payload).to_le_bytes());
    out.extend(crc32fast::hash(&out[start..]).to_le_bytes());
    out.extend(payload);
}

/// A chunk whose header is sound and whose payload lies wholly in the file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chunk {
    pub offset: u64,
    /// `None` for a kind that only a later vktally knows.
    pub kind: Option<Kind>,
    pub stream: u64,
    length: usize,
    checksum: u32,
}

impl Chunk {
    fn decode(header: &[u8], offset: u64, version: Version) -> Result<Self, Damage> {
        let field = |start: usize, size: usize| little_endian(&header[start..start + size]);
        if field(17, 4) != crc32fast::hash(&header[..17]).into() {
            return Err("a chunk's header fails its checksum".into());
        }
        let length = field(0, 4) as usize;
        if length > MAX_PAYLOAD {
            let limit = MAX_PAYLOAD >> 20;
            return Err(Damage(format!("a chunk is over the limit of {limit} MiB")));
        }
        let kind = match header[4] {
            1 => Some(Kind::Definitions),
            2 => Some(Kind::Submits),
            _ if version != Version::One => None,
            other => return Err(Damage(format!("a chunk has the unknown kind {other}"))),
        };
        Ok(Self {
            offset,
            kind,
            stream: field(5, 8),
            length,
            checksum: field(13, 4) as u32,
        })
    }
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |sum, &b| sum << 8 | u64::from(b))
}

/// A file, or bytes in memory.
pub(crate) trait Input: Read + Seek + Send {}
impl<T: Read + Seek + Send> Input for T {}

/// How far a file has been read. The default is its start.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Position {
    /// 0, or the end of the file's header or of a chunk.
    pub offset: u64,
    /// The file's version, once its header has been read.
    pub version: Version,
}

impl Default for Position {
    fn default() -> Self {
        Self {
            offset: 0,
            version: Version::CURRENT,
        }
    }
}

/// Walks the chunks of a file. It seeks before each read, so several can share one input.
#[derive(Default)]
pub(crate) struct Scanner {
    position: Position,
    size: u64,
    window: Vec<u8>,
    window_start: u64,
    /// See [`Scanner::ends_in_zeros`].
    ends_in_zeros: Option<bool>,
}

impl Scanner {
    /// Starts at the beginning of a file of `size` bytes.
    pub fn new(size: u64) -> Self {
        Self::resume(Position::default(), size)
    }

    /// Starts at an earlier [`Scanner::position`], in a file that now has `size` bytes.
    pub fn resume(position: Position, size: u64) -> Self {
        Self {
            position,
            size,
            ..Self::default()
        }
    }

    /// The end of the last chunk that was returned.
    pub fn position(&self) -> Position {
        self.position
    }

    /// The next whole chunk. A torn one at the end of the file is none.
    pub fn next_chunk(&mut self, input: &mut dyn Input) -> Result<Option<Chunk>, Error> {
        if self.position.offset == 0 {
            self.check_file_header(input)?;
        }
        let offset = self.position.offset;
        if offset + HEADER as u64 > self.size {
            return Ok(None);
        }
        let ends_in_zeros = self.ends_in_zeros(input)?;
        let version = self.position.version;
        let chunk = match Chunk::decode(self.read(input, offset, HEADER)?, offset, version) {
            Ok(chunk) => chunk,
            Err(_) if ends_in_zeros && self.is_zero_from(input, offset + HEADER as u64 - 1)? => {
                return Ok(None);
            }
            Err(damage) => return Err(damage.at(offset)),
        };
        let end = offset + (HEADER + chunk.length) as u64;
        if end > self.size {
            return Ok(None);
        }
        // A sound payload may end in zeros too.
        if ends_in_zeros
            && matches!(self.payload(input, &chunk), Err(Error::Damaged { .. }))
            && self.is_zero_from(input, end - 1)?
        {
            return Ok(None);
        }
        self.position.offset = end;
        Ok(Some(chunk))
    }

    /// Fewer zeros than a header has bytes may be part of a damaged record, so they do not count.
    fn ends_in_zeros(&mut self, input: &mut dyn Input) -> Result<bool, Error> {
        let ends = match self.ends_in_zeros {
            Some(known) => known,
            None => self.is_zero_from(input, self.size - HEADER as u64)?,
        };
        Ok(*self.ends_in_zeros.insert(ends))
    }

    /// Whether the file has only zeros from `start` to its end.
    fn is_zero_from(&mut self, input: &mut dyn Input, mut start: u64) -> Result<bool, Error> {
        while start < self.size {
            let length = READ_AHEAD.min(self.size - start);
            if self
                .read(input, start, length as usize)?
                .iter()
                .any(|&byte| byte != 0)
            {
                return Ok(false);
            }
            start += length;
        }
        Ok(true)
    }

    /// Reads a chunk's payload and verifies it.
    pub fn payload(&mut self, input: &mut dyn Input, chunk: &Chunk) -> Result<&[u8], Error> {
        let payload = self.read(input, chunk.offset + HEADER as u64, chunk.length)?;
        if crc32fast::hash(payload) != chunk.checksum {
            return Err(Damage::from("a chunk fails its checksum").at(chunk.offset));
        }
        Ok(payload)
    }

    fn check_file_header(&mut self, input: &mut dyn Input) -> Result<(), Error> {
        let header = self.read(input, 0, self.size.min(FILE_HEADER as u64) as usize)?;
        if header.iter().zip(&MAGIC).any(|(found, ours)| found != ours) {
            return Err(Error::NotACapture);
        }
        if header.len() < FILE_HEADER {
            return Err(Error::Empty);
        }
        let version = match little_endian(&header[MAGIC.len()..]) as u32 {
            0 => return Err(Error::NotACapture),
            number => Version::from_number(number).ok_or(Error::Newer(number))?,
        };
        let offset = FILE_HEADER as u64;
        self.position = Position { offset, version };
        Ok(())
    }

    /// `length` bytes at `offset`, which the caller knows to lie within `size`.
    fn read(&mut self, input: &mut dyn Input, offset: u64, length: usize) -> Result<&[u8], Error> {
        let window_end = self.window_start + self.window.len() as u64;
        if offset < self.window_start || offset + length as u64 > window_end {
            let ahead = READ_AHEAD.min(self.size - offset) as usize;
            self.window.resize(length.max(ahead), 0);
            self.window_start = offset;
            input.seek(SeekFrom::Start(offset))?;
            input.read_exact(&mut self.window)?;
        }
        Ok(&self.window[(offset - self.window_start) as usize..][..length])
    }
}

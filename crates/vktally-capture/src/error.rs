//! Why a capture cannot be read.

use std::io;

use crate::wire::Version;

const VERSION: u32 = Version::CURRENT as u32;

/// Why a capture cannot be read. Messages leave it to the caller to name the file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file system refused.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file does not start as a capture does.
    #[error("not a vktally capture; make one with `vktally record -- PROGRAM`")]
    NotACapture,
    /// The file ends inside its header.
    #[error("the capture is empty or was cut off in its header; record it again")]
    Empty,
    /// The file has this format version, which is later than ours.
    #[error(
        "the capture has format version {0}, and this vktally reads up to {VERSION}; upgrade vktally"
    )]
    Newer(u32),
    /// A checksum is wrong, or the content contradicts itself.
    #[error("the capture is damaged at byte {offset}: {cause}; copy or record it again")]
    Damaged {
        /// Where the damaged chunk starts.
        offset: u64,
        /// What is wrong with it.
        cause: String,
    },
}

/// What is wrong inside a chunk, for code that does not know where the chunk lies.
pub(crate) struct Damage(pub String);

impl Damage {
    pub fn at(self, offset: u64) -> Error {
        let Self(cause) = self;
        Error::Damaged { offset, cause }
    }
}

impl From<&str> for Damage {
    fn from(cause: &str) -> Self {
        Self(cause.into())
    }
}

impl From<postcard::Error> for Damage {
    fn from(error: postcard::Error) -> Self {
        Self(format!("a record cannot be decoded ({error})"))
    }
}

impl From<vktally_spirv::Error> for Damage {
    fn from(error: vktally_spirv::Error) -> Self {
        Self(format!("a shader cannot be read ({error})"))
    }
}

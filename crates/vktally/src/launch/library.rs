//! The layer's shared library, which an optimised build embeds.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};

use crate::os;

#[cfg(carries_layer)]
const EMBEDDED: Option<&[u8]> = Some(include_bytes!(env!("VKTALLY_LAYER")));
#[cfg(not(carries_layer))]
const EMBEDDED: Option<&[u8]> = None;

/// The path of a library to load, unpacked into the private `directory` if need be.
pub fn loadable(directory: &Path) -> Result<PathBuf> {
    if EMBEDDED.is_none() {
        return beside_executable();
    }
    let path = directory.join(os::LAYER_LIBRARY);
    unpack(&path).map(|()| path)
}

/// Writes the library to `path`, in a directory that only the user can write.
pub fn unpack(path: &Path) -> Result<()> {
    let bytes = match EMBEDDED {
        Some(bytes) => Cow::Borrowed(bytes),
        None => Cow::Owned(fs::read(beside_executable()?)?),
    };
    // Running programs have the old file mapped, so it is replaced and never written to.
    let directory = path.parent().unwrap_or(path);
    os::make_private_directory(directory)
        .and_then(|()| crate::output_file::replace(path, &bytes))
        .with_context(|| format!("cannot unpack the layer into {}", directory.display()))
}

fn beside_executable() -> Result<PathBuf> {
    let executable = env::current_exe().context("cannot tell where vktally is installed")?;
    let beside = executable.with_file_name(os::LAYER_LIBRARY);
    let in_deps = executable.with_file_name("deps").join(os::LAYER_LIBRARY);
    let found = [&beside, &in_deps].into_iter().find(|path| path.is_file());
    found.cloned().with_context(|| {
        format!(
            "this debug build does not carry the layer, and there is no {}\n\
             Run `cargo build --workspace`, or use a release build.",
            beside.display()
        )
    })
}

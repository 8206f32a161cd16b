//! `vktally install` and `vktally uninstall`: register the layer with the user's Vulkan loader.

use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};

use crate::launch::{library, manifest};
use crate::os;
use crate::terminal::{GOOD, tell};

pub const EXAMPLES: &str = "\
Examples:
  vktally install
  VK_INSTANCE_LAYERS=VK_LAYER_VKTALLY_profiler VKTALLY_CAPTURE=$PWD/a.tally vkcube --c 100
  vktally uninstall";

/// The two files of an installed layer.
struct Places {
    library: PathBuf,
    manifest: PathBuf,
}

impl Places {
    fn of_user() -> Result<Self> {
        let data = os::data_home().context("there is no home directory; set XDG_DATA_HOME")?;
        Ok(Self {
            library: data.join("vktally").join(os::LAYER_LIBRARY),
            manifest: data.join(manifest::FOLDER).join(manifest::FILE),
        })
    }
}

pub fn install() -> Result<ExitCode> {
    let places = Places::of_user()?;
    // The library goes first, so that no manifest ever names a missing one.
    library::unpack(&places.library)?;
    manifest::write(&places.manifest, &places.library)?;
    let (name, manifest) = (vktally_abi::LAYER_NAME, places.manifest.display());
    tell(
        GOOD,
        format_args!(
            "registered {name} in {manifest}\n\
             It is off until a program, vkconfig or VK_INSTANCE_LAYERS asks for it.\n\
             Run this again after you upgrade vktally."
        ),
    );
    Ok(ExitCode::SUCCESS)
}

pub fn uninstall() -> Result<ExitCode> {
    let places = Places::of_user()?;
    let mut removed = false;
    for file in [&places.manifest, &places.library] {
        match fs::remove_file(file) {
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            result => result.with_context(|| format!("cannot remove {}", file.display()))?,
        }
        tell(GOOD, format_args!("removed {}", file.display()));
        removed = true;
    }
    // This fails, rightly, if the user keeps anything else there.
    let _ = places.library.parent().map(fs::remove_dir);
    if !removed {
        tell(GOOD, "the layer was not installed");
    }
    Ok(ExitCode::SUCCESS)
}

//! Makes the Vulkan loader of one program load our layer, beside the user's own.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use tempfile::TempDir;
use vktally_abi::LAYER_NAME as NAME;

use super::status_table::StatusTable;
use super::{library, manifest};
use crate::{leftovers, os, probe};

/// Loaders before this one may not know `VK_ADD_LAYER_PATH`.
const KNOWS_ADD_LAYER_PATH: u32 = ash::vk::make_api_version(0, 1, 3, 239);

/// The layer, unpacked with its manifest into a private directory that lasts as long as this value.
pub struct Layer {
    pub library: PathBuf,
    pub status_table: StatusTable,
    directory: TempDir,
}

impl Layer {
    pub fn prepare() -> Result<Self> {
        let temporary = os::temporary_directory_for_code();
        leftovers::remove_layers(&temporary);
        let directory = tempfile::Builder::new()
            .prefix(&leftovers::layer_prefix())
            .permissions(os::private_permissions())
            .tempdir_in(temporary)
            .context("cannot unpack the layer; set TMPDIR to a writable directory")?;
        let library = library::loadable(directory.path())?;
        let manifests = directory.path().join(manifest::FOLDER);
        manifest::write(&manifests.join(manifest::FILE), &library)?;
        Ok(Self {
            library,
            status_table: StatusTable::create(directory.path()),
            directory,
        })
    }

    pub fn directory(&self) -> &Path {
        self.directory.path()
    }

    /// Turns the layer on for `command` and its children, nearest to the program.
    ///
    /// Some loaders order layers as `VK_INSTANCE_LAYERS` does, and others, such as 1.3.239, in
    /// the order they find the manifests. So ours goes first in both lists.
    pub fn enable(&self, command: &mut Command) {
        let manifests = self.directory.path().join(manifest::FOLDER);
        // Even an empty VK_LAYER_PATH makes the loader ignore every other place.
        if env::var_os("VK_LAYER_PATH").is_some() {
            prepend(command, "VK_LAYER_PATH", manifests, os::LIST_SEPARATOR);
        } else if probe::loader_version().is_some_and(|version| version < KNOWS_ADD_LAYER_PATH) {
            os::add_config_directory(command, self.directory.path());
        } else {
            prepend(command, "VK_ADD_LAYER_PATH", manifests, os::LIST_SEPARATOR);
        }
        prepend(command, "VK_INSTANCE_LAYERS", NAME, os::LIST_SEPARATOR);
        if env::var_os("VK_LOADER_LAYERS_DISABLE").is_some() {
            prepend(command, "VK_LOADER_LAYERS_ENABLE", NAME, ",");
        }
    }
}

fn prepend(command: &mut Command, variable: &str, entry: impl AsRef<OsStr>, separator: &str) {
    let mut list = OsString::from(&entry);
    if let Some(users) = env::var_os(variable).filter(|users| !users.is_empty()) {
        list.push(separator);
        list.push(users);
    }
    command.env(variable, list);
}

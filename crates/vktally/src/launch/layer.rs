//! Makes the Vulkan loader of one program load our layer, beside the user's own.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};
use serde_json::json;
use tempfile::TempDir;

use crate::{os, probe};

/// The layer's name, as the loader knows it.
pub const NAME: &str = "VK_LAYER_VKTALLY_profiler";

/// Loaders before this one may not know `VK_ADD_LAYER_PATH`.
const KNOWS_ADD_LAYER_PATH: u32 = ash::vk::make_api_version(0, 1, 3, 239);

/// Where a loader looks below each of its configuration directories.
const MANIFESTS: &str = "vulkan/explicit_layer.d";

/// The layer, with its manifest in a private directory that lasts as long as this value.
pub struct Layer {
    pub library: PathBuf,
    directory: TempDir,
}

impl Layer {
    pub fn prepare() -> Result<Self> {
        let library = find_library()?;
        let manifest = manifest(&library)?;
        let directory = tempfile::Builder::new()
            .prefix("vktally-")
            .permissions(os::private_permissions())
            .tempdir()
            .and_then(|directory| {
                let manifests = directory.path().join(MANIFESTS);
                fs::create_dir_all(&manifests)?;
                fs::write(manifests.join("vktally.json"), manifest).map(|()| directory)
            })
            .context("cannot write the layer's manifest; set TMPDIR to a writable directory")?;
        Ok(Self { library, directory })
    }

    /// Turns the layer on for `command` and its children, nearest to the program.
    ///
    /// Some loaders order layers as `VK_INSTANCE_LAYERS` does, and others, such as 1.3.239, in
    /// the order they find the manifests. So ours goes first in both lists.
    pub fn enable(&self, command: &mut Command) {
        let manifests = self.directory.path().join(MANIFESTS);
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

fn find_library() -> Result<PathBuf> {
    let executable = env::current_exe().context("cannot tell where vktally is installed")?;
    let beside = executable.with_file_name(os::LAYER_LIBRARY);
    let in_deps = executable.with_file_name("deps").join(os::LAYER_LIBRARY);
    let found = [&beside, &in_deps].into_iter().find(|path| path.is_file());
    found.cloned().with_context(|| {
        format!(
            "the layer is missing: there is no {}\n\
             Build it with `cargo build --release`, and keep it beside vktally.",
            beside.display()
        )
    })
}

fn manifest(library: &Path) -> Result<String> {
    let library = library.to_str().with_context(|| {
        let library = library.display();
        format!("the Vulkan loader cannot load {library}; move it to a path that is UTF-8")
    })?;
    let extensions = vktally_abi::EXTENSIONS.iter().map(|extension| {
        json!({
            "name": extension.name.to_string_lossy(),
            "spec_version": extension.version.to_string(),
            "entrypoints": extension.commands,
        })
    });
    let manifest = json!({
        "file_format_version": "1.1.2",
        "layer": {
            "name": NAME,
            "type": "GLOBAL",
            "library_path": library,
            "api_version": "1.4.0",
            "implementation_version": "1",
            "description": "vktally: counts what shaders execute",
            "device_extensions": extensions.collect::<Vec<_>>(),
        },
    });
    Ok(format!("{manifest:#}\n"))
}

//! The file that describes the layer to the Vulkan loader, and its settings to vkconfig.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::{Value, json};
use vktally_abi::settings::{Kind, SETTINGS, Setting};
use vktally_abi::{EXTENSIONS, Extension, LAYER_NAME, TOOLING_INFO};

use crate::output_file;

/// Where a loader looks below each of its directories.
pub const FOLDER: &str = "vulkan/explicit_layer.d";
pub const FILE: &str = "vktally.json";

/// Writes the manifest of `library` to `path`, and makes its directory.
pub fn write(path: &Path, library: &Path) -> Result<()> {
    let library = library.to_str().with_context(|| {
        let library = library.display();
        format!("the Vulkan loader cannot load {library}, because that path is not UTF-8")
    })?;
    let text = format!("{:#}\n", manifest(library));
    fs::create_dir_all(path.parent().unwrap_or(path))
        .and_then(|()| output_file::replace(path, text.as_bytes()))
        .with_context(|| format!("cannot write the layer's manifest, {}", path.display()))
}

fn manifest(library: &str) -> Value {
    json!({
        "file_format_version": "1.2.0",
        "layer": {
            "name": LAYER_NAME,
            "type": "GLOBAL",
            "library_path": library,
            "api_version": "1.4.0",
            "implementation_version": "1",
            "description": "vktally: counts what shaders execute",
            "platforms": ["LINUX"],
            "instance_extensions": [{"name": "VK_EXT_layer_settings", "spec_version": "2"}],
            "device_extensions": Vec::from_iter(EXTENSIONS.iter().chain([&TOOLING_INFO]).map(extension)),
            "features": {"settings": Vec::from_iter(SETTINGS.iter().map(setting))},
        },
    })
}

fn extension(extension: &Extension) -> Value {
    json!({
        "name": extension.name.to_string_lossy(),
        "spec_version": extension.version.to_string(),
        "entrypoints": extension.commands,
    })
}

fn setting(setting: &Setting) -> Value {
    let choices = |keys: &[&str]| {
        let choice = |key| json!({"key": key, "label": key, "description": key});
        Vec::from_iter(keys.iter().map(choice))
    };
    let mut described = match setting.kind {
        Kind::Switch => json!({"type": "BOOL", "default": false}),
        Kind::File => json!({"type": "SAVE_FILE", "default": ""}),
        Kind::OneOf(keys) => json!({"type": "ENUM", "default": keys[0], "flags": choices(keys)}),
        Kind::AnyOf(keys) => json!({"type": "FLAGS", "default": [], "flags": choices(keys)}),
        _ => json!({"type": "STRING", "default": ""}),
    };
    described["key"] = setting.key.into();
    described["env"] = setting.variable.into();
    described["label"] = setting.key.replace('_', " ").into();
    described["description"] = setting.description.into();
    described
}

//! Puts the fake layer of `tests/fake-layer` between vktally and the driver, above vktally, or
//! around the driver as an imitation of a GPU.

use std::ffi::{CString, c_char};
use std::path::{Path, PathBuf};
use std::{fs, process, thread};

use ash::vk;
use serde_json::Value;

use crate::Gpu;
use crate::paths::{self, text};

const NAME: &str = "VK_LAYER_VKTALLY_fake";

/// The variables that turn the fake layer on, with these rules.
pub(crate) fn environment(rules: &str) -> Vec<(String, String)> {
    let folder = paths::profile().join("fake-layer");
    write_manifest(&folder);
    variables([
        ("VK_ADD_LAYER_PATH", text(&folder)),
        ("VK_INSTANCE_LAYERS", NAME),
        ("VKTALLY_FAKE", rules),
    ])
}

/// Likewise, but as an implicit layer, which the loader puts between the program and vktally.
pub(crate) fn environment_above(rules: &str) -> Vec<(String, String)> {
    let home = paths::profile().join("fake-layer-above");
    write_manifest(&home.join("vulkan/implicit_layer.d"));
    variables([
        ("XDG_DATA_HOME", text(&home)),
        ("VKTALLY_FAKE", rules),
        ("VKTALLY_FAKE_OPTIMISER", text(&paths::tool("spirv-opt"))),
    ])
}

/// The variables that make the driver that `real` selects pass for a GPU. The loader takes the fake
/// layer for the driver, so that the validation layer judges calls by what the imitation offers.
pub(crate) fn imitation(gpu: &str, mut real: Vec<(String, String)>) -> Vec<(String, String)> {
    let (_, files) = (real.iter_mut().find(|(name, _)| name == "VK_DRIVER_FILES")).unwrap();
    let mut manifest: Value = serde_json::from_slice(&fs::read(&*files).unwrap()).unwrap();
    let library = manifest["ICD"]["library_path"].take();
    manifest["ICD"]["library_path"] = text(&library_path()).into();
    let folder = paths::profile().join("fake-driver");
    *files = text(&save(&folder, &manifest)).into();
    real.push((
        "VKTALLY_FAKE_DRIVER".into(),
        library.as_str().unwrap().into(),
    ));
    real.push(("VKTALLY_FAKE_GPU".into(), gpu.into()));
    real
}

fn library_path() -> PathBuf {
    paths::profile().join("libvktally_fake_layer.so")
}

fn variables(all: [(&str, &str); 3]) -> Vec<(String, String)> {
    all.map(|(name, value)| (name.into(), value.into())).into()
}

fn write_manifest(folder: &Path) {
    let manifest = serde_json::json!({
        "file_format_version": "1.1.2",
        "layer": {
            "name": NAME,
            "type": "GLOBAL",
            "library_path": library_path(),
            "api_version": "1.4.0",
            "implementation_version": "1",
            "description": "misbehaves on request",
            "device_extensions": [
                {"name": "VK_EXT_shader_module_identifier", "spec_version": "1"},
                {"name": "VK_KHR_pipeline_binary", "spec_version": "1"},
            ],
            "disable_environment": {"VKTALLY_FAKE_OFF": "1"},
        },
    });
    save(folder, &manifest);
}

fn save(folder: &Path, manifest: &Value) -> PathBuf {
    // Other tests may be reading it.
    let draft = folder.join(format!("{}-{:?}", process::id(), thread::current().id()));
    fs::create_dir_all(folder).unwrap();
    fs::write(&draft, manifest.to_string()).unwrap();
    let path = folder.join("fake.json");
    fs::rename(draft, &path).unwrap();
    path
}

impl Gpu {
    /// Replaces the fake layer's rules. Without that layer, as in a plain run, it does nothing.
    pub fn fake_rules(&self, rules: &str) {
        type Replace = unsafe extern "system" fn(vk::Device, *const c_char);
        let (device, rules) = (self.device.handle(), CString::new(rules).unwrap());
        // SAFETY: that is the type of the fake layer's command.
        unsafe {
            if let Some(replace) = self
                .instance
                .get_device_proc_addr(device, c"vkFakeRules".as_ptr())
            {
                std::mem::transmute::<unsafe extern "system" fn(), Replace>(replace)(
                    device,
                    rules.as_ptr(),
                );
            }
        }
    }
}

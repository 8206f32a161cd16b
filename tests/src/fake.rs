//! Puts the fake layer of `tests/fake-layer` between vktally and the driver.

use std::ffi::{CString, c_char};
use std::{fs, process, thread};

use ash::vk;

use crate::{Gpu, paths};

const NAME: &str = "VK_LAYER_VKTALLY_fake";

/// The variables that turn the fake layer on, with these rules.
pub(crate) fn environment(rules: &str) -> Vec<(String, String)> {
    let folder = paths::profile().join("fake-layer");
    let manifest = serde_json::json!({
        "file_format_version": "1.1.2",
        "layer": {
            "name": NAME,
            "type": "GLOBAL",
            "library_path": paths::profile().join("libvktally_fake_layer.so"),
            "api_version": "1.4.0",
            "implementation_version": "1",
            "description": "misbehaves on request",
        },
    });
    // Other tests may be reading it.
    let draft = folder.join(format!("{}-{:?}", process::id(), thread::current().id()));
    fs::create_dir_all(&folder).unwrap();
    fs::write(&draft, manifest.to_string()).unwrap();
    fs::rename(draft, folder.join("fake.json")).unwrap();
    let folder = folder.to_str().expect("a UTF-8 path");
    [
        ("VK_ADD_LAYER_PATH", folder),
        ("VK_INSTANCE_LAYERS", NAME),
        ("VKTALLY_FAKE", rules),
    ]
    .map(|(name, value)| (name.into(), value.into()))
    .into()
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

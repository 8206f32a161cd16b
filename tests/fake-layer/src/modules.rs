//! Saves or optimises the modules of a program that is not ours. For this the layer goes above
//! vktally.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::process::Command;
use std::{fs, slice};

use crate::{erased, next, rules, vk};

const FOLDER: &str = "modules";

pub fn hook(name: &str) -> vk::PFN_vkVoidFunction {
    (name == "vkCreateShaderModule" && rules::has("modules")).then(|| erased(create as _))?
}

unsafe extern "system" fn create(
    device: vk::Device,
    info: *const vk::ShaderModuleCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    module: *mut vk::ShaderModule,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        let path = save(slice::from_raw_parts(
            (*info).code.cast(),
            (*info).code_size,
        ));
        let mut info = *info;
        let optimised = rules::has("optimise").then(|| optimise(&path));
        if let Some(words) = &optimised {
            (info.code, info.code_size) = (words.as_ptr(), size_of_val(&words[..]));
        }
        next::<vk::PFN_vkCreateShaderModule>(c"vkCreateShaderModule")(
            device, &info, allocator, module,
        )
    }
}

fn save(code: &[u8]) -> String {
    let mut hasher = DefaultHasher::new();
    code.hash(&mut hasher);
    let path = format!("{FOLDER}/{:016x}.spv", hasher.finish());
    fs::create_dir_all(FOLDER).unwrap();
    fs::write(&path, code).unwrap();
    path
}

fn optimise(path: &str) -> Vec<u32> {
    let optimiser = std::env::var_os("VKTALLY_FAKE_OPTIMISER").expect("the path of spirv-opt");
    let arguments = ["-O", "--scalar-block-layout", path, "-o", "-"];
    let output = Command::new(optimiser).args(arguments).output().unwrap();
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{path}: {complaint}");
    let (words, _) = output.stdout.as_chunks();
    words.iter().copied().map(u32::from_ne_bytes).collect()
}

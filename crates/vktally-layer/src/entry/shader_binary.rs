//! What shader objects were made from. A binary brings no SPIR-V, but we know that of the binaries
//! which this process was given.

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::hash::{DefaultHasher, Hasher};
use std::sync::{Arc, Mutex};

use vktally_spirv::DepthInputs;

use super::hooks;
use super::objects::with_device;
use super::shader::{read_specialization, required_subgroup_size};
use crate::engine::Tags;
use crate::engine::shaders::{ShaderModule, StageSource};
use crate::trouble::lock;
use crate::vk::{self, ShaderCreateFlagsEXT as Flags};
use crate::vulkan::raw;
use crate::vulkan::table::call;

hooks! {
    vkGetShaderBinaryDataEXT: PFN_vkGetShaderBinaryDataEXT = binary,
}

/// By the hash of the binary, which one device may give out and another take.
static GIVEN_OUT: Mutex<BTreeMap<u64, Arc<Origin>>> = Mutex::new(BTreeMap::new());

/// A shader object's SPIR-V, and its specialization as the program gave it.
pub struct Origin {
    source: StageSource,
    entries: Vec<vk::SpecializationMapEntry>,
    data: Vec<u8>,
}

impl Origin {
    /// `None` for a binary from elsewhere.
    ///
    /// # Safety
    /// `info` is valid.
    pub(super) unsafe fn of(info: &vk::ShaderCreateInfoEXT) -> Option<Arc<Self>> {
        // SAFETY: the caller's promise.
        unsafe {
            if info.code_type != vk::ShaderCodeTypeEXT::SPIRV {
                let hash = hash(raw::slice(info.code.cast(), info.code_size as u32));
                return lock(&GIVEN_OUT).get(&hash).cloned();
            }
            let words = raw::slice(info.code.cast(), (info.code_size / 4) as u32);
            let constants = (info.specialization_info.as_ref().copied()).unwrap_or_default();
            Some(Arc::new(Self {
                source: StageSource {
                    module: Arc::new(ShaderModule::new(words)),
                    entry: raw::text(info.name).unwrap_or_default().into_owned(),
                    stage: info.stage,
                    specialization: read_specialization(&constants),
                    required_subgroup_size: required_subgroup_size(info.next),
                    // Commands say later which attachment each input is.
                    depth_inputs: DepthInputs::Any,
                    tags: Tags::NONE,
                },
                entries: raw::slice(constants.map_entries, constants.map_entry_count).to_vec(),
                data: raw::slice(constants.data.cast(), constants.data_size as u32).to_vec(),
            }))
        }
    }

    /// The source of a new object, which has a name of its own.
    pub(super) fn source(&self, tags: Tags) -> StageSource {
        StageSource {
            module: Arc::new(self.source.module.unnamed()),
            tags,
            ..self.source.clone()
        }
    }

    /// It points into `self`.
    pub(super) fn specialization(&self) -> vk::SpecializationInfo {
        vk::SpecializationInfo {
            map_entry_count: self.entries.len() as u32,
            map_entries: self.entries.as_ptr(),
            data_size: self.data.len(),
            data: self.data.as_ptr().cast(),
        }
    }
}

/// How many shaders of a call are made, if the one at `refused` is not. A program finds the
/// culprit by the first null handle, and linked shaders are made together or not at all.
pub(super) fn made_before(infos: &[vk::ShaderCreateInfoEXT], refused: usize) -> usize {
    let linked = |info: &vk::ShaderCreateInfoEXT| info.flags.contains(Flags::LINK_STAGE);
    let first_linked = infos[..refused].iter().position(linked);
    (first_linked.filter(|_| infos[refused..].iter().any(linked))).unwrap_or(refused)
}

fn hash(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish()
}

unsafe extern "system" fn binary(
    device: vk::Device,
    shader: vk::ShaderEXT,
    size: *mut usize,
    data: *mut c_void,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let result = call!(
                state.next(),
                vkGetShaderBinaryDataEXT(device, shader, size, data)
            );
            let origin = state.origins.get(shader);
            if let (vk::Result::SUCCESS, false, Some(origin)) = (result, data.is_null(), origin) {
                let hash = hash(raw::slice(data.cast(), *size as u32));
                lock(&GIVEN_OUT).insert(hash, origin);
            }
            result
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_never_splits_linked_shaders() {
        let (alone, linked) = (Flags::empty(), Flags::LINK_STAGE);
        let infos = [alone, linked, alone, linked, alone].map(|flags| vk::ShaderCreateInfoEXT {
            flags,
            ..Default::default()
        });
        let made = [0, 1, 2, 3, 4].map(|refused| made_before(&infos, refused));
        assert_eq!(made, [0, 1, 1, 1, 4]);
    }
}

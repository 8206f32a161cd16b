//! What shader objects were made from. A binary brings no SPIR-V, but we remember the SPIR-V of each
//! binary that the driver has given to this process.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hasher};
use std::sync::{Arc, Mutex};

use vktally_spirv::DepthInputs;

use super::stage::{read_specialization, required_subgroup_size};
use crate::engine::Tags;
use crate::engine::shaders::{ShaderModule, StageSource};
use crate::trouble::lock;
use crate::vk;
use crate::vulkan::Valid;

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
    pub(super) fn of(info: &Valid<vk::ShaderCreateInfoEXT>) -> Option<Arc<Self>> {
        let Some(words) = info.spirv() else {
            return lock(&GIVEN_OUT).get(&hash(info.code())).cloned();
        };
        let constants = info.specialization_info();
        Some(Arc::new(Self {
            source: StageSource {
                module: Arc::new(ShaderModule::new(words)),
                entry: info.name().unwrap_or_default().into_owned(),
                stage: info.stage,
                specialization: read_specialization(constants),
                required_subgroup_size: required_subgroup_size(info.chain()),
                // Commands say later which attachment each input is.
                depth_inputs: DepthInputs::Any,
                tags: Tags::NONE,
            },
            entries: constants.map_or(Vec::new(), |it| it.map_entries().to_vec()),
            data: constants.map_or(Vec::new(), |it| it.data().to_vec()),
        }))
    }

    pub(super) fn remember_binary(self: Arc<Self>, binary: &[u8]) {
        lock(&GIVEN_OUT).insert(hash(binary), self);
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

fn hash(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish()
}

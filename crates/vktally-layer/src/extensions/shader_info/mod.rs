//! `VK_AMD_shader_info`: statistics and disassembly of the shaders in the program's own pipelines.
//!
//! Each answer comes from the driver's pipeline executables if they have it, and otherwise from
//! the SPIR-V.

mod answer;

use std::sync::Arc;

use self::answer::Subject;
use super::Emulation;
use crate::engine::shaders::{PipelineRequest, StageSource};
use crate::registry::Registry;
use crate::vk::{self, ShaderInfoTypeAMD as Kind, ShaderStageFlags as Stages};
use crate::vulkan::{Executable, Messengers, Physical};

pub struct ShaderInfo {
    /// Whether pipelines are made so that the driver describes their executables.
    pub has_executables: bool,
    messengers: Arc<Messengers>,
    /// The figures that are the device's, and zero for the rest.
    device: vk::ShaderStatisticsInfoAMD,
    /// The shaders of each pipeline, with those of its libraries.
    pipelines: Registry<vk::Pipeline, Vec<StageSource>>,
}

impl Emulation for ShaderInfo {}

impl ShaderInfo {
    pub fn new(physical: Physical, messengers: &Arc<Messengers>) -> Self {
        let core: vk::PhysicalDeviceShaderCorePropertiesAMD =
            match physical.has_extension(c"VK_AMD_shader_core_properties") {
                true => physical.properties_of(),
                false => Default::default(),
            };
        let limits = physical.properties().limits;
        Self {
            has_executables: physical.has_executables(),
            messengers: messengers.clone(),
            device: vk::ShaderStatisticsInfoAMD {
                resource_usage: vk::ShaderResourceUsageAMD {
                    lds_size_per_local_work_group: limits.max_compute_shared_memory_size,
                    ..Default::default()
                },
                num_physical_vgprs: core.vgprs_per_simd,
                num_physical_sgprs: core.sgprs_per_simd,
                num_available_vgprs: core.max_vgpr_allocation,
                num_available_sgprs: core.max_sgpr_allocation,
                ..Default::default()
            },
            pipelines: Registry::new(),
        }
    }

    pub fn add_pipeline(&self, handle: vk::Pipeline, request: &PipelineRequest) {
        let mut shaders = request.stages.clone().unwrap_or_default();
        for &library in &request.libraries {
            shaders.extend_from_slice(&self.pipelines.get(library).unwrap_or_default());
        }
        self.pipelines.insert(handle, shaders);
    }

    pub fn remove_pipeline(&self, handle: vk::Pipeline) {
        self.pipelines.remove(handle);
    }

    /// The whole answer to a query. `executable` is asked only of a live pipeline.
    pub fn get(
        &self,
        pipeline: vk::Pipeline,
        stage: Stages,
        kind: Kind,
        executable: impl FnOnce() -> Option<Executable>,
    ) -> Result<Vec<u8>, vk::Result> {
        let Some(shaders) = self.pipelines.get(pipeline) else {
            return Err(self.violation("pipeline", "pipeline is not a pipeline of this device"));
        };
        if stage.bits().count_ones() != 1 && ![Stages::ALL, Stages::ALL_GRAPHICS].contains(&stage) {
            return Err(self.violation("shaderStage", "shaderStage is not one stage"));
        }
        let answer = match kind {
            Kind::STATISTICS => Subject::statistics,
            Kind::BINARY => Subject::binary,
            Kind::DISASSEMBLY => Subject::disassembly,
            _ => return Err(self.violation("infoType", "infoType is not a VkShaderInfoTypeAMD")),
        };
        let shader = shaders.iter().find(|shader| shader.stage == stage);
        let wanted = self.has_executables && kind != Kind::BINARY;
        shader
            .and_then(|shader| Subject::new(shader, wanted.then(executable).flatten(), self.device))
            .and_then(|subject| answer(&subject))
            .ok_or(vk::Result::ERROR_FEATURE_NOT_PRESENT)
    }

    /// Tells the program that a parameter is invalid, and gives the result of such a call.
    pub fn violation(&self, parameter: &str, text: &str) -> vk::Result {
        let vuid = format!("VUID-vkGetShaderInfoAMD-{parameter}-parameter");
        self.messengers.violation(&vuid, text);
        vk::Result::ERROR_UNKNOWN
    }
}

/// As much of an answer as fits in `room` bytes. Text stays terminated, and whole characters.
pub fn cut(mut answer: Vec<u8>, kind: Kind, room: usize) -> Vec<u8> {
    if kind == Kind::DISASSEMBLY && (1..answer.len()).contains(&room) {
        let start = answer[..room - 1].utf8_chunks().next();
        answer.truncate(start.map_or(0, |chunk| chunk.valid().len()));
        answer.push(0);
    }
    answer.truncate(room);
    answer
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_cut_between_characters() {
        let text = |room| cut("a光\0".into(), Kind::DISASSEMBLY, room);
        let expected = ["", "\0", "a\0", "a\0", "a\0", "a光\0", "a光\0"];
        assert_eq!([0, 1, 2, 3, 4, 5, 6].map(text), expected.map(str::as_bytes));
    }
}

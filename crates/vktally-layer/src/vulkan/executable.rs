//! What a driver tells of a pipeline's code, through `VK_KHR_pipeline_executable_properties`.

use std::ffi::CStr;

use super::Driver;
use super::physical::listed;
use super::table::call;
use crate::vk;

/// The code that a driver made of one or more stages.
pub struct Executable {
    pub stages: vk::ShaderStageFlags,
    /// Its integer statistics, under the driver's names.
    pub statistics: Vec<(String, u64)>,
    pub assembly: Option<String>,
}

impl Driver {
    /// The first executable that holds `stage`.
    ///
    /// # Safety
    /// The `pipelineExecutableInfo` feature is on, and `pipeline` is live and was made with both capture flags.
    pub unsafe fn executable(
        &self,
        pipeline: vk::Pipeline,
        stage: vk::ShaderStageFlags,
    ) -> Option<Executable> {
        let info = vk::PipelineInfoKHR {
            pipeline,
            ..Default::default()
        };
        // SAFETY: the pipeline is live, and `out` is null or has room for `count` values.
        let all = listed(|count, out| unsafe {
            let _ = call!(
                self.next,
                vkGetPipelineExecutablePropertiesKHR(self.handle, &info, count, out)
            );
        });
        let (index, properties) = (0..).zip(all).find(|(_, it)| it.stages.contains(stage))?;
        let info = vk::PipelineExecutableInfoKHR {
            pipeline,
            executable_index: index,
            ..Default::default()
        };
        // SAFETY: as above, and the index is that of an executable.
        let statistics = listed(|count, out| unsafe {
            let _ = call!(
                self.next,
                vkGetPipelineExecutableStatisticsKHR(self.handle, &info, count, out)
            );
        });
        let counts = (statistics.iter())
            .filter(|it| it.format == vk::PipelineExecutableStatisticFormatKHR::UINT64)
            // SAFETY: the format says which member is set.
            .map(|it| (it.name.to_string(), unsafe { it.value.u64 }));
        Some(Executable {
            stages: properties.stages,
            statistics: counts.collect(),
            // SAFETY: as above.
            assembly: unsafe { self.assembly(&info) },
        })
    }

    /// # Safety
    /// `info` names an executable whose representations were captured.
    unsafe fn assembly(&self, info: &vk::PipelineExecutableInfoKHR) -> Option<String> {
        // SAFETY: the executable exists. `out` is null or has room for `count` values, and a value
        // that has a buffer has one of the size that it states.
        let ask = |count: &mut u32, out| unsafe {
            call!(
                self.next,
                vkGetPipelineExecutableInternalRepresentationsKHR(self.handle, info, count, out)
            )
        };
        let mut all = listed(|count, out| _ = ask(count, out));
        let mut count = all.len() as u32;
        let is_assembly = |name: String| name.to_lowercase().contains("assembly");
        let found = (all.iter_mut())
            .find(|it| it.is_text == vk::TRUE && is_assembly(it.name.to_string()))?;
        let mut bytes = vec![0_u8; found.data_size];
        found.data = bytes.as_mut_ptr().cast();
        super::check(ask(&mut count, all.as_mut_ptr())).ok()?;
        let text = CStr::from_bytes_until_nul(&bytes).ok()?.to_string_lossy();
        // RADV without a disassembler says so, and prints its own IR instead.
        (!text.is_empty() && !text.starts_with("Shader disassembly is not")).then(|| text.into())
    }
}

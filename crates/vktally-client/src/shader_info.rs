//! `VK_AMD_shader_info`: what the compiler made of a pipeline's shaders.

use ash::vk::{self, ShaderInfoTypeAMD as Kind};

use crate::{Error, Extension, Profiler, Result, raw};

/// The resources of a compiled shader.
///
/// Where vktally has no compiler's figures to pass on, its registers are estimates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The stages that are in it: several, if the implementation merged them.
    pub stages: vk::ShaderStageFlags,
    /// Registers with a value for each invocation.
    pub vector_registers: Registers,
    /// Registers that invocations share.
    pub scalar_registers: Registers,
    /// The bytes of shared memory that a workgroup uses.
    pub shared_bytes: u64,
    /// The most that it could use.
    pub max_shared_bytes: u64,
    /// The bytes of scratch memory, which spilled registers go to.
    pub scratch_bytes: u64,
    /// The size of a workgroup.
    pub workgroup_size: [u32; 3],
}

/// The registers of one kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Registers {
    /// How many the shader uses.
    pub used: u32,
    /// How many the compiler was allowed.
    pub available: u32,
    /// How many the device has.
    pub physical: u32,
}

/// One stage of a pipeline. Each question gives `None` if the implementation has no answer, as for
/// a stage that the pipeline lacks.
#[derive(Debug)]
pub struct Shader<'a> {
    profiler: &'a Profiler,
    pipeline: vk::Pipeline,
    stage: vk::ShaderStageFlags,
    get: vk::PFN_vkGetShaderInfoAMD,
}

impl<'a> Shader<'a> {
    /// The shader of one `stage`.
    ///
    /// # Safety
    /// `pipeline` is of the profiler's device, and outlives the result.
    pub unsafe fn new(
        profiler: &'a Profiler,
        pipeline: vk::Pipeline,
        stage: vk::ShaderStageFlags,
    ) -> Result<Self> {
        profiler.extensions().require(Extension::ShaderInfo)?;
        if !stage.as_raw().is_power_of_two() {
            return Err(Error::Usage("name exactly one shader stage"));
        }
        Ok(Self {
            profiler,
            pipeline,
            stage,
            // SAFETY: that is its type.
            get: unsafe { profiler.load(c"vkGetShaderInfoAMD") }?,
        })
    }

    /// Its registers and memory.
    pub fn statistics(&self) -> Result<Option<Statistics>> {
        let bytes = self.info(Kind::STATISTICS)?;
        let whole = bytes.filter(|bytes| bytes.len() >= size_of::<vk::ShaderStatisticsInfoAMD>());
        Ok(whole.map(|bytes| {
            // SAFETY: there are enough bytes, and any are valid.
            let info =
                unsafe { (bytes.as_ptr().cast::<vk::ShaderStatisticsInfoAMD>()).read_unaligned() };
            let usage = info.resource_usage;
            Statistics {
                stages: info.shader_stage_mask,
                vector_registers: Registers {
                    used: usage.num_used_vgprs,
                    available: info.num_available_vgprs,
                    physical: info.num_physical_vgprs,
                },
                scalar_registers: Registers {
                    used: usage.num_used_sgprs,
                    available: info.num_available_sgprs,
                    physical: info.num_physical_sgprs,
                },
                shared_bytes: usage.lds_usage_size_in_bytes as u64,
                max_shared_bytes: usage.lds_size_per_local_work_group.into(),
                scratch_bytes: usage.scratch_mem_usage_in_bytes as u64,
                workgroup_size: info.compute_work_group_size,
            }
        }))
    }

    /// Its code as text, in the implementation's own notation.
    pub fn disassembly(&self) -> Result<Option<String>> {
        let text = |bytes: Vec<u8>| {
            String::from_utf8_lossy(&bytes)
                .trim_end_matches('\0')
                .into()
        };
        Ok(self.info(Kind::DISASSEMBLY)?.map(text))
    }

    /// Its code, in the implementation's own format.
    pub fn binary(&self) -> Result<Option<Vec<u8>>> {
        self.info(Kind::BINARY)
    }

    fn info(&self, kind: Kind) -> Result<Option<Vec<u8>>> {
        let device = self.profiler.device().handle();
        // SAFETY: the promise of `new`, and `raw::bytes` gives room for `size` bytes.
        let fill = |size: &mut usize, out| unsafe {
            (self.get)(device, self.pipeline, self.stage, kind, size, out).as_raw()
        };
        match raw::bytes("vkGetShaderInfoAMD", fill) {
            Err(Error::Vulkan {
                result: vk::Result::ERROR_FEATURE_NOT_PRESENT,
                ..
            }) => Ok(None),
            other => other.map(Some),
        }
    }
}

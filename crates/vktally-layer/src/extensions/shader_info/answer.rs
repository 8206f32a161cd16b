//! The three kinds of answer about one shader.

use std::mem::offset_of;
use std::sync::Arc;

use vktally_spirv::{EntryPoint, Module, RegisterEstimate, Workgroup, disassemble};

use crate::engine::shaders::StageSource;
use crate::engine::stage_of;
use crate::vk::ShaderStatisticsInfoAMD as Statistics;
use crate::vulkan::Executable;

/// A shader, and what the driver says of it.
pub struct Subject<'a> {
    source: &'a StageSource,
    module: &'a Arc<Module>,
    entry: &'a EntryPoint,
    executable: Option<Executable>,
    device: Statistics,
}

impl<'a> Subject<'a> {
    /// `None` if its SPIR-V cannot be read.
    pub fn new(
        source: &'a StageSource,
        executable: Option<Executable>,
        device: Statistics,
    ) -> Option<Self> {
        let module = source.module.parsed.as_ref().ok()?;
        let entry = module.entry_point(&source.entry, stage_of(source.stage)?);
        Some(Self {
            source,
            module,
            entry: entry.ok()?,
            executable,
            device,
        })
    }

    /// No driver gives its binary through pipeline executables.
    pub fn binary(&self) -> Option<Vec<u8>> {
        let words = self.module.words().iter();
        Some(words.flat_map(|word| word.to_ne_bytes()).collect())
    }

    pub fn statistics(&self) -> Option<Vec<u8>> {
        let statistics = self.of_driver().or_else(|| self.estimated())?;
        let mut bytes = vec![0; size_of::<Statistics>()];
        // Field by field, so that the padding is zero.
        macro_rules! put {
            ($($($field:ident).+),+) => {$(
                let value = statistics.$($field).+.to_ne_bytes();
                bytes[offset_of!(Statistics, $($field).+)..][..value.len()].copy_from_slice(&value);
            )+};
        }
        put!(
            resource_usage.num_used_vgprs,
            resource_usage.num_used_sgprs,
            resource_usage.lds_size_per_local_work_group,
            resource_usage.lds_usage_size_in_bytes,
            resource_usage.scratch_mem_usage_in_bytes,
            num_physical_vgprs,
            num_physical_sgprs,
            num_available_vgprs,
            num_available_sgprs
        );
        bytes[..4].copy_from_slice(&statistics.shader_stage_mask.bits().to_ne_bytes());
        let size = statistics.compute_work_group_size.map(u32::to_ne_bytes);
        bytes[offset_of!(Statistics, compute_work_group_size)..][..size_of_val(&size)]
            .copy_from_slice(size.as_flattened());
        Some(bytes)
    }

    /// The first line names the source of the code, and the second that of the statistics.
    pub fn disassembly(&self) -> Option<Vec<u8>> {
        const DRIVER: &str = "the driver, through VK_KHR_pipeline_executable_properties";
        let executable = self.executable.as_ref();
        let assembly = executable.and_then(|executable| executable.assembly.as_deref());
        let mut lines = vec![match assembly {
            Some(_) => format!("; vktally: machine code from {DRIVER}"),
            None => "; vktally: SPIR-V as the application gave it, not machine code".into(),
        }];
        let estimate = || {
            let usage = self.estimated()?.resource_usage;
            Some(format!(
                "; statistics estimated from the SPIR-V: {} vector and {} scalar registers",
                usage.num_used_vgprs, usage.num_used_sgprs
            ))
        };
        let measured = self
            .of_driver()
            .map(|_| format!("; statistics from {DRIVER}"));
        let none = || "; no statistics: the shader is beyond vktally's estimate".into();
        lines.push(measured.or_else(estimate).unwrap_or_else(none));
        let (stage, id) = (self.entry.stage, self.module.shader_id(self.entry));
        lines.push(format!(
            "; {stage} shader {id}, entry point {:?}",
            self.entry.name
        ));
        for (name, value) in executable.iter().flat_map(|it| &it.statistics) {
            lines.push(format!("; {name}: {value}"));
        }
        match assembly {
            Some(assembly) => lines.push(assembly.trim_end().into()),
            None => lines.extend(disassemble(self.module)),
        }
        Some((lines.join("\n") + "\n\0").into_bytes())
    }

    fn workgroup(&self) -> Workgroup {
        Workgroup::new(self.module, self.entry, &self.source.specialization)
    }

    /// The statistics have no standard names. These are RADV's.
    fn of_driver(&self) -> Option<Statistics> {
        let executable = self.executable.as_ref()?;
        let figure = |wanted| {
            let mut all = executable.statistics.iter();
            all.find_map(|(name, value)| (name == wanted).then_some(*value))
        };
        let mut statistics = self.device;
        statistics.shader_stage_mask = executable.stages;
        statistics.compute_work_group_size = self.workgroup().size.unwrap_or_default();
        let usage = &mut statistics.resource_usage;
        usage.num_used_vgprs = figure("VGPRs")?.try_into().ok()?;
        usage.num_used_sgprs = figure("SGPRs")?.try_into().ok()?;
        usage.lds_usage_size_in_bytes = figure("LDS size")?.try_into().ok()?;
        usage.scratch_mem_usage_in_bytes = figure("Scratch size")?.try_into().ok()?;
        Some(statistics)
    }

    fn estimated(&self) -> Option<Statistics> {
        let registers = RegisterEstimate::new(self.module, self.entry, &self.source.specialization);
        let (registers, workgroup) = (registers.ok()?, self.workgroup());
        let mut statistics = self.device;
        statistics.shader_stage_mask = self.source.stage;
        statistics.compute_work_group_size = workgroup.size.unwrap_or_default();
        let usage = &mut statistics.resource_usage;
        (usage.num_used_vgprs, usage.num_used_sgprs) = (registers.vector, registers.scalar);
        usage.lds_usage_size_in_bytes = workgroup.shared_bytes?.try_into().ok()?;
        Some(statistics)
    }
}

//! What the driver says of a compiled shader.

use std::ffi::{CStr, FromBytesUntilNulError};

use anyhow::{Context, Result};
use ash::khr::pipeline_executable_properties::Device as Executables;
use ash::vk;
use serde::{Deserialize, Serialize};

/// A shader as one GPU would run it. A figure is `None` if the driver does not give it.
#[derive(Serialize, Deserialize)]
pub struct CompiledShader {
    /// The driver's name for the code, which tells if the hardware merges it with another stage.
    pub executable: String,
    pub wave_size: u32,
    pub vgprs: Option<u64>,
    pub sgprs: Option<u64>,
    pub spilled_vgprs: Option<u64>,
    pub spilled_sgprs: Option<u64>,
    pub lds_bytes: Option<u64>,
    pub scratch_bytes: Option<u64>,
    pub code_bytes: Option<u64>,
    pub waves_per_simd: Option<u64>,
    pub instructions: Option<u64>,
    pub latency: Option<u64>,
    pub inverse_throughput: Option<u64>,
    pub statistics: Vec<Statistic>,
    pub code: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Statistic {
    pub name: String,
    pub description: String,
    pub value: u64,
}

impl CompiledShader {
    /// Asks about the executable that holds the first of `stages` that has one.
    ///
    /// # Safety
    /// `pipeline` must be of the device of `driver`, made with both capture flags.
    pub unsafe fn query(
        driver: &Executables,
        pipeline: vk::Pipeline,
        stages: &[vk::ShaderStageFlags],
    ) -> Result<Self> {
        let info = vk::PipelineInfoKHR::default().pipeline(pipeline);
        // SAFETY: the caller vouches for the pipeline.
        let all = unsafe { driver.get_pipeline_executable_properties(&info) }?;
        let holding = |&stage| all.iter().position(|it| it.stages.contains(stage));
        let index = stages.iter().find_map(holding);
        let index = index.context("this RADV reports no code for the stage; try a later Mesa")?;
        let info = vk::PipelineExecutableInfoKHR::default()
            .pipeline(pipeline)
            .executable_index(index as u32);
        // SAFETY: the index is that of an executable.
        let (statistics, code) = unsafe { (statistics(driver, &info)?, assembly(driver, &info)?) };
        let figure = |name| Some(statistics.iter().find(|it| it.name == name)?.value);
        Ok(Self {
            executable: text(all[index].name_as_c_str()),
            wave_size: all[index].subgroup_size,
            vgprs: figure("VGPRs"),
            sgprs: figure("SGPRs"),
            spilled_vgprs: figure("Spilled VGPRs"),
            spilled_sgprs: figure("Spilled SGPRs"),
            lds_bytes: figure("LDS size"),
            scratch_bytes: figure("Scratch size"),
            code_bytes: figure("Code size"),
            waves_per_simd: figure("Subgroups per SIMD"),
            instructions: figure("Instructions"),
            latency: figure("Latency"),
            inverse_throughput: figure("Inverse Throughput"),
            statistics,
            code,
        })
    }
}

pub fn text(text: Result<&CStr, FromBytesUntilNulError>) -> String {
    text.unwrap_or_default().to_string_lossy().into_owned()
}

/// # Safety
/// `info` must name an executable whose statistics were captured.
unsafe fn statistics(
    driver: &Executables,
    info: &vk::PipelineExecutableInfoKHR,
) -> Result<Vec<Statistic>> {
    // SAFETY: the caller vouches for `info`.
    let all = unsafe { driver.get_pipeline_executable_statistics(info) }?;
    let counts = all.iter().filter_map(|it| {
        let name = text(it.name_as_c_str());
        let is_count = it.format == vk::PipelineExecutableStatisticFormatKHR::UINT64
            && !name.to_lowercase().ends_with("hash");
        is_count.then(|| Statistic {
            name,
            description: text(it.description_as_c_str()),
            // SAFETY: the format says which member is set.
            value: unsafe { it.value.u64 },
        })
    });
    Ok(counts.collect())
}

/// # Safety
/// `info` must name an executable whose representations were captured.
unsafe fn assembly(
    driver: &Executables,
    info: &vk::PipelineExecutableInfoKHR,
) -> Result<Option<String>> {
    // SAFETY: the caller vouches for `info`. This gives the names and sizes.
    let mut all = unsafe { driver.get_pipeline_executable_internal_representations(info) }?;
    let is_code = |it: &vk::PipelineExecutableInternalRepresentationKHR| {
        it.name_as_c_str() == Ok(c"Assembly")
    };
    let Some(index) = all.iter().position(is_code) else {
        return Ok(None);
    };
    let mut bytes = vec![0_u8; all[index].data_size];
    all[index].p_data = bytes.as_mut_ptr().cast();
    let fill = driver
        .fp()
        .get_pipeline_executable_internal_representations_khr;
    let mut count = all.len() as u32;
    // SAFETY: the one element that has a buffer has one of the size that it states.
    unsafe { fill(driver.device(), info, &mut count, all.as_mut_ptr()) }.result()?;
    let code = text(CStr::from_bytes_until_nul(&bytes));
    // Without a disassembler, the driver prints an apology and its own IR instead.
    Ok(
        Some(code)
            .filter(|code| !code.is_empty() && !code.starts_with("Shader disassembly is not")),
    )
}

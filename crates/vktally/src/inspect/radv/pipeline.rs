//! Builds a pipeline around one shader.

use std::ffi::{CStr, CString};

use anyhow::{Context, Result, bail, ensure};
use ash::vk::{self, ShaderStageFlags as Stages};
use ash::{ext, khr};
use vktally_spirv::{Companion, Descriptor, Interface, Module, Stage};

use super::device::Gpu;
use super::{CompiledShader, Shader};

/// The descriptor count assumed for a runtime-sized array.
const UNSIZED: u32 = 1024;

pub const CAPTURE: vk::PipelineCreateFlags = vk::PipelineCreateFlags::from_raw(
    vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR.as_raw()
        | vk::PipelineCreateFlags::CAPTURE_INTERNAL_REPRESENTATIONS_KHR.as_raw(),
);

/// What every kind of pipeline is made of. The shader's own stage comes first.
pub struct Parts<'a> {
    pub gpu: &'a Gpu,
    pub device: &'a ash::Device,
    pub layout: vk::PipelineLayout,
    pub stages: &'a [vk::PipelineShaderStageCreateInfo<'a>],
}

pub fn compile(gpu: &Gpu, shader: Shader) -> Result<CompiledShader> {
    let module = Module::parse(shader.words)?;
    let entry = module.entry_point(&shader.entry, shader.stage)?;
    let interface = Interface::new(&module, entry, &shader.specialization)?;
    let (stage, needs) = stage_flag(shader.stage);
    ensure!(
        needs.iter().all(|extension| gpu.has(extension)),
        "this Mesa has no {} shaders on this target\nTry a later target, such as navi21, or a later Mesa.",
        shader.stage
    );
    let device = &gpu.open()?;

    let given = shader.specialization.0.iter();
    let data: Vec<u8> = given
        .clone()
        .flat_map(|(_, bits)| bits.to_le_bytes())
        .collect();
    let entries = (0..).zip(given).filter_map(|(index, (id, _))| {
        Some(vk::SpecializationMapEntry {
            constant_id: *id,
            offset: 8 * index,
            size: *interface.constant_bytes.get(id)? as usize,
        })
    });
    let entries: Vec<_> = entries.collect();
    let constants = vk::SpecializationInfo::default()
        .map_entries(&entries)
        .data(&data);
    let name = CString::new(shader.entry)?;
    let own = stage_info(device, stage, module.words(), &name)?;
    let mut stages = vec![own.specialization_info(&constants)];
    let companions = interface.companions();
    for Companion { stage, words, .. } in &companions {
        stages.push(stage_info(device, stage_flag(*stage).0, words, c"main")?);
    }
    let parts = Parts {
        gpu,
        device,
        layout: layout(gpu, device, &interface)?,
        stages: &stages,
    };
    let pipeline = match shader.stage {
        Stage::Compute => parts.compute(),
        _ if needs.contains(&khr::ray_tracing_pipeline::NAME) => parts.ray_tracing(),
        _ => parts.graphics(&interface, &companions),
    }?;
    let driver = khr::pipeline_executable_properties::Device::new(&gpu.instance, device);
    // An any-hit shader has no code of its own: it is inlined into the traversal.
    let inlined = (stage == Stages::ANY_HIT_KHR).then_some(Stages::INTERSECTION_KHR);
    let wanted = Vec::from_iter([stage].into_iter().chain(inlined));
    // SAFETY: the pipeline is this device's, and has the capture flags.
    unsafe { CompiledShader::query(&driver, pipeline, &wanted) }
}

/// A stage's flag, and the extensions that its pipeline needs.
fn stage_flag(stage: Stage) -> (Stages, &'static [&'static CStr]) {
    const GRAPHICS: &[&CStr] = &[ext::graphics_pipeline_library::NAME];
    const MESH: &[&CStr] = &[ext::graphics_pipeline_library::NAME, ext::mesh_shader::NAME];
    const RAYS: &[&CStr] = &[khr::ray_tracing_pipeline::NAME];
    match stage {
        Stage::Compute => (Stages::COMPUTE, &[]),
        Stage::Vertex => (Stages::VERTEX, GRAPHICS),
        Stage::TessellationControl => (Stages::TESSELLATION_CONTROL, GRAPHICS),
        Stage::TessellationEvaluation => (Stages::TESSELLATION_EVALUATION, GRAPHICS),
        Stage::Geometry => (Stages::GEOMETRY, GRAPHICS),
        Stage::Fragment => (Stages::FRAGMENT, GRAPHICS),
        Stage::Task => (Stages::TASK_EXT, MESH),
        Stage::Mesh => (Stages::MESH_EXT, MESH),
        Stage::RayGeneration => (Stages::RAYGEN_KHR, RAYS),
        Stage::Intersection => (Stages::INTERSECTION_KHR, RAYS),
        Stage::AnyHit => (Stages::ANY_HIT_KHR, RAYS),
        Stage::ClosestHit => (Stages::CLOSEST_HIT_KHR, RAYS),
        Stage::Miss => (Stages::MISS_KHR, RAYS),
        Stage::Callable => (Stages::CALLABLE_KHR, RAYS),
    }
}

fn stage_info<'a>(
    device: &ash::Device,
    stage: Stages,
    words: &[u32],
    name: &'a CStr,
) -> Result<vk::PipelineShaderStageCreateInfo<'a>> {
    let info = vk::ShaderModuleCreateInfo::default().code(words);
    // SAFETY: `info` outlives the call. If the module is invalid, only this process suffers.
    let module = unsafe { device.create_shader_module(&info, None) }?;
    let info = vk::PipelineShaderStageCreateInfo::default();
    Ok(info.stage(stage).module(module).name(name))
}

/// The descriptors that the shader uses, and every push constant byte.
fn layout(gpu: &Gpu, device: &ash::Device, interface: &Interface) -> Result<vk::PipelineLayout> {
    let mut sets = Vec::new();
    for (&(set, number), binding) in &interface.bindings {
        let limit = gpu.limits.max_bound_descriptor_sets;
        ensure!(set < limit, "it uses set {set}, and the target has {limit}");
        sets.resize(set as usize + 1, Vec::new());
        sets[set as usize].push(
            vk::DescriptorSetLayoutBinding::default()
                .binding(number)
                .descriptor_type(descriptor_type(binding.descriptor)?)
                .descriptor_count(binding.count.unwrap_or(UNSIZED))
                .stage_flags(match binding.descriptor {
                    Descriptor::InputAttachment => Stages::FRAGMENT,
                    _ => Stages::ALL,
                }),
        );
    }
    let create = |bindings: &Vec<_>| {
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(bindings);
        // SAFETY: `info` outlives the call.
        unsafe { device.create_descriptor_set_layout(&info, None) }
    };
    let sets = sets.iter().map(create).collect::<Result<Vec<_>, _>>()?;
    let ranges = [vk::PushConstantRange::default()
        .stage_flags(Stages::ALL)
        .size(gpu.limits.max_push_constants_size)];
    let info = vk::PipelineLayoutCreateInfo::default()
        .set_layouts(&sets)
        .push_constant_ranges(&ranges);
    // SAFETY: the set layouts are this device's.
    Ok(unsafe { device.create_pipeline_layout(&info, None) }?)
}

fn descriptor_type(descriptor: Descriptor) -> Result<vk::DescriptorType> {
    use vk::DescriptorType as Type;
    Ok(match descriptor {
        Descriptor::Sampler => Type::SAMPLER,
        Descriptor::CombinedImageSampler => Type::COMBINED_IMAGE_SAMPLER,
        Descriptor::SampledImage => Type::SAMPLED_IMAGE,
        Descriptor::StorageImage => Type::STORAGE_IMAGE,
        Descriptor::UniformTexelBuffer => Type::UNIFORM_TEXEL_BUFFER,
        Descriptor::StorageTexelBuffer => Type::STORAGE_TEXEL_BUFFER,
        Descriptor::UniformBuffer => Type::UNIFORM_BUFFER,
        Descriptor::StorageBuffer => Type::STORAGE_BUFFER,
        Descriptor::InputAttachment => Type::INPUT_ATTACHMENT,
        Descriptor::AccelerationStructure => Type::ACCELERATION_STRUCTURE_KHR,
        other => bail!("it uses a descriptor of the type {other:?}"),
    })
}

pub fn only(
    made: Result<Vec<vk::Pipeline>, (Vec<vk::Pipeline>, vk::Result)>,
) -> Result<vk::Pipeline> {
    let made = made
        .map_err(|(_, result)| result)
        .context("RADV refuses it; check the module with `spirv-val`")?;
    Ok(made[0])
}

impl Parts<'_> {
    fn compute(&self) -> Result<vk::Pipeline> {
        let info = vk::ComputePipelineCreateInfo::default()
            .flags(CAPTURE)
            .layout(self.layout)
            .stage(self.stages[0]);
        let cache = vk::PipelineCache::null();
        // SAFETY: the handles are this device's, and `info` outlives the call.
        only(unsafe { self.device.create_compute_pipelines(cache, &[info], None) })
    }

    fn ray_tracing(&self) -> Result<vk::Pipeline> {
        use vk::RayTracingShaderGroupTypeKHR as Type;
        let group = |(index, info): (u32, &vk::PipelineShaderStageCreateInfo)| {
            let slot = |stages: Stages| match stages.contains(info.stage) {
                true => index,
                false => vk::SHADER_UNUSED_KHR,
            };
            vk::RayTracingShaderGroupCreateInfoKHR::default()
                .ty(match info.stage {
                    Stages::INTERSECTION_KHR => Type::PROCEDURAL_HIT_GROUP,
                    Stages::ANY_HIT_KHR | Stages::CLOSEST_HIT_KHR => Type::TRIANGLES_HIT_GROUP,
                    _ => Type::GENERAL,
                })
                .general_shader(slot(
                    Stages::RAYGEN_KHR | Stages::MISS_KHR | Stages::CALLABLE_KHR,
                ))
                .closest_hit_shader(slot(Stages::CLOSEST_HIT_KHR))
                .any_hit_shader(slot(Stages::ANY_HIT_KHR))
                .intersection_shader(slot(Stages::INTERSECTION_KHR))
        };
        let groups: Vec<_> = (0..).zip(self.stages).map(group).collect();
        let info = vk::RayTracingPipelineCreateInfoKHR::default()
            .flags(CAPTURE)
            .layout(self.layout)
            .stages(self.stages)
            .groups(&groups)
            .max_pipeline_ray_recursion_depth(2);
        let driver = khr::ray_tracing_pipeline::Device::new(&self.gpu.instance, self.device);
        let (deferred, cache) = (vk::DeferredOperationKHR::null(), vk::PipelineCache::null());
        // SAFETY: the extension is on, the handles are this device's, and `info` outlives the call.
        only(unsafe { driver.create_ray_tracing_pipelines(deferred, cache, &[info], None) })
    }
}

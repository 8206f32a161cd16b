//! `VK_EXT_device_generated_commands`, which is newer than ash, through vulkanalia's types.

use std::ffi::c_void;
use std::ptr;

use vktally_tests::{Commands, Gpu, Layout, Setup, vk};
use vulkanalia_sys::{self as sys, Handle, IndirectCommandsTokenTypeEXT as Token};

use crate::features::fixtures::{
    Features, call, command_buffer, device, with_addresses, with_maintenance5,
};

pub const INDIRECT_PIPELINE: vk::PipelineCreateFlags2KHR =
    vk::PipelineCreateFlags2KHR::from_raw(sys::PipelineCreateFlags2::INDIRECT_BINDABLE_EXT.bits());
pub const INDIRECT_SHADER: vk::ShaderCreateFlagsEXT =
    vk::ShaderCreateFlagsEXT::from_raw(sys::ShaderCreateFlagsEXT::INDIRECT_BINDABLE.bits());

pub fn with_generated_commands(setup: Setup) -> Setup {
    with_maintenance5(with_addresses(setup))
        .extension(c"VK_EXT_device_generated_commands")
        .chain(Features(
            sys::PhysicalDeviceDeviceGeneratedCommandsFeaturesEXT {
                device_generated_commands: sys::TRUE,
                ..Default::default()
            },
        ))
}

fn convert<H: Handle<Repr = u64>>(handle: impl vk::Handle) -> H {
    H::from_raw(handle.as_raw())
}

/// What the commands run.
#[derive(Clone, Copy)]
pub enum Shaders {
    Pipeline(vk::Pipeline),
    Object(vk::ShaderEXT),
    /// An execution set of two.
    Pipelines([vk::Pipeline; 2]),
    /// An execution set of two, and the layout of their one descriptor set.
    Objects([vk::ShaderEXT; 2], vk::DescriptorSetLayout),
}

/// Generated dispatches or draws. A sequence is 8 words: the place in the execution set, one push
/// constant, and then the arguments.
pub struct Generated<'a> {
    gpu: &'a Gpu,
    shaders: Shaders,
    stages: sys::ShaderStageFlags,
    set: sys::IndirectExecutionSetEXT,
    layout: sys::IndirectCommandsLayoutEXT,
    explicit: bool,
}

impl<'a> Generated<'a> {
    /// The first push constant range of `layout` is the one that sequences set.
    pub fn new(
        gpu: &'a Gpu,
        layout: &Layout,
        stages: vk::ShaderStageFlags,
        shaders: Shaders,
        explicit: bool,
    ) -> Self {
        let mut generated = Self {
            gpu,
            shaders,
            stages: sys::ShaderStageFlags::from_bits_truncate(stages.as_raw()),
            set: Handle::null(),
            layout: Handle::null(),
            explicit,
        };
        let kind = generated.create_set(layout);
        generated.create_layout(layout, kind);
        generated
    }

    /// The set is made with its first member, and [`Self::complete_set`] adds the second.
    fn create_set(&mut self, layout: &Layout) -> sys::IndirectExecutionSetInfoTypeEXT {
        let mut info = sys::IndirectExecutionSetCreateInfoEXT::default();
        let (of_pipelines, of_shaders, sets, first);
        match &self.shaders {
            Shaders::Pipeline(_) | Shaders::Object(_) => return info.type_,
            Shaders::Pipelines(members) => {
                of_pipelines = sys::IndirectExecutionSetPipelineInfoEXT {
                    initial_pipeline: convert(members[0]),
                    max_pipeline_count: 2,
                    ..Default::default()
                };
                info.info.pipeline_info = &of_pipelines;
            }
            Shaders::Objects(members, set) => {
                first = convert(members[0]);
                sets = sys::IndirectExecutionSetShaderLayoutInfoEXT {
                    set_layout_count: 1,
                    set_layouts: ptr::from_ref(set).cast(),
                    ..Default::default()
                };
                of_shaders = sys::IndirectExecutionSetShaderInfoEXT {
                    shader_count: 1,
                    initial_shaders: &first,
                    set_layout_infos: &sets,
                    max_shader_count: 2,
                    push_constant_range_count: layout.ranges.len() as u32,
                    push_constant_ranges: layout.ranges.as_ptr().cast(),
                    ..Default::default()
                };
                info.type_ = sys::IndirectExecutionSetInfoTypeEXT::SHADER_OBJECTS;
                info.info.shader_info = &of_shaders;
            }
        }
        // SAFETY: `info` points at the locals above.
        let result = unsafe {
            call!(self.gpu, c"vkCreateIndirectExecutionSetEXT" as PFN_vkCreateIndirectExecutionSetEXT(device(self.gpu), &info, ptr::null(), &mut self.set))
        };
        assert_eq!(result, sys::Result::SUCCESS);
        info.type_
    }

    /// Adds the second member, which may happen after commands were recorded.
    pub fn complete_set(&self) {
        let (gpu, device) = (self.gpu, device(self.gpu));
        // SAFETY: there is one write, to a place that is not in use.
        unsafe {
            match self.shaders {
                Shaders::Pipeline(_) | Shaders::Object(_) => {}
                Shaders::Pipelines([_, second]) => {
                    let write = sys::WriteIndirectExecutionSetPipelineEXT {
                        index: 1,
                        pipeline: convert(second),
                        ..Default::default()
                    };
                    call!(gpu, c"vkUpdateIndirectExecutionSetPipelineEXT" as PFN_vkUpdateIndirectExecutionSetPipelineEXT(device, self.set, 1, &write));
                }
                Shaders::Objects([_, second], _) => {
                    let write = sys::WriteIndirectExecutionSetShaderEXT {
                        index: 1,
                        shader: convert(second),
                        ..Default::default()
                    };
                    call!(gpu, c"vkUpdateIndirectExecutionSetShaderEXT" as PFN_vkUpdateIndirectExecutionSetShaderEXT(device, self.set, 1, &write));
                }
            }
        }
    }

    fn create_layout(&mut self, layout: &Layout, type_: sys::IndirectExecutionSetInfoTypeEXT) {
        let token = |type_, offset, data| sys::IndirectCommandsLayoutTokenEXT {
            type_,
            offset,
            data,
            ..Default::default()
        };
        let stage_flags =
            sys::ShaderStageFlags::from_bits_truncate(layout.ranges[0].stage_flags.as_raw());
        let shader_stages = if matches!(self.shaders, Shaders::Objects(..)) {
            stage_flags
        } else {
            self.stages
        };
        let execution_set = &sys::IndirectCommandsExecutionSetTokenEXT {
            type_,
            shader_stages,
        };
        let push_constant = &sys::IndirectCommandsPushConstantTokenEXT {
            update_range: sys::PushConstantRange {
                stage_flags,
                offset: 0,
                size: 4,
            },
        };
        let work = if self.stages == sys::ShaderStageFlags::COMPUTE {
            Token::DISPATCH
        } else {
            Token::DRAW
        };
        let tokens = [
            token(
                Token::EXECUTION_SET,
                0,
                sys::IndirectCommandsTokenDataEXT { execution_set },
            ),
            token(
                Token::PUSH_CONSTANT,
                4,
                sys::IndirectCommandsTokenDataEXT { push_constant },
            ),
            token(work, 8, Default::default()),
        ];
        let tokens = &tokens[usize::from(self.set.is_null())..];
        let mut info = sys::IndirectCommandsLayoutCreateInfoEXT {
            shader_stages: self.stages,
            indirect_stride: 32,
            pipeline_layout: convert(layout.handle),
            token_count: tokens.len() as u32,
            tokens: tokens.as_ptr(),
            ..Default::default()
        };
        (info.flags).set(
            sys::IndirectCommandsLayoutUsageFlagsEXT::EXPLICIT_PREPROCESS,
            self.explicit,
        );
        // SAFETY: `info` points at the locals above.
        let result = unsafe {
            call!(self.gpu, c"vkCreateIndirectCommandsLayoutEXT" as PFN_vkCreateIndirectCommandsLayoutEXT(device(self.gpu), &info, ptr::null(), &mut self.layout))
        };
        assert_eq!(result, sys::Result::SUCCESS);
    }

    /// Gives `use_chain` the chain that names the shaders, which is empty with an execution set.
    fn with_chain(&self, use_chain: impl FnOnce(*const c_void)) {
        match self.shaders {
            Shaders::Pipeline(pipeline) => {
                let node = sys::GeneratedCommandsPipelineInfoEXT {
                    pipeline: convert(pipeline),
                    ..Default::default()
                };
                use_chain(ptr::from_ref(&node).cast());
            }
            Shaders::Object(shader) => {
                let shader = convert(shader);
                let node = sys::GeneratedCommandsShaderInfoEXT {
                    shader_count: 1,
                    shaders: &shader,
                    ..Default::default()
                };
                use_chain(ptr::from_ref(&node).cast());
            }
            Shaders::Pipelines(_) | Shaders::Objects(..) => use_chain(ptr::null()),
        }
    }

    fn info(&self, next: *const c_void, sequences: &[[u32; 8]]) -> sys::GeneratedCommandsInfoEXT {
        let gpu = self.gpu;
        let ask = sys::GeneratedCommandsMemoryRequirementsInfoEXT {
            next,
            indirect_execution_set: self.set,
            indirect_commands_layout: self.layout,
            max_sequence_count: sequences.len() as u32,
            ..Default::default()
        };
        let mut needs = sys::MemoryRequirements2::default();
        // SAFETY: `ask` points at the caller's chain.
        unsafe {
            call!(
                gpu,
                c"vkGetGeneratedCommandsMemoryRequirementsEXT"
                    as PFN_vkGetGeneratedCommandsMemoryRequirementsEXT(
                        device(gpu),
                        &ask,
                        &mut needs,
                    )
            );
        }
        let size = needs.memory_requirements.size;
        let addressed = vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS;
        let usage = sys::BufferUsageFlags2::PREPROCESS_BUFFER_EXT
            | sys::BufferUsageFlags2::SHADER_DEVICE_ADDRESS;
        let mut usage = vk::BufferUsageFlags2CreateInfoKHR::default()
            .usage(vk::BufferUsageFlags2KHR::from_raw(usage.bits()));
        let preprocessed = vk::BufferCreateInfo::default().size(size + 4);
        let preprocessed = gpu.scratch_from(&preprocessed.push_next(&mut usage), true, &[]);
        sys::GeneratedCommandsInfoEXT {
            next,
            shader_stages: self.stages,
            indirect_execution_set: self.set,
            indirect_commands_layout: self.layout,
            indirect_address: gpu.address(&gpu.scratch(addressed, sequences.as_flattened())),
            indirect_address_size: size_of_val(sequences) as u64,
            preprocess_address: gpu.address(&preprocessed),
            preprocess_size: size,
            max_sequence_count: ask.max_sequence_count,
            ..Default::default()
        }
    }

    /// Executes `sequences`. Explicit preprocessing cannot be done inside a render pass.
    pub fn execute(&self, commands: &Commands, sequences: &[[u32; 8]]) {
        let (gpu, handle) = (self.gpu, command_buffer(commands));
        self.with_chain(|next| {
            let info = self.info(next, sequences);
            // SAFETY: `info` points at the chain.
            unsafe {
                if self.explicit {
                    call!(gpu, c"vkCmdPreprocessGeneratedCommandsEXT" as PFN_vkCmdPreprocessGeneratedCommandsEXT(handle, &info, handle));
                    commands.barrier();
                }
                call!(gpu, c"vkCmdExecuteGeneratedCommandsEXT" as PFN_vkCmdExecuteGeneratedCommandsEXT(handle, self.explicit.into(), &info));
            }
        });
    }
}

impl Drop for Generated<'_> {
    fn drop(&mut self) {
        let (gpu, device) = (self.gpu, device(self.gpu));
        gpu.wait();
        // SAFETY: the device is idle.
        unsafe {
            call!(gpu, c"vkDestroyIndirectCommandsLayoutEXT" as PFN_vkDestroyIndirectCommandsLayoutEXT(device, self.layout, ptr::null()));
            call!(gpu, c"vkDestroyIndirectExecutionSetEXT" as PFN_vkDestroyIndirectExecutionSetEXT(device, self.set, ptr::null()));
        }
    }
}

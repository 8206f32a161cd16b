//! `VK_EXT_descriptor_heap`, whose shaders have no layout and get the slot's address in push data.

use std::ptr;

use vktally_tests::{Commands, Driver, Glsl, Gpu, Layout, Pipeline, Setup, Spirv, on_drivers, vk};
use vulkanalia_sys::{self as sys, DescriptorMappingSourceEXT as Source};

use super::fixtures::{
    Features, call, command_buffer, device, idle, painter_with, record_uncounted, setup,
    with_addresses, with_maintenance5,
};
use super::generated::extension::{preprocess_buffer, with_generated_commands};
use super::libraries::with_libraries;
use super::objects::{Objects, info, with_objects};
use super::witness::{COMPUTE, FRAGMENT, GROUP, SIZE, VERTEX, judge_commands, triangle};

on_drivers!([lavapipe26..]: pipelines, libraries, shader_objects, the_last_bytes_of_push_data, beside_layouts);
on_drivers!([lavapipe26, discrete]: generated_commands);
on_drivers!([lavapipe26]: instrument_reproduces_the_twin);

const HEAP: vk::PipelineCreateFlags2KHR =
    vk::PipelineCreateFlags2KHR::from_raw(sys::PipelineCreateFlags2::DESCRIPTOR_HEAP_EXT.bits());
const ADDRESSED: vk::BufferUsageFlags = vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS;
/// The bytes of push data that every device has.
const PUSH_BYTES: u32 = 256;

fn heap_setup() -> Setup {
    with_heaps(with_maintenance5(with_addresses(setup())))
}

fn with_heaps(setup: Setup) -> Setup {
    let features = sys::PhysicalDeviceDescriptorHeapFeaturesEXT {
        descriptor_heap: sys::TRUE,
        ..Default::default()
    };
    setup
        .extension(c"VK_EXT_descriptor_heap")
        .chain(Features(features))
}

fn no_layout() -> Layout {
    Layout {
        handle: vk::PipelineLayout::null(),
        sets: Vec::new(),
        ranges: Vec::new(),
    }
}

/// Says where the bindings of set 0 are.
struct Mappings {
    _all: Vec<sys::DescriptorSetAndBindingMappingEXT>,
    info: sys::ShaderDescriptorSetAndBindingMappingInfoEXT,
}

impl Mappings {
    /// Binding 0 is the first descriptor of the heap. Binding 1 has `source`, at `offset`.
    fn new(second: Option<(Source, u32)>) -> Self {
        let first = sys::DescriptorSetAndBindingMappingEXT {
            binding_count: 1,
            resource_mask: sys::SpirvResourceTypeFlagsEXT::ALL,
            source: Source::HEAP_WITH_CONSTANT_OFFSET,
            ..Default::default()
        };
        let second =
            second.map(
                |(source, push_data_offset)| sys::DescriptorSetAndBindingMappingEXT {
                    first_binding: 1,
                    source,
                    source_data: sys::DescriptorMappingSourceDataEXT { push_data_offset },
                    ..first
                },
            );
        let all = Vec::from_iter([first].into_iter().chain(second));
        let info = sys::ShaderDescriptorSetAndBindingMappingInfoEXT {
            mapping_count: all.len() as u32,
            mappings: all.as_ptr(),
            ..Default::default()
        };
        Self { _all: all, info }
    }

    fn chain(&self) -> *const std::ffi::c_void {
        ptr::from_ref(&self.info).cast()
    }
}

/// A resource heap whose first descriptor is the output `tally`.
struct Heap<'a>(&'a Gpu, sys::BindHeapInfoEXT);

impl<'a> Heap<'a> {
    /// Room for our descriptor, and for the driver's own after it.
    const HALF: u64 = 1 << 20;

    fn new(gpu: &'a Gpu) -> Self {
        let range = sys::DeviceAddressRangeEXT {
            address: gpu.address(&gpu.buffer_for(ADDRESSED, "tally", &[0; 32])),
            size: 4 * 32,
        };
        let resource = sys::ResourceDescriptorInfoEXT {
            type_: sys::DescriptorType::STORAGE_BUFFER,
            data: sys::ResourceDescriptorDataEXT {
                address_range: &range,
            },
            ..Default::default()
        };
        let mut words = vec![0_u32; Self::HALF as usize / 2];
        let place = sys::HostAddressRangeEXT {
            address: words.as_mut_ptr().cast(),
            size: Self::HALF as usize,
        };
        // SAFETY: the infos point at the locals above.
        let result = unsafe {
            call!(gpu, c"vkWriteResourceDescriptorsEXT" as PFN_vkWriteResourceDescriptorsEXT(device(gpu), 1, &resource, &place))
        };
        assert_eq!(result, sys::Result::SUCCESS);
        let usage =
            vk::BufferUsageFlags::from_raw(sys::BufferUsageFlags::DESCRIPTOR_HEAP_EXT.bits());
        let address = gpu.address(&gpu.scratch(usage | ADDRESSED, &words));
        let info = sys::BindHeapInfoEXT {
            heap_range: sys::DeviceAddressRangeEXT {
                address,
                size: 2 * Self::HALF,
            },
            reserved_range_offset: Self::HALF,
            reserved_range_size: Self::HALF,
            ..Default::default()
        };
        Self(gpu, info)
    }

    fn bind(&self, commands: &Commands) {
        // SAFETY: the info describes the heap's buffer.
        unsafe {
            call!(self.0, c"vkCmdBindResourceHeapEXT" as PFN_vkCmdBindResourceHeapEXT(command_buffer(commands), &self.1))
        }
    }

    fn push(&self, commands: &Commands, words: &[u32]) {
        let info = sys::PushDataInfoEXT {
            data: sys::HostAddressRangeConstEXT {
                address: words.as_ptr().cast(),
                size: size_of_val(words),
            },
            ..Default::default()
        };
        // SAFETY: the info points at the words.
        unsafe {
            call!(
                self.0,
                c"vkCmdPushDataEXT" as PFN_vkCmdPushDataEXT(command_buffer(commands), &info)
            )
        }
    }
}

fn compute(gpu: &Gpu, shader: &Spirv, mappings: &Mappings) -> Pipeline {
    gpu.compute_with(&no_layout(), shader, |mut info| {
        info.stage.p_next = mappings.chain();
        gpu.create_compute(
            info.push_next(&mut vk::PipelineCreateFlags2CreateInfoKHR::default().flags(HEAP)),
        )
    })
}

/// Dispatches and draws the witnesses. `create` gets an info whose stages have their mappings.
fn dispatch_and_draw(
    gpu: &Gpu,
    create: impl FnOnce(
        vk::GraphicsPipelineCreateInfo,
        &[vk::PipelineShaderStageCreateInfo],
    ) -> vk::Pipeline,
) {
    let (heap, mappings, target) = (
        Heap::new(gpu),
        Mappings::new(None),
        gpu.target("image", SIZE),
    );
    let kernel = compute(gpu, &COMPUTE.compile(), &mappings);
    let painter = painter_with(gpu, &no_layout(), &target, |info| {
        // SAFETY: the info has two stages.
        let mut stages = unsafe {
            info.p_stages
                .cast::<[vk::PipelineShaderStageCreateInfo; 2]>()
                .read()
        };
        stages
            .iter_mut()
            .for_each(|stage| stage.p_next = mappings.chain());
        create(info, &stages)
    });
    gpu.run(|commands| {
        heap.bind(commands);
        // As much as DXVK pushes.
        heap.push(commands, &[7; 60]);
        commands
            .bind(&kernel)
            .dispatch(2)
            .barrier()
            .render(&target, || {
                commands.bind(&painter).draw(3, 0..1).draw(3, 0..2);
            });
        commands.barrier().dispatch(1);
    });
}

fn judge(driver: &Driver, program: &vktally_tests::Program) {
    let expected = [2 * GROUP, triangle(driver), 2 * triangle(driver), GROUP];
    judge_commands(
        &program.record(),
        &[&COMPUTE, &VERTEX, &FRAGMENT],
        &expected,
    );
}

fn create_with(
    gpu: &Gpu,
    info: vk::GraphicsPipelineCreateInfo,
    flags: vk::PipelineCreateFlags2KHR,
) -> vk::Pipeline {
    gpu.create_graphics(
        info.push_next(&mut vk::PipelineCreateFlags2CreateInfoKHR::default().flags(HEAP | flags)),
    )
}

fn pipelines(driver: &Driver) {
    let program = driver.program(heap_setup(), |gpu| {
        dispatch_and_draw(gpu, |info, stages| {
            create_with(gpu, info.stages(stages), Default::default())
        });
    });
    judge(driver, &program);
    let timed = program.record_as(&["--time"], &[]);
    timed.assert_same_as(program.plain());
    assert_eq!(timed.report("draw").column("gpu_time").len(), 4);
}

fn libraries(driver: &Driver) {
    use vk::GraphicsPipelineLibraryFlagsEXT as Part;
    let program = driver.program(with_libraries(heap_setup()), |gpu| {
        dispatch_and_draw(gpu, |info, stages| {
            let parts = [
                (
                    Part::VERTEX_INPUT_INTERFACE | Part::PRE_RASTERIZATION_SHADERS,
                    &stages[..1],
                ),
                (
                    Part::FRAGMENT_SHADER | Part::FRAGMENT_OUTPUT_INTERFACE,
                    &stages[1..],
                ),
            ];
            let parts = parts.map(|(part, stages)| {
                let mut part = vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(part);
                create_with(
                    gpu,
                    info.stages(stages).push_next(&mut part),
                    vk::PipelineCreateFlags2KHR::LIBRARY,
                )
            });
            let mut parts = vk::PipelineLibraryCreateInfoKHR::default().libraries(&parts);
            create_with(
                gpu,
                vk::GraphicsPipelineCreateInfo::default().push_next(&mut parts),
                Default::default(),
            )
        });
    });
    // Validation 1.4.341 forgets that a linked pipeline uses heaps, and asks for push constants.
    judge(
        driver,
        &program.excusing(&["VUID-vkCmdDraw-maintenance4-08602"]),
    );
}

fn shader_objects(driver: &Driver) {
    let program = driver.program(with_objects(heap_setup()), |gpu| {
        let (heap, mappings, objects) = (Heap::new(gpu), Mappings::new(None), Objects::new(gpu));
        let target = gpu.dynamic_target("image", SIZE);
        let flags =
            vk::ShaderCreateFlagsEXT::from_raw(sys::ShaderCreateFlagsEXT::DESCRIPTOR_HEAP.bits());
        let no_set = vktally_tests::Bindings {
            layout: Default::default(),
            set: Default::default(),
        };
        let shaders = [VERTEX, FRAGMENT, COMPUTE].map(|witness| witness.compile());
        let [vertex, fragment, kernel] = objects.create(shaders.each_ref().map(|shader| {
            let mut info = info(shader, &no_set).flags(flags);
            (info.p_next, info.set_layout_count, info.p_set_layouts) =
                (mappings.chain(), 0, ptr::null());
            info
        }));
        gpu.run(|commands| {
            heap.bind(commands);
            objects.bind(commands, vk::ShaderStageFlags::COMPUTE, kernel);
            commands.dispatch(2).barrier().render(&target, || {
                objects.prepare_draw(commands, &target, [vertex, fragment]);
                commands.draw(3, 0..1).draw(3, 0..2);
            });
            commands.barrier().dispatch(1);
        });
    });
    judge(driver, &program);
}

/// The program pushes all bytes once. A shader that reads the last 8, in one of three ways, runs
/// between two that we count.
fn the_last_bytes_of_push_data(driver: &Driver) {
    const LAST: u32 = PUSH_BYTES - 8;
    let cases = [
        (
            "layout(push_constant) uniform P { layout(offset = 248) uvec2 seen; }",
            None,
        ),
        (
            "layout(binding = 1) uniform P { uvec2 before; uvec2 seen; }",
            Some((Source::PUSH_DATA, LAST - 8)),
        ),
        (
            "layout(binding = 1) readonly buffer P { uvec2 seen; }",
            Some((Source::PUSH_ADDRESS, LAST)),
        ),
    ];
    driver.cases(cases, |driver, (block, mapping)| {
        let program = driver.program(heap_setup(), |gpu| {
            let source = format!(
                "#version 450
layout(binding = 0) buffer Tally {{ uvec2 tally[]; }};
{block};
void main() {{ tally[3] = seen; }}"
            );
            let reader = compute(
                gpu,
                &Glsl::new("last.comp", &source).compile(),
                &Mappings::new(mapping),
            );
            let (heap, kernel) = (
                Heap::new(gpu),
                compute(gpu, &COMPUTE.compile(), &Mappings::new(None)),
            );
            let mut words = [0; PUSH_BYTES as usize / 4];
            let address = gpu.address(&gpu.scratch(ADDRESSED, &[11, 13]));
            *words.last_chunk_mut().unwrap() = match mapping {
                Some((Source::PUSH_ADDRESS, _)) => [address as u32, (address >> 32) as u32],
                _ => [11, 13],
            };
            gpu.run(|commands| {
                heap.bind(commands);
                heap.push(commands, &words);
                for pipeline in [&kernel, &reader, &kernel] {
                    commands.bind(pipeline).dispatch(1).barrier();
                }
            });
        });
        assert_eq!(program.plain().output("tally")[6..8], [11, 13]);
        let recording = record_uncounted(&program, &[], 1, "reads push data beyond byte 248");
        judge_commands(&recording, &[&COMPUTE], &[GROUP, 0, GROUP]);
    });
}

/// Push data and push constants each invalidate the other kind's descriptors. So a pipeline that
/// needs none, and runs among the other kind's, is not counted. Every other is.
fn beside_layouts(driver: &Driver) {
    let program = driver.program(heap_setup(), |gpu| {
        let (heap, mappings) = (Heap::new(gpu), Mappings::new(None));
        let sum = crate::fixtures::adder(gpu);
        let witness = compute(gpu, &COMPUTE.compile(), &mappings);
        let idle = [
            gpu.compute(&gpu.layout(&[]), &idle()),
            compute(gpu, &idle(), &mappings),
        ];
        gpu.run(|commands| {
            let run = |pipelines: [&Pipeline; 3]| {
                for pipeline in pipelines {
                    commands.bind_alone(pipeline).dispatch(1).barrier();
                }
            };
            for _ in 0..2 {
                commands.bind(&sum);
                run([&sum, &idle[1], &sum]);
                heap.bind(commands);
                run([&witness, &idle[0], &witness]);
            }
        });
    });
    let recording = record_uncounted(&program, &[], 4, "counting it would unbind");
    let sums = crate::fixtures::GROUP;
    judge_commands(
        &recording,
        &[&COMPUTE],
        &[sums, 0, sums, GROUP, 0, GROUP].repeat(2),
    );
}

/// Each sequence pushes data and dispatches. Data that reaches the address would send the twin's
/// counts anywhere, so then the original runs.
fn generated_commands(driver: &Driver) {
    use sys::{Handle, IndirectCommandsTokenTypeEXT as Token};
    driver.cases([8, PUSH_BYTES], |driver, size| {
        let program = driver.program(with_heaps(with_generated_commands(setup())), |gpu| {
            let (heap, kernel) = (Heap::new(gpu), compute(gpu, &COMPUTE.compile(), &Mappings::new(None)));
            let update_range = sys::PushConstantRange { stage_flags: sys::ShaderStageFlags::ALL, offset: 0, size };
            let push_constant = &sys::IndirectCommandsPushConstantTokenEXT { update_range };
            let tokens = [(Token::PUSH_DATA, 0), (Token::DISPATCH, size)].map(|(type_, offset)| sys::IndirectCommandsLayoutTokenEXT {
                type_,
                offset,
                data: sys::IndirectCommandsTokenDataEXT { push_constant },
                ..Default::default()
            });
            let shader_stages = sys::ShaderStageFlags::COMPUTE;
            let layout_info = sys::IndirectCommandsLayoutCreateInfoEXT {
                shader_stages,
                indirect_stride: size + 12,
                token_count: 2,
                tokens: tokens.as_ptr(),
                ..Default::default()
            };
            let sequence = [&vec![u32::MAX; size as usize / 4][..], &[3, 1, 1]].concat();
            let pipeline = sys::GeneratedCommandsPipelineInfoEXT {
                pipeline: Handle::from_raw(vk::Handle::as_raw(kernel.handle)),
                ..Default::default()
            };
            let mut info = sys::GeneratedCommandsInfoEXT {
                next: ptr::from_ref(&pipeline).cast(),
                shader_stages,
                indirect_address: gpu.address(&gpu.scratch(ADDRESSED, &sequence)),
                indirect_address_size: size_of_val(&sequence[..]) as u64,
                preprocess_address: preprocess_buffer(gpu, 1 << 16),
                preprocess_size: 1 << 16,
                max_sequence_count: 1,
                ..Default::default()
            };
            // SAFETY: the infos point at the locals above, and the layout outlives its use.
            unsafe {
                let (device, layout) = (device(gpu), &raw mut info.indirect_commands_layout);
                let result = call!(gpu, c"vkCreateIndirectCommandsLayoutEXT" as PFN_vkCreateIndirectCommandsLayoutEXT(device, &layout_info, ptr::null(), layout));
                assert_eq!(result, sys::Result::SUCCESS);
                gpu.submit_and_wait(&[gpu.record_once(|commands| {
                    heap.bind(commands.bind(&kernel));
                    call!(gpu, c"vkCmdExecuteGeneratedCommandsEXT" as PFN_vkCmdExecuteGeneratedCommandsEXT(command_buffer(commands), sys::FALSE, &info));
                    commands.barrier();
                })]);
                call!(gpu, c"vkDestroyIndirectCommandsLayoutEXT" as PFN_vkDestroyIndirectCommandsLayoutEXT(device, info.indirect_commands_layout, ptr::null()));
            }
        });
        assert_eq!(program.plain().output("tally")[0], 3 * GROUP as u32);
        if size < PUSH_BYTES {
            judge_commands(&program.record(), &[&COMPUTE], &[3 * GROUP]);
        } else {
            record_uncounted(&program, &[], 1, "generated commands write");
        }
    });
}

fn instrument_reproduces_the_twin(driver: &Driver) {
    let shader = COMPUTE.compile();
    let program = driver.program(heap_setup(), |gpu| {
        let (heap, kernel) = (Heap::new(gpu), compute(gpu, &shader, &Mappings::new(None)));
        gpu.run(|commands| {
            heap.bind(commands);
            commands.bind(&kernel).dispatch(1);
        });
    });
    let program = program.on_fake_layer("modules");
    let recording = program.record();
    let offset = PUSH_BYTES - 8;
    let options =
        format!("--flush lavapipe25 --subgroups --atomics64 --specialize --offset {offset}");
    crate::instrument::assert_reproduced(&recording.folder, &shader, &options);
}

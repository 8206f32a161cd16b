//! The spare descriptor set, and the ways in which a program binds descriptors around it.

use std::ptr;

use vktally_tests::ash::{ext, khr};
use vktally_tests::vk::{DescriptorSetLayoutCreateFlags as SetFlags, DescriptorType as Type};
use vktally_tests::{Bindings, Buffer, Driver, Gpu, Layout, Resource, Setup, on_drivers, vk};

use super::fixtures::{
    NO_ADDRESSES, full_layout, idle, painter, properties, record_uncounted, set_layout, set_of,
    setup, with_addresses, words,
};
use super::witness::{
    COMPUTE, FRAGMENT, GROUP, SIZE, VERTEX, Witness, judge_commands, tally, triangle,
};

on_drivers!([swiftshader, lavapipe25..]: every_push_constant_byte, every_set, sets_are_put_back);
on_drivers!([lavapipe25..]: push_descriptors_are_put_back);
on_drivers!([lavapipe25..]: descriptor_buffers, descriptor_buffers_leave_no_spare_set, sets_outlive_descriptor_buffers, commands_that_take_structures);

const POINT: vk::PipelineBindPoint = vk::PipelineBindPoint::COMPUTE;
const STAGE: vk::ShaderStageFlags = vk::ShaderStageFlags::COMPUTE;

/// Loops as often as its two other sets say.
const TWO_SETS: Witness = Witness(
    "two_sets.comp",
    "layout(set = 1, binding = 0) readonly buffer A { uint a; };
layout(set = 2, binding = 0) readonly buffer B { uint b; };
void main() {
    for (uint i = 0u; i < a + b; i++)
        count(6);
}",
);

const TWO_BINDINGS: Witness = Witness(
    "two_bindings.comp",
    "layout(set = 1, binding = 0) readonly buffer A { uint a; };
layout(set = 1, binding = 1) readonly buffer B { uint b; };
void main() {
    for (uint i = 0u; i < a + b; i++)
        count(6);
}",
);

fn first_word(buffer: &Buffer) -> [vk::DescriptorBufferInfo; 1] {
    [vk::DescriptorBufferInfo::default()
        .buffer(buffer.handle)
        .range(4)]
}

fn dispatch_and_draw(gpu: &Gpu, layout: &Layout) {
    let target = gpu.target("image", SIZE);
    let (compute, graphics) = (
        gpu.compute(layout, &COMPUTE.compile()),
        painter(gpu, layout, &target),
    );
    gpu.run(|commands| {
        commands
            .bind(&compute)
            .dispatch(2)
            .barrier()
            .dispatch(1)
            .barrier();
        commands.render(&target, || {
            commands.bind(&graphics).draw(3, 0..1).draw(3, 0..2);
        });
    });
}

const WITNESSES: [&Witness; 3] = [&COMPUTE, &VERTEX, &FRAGMENT];

fn invocations(driver: &Driver) -> [u64; 4] {
    [2 * GROUP, GROUP, triangle(driver), 2 * triangle(driver)]
}

fn every_push_constant_byte(driver: &Driver) {
    let program = driver.program(setup(), |gpu| {
        dispatch_and_draw(gpu, &full_layout(gpu, &[&tally(gpu)]));
    });
    judge_commands(&program.record(), &WITNESSES, &invocations(driver));
    let nothing = [("VKTALLY_DISABLE", "addresses,subgroups,atomics64")];
    judge_commands(
        &program.record_with(&nothing),
        &WITNESSES,
        &invocations(driver),
    );
    let no_sets = [("VKTALLY_DISABLE", "sets")];
    record_uncounted(&program, &no_sets, 4, "no 8 bytes of push constants free");
}

fn every_set(driver: &Driver) {
    let program = driver.program(setup(), |gpu| {
        let (tally, other) = (
            tally(gpu),
            gpu.bindings(&[Resource::Storage(&gpu.buffer("other", &[0]))]),
        );
        let mut sets = vec![&other; gpu.limits().max_bound_descriptor_sets as usize];
        sets[0] = &tally;
        dispatch_and_draw(gpu, &gpu.layout(&sets));
    });
    judge_commands(&program.record(), &WITNESSES, &invocations(driver));
    record_uncounted(&program, &NO_ADDRESSES, 4, "every descriptor set");
}

/// The sets of a long layout are bound once. Our set then replaces its set 1 for a shorter layout,
/// and its set 0 for an incompatible one.
fn sets_are_put_back(driver: &Driver) {
    let program = driver.program(setup(), |gpu| {
        let mut words = [0; 129];
        (words[64], words[128]) = (3, 40);
        let info = first_word(&gpu.buffer("a", &words));
        let write = vk::WriteDescriptorSet::default().descriptor_type(Type::STORAGE_BUFFER_DYNAMIC);
        let (tally, a) = (tally(gpu), set_of(gpu, write.buffer_info(&info)));
        let b = gpu.bindings(&[Resource::Storage(&gpu.buffer("b", &[100]))]);
        let layout = gpu.layout(&[&tally, &a, &b]);
        let long = gpu.compute(&layout, &TWO_SETS.compile());
        let short = gpu.compute(&gpu.layout(&[&tally]), &COMPUTE.compile());
        let empty = gpu.compute(&gpu.layout(&[]), &idle());
        gpu.run(|commands| {
            let run = |pipeline| commands.bind_alone(pipeline).dispatch(1).barrier();
            commands.bind_sets(POINT, &layout, 0, &layout.sets, &[256]);
            for pipeline in [&short, &long, &empty, &long, &empty] {
                run(pipeline);
            }
            commands.bind_sets(POINT, &layout, 1, &[a.set], &[512]);
            run(&long);
        });
    });
    assert_eq!(program.plain().output("tally")[6], 103 + 103 + 140);
    let recording = program.record_with(&NO_ADDRESSES);
    judge_commands(&recording, &[&COMPUTE, &TWO_SETS], &[GROUP, 1, 1, 1, 1, 1]);
}

/// A template that pushes binding 1 of set 1.
fn push_template(gpu: &Gpu, layout: &Layout) -> vk::DescriptorUpdateTemplate {
    let entries = [vk::DescriptorUpdateTemplateEntry::default()
        .dst_binding(1)
        .descriptor_count(1)
        .descriptor_type(Type::STORAGE_BUFFER)];
    let info = vk::DescriptorUpdateTemplateCreateInfo::default()
        .descriptor_update_entries(&entries)
        .template_type(vk::DescriptorUpdateTemplateType::PUSH_DESCRIPTORS_KHR)
        .pipeline_bind_point(POINT)
        .pipeline_layout(layout.handle)
        .set(1);
    // SAFETY: `info` borrows the entries.
    gpu.own(unsafe { gpu.device.create_descriptor_update_template(&info, None) })
}

/// Our set replaces the pushed one, also between two pushes that each fill half of it.
fn push_descriptors_are_put_back(driver: &Driver) {
    let program = driver.program(setup().extension(khr::push_descriptor::NAME), |gpu| {
        let pusher = khr::push_descriptor::Device::new(&gpu.instance, &gpu.device);
        let pushed = set_layout(
            gpu,
            SetFlags::PUSH_DESCRIPTOR_KHR,
            STAGE,
            &[Type::STORAGE_BUFFER; 2],
        );
        let tally = tally(gpu);
        let layout = gpu.layout(&[&tally, &pushed]);
        let long = gpu.compute(&layout, &TWO_BINDINGS.compile());
        let short = gpu.compute(&gpu.layout(&[&tally]), &COMPUTE.compile());
        let template = push_template(gpu, &layout);
        let [a, b, c] = [("a", 3), ("b", 100), ("c", 40)]
            .map(|(name, word)| first_word(&gpu.buffer(name, &[word])));
        gpu.run(|commands| {
            let run = |pipeline| commands.bind_alone(pipeline).dispatch(1).barrier();
            let (handle, layout) = (commands.handle, layout.handle);
            let push = |info| {
                let write = vk::WriteDescriptorSet::default().descriptor_type(Type::STORAGE_BUFFER);
                // SAFETY: the write borrows its info.
                unsafe {
                    pusher.cmd_push_descriptor_set(
                        handle,
                        POINT,
                        layout,
                        1,
                        &[write.buffer_info(info)],
                    )
                };
            };
            push(&a);
            // SAFETY: the template reads one buffer info.
            unsafe {
                pusher.cmd_push_descriptor_set_with_template(
                    handle,
                    template,
                    layout,
                    1,
                    b.as_ptr().cast(),
                )
            };
            commands.bind(&short).dispatch(1).barrier();
            run(&long);
            run(&short);
            push(&c);
            run(&long);
        });
    });
    assert_eq!(program.plain().output("tally")[6], 103 + 140);
    for variables in [&[][..], &NO_ADDRESSES] {
        let recording = program.record_with(variables);
        judge_commands(
            &recording,
            &[&COMPUTE, &TWO_BINDINGS],
            &[GROUP, 1, GROUP, 1],
        );
    }
}

fn descriptor_buffer_setup() -> Setup {
    with_addresses(setup())
        .needs_validation_1_4()
        .extension(ext::descriptor_buffer::NAME)
        .chain(vk::PhysicalDeviceDescriptorBufferFeaturesEXT::default().descriptor_buffer(true))
}

/// Set 0 of the witnesses, and the address of a descriptor buffer that holds it.
fn tally_in_buffer(gpu: &Gpu, buffers: &ext::descriptor_buffer::Device) -> (Bindings, u64) {
    let addressed = vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS;
    let tally = vk::DescriptorAddressInfoEXT::default()
        .address(gpu.address(&gpu.buffer_for(addressed, "tally", &[0; 2])))
        .range(8);
    let info = vk::DescriptorGetInfoEXT::default()
        .ty(Type::STORAGE_BUFFER)
        .data(vk::DescriptorDataEXT {
            p_storage_buffer: ptr::from_ref(&tally),
        });
    let set = set_layout(
        gpu,
        SetFlags::DESCRIPTOR_BUFFER_EXT,
        STAGE,
        &[Type::STORAGE_BUFFER],
    );
    let sizes: vk::PhysicalDeviceDescriptorBufferPropertiesEXT = properties(gpu);
    let mut bytes = [0; 1024];
    // SAFETY: `info` points at `tally`, and the layout is for descriptor buffers.
    unsafe {
        let at = buffers.get_descriptor_set_layout_binding_offset(set.layout, 0) as usize;
        buffers.get_descriptor(
            &info,
            &mut bytes[at..][..sizes.storage_buffer_descriptor_size],
        );
    }
    let usage = addressed | vk::BufferUsageFlags::RESOURCE_DESCRIPTOR_BUFFER_EXT;
    (set, gpu.address(&gpu.scratch(usage, &words(&bytes))))
}

fn descriptor_buffers(driver: &Driver) {
    let program = driver.program(descriptor_buffer_setup(), |gpu| {
        let buffers = ext::descriptor_buffer::Device::new(&gpu.instance, &gpu.device);
        let (set, address) = tally_in_buffer(gpu, &buffers);
        let pipeline = gpu.compute_with(&gpu.layout(&[&set]), &COMPUTE.compile(), |info| {
            gpu.create_compute(info.flags(vk::PipelineCreateFlags::DESCRIPTOR_BUFFER_EXT))
        });
        let binding = vk::DescriptorBufferBindingInfoEXT::default()
            .address(address)
            .usage(vk::BufferUsageFlags::RESOURCE_DESCRIPTOR_BUFFER_EXT);
        gpu.run(|commands| {
            let (handle, layout) = (commands.handle, pipeline.layout.handle);
            // SAFETY: the buffer holds the layout's one set.
            unsafe {
                buffers.cmd_bind_descriptor_buffers(handle, &[binding]);
                buffers.cmd_set_descriptor_buffer_offsets(handle, POINT, layout, 0, &[0], &[0]);
            }
            commands.bind_alone(&pipeline).dispatch(3);
        });
    });
    judge_commands(&program.record(), &[&COMPUTE], &[3 * GROUP]);
    record_uncounted(&program, &NO_ADDRESSES, 1, "descriptor buffers");
}

/// The pipeline has no sets, so only its flag tells that ours cannot be bound.
fn descriptor_buffers_leave_no_spare_set(driver: &Driver) {
    let program = driver.program(descriptor_buffer_setup(), |gpu| {
        let pipeline = gpu.compute_with(&full_layout(gpu, &[]), &idle(), |info| {
            gpu.create_compute(info.flags(vk::PipelineCreateFlags::DESCRIPTOR_BUFFER_EXT))
        });
        gpu.run(|commands| {
            commands.bind(&pipeline).dispatch(1);
        });
    });
    record_uncounted(&program, &[], 1, "descriptor buffers");
}

/// Binding a descriptor buffer unbinds nothing, so the set that ours replaced must come back.
fn sets_outlive_descriptor_buffers(driver: &Driver) {
    let program = driver.program(descriptor_buffer_setup(), |gpu| {
        let buffers = ext::descriptor_buffer::Device::new(&gpu.instance, &gpu.device);
        let usage = vk::BufferUsageFlags::RESOURCE_DESCRIPTOR_BUFFER_EXT;
        let buffer = gpu.scratch(usage | vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS, &[0]);
        let binding = vk::DescriptorBufferBindingInfoEXT::default()
            .address(gpu.address(&buffer))
            .usage(usage);
        let witness = gpu.compute(&gpu.layout(&[&tally(gpu)]), &COMPUTE.compile());
        let full = gpu.compute(&full_layout(gpu, &[]), &idle());
        gpu.run(|commands| {
            commands.bind(&witness).bind(&full).dispatch(1);
            // SAFETY: the binding holds no pointers.
            unsafe { buffers.cmd_bind_descriptor_buffers(commands.handle, &[binding]) };
            commands.bind_alone(&witness).dispatch(2);
        });
    });
    judge_commands(&program.record(), &[&COMPUTE], &[1, 2 * GROUP]);
}

/// The newer forms of bind and push name stages, and no bind point. An empty layout comes between
/// them and their dispatch.
fn commands_that_take_structures(driver: &Driver) {
    const PUSHED: Witness = Witness(
        "pushed_too.comp",
        "layout(set = 1, binding = 0) readonly buffer A { uint a; };
layout(push_constant) uniform Push { uint b; };
void main() {
    for (uint i = 0u; i < a + b; i++)
        count(6);
}",
    );
    let setup = (setup().needs_validation_1_4())
        .extension(khr::push_descriptor::NAME)
        .extension(khr::maintenance6::NAME)
        .chain(vk::PhysicalDeviceMaintenance6FeaturesKHR::default().maintenance6(true));
    let program = driver.program(setup, |gpu| {
        let device = khr::maintenance6::Device::new(&gpu.instance, &gpu.device);
        let pushed = set_layout(
            gpu,
            SetFlags::PUSH_DESCRIPTOR_KHR,
            STAGE,
            &[Type::STORAGE_BUFFER],
        );
        let layout = gpu.layout_with(&[&tally(gpu), &pushed], &[(STAGE, 0..4)]);
        let (witness, empty) = (
            gpu.compute(&layout, &PUSHED.compile()),
            gpu.compute(&gpu.layout(&[]), &idle()),
        );
        let (a, b) = (first_word(&gpu.buffer("a", &[3])), 40u32.to_ne_bytes());
        let write = vk::WriteDescriptorSet::default().descriptor_type(Type::STORAGE_BUFFER);
        let writes = [write.buffer_info(&a)];
        let sets = vk::BindDescriptorSetsInfoKHR::default()
            .layout(layout.handle)
            .descriptor_sets(&layout.sets[..1]);
        let descriptors = vk::PushDescriptorSetInfoKHR::default()
            .layout(layout.handle)
            .set(1)
            .descriptor_writes(&writes);
        let constants = vk::PushConstantsInfoKHR::default()
            .layout(layout.handle)
            .values(&b);
        // SAFETY: each info borrows what it points to.
        gpu.run(|commands| unsafe {
            device.cmd_bind_descriptor_sets2(commands.handle, &sets.stage_flags(STAGE));
            device.cmd_push_descriptor_set2(commands.handle, &descriptors.stage_flags(STAGE));
            commands.bind_alone(&empty).dispatch(1);
            device.cmd_push_constants2(commands.handle, &constants.stage_flags(STAGE));
            commands.bind_alone(&witness).dispatch(2);
        });
    });
    assert_eq!(program.plain().output("tally")[6], 2 * 43);
    for variables in [&[][..], &NO_ADDRESSES] {
        judge_commands(&program.record_with(variables), &[&PUSHED], &[1, 2]);
    }
}

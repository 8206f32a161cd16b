//! We pass a slot's address in push constants. The program's own values must not notice.

use std::ffi::c_void;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use vktally_tests::{
    Driver, Glsl, Gpu, Graphics, Pipeline, Resource, Setup, Spirv, on_drivers, vk,
};

use crate::features::fixtures::{record_uncounted, setup, with_addresses};
use crate::features::objects::{Objects, info, with_objects};
use crate::fixtures::{PIXELS, SIZE, gradient, modern, painter};

on_drivers!(
    survive_another_layout,
    the_bytes_of_a_forwarded_address_survive,
    the_last_bytes_survive_too,
    a_range_for_each_stage,
    a_range_for_one_stage,
    a_block_longer_than_its_range,
    a_block_that_reaches_the_address,
    a_layout_with_an_allocator,
);
on_drivers!([lavapipe22..]: buffer_references);
on_drivers!([lavapipe25..]: a_shader_object_that_reaches_the_address);

/// A pipeline that copies the last two of its `bytes` of push constants to the output `copy`.
fn copier(gpu: &Gpu, bytes: u32) -> Pipeline {
    let source = format!(
        "#version 450
layout(push_constant) uniform Push {{ layout(offset = {}) uvec2 pushed; }};
layout(binding = 0) buffer Copy {{ uvec2 copy; }};
void main() {{
    copy = pushed;
}}
",
        bytes - 8
    );
    let set = gpu.bindings(&[Resource::Storage(&gpu.buffer("copy", &[0; 2]))]);
    let layout = gpu.layout_with(&[&set], &[(vk::ShaderStageFlags::COMPUTE, 0..bytes)]);
    gpu.compute(&layout, &Glsl::new("copy.comp", &source).compile())
}

/// Pushes for the copier, runs a pipeline of another layout, and only then the copier. The other
/// one draws, because lavapipe itself loses the values over a dispatch of another layout.
fn push_early(gpu: &Gpu, bytes: u32) {
    let target = gpu.target("image", SIZE);
    let (copier, other) = (copier(gpu, bytes), painter(gpu, &target));
    gpu.run(|commands| {
        let draw = || {
            commands.bind(&other).draw(3, 0..1);
        };
        commands.push(&copier.layout, 0, &vec![0x0101_0101; bytes as usize / 4]);
        commands.push(&copier.layout, bytes - 8, &[0x1234_5678, 0x9abc_def0]);
        commands
            .render(&target, draw)
            .bind(&copier)
            .dispatch(1)
            .barrier()
            .render(&target, draw);
    });
}

fn survive_another_layout(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| push_early(gpu, 16));
    assert_eq!(program.plain().output("copy"), [0x1234_5678, 0x9abc_def0]);
    assert_eq!(
        program.record().report("draw").column("invocations"),
        [driver.vertices(3) + PIXELS, 1, driver.vertices(3) + PIXELS]
    );
}

/// The copier's last bytes are where the painter's vertex shader may get the address.
fn the_bytes_of_a_forwarded_address_survive(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        push_early(gpu, gpu.limits().max_push_constants_size - 8);
    });
    assert_eq!(program.plain().output("copy"), [0x1234_5678, 0x9abc_def0]);
    assert_eq!(
        program.record().report("draw").column("invocations"),
        [driver.vertices(3) + PIXELS, 1, driver.vertices(3) + PIXELS]
    );
}

fn the_last_bytes_survive_too(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        push_early(gpu, gpu.limits().max_push_constants_size);
    });
    program.plain().assert_valid();
    assert_eq!(program.plain().output("copy"), [0x1234_5678, 0x9abc_def0]);
    let recording = program.record_unchecked(&[]);
    recording.assert_same_as(program.plain());
    // The copier leaves no room for an address. Its count is exact, or is reported as missing.
    let report = recording.report("draw");
    let copier = u64::from(recording.uncounted().is_empty());
    assert_eq!(
        report.column("invocations"),
        [
            driver.vertices(3) + PIXELS,
            copier,
            driver.vertices(3) + PIXELS
        ]
    );
}

/// Covers the target when `scale` is 4, and nothing when it is 0.
const VERTEX: &str = "#version 450
layout(push_constant) uniform Push { uint scale; };
void main() {
    gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * float(scale) - 1.0, 0.0, 1.0);
}
";

fn a_range_for_each_stage(driver: &Driver) {
    const FRAGMENT: &str = "#version 450
layout(push_constant) uniform Push { layout(offset = 16) uint pixel; };
layout(location = 0) out vec4 colour;
void main() {
    colour = unpackUnorm4x8(pixel);
}
";
    let program = driver.program(Setup::default(), |gpu| {
        let target = gpu.target("image", SIZE);
        let ranges = [
            (vk::ShaderStageFlags::VERTEX, 0..4),
            (vk::ShaderStageFlags::FRAGMENT, 16..20),
        ];
        let layout = gpu.layout_with(&[], &ranges);
        let shaders = &[
            &Glsl::new("scale.vert", VERTEX).compile(),
            &Glsl::new("flat.frag", FRAGMENT).compile(),
        ];
        let pipeline = gpu.graphics(
            &layout,
            &target,
            Graphics {
                shaders,
                ..Default::default()
            },
        );
        gpu.run(|commands| {
            commands.render(&target, || {
                commands
                    .push(&layout, 0, &[0])
                    .push(&layout, 16, &[0xff80_4020]);
                commands
                    .bind(&pipeline)
                    .draw(3, 0..1)
                    .push(&layout, 0, &[4])
                    .draw(3, 0..1);
            });
        });
    });
    assert_eq!(
        program.plain().output("image"),
        [0xff80_4020; PIXELS as usize]
    );
    assert_eq!(
        program.record().report("draw").column("invocations"),
        [driver.vertices(3), driver.vertices(3) + PIXELS]
    );
}

/// The fragment shader reads no push constants, but its twin does.
fn a_range_for_one_stage(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let target = gpu.target("image", SIZE);
        let layout = gpu.layout_with(&[], &[(vk::ShaderStageFlags::VERTEX, 0..4)]);
        let shaders = &[&Glsl::new("scale.vert", VERTEX).compile(), &gradient()];
        let pipeline = gpu.graphics(
            &layout,
            &target,
            Graphics {
                shaders,
                ..Default::default()
            },
        );
        gpu.run(|commands| {
            commands.bind(&pipeline).render(&target, || {
                for scale in [4, 0, 4] {
                    commands.push(&layout, 0, &[scale]).draw(3, 0..1);
                }
            });
        });
    });
    let report = program.record().report("draw");
    assert_eq!(
        report.column("invocations"),
        [
            driver.vertices(3) + PIXELS,
            driver.vertices(3),
            driver.vertices(3) + PIXELS
        ]
    );
}

const LONG_BLOCK: &[&str] = &[
    "VUID-VkComputePipelineCreateInfo-layout-10069",
    "VUID-VkGraphicsPipelineCreateInfo-layout-10069",
    "VUID-VkShaderCreateInfoEXT-codeType-10065",
];

/// The block of a shared header may have members that the shader never reads, beyond its layout's
/// range and over the bytes of a forwarded address. Newer validation objects, but such programs exist.
fn a_block_longer_than_its_range(driver: &Driver) {
    let program = driver.program(Setup::default(), |gpu| {
        let target = gpu.target("image", SIZE);
        let layout = gpu.layout_with(&[], &[(vk::ShaderStageFlags::VERTEX, 0..4)]);
        let vertex = VERTEX.replace("uint scale;", "uint scale; uint unread[UNREAD];");
        let unread = (gpu.limits().max_push_constants_size.min(256) - 12) / 4;
        let vertex = vertex.replace("UNREAD", &unread.to_string());
        let shaders = &[&Glsl::new("scale.vert", &vertex).compile(), &gradient()];
        let state = Graphics {
            shaders,
            ..Default::default()
        };
        let pipeline = gpu.graphics(&layout, &target, state);
        gpu.run(|commands| {
            commands.bind(&pipeline).render(&target, || {
                commands.push(&layout, 0, &[4]).draw(3, 0..1);
            });
        });
    });
    let program = program.excusing(LONG_BLOCK);
    let report = program.record().report("draw");
    assert_eq!(report.column("invocations"), [driver.vertices(3) + PIXELS]);
}

/// A shader that copies its first word of push constants, and declares all that the device has.
fn long_copier(gpu: &Gpu) -> Spirv {
    let source = format!(
        "#version 450
layout(push_constant) uniform Push {{ uint pushed; uint unread[{}]; }};
layout(binding = 0) buffer Copy {{ uint copy; }};
void main() {{ copy = pushed; }}",
        gpu.limits().max_push_constants_size / 4 - 1
    );
    Glsl::new("long.comp", &source).compile()
}

/// The layout has room for the address and the shader has not, so it takes the spare set, although
/// the program has destroyed its set layout by then.
fn a_block_that_reaches_the_address(driver: &Driver) {
    let program = driver.program(modern(), |gpu| {
        let sets = ["copy", "unused"]
            .map(|name| gpu.bindings(&[Resource::Storage(&gpu.buffer(name, &[0]))]));
        let mut layout = gpu.layout_with(&[&sets[1]], &[(vk::ShaderStageFlags::COMPUTE, 0..4)]);
        layout.sets = vec![sets[0].set];
        gpu.destroy(sets[1].layout);
        let pipeline = gpu.compute(&layout, &long_copier(gpu));
        gpu.run(|commands| _ = commands.push(&layout, 0, &[77]).bind(&pipeline).dispatch(3));
    });
    let destroyed = ["VUID-VkComputePipelineCreateInfo-layout-parameter"];
    let program = program.excusing(LONG_BLOCK).excusing(&destroyed);
    assert_eq!(program.plain().output("copy"), [77]);
    assert_eq!(program.record().report("draw").column("invocations"), [3]);
    record_uncounted(
        &program,
        &[("VKTALLY_DISABLE", "sets")],
        1,
        "push constants reach byte",
    );
}

fn a_shader_object_that_reaches_the_address(driver: &Driver) {
    let program = driver.program(with_objects(setup()), |gpu| {
        let (stage, objects) = (vk::ShaderStageFlags::COMPUTE, Objects::new(gpu));
        let set = gpu.bindings(&[Resource::Storage(&gpu.buffer("copy", &[0]))]);
        let (layout, shader) = (gpu.layout_with(&[&set], &[(stage, 0..4)]), long_copier(gpu));
        let [shader] = objects.create([info(&shader, &set).push_constant_ranges(&layout.ranges)]);
        gpu.run(|commands| {
            objects.bind(commands, stage, shader);
            commands.bind_sets(
                vk::PipelineBindPoint::COMPUTE,
                &layout,
                0,
                &layout.sets,
                &[],
            );
            commands.push(&layout, 0, &[77]).dispatch(3);
        });
    });
    let program = program.excusing(LONG_BLOCK);
    assert_eq!(program.plain().output("copy"), [77]);
    assert_eq!(program.record().report("draw").column("invocations"), [3]);
}

/// glslang declares such a pointer's type after the array or structure that holds it.
fn buffer_references(driver: &Driver) {
    let cases = [
        ("Out to", "to"),
        ("Out all[2]", "all[1]"),
        ("Mesh meshes[1]", "meshes[0].to"),
    ];
    driver.cases(cases, |driver, (member, pointer)| {
        let source = format!(
            "#version 450
#extension GL_EXT_buffer_reference : require
layout(buffer_reference) buffer Out {{ uint words[]; }};
struct Mesh {{ Out to; uint count; }};
layout(push_constant) uniform Push {{ {member}; }};
void main() {{ {pointer}.words[gl_GlobalInvocationID.x] = 5u; }}"
        );
        let program = driver.program(with_addresses(setup()), |gpu| {
            let buffer =
                gpu.buffer_for(vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS, "out", &[0; 3]);
            let address = [0, 32].map(|shift| (gpu.address(&buffer) >> shift) as u32);
            let layout = gpu.layout_with(&[], &[(vk::ShaderStageFlags::COMPUTE, 0..16)]);
            let pipeline = gpu.compute(&layout, &Glsl::new("to.comp", &source).spirv(5).compile());
            gpu.run(|commands| {
                _ = commands
                    .bind(&pipeline)
                    .push(&layout, 0, &address.repeat(2))
                    .dispatch(3)
            });
        });
        assert_eq!(program.plain().output("out"), [5; 3]);
        for disabled in ["sets", "addresses"] {
            let report = program
                .record_with(&[("VKTALLY_DISABLE", disabled)])
                .report("draw");
            assert_eq!(report.column("invocations"), [3]);
        }
    });
}

/// The output has how many blocks the allocator has given out: after the layout is made, and after
/// it is destroyed. Our own use of the layout goes on beyond that.
fn a_layout_with_an_allocator(driver: &Driver) {
    static BLOCKS: AtomicIsize = AtomicIsize::new(0);
    extern "system" fn allocate(
        _: *mut c_void,
        size: usize,
        alignment: usize,
        _: vk::SystemAllocationScope,
    ) -> *mut c_void {
        BLOCKS.fetch_add(1, Relaxed);
        // SAFETY: it takes plain values.
        unsafe { libc::memalign(alignment, size) }
    }
    extern "system" fn reallocate(
        _: *mut c_void,
        _: *mut c_void,
        _: usize,
        _: usize,
        _: vk::SystemAllocationScope,
    ) -> *mut c_void {
        std::ptr::null_mut()
    }
    unsafe extern "system" fn free(_: *mut c_void, block: *mut c_void) {
        BLOCKS.fetch_sub((!block.is_null()).into(), Relaxed);
        // SAFETY: the block is null or ours.
        unsafe { libc::free(block) }
    }
    let program = driver.program(setup(), |gpu| {
        let allocator = vk::AllocationCallbacks::default()
            .pfn_allocation(Some(allocate))
            .pfn_reallocation(Some(reallocate))
            .pfn_free(Some(free));
        let pipeline = copier(gpu, 16);
        let mut layout = pipeline.layout.clone();
        let info =
            vk::PipelineLayoutCreateInfo::default().push_constant_ranges(&pipeline.layout.ranges);
        // SAFETY: the info borrows the ranges, and the layout is destroyed as it was made.
        unsafe {
            layout.handle = gpu
                .device
                .create_pipeline_layout(&info, Some(&allocator))
                .unwrap();
            let made = BLOCKS.load(Relaxed);
            gpu.run(|commands| {
                _ = commands
                    .push(&layout, 0, &[1, 2, 3, 4])
                    .bind(&pipeline)
                    .dispatch(1)
            });
            gpu.device
                .destroy_pipeline_layout(layout.handle, Some(&allocator));
            gpu.buffer("blocks", &[made as u32, BLOCKS.load(Relaxed) as u32]);
        }
    });
    // Lavapipe counts references to its layouts, and so uses no allocator for them.
    let made = program.plain().output("blocks")[0];
    assert!(made > 0 || driver.name != "swiftshader");
    assert_eq!(program.record().output("copy"), [3, 4]);
}

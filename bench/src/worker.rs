//! The measured program: a long-lived child that runs one case whenever it is told to.
//!
//! It answers each line of input with one run's wall and CPU seconds. When the input ends it
//! prints a hash of its picture.

use crate::cases::{Case, SIZE};
use anyhow::Result;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io;
use std::time::Instant;
use vktally_tests::{FULL_SCREEN, Glsl, Gpu, Graphics, Layout, Resource, Setup, Spirv, vk};

pub fn serve(case: &Case, optimised: bool) -> Result<()> {
    let gpu = Gpu::new(Setup::default());
    let noise = gpu.buffer("noise", &noise());
    let pixels = gpu.buffer("pixels", &vec![0; (SIZE * SIZE) as usize]);
    let layout =
        gpu.layout(&[&gpu.bindings(&[Resource::Storage(&noise), Resource::Storage(&pixels)])]);
    let shader = Glsl::new(case.name, case.source)
        .spirv(3)
        .optimised(optimised)
        .compile();
    let commands = if shader.stage == vk::ShaderStageFlags::COMPUTE {
        dispatch(&gpu, &layout, &shader)
    } else {
        draw(&gpu, &layout, &shader)
    };
    for request in io::stdin().lines() {
        request?;
        let (wall, cpu) = (Instant::now(), cpu_seconds());
        gpu.submit(&[commands]);
        gpu.wait();
        println!("{} {}", wall.elapsed().as_secs_f64(), cpu_seconds() - cpu);
    }
    println!(
        "{:016x}",
        BuildHasherDefault::<DefaultHasher>::new().hash_one(gpu.outputs())
    );
    Ok(())
}

fn dispatch(gpu: &Gpu, layout: &Layout, shader: &Spirv) -> vk::CommandBuffer {
    let pipeline = gpu.compute(layout, shader);
    gpu.record(|commands| {
        commands.bind(&pipeline);
        // SAFETY: the command buffer is being recorded, and has a compute pipeline bound.
        unsafe {
            commands
                .device()
                .cmd_dispatch(commands.handle, SIZE / 8, SIZE / 8, 1)
        };
    })
}

fn draw(gpu: &Gpu, layout: &Layout, shader: &Spirv) -> vk::CommandBuffer {
    let target = gpu.target("picture", SIZE);
    let shaders = &[
        &Glsl::new("full_screen.vert", FULL_SCREEN).compile(),
        shader,
    ];
    let pipeline = gpu.graphics(
        layout,
        &target,
        Graphics {
            shaders,
            ..Graphics::default()
        },
    );
    // Copying the picture out would water the ratio down, so it happens once, here.
    gpu.run(|commands| {
        commands.render(&target, || _ = commands.bind(&pipeline).draw(3, 0..1));
    });
    gpu.record(|commands| {
        commands.pass(&target, || _ = commands.bind(&pipeline).draw(3, 0..1));
    })
}

/// Floats in [0, 1), the same in every run.
fn noise() -> Vec<u32> {
    let mut state = 1_u32;
    let next = |_| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        ((state >> 8) as f32 / (1 << 24) as f32).to_bits()
    };
    (0..SIZE * SIZE).map(next).collect()
}

/// The CPU time of all our threads, which are where a CPU driver runs shaders.
fn cpu_seconds() -> f64 {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: `time` is valid for writing, and every process has this clock.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}

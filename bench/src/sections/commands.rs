//! A frame of many small draws that each push constants: what the layer costs the CPU.

use std::time::Instant;

use anyhow::{Result, ensure};
use vktally_capture::Follower;
use vktally_tests::vk::ShaderStageFlags as Stages;
use vktally_tests::{Glsl, Gpu, Graphics, Setup};

use crate::turns::{Under, take_turns_of, worker_of};
use crate::{Method, worker};

/// The stages that the program pushes to, which is what its frame costs lavapipe: any change of a
/// fragment shader's constants makes that driver copy all of its state.
pub const WORKLOADS: [(&str, Stages); 2] = [
    (
        "both stages",
        Stages::from_raw(Stages::VERTEX.as_raw() | Stages::FRAGMENT.as_raw()),
    ),
    ("vertex only", Stages::VERTEX),
];
const DRAWS: u32 = 10_000;
/// The frames of one run. The capture of each is written during the next, as in a real program.
const FRAMES: u32 = 4;

/// Keeps freed memory in the process. Otherwise chance decides whether lavapipe faults its memory
/// in again for each frame, and two processes that do the same differ by up to three times.
const STEADY_HEAP: &str = "GLIBC_TUNABLES=glibc.malloc.trim_threshold=4000000000:\
    glibc.malloc.mmap_threshold=33554432:glibc.malloc.top_pad=67108864";

const SIDES: [(&str, Under); 5] = [
    ("no layer", Under::Nothing),
    ("vktally record", Under::Record),
    ("vktally, idle", Under::Idle),
    (
        "Mesa's overlay",
        Under::Layer(
            "VK_LAYER_MESA_overlay",
            ("VK_LAYER_MESA_OVERLAY_CONFIG", "fps"),
        ),
    ),
    (
        "GPU-AV",
        Under::Layer(
            "VK_LAYER_KHRONOS_validation",
            (
                "VK_LAYER_ENABLES",
                "VK_VALIDATION_FEATURE_ENABLE_GPU_ASSISTED_EXT",
            ),
        ),
    ),
];

/// A triangle of a few pixels, at the cell that is pushed.
const VERTEX: &str = "#version 450
layout(push_constant) uniform Push { uint cell; };
void main() {
    vec2 corner = vec2(cell % 100, cell / 100) + vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1);
    gl_Position = vec4(corner / 50.0 - 1.0, 0.0, 1.0);
}
";

fn fragment(stages: Stages) -> String {
    let cell = match stages.contains(Stages::FRAGMENT) {
        true => "layout(push_constant) uniform Push { uint cell; };",
        false => "const uint cell = 1;",
    };
    format!(
        "#version 450
         {cell}
         layout(location = 0) out vec4 colour;
         void main() {{ colour = gl_FragCoord / float(512 + cell); }}"
    )
}

pub fn measure(method: &Method) -> Result<()> {
    println!("Small draws, over no layer (targets: recording 3, frame 1.35, idle 1.03, 32 bytes)");
    (WORKLOADS.iter()).try_for_each(|(workload, _)| measure_workload(method, workload))
}

fn measure_workload(method: &Method, workload: &str) -> Result<()> {
    println!("10,000 draws that each push constants to {workload}");
    println!(
        "{:<12} {:<15} {:>22} {:>20} {:>9}",
        "driver", "under", "recording", "whole frame", "frame cpu"
    );
    let named = &SIDES[..if method.no_rivals { 3 } else { SIDES.len() }];
    let under: Vec<_> = named.iter().map(|&(_, under)| under).collect();
    let program = [vec!["env".into(), STEADY_HEAP.into()], worker_of(workload)?].concat();
    for driver in method.drivers()? {
        // A frame is short, so it takes more of them to tell 3% from noise.
        let (sides, _folder) = take_turns_of(driver, &program, &under, 2 * method.rounds)?;
        let plain = &sides[0];
        let milliseconds =
            |value| format!("{:.2} ms", plain.median(value) * 1e3 / f64::from(FRAMES));
        let (recording, frame) = (milliseconds(|run| run.extra), milliseconds(|run| run.wall));
        println!(
            "{driver:<12} {:<15} {recording:>22} {frame:>20}",
            named[0].0
        );
        for ((name, _), side) in named.iter().zip(&sides).skip(1) {
            ensure!(side.same_output, "the picture differs under {name}");
            let (recording, frame) = (
                side.over(plain, |run| run.extra),
                side.over(plain, |run| run.wall),
            );
            let cpu = side.over(plain, |run| run.cpu).median();
            println!("{driver:<12} {name:<15} {recording:>22} {frame:>20} {cpu:>9.2}");
        }
        let held = Follower::new(&sides[1].capture).poll()?;
        println!(
            "{driver:<12} the capture has {:.1} bytes a command",
            held.bytes as f64 / held.commands as f64
        );
    }
    Ok(())
}

/// [`worker::Sample::extra`] is the time of recording.
pub fn serve(stages: Stages) -> Result<()> {
    let gpu = Gpu::new(Setup::default());
    let target = gpu.target("picture", 512);
    let layout = gpu.layout_with(&[], &[(stages, 0..4)]);
    let shaders = &[
        &Glsl::new("cell.vert", VERTEX).compile(),
        &Glsl::new("place.frag", &fragment(stages)).compile(),
    ];
    let pipeline = gpu.graphics(
        &layout,
        &target,
        Graphics {
            shaders,
            ..Graphics::default()
        },
    );
    let buffer = gpu.record(|_| {});
    let frame = || {
        let mut recording = 0.0;
        gpu.record_again(buffer, |commands| {
            commands.render(&target, || {
                let start = Instant::now();
                commands.bind(&pipeline);
                for cell in 0..DRAWS {
                    // SAFETY: the command buffer is being recorded, and the layout has that range.
                    unsafe {
                        let bytes = cell.to_ne_bytes();
                        gpu.device
                            .cmd_push_constants(buffer, layout.handle, stages, 0, &bytes);
                        gpu.device.cmd_draw(buffer, 3, 1, 0, 0);
                    }
                }
                recording = start.elapsed().as_secs_f64();
            });
        });
        gpu.submit(&[buffer]);
        gpu.wait();
        recording
    };
    worker::serve(&gpu, || (0..FRAMES).map(|_| frame()).sum())
}

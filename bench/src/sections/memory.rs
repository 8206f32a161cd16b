//! Whether memory stays flat, over many frames and over many objects made and destroyed.

use std::fs;

use anyhow::Result;
use vktally_tests::{Glsl, Gpu, Setup, Spirv};

use crate::turns::{Under, take_turns};
use crate::{Method, worker};

pub const FRAMES: &str = "frames";
pub const CYCLES: &str = "cycles";

/// Each run is a tenth of the whole.
const RUNS: u16 = 10;
const FRAMES_IN_A_RUN: u32 = 10_000;
const CYCLES_IN_A_RUN: u32 = 1_000;

pub fn measure(method: &Method) -> Result<()> {
    let driver = *method.drivers()?.last().unwrap_or(&"swiftshader");
    println!("Resident memory on {driver}, after the first tenth and at the end (target: flat)");
    for (workload, what) in [
        (FRAMES, "100,000 frames"),
        (CYCLES, "10,000 create and destroy cycles"),
    ] {
        let (sides, _) = take_turns(driver, workload, &[Under::Nothing, Under::Record], RUNS)?;
        for (name, side) in ["no layer", "counted"].iter().zip(&sides) {
            let [first, last] = [0, side.samples.len() - 1].map(|run| side.samples[run].extra);
            println!(
                "{what:<33} {name:<9} {first:>6.1} MB {last:>6.1} MB {:>6.3}",
                last / first
            );
        }
    }
    Ok(())
}

fn resident_megabytes() -> f64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    let kilobytes = line.and_then(|line| line.trim_end_matches("kB").trim().parse().ok());
    kilobytes.unwrap_or(f64::NAN) * 1024.0 / 1e6
}

fn empty_shader() -> Spirv {
    Glsl::new("empty.comp", "#version 450\nvoid main() {}").compile()
}

/// Every frame is recorded anew, under a label of its own.
pub fn serve_frames() -> Result<()> {
    let gpu = Gpu::new(Setup::default());
    let pipeline = gpu.compute(&gpu.layout(&[]), &empty_shader());
    let (buffer, mut frames) = (gpu.record(|_| {}), 0..);
    worker::serve(&gpu, || {
        for frame in frames.by_ref().take(FRAMES_IN_A_RUN as usize) {
            gpu.record_again(buffer, |commands| {
                commands.label(&format!("frame {frame}"), || {
                    _ = commands.bind(&pipeline).dispatch(1)
                });
            });
            gpu.submit_and_wait(&[buffer]);
        }
        resident_megabytes()
    })
}

/// Every cycle makes, runs and destroys a module, a layout and a pipeline.
pub fn serve_cycles() -> Result<()> {
    let gpu = Gpu::new(Setup::default());
    let (shader, buffer) = (empty_shader(), gpu.record(|_| {}));
    worker::serve(&gpu, || {
        for _ in 0..CYCLES_IN_A_RUN {
            let pipeline = gpu.compute(&gpu.layout(&[]), &shader);
            gpu.record_again(buffer, |commands| _ = commands.bind(&pipeline).dispatch(1));
            gpu.submit_and_wait(&[buffer]);
            gpu.destroy(pipeline.handle);
            gpu.destroy(pipeline.modules[0]);
            gpu.destroy(pipeline.layout.handle);
        }
        resident_megabytes()
    })
}

//! Counts a dispatch from inside an ash program, through each extension that the device has.
//!
//! `vktally exec -- cargo run -p vktally-example-ash`

mod gpu;

use anyhow::{Context, Result};
use ash::vk;
use vktally_client::gpa::{Session, Timing};
use vktally_client::instrumentation::Instrumentation;
use vktally_client::shader_info::Shader;
use vktally_client::{Extension, Meter};

use gpu::Gpu;

/// The steps that the numbers from 1 to 1,024 take to reach 1.
const STEPS: u64 = 61_317;

fn main() -> Result<()> {
    let gpu = Gpu::new()?;
    let has = |extension| gpu.profiler.extensions().contains(extension);
    stays_within_budget(&gpu)?;
    if has(Extension::ShaderInstrumentation) {
        show_hottest_block(&gpu)?;
    }
    if has(Extension::GpaInterface) {
        show_time(&gpu)?;
    }
    if has(Extension::ShaderInfo) {
        show_registers(&gpu)?;
    }
    Ok(())
}

/// This is all that a `#[test]` needs.
fn stays_within_budget(gpu: &Gpu) -> Result<()> {
    let names = ["invocations", "atomic", "ops"];
    // SAFETY: the queue is of that family, and nothing else uses it.
    let mut meter = unsafe { Meter::new(&gpu.profiler, gpu.family, gpu.queue, &names)? };
    let counts = meter.count(|commands| gpu.collatz(commands, 1024))?;
    assert_eq!(counts["invocations"], 1024);
    assert_eq!(counts["atomic"], STEPS);
    assert!(counts["ops"] < 1_000_000, "over budget: {counts}");
    println!("{counts}");
    Ok(())
}

fn show_hottest_block(gpu: &Gpu) -> Result<()> {
    let mut instrumentation = Instrumentation::new(&gpu.profiler)?;
    gpu.run(|commands| {
        // SAFETY: `run` ends the command buffer with a barrier, and waits for it.
        let _scope = unsafe { instrumentation.begin(commands) };
        gpu.collatz(commands, 1024);
        Ok(())
    })?;
    let blocks = instrumentation.blocks()?.into_iter();
    let hottest = blocks.max_by_key(|block| block.counts["ops"].as_u64());
    let hottest = hottest.context("nothing was counted")?;
    let executions = hottest.counts["executions"];
    println!(
        "the hottest block, {}, ran {executions} times",
        hottest.index
    );
    Ok(())
}

fn show_time(gpu: &Gpu) -> Result<()> {
    let mut session = Session::new(&gpu.profiler)?;
    let sample = gpu.run(|commands| {
        // SAFETY: `run` waits for the command buffer.
        let recording = unsafe { session.begin(commands)? };
        Ok(recording.sample(&Timing::default(), || gpu.collatz(commands, 1024))?)
    })?;
    let time = session
        .results(sample)?
        .context("the session has not run")?;
    println!("it took {time:?}");
    Ok(())
}

fn show_registers(gpu: &Gpu) -> Result<()> {
    // SAFETY: `gpu` keeps the pipeline.
    let shader =
        unsafe { Shader::new(&gpu.profiler, gpu.pipeline, vk::ShaderStageFlags::COMPUTE)? };
    if let Some(statistics) = shader.statistics()? {
        let (size, registers) = (statistics.workgroup_size, statistics.vector_registers.used);
        println!("workgroups of {size:?}, {registers} vector registers");
    }
    Ok(())
}

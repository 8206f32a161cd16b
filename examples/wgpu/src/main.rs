//! Counts a compute pass from inside a wgpu program.
//!
//! `vktally exec -- cargo run --manifest-path examples/wgpu/Cargo.toml`

mod device;

use anyhow::Result;

/// The steps that the numbers from 1 to 1,024 take to reach 1.
const STEPS: u64 = 61_317;

fn main() -> Result<()> {
    let (device, queue, mut tap) = device::open(&["invocations", "atomic", "ops"])?;
    let collatz = Collatz::new(&device);

    // Uploads wait in a command buffer that wgpu has already begun. They go before the count.
    queue.submit([]);
    let counts = tap.count(|| {
        queue.submit([collatz.encode(&device, 1024)]);
    })?;
    assert_eq!(counts["invocations"], 1024);
    assert_eq!(counts["atomic"], STEPS);
    assert!(counts["ops"] < 2_000_000, "over budget: {counts}");
    println!("{counts}");

    let twice = tap.count(|| {
        queue.submit([collatz.encode(&device, 1024)]);
        queue.submit([collatz.encode(&device, 1024)]);
    })?;
    assert_eq!(twice["atomic"], 2 * STEPS);
    Ok(())
}

/// Ordinary wgpu, which knows nothing of the counting.
struct Collatz {
    pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
}

impl Collatz {
    fn new(device: &wgpu::Device) -> Self {
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some("collatz"),
            layout: None,
            module: &device.create_shader_module(wgpu::include_wgsl!("../../collatz.wgsl")),
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        let steps = device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("steps"),
            size: 4,
            usage: wgpu::BufferUsages::STORAGE,
            mapped_at_creation: false,
        });
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &[wgpu::BindGroupEntry {
                binding: 0,
                resource: steps.as_entire_binding(),
            }],
        });
        Self { pipeline, bindings }
    }

    /// The work for the numbers from 1 to `last`, a multiple of 64.
    fn encode(&self, device: &wgpu::Device, last: u32) -> wgpu::CommandBuffer {
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.dispatch_workgroups(last / 64, 1, 1);
        drop(pass);
        encoder.finish()
    }
}

//! Vulkan programs run under vktally on real drivers, and their judges.
//!
//! The kit has two halves. [`Gpu`] and [`Glsl`] make a Vulkan program a few lines long. [`Driver`]
//! runs such a program in child processes, plainly and under `vktally record`, and checks that it
//! cannot tell the difference.
//!
//! ```no_run
//! use vktally_tests::{Driver, Glsl, Setup, on_drivers};
//!
//! on_drivers!(every_invocation_counts);
//!
//! fn every_invocation_counts(driver: &Driver) {
//!     let program = driver.program(Setup::default(), |gpu| {
//!         let shader = Glsl::new("empty.comp", "#version 450\nvoid main() {}").compile();
//!         let pipeline = gpu.compute(&gpu.layout(&[]), &shader);
//!         gpu.run(|commands| {
//!             commands.bind(&pipeline).dispatch(7);
//!         });
//!     });
//!     assert_eq!(program.record().report("draw").column("invocations"), [7]);
//! }
//! ```
//!
//! Each run's capture, logs, outputs and command line stay in `target/<profile>/test-runs/`.

mod driver;
mod fake;
mod glsl;
mod gpu;
mod paths;
mod perfetto;
mod program;
mod real;
mod recording;
mod report;

pub use ash::{self, vk};
pub use driver::{
    DRIVERS, Driver, IMITATIONS, any_lavapipe, driver_environment, program_has_vertex_stores,
};
pub use glsl::{DebugInfo, Glsl, Spirv};
pub use gpu::{
    Bindings, Buffer, Commands, FULL_SCREEN, Gpu, Graphics, Layout, Occlusion, Pipeline, Resource,
    Setup, Shape, Target,
};
pub use gpu::{COMPUTE_FAMILY, TRANSFER_FAMILY, VIDEO_FAMILY};
pub use paths::{demo, tools, vktally};
pub use perfetto::Perfetto;
pub use program::Program;
pub use real::real_command;
pub use recording::{BlockCounts, Recording, Run};
pub use report::{Report, Row, marked_line};

//! `VK_AMD_gpa_interface`: sessions of samples, each of which gives counters, a time or a trace.
//!
//! ```no_run
//! # use vktally_client::{Profiler, ash::vk, gpa::{Session, Timing}};
//! # fn frame(profiler: &Profiler, commands: vk::CommandBuffer) -> vktally_client::Result<()> {
//! # let (draw_shadows, submit_and_wait) = (|| (), || ());
//! let mut session = Session::new(profiler)?;
//! let recording = unsafe { session.begin(commands)? };
//! let shadows = recording.sample(&Timing::default(), draw_shadows)?;
//! recording.end()?;
//! submit_and_wait();
//! println!("{:?}", session.results(shadows)?);
//! # Ok(()) }
//! ```

mod clocks;
mod hardware;
mod sample;
mod session;

pub use clocks::{ClockMode, Clocks, HeldClocks};
pub use hardware::{Block, BlockType, Event};
pub use sample::{Cumulative, Sample, SampleKind, Stages, Timing, Trace};
pub use session::{Recording, Session};

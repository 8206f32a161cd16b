//! Counts a Vulkan program's GPU work from inside it, through four extensions. They may be a
//! driver's own, or vktally's: run the program under `vktally exec`.
//!
//! ```no_run
//! # use vktally_client::{Meter, Profiler, ash::{self, vk}};
//! # fn test(profiler: &Profiler, device: &ash::Device, queue: vk::Queue) -> vktally_client::Result<()> {
//! let mut meter = unsafe { Meter::new(profiler, 0, queue, &["invocations", "ops"])? };
//! let counts = meter.count(|commands| unsafe { device.cmd_dispatch(commands, 16, 1, 1) })?;
//! assert_eq!(counts["invocations"], 16 * 64);
//! assert!(counts["ops"] < 50_000, "over budget: {counts}");
//! # Ok(()) }
//! ```
//!
//! Start with [`Extensions`], which makes a device that has them, and a [`Profiler`] of that device.
//!
//! | to | use | extension |
//! |---|---|---|
//! | count a closure's commands | [`Meter`] | `VK_KHR_performance_query` |
//! | count what wgpu or an engine records | [`Tap`] | the same |
//! | put queries in your own frames | [`query`] | the same |
//! | count each command, stage and basic block | [`instrumentation`] | `VK_ARM_shader_instrumentation` |
//! | take counters, times and traces | [`gpa`] | `VK_AMD_gpa_interface` |
//! | see a shader's registers and code | [`shader_info`] | `VK_AMD_shader_info` |
//!
//! Metrics are found by the names that the implementation gives them; none is built in.
//!
//! # Safety
//!
//! A function is `unsafe` where a raw Vulkan handle comes in, and says what it needs of that
//! handle. The rest is safe: scopes end themselves, the profiling lock is a guard, and objects are
//! destroyed when dropped.

mod counts;
mod error;
mod extensions;
pub mod gpa;
pub mod instrumentation;
mod profiler;
pub mod query;
mod raw;
mod scope;
pub mod shader_info;

pub use ash;
pub use counts::{Counts, Metric, Value};
pub use error::{Error, Result};
pub use extensions::{Extension, Extensions};
pub use profiler::Profiler;
pub use query::{Meter, Tap};
pub use scope::Scope;

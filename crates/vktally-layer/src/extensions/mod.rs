//! The consumers that stand in for Vulkan extensions. Their entry points are in `entry::extension`.

pub mod gpa;
pub mod instrumentation;
pub mod performance;
pub mod shader_info;

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::engine::NotCounted;
use crate::engine::collect::{Consumer, Submit};
use crate::engine::record::{CommandBufferKind, Recorder};

/// One extension on one device. Calls come from any thread.
pub trait Emulation: Any + Send + Sync {
    /// A submit has finished. Those of one queue arrive in order.
    fn consume(&self, _: &Submit) {}

    fn begin_command_buffer(&self, _: &mut Recorder, _: CommandBufferKind) {}

    fn end_command_buffer(&self, _: &mut Recorder) {}

    /// The command buffer is about to execute secondaries.
    fn execute_commands(&self, _: &mut Recorder) {}

    /// Whether the program may ask for results as soon as it has seen an event that is set now.
    /// The engine then puts a checkpoint before it.
    fn watches_events(&self) -> bool {
        false
    }
}

impl Consumer for Arc<dyn Emulation> {
    fn consume(&mut self, submit: &Submit) {
        Emulation::consume(&**self, submit);
    }

    fn tick(&mut self) {}

    fn close(&mut self) {}
}

/// A handle for an object that the driver never sees. It is not null, and never given out twice.
pub fn new_handle() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Relaxed)
}

/// The reason to give for a command that was counted without one of its stages.
fn missing_stage(stage: vktally_spirv::Stage, why: &NotCounted) -> String {
    format!("its {stage} stage is left out: {}", why.message())
}

//! `VK_ARM_shader_instrumentation`: metrics for each basic block of each command.

mod sums;

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use vktally_abi::Reason;
use vktally_abi::arm::{self, MetricDataHeader};
use vktally_spirv::Metrics;

pub use self::sums::OPTED_IN;
use self::sums::Sums;
use super::{Emulation, new_handle};
use crate::engine::Engine;
use crate::engine::Want;
use crate::engine::collect::{Command, Event, Submit};
use crate::engine::record::{CommandBufferKind, Recorder};
use crate::engine::recording::Scope;
use crate::registry::Registry;
use crate::trouble::lock;
use crate::vulkan::Messengers;
use crate::vulkan::host_memory::{Allocator, HostBox, OutOfHostMemory};

pub struct Instrumentation {
    messengers: Arc<Messengers>,
    objects: Registry<arm::Instrumentation, Object>,
}

struct Object {
    /// The result index of the next command that is recorded.
    next_index: AtomicU32,
    sums: Mutex<HostBox<Sums>>,
}

/// From a begin to its end.
struct Active {
    object: Arc<Object>,
    /// The result index of each command. Command buffers that are recorded at the same time take
    /// turns, so these need not be consecutive.
    indices: Mutex<Vec<u32>>,
}

impl Scope for Active {
    fn want(&self) -> Want {
        Want::CountsOf(OPTED_IN)
    }

    fn command_recorded(&self) {
        lock(&self.indices).push(self.object.next_index.fetch_add(1, Relaxed));
    }
}

impl Instrumentation {
    pub fn new(messengers: &Arc<Messengers>) -> Self {
        Self {
            messengers: messengers.clone(),
            objects: Registry::new(),
        }
    }

    pub fn create(&self, allocator: Allocator) -> Result<arm::Instrumentation, OutOfHostMemory> {
        let object = Object {
            next_index: AtomicU32::new(0),
            sums: Mutex::new(HostBox::new(allocator)?),
        };
        let handle = arm::Instrumentation(new_handle());
        self.objects.insert(handle, object);
        Ok(handle)
    }

    pub fn destroy(&self, handle: arm::Instrumentation, allocator: Allocator) -> Option<()> {
        if handle != arm::Instrumentation::default() {
            self.find(handle, "vkDestroyShaderInstrumentationARM")?;
        }
        let object = self.objects.remove(handle)?;
        lock(&object.sums).give_back(allocator);
        Some(())
    }

    pub fn begin(
        &self,
        recorder: &mut Recorder,
        buffer_kind: CommandBufferKind,
        handle: arm::Instrumentation,
    ) {
        if buffer_kind.protected {
            self.messengers.violation(
                "VUID-vkCmdBeginShaderInstrumentationARM-commandBuffer-12376",
                PROTECTED,
            );
        } else if is_active(recorder) {
            self.messengers.violation(
                "VUID-vkCmdBeginShaderInstrumentationARM-commandBuffer-12375",
                "shader instrumentation is already active in this command buffer; end it first",
            );
        } else if let Some(object) = self.find(handle, "vkCmdBeginShaderInstrumentationARM") {
            let indices = Mutex::default();
            recorder.begin_scope(Arc::new(Active { object, indices }));
        }
    }

    pub fn end(&self, recorder: &mut Recorder, buffer_kind: CommandBufferKind) {
        if buffer_kind.protected {
            self.messengers.violation(
                "VUID-vkCmdEndShaderInstrumentationARM-commandBuffer-12378",
                PROTECTED,
            );
        } else if !recorder.end_scope(|_: &Active| true) {
            self.messengers.violation(
                "VUID-vkCmdEndShaderInstrumentationARM-commandBuffer-12377",
                "shader instrumentation is not active in this command buffer; begin it first",
            );
        }
    }

    /// The object's metric blocks, in the order that the specification gives.
    pub fn values(
        &self,
        engine: &Engine,
        handle: arm::Instrumentation,
        flags: u32,
    ) -> Option<Vec<(MetricDataHeader, Metrics)>> {
        if flags != 0 {
            self.messengers.violation(
                "VUID-vkGetShaderInstrumentationValuesARM-flags-zerobitmask",
                "the flags are reserved; pass 0",
            );
        }
        let object = self.find(handle, "vkGetShaderInstrumentationValuesARM")?;
        let sums = engine.collector.read_all_unfinished(|unfinished| {
            let mut sums = lock(&object.sums).clone();
            sums.add_all(&so_far(&object, unfinished));
            sums
        });
        for (command, reason) in &sums.uncounted {
            self.messengers.uncounted(command, reason);
        }
        Some(sums.blocks())
    }

    pub fn clear(&self, engine: &Engine, handle: arm::Instrumentation) -> Option<()> {
        let object = self.find(handle, "vkClearShaderInstrumentationMetricsARM")?;
        engine.collector.read_all_unfinished(|unfinished| {
            // What has run but is yet to be delivered is cleared too, by taking it off in advance.
            lock(&object.sums).clear_including(&so_far(&object, unfinished));
        });
        Some(())
    }

    fn find(&self, handle: arm::Instrumentation, command: &str) -> Option<Arc<Object>> {
        let object = self.objects.get(handle);
        if object.is_none() {
            self.messengers.violation(
                &format!("VUID-{command}-instrumentation-parameter"),
                "that is no shader instrumentation object of this device",
            );
        }
        object
    }

    fn forbid_active(&self, recorder: &mut Recorder, vuid: &str) {
        if recorder.end_scope(|_: &Active| true) {
            let text =
                "shader instrumentation is still active in this command buffer; it ends here";
            self.messengers.violation(vuid, text);
        }
    }
}

const PROTECTED: &str = "a protected command buffer cannot be instrumented; use an unprotected one";

fn is_active(recorder: &Recorder) -> bool {
    recorder.scopes::<Active>().next().is_some()
}

impl Emulation for Instrumentation {
    fn consume(&self, submit: &Submit) {
        each_command(submit, |object, index, command| {
            lock(&object.sums).add(index, command)
        });
    }

    fn end_command_buffer(&self, recorder: &mut Recorder) {
        self.forbid_active(recorder, "VUID-vkEndCommandBuffer-commandBuffer-12372");
    }

    fn execute_commands(&self, recorder: &mut Recorder) {
        self.forbid_active(recorder, "VUID-vkCmdExecuteCommands-commandBuffer-12373");
    }
}

/// What unfinished submits have counted for an object.
fn so_far(object: &Arc<Object>, unfinished: &[Submit]) -> Sums {
    let mut sums = Sums::default();
    for submit in unfinished {
        each_command(submit, |of, index, command| {
            if Arc::ptr_eq(of, object) {
                sums.add(index, command);
            }
        });
    }
    // The counters of a shader that is still running contradict each other, and that is no fault.
    sums.uncounted
        .retain(|(_, reason)| reason != Reason::ContradictoryCounters.message());
    sums
}

/// Visits the commands that ran while an object was active, with their result indices.
fn each_command(submit: &Submit, mut visit: impl FnMut(&Arc<Object>, u32, &Command)) {
    let mut active = None;
    submit.walk(|event| match event {
        Event::BeginScope(scope) => {
            if let Some(Active { object, indices }) = scope.downcast() {
                active = Some((object.clone(), lock(indices).clone().into_iter()));
            }
        }
        // A scope holds no secondaries, so it ends where its indices do.
        Event::Command(command) => {
            if let Some((object, indices)) = &mut active
                && let Some(index) = indices.next()
            {
                visit(object, index, &command.checked());
            }
        }
        _ => {}
    });
}

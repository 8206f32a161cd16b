//! Follows a command buffer as the program records it, and gives each command a slot.

mod bindings;
mod push;
mod recording;
mod spans;

use std::sync::Arc;

pub use self::bindings::BindPoint;
use self::bindings::Bindings;
use self::push::PushState;
pub use self::recording::{Recording, Step};
use self::spans::Spans;
pub use self::spans::{Repeat, Slot, Span, repeats};
use super::{Engine, Reason};
use crate::vk;
use crate::vulkan::Commands;

/// The state of one of the program's command buffers, from one begin to the next.
#[derive(Default)]
pub struct Recorder {
    recording: Recording,
    spans: Spans,
    bindings: Bindings,
    push: PushState,
    in_pass: bool,
    /// Why no command here can be counted, if so.
    obstacle: Option<Reason>,
    finished: Option<Arc<Recording>>,
}

impl Recorder {
    pub fn begin(usage: vk::CommandBufferUsageFlags, secondary: bool, protected: bool) -> Self {
        use vk::CommandBufferUsageFlags as Usage;
        let mut recorder = Self {
            in_pass: secondary && usage.contains(Usage::RENDER_PASS_CONTINUE),
            obstacle: protected.then(|| "its command buffer is protected".into()),
            ..Self::default()
        };
        recorder.recording.shared = usage.contains(Usage::SIMULTANEOUS_USE);
        recorder
    }

    /// Lets go of the twins, and keeps only what a submit needs.
    pub fn end(&mut self) {
        let Self {
            mut recording,
            spans,
            ..
        } = std::mem::take(self);
        spans.finish(&mut recording);
        self.finished = Some(Arc::new(recording));
    }

    pub fn finished(&self) -> Option<&Arc<Recording>> {
        self.finished.as_ref()
    }

    /// Returns the pipeline to bind in place of the program's.
    pub fn bind_pipeline(
        &mut self,
        engine: &Engine,
        point: vk::PipelineBindPoint,
        handle: vk::Pipeline,
    ) -> vk::Pipeline {
        let Some(point) = BindPoint::of(point) else {
            return handle;
        };
        let pipeline = engine.shaders.pipelines.get(handle);
        let set = (pipeline.as_ref()).map(|pipeline| self.recording.add_set(&pipeline.set));
        let counting = self.obstacle.is_none();
        (self.bindings.bind(point, pipeline.zip(set), counting)).unwrap_or(handle)
    }

    /// Shader objects take the place of the pipelines of their stages.
    pub fn bind_shaders(&mut self, stages: &[vk::ShaderStageFlags]) {
        for &stage in stages {
            self.bindings.bind(BindPoint::of_stage(stage), None, false);
        }
    }

    /// Returns the stage flags that the program's push needs.
    #[inline]
    pub fn push_constants(
        &mut self,
        engine: &Engine,
        layout: vk::PipelineLayout,
        stages: vk::ShaderStageFlags,
        offset: u32,
        bytes: &[u8],
    ) -> vk::ShaderStageFlags {
        (self.push).observe(&engine.shaders.layouts, layout, stages, offset, bytes)
    }

    /// Prepares for a command that runs shaders. `obstacle` says why it cannot be counted.
    #[inline]
    pub fn command(
        &mut self,
        engine: &Engine,
        commands: Commands,
        name: &'static str,
        point: BindPoint,
        obstacle: Option<&'static str>,
    ) {
        let slot = match obstacle {
            Some(obstacle) => {
                // Generated commands may use any bind point.
                self.use_originals(commands);
                Err(obstacle.into())
            }
            None => self.give_slot(engine, commands, point),
        };
        if slot.is_err() {
            self.bindings.use_original(commands, point);
            self.push.restore(commands);
        }
        let set = self.bindings.set(point);
        self.recording.steps.push(Step::Command { name, set, slot });
    }

    #[inline]
    fn give_slot(
        &mut self,
        engine: &Engine,
        commands: Commands,
        point: BindPoint,
    ) -> Result<Slot, Reason> {
        if let Some(obstacle) = &self.obstacle {
            return Err(obstacle.clone());
        }
        let (set, twin) = self.bindings.use_twin(commands, point)?;
        let (slot, address) = self.spans.slot(&engine.slots, set.slot_len)?;
        (self.push).send_address(commands, &engine.shaders.layouts, &twin.push, address);
        Ok(slot)
    }

    /// Gives up counting after a panic, and puts the program's own state back.
    pub fn abandon(&mut self, commands: Commands) {
        self.obstacle = Some("vktally failed while its command buffer was recorded".into());
        self.use_originals(commands);
        self.push.restore(commands);
    }

    fn use_originals(&mut self, commands: Commands) {
        for point in BindPoint::ALL {
            self.bindings.use_original(commands, point);
        }
    }

    pub fn begin_label(&mut self, text: &str) {
        self.recording.steps.push(Step::BeginLabel(text.into()));
    }

    pub fn end_label(&mut self) {
        self.recording.steps.push(Step::EndLabel);
    }

    /// A pass that is suspended and resumed is one pass, and nothing may come in between.
    pub fn begin_pass(&mut self, flags: vk::RenderingFlags) {
        let resumes = flags.contains(vk::RenderingFlags::RESUMING);
        if !resumes {
            self.recording.steps.push(Step::BeginPass);
        }
        (self.recording).follow_passes(
            resumes,
            Some(flags.contains(vk::RenderingFlags::SUSPENDING)),
        );
        self.in_pass = true;
    }

    /// Called after the program's own command.
    pub fn end_pass(&mut self, engine: &Engine, commands: Commands) {
        self.in_pass = false;
        if self.recording.suspends != Some(true) {
            self.recording.steps.push(Step::EndPass);
        }
        self.claim_shared_slots(engine, commands);
    }

    /// Called after the program's own command.
    pub fn execute(
        &mut self,
        engine: &Engine,
        commands: Commands,
        secondaries: impl Iterator<Item = Arc<Recording>>,
    ) {
        for secondary in secondaries {
            let first_span = self.spans.include(&secondary);
            self.recording
                .follow_passes(secondary.resumes, secondary.suspends);
            self.recording.steps.push(Step::Execute {
                secondary,
                first_span,
            });
        }
        // Secondaries leave all state undefined.
        self.bindings = Bindings::default();
        self.push = PushState::default();
        self.claim_shared_slots(engine, commands);
    }

    /// Whether we may record transfers here.
    pub fn is_between_passes(&self) -> bool {
        !self.in_pass && self.recording.suspends != Some(true)
    }

    /// A secondary may run again, so its counts move to slots of ours as soon as they can. Behind
    /// a resumed pass they may include those of an earlier command buffer, which only the submit
    /// can know.
    fn claim_shared_slots(&mut self, engine: &Engine, commands: Commands) {
        if self.is_between_passes() && !self.recording.resumes {
            self.spans.claim_shared(&engine.slots, commands);
        }
    }
}

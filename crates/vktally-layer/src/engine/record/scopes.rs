//! Records the marks, scopes, timestamps and checkpoints that consumers ask for.

use std::any::Any;
use std::sync::Arc;

use super::recorder::{Recorder, Scopes};
use crate::engine::clock::TimestampQuery;
use crate::engine::recording::{Mark, Scope, Step};
use crate::engine::{Engine, Want};
use crate::vk;
use crate::vulkan::Commands;

impl Scopes {
    fn update(&mut self) {
        let wants = self.open.iter().map(|scope| scope.want());
        self.want = wants.fold(self.throughout, Want::union);
        self.timed = self.open.iter().any(|scope| scope.times_commands());
    }

    #[inline]
    pub fn command_recorded(&self) {
        self.open.iter().for_each(|scope| scope.command_recorded());
    }
}

impl Recorder {
    /// Wants at least `want` from here to the end. A secondary needs this if a scope of some
    /// primary may come to lie around it.
    pub fn want_throughout(&mut self, want: Want) {
        self.scopes.throughout = self.scopes.throughout.union(want);
        self.scopes.update();
    }

    /// What a consumer remembers about this command buffer until its end. It starts as the default.
    pub fn notes<T: Any + Send + Default>(&mut self) -> &mut T {
        let notes = &mut self.scopes.notes;
        if !notes.iter().any(|notes| notes.is::<T>()) {
            notes.push(Box::<T>::default());
        }
        let found = notes.iter_mut().find_map(|notes| notes.downcast_mut());
        found.expect("it was there, or has just been added")
    }

    pub fn mark(&mut self, mark: Mark) {
        self.add_watched(Step::Mark(mark));
    }

    /// The scope lasts until [`Self::end_scope`], or else to the end of the command buffer.
    pub fn begin_scope(&mut self, scope: Arc<dyn Scope>) {
        self.scopes.open.push(scope.clone());
        self.scopes.update();
        self.add_watched(Step::BeginScope(scope));
    }

    /// The open scopes of one kind, oldest first.
    pub fn scopes<T: Scope>(&self) -> impl Iterator<Item = &T> {
        self.scopes.open.iter().filter_map(|scope| scope.downcast())
    }

    /// Ends the oldest open scope that is `chosen`. Returns whether there was one.
    pub fn end_scope<T: Scope>(&mut self, chosen: impl Fn(&T) -> bool) -> bool {
        let mut open = self.scopes.open.iter();
        let Some(at) = open.position(|scope| scope.downcast().is_some_and(&chosen)) else {
            return false;
        };
        let scope = self.scopes.open.remove(at);
        self.scopes.update();
        self.add_watched(Step::EndScope(scope));
        true
    }

    pub(super) fn end_all_scopes(&mut self) {
        let open = self.scopes.open.drain(..).rev();
        self.recording.steps.extend(open.map(Step::EndScope));
    }

    /// Notes the time at which all earlier commands have passed `stage`. The event comes in any
    /// case, but has no time if the queue or the place allows none.
    ///
    /// No query can be reset inside a render pass, so a secondary that takes a timestamp must not
    /// be executed twice in one, just as with the program's own.
    pub fn timestamp(
        &mut self,
        engine: &Engine,
        commands: Commands,
        stage: vk::PipelineStageFlags,
    ) {
        let index = self.stamp(engine, commands, stage);
        self.add_watched(Step::Timestamp(index));
    }

    /// Lets the host see that everything before has finished, ahead of the submit's end. It costs
    /// a full barrier.
    ///
    /// It also copies the timestamps since the last one. Asking the driver for those could be a
    /// deadlock: lavapipe's `vkGetQueryPoolResults` waits until the device is idle.
    pub fn checkpoint(&mut self, engine: &Engine, commands: Commands) {
        let new = self.scopes.timestamps_copied..self.recording.stamps.len();
        if self.is_between_passes()
            && self.obstacle.is_none()
            && let Ok((slot, chunk)) = self.spans.slot(&engine.slots, 1 + new.len(), 1)
        {
            let at = slot.offset as usize;
            commands.read_back(&[], &[(chunk.region(at, 1), 1)], || {
                let stamps = self.recording.stamps[new.clone()].iter();
                TimestampQuery::copy_all(stamps, commands, chunk.region(at + 1, new.len()));
            });
            self.scopes.timestamps_copied = new.end;
            self.add_watched(Step::Checkpoint(slot, new));
        }
    }

    fn add_watched(&mut self, step: Step) {
        self.recording.watched = true;
        self.recording.steps.push(step);
    }
}

//! The timestamps of a command buffer, and of the secondaries that it executes.
//!
//! A query is written once between two resets, and a submit resets them all at its start. So the
//! timestamps of a secondary that may run again move to a slot, and its queries are reset. Like
//! the move of its counters, that must wait for the end of a render pass.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Recorder;
use crate::engine::Engine;
use crate::engine::clock::TimestampQuery;
use crate::engine::recording::{Step, TimestampSource};
use crate::trouble::warn;
use crate::vk::PipelineStageFlags as Stage;
use crate::vulkan::{Commands, Queries};

impl Recorder {
    /// Writes a timestamp, if the queue and the place allow one. Returns its position.
    pub(super) fn stamp(
        &mut self,
        engine: &Engine,
        commands: Commands,
        stage: Stage,
    ) -> Option<u32> {
        if !(self.stamps.has_clock && (self.in_pass || self.is_between_passes())) {
            return None;
        }
        let stamp = (engine.clock.stamp(self.stamps.last.as_ref(), self.views()))
            .inspect_err(|error| warn(format!("cannot take a timestamp ({error})")))
            .ok()?;
        commands.write_timestamp(stage, stamp.first());
        self.recording.watched = true;
        self.recording.stamps.push(stamp.clone());
        self.stamps.last = Some(stamp);
        Some(self.recording.stamps.len() as u32 - 1)
    }

    #[inline]
    pub(super) fn start_timing(&mut self, engine: &Engine, commands: Commands) {
        if (engine.config.timed || self.scopes.timed) && !self.stamps.may_repeat {
            self.stamps.command_began = self.stamp(engine, commands, Stage::BOTTOM_OF_PIPE);
        }
    }

    /// Takes a timestamp just outside a render pass, if everything is timed.
    pub(super) fn time_pass(&mut self, engine: &Engine, commands: Commands, step: fn(u32) -> Step) {
        if engine.config.timed {
            let stamp = self.stamp(engine, commands, Stage::BOTTOM_OF_PIPE);
            self.recording.steps.extend(stamp.map(step));
        }
    }

    /// Whether [`Self::stop_timing`] must follow the command that was just prepared for.
    #[inline]
    pub fn is_timing(&self) -> bool {
        self.stamps.command_began.is_some()
    }

    /// Called after the program's own command.
    pub fn stop_timing(&mut self, engine: &Engine, commands: Commands) {
        if let Some(began) = self.stamps.command_began.take()
            && self
                .stamp(engine, commands, Stage::BOTTOM_OF_PIPE)
                .is_some()
            && let Some(Step::Command { stamp, .. }) = self.recording.steps.last_mut()
        {
            *stamp = Some(began);
        }
    }

    /// Not allowed inside a render pass.
    pub(super) fn move_shared_stamps(&mut self, engine: &Engine, commands: Commands) {
        let mut moved = FxHashSet::default();
        // The queries hold the latest execution.
        while let Some(at) = self.stamps.unmoved.pop() {
            let Step::Execute {
                secondary,
                timestamps,
                ..
            } = &mut self.recording.steps[at]
            else {
                continue;
            };
            let TimestampSource::Queries(first) =
                std::mem::replace(timestamps, TimestampSource::Lost)
            else {
                continue;
            };
            let len = secondary.stamps.len();
            let stamps = &mut self.recording.stamps[first as usize..][..len];
            if moved.insert(Arc::as_ptr(secondary)) {
                if let Ok((slot, chunk)) = self.spans.slot(&engine.slots, len, 1) {
                    let region = chunk.region(slot.offset as usize, len);
                    TimestampQuery::copy_all(stamps.iter(), commands, region);
                    *timestamps = TimestampSource::Slot(slot);
                }
                for run in Queries::join(stamps.iter().map(TimestampQuery::all)) {
                    commands.reset_queries(run);
                }
            }
            stamps.iter_mut().for_each(|stamp| stamp.moved = true);
        }
    }
}

//! Plans where in a submit our commands go, and where they put the counters.

use std::sync::Arc;

use super::batch::{Batch, Part};
use super::{Collector, Queue};
use crate::engine::record::{Recording, Repeat, Span, repeats};
use crate::engine::{frames, no_memory};
use crate::vk;
use crate::vulkan::Refused;

/// Takes a submit's command buffers in order, and says where ours go between them.
pub struct Readback<'a> {
    collector: &'a Collector,
    batch: Batch,
    /// Recordings since our last command buffer.
    unread: Vec<Arc<Recording>>,
    suspended: bool,
}

impl<'a> Readback<'a> {
    pub(super) fn new(collector: &'a Collector, queue: Arc<Queue>) -> Self {
        Self {
            collector,
            batch: Batch::new(queue, frames::submit()),
            unread: Vec::new(),
            suspended: false,
        }
    }

    /// Adds the program's next command buffer. Returns one of ours, if it must follow at once.
    pub fn add(&mut self, recording: Arc<Recording>) -> Option<vk::CommandBuffer> {
        for flights in &recording.flights {
            if flights.any_on_another_queue(&self.batch.flight) {
                // Most likely that batch has finished, and the worker has yet to look.
                self.collector.worker.collect();
            }
            flights.join(&self.batch.flight);
        }
        self.suspended = recording.suspends.unwrap_or(self.suspended);
        if !recording.steps.is_empty() {
            self.unread.push(recording);
        }
        // Others are read at the end, so that we add as few barriers as we can.
        let may_run_again = self.unread.iter().any(|recording| recording.shared);
        (may_run_again && !self.suspended).then(|| self.read())?
    }

    /// Returns our command buffer for the end of a submit info, if it needs one.
    pub fn read(&mut self) -> Option<vk::CommandBuffer> {
        if self.unread.is_empty() {
            return None;
        }
        let recordings = std::mem::take(&mut self.unread);
        let spans: Vec<&Span> = recordings
            .iter()
            .flat_map(|recording| &recording.spans)
            .collect();
        let mut part = Part::new(&spans, repeats(spans.iter().copied()));
        let command_buffer = (part.len > 0).then(|| self.record_moves(&mut part, &spans));
        if let Some(Err(error)) = command_buffer {
            no_memory(error);
            recordings.iter().for_each(|recording| recording.spoil());
        }
        part.recordings = recordings;
        self.batch.parts.push(part);
        command_buffer?.ok()
    }

    fn record_moves(
        &mut self,
        part: &mut Part,
        spans: &[&Span],
    ) -> Result<vk::CommandBuffer, Refused> {
        let queue = &self.batch.queue;
        if self.batch.fence.is_none() {
            self.batch.fence = Some(queue.fence()?);
        }
        let memory = self.collector.memory.take(part.len)?;
        let moves: Vec<_> = (spans.iter().zip(&part.places))
            .filter(|(span, place)| place.repeat != Repeat::Deferred && span.len > 0)
            .map(|(span, place)| (span.region(), memory.region(place.offset, span.len)))
            .collect();
        let command_buffer = queue.record(|commands| commands.move_counters(&moves))?;
        self.batch.command_buffers.push(command_buffer);
        part.memory = Some(memory);
        Ok(command_buffer)
    }

    /// The fence that must be signalled after our command buffers, if there are any.
    pub fn fence(&self) -> Option<vk::Fence> {
        self.batch.fence.as_ref().map(|fence| fence.handle())
    }

    /// The driver has accepted the submit. `lost` says why its counts cannot be read, if so.
    pub fn submitted(mut self, lost: Option<&'static str>) {
        self.batch.lost = lost;
        if !self.batch.parts.is_empty() {
            self.collector.worker.add(self.batch);
        }
    }

    /// The driver has refused the submit, so none of it runs.
    pub fn refused(self) {
        self.batch.recycle();
    }
}

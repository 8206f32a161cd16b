//! Plans where in a submit our commands go, and where they put the counters.

use std::sync::Arc;

use super::batch::{Batch, Part};
use super::glimpse::UNWRITTEN;
use super::worker::Submitting;
use super::{Collector, Queue};
use crate::engine::clock::Stamp;
use crate::engine::heat::Mapping;
use crate::engine::record::{Recording, Repeat, Span, repeats};
use crate::engine::{frames, no_memory};
use crate::vk;
use crate::vulkan::{Commands, Queries, Refused};

/// Our command buffers for those of the program since our last ones.
#[derive(Clone, Copy)]
pub struct Around {
    /// Resets the queries of their timestamps, and leads their draws to heat maps.
    pub before: Option<vk::CommandBuffer>,
    /// Reads everything back.
    pub after: Option<vk::CommandBuffer>,
}

/// Takes a submit's command buffers in order, and says where ours go between them.
pub struct Readback<'a> {
    collector: &'a Collector,
    batch: Batch,
    /// Recordings since our last command buffer.
    unread: Vec<Arc<Recording>>,
    suspended: bool,
    mapping: Option<Mapping<'a>>,
    _submitting: Submitting<'a>,
}

impl<'a> Readback<'a> {
    pub(super) fn new(collector: &'a Collector, queue: Arc<Queue>) -> Self {
        let moment = frames::submit();
        Self {
            collector,
            batch: Batch::new(queue, moment),
            mapping: (collector.mapper.as_ref()).and_then(|mapper| mapper.mapping(moment)),
            _submitting: collector.worker.submitting(moment.submits),
            unread: Vec::new(),
            suspended: false,
        }
    }

    /// Adds the program's next command buffer. Returns ours, if they cannot wait.
    pub fn add(&mut self, recording: Arc<Recording>) -> Option<Around> {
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
        // One that may run again cannot wait, nor can timestamps, which no later checkpoint would
        // bring. Others are read at the end, so that we add as few barriers as we can.
        let is_urgent =
            |recording: &Arc<Recording>| recording.shared || !recording.stamps.is_empty();
        (self.unread.iter().any(is_urgent) && !self.suspended).then(|| self.read())?
    }

    /// Returns our command buffers at the end of a submit info, if it needs any.
    pub fn read(&mut self) -> Option<Around> {
        if self.unread.is_empty() {
            return None;
        }
        let recordings = std::mem::take(&mut self.unread);
        let spans: Vec<&Span> = recordings
            .iter()
            .flat_map(|recording| &recording.spans)
            .collect();
        let mut part = Part::new(&spans, repeats(spans.iter().copied()));
        part.recordings = recordings.clone();
        let needed = part.len > 0 || recordings.iter().any(|recording| recording.watched);
        let after = needed.then(|| self.record_moves(&mut part, &spans));
        if let Some(Err(error)) = after {
            no_memory(error);
            recordings.iter().for_each(|recording| recording.spoil());
        }
        let after = after.and_then(Result::ok);
        let before = self.record_before(&part, after.is_some());
        self.batch.parts.push(part);
        Some(Around { before, after })
    }

    /// A slot gets the address of a map only if it is `zeroed` again, or that would outlive the map.
    fn record_before(&mut self, part: &Part, zeroed: bool) -> Option<vk::CommandBuffer> {
        let resets = Queries::join(part.stamps().map(Stamp::all));
        let leads = (self.mapping.as_mut()).map(|mapping| mapping.lead(&part.recordings));
        let leads = leads.filter(|_| zeroed).unwrap_or_default();
        if resets.is_empty() && leads.is_empty() {
            return None;
        }
        let recorded = self.record(|commands| {
            resets.iter().for_each(|&run| commands.reset_queries(run));
            commands.write_words(&leads);
        });
        recorded.ok()
    }

    fn record_moves(
        &mut self,
        part: &mut Part,
        spans: &[&Span],
    ) -> Result<vk::CommandBuffer, Refused> {
        let memory = self.collector.memory.take(part.flag() + 1)?;
        memory.fill(part.flag() + 1, UNWRITTEN);
        let moves: Vec<_> = (spans.iter().zip(&part.places))
            .filter(|(span, place)| place.repeat != Repeat::Deferred && span.len > 0)
            .map(|(span, place)| (span.region(), memory.region(place.offset, span.len)))
            .collect();
        let command_buffer = self.record(|commands| {
            commands.read_back(&moves, memory.region(part.flag(), 1), || {
                let region = memory.region(part.len, part.flag() - part.len);
                Stamp::copy_all(part.stamps(), commands, region);
            });
        })?;
        part.memory = Some(memory);
        Ok(command_buffer)
    }

    /// A command buffer of ours, which the batch keeps until its fence is signalled.
    fn record(&mut self, record: impl FnOnce(Commands)) -> Result<vk::CommandBuffer, Refused> {
        let queue = &self.batch.queue;
        if self.batch.fence.is_none() {
            self.batch.fence = Some(queue.fence()?);
        }
        let command_buffer = queue.record(record)?;
        self.batch.command_buffers.push(command_buffer);
        Ok(command_buffer)
    }

    /// The fence that must be signalled after our command buffers, if there are any.
    pub fn fence(&self) -> Option<vk::Fence> {
        self.batch.fence.as_ref().map(|fence| fence.handle())
    }

    /// The driver has accepted the submit. `lost` says why its counts cannot be read, if so.
    pub fn submitted(mut self, lost: Option<&'static str>) {
        self.batch.lost = lost;
        self.batch.maps = self.mapping.map(|mapping| mapping.maps).unwrap_or_default();
        if !self.batch.parts.is_empty() {
            self.collector.worker.add(self.batch);
        }
    }

    /// The driver has refused the submit, so none of it runs.
    pub fn refused(self) {
        self.batch.recycle();
    }
}

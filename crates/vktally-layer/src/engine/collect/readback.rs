//! Plans where in a submit our commands go, and where they put the counters.

use std::sync::Arc;

use super::batch::{Batch, Part};
use super::flight::Progress;
use super::glimpse::UNWRITTEN;
use super::queue::Loan;
use super::view::DEVICE_LOST;
use super::worker::Submitting;
use super::{Collector, Queue};
use crate::engine::chunks::{Chunk, Zeroing};
use crate::engine::clock::Stamp;
use crate::engine::heat::{Mapping, PassMap};
use crate::engine::record::{Recording, Repeat, Span, repeats};
use crate::engine::{frames, no_memory};
use crate::vk;
use crate::vulkan::{Queries, Refused, Region};

/// Our command buffers for those of the program since our last ones.
#[derive(Clone, Copy)]
pub struct Around {
    /// Zeroes new slots, resets the queries of timestamps, and leads draws to heat maps.
    pub before: Option<vk::CommandBuffer>,
    /// Reads everything back.
    pub after: Option<vk::CommandBuffer>,
}

/// What became of a submit that the driver did not refuse.
pub enum Submission {
    /// It runs with our commands and our fence.
    Fenced,
    /// It runs with our commands, but the driver refused our fence.
    Unfenced,
    /// It runs without our commands, for this reason.
    WithoutUs(&'static str),
    /// Any part of it may have run.
    DeviceLost,
}

/// Takes a submit's command buffers in order, and says where ours go between them.
pub struct Readback<'a> {
    collector: &'a Collector,
    queue: Arc<Queue>,
    batch: Batch,
    loan: Loan,
    /// Recordings since our last command buffer.
    unread: Vec<Arc<Recording>>,
    suspended: bool,
    mapping: Option<Mapping<'a>>,
    zeroing: Vec<Zeroing>,
    /// The batch's flag. It has a chunk, and so a page, to itself: a layer that shadows mapped
    /// memory, as gfxreconstruct does, goes on showing a page as it was when it was first read.
    flag: Option<Chunk>,
    _submitting: Submitting<'a>,
}

impl<'a> Readback<'a> {
    pub(super) fn new(collector: &'a Collector, queue: Arc<Queue>) -> Self {
        let moment = frames::submit();
        let batch = Batch::new(queue.number, queue.ticks, queue.labels(), moment);
        Self {
            collector,
            mapping: (collector.mapper.as_ref()).and_then(|mapper| mapper.mapping(moment)),
            _submitting: collector.worker.submitting(&batch.flight),
            queue,
            batch,
            loan: Loan::default(),
            unread: Vec::new(),
            suspended: false,
            zeroing: Vec::new(),
            flag: None,
        }
    }

    /// Adds the program's next command buffer. Returns ours, if they cannot wait.
    pub fn add(&mut self, recording: Arc<Recording>) -> Option<Around> {
        for flights in &recording.flights {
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
        let around = self
            .record_around(&mut part, &spans)
            .unwrap_or_else(|error| {
                no_memory(error);
                recordings.iter().for_each(|recording| recording.spoil());
                // The program's command buffers write their timestamps all the same.
                let before = self.record_before(&part, &[], &[]).ok().flatten();
                let after = None;
                Around { before, after }
            });
        self.batch.parts.push(part);
        Some(around)
    }

    /// Neither is of use alone: a slot gets the address of a map only if it is zeroed again, and a
    /// copy of a query that was never reset may wait for ever.
    fn record_around(&mut self, part: &mut Part, spans: &[&Span]) -> Result<Around, Refused> {
        let first_map = self.batch.maps.len();
        let maps = &mut self.batch.maps;
        let leads = (self.mapping.as_mut()).map(|mapping| mapping.lead(&part.recordings, maps));
        let watched = part.recordings.iter().any(|recording| recording.watched);
        // A video queue has no counts, so consumers lose nothing by hearing of its submits at once.
        let needed = part.len > 0 || (watched && self.queue.transfers());
        let after = needed.then(|| self.record_after(part, spans, first_map));
        let after = after.transpose()?;

        let zeroing = Zeroing::of(part.recordings.iter().flat_map(|it| it.chunks()));
        let maps = self.batch.maps.split_off(first_map);
        let zeros: Vec<_> = (zeroing.regions())
            .chain(maps.iter().filter_map(PassMap::to_zero))
            .collect();
        let mut words = leads.unwrap_or_default();
        words.extend(maps.iter().flat_map(PassMap::header));
        let before = self.record_before(part, &zeros, &words);
        self.batch.maps.extend(maps);
        let before = before?;
        self.zeroing.push(zeroing);
        let (after, memory) = after.unzip();
        part.memory = memory;
        Ok(Around { before, after })
    }

    fn record_before(
        &mut self,
        part: &Part,
        zeros: &[Region],
        words: &[(Region, u64)],
    ) -> Result<Option<vk::CommandBuffer>, Refused> {
        let resets = Queries::join(part.stamps().map(Stamp::all));
        if resets.is_empty() && zeros.is_empty() && words.is_empty() {
            return Ok(None);
        }
        let recorded = self.queue.record(&mut self.loan, |commands| {
            resets.iter().for_each(|&run| commands.reset_queries(run));
            commands.prepare(zeros, words);
        });
        recorded.map(Some)
    }

    /// Returns the command buffer, and the memory that it copies to.
    fn record_after(
        &mut self,
        part: &Part,
        spans: &[&Span],
        first_map: usize,
    ) -> Result<(vk::CommandBuffer, Chunk), Refused> {
        let step = self.batch.parts_with_memory() + 1;
        let flag = match &mut self.flag {
            Some(flag) => flag,
            none => none.insert(self.collector.memory.take(1)?),
        };
        flag.fill(1, 0);
        let memory = self.collector.memory.take(part.flag() + 1)?;
        memory.fill(part.flag() + 1, UNWRITTEN);
        let moves: Vec<_> = (spans.iter().zip(&part.places))
            .filter(|(span, place)| place.repeat != Repeat::Deferred && span.len > 0)
            .map(|(span, place)| (span.region(), memory.region(place.offset, span.len)))
            .collect();
        let flags = [
            (memory.region(part.flag(), 1), 1),
            (flag.region(0, 1), step),
        ];
        let maps = &self.batch.maps[first_map..];
        let command_buffer = self.queue.record(&mut self.loan, |commands| {
            commands.read_back(&moves, &flags, || {
                let region = memory.region(part.len, part.flag() - part.len);
                Stamp::copy_all(part.stamps(), commands, region);
                maps.iter().for_each(|map| map.copy_to_host(commands));
            });
        })?;
        Ok((command_buffer, memory))
    }

    /// Ends the planning: the submit goes to the driver next. Returns the fence that must be
    /// signalled after our command buffers, if there are any.
    pub fn seal(&mut self) -> Option<vk::Fence> {
        let steps = self.batch.parts_with_memory();
        if let Some(flag) = self.flag.take().filter(|_| steps > 0) {
            self.batch.flight.set_flag(flag, steps);
        }
        if let Some(ledger) = &self.collector.ledger {
            self.batch.owed = self.batch.has_commands() && ledger.owe(self.batch.moment);
        }
        self.loan.fence.as_ref().map(|fence| fence.handle())
    }

    pub fn submitted(mut self, submission: Submission) {
        let flight = &self.batch.flight;
        match submission {
            Submission::WithoutUs(reason) => {
                flight.end(Progress::Lost(reason));
                self.queue.give_back(std::mem::take(&mut self.loan));
                self.zeroing.clear();
            }
            Submission::DeviceLost => {
                flight.end(Progress::Lost(DEVICE_LOST));
                self.loan.fence = None;
            }
            Submission::Unfenced => self.loan.fence = None,
            Submission::Fenced => {}
        }
        if self.batch.parts_with_memory() == 0 {
            flight.end(Progress::Finished);
        }
        self.zeroing.into_iter().for_each(Zeroing::submitted);
        if !self.batch.parts.is_empty() {
            let batch = Arc::new(self.batch);
            self.collector.worker.add(batch.clone());
            self.queue.keep(batch, self.loan);
        }
    }

    /// The driver has refused the submit, so none of it runs.
    pub fn refused(self) {
        if let Some(ledger) = self.collector.ledger.as_ref().filter(|_| self.batch.owed) {
            ledger.cancel();
        }
        self.queue.give_back(self.loan);
    }
}

//! One of the program's queues: its labels, and our command buffers and fences for it.
//!
//! All that calls Vulkan after a submit is here, and runs only inside the program's own calls. Our
//! thread and our exit handler cannot know whether the layers below have been torn down already.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use vktally_abi::Reason;

use super::batch::Batch;
use crate::engine::clock::Ticks;
use crate::engine::completion::Progress;
use crate::engine::heat::PassMap;
use crate::trouble::lock;
use crate::vk;
use crate::vulkan::{CommandPool, Commands, Driver, Fence, OwnCommandBuffer, Refused};

pub struct Queue {
    driver: Arc<Driver>,
    family: Family,
    pub(super) number: u32,
    pub(super) ticks: Option<Ticks>,
    labels: Mutex<Vec<Arc<str>>>,
    /// Made on first use: most transfer and all video queues never need one.
    pool: Mutex<Option<CommandPool>>,
    fences: Mutex<Vec<Fence>>,
    submitted: Mutex<Submitted>,
}

/// A queue family.
#[derive(Clone, Copy)]
pub struct Family {
    pub index: u32,
    pub flags: vk::QueueFlags,
}

/// The command buffers and the fence of ours that a batch uses.
#[derive(Default)]
pub(super) struct BatchResources {
    command_buffers: Vec<OwnCommandBuffer>,
    /// `None` where nothing of ours runs, or the driver refused the fence.
    pub fence: Option<Fence>,
}

/// Batches in the order of submission. Dropping one may destroy objects, so the queue holds the last
/// reference to each.
#[derive(Default)]
struct Submitted {
    /// Those whose fence was not yet seen to be signalled.
    running: VecDeque<(Arc<Batch>, BatchResources)>,
    /// Those that the device is done with, though the consumers may not be.
    finished: VecDeque<(Arc<Batch>, BatchResources)>,
    /// Those that a lost device may use for ever.
    lost: Vec<(Arc<Batch>, BatchResources)>,
    /// Heat maps whose addresses work on another queue may have read. They last as long as we do.
    exposed_maps: Vec<PassMap>,
}

impl Family {
    /// Whether it has the commands that we read back with. A video family need not.
    pub fn transfers(self) -> bool {
        use vk::QueueFlags as Flags;
        (self.flags).intersects(Flags::GRAPHICS | Flags::COMPUTE | Flags::TRANSFER)
    }

    /// Whether a transfer may go wherever an event is set, which includes a video coding scope.
    pub fn transfers_beside_events(self) -> bool {
        use vk::QueueFlags as Flags;
        let video = Flags::VIDEO_DECODE_KHR | Flags::VIDEO_ENCODE_KHR;
        self.transfers() && !self.flags.intersects(video)
    }
}

impl Queue {
    pub(super) fn new(
        driver: &Arc<Driver>,
        family: Family,
        number: u32,
        ticks: Option<Ticks>,
    ) -> Self {
        Self {
            driver: driver.clone(),
            family,
            number,
            ticks,
            labels: Mutex::default(),
            pool: Mutex::default(),
            fences: Mutex::default(),
            submitted: Mutex::default(),
        }
    }

    pub fn begin_label(&self, text: &str) {
        lock(&self.labels).push(text.into());
    }

    pub fn end_label(&self) {
        lock(&self.labels).pop();
    }

    pub(super) fn labels(&self) -> Vec<Arc<str>> {
        lock(&self.labels).clone()
    }

    pub(super) fn transfers(&self) -> bool {
        self.family.transfers()
    }

    /// Records a command buffer of ours, which `resources` keeps until its fence is signalled.
    pub(super) fn record(
        &self,
        resources: &mut BatchResources,
        record: impl FnOnce(Commands),
    ) -> Result<vk::CommandBuffer, Refused> {
        if resources.fence.is_none() {
            let idle = lock(&self.fences).pop();
            resources.fence = Some(idle.map_or_else(|| Fence::new(&self.driver), Ok)?);
        }
        let command_buffer = match &mut *lock(&self.pool) {
            Some(pool) => pool,
            none => none.insert(CommandPool::new(&self.driver, self.family.index)?),
        }
        .record(record)?;
        let handle = command_buffer.raw();
        resources.command_buffers.push(command_buffer);
        Ok(handle)
    }

    /// Keeps a submitted batch until the device and the consumers are done with it.
    pub(super) fn keep(&self, batch: Arc<Batch>, resources: BatchResources) {
        let mut submitted = lock(&self.submitted);
        match resources.command_buffers.is_empty() {
            true => submitted.finished.push_back((batch, resources)),
            false => submitted.running.push_back((batch, resources)),
        }
    }

    /// Asks the driver which batches have finished. It never waits.
    pub(super) fn poll(&self) {
        let submitted = &mut *lock(&self.submitted);
        loop {
            // A batch without a fence has finished once a later one has.
            let mut all_resources = submitted.running.iter().enumerate();
            let Some((last, fence)) =
                all_resources.find_map(|(at, it)| Some((at, it.1.fence.as_ref()?)))
            else {
                return;
            };
            let end = match fence.is_signalled() {
                Ok(true) => Progress::Finished,
                Err(Refused(vk::Result::ERROR_DEVICE_LOST)) => Progress::Lost(Reason::DeviceLost),
                // Other errors are a passing lack of memory.
                Ok(false) | Err(_) => return,
            };
            for (batch, resources) in submitted.running.drain(..=last) {
                batch.completion.end(end);
                match end {
                    Progress::Finished => submitted.finished.push_back((batch, resources)),
                    _ => submitted.lost.push((batch, resources)),
                }
            }
        }
    }

    /// Frees what the batches hold that have finished and been delivered.
    pub(super) fn recycle(&self) {
        let submitted = &mut *lock(&self.submitted);
        let is_delivered =
            |(batch, _): &mut (Arc<Batch>, BatchResources)| Arc::get_mut(batch).is_some();
        while let Some((batch, resources)) = submitted.finished.pop_front_if(is_delivered) {
            if let Some(batch) = Arc::into_inner(batch).filter(|batch| batch.completion.collided())
            {
                submitted.exposed_maps.extend(batch.maps);
            }
            self.give_back(resources);
        }
    }

    /// Takes back what is not pending.
    pub(super) fn give_back(&self, resources: BatchResources) {
        if let Some(pool) = &mut *lock(&self.pool) {
            pool.give_back(resources.command_buffers);
        }
        let fence = resources.fence.and_then(|fence| fence.reset().ok());
        lock(&self.fences).extend(fence);
    }
}

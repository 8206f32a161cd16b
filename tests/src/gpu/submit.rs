//! Submits work and waits for it.

use ash::vk;

use super::{Commands, Gpu};

impl Gpu {
    /// Records one command buffer, submits it, and waits for its fence.
    pub fn run(&self, body: impl FnOnce(&Commands)) {
        self.submit_and_wait(&[self.record(body)]);
    }

    /// Like [`Gpu::run`], on the first queue of a family and with no closing barrier. No other
    /// thread may use that queue meanwhile.
    pub fn run_on(&self, family: u32, body: impl FnOnce(&Commands)) {
        let device = &self.device;
        let pool = vk::CommandPoolCreateInfo::default().queue_family_index(family);
        // SAFETY: the infos borrow what they point to, and nobody else has the pool or the queue.
        unsafe {
            let pool = self.own(device.create_command_pool(&pool, None));
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool);
            let buffers = (device.allocate_command_buffers(&info.command_buffer_count(1))).unwrap();
            self.record_exactly(buffers[0], body);
            let queue = device.get_device_queue(family, 0);
            let batch = vk::SubmitInfo::default().command_buffers(&buffers);
            (device.queue_submit(queue, &[batch], vk::Fence::null())).unwrap();
            device.queue_wait_idle(queue).unwrap();
            self.destroy(pool);
        }
    }

    /// Like [`Gpu::submit`], for a submit that may fail.
    pub fn try_submit(&self, buffers: &[vk::CommandBuffer]) -> Result<(), vk::Result> {
        let batch = vk::SubmitInfo::default().command_buffers(buffers);
        let queue = self.queue.lock().unwrap();
        // SAFETY: the batch borrows what it points to, and the lock guards the queue.
        unsafe { (self.device).queue_submit(*queue, &[batch], vk::Fence::null()) }
    }

    /// Submits one batch, and waits for its fence.
    pub fn submit_and_wait(&self, buffers: &[vk::CommandBuffer]) {
        // SAFETY: the info holds no pointers.
        let fence = self.own(unsafe { self.device.create_fence(&Default::default(), None) });
        self.submit_batches(&[vk::SubmitInfo::default().command_buffers(buffers)], fence);
        // SAFETY: the fence belongs to the device.
        unsafe { self.device.wait_for_fences(&[fence], true, u64::MAX) }.unwrap();
        self.destroy(fence);
    }

    /// One `vkQueueSubmit` of one batch. It does not wait.
    pub fn submit(&self, buffers: &[vk::CommandBuffer]) {
        self.submit_batches(
            &[vk::SubmitInfo::default().command_buffers(buffers)],
            vk::Fence::null(),
        );
    }

    /// One `vkQueueSubmit`. It does not wait.
    pub fn submit_batches(&self, batches: &[vk::SubmitInfo], fence: vk::Fence) {
        // SAFETY: the batches borrow what they point to, and the lock guards the queue.
        unsafe {
            self.device
                .queue_submit(*self.queue.lock().unwrap(), batches, fence)
        }
        .unwrap();
    }

    /// One `vkQueueSubmit2` of one batch. It does not wait. Needs `synchronization2`.
    pub fn submit2(&self, buffers: &[vk::CommandBuffer]) {
        let buffers: Vec<_> = buffers
            .iter()
            .map(|buffer| vk::CommandBufferSubmitInfo::default().command_buffer(*buffer))
            .collect();
        let batches = [vk::SubmitInfo2::default().command_buffer_infos(&buffers)];
        let queue = self.queue.lock().unwrap();
        // SAFETY: the batch borrows what it points to, and the lock guards the queue.
        unsafe {
            self.device
                .queue_submit2(*queue, &batches, vk::Fence::null())
        }
        .unwrap();
    }

    /// Like [`Gpu::submit`], but the work waits until `timeline` reaches `value`.
    pub fn submit_after(&self, timeline: vk::Semaphore, value: u64, buffers: &[vk::CommandBuffer]) {
        let (semaphores, values) = ([timeline], [value]);
        let mut values = vk::TimelineSemaphoreSubmitInfo::default().wait_semaphore_values(&values);
        let batch = vk::SubmitInfo::default()
            .wait_semaphores(&semaphores)
            .wait_dst_stage_mask(&[vk::PipelineStageFlags::ALL_COMMANDS])
            .command_buffers(buffers)
            .push_next(&mut values);
        self.submit_batches(&[batch], vk::Fence::null());
    }

    /// A timeline semaphore at 0. Needs Vulkan 1.2 and `timelineSemaphore`.
    pub fn timeline(&self) -> vk::Semaphore {
        let mut kind =
            vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        // SAFETY: `info` borrows its chain.
        self.own(unsafe { self.device.create_semaphore(&info, None) })
    }

    /// Raises a timeline from the host.
    pub fn signal(&self, timeline: vk::Semaphore, value: u64) {
        let info = vk::SemaphoreSignalInfo::default()
            .semaphore(timeline)
            .value(value);
        // SAFETY: `info` holds no pointers.
        unsafe { self.device.signal_semaphore(&info) }.unwrap();
    }

    /// Waits until the queue is idle.
    pub fn wait(&self) {
        // SAFETY: the lock guards the queue.
        unsafe { self.device.queue_wait_idle(*self.queue.lock().unwrap()) }.unwrap();
    }
}

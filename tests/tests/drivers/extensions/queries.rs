//! The commands of `VK_KHR_performance_query`, on the same terms as those of [`super::arm`].

use std::ops::Range;

use vktally_tests::ash::khr::performance_query;
use vktally_tests::{Commands, Gpu, vk};

/// Stands where nothing may be written.
pub const UNTOUCHED: u64 = 0xdead_beef_dead_beef;

pub type Counter = (
    vk::PerformanceCounterKHR<'static>,
    vk::PerformanceCounterDescriptionKHR<'static>,
);

pub fn instance(gpu: &Gpu) -> performance_query::Instance {
    performance_query::Instance::new(&gpu.entry, &gpu.instance)
}

/// The counters of queue family 0.
pub fn counters(gpu: &Gpu) -> Vec<Counter> {
    let instance = instance(gpu);
    // SAFETY: the arrays have the length that the first call gives.
    unsafe {
        let len = instance
            .enumerate_physical_device_queue_family_performance_query_counters_len(gpu.physical, 0)
            .unwrap();
        let (mut counters, mut texts) =
            (vec![Default::default(); len], vec![Default::default(); len]);
        instance
            .enumerate_physical_device_queue_family_performance_query_counters(
                gpu.physical,
                0,
                &mut counters,
                &mut texts,
            )
            .unwrap();
        counters.into_iter().zip(texts).collect()
    }
}

pub fn name((_, description): &Counter) -> &str {
    description.name_as_c_str().unwrap().to_str().unwrap()
}

pub fn acquire(gpu: &Gpu, timeout: u64) {
    let info = vk::AcquireProfilingLockInfoKHR::default().timeout(timeout);
    let device = performance_query::Device::new(&gpu.instance, &gpu.device);
    // SAFETY: `info` holds no pointers.
    unsafe { device.acquire_profiling_lock(&info) }.unwrap();
}

pub fn release(gpu: &Gpu) {
    // SAFETY: it takes only the device.
    unsafe { performance_query::Device::new(&gpu.instance, &gpu.device).release_profiling_lock() }
}

/// A pool of performance queries.
pub struct Pool<'a> {
    gpu: &'a Gpu,
    pub handle: vk::QueryPool,
    counters: usize,
}

impl<'a> Pool<'a> {
    /// `len` queries for the counters of these names, reset and ready.
    pub fn new(gpu: &'a Gpu, names: &[&str], len: u32) -> Self {
        let offered = counters(gpu);
        let index = |wanted: &&str| offered.iter().position(|counter| name(counter) == *wanted);
        let indices: Vec<_> = names
            .iter()
            .map(|name| index(name).expect(name) as u32)
            .collect();
        let pool = Self::create(gpu, 0, &indices, len).unwrap();
        gpu.run(|commands| pool.reset(commands, 0..len));
        pool
    }

    pub fn create(
        gpu: &'a Gpu,
        family: u32,
        indices: &[u32],
        len: u32,
    ) -> Result<Self, vk::Result> {
        let mut counters = vk::QueryPoolPerformanceCreateInfoKHR::default()
            .queue_family_index(family)
            .counter_indices(indices);
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::PERFORMANCE_QUERY_KHR)
            .query_count(len)
            .push_next(&mut counters);
        // SAFETY: `info` borrows its chain.
        let handle = unsafe { gpu.device.create_query_pool(&info, None) }?;
        Ok(Self {
            gpu,
            handle: gpu.own(Ok(handle)),
            counters: indices.len(),
        })
    }

    pub fn begin(&self, commands: &Commands, query: u32) {
        let flags = vk::QueryControlFlags::empty();
        // SAFETY: the arguments are values.
        unsafe { (self.gpu.device).cmd_begin_query(commands.handle, self.handle, query, flags) }
    }

    pub fn end(&self, commands: &Commands, query: u32) {
        // SAFETY: the arguments are values.
        unsafe { (self.gpu.device).cmd_end_query(commands.handle, self.handle, query) }
    }

    /// Has a query active while `body` records.
    pub fn around<T>(&self, commands: &Commands, query: u32, body: impl FnOnce() -> T) {
        self.begin(commands, query);
        body();
        self.end(commands, query);
    }

    pub fn reset(&self, commands: &Commands, queries: Range<u32>) {
        let (device, count) = (&self.gpu.device, queries.len() as u32);
        // SAFETY: the arguments are values.
        unsafe { device.cmd_reset_query_pool(commands.handle, self.handle, queries.start, count) }
    }

    pub fn reset_on_host(&self, queries: Range<u32>) {
        let count = queries.len() as u32;
        // SAFETY: the arguments are values.
        unsafe { (self.gpu.device).reset_query_pool(self.handle, queries.start, count) }
    }

    /// `vkGetQueryPoolResults`, from byte `offset` of `out` on.
    pub fn get(
        &self,
        queries: Range<u32>,
        (out, offset): (&mut [u64], usize),
        stride: u64,
        flags: vk::QueryResultFlags,
    ) -> vk::Result {
        let device = &self.gpu.device;
        // SAFETY: the size is what is left of `out`.
        unsafe {
            (device.fp_v1_0().get_query_pool_results)(
                device.handle(),
                self.handle,
                queries.start,
                queries.len() as u32,
                size_of_val(out) - offset,
                out.as_mut_ptr().byte_add(offset).cast(),
                stride,
                flags,
            )
        }
    }

    /// The values of a query, if it is available. It does not wait.
    pub fn values(&self, query: u32) -> Option<Vec<u64>> {
        self.values_with(query, vk::QueryResultFlags::empty())
    }

    pub fn wait(&self, query: u32) -> Vec<u64> {
        self.values_with(query, vk::QueryResultFlags::WAIT).unwrap()
    }

    fn values_with(&self, query: u32, flags: vk::QueryResultFlags) -> Option<Vec<u64>> {
        let mut values = vec![UNTOUCHED; self.counters];
        match self.get(query..query + 1, (&mut values, 0), 0, flags) {
            vk::Result::SUCCESS => Some(values),
            result => {
                assert_eq!(result, vk::Result::NOT_READY);
                assert_eq!(values, vec![UNTOUCHED; self.counters]);
                None
            }
        }
    }
}

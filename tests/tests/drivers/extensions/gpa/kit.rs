//! Sessions and samples as a program makes them, and what the CPU expects of them.

use std::ffi::CStr;
use std::{mem, ptr};

use vktally_abi::gpa::{self, Dispatchable, PerfCounter, SampleBeginInfo};
use vktally_tests::vk::{self, Handle};
use vktally_tests::{Commands, Gpu, Pipeline, Setup};

use crate::extensions::fixtures::{collatz, core, steps};
use crate::fixtures::{GROUP, storage};

pub const INVOCATIONS: PerfCounter = PerfCounter::of_metric(1);
pub const ATOMIC: PerfCounter = PerfCounter::of_metric(9);
/// `VK_ERROR_VALIDATION_FAILED`.
pub const REFUSED: vk::Result = vk::Result::ERROR_VALIDATION_FAILED_EXT;

#[repr(transparent)]
pub struct Features(pub gpa::Features);
#[repr(transparent)]
pub struct Properties(pub gpa::Properties);
#[repr(transparent)]
pub struct Properties2(pub gpa::Properties2);

// SAFETY: the registry lets each extend that structure.
unsafe impl vk::ExtendsDeviceCreateInfo for Features {}
// SAFETY: as above.
unsafe impl vk::ExtendsPhysicalDeviceFeatures2 for Features {}
// SAFETY: as above.
unsafe impl vk::ExtendsPhysicalDeviceProperties2 for Properties {}
// SAFETY: as above.
unsafe impl vk::ExtendsPhysicalDeviceProperties2 for Properties2 {}

/// A device with the extension, and the features for counters, traces, both or neither.
pub fn with_features(counters: bool, traces: bool) -> Setup {
    let features = Features(gpa::Features {
        perf_counters: counters.into(),
        streaming_perf_counters: traces.into(),
        sq_thread_tracing: traces.into(),
        ..Default::default()
    });
    core()
        .extension(vktally_abi::GPA_INTERFACE.name)
        .chain(features)
}

pub fn with_gpa() -> Setup {
    with_features(true, true)
}

pub fn collatz_pipeline(gpu: &Gpu) -> Pipeline {
    gpu.compute(&storage(gpu, "data", &[0; 3]), &collatz())
}

/// The invocations and the atomics of some dispatches of [`collatz_pipeline`].
pub fn expected(dispatches: &[u32]) -> Vec<u64> {
    let invocations = dispatches.iter().map(|&groups| u64::from(groups) * GROUP);
    vec![
        invocations.sum(),
        dispatches.iter().copied().flat_map(steps).sum(),
    ]
}

pub fn cumulative(counters: &'static [PerfCounter]) -> SampleBeginInfo {
    SampleBeginInfo {
        perf_counter_count: counters.len() as u32,
        p_perf_counters: counters.as_ptr(),
        ..Default::default()
    }
}

/// The sample whose values [`expected`] gives.
pub fn counting() -> SampleBeginInfo {
    cumulative(&[INVOCATIONS, ATOMIC])
}

pub fn timing() -> SampleBeginInfo {
    SampleBeginInfo {
        sample_type: gpa::SAMPLE_TYPE_TIMING,
        ..Default::default()
    }
}

/// A thread trace, and the counters of [`counting`].
pub fn trace() -> SampleBeginInfo {
    SampleBeginInfo {
        sample_type: gpa::SAMPLE_TYPE_TRACE,
        sq_thread_trace_enable: vk::TRUE,
        ..counting()
    }
}

pub fn masked(sq_shader_mask: u32, info: SampleBeginInfo) -> SampleBeginInfo {
    SampleBeginInfo {
        sq_shader_mask_enable: vk::TRUE,
        sq_shader_mask,
        ..info
    }
}

pub fn raw(handle: impl Handle) -> Dispatchable {
    ptr::with_exposed_provenance_mut(handle.as_raw() as usize)
}

/// # Safety
/// `F` is the type of the command.
pub unsafe fn load<F>(gpu: &Gpu, name: &CStr) -> F {
    // SAFETY: the caller's promise.
    unsafe {
        let command = (gpu.instance).get_device_proc_addr(gpu.device.handle(), name.as_ptr());
        mem::transmute_copy(&command.unwrap_or_else(|| panic!("there is no {name:?}")))
    }
}

/// Calls a command whose pointers, if it has any, are references or null where it allows that.
macro_rules! call {
    ($gpu:expr, $name:literal as $type:ident($handle:expr $(, $argument:expr)*)) => {{
        use $crate::extensions::gpa::kit::{load, raw};
        let (gpu, handle) = ($gpu, raw($handle));
        // SAFETY: that is the command's type, and the arguments are as said above.
        unsafe { load::<vktally_abi::gpa::$type>(gpu, $name)(handle $(, $argument)*) }
    }};
}
pub(super) use call;

/// It is destroyed when dropped.
pub struct Session<'a> {
    pub gpu: &'a Gpu,
    pub handle: gpa::Session,
}

impl<'a> Session<'a> {
    pub fn new(gpu: &'a Gpu) -> Self {
        Self::create(gpu, gpa::Session::default()).unwrap()
    }

    pub fn new_copy(&self) -> Self {
        Self::create(self.gpu, self.handle).unwrap()
    }

    pub fn create(gpu: &'a Gpu, secondary_copy_source: gpa::Session) -> Result<Self, vk::Result> {
        let info = gpa::SessionCreateInfo {
            secondary_copy_source,
            ..Default::default()
        };
        let mut handle = gpa::Session::default();
        let result = call!(gpu, c"vkCreateGpaSessionAMD" as CreateSession(gpu.device.handle(), &info, ptr::null(), &mut handle));
        vk::Result::from_raw(result)
            .result()
            .map(|()| Self { gpu, handle })
    }

    pub fn begin(&self, commands: &Commands) -> vk::Result {
        vk::Result::from_raw(
            call!(self.gpu, c"vkCmdBeginGpaSessionAMD" as CmdBeginSession(commands.handle, self.handle)),
        )
    }

    pub fn end(&self, commands: &Commands) -> vk::Result {
        vk::Result::from_raw(
            call!(self.gpu, c"vkCmdEndGpaSessionAMD" as CmdEndSession(commands.handle, self.handle)),
        )
    }

    pub fn around<T>(&self, commands: &Commands, body: impl FnOnce() -> T) {
        self.begin(commands).result().unwrap();
        body();
        self.end(commands).result().unwrap();
    }

    pub fn begin_sample(
        &self,
        commands: &Commands,
        info: SampleBeginInfo,
    ) -> Result<u32, vk::Result> {
        let mut id = 0;
        let result = call!(self.gpu, c"vkCmdBeginGpaSampleAMD" as CmdBeginSample(commands.handle, self.handle, &info, &mut id));
        vk::Result::from_raw(result).result_with_success(id)
    }

    pub fn end_sample(&self, commands: &Commands, id: u32) {
        call!(self.gpu, c"vkCmdEndGpaSampleAMD" as CmdEndSample(commands.handle, self.handle, id));
    }

    /// Takes each of `samples` of the same `body`. Ids count from 0 within the session.
    pub fn sample<T>(
        &self,
        commands: &Commands,
        samples: &[SampleBeginInfo],
        body: impl FnOnce() -> T,
    ) {
        let begin = |&info| self.begin_sample(commands, info).unwrap();
        let ids = Vec::from_iter(samples.iter().map(begin));
        body();
        ids.into_iter().for_each(|id| self.end_sample(commands, id));
    }

    /// A whole session of such samples.
    pub fn measure<T>(
        &self,
        commands: &Commands,
        samples: &[SampleBeginInfo],
        body: impl FnOnce() -> T,
    ) {
        self.around(commands, || self.sample(commands, samples, body));
    }

    pub fn copy(&self, commands: &Commands) {
        call!(self.gpu, c"vkCmdCopyGpaSessionResultsAMD" as CmdCopySessionResults(commands.handle, self.handle));
    }

    pub fn status(&self) -> vk::Result {
        vk::Result::from_raw(
            call!(self.gpu, c"vkGetGpaSessionStatusAMD" as GetSessionStatus(self.gpu.device.handle(), self.handle)),
        )
    }

    pub fn reset(&self) -> vk::Result {
        vk::Result::from_raw(
            call!(self.gpu, c"vkResetGpaSessionAMD" as ResetSession(self.gpu.device.handle(), self.handle)),
        )
    }

    /// One call for results, and the size that it gives.
    pub fn get(&self, id: u32, out: Option<&mut [u8]>) -> (vk::Result, usize) {
        let (mut size, data) =
            out.map_or((777, ptr::null_mut()), |out| (out.len(), out.as_mut_ptr()));
        let result = call!(self.gpu, c"vkGetGpaSessionResultsAMD" as GetSessionResults(self.gpu.device.handle(), self.handle, id, &mut size, data.cast()));
        (vk::Result::from_raw(result), size)
    }

    #[track_caller]
    pub fn bytes(&self, id: u32) -> Vec<u8> {
        assert_eq!(self.status(), vk::Result::SUCCESS);
        let mut bytes = vec![0; self.get(id, None).1];
        assert_eq!(
            self.get(id, Some(&mut bytes)),
            (vk::Result::SUCCESS, bytes.len()),
            "sample {id}"
        );
        bytes
    }

    #[track_caller]
    pub fn values(&self, id: u32) -> Vec<u64> {
        let bytes = self.bytes(id);
        let (words, rest) = bytes.as_chunks();
        assert!(rest.is_empty());
        words.iter().copied().map(u64::from_ne_bytes).collect()
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        call!(self.gpu, c"vkDestroyGpaSessionAMD" as DestroySession(self.gpu.device.handle(), self.handle, ptr::null()));
    }
}

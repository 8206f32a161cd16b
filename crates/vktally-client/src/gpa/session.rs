//! Recording samples into a session, and reading them.

use std::cell::Cell;
use std::ffi::c_void;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::{mem, ptr};

use ash::vk;
use vktally_abi::gpa;

use super::sample::sealed::Clock;
use super::{Block, Event, Sample, SampleKind};
use crate::error::During;
use crate::raw::{self, pointer};
use crate::{Error, Profiler, Result, Scope};

/// The number of the next recording of any session.
static RECORDINGS: AtomicU64 = AtomicU64::new(0);

/// Holds the results of some samples. It is destroyed when dropped.
#[derive(Debug)]
pub struct Session {
    profiler: Profiler,
    handle: gpa::Session,
    commands: Commands,
    blocks: Vec<Block>,
    clock: Clock,
    /// The recording whose samples it has, once that has ended.
    recording: Option<u64>,
    /// Whether it needs a reset before it can begin.
    used: bool,
    is_copy: bool,
}

#[derive(Debug)]
struct Commands {
    begin: gpa::CmdBeginSession,
    end: gpa::CmdEndSession,
    begin_sample: gpa::CmdBeginSample,
    end_sample: gpa::CmdEndSample,
    copy: gpa::CmdCopySessionResults,
    status: gpa::GetSessionStatus,
    results: gpa::GetSessionResults,
    reset: gpa::ResetSession,
    destroy: gpa::DestroySession,
}

impl Session {
    /// A session with no samples.
    pub fn new(profiler: &Profiler) -> Result<Self> {
        Self::create(profiler, None)
    }

    /// A session that can take [copies](Self::copy_results) of this one's results, and is read with
    /// the same [`Sample`]s. It saves them when a secondary command buffer is to run again.
    pub fn new_copy(&self) -> Result<Self> {
        if self.recording.is_none() || self.is_copy {
            return Err(Error::Usage(
                "only a session that was recorded can be copied",
            ));
        }
        Self::create(&self.profiler, Some(self))
    }

    fn create(profiler: &Profiler, source: Option<&Self>) -> Result<Self> {
        let blocks = Block::all(profiler)?;
        let mut handle = gpa::Session::default();
        let info = gpa::SessionCreateInfo {
            secondary_copy_source: source.map_or(handle, |source| source.handle),
            ..Default::default()
        };
        // SAFETY: those are the commands' types, and a source has begun and ended.
        let commands = unsafe {
            let commands = Commands {
                begin: profiler.load(c"vkCmdBeginGpaSessionAMD")?,
                end: profiler.load(c"vkCmdEndGpaSessionAMD")?,
                begin_sample: profiler.load(c"vkCmdBeginGpaSampleAMD")?,
                end_sample: profiler.load(c"vkCmdEndGpaSampleAMD")?,
                copy: profiler.load(c"vkCmdCopyGpaSessionResultsAMD")?,
                status: profiler.load(c"vkGetGpaSessionStatusAMD")?,
                results: profiler.load(c"vkGetGpaSessionResultsAMD")?,
                reset: profiler.load(c"vkResetGpaSessionAMD")?,
                destroy: profiler.load(c"vkDestroyGpaSessionAMD")?,
            };
            let create: gpa::CreateSession = profiler.load(c"vkCreateGpaSessionAMD")?;
            let device = pointer(profiler.device().handle());
            create(device, &info, ptr::null(), &mut handle).during("vkCreateGpaSessionAMD")?;
            commands
        };
        Ok(Self {
            profiler: profiler.clone(),
            handle,
            commands,
            blocks,
            clock: clock(profiler),
            recording: source.and_then(|source| source.recording),
            used: false,
            is_copy: source.is_some(),
        })
    }

    /// Begins the session, which forgets its earlier samples.
    ///
    /// # Safety
    /// - `commands` is being recorded until the recording ends or
    ///   [moves on](Recording::continue_in), and has no other session open.
    /// - While it is pending, the session is not dropped or begun again. After either, it is not
    ///   submitted again.
    pub unsafe fn begin(&mut self, commands: vk::CommandBuffer) -> Result<Recording<'_>> {
        if self.is_copy {
            return Err(Error::Usage("a copy cannot be recorded"));
        }
        self.recording = None;
        // SAFETY: the caller's promise, now and for the last recording.
        unsafe {
            if self.used {
                (self.commands.reset)(self.device(), self.handle).during("vkResetGpaSessionAMD")?;
            }
            (self.commands.begin)(pointer(commands), self.handle)
                .during("vkCmdBeginGpaSessionAMD")?;
        }
        self.used = true;
        Ok(Recording {
            session: self,
            commands: Cell::new(commands),
            number: RECORDINGS.fetch_add(1, Relaxed),
        })
    }

    /// Records a copy into this session, from the one whose [`new_copy`](Self::new_copy) made it.
    ///
    /// # Safety
    /// `commands` is being recorded. Until it has run for the last time, neither session is
    /// dropped, and the source is not begun again.
    pub unsafe fn copy_results(&mut self, commands: vk::CommandBuffer) -> Result<()> {
        if !self.is_copy {
            return Err(Error::Usage("only a session from `new_copy` takes copies"));
        }
        // SAFETY: the caller's promise.
        unsafe { (self.commands.copy)(pointer(commands), self.handle) };
        Ok(())
    }

    /// What a sample gave. It does not wait: there is nothing until the session's end has run.
    pub fn results<Kind: SampleKind>(&self, sample: Sample<Kind>) -> Result<Option<Kind::Output>> {
        if self.recording != Some(sample.recording) {
            return Err(Error::Usage(
                "the sample is not of this session's last recording",
            ));
        }
        // SAFETY: the session has ended.
        let status = unsafe { (self.commands.status)(self.device(), self.handle) };
        if status == vk::Result::NOT_READY.as_raw() {
            return Ok(None);
        }
        status.during("vkGetGpaSessionStatusAMD")?;
        // SAFETY: the session is ready and has the sample; `raw::bytes` gives room for `size` bytes.
        let fill = |size: &mut usize, out| unsafe {
            (self.commands.results)(self.device(), self.handle, sample.id, size, out)
        };
        Kind::read(raw::bytes("vkGetGpaSessionResultsAMD", fill)?, self.clock).map(Some)
    }

    fn device(&self) -> *mut c_void {
        pointer(self.profiler.device().handle())
    }

    /// Fails if the device cannot take such a sample.
    fn check(&self, info: &gpa::SampleBeginInfo, events: &[Event]) -> Result<()> {
        let has = self.profiler.extensions().features;
        let threads = info.sq_thread_trace_enable != vk::FALSE;
        let lacks = match info.sample_type {
            gpa::SAMPLE_TYPE_CUMULATIVE if !has.perf_counters => Some("perfCounters"),
            gpa::SAMPLE_TYPE_TRACE if threads && !has.sq_thread_tracing => Some("sqThreadTracing"),
            gpa::SAMPLE_TYPE_TRACE if !threads || !events.is_empty() => {
                (!has.streaming_perf_counters).then_some("streamingPerfCounters")
            }
            _ => None,
        };
        let known = |event| self.blocks.iter().any(|block| block.has(event));
        match lacks {
            Some(feature) => Err(Error::MissingFeature(feature)),
            None if events.iter().all(known) => Ok(()),
            None => Err(Error::Usage(
                "the device has no such event; see `Block::all`",
            )),
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // SAFETY: nothing that uses the session is pending, by the promise of `begin`.
        unsafe { (self.commands.destroy)(self.device(), self.handle, ptr::null()) };
    }
}

fn clock(profiler: &Profiler) -> Clock {
    let instance = &profiler.0.instance;
    // SAFETY: the physical device belongs to the instance.
    let properties = unsafe { instance.get_physical_device_properties(profiler.physical()) };
    let bits = (profiler.families().into_iter()).map(|family| family.timestamp_valid_bits);
    let bits = bits.filter(|&bits| bits > 0).fold(64, u32::min);
    Clock {
        nanoseconds_per_tick: properties.limits.timestamp_period,
        mask: u64::MAX >> (64 - bits),
    }
}

/// A session that has begun. Dropping it records the session's end.
#[derive(Debug)]
#[must_use = "a session ends as soon as its recording is dropped"]
pub struct Recording<'a> {
    session: &'a mut Session,
    commands: Cell<vk::CommandBuffer>,
    number: u64,
}

impl Recording<'_> {
    /// Takes a sample of the commands that `record` records, which may take samples of its own.
    pub fn sample<Kind: SampleKind>(
        &self,
        kind: &Kind,
        record: impl FnOnce(),
    ) -> Result<Sample<Kind>> {
        let (mut info, events) = kind.describe();
        self.session.check(&info, events)?;
        let counters = Vec::from_iter(events.iter().map(|event| gpa::PerfCounter {
            block_type: event.block.0,
            block_instance: event.instance,
            event_id: event.id,
        }));
        if !counters.is_empty() {
            info.perf_counter_count = counters.len() as u32;
            info.p_perf_counters = counters.as_ptr();
        }
        let (calls, session, mut id) = (&self.session.commands, self.session.handle, 0);
        // SAFETY: the current command buffer is being recorded, at the begin and at the end.
        let _scope = unsafe {
            (calls.begin_sample)(pointer(self.commands.get()), session, &info, &mut id)
                .during("vkCmdBeginGpaSampleAMD")?;
            Scope::new(move || (calls.end_sample)(pointer(self.commands.get()), session, id))
        };
        record();
        Ok(Sample {
            id,
            recording: self.number,
            kind: PhantomData,
        })
    }

    /// Goes on in another command buffer, so that the last one can be ended.
    ///
    /// # Safety
    /// As for [`Session::begin`]. The command buffers run in this order, and no
    /// [`Cumulative`](super::Cumulative) sample is open.
    pub unsafe fn continue_in(&self, commands: vk::CommandBuffer) {
        self.commands.set(commands);
    }

    /// Ends the session here, and tells whether that worked, which dropping cannot.
    pub fn end(self) -> Result<()> {
        mem::ManuallyDrop::new(self).record_end()
    }

    fn record_end(&mut self) -> Result<()> {
        let session = &mut *self.session;
        // SAFETY: the session has begun, and the current command buffer is being recorded.
        unsafe { (session.commands.end)(pointer(self.commands.get()), session.handle) }
            .during("vkCmdEndGpaSessionAMD")?;
        session.recording = Some(self.number);
        Ok(())
    }
}

impl Drop for Recording<'_> {
    fn drop(&mut self) {
        // After a failure the session has no recording, so asking for results is an error.
        let _ = self.record_end();
    }
}

//! The extension's state on one device, and the commands that the host calls.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use vktally_abi::gpa;

use super::replay::Replay;
use super::session::{Phase, Plan, Session};
use super::{Clocks, Fault, Outcome};
use crate::engine::collect::Submit;
use crate::engine::record::{CommandBufferKind, Recorder};
use crate::engine::{Engine, runs_shaders};
use crate::extensions::{Emulation, new_handle};
use crate::registry::Registry;
use crate::trouble::lock;
use crate::vk;
use crate::vulkan::Messengers;
use crate::vulkan::host_memory::{Allocator, OutOfHostMemory};

pub struct Gpa {
    pub messengers: Arc<Messengers>,
    pub clocks: Clocks,
    /// Whether each queue family has shaders.
    pub(super) shading_families: Vec<bool>,
    pub(super) features: Features,
    sessions: Registry<gpa::Session, Session>,
    session_count: AtomicUsize,
    pub(super) spanning: Spanning,
    replay: Mutex<Replay>,
}

/// What the program enabled.
#[derive(Clone, Copy, Default)]
pub struct Features {
    pub counters: bool,
    pub streaming: bool,
    pub thread_traces: bool,
}

/// The samples that outlast their first command buffer. Each holds a clone until its end is
/// recorded or its session reset, so that other command buffers can tell without a lock.
#[derive(Default)]
pub(super) struct Spanning {
    pub traces: Arc<()>,
    pub timings: Arc<()>,
}

impl Gpa {
    pub fn new(
        messengers: &Arc<Messengers>,
        families: &[vk::QueueFamilyProperties],
        features: Features,
        clocks: Clocks,
    ) -> Self {
        Self {
            messengers: messengers.clone(),
            shading_families: families.iter().map(runs_shaders).collect(),
            features,
            clocks,
            sessions: Registry::new(),
            session_count: AtomicUsize::new(0),
            spanning: Spanning::default(),
            replay: Mutex::default(),
        }
    }

    pub fn create(
        &self,
        source: gpa::Session,
        allocator: Allocator,
    ) -> Result<Result<gpa::Session, OutOfHostMemory>, Fault> {
        let mut copied = None;
        if source != gpa::Session::default() {
            let rule = "VUID-VkGpaSessionCreateInfoAMD-secondaryCopySource";
            let source = (self.sessions.get(source))
                .ok_or_else(|| Fault::new(format!("{rule}-parameter"), NO_SESSION))?;
            // A copy needs nothing of its source until it is executed, so it is made all the same.
            if lock(&source.plan).phase != Phase::Ended {
                let text = "record the begin and end of the source before making its copy session";
                self.messengers.violation(&format!("{rule}-12461"), text);
            }
            copied = Some(source);
        }
        Ok(Session::new(copied, allocator).map(|session| {
            let handle = gpa::Session(new_handle());
            self.sessions.insert(handle, session);
            self.session_count.fetch_add(1, Relaxed);
            handle
        }))
    }

    pub fn destroy(
        &self,
        engine: &Engine,
        handle: gpa::Session,
        allocator: Allocator,
    ) -> Result<(), Fault> {
        if handle == gpa::Session::default() {
            return Ok(());
        }
        let session = self.find(handle, "vkDestroyGpaSessionAMD")?;
        self.sessions.remove(handle);
        self.session_count.fetch_sub(1, Relaxed);
        session.give_back(allocator);
        match self.empty(engine, &session) {
            true => Err(Fault::new(
                "VUID-vkDestroyGpaSessionAMD-gpaSession-12408",
                "submitted commands still use the session; wait for them first",
            )),
            false => Ok(()),
        }
    }

    pub fn reset(&self, engine: &Engine, handle: gpa::Session) -> Result<(), Fault> {
        self.empty(engine, &self.find(handle, "vkResetGpaSessionAMD")?);
        Ok(())
    }

    /// Drops all that a session holds or is yet to get from work already submitted. Returns
    /// whether there is such work.
    fn empty(&self, engine: &Engine, session: &Arc<Session>) -> bool {
        **lock(&session.plan) = Plan::default();
        engine.collector.read_unfinished(|unfinished| {
            let mut replay = lock(&self.replay);
            let pending = replay.catch_up(unfinished, session);
            replay.drop_samples_of(session);
            let mut results = lock(&session.results);
            results.clear();
            for submit in unfinished {
                results.first_submit = results.first_submit.max(submit.position.submits + 1);
            }
            pending
        })
    }

    pub fn is_ready(&self, engine: &Engine, handle: gpa::Session) -> Result<bool, Fault> {
        let session = self.find(handle, "vkGetGpaSessionStatusAMD")?;
        Ok(self.when_ready(engine, &session, || ()).is_some())
    }

    /// `None` until the session is ready. Tells the program what the outcome lacks.
    pub fn outcome(
        &self,
        engine: &Engine,
        handle: gpa::Session,
        id: u32,
    ) -> Result<Option<Arc<Outcome>>, Fault> {
        let session = self.find(handle, "vkGetGpaSessionResultsAMD")?;
        let find = || lock(&session.results).samples.get(&id).cloned();
        let Some(outcome) = self.when_ready(engine, &session, find) else {
            return Ok(None);
        };
        let outcome = outcome.ok_or_else(|| {
            let text = format!("no sample {id} was executed in this session");
            Fault::new("vktally-gpa-sample", text)
        })?;
        for (command, reason) in &outcome.uncounted {
            self.messengers.uncounted(command, reason);
        }
        if let Err(reason) = outcome.data {
            let text = format!("sample {id} has no result: {reason}");
            self.messengers.warning("vktally-gpa-missing", &text);
        }
        if outcome.slowed {
            let text = "a timing sample ran shaders that also counted, so its time is too long";
            self.messengers.warning("vktally-gpa-slowed", text);
        }
        Ok(Some(outcome))
    }

    /// Runs `read` if the session's end has been executed, and no submit is about to change it.
    fn when_ready<R>(
        &self,
        engine: &Engine,
        session: &Arc<Session>,
        read: impl FnOnce() -> R,
    ) -> Option<R> {
        engine.collector.read_unfinished(|unfinished| {
            let pending = lock(&self.replay).catch_up(unfinished, session);
            let ready = lock(&session.results).ready;
            (ready && !pending).then(read)
        })
    }

    pub(super) fn find(&self, handle: gpa::Session, command: &str) -> Result<Arc<Session>, Fault> {
        (self.sessions.get(handle))
            .ok_or_else(|| Fault::new(format!("VUID-{command}-gpaSession-parameter"), NO_SESSION))
    }
}

const NO_SESSION: &str = "that is no GPA session of this device";

impl Emulation for Gpa {
    fn consume(&self, submit: &Submit) {
        lock(&self.replay).finish(submit);
    }

    fn begin_command_buffer(&self, recorder: &mut Recorder, buffer_kind: CommandBufferKind) {
        self.count_for_other_samples(recorder, buffer_kind);
    }

    fn end_command_buffer(&self, recorder: &mut Recorder) {
        self.leave_samples_open(recorder);
    }

    fn watches_events(&self) -> bool {
        self.session_count.load(Relaxed) > 0
    }
}

//! Sessions and samples in a command buffer, and the rules that the program must keep there.
//!
//! Whether a command counts is settled when it is recorded. But a secondary may come to run inside
//! any sample, and any command buffer inside a trace. So the features that the program enabled
//! make these count from the start, except inside timing samples.

use std::sync::Arc;

use vktally_abi::gpa::{self, PerfCounter, SampleBeginInfo};

use super::replay::{Action, Marker};
use super::request::{Kind, Request};
use super::session::{OpenSample, Phase, Session};
use super::{Fault, Gpa};
use crate::engine::Engine;
use crate::engine::Want;
use crate::engine::record::{CommandBufferKind, Recorder};
use crate::engine::recording::Scope;
use crate::trouble::lock;
use crate::vulkan::Commands;

/// For calls in an order that the specification forbids without a VUID.
const ORDER: &str = "vktally-gpa-order";

/// The command buffer that a command goes to.
pub struct Target<'a> {
    pub recorder: &'a mut Recorder,
    pub engine: &'a Engine,
    pub commands: Commands<'a>,
    pub buffer_kind: CommandBufferKind,
}

/// From a sample's begin to its end, or to the end of its first command buffer.
struct Sampled {
    session: Arc<Session>,
    id: u32,
    request: Arc<Request>,
}

impl Scope for Sampled {
    fn want(&self) -> Want {
        match self.request.needs_counts() {
            true => Want::Counts,
            false => Want::OwnShaders,
        }
    }

    fn times_commands(&self) -> bool {
        matches!(self.request.kind, Kind::Trace(_))
    }
}

/// Counts commands in case they run inside a sample that another command buffer begins.
#[derive(Clone, Copy, PartialEq)]
enum Precaution {
    Cumulative,
    Trace,
}

impl Scope for Precaution {
    fn want(&self) -> Want {
        Want::Counts
    }

    fn times_commands(&self) -> bool {
        *self == Self::Trace
    }
}

/// The session that a command buffer has begun and not ended.
#[derive(Default)]
struct Begun(Option<Arc<Session>>);

impl Target<'_> {
    /// Our own commands could not join a protected submit.
    fn check_unprotected(&self) -> Result<(), Fault> {
        let text = "a protected command buffer cannot be sampled; use an unprotected one";
        match self.buffer_kind.protected {
            true => Err(Fault::new("vktally-gpa-protected", text)),
            false => Ok(()),
        }
    }

    fn mark(&mut self, session: &Arc<Session>, action: Action) {
        let session = session.clone();
        self.recorder.mark(Arc::new(Marker { session, action }));
    }

    /// Inside a render pass, a barrier would need a dependency that the program did not declare.
    fn flush(&self, request: &Request) {
        if request.flush && self.recorder.is_between_passes() {
            self.commands.full_barrier();
        }
    }

    /// `edge` is 0 at a sample's begin and 1 at its end.
    fn timestamp(&mut self, request: &Request, edge: usize) {
        if let Some(stages) = request.timestamps() {
            self.recorder
                .timestamp(self.engine, self.commands, stages[edge]);
        }
    }
}

impl Gpa {
    pub fn begin_session(&self, mut target: Target, handle: gpa::Session) -> Result<(), Fault> {
        let session = self.find_for(&target, handle, "vkCmdBeginGpaSessionAMD")?;
        let Begun(begun) = target.recorder.notes();
        if (begun.as_ref()).is_some_and(|begun| lock(&begun.plan).phase == Phase::Begun) {
            return Err(Fault::new(
                "VUID-vkCmdBeginGpaSessionAMD-commandBuffer-12410",
                "a session is already open in this command buffer; end it first",
            ));
        }
        let mut plan = lock(&session.plan);
        if plan.phase != Phase::Fresh {
            return Err(Fault::new(
                "VUID-vkCmdBeginGpaSessionAMD-gpaSession-12409",
                "the session has been begun before; call vkResetGpaSessionAMD first",
            ));
        }
        plan.phase = Phase::Begun;
        *begun = Some(session.clone());
        target.mark(&session, Action::BeginSession);
        Ok(())
    }

    pub fn end_session(&self, mut target: Target, handle: gpa::Session) -> Result<(), Fault> {
        let session = self.find_for(&target, handle, "vkCmdEndGpaSessionAMD")?;
        let mut plan = lock(&session.plan);
        if plan.phase != Phase::Begun {
            return Err(Fault::new(
                "VUID-vkCmdEndGpaSessionAMD-gpaSession-12411",
                "the session is not open; begin it first",
            ));
        }
        plan.phase = Phase::Ended;
        let unended = std::mem::take(&mut plan.samples)
            .iter()
            .position(Option::is_some);
        drop(plan);
        let is_ours = |sampled: &Sampled| Arc::ptr_eq(&sampled.session, &session);
        while target.recorder.end_scope(is_ours) {}
        let Begun(begun) = target.recorder.notes();
        begun.take_if(|begun| Arc::ptr_eq(begun, &session));
        target.mark(&session, Action::EndSession);
        self.count_for_other_samples(target.recorder, target.buffer_kind);
        if let Some(id) = unended {
            let text = format!("sample {id} is still open; end it before its session");
            self.messengers.violation(ORDER, &text);
        }
        Ok(())
    }

    /// Returns the sample's id. `counters` are those that `info` points to.
    pub fn begin_sample(
        &self,
        mut target: Target,
        handle: gpa::Session,
        info: &SampleBeginInfo,
        counters: Option<&[PerfCounter]>,
    ) -> Result<u32, Fault> {
        let session = self.find_for(&target, handle, "vkCmdBeginGpaSampleAMD")?;
        let request = Arc::new(Request::new(info, counters)?);
        self.check_features(&request, info);
        let mut plan = lock(&session.plan);
        if plan.phase != Phase::Begun {
            return Err(Fault::new(
                ORDER,
                "the session is not open; begin it before its samples",
            ));
        }
        let id = plan.samples.len() as u32;
        plan.samples.push(Some(OpenSample {
            request: request.clone(),
            spanning: None,
        }));
        drop(plan);

        target.flush(&request);
        target.timestamp(&request, 0);
        target.mark(&session, Action::BeginSample(id, request.clone()));
        target.recorder.begin_scope(Arc::new(Sampled {
            session,
            id,
            request,
        }));
        self.count_for_other_samples(target.recorder, target.buffer_kind);
        Ok(id)
    }

    pub fn end_sample(
        &self,
        mut target: Target,
        handle: gpa::Session,
        id: u32,
    ) -> Result<(), Fault> {
        let session = self.find_for(&target, handle, "vkCmdEndGpaSampleAMD")?;
        let open = lock(&session.plan)
            .samples
            .get_mut(id as usize)
            .and_then(Option::take);
        let request = open
            .map(|open| open.request)
            .ok_or_else(|| Fault::new(ORDER, format!("sample {id} is not open in this session")))?;
        let is_it = |sampled: &Sampled| sampled.id == id && Arc::ptr_eq(&sampled.session, &session);
        target.recorder.end_scope(is_it);
        target.timestamp(&request, 1);
        target.mark(&session, Action::EndSample(id));
        target.flush(&request);
        self.count_for_other_samples(target.recorder, target.buffer_kind);
        Ok(())
    }

    pub fn copy(&self, mut target: Target, handle: gpa::Session) -> Result<(), Fault> {
        target.check_unprotected()?;
        let session = self.find(handle, "vkCmdCopyGpaSessionResultsAMD")?;
        if session.source.is_none() {
            let text = "the session has nothing to copy; create it with a secondaryCopySource";
            return Err(Fault::new("vktally-gpa-copy", text));
        }
        target.mark(&session, Action::Copy);
        Ok(())
    }

    /// Prepares the commands that follow for the samples of other command buffers.
    pub(super) fn count_for_other_samples(
        &self,
        recorder: &mut Recorder,
        buffer_kind: CommandBufferKind,
    ) {
        if buffer_kind.protected || !self.has_shaders(buffer_kind) {
            return;
        }
        let any = |samples: &Arc<()>| Arc::strong_count(samples) > 1;
        let is_timing = |sampled: &Sampled| matches!(sampled.request.kind, Kind::Timing(_));
        let precaution = if any(&self.spanning.traces) {
            Some(Precaution::Trace)
        } else if recorder.scopes().any(is_timing)
            || any(&self.spanning.timings) && !buffer_kind.secondary
        {
            None
        } else if self.features.streaming || self.features.thread_traces {
            Some(Precaution::Trace)
        } else {
            (self.features.counters && buffer_kind.secondary).then_some(Precaution::Cumulative)
        };
        if recorder.scopes().next().copied() != precaution {
            recorder.end_scope(|_: &Precaution| true);
            if let Some(precaution) = precaution {
                recorder.begin_scope(Arc::new(precaution));
            }
        }
    }

    pub(super) fn leave_samples_open(&self, recorder: &Recorder) {
        for Sampled {
            session,
            id,
            request,
        } in recorder.scopes()
        {
            let spanning = match request.kind {
                Kind::Trace(_) => &self.spanning.traces,
                Kind::Timing(_) => &self.spanning.timings,
                Kind::Cumulative(_) => {
                    let text = format!(
                        "cumulative sample {id} must end in the command buffer that begins it"
                    );
                    self.messengers.violation(ORDER, &text);
                    continue;
                }
            };
            if let Some(Some(open)) = lock(&session.plan).samples.get_mut(*id as usize) {
                open.spanning = Some(spanning.clone());
            }
        }
    }

    /// The sample is taken all the same, since features only decide what is counted as a precaution.
    fn check_features(&self, request: &Request, info: &SampleBeginInfo) {
        let enable = |rule: &str, feature: &str| {
            let vuid = format!("VUID-VkGpaSampleBeginInfoAMD-{rule}");
            self.messengers
                .violation(&vuid, &format!("enable the feature {feature}"));
        };
        let features = self.features;
        match request.kind {
            Kind::Cumulative(_) if !features.counters => enable("sampleType-12412", "perfCounters"),
            Kind::Trace(_) if !features.streaming && !features.thread_traces => {
                enable(
                    "sampleType-12413",
                    "streamingPerfCounters or sqThreadTracing",
                );
            }
            _ => {}
        }
        if info.sq_thread_trace_enable != 0 && !features.thread_traces {
            enable("sqThreadTraceEnable-12414", "sqThreadTracing");
        }
    }

    /// The session of a command that needs a queue with shaders.
    fn find_for(
        &self,
        target: &Target,
        handle: gpa::Session,
        command: &str,
    ) -> Result<Arc<Session>, Fault> {
        if !self.has_shaders(target.buffer_kind) {
            return Err(Fault::new(
                format!("VUID-{command}-commandBuffer-cmdpool"),
                "use a command buffer of a graphics or compute queue",
            ));
        }
        target.check_unprotected()?;
        self.find(handle, command)
    }

    fn has_shaders(&self, buffer_kind: CommandBufferKind) -> bool {
        self.shading_families.get(buffer_kind.family as usize) == Some(&true)
    }
}

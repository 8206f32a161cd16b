//! Gives a command that runs shaders its slot.

use std::sync::Arc;

use vktally_abi::Reason;

use super::Recorder;
use crate::engine::recording::{BindPoint, CommandShaders, CommandSize, Slot, Step};
use crate::engine::shaders::{Access, ExecutionSet, INDIRECT_COUNTERS};
use crate::engine::{Engine, NotCounted, Tags};
use crate::vulkan::Commands;

impl Recorder {
    /// Whether a command recorded now is to be counted, if its shaders have these tags.
    #[inline]
    pub(super) fn is_counting(&self, tags: impl FnOnce() -> Tags) -> bool {
        self.obstacle.is_none() && self.scopes.want.includes(tags)
    }

    /// Prepares for a draw, dispatch or trace, which runs the shaders bound at `point`.
    #[inline]
    pub fn command(
        &mut self,
        engine: &Engine,
        commands: Commands,
        name: &'static str,
        point: BindPoint,
        size: Option<CommandSize>,
    ) {
        self.give_slot(engine, commands, name, point, size, None);
    }

    /// Prepares for generated commands, which may choose their shaders from an execution set, and
    /// may push data where the address goes.
    pub fn generated_commands(
        &mut self,
        engine: &Engine,
        commands: Commands,
        point: BindPoint,
        set: Option<Arc<ExecutionSet>>,
        overwrites_address: bool,
    ) {
        self.state.conditions.no_push_data = overwrites_address;
        self.give_slot(
            engine,
            commands,
            "vkCmdExecuteGeneratedCommandsEXT",
            point,
            None,
            set,
        );
        self.state.conditions.no_push_data = false;
    }

    #[inline]
    fn give_slot(
        &mut self,
        engine: &Engine,
        commands: Commands,
        name: &'static str,
        point: BindPoint,
        size: Option<CommandSize>,
        execution_set: Option<Arc<ExecutionSet>>,
    ) {
        self.current_command = Some((name, point));
        self.scopes.command_recorded();
        let counting = self.is_counting(|| match execution_set {
            // Its members are not known yet.
            Some(_) => Tags::ALL,
            None => self.bound(point).tags(),
        });
        let members_access = execution_set.as_ref().and_then(|set| set.access());
        let state = &mut self.state;
        let selection =
            state.bound[point as usize].select(commands, point, state.conditions, counting);
        let (shaded, len, shards) = match (execution_set, selection.set) {
            (Some(set), Some(bound)) => (
                Some(
                    self.recording
                        .add(CommandShaders::ExecutionSet(set.beside(bound))),
                ),
                INDIRECT_COUNTERS.max(bound.slot_len),
                0,
            ),
            (None, Some(set)) => (
                Some(self.recording.add_set(set)),
                set.slot_len,
                set.shards_len,
            ),
            (_, None) => (None, 0, 0),
        };

        let mut obstacle = selection.obstacle;
        if let Some(access) = selection.access.filter(|_| counting && obstacle.is_none()) {
            let sharded = self.shards.grant(shards, self.in_pass);
            let slot = match access {
                Access::Set(spare) => self.spans.slot(&engine.slots, len, spare.alignment),
                _ if sharded => self.spans.sharded_slot(&engine.slots, len, shards),
                _ => self.spans.slot(&engine.slots, len, 1),
            };
            match slot {
                Ok((slot, chunk)) => {
                    state.shared.send(commands, point, access, chunk, slot);
                    return self.add_command(engine, commands, point, size, shaded, || Ok(slot));
                }
                Err(reason) => obstacle = Some(reason),
            }
        }
        // Members of an execution set may count even if the bound one does not.
        let access = selection.access.or(members_access.as_ref());
        match access.and_then(|access| Some((access, engine.shaders.discard.chunk()?))) {
            Some((access, discard)) => {
                (state.shared).send(commands, point, access, &discard, Slot::default())
            }
            None => state.shared.restore(commands, point),
        }
        let reason = (self.obstacle.clone().or(obstacle)).unwrap_or_else(|| match counting {
            true => Reason::NoShaders.into(),
            false => Reason::NotRequested.into(),
        });
        self.add_command(engine, commands, point, size, shaded, || Err(reason));
    }

    /// Adds the current command to the recording. Its step is built where it will stay: copying one that
    /// was just written field by field stalls the CPU.
    #[inline(always)]
    fn add_command(
        &mut self,
        engine: &Engine,
        commands: Commands,
        point: BindPoint,
        size: Option<CommandSize>,
        shaded: Option<u32>,
        slot: impl FnOnce() -> Result<Slot, NotCounted>,
    ) {
        self.start_timing(engine, commands);
        let name = self.current_command.take().map_or("", |(name, _)| name);
        let step = || Step::Command {
            name,
            point: Some(point),
            size,
            shaded,
            slot: slot(),
            stamp: None,
        };
        self.recording.steps.extend(std::iter::once_with(step));
    }

    /// Prepares for a command that may run the shaders at one of `points`, in a way that we do not
    /// know. Only inside a render pass can it be a draw.
    pub fn unknown_command(
        &mut self,
        engine: &Engine,
        commands: Commands,
        name: &'static str,
        points: &[BindPoint],
    ) {
        self.scopes.command_recorded();
        let mut points = points.to_vec();
        points.retain(|&point| point != BindPoint::Graphics || self.in_pass);
        (self.state).restore_for_unknown_command(
            commands,
            &points,
            engine.shaders.discard.chunk().as_ref(),
        );
        let slot = Err(Reason::UnknownCommand.into());
        self.recording.steps.push(Step::Command {
            name,
            point: None,
            size: None,
            shaded: None,
            slot,
            stamp: None,
        });
    }

    /// Gives up counting after a panic. The command that was being prepared gets the program's own
    /// state here, and each later one when its turn comes.
    pub fn stop_counting(&mut self, engine: &Engine, commands: Commands) {
        let reason = NotCounted::new(
            Reason::InternalError,
            "vktally failed while its command buffer was recorded",
        );
        let current_command = self.current_command.take();
        if let Some((name, _)) = current_command {
            let slot = Err(reason.clone());
            self.recording.steps.push(Step::Command {
                name,
                point: None,
                size: None,
                shaded: None,
                slot,
                stamp: None,
            });
        }
        self.obstacle = Some(reason);
        let (point, discard) = (
            current_command.map(|(_, point)| point),
            engine.shaders.discard.chunk(),
        );
        (self.state).restore_for_unknown_command(commands, point.as_slice(), discard.as_ref());
    }
}

//! The state of a command buffer that is being recorded. The files beside this one change it.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::Arc;

use super::spans::Spans;
use super::state::State;
use crate::engine::clock::TimestampQuery;
use crate::engine::cpu::shards::ShardBudget;
use crate::engine::recording::{BindPoint, Recording, Scope};
use crate::engine::{NotCounted, Want};

/// The state of one of the program's command buffers, from one begin to the next.
#[derive(Default)]
pub struct Recorder {
    pub(super) recording: Recording,
    pub(super) spans: Spans,
    pub(super) state: State,
    pub(super) scopes: Scopes,
    pub(super) in_pass: bool,
    pub(super) shards: ShardBudget,
    /// The view masks of the current subpass and those that follow it.
    pub(super) view_masks: VecDeque<u32>,
    pub(super) stamps: Timestamps,
    /// Why no command here can be counted, if so.
    pub(super) obstacle: Option<NotCounted>,
    /// The command that is being given a slot, for a panic to report.
    pub(super) current_command: Option<(&'static str, BindPoint)>,
    pub(super) finished: Option<Arc<Recording>>,
    /// The length of the last recording, which the next is likely to have too.
    pub(super) last_steps: usize,
}

#[derive(Default)]
pub(super) struct Scopes {
    pub(super) open: Vec<Arc<dyn Scope>>,
    /// What is wanted of the whole command buffer.
    pub(super) throughout: Want,
    /// What is wanted of the next command.
    pub(super) want: Want,
    /// Whether the next command is to be timed.
    pub(super) timed: bool,
    /// How many timestamps its checkpoints have copied so far.
    pub(super) timestamps_copied: usize,
    pub(super) notes: Vec<Box<dyn Any + Send>>,
}

#[derive(Default)]
pub(super) struct Timestamps {
    /// Whether the command buffer can take timestamps.
    pub(super) has_clock: bool,
    /// Whether it may run twice in one render pass, with no chance to reset its queries.
    pub(super) may_repeat: bool,
    pub(super) last: Option<TimestampQuery>,
    /// The timestamp before the command that is being recorded.
    pub(super) command_began: Option<u32>,
    /// The steps that executed secondaries whose timestamps are yet to move.
    pub(super) unmoved: Vec<usize>,
}

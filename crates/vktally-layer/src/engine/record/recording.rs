//! What a command buffer does each time that it is executed.

use std::sync::Arc;

use super::{Slot, Span};
use crate::engine::Reason;
use crate::engine::collect::Flights;
use crate::engine::shaders::{ExecutionSet, ShaderSet};

#[derive(Default)]
pub struct Recording {
    pub steps: Vec<Step>,
    /// The shaders that its commands run.
    pub shaded: Vec<Shaded>,
    /// Where its counters are once it has run, with those of its secondaries.
    pub spans: Vec<Span>,
    /// Whether another execution may count into the same spans before they are read.
    pub shared: bool,
    /// One for itself and for each of its secondaries, as far as they are for simultaneous use.
    pub flights: Vec<Arc<Flights>>,
    /// Whether its first render pass resumes one from another command buffer.
    pub resumes: bool,
    /// Whether its last render pass is left suspended; `None` if it has no pass.
    pub suspends: Option<bool>,
}

/// The shaders of a command.
pub enum Shaded {
    Set(Arc<ShaderSet>),
    /// Known only once the command has run.
    ExecutionSet(Arc<ExecutionSet>),
}

pub enum Step {
    /// A draw, dispatch or trace.
    Command {
        name: &'static str,
        /// A position in [`Recording::shaded`].
        shaded: Option<u32>,
        slot: Result<Slot, Reason>,
    },
    Execute {
        secondary: Arc<Recording>,
        /// Where the secondary's spans start among this recording's.
        first_span: u32,
    },
    BeginLabel(Arc<str>),
    EndLabel,
    BeginPass,
    EndPass,
}

impl Recording {
    /// Notes an execution after which nothing zeroes its slots.
    pub fn spoil(&self) {
        self.spans.iter().for_each(|span| span.chunk.spoil());
    }

    /// Takes in how the next passes begin and end.
    pub(super) fn follow_passes(&mut self, resumes: bool, suspends: Option<bool>) {
        self.resumes |= resumes && self.suspends.is_none();
        self.suspends = suspends.or(self.suspends);
    }

    #[inline]
    pub(super) fn add_set(&mut self, set: &Arc<ShaderSet>) -> u32 {
        match self.shaded.last() {
            Some(Shaded::Set(last)) if Arc::ptr_eq(last, set) => self.shaded.len() as u32 - 1,
            _ => self.add(Shaded::Set(set.clone())),
        }
    }

    pub(super) fn add(&mut self, shaded: Shaded) -> u32 {
        self.shaded.push(shaded);
        self.shaded.len() as u32 - 1
    }
}

//! One row per frame. Frames with the same number in several captures or processes add up.

use std::collections::BTreeMap;

use anyhow::Result;

use super::{
    COMMANDS, Column, Emit, GPU_TIME, Group, Layout, Rows, TIME, UNCOUNTED, UNCOUNTED_IF_ANY,
    Value, View,
};
use crate::profile::{Execution, Profile};

pub const VIEW: View = View {
    name: "frame",
    about: "each frame, which ends at a present, or else is one submit",
    columns: &[
        TIME,
        COMMANDS,
        Column::new("frame", Layout::Number),
        UNCOUNTED,
        UNCOUNTED_IF_ANY,
        GPU_TIME,
    ],
    ranked: false,
    start: || Box::<Frames>::default(),
};

#[derive(Default)]
struct Frames(BTreeMap<u64, Group>);

impl Rows for Frames {
    fn execution(&mut self, execution: &Execution, _: Emit) -> Result<()> {
        self.0
            .entry(execution.frame)
            .or_default()
            .add_in_pass(execution);
        Ok(())
    }

    fn finish(self: Box<Self>, _: &Profile, emit: Emit) -> Result<()> {
        let mut frames = self.0.into_iter();
        frames.try_for_each(|(frame, group)| emit(group.row([Value::Number(frame)])))
    }
}

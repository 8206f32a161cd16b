//! One row per render pass instance, and one per frame for the work outside any.

use std::collections::BTreeMap;

use anyhow::Result;

use super::{
    COMMANDS, Column, Emit, GPU_TIME, Group, Layout, Rows, TIME, UNCOUNTED, UNCOUNTED_IF_ANY,
    Value, View,
};
use crate::profile::{Execution, Labels, Profile, keep_shared};

pub const VIEW: View = View {
    name: "pass",
    about: "each render pass of each frame, and the frame's work outside any",
    columns: &[
        TIME,
        COMMANDS,
        Column::new("frame", Layout::Number),
        Column::data_only("pass"),
        Column::text_only("pass", Layout::Number),
        Column::new("labels", Layout::Path),
        UNCOUNTED,
        UNCOUNTED_IF_ANY,
        GPU_TIME,
    ],
    ranked: false,
    start: || Box::<Passes>::default(),
};

/// By frame and pass: the labels that all its commands share, and their work.
#[derive(Default)]
struct Passes(BTreeMap<(u64, Option<u32>), (Labels, Group)>);

impl Rows for Passes {
    fn execution(&mut self, execution: &Execution, _: Emit) -> Result<()> {
        let pass = self.0.entry((execution.frame, execution.pass));
        let (labels, group) = pass.or_insert_with(|| (execution.labels.clone(), Group::default()));
        keep_shared(labels, execution.labels);
        group.add_in_pass(execution);
        Ok(())
    }

    fn finish(self: Box<Self>, _: &Profile, emit: Emit) -> Result<()> {
        self.0
            .into_iter()
            .try_for_each(|((frame, pass), (labels, group))| {
                emit(group.row([
                    Value::Number(frame),
                    Value::number_or_null(pass),
                    pass.map_or(Value::Word("none"), |pass| Value::Number(pass.into())),
                    Value::Labels(labels),
                ]))
            })
    }
}

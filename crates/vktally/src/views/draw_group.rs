//! One row for all the commands that differ only in when they ran.

use std::collections::BTreeMap;
use std::rc::Rc;

use anyhow::Result;

use super::{
    COMMANDS, Column, Emit, GPU_TIME, Group, Layout, Rows, TIME, UNCOUNTED, UNCOUNTED_IF_ANY,
    Value, View,
};
use crate::profile::{Execution, Labels, Pipeline, Profile};

pub const VIEW: View = View {
    name: "draw-group",
    about: "draws with the same command, pipeline and labels, over all frames",
    columns: &[
        TIME,
        COMMANDS,
        Column::new("command", Layout::Text),
        Column::new("pipeline", Layout::Text),
        Column::new("labels", Layout::Path),
        Column::data_only("shaders"),
        UNCOUNTED,
        UNCOUNTED_IF_ANY,
        GPU_TIME,
    ],
    ranked: true,
    start: || Box::<DrawGroups>::default(),
};

#[derive(Default)]
struct DrawGroups(BTreeMap<(Pipeline, Rc<str>, Labels), Group>);

impl Rows for DrawGroups {
    fn execution(&mut self, execution: &Execution, _: Emit) -> Result<()> {
        let Execution {
            pipeline,
            command,
            labels,
            ..
        } = *execution;
        let key = (pipeline.clone(), command.clone(), labels.clone());
        self.0.entry(key).or_default().add(execution);
        Ok(())
    }

    fn finish(self: Box<Self>, _: &Profile, emit: Emit) -> Result<()> {
        self.0
            .into_iter()
            .try_for_each(|((pipeline, command, labels), group)| {
                emit(group.row([
                    Value::Text(command),
                    Value::Text(pipeline.name),
                    Value::Labels(labels),
                    Value::Shaders(pipeline.shaders),
                ]))
            })
    }
}

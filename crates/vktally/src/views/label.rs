//! One row per path of debug labels. A command belongs to its innermost label alone.

use std::collections::BTreeMap;

use anyhow::Result;

use super::{
    COMMANDS, Column, Emit, GPU_TIME, Group, Layout, Rows, TIME, UNCOUNTED, UNCOUNTED_IF_ANY,
    Value, View,
};
use crate::profile::{Execution, Labels, Profile};

pub const VIEW: View = View {
    name: "label",
    about: "each path of debug labels, over all frames",
    columns: &[
        TIME,
        COMMANDS,
        Column::data_only("labels"),
        Column::text_only("labels", Layout::Path),
        UNCOUNTED,
        UNCOUNTED_IF_ANY,
        GPU_TIME,
    ],
    ranked: true,
    start: || Box::<Paths>::default(),
};

#[derive(Default)]
struct Paths(BTreeMap<Labels, Group>);

impl Rows for Paths {
    fn execution(&mut self, execution: &Execution, _: Emit) -> Result<()> {
        self.0
            .entry(execution.labels.clone())
            .or_default()
            .add(execution);
        Ok(())
    }

    fn finish(self: Box<Self>, _: &Profile, emit: Emit) -> Result<()> {
        self.0.into_iter().try_for_each(|(labels, group)| {
            let shown = match labels.is_empty() {
                true => Value::Word("(no label)"),
                false => Value::Labels(labels.clone()),
            };
            emit(group.row([Value::Labels(labels), shown]))
        })
    }
}

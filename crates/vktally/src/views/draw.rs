//! One row per executed command. Rows leave as they are read, so memory stays flat.

use anyhow::Result;
use vktally_profile::{Counted, Execution};

use super::{Column, Emit, GPU_TIME, Layout, Row, Rows, TIME, Value, View};

pub const VIEW: View = View {
    name: "draw",
    about: "each executed draw, dispatch or trace, in order",
    columns: &[
        TIME,
        Column::data_only("capture"),
        Column::new("frame", Layout::Number),
        Column::new("pass", Layout::Number),
        Column::new("command", Layout::Text),
        Column::new("pipeline", Layout::Text),
        Column::new("labels", Layout::Path),
        Column::data_only("shaders"),
        Column::data_only("counted"),
        Column::text_only("counted", Layout::Text),
        GPU_TIME,
    ],
    ranked: false,
    start: || Box::new(Draws),
};

struct Draws;

impl Rows for Draws {
    fn execution(&mut self, execution: &Execution, emit: Emit) -> Result<()> {
        let counted = execution.counted;
        let time = Value::time(execution.times.command.map(|time| time.duration));
        let values = vec![
            time.clone(),
            Value::Number(execution.capture as u64),
            Value::Number(execution.frame),
            Value::number_or_null(execution.pass),
            Value::Text(execution.command.clone()),
            Value::Text(execution.pipeline.name.clone()),
            Value::Labels(execution.labels.clone()),
            Value::Shaders(execution.pipeline.shaders.clone()),
            Value::Word(counted.name()),
            Value::Word(if counted == Counted::Exact {
                ""
            } else {
                counted.name()
            }),
            time,
        ];
        emit(Row {
            values,
            metrics: execution.metrics(),
        })
    }
}

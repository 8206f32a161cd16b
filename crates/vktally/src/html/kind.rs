//! What identifies a command from frame to frame: its name, pipeline and labels.

use serde::{Serialize, Serializer};
use vktally_profile::{Execution, Labels};

use super::columns::Text;

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Kind {
    command: Text,
    pipeline: Text,
    #[serde(serialize_with = "texts")]
    pub labels: Labels,
    counted: &'static str,
}

impl Kind {
    pub fn of(execution: &Execution) -> Self {
        Self {
            command: Text(execution.command.clone()),
            pipeline: Text(execution.pipeline.name.clone()),
            labels: execution.labels.clone(),
            counted: execution.counted.name(),
        }
    }
}

fn texts<S: Serializer>(labels: &Labels, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(labels.iter().cloned().map(Text))
}

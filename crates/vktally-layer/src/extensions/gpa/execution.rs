//! What one execution of a command did, for all the samples that are open.

use std::sync::Arc;

use vktally_abi::Reason;
use vktally_spirv::Metrics;

use crate::engine::collect::{Command, Counts};
use crate::engine::shaders::Shader;

pub const DEFERRED: &str = "its secondary ran again in the render pass, and has the sum there";

/// A command, with what its shaders did worked out once for all samples.
pub struct Execution<'a> {
    pub command: &'a Command<'a>,
    /// How many deferred executions its counts include.
    pub earlier: u64,
    pub shaders: Result<Vec<ShaderCounts<'a>>, &'a str>,
}

/// What one shader did in an execution.
pub struct ShaderCounts<'a> {
    pub shader: &'a Shader,
    /// How often each of its segments ran.
    pub counts: Vec<u64>,
    pub metrics: Metrics,
}

impl<'a> Execution<'a> {
    pub fn new(command: &'a Command<'a>, earlier: u64) -> Self {
        let counted = |shader: &'a Arc<Shader>, slot| {
            let counters: Vec<_> = shader.counters(slot).collect();
            Ok(ShaderCounts {
                shader,
                counts: shader
                    .map
                    .derive(&counters)
                    .map_err(|_| Reason::ContradictoryCounters.message())?,
                metrics: shader
                    .costs()
                    .ok_or("its shader cannot be priced")?
                    .total(&counters),
            })
        };
        let shaders = match command.counts {
            Counts::Exact(slot) | Counts::Merged(slot) => (command.set.iter())
                .flat_map(|set| &set.shaders)
                .map(|shader| counted(shader, slot))
                .collect(),
            Counts::Deferred => Err(DEFERRED),
            Counts::Missing(_, reason) => Err(reason),
        };
        Self {
            command,
            earlier,
            shaders,
        }
    }
}

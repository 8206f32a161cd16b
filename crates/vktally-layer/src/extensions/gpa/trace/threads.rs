//! The thread trace: a track for each stage, with a slice for each command that ran it.

use std::collections::BTreeMap;
use std::ops::Range;

use vktally_perfetto::{Argument, Trace, Track};

use super::budget::Budget;
use crate::extensions::gpa::execution::{Execution, ShaderCounts};

/// The track of the commands that have no counts of their own, and so no known stages.
const UNCOUNTED: &str = "uncounted";

pub struct Threads {
    budget: Budget,
    root: Track,
    tracks: BTreeMap<&'static str, Track>,
    blocks: bool,
    commands: u64,
}

impl Threads {
    pub(super) fn new(root: Track, blocks: bool, budget: Budget) -> Self {
        Self {
            budget,
            root,
            tracks: BTreeMap::new(),
            blocks,
            commands: 0,
        }
    }

    /// A command is there with all its stages, or not at all.
    pub fn add(
        &mut self,
        trace: &mut Trace,
        time: Range<u64>,
        execution: &Execution,
        shaders: Result<&[&ShaderCounts], &str>,
    ) {
        let (command, index) = (execution.command, self.commands);
        self.commands += 1;
        self.budget.spend(trace, time.start, |trace| {
            let pipeline = command.set.and_then(|set| set.name());
            let mut shared: Vec<Argument> = vec![("command", index.into())];
            shared.extend(pipeline.as_deref().map(|name| ("pipeline", name.into())));
            shared.extend(command.time.is_none().then_some(("untimed", true.into())));
            shared.extend(
                (execution.earlier > 0).then_some(("merged", (execution.earlier + 1).into())),
            );
            let mut slice = |track, own: &[Argument]| {
                let track = self
                    .tracks
                    .entry(track)
                    .or_insert_with(|| trace.track(track, Some(self.root)));
                trace.slice(
                    *track,
                    time.clone(),
                    command.name,
                    &[&shared[..], own].concat(),
                );
            };
            match shaders {
                Ok(shaders) => shaders.iter().for_each(|counted| {
                    describe(counted, self.blocks, |own| {
                        slice(counted.shader.stage.name(), own)
                    });
                }),
                Err(reason) => slice(UNCOUNTED, &[("reason", reason.into())]),
            }
        });
    }

    /// The time at which the thread trace was cut, if it was.
    pub fn cut(&self) -> Option<u64> {
        self.budget.cut
    }
}

/// Gives `write` the arguments that tell what a shader did.
fn describe(
    ShaderCounts {
        shader,
        counts,
        metrics,
    }: &ShaderCounts,
    with_blocks: bool,
    write: impl FnOnce(&[Argument]),
) {
    let entry = shader.module.entry_point(&shader.entry, shader.stage).ok();
    let id = entry.map(|entry| shader.module.shader_id(entry).to_string());
    let name = shader.name();
    let mut blocks = Vec::new();
    if with_blocks {
        // A block's count is that of its first segment.
        blocks.extend(
            shader
                .map
                .segments()
                .iter()
                .map(|segment| segment.block)
                .zip(counts),
        );
        blocks.dedup_by_key(|(block, _)| *block);
    }
    let blocks: Vec<_> = (blocks.iter())
        .map(|&(block, &count)| (format!("block_{block}"), count))
        .collect();

    let mut arguments: Vec<Argument> = Vec::new();
    arguments.extend(id.as_deref().map(|id| ("shader", id.into())));
    arguments.extend(name.as_deref().map(|name| ("name", name.into())));
    arguments.extend(
        shader
            .hidden_fragments
            .then_some(("hidden_fragments", true.into())),
    );
    arguments.extend(
        metrics
            .iter()
            .map(|(metric, value)| (metric.name(), value.into())),
    );
    arguments.extend(
        blocks
            .iter()
            .map(|(name, count)| (&**name, (*count).into())),
    );
    write(&arguments);
}

//! The counters that an instrumentation object has gathered, and the metric blocks they make.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use vktally_abi::arm::MetricDataHeader;
use vktally_spirv::Metrics;

use crate::engine::collect::{Command, Counts};
use crate::engine::shaders::Shader;
use crate::engine::{Tags, flag_of};
use crate::extensions::missing_stage;

/// Marks the pipelines and shader objects that the program has created for instrumentation.
pub const OPTED_IN: Tags = Tags(1);

/// Counters add up as they are, and blocks are derived only when they are asked for.
#[derive(Clone, Default)]
pub struct Sums {
    /// By result index, each in the order of its pipeline's shaders.
    commands: BTreeMap<u32, Vec<Sum>>,
    /// The commands that opted in and have no counts, and why.
    pub uncounted: BTreeSet<(&'static str, String)>,
}

#[derive(Clone)]
struct Sum {
    shader: Arc<Shader>,
    /// Tells apart the shaders of one stage, which ray tracing and execution sets have.
    sub_index: u32,
    /// These wrap, so that they can stand below zero for a while.
    counters: Vec<u64>,
}

impl Sums {
    pub fn add(&mut self, index: u32, command: &Command) {
        let (set, slot) = match (command.set, command.counts) {
            (Some(set), Counts::Exact(slot) | Counts::Merged(slot)) => (set, slot),
            (set, Counts::Missing(_, reason))
                if set.is_none_or(|set| set.tags().intersects(OPTED_IN)) =>
            {
                self.uncounted.insert((command.name, reason.to_owned()));
                return;
            }
            _ => return,
        };
        for (stage, reason) in set
            .missing
            .iter()
            .filter(|_| set.tags().intersects(OPTED_IN))
        {
            self.uncounted
                .insert((command.name, missing_stage(*stage, reason)));
        }
        for of_stage in set.shaders.chunk_by(|a, b| a.stage == b.stage) {
            for (shader, sub_index) in of_stage.iter().zip(0..) {
                if set.tags_of(shader).intersects(OPTED_IN) {
                    self.add_counters(index, shader, sub_index, shader.counters(slot));
                }
            }
        }
    }

    pub fn add_all(&mut self, other: &Self) {
        self.merge(other, |counter| counter);
        self.uncounted.extend(other.uncounted.iter().cloned());
    }

    /// Clears all counts, and those of `undelivered` too, by subtracting them before they are added.
    /// The blocks stay.
    pub fn clear_including(&mut self, undelivered: &Self) {
        for sum in self.commands.values_mut().flatten() {
            sum.counters.fill(0);
        }
        self.uncounted.clear();
        self.merge(undelivered, u64::wrapping_neg);
    }

    fn merge(&mut self, other: &Self, sign: fn(u64) -> u64) {
        for (&index, sums) in &other.commands {
            for Sum {
                shader,
                sub_index,
                counters,
            } in sums
            {
                self.add_counters(
                    index,
                    shader,
                    *sub_index,
                    counters.iter().copied().map(sign),
                );
            }
        }
    }

    fn add_counters(
        &mut self,
        index: u32,
        shader: &Arc<Shader>,
        sub_index: u32,
        counters: impl Iterator<Item = u64>,
    ) {
        let sums = self.commands.entry(index).or_default();
        let known = sums.iter().position(|sum| Arc::ptr_eq(&sum.shader, shader));
        let at = known.unwrap_or_else(|| {
            let key = |sum: &Sum| (sum.sub_index, sum.shader.stage);
            // An execution set that gains members may give one place to two shaders in turn.
            let mut sub_index = sub_index;
            let at = loop {
                match sums.binary_search_by_key(&(sub_index, shader.stage), key) {
                    Ok(_) => sub_index += 1,
                    Err(at) => break at,
                }
            };
            let (shader, counters) = (shader.clone(), vec![0; shader.map.counters()]);
            sums.insert(
                at,
                Sum {
                    shader,
                    sub_index,
                    counters,
                },
            );
            at
        });
        for (sum, counter) in sums[at].counters.iter_mut().zip(counters) {
            *sum = sum.wrapping_add(counter);
        }
    }

    /// One for every block that a shader's entry point can reach, whether it ran or not.
    pub fn blocks(&self) -> Vec<(MetricDataHeader, Metrics)> {
        let mut blocks = Vec::new();
        for (&index, sums) in &self.commands {
            sums.iter()
                .for_each(|sum| sum.add_blocks(index, &mut blocks));
        }
        blocks
    }
}

impl Sum {
    fn add_blocks(&self, result_index: u32, blocks: &mut Vec<(MetricDataHeader, Metrics)>) {
        let Some(costs) = self.shader.costs() else {
            return;
        };
        // Each execution was checked, so this fails only after a clear that raced with a shader.
        let counts = self.shader.map.derive(&self.counters).unwrap_or_default();
        for (at, segment) in self.shader.map.segments().iter().enumerate() {
            let header = MetricDataHeader {
                result_index,
                result_sub_index: self.sub_index,
                stages: flag_of(self.shader.stage).bits(),
                basic_block_index: segment.block,
            };
            if blocks.last().is_none_or(|(last, _)| *last != header) {
                blocks.push((header, Metrics::default()));
            }
            if let (Some((_, metrics)), Some(&count)) = (blocks.last_mut(), counts.get(at)) {
                metrics.add_scaled(costs.segment(at), count);
            }
        }
    }
}

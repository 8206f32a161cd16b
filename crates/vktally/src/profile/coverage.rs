//! How often a shader's functions were entered, and which way its branches went.

use anyhow::{Result, ensure};
use vktally_spirv::{ControlFlow, Segment};

use super::Shader;

/// The functions and branches that have a source line.
#[derive(Default)]
pub struct Coverage<'a> {
    pub functions: Vec<Function<'a>>,
    pub branches: Vec<Branch<'a>>,
}

pub struct Function<'a> {
    pub place: (&'a str, u32),
    pub name: Option<&'a str>,
    pub calls: u64,
}

/// A conditional branch or a switch.
pub struct Branch<'a> {
    pub place: (&'a str, u32),
    /// How often it went to each of its targets. `None` where the blocks' counts do not tell.
    pub taken: Vec<Option<u64>>,
}

impl Shader {
    pub fn coverage(&self) -> Result<Coverage<'_>> {
        let flow = ControlFlow::new(
            &self.module,
            self.module.entry_point(&self.entry, self.stage)?,
        )?;
        let mut segments: Vec<&Segment> = Vec::new();
        let mut counts = vec![0_u64; flow.segments()];
        for variant in &self.counts {
            ensure!(
                variant.segments.len() == counts.len(),
                "its counts are of other blocks"
            );
            segments = variant
                .segments
                .iter()
                .map(|(segment, _)| segment)
                .collect();
            for (sum, (_, count)) in counts.iter_mut().zip(&variant.segments) {
                *sum = sum.saturating_add(*count);
            }
        }
        let mut coverage = Coverage::default();
        for function in flow.functions() {
            let body = &segments[function.clone()];
            let (Some(entry), Some(last)) = (body.first(), body.last()) else {
                continue;
            };
            let start = self
                .module
                .function_start(entry.block)
                .unwrap_or(entry.instructions.start);
            let place = (start..last.instructions.end).find_map(|index| self.place(index));
            coverage.functions.extend(place.map(|place| Function {
                place,
                name: self.function_name(entry.instructions.start),
                calls: counts[function.start],
            }));
        }
        for (segment, taken) in segments.iter().zip(flow.edge_counts(&counts)) {
            let place = segment
                .instructions
                .clone()
                .rev()
                .find_map(|index| self.place(index));
            let place = place.filter(|_| taken.len() > 1);
            coverage
                .branches
                .extend(place.map(|place| Branch { place, taken }));
        }
        Ok(coverage)
    }
}

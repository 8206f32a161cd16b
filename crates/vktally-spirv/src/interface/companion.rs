//! Makes the stages without which a shader cannot be in a pipeline.
//!
//! A compiler that links stages drops what a neighbour never writes or reads. So each companion
//! passes on the position and every location that it shares with the shader.

use super::builder::CompanionBuilder;
use super::{Interface, Location};
use crate::Stage;
use rspirv::dr::Error;
use spirv::ExecutionMode as Mode;
use std::collections::BTreeMap;

/// A stage that stands in for one that a shader needs beside it. Its entry point is `main`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Companion {
    /// The stage that it fills.
    pub stage: Stage,
    /// Its module, in SPIR-V 1.4.
    pub words: Vec<u32>,
    /// For a vertex shader, the attributes that it reads.
    pub inputs: BTreeMap<u32, Location>,
}

impl Interface {
    /// The stages that the shader needs beside it in a pipeline, or in a library for its part of a
    /// graphics pipeline. Vertex, fragment, mesh and compute shaders need none.
    pub fn companions(&self) -> Vec<Companion> {
        use Stage::*;
        let stages: &[_] = match self.stage {
            Vertex | Fragment | Mesh | Compute => &[],
            TessellationControl => &[Vertex, TessellationEvaluation],
            TessellationEvaluation => &[Vertex, TessellationControl],
            Geometry => &[Vertex],
            Task => &[Mesh],
            Callable => &[RayGeneration],
            // Without a callable shader, RADV inlines all others into the ray generation shader.
            RayGeneration => &[Callable],
            Intersection | AnyHit | ClosestHit | Miss => &[RayGeneration, Callable],
        };
        // The builder fails only when it is called out of order.
        let companion = |&stage| self.companion(stage).ok();
        stages.iter().filter_map(companion).collect()
    }

    fn companion(&self, stage: Stage) -> Result<Companion, Error> {
        let mut builder = CompanionBuilder::new(stage, self.primitive_vertices())?;
        match stage {
            Stage::Vertex => builder.pass_on(&self.inputs)?,
            Stage::TessellationControl => {
                builder.pass_on(&self.inputs)?;
                builder.write_levels()?;
            }
            Stage::TessellationEvaluation => builder.pass_on(&self.outputs)?,
            Stage::RayGeneration => builder.trace()?,
            _ => {}
        }
        builder.finish(self.companion_modes(stage))
    }

    /// The two tessellation stages share their modes, so a companion declares the missing ones.
    fn companion_modes(&self, stage: Stage) -> Vec<(Mode, Vec<u32>)> {
        if stage == Stage::Mesh {
            return vec![
                (Mode::LocalSize, vec![1; 3]),
                (Mode::OutputVertices, vec![3]),
                (Mode::OutputPrimitivesEXT, vec![1]),
                (Mode::OutputTrianglesEXT, vec![]),
            ];
        }
        if !self.is_tessellation() || stage == Stage::Vertex {
            return Vec::new();
        }
        let vertices = self.primitive_vertices();
        let choices: [&[Mode]; 3] = [
            match vertices {
                4 | 16 => &[Mode::Quads, Mode::Triangles, Mode::Isolines],
                _ => &[Mode::Triangles, Mode::Quads, Mode::Isolines],
            },
            &[
                Mode::SpacingEqual,
                Mode::SpacingFractionalEven,
                Mode::SpacingFractionalOdd,
            ],
            &[Mode::VertexOrderCw, Mode::VertexOrderCcw],
        ];
        let open = |choice: &&[Mode]| !choice.iter().any(|mode| self.modes.contains_key(mode));
        let defaults = choices.into_iter().filter(open).map(|c| (c[0], vec![]));
        defaults
            .chain([(Mode::OutputVertices, vec![vertices])])
            .collect()
    }
}

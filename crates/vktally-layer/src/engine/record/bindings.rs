//! Which pipeline the program has bound, and whether the driver has that or its twin.
//!
//! A twin is bound in the very place of the program's bind, so dynamic state behaves the same.

use std::sync::Arc;

use crate::engine::Reason;
use crate::engine::shaders::{Pipeline, ShaderSet, Twin};
use crate::vk;
use crate::vulkan::Commands;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BindPoint {
    Graphics,
    Compute,
    RayTracing,
}

impl BindPoint {
    pub const ALL: [Self; 3] = [Self::Graphics, Self::Compute, Self::RayTracing];

    pub fn of(point: vk::PipelineBindPoint) -> Option<Self> {
        Self::ALL.into_iter().find(|known| known.raw() == point)
    }

    pub fn of_stage(stage: vk::ShaderStageFlags) -> Self {
        match stage {
            vk::ShaderStageFlags::COMPUTE => Self::Compute,
            _ => Self::Graphics,
        }
    }

    fn raw(self) -> vk::PipelineBindPoint {
        match self {
            Self::Graphics => vk::PipelineBindPoint::GRAPHICS,
            Self::Compute => vk::PipelineBindPoint::COMPUTE,
            Self::RayTracing => vk::PipelineBindPoint::RAY_TRACING_KHR,
        }
    }
}

struct Bound {
    pipeline: Arc<Pipeline>,
    /// Its position among the recording's sets.
    set: u32,
    /// The pipeline that the driver has.
    in_driver: vk::Pipeline,
}

#[derive(Default)]
pub struct Bindings([Option<Bound>; BindPoint::ALL.len()]);

impl Bindings {
    /// Notes the program's bind, and returns the pipeline that the driver is to get.
    pub fn bind(
        &mut self,
        point: BindPoint,
        pipeline: Option<(Arc<Pipeline>, u32)>,
        counting: bool,
    ) -> Option<vk::Pipeline> {
        self.0[point as usize] = pipeline.map(|(pipeline, set)| Bound {
            in_driver: match &pipeline.twin {
                Ok(twin) if counting => twin.pipeline.handle(),
                _ => pipeline.handle,
            },
            pipeline,
            set,
        });
        self.0[point as usize].as_ref().map(|bound| bound.in_driver)
    }

    #[inline]
    pub fn set(&self, point: BindPoint) -> Option<u32> {
        self.0[point as usize].as_ref().map(|bound| bound.set)
    }

    #[inline]
    pub fn use_twin(
        &mut self,
        commands: Commands,
        point: BindPoint,
    ) -> Result<(&ShaderSet, &Twin), Reason> {
        let Some(Bound {
            pipeline,
            in_driver,
            ..
        }) = &mut self.0[point as usize]
        else {
            return Err("vktally does not count this kind of pipeline or shader object".into());
        };
        let twin = pipeline.twin.as_ref().map_err(Reason::clone)?;
        switch(commands, point, in_driver, twin.pipeline.handle());
        Ok((&pipeline.set, twin))
    }

    pub fn use_original(&mut self, commands: Commands, point: BindPoint) {
        if let Some(bound) = &mut self.0[point as usize] {
            switch(commands, point, &mut bound.in_driver, bound.pipeline.handle);
        }
    }
}

#[inline]
fn switch(commands: Commands, point: BindPoint, in_driver: &mut vk::Pipeline, to: vk::Pipeline) {
    if *in_driver != to {
        commands.bind_pipeline(point.raw(), to);
        *in_driver = to;
    }
}

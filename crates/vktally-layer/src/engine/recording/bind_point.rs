//! The pipeline bind points that we count at.

use crate::vk::{self, ShaderStageFlags as Stages};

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

    /// The bind points that any of `stages` belongs to.
    pub fn of_stages(stages: Stages) -> impl Iterator<Item = Self> {
        let graphics = Stages::ALL_GRAPHICS | Stages::TASK_EXT | Stages::MESH_EXT;
        let of_point = [
            graphics,
            Stages::COMPUTE,
            Stages::ALL - graphics - Stages::COMPUTE,
        ];
        (Self::ALL.into_iter()).filter(move |&point| stages.intersects(of_point[point as usize]))
    }

    pub fn raw(self) -> vk::PipelineBindPoint {
        match self {
            Self::Graphics => vk::PipelineBindPoint::GRAPHICS,
            Self::Compute => vk::PipelineBindPoint::COMPUTE,
            Self::RayTracing => vk::PipelineBindPoint::RAY_TRACING_KHR,
        }
    }
}

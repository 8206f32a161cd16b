//! Which pipeline or shader objects the program has bound, and whether the driver has those or
//! their twins.

use std::sync::Arc;

use vktally_abi::Reason;

use crate::engine::NotCounted;
use crate::engine::Tags;
use crate::engine::late_tests::Hazards;
use crate::engine::recording::BindPoint;
use crate::engine::shaders::{Access, Original, Pipeline, ShaderObject, ShaderSet, Twin, Twins};
use crate::vk::{self, ShaderStageFlags as Stages};
use crate::vulkan::{Commands, Destroy, ValidHandle};

/// What the program has last bound descriptors or pushed constants for. Each kind of command
/// invalidates all that the other kind has set, and ours would too.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Descriptors {
    #[default]
    None,
    /// Descriptor sets, descriptor buffers and push constants.
    Layouts,
    /// Descriptor heaps and push data.
    Heaps,
}

/// The state of a command buffer that decides between an original and its twins.
#[derive(Clone, Copy, Default)]
pub struct Conditions {
    /// The dynamic state that rules early fragment tests out.
    pub hazards: Hazards,
    pub descriptors: Descriptors,
    /// The next command may overwrite the address in the push data.
    pub no_push_data: bool,
    /// A descriptor set of ours could not be bound without loss to the program.
    pub no_spare_set: bool,
    /// No pipeline may be bound, as while transform feedback is active.
    pub in_transform_feedback: bool,
}

impl Conditions {
    /// The twins to count with.
    #[inline]
    fn twins<H: Destroy>(self, original: &Original<H>) -> Result<&Twins<H>, NotCounted> {
        let twins = original.twins.as_ref().map_err(NotCounted::clone)?;
        let (reason, message) = match (&twins.access, self.descriptors) {
            // The original of a pinned twin cannot run, whatever that costs.
            _ if twins.pinned => return Ok(twins),
            (Access::PushData(_), _) if self.no_push_data => (
                Reason::NoPushData,
                "its generated commands write the last 8 bytes of push data, which counting needs",
            ),
            (Access::PushData(_), Descriptors::Layouts) => (
                Reason::MixedDescriptors,
                "it uses descriptor heaps while descriptor sets or push constants are bound, which counting it would unbind",
            ),
            (Access::PushData(_), _) => return Ok(twins),
            (_, Descriptors::Heaps) => (
                Reason::MixedDescriptors,
                "it has a pipeline layout while descriptor heaps or push data are bound, which counting it would unbind",
            ),
            (Access::Set(_), _) if self.no_spare_set => (
                Reason::NoBindingSpace,
                "its layout leaves no 8 bytes of push constants free, and its command buffer has descriptors that do not mix with a descriptor set of ours",
            ),
            _ => return Ok(twins),
        };
        Err(NotCounted::new(reason, message))
    }

    /// The twin to run, if not the original.
    #[inline]
    fn twin<H: Destroy>(self, original: &Original<H>, counting: bool) -> Option<&Twin<H>> {
        let twins = self
            .twins(original)
            .ok()
            .filter(|twins| counting || twins.pinned)?;
        Some(twins.get(!original.late_tests.needed_under(self.hazards)))
    }
}

/// What the next command runs.
pub struct Selection<'a> {
    pub set: Option<&'a Arc<ShaderSet>>,
    /// `Some` where shaders that count are bound, and need a slot even if nobody reads it.
    pub access: Option<&'a Access>,
    /// Why it cannot be counted, if so.
    pub obstacle: Option<NotCounted>,
}

/// Something that the program has bound, and the handle that the driver has for it.
struct Binding<H: Destroy> {
    original: Arc<Original<H>>,
    in_driver: ValidHandle<H>,
}

impl<H: Destroy> Binding<H> {
    /// Has the driver hold `twin`, or else the original. Returns whether that is a change.
    #[inline]
    fn switch(
        in_driver: &mut ValidHandle<H>,
        original: &Original<H>,
        twin: Option<&Twin<H>>,
    ) -> bool {
        let wanted = twin.map_or(original.handle, |twin| twin.object.handle());
        std::mem::replace(in_driver, wanted) != wanted
    }

    /// The twin that the driver holds, and its siblings.
    #[inline]
    fn running(&self) -> Option<(&Twins<H>, &Twin<H>)> {
        let twins = self.original.twins.as_ref().ok()?;
        let mut both = std::iter::once(&twins.safe).chain(&twins.early);
        Some((
            twins,
            both.find(|twin| twin.object.handle() == self.in_driver)?,
        ))
    }
}

/// What is bound at one bind point.
#[derive(Default)]
pub enum Bound {
    #[default]
    Unknown,
    Pipeline(BoundPipeline),
    Objects(BoundObjects),
}

pub struct BoundPipeline(Binding<vk::Pipeline>);

#[derive(Default)]
pub struct BoundObjects {
    stages: Vec<(Stages, Binding<vk::ShaderEXT>)>,
    /// Of the twins that the driver has, made when it is needed.
    set: Option<Arc<ShaderSet>>,
}

impl Bound {
    /// Notes the program's bind, and returns the pipeline that the driver is to get. A twin is
    /// bound in the very place of the program's bind, so that dynamic state behaves the same.
    pub fn bind_pipeline(
        &mut self,
        original: Arc<Pipeline>,
        conditions: Conditions,
        counting: bool,
    ) -> vk::Pipeline {
        let mut in_driver = original.handle;
        Binding::switch(
            &mut in_driver,
            &original,
            conditions.twin(&original, counting),
        );
        *self = Self::Pipeline(BoundPipeline(Binding {
            original,
            in_driver,
        }));
        in_driver.raw()
    }

    /// Notes the program's bind, which the driver gets as it is.
    pub fn bind_object(&mut self, stage: Stages, original: Option<Arc<ShaderObject>>) {
        let mut stages = match std::mem::take(self) {
            Self::Objects(objects) => objects.stages,
            _ => Vec::new(),
        };
        stages.retain(|(bound, _)| *bound != stage);
        stages.extend(original.map(|original| {
            (
                stage,
                Binding {
                    in_driver: original.handle,
                    original,
                },
            )
        }));
        *self = Self::Objects(BoundObjects { stages, set: None });
    }

    /// Binds the twins if `counting` and they can count, and else the originals where it can.
    ///
    /// Binding a graphics pipeline again overwrites the dynamic state that it does not take as
    /// dynamic. That is harmless only right before a draw: a valid one has set no such state since
    /// the program's own bind. Elsewhere it may be meant for the next pipeline.
    #[inline]
    pub fn select(
        &mut self,
        commands: Commands,
        point: BindPoint,
        conditions: Conditions,
        counting: bool,
    ) -> Selection<'_> {
        match self {
            Self::Pipeline(pipeline) => pipeline.select(commands, point, conditions, counting),
            Self::Objects(objects) => objects.select(commands, conditions, counting),
            Self::Unknown => Selection {
                set: None,
                access: None,
                obstacle: Some(Reason::UnknownPipeline.into()),
            },
        }
    }

    /// The tags of all of it.
    pub fn tags(&self) -> Tags {
        match self {
            Self::Pipeline(pipeline) => pipeline.0.original.uninstrumented.tags(),
            Self::Objects(objects) => (objects.stages.iter())
                .map(|(_, binding)| binding.original.uninstrumented.tags())
                .collect(),
            Self::Unknown => Tags::NONE,
        }
    }

    /// The handle that the driver has in place of a bound pipeline.
    pub fn pipeline_in_driver(&self) -> Option<vk::Pipeline> {
        match self {
            Self::Pipeline(pipeline) => Some(pipeline.0.in_driver.raw()),
            _ => None,
        }
    }

    /// The handle that the driver has in place of a bound shader object.
    pub fn object_in_driver(&self, handle: vk::ShaderEXT) -> Option<vk::ShaderEXT> {
        let Self::Objects(objects) = self else {
            return None;
        };
        let mut binding = objects.stages.iter().map(|(_, binding)| binding);
        binding
            .find(|binding| binding.original.handle.raw() == handle)
            .map(|binding| binding.in_driver.raw())
    }
}

impl BoundPipeline {
    #[inline]
    fn select(
        &mut self,
        commands: Commands,
        point: BindPoint,
        conditions: Conditions,
        counting: bool,
    ) -> Selection<'_> {
        let Binding {
            original,
            in_driver,
        } = &mut self.0;
        if !conditions.in_transform_feedback
            && Binding::switch(in_driver, original, conditions.twin(original, counting))
        {
            commands.bind_pipeline(point.raw(), *in_driver);
        }
        let original = &self.0.original;
        match self.0.running() {
            Some((twins, twin)) => Selection {
                set: Some(&twin.set),
                access: Some(&twins.access),
                obstacle: None,
            },
            None => Selection {
                set: Some(&original.uninstrumented),
                access: None,
                obstacle: (conditions.twins(original).err())
                    .or_else(|| counting.then(|| Reason::TransformFeedback.into())),
            },
        }
    }
}

impl BoundObjects {
    fn select(
        &mut self,
        commands: Commands,
        conditions: Conditions,
        counting: bool,
    ) -> Selection<'_> {
        // A stage that has no twin is left out, if the others can count beside it.
        let originals = || self.stages.iter().map(|(_, binding)| &binding.original);
        let twins = || originals().filter_map(|it| it.twins.as_ref().ok());
        let any_counts = twins().any(|it| !it.safe.set.shaders.is_empty());
        let mixes = any_counts && twins().all(|it| it.access.mixes_with_originals());
        let obstacle = (originals().filter(|it| !mixes || it.twins.is_ok()))
            .find_map(|it| conditions.twins(it).err())
            .or_else(|| {
                let mut missing = twins().flat_map(|it| &it.safe.set.missing);
                Some(missing.find(|_| !any_counts)?.1.clone())
            });
        for (
            stage,
            Binding {
                original,
                in_driver,
            },
        ) in &mut self.stages
        {
            let twin = conditions.twin(original, counting && obstacle.is_none());
            if Binding::switch(in_driver, original, twin) {
                commands.bind_shader(*stage, *in_driver);
                self.set = None;
            }
        }
        let running = || {
            self.stages
                .iter()
                .filter_map(|(_, binding)| binding.running())
        };
        let set = self.set.get_or_insert_with(|| {
            let sets = self.stages.iter().map(|(_, binding)| {
                (binding.running()).map_or(&binding.original.uninstrumented, |(_, twin)| &twin.set)
            });
            // With no twins running, only the set can tell that counts were asked for.
            let originals = self.stages.iter().map(|(_, binding)| &binding.original);
            let missed = originals
                .filter(|_| obstacle.is_some())
                .map(|of| of.uninstrumented.tags());
            ShaderSet::join(sets, missed.collect())
        });
        let access = running().next().map(|(twins, _)| &twins.access);
        Selection {
            set: Some(set),
            access,
            obstacle,
        }
    }
}

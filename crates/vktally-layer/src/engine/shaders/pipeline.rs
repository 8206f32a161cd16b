//! Makes the twins of a pipeline, from its own shaders and the twins of its libraries.

use std::sync::Arc;

use vktally_abi::Reason;

use super::rewrite::{Stages, hides_fragments, split_stages, with_set_fallback};
use super::{
    Access, CounterLayout, LateTests, Missing, Original, Pipeline, ShaderSet, Shaders, StageSource,
    Twin, Twins,
};
use crate::engine::abilities::stages_of;
use crate::engine::name::Name;
use crate::engine::{NotCounted, Tags, Want, flag_of};
use crate::vk;
use crate::vulkan::{Owned, ValidHandle};

/// What the program made a pipeline of.
pub struct PipelineRequest {
    pub stages: Result<Vec<StageSource>, NotCounted>,
    /// Its own stages, even if they cannot be read.
    pub stage_flags: vk::ShaderStageFlags,
    pub libraries: Vec<vk::Pipeline>,
    pub descriptors: Descriptors,
    pub late_tests: LateTests,
    pub is_library: bool,
    pub counter_layout: CounterLayout,
    /// See [`Twins::pinned`].
    pub pinned: bool,
    /// Whether it has state for shaders of its own, even if it has none.
    pub has_shader_state: bool,
    pub tags: Tags,
}

/// How a pipeline's shaders get their descriptors.
#[derive(Clone, Copy)]
pub enum Descriptors {
    Sets(vk::PipelineLayout),
    Buffers(vk::PipelineLayout),
    Heaps,
}

/// What a twin has in place of the program's modules, libraries and layout.
pub struct TwinParts<'a> {
    /// By the position of their stage. A stage that has none keeps the program's.
    pub modules: &'a [Option<ValidHandle<vk::ShaderModule>>],
    pub libraries: &'a [ValidHandle<vk::Pipeline>],
    pub layout: Option<ValidHandle<vk::PipelineLayout>>,
}

/// Makes the program's pipeline again from other parts.
pub trait Create: Fn(TwinParts) -> Result<Owned<vk::Pipeline>, NotCounted> {}
impl<F: Fn(TwinParts) -> Result<Owned<vk::Pipeline>, NotCounted>> Create for F {}

/// Makes the twins of one pipeline.
struct TwinBuilder<'a, C> {
    shaders: &'a Shaders,
    request: &'a PipelineRequest,
    libraries: Vec<Arc<Pipeline>>,
    name: Arc<Name>,
    create: C,
}

impl Shaders {
    /// Whether every pipeline gets twins, so that it pays to start on them early.
    pub fn twins_all(&self) -> bool {
        self.config.at_most == Want::Counts
    }

    /// Takes note of a new pipeline, with what [`Self::prepare_pipeline`] made for it.
    pub fn add_pipeline(&self, handle: ValidHandle<vk::Pipeline>, prepared: Pipeline) {
        self.pipelines
            .insert(handle.raw(), Original { handle, ..prepared });
    }

    /// Makes the twins of a pipeline that may not exist yet.
    pub fn prepare_pipeline(&self, request: &PipelineRequest, create: impl Create) -> Pipeline {
        let libraries = request
            .libraries
            .iter()
            .filter_map(|&handle| self.pipelines.get(handle));
        let builder = TwinBuilder {
            shaders: self,
            request,
            libraries: libraries.collect(),
            name: Arc::default(),
            create,
        };
        let libraries = || builder.libraries.iter();
        let late_tests = libraries().fold(request.late_tests, |all, it| all.link(it.late_tests));
        let late_tests = late_tests.without(self.abilities.ignored_hazard);
        let shaderless = !request.has_shader_state && libraries().all(|library| library.shaderless);
        let tags = request.tags
            | libraries()
                .map(|library| library.uninstrumented.tags())
                .collect();
        // What is linked to others later may get their tags.
        let wanted = self
            .config
            .at_most
            .includes(|| match request.counter_layout {
                CounterLayout::Packed => tags,
                _ => Tags::ALL,
            });
        let twins = if shaderless {
            Err(Reason::NoShaders.into())
        } else if !wanted {
            Err(Reason::NotRequested.into())
        } else {
            builder.twins(late_tests)
        };
        let mut shaders = self.describe_for_timing(request.stages.iter().flatten());
        shaders
            .extend(libraries().flat_map(|library| library.uninstrumented.shaders.iter().cloned()));
        let mut missing = self.missing(request.stage_flags, &twins);
        for library in libraries() {
            let all = library
                .twins
                .as_ref()
                .map_or(&library.uninstrumented, |it| &it.safe.set);
            let stages = all.shaders.iter().map(|shader| shader.stage);
            let stages = stages.chain(all.missing.iter().map(|(stage, _)| *stage));
            missing.extend(stages.flat_map(|stage| self.missing(flag_of(stage), &twins)));
        }
        let uninstrumented = ShaderSet::new(shaders, missing, &builder.name, tags);
        Original {
            shaderless,
            ..Original::new(ValidHandle::default(), uninstrumented, twins, late_tests)
        }
    }

    /// Each of `stages` with the reason why there are no `twins`. A timed capture lists none.
    pub(super) fn missing<T>(
        &self,
        stages: vk::ShaderStageFlags,
        twins: &Result<T, NotCounted>,
    ) -> Vec<Missing> {
        let reason = twins.as_ref().err().filter(|_| !self.config.timed);
        Vec::from_iter(stages_of(stages).filter_map(|stage| Some((stage, reason?.clone()))))
    }
}

impl<C: Create> TwinBuilder<'_, C> {
    fn twins(&self, late_tests: LateTests) -> Result<Twins<vk::Pipeline>, NotCounted> {
        let request = self.request;
        if self.libraries.len() != request.libraries.len() {
            return Err(NotCounted::new(
                Reason::UnknownPipeline,
                "one of its libraries is unknown to vktally",
            ));
        }
        // What binds a pinned twin cannot choose between two.
        let late = (late_tests.settled(request.is_library)).or(request.pinned.then_some(true));
        let early_tests = late == Some(false);
        let access = self.access()?;
        // The program may hold handles of a pinned library, which must then be linked regardless.
        let must_link = self.library_twins().flatten().any(|twins| twins.pinned);
        let (own, access) = match self.choose_access(&access, early_tests) {
            Ok((own, access)) => (Ok(own), access),
            Err(reason) if must_link => (Err(reason), access),
            Err(reason) => return Err(reason),
        };
        if !access.mixes_with_originals() {
            self.library_twins()
                .try_for_each(|twins| twins.map(drop).map_err(NotCounted::clone))?;
        }
        let safe = self.twin(own, &access, early_tests)?;
        let early =
            (late.is_none() && safe.set.hides_fragments()).then(|| self.early_twin(&access));
        Ok(Twins {
            access,
            safe,
            early: early.flatten(),
            pinned: request.pinned,
        })
    }

    fn rewrite(&self, access: &Access, early_tests: bool) -> Result<Stages, NotCounted> {
        let stages = self.request.stages.as_ref().map_err(NotCounted::clone)?;
        (self.shaders).rewrite(stages, access, self.request.counter_layout, early_tests)
    }

    /// Rewrites its own stages for `access`. A pipeline that is linked to no other may forward the
    /// address or take the spare set instead.
    fn choose_access(
        &self,
        access: &Access,
        early_tests: bool,
    ) -> Result<(Stages, Access), NotCounted> {
        let rewrite = |access: &Access| self.rewrite(access, early_tests);
        let whole = (self.request.stages.as_ref().ok())
            .filter(|_| self.request.counter_layout == CounterLayout::Packed);
        // A shader's block of push constants may reach the bytes of a forwarded address.
        if let Some(forwarded) = whole.and_then(|stages| self.shaders.forwarded(access, stages))
            && let Some(own) = rewrite(&forwarded)
                .ok()
                .filter(|own| own.iter().all(Result::is_ok))
        {
            return Ok((own, forwarded));
        }
        let layout = match self.request.descriptors {
            Descriptors::Sets(layout) if whole.is_some() => self.shaders.layouts.get(layout),
            _ => None,
        };
        let fallback = layout.as_ref().and_then(|layout| layout.fallback.as_ref());
        Ok(with_set_fallback(
            (rewrite(access)?, access.clone()),
            fallback,
            rewrite,
        ))
    }

    fn library_twins(&self) -> impl Iterator<Item = Result<&Twins<vk::Pipeline>, &NotCounted>> {
        let with_shaders = self.libraries.iter().filter(|library| !library.shaderless);
        with_shaders.map(|library| library.twins.as_ref())
    }

    /// The access of its layout, which its libraries must share.
    fn access(&self) -> Result<Access, NotCounted> {
        let mut of_libraries = self.library_twins().flatten().map(|twins| &twins.access);
        let (Descriptors::Sets(layout) | Descriptors::Buffers(layout)) = self.request.descriptors
        else {
            return self.shaders.heap_access();
        };
        let access = match self.shaders.layouts.get(layout) {
            Some(layout) => layout.access.clone()?,
            None => of_libraries.next().cloned().ok_or_else(|| {
                let obstacle = self.shaders.abilities.obstacle.clone();
                obstacle.unwrap_or_else(|| {
                    NotCounted::new(Reason::UnknownPipeline, "it has no pipeline layout")
                })
            })?,
        };
        if let (Descriptors::Buffers(_), Access::Set(_)) = (self.request.descriptors, &access) {
            return Err(NotCounted::new(
                Reason::NoBindingSpace,
                "it has no room for an address, and uses descriptor buffers",
            ));
        }
        match of_libraries.all(|other| other.route() == access.route()) {
            true => Ok(access),
            false => Err(NotCounted::new(
                Reason::IncompatibleLibraries,
                "its libraries have different numbers of descriptor sets",
            )),
        }
    }

    /// `None` where early tests are no gain after all, as for a shader that discards.
    fn early_twin(&self, access: &Access) -> Option<Twin<vk::Pipeline>> {
        let own = self.rewrite(access, true).ok()?;
        let gains = !hides_fragments(&own)
            && (self.library_twins().flatten()).all(|twins| !twins.get(true).set.hides_fragments());
        gains.then(|| self.twin(Ok(own), access, true).ok())?
    }

    fn twin(
        &self,
        own: Result<Stages, NotCounted>,
        access: &Access,
        early_tests: bool,
    ) -> Result<Twin<vk::Pipeline>, NotCounted> {
        let unread = self.shaders.missing(self.request.stage_flags, &own);
        let own = own.unwrap_or_default();
        let (mut shaders, mut missing) = split_stages(&own);
        missing.extend(unread);
        let mut libraries = Vec::new();
        for library in &self.libraries {
            let twin = (library.twins.as_ref().ok()).map(|twins| twins.get(early_tests));
            libraries.push(twin.map_or(library.handle, |twin| twin.object.handle()));
            let set = twin.map_or(&library.uninstrumented, |twin| &twin.set);
            shaders.extend(set.shaders.iter().cloned());
            missing.extend(set.missing.iter().cloned());
        }
        // A twin that counts nothing is only good for linking to twins that need its layout.
        let is_needed = self.request.is_library && !access.mixes_with_originals();
        if let Some((_, reason)) = missing.first().filter(|_| shaders.is_empty() && !is_needed) {
            return Err(reason.clone());
        }
        let set = ShaderSet::new(shaders, missing, &self.name, self.request.tags);
        (self.shaders.discard).reserve(self.request.counter_layout.longest_slot(set.slot_len))?;

        let mut modules = Vec::new();
        for stage in &own {
            let module = stage.as_ref().ok().map(|stage| {
                (self.shaders.driver.shader_module(&stage.words)).map_err(|error| {
                    let name = stage.shader.stage;
                    NotCounted::refused(&format!("its counting {name} shader"), error)
                })
            });
            modules.push(module.transpose()?);
        }
        let handles = modules.iter().map(|it| it.as_ref().map(Owned::handle));
        let object = (self.create)(TwinParts {
            modules: &Vec::from_iter(handles),
            libraries: &libraries,
            layout: access.layout(),
        })?;
        Ok(Twin { object, set })
    }
}

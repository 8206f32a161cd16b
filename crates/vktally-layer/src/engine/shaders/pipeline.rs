//! Makes the twins of a pipeline, from its own shaders and the twins of its libraries.

use std::sync::Arc;

use super::module::Name;
use super::rewrite::{Stages, hides_fragments, or_with_a_set, sort_out};
use super::{
    Access, LateTests, Missing, Original, Pipeline, Placement, ShaderSet, Shaders, StageSource,
    Twin, Twins,
};
use crate::engine::abilities::stages_of;
use crate::engine::record::Want;
use crate::engine::{Reason, flag_of, mishap};
use crate::vk::{self, Handle};
use crate::vulkan::Owned;

/// What the program made a pipeline of.
pub struct Request {
    pub stages: Result<Vec<StageSource>, Reason>,
    /// Its own stages, even if they cannot be read.
    pub stage_flags: vk::ShaderStageFlags,
    pub libraries: Vec<vk::Pipeline>,
    pub descriptors: Descriptors,
    pub late_tests: LateTests,
    pub is_library: bool,
    pub placement: Placement,
    /// See [`Twins::pinned`].
    pub pinned: bool,
    /// Whether it has state for shaders of its own, even if it has none.
    pub has_shader_state: bool,
    /// See [`StageSource::opted_in`].
    pub opted_in: bool,
}

/// How a pipeline's shaders get their descriptors.
#[derive(Clone, Copy)]
pub enum Descriptors {
    Sets(vk::PipelineLayout),
    Buffers(vk::PipelineLayout),
    Heaps,
}

/// What a twin has in place of the program's modules, libraries and layout.
pub struct Parts<'a> {
    /// By the position of their stage. A stage that has none keeps the program's.
    pub modules: &'a [Option<vk::ShaderModule>],
    pub libraries: &'a [vk::Pipeline],
    pub layout: Option<vk::PipelineLayout>,
}

/// Makes the program's pipeline again from other parts.
pub trait Create: Fn(Parts) -> Result<Owned<vk::Pipeline>, Reason> {}
impl<F: Fn(Parts) -> Result<Owned<vk::Pipeline>, Reason>> Create for F {}

/// A pipeline on its way to having twins.
struct Job<'a, C> {
    shaders: &'a Shaders,
    request: &'a Request,
    libraries: Vec<Arc<Pipeline>>,
    name: Arc<Name>,
    create: C,
}

impl Shaders {
    /// Whether every pipeline gets twins, so that it pays to start on them early.
    pub fn twins_all(&self) -> bool {
        self.at_most == Want::Counts
    }

    /// Takes note of a new pipeline, with what [`Self::prepare_pipeline`] made for it.
    pub fn add_pipeline(&self, handle: vk::Pipeline, prepared: Pipeline) {
        self.pipelines
            .insert(handle, Original { handle, ..prepared });
    }

    /// Makes the twins of a pipeline that may not exist yet.
    pub fn prepare_pipeline(&self, request: &Request, create: impl Create) -> Pipeline {
        let libraries = request
            .libraries
            .iter()
            .filter_map(|&handle| self.pipelines.get(handle));
        let job = Job {
            shaders: self,
            request,
            libraries: libraries.collect(),
            name: Arc::default(),
            create,
        };
        let libraries = || job.libraries.iter();
        let late_tests = libraries().fold(request.late_tests, |all, it| all.link(it.late_tests));
        let late_tests = late_tests.without(self.abilities.ignored_hazard);
        let shaderless = !request.has_shader_state && libraries().all(|library| library.shaderless);
        let opted_in = request.opted_in || libraries().any(|library| library.bare.has_opt_in());
        // What is linked to others may be opted in along with them.
        let needs = match opted_in || request.placement != Placement::Packed {
            true => Want::OptedInCounts,
            false => Want::Counts,
        };
        let twins = if shaderless {
            Err("it has no shaders".into())
        } else if self.at_most < needs {
            Err("the program did not ask for its counts".into())
        } else {
            job.twins(late_tests)
        };
        let mut shaders = self.to_time(request.stages.iter().flatten());
        shaders.extend(libraries().flat_map(|library| library.bare.shaders.iter().cloned()));
        let mut missing = self.missing(request.stage_flags, &twins);
        for library in libraries() {
            let all = library
                .twins
                .as_ref()
                .map_or(&library.bare, |it| &it.safe.set);
            let stages = all.shaders.iter().map(|shader| shader.stage);
            let stages = stages.chain(all.missing.iter().map(|(stage, _)| *stage));
            missing.extend(stages.flat_map(|stage| self.missing(flag_of(stage), &twins)));
        }
        let bare = ShaderSet::new(shaders, missing, &job.name, opted_in);
        Original {
            shaderless,
            ..Original::new(vk::Pipeline::null(), bare, twins, late_tests)
        }
    }

    /// Each of `stages` with the reason why there are no `twins`. Times miss no stage.
    pub(super) fn missing<T>(
        &self,
        stages: vk::ShaderStageFlags,
        twins: &Result<T, Reason>,
    ) -> Vec<Missing> {
        let reason = twins.as_ref().err().filter(|_| !self.analyses.time);
        Vec::from_iter(stages_of(stages).filter_map(|stage| Some((stage, reason?.clone()))))
    }
}

impl<C: Create> Job<'_, C> {
    fn twins(&self, late_tests: LateTests) -> Result<Twins<vk::Pipeline>, Reason> {
        let request = self.request;
        if self.libraries.len() != request.libraries.len() {
            return Err("one of its libraries is unknown to vktally".into());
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
                .try_for_each(|twins| twins.map(drop).map_err(Reason::clone))?;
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

    fn rewrite(&self, access: &Access, early_tests: bool) -> Result<Stages, Reason> {
        let stages = self.request.stages.as_ref().map_err(Reason::clone)?;
        (self.shaders).rewrite(stages, access, self.request.placement, early_tests)
    }

    /// Rewrites its own stages for `access`. A pipeline that is linked to no other may take a relay
    /// or the spare set instead.
    fn choose_access(
        &self,
        access: &Access,
        early_tests: bool,
    ) -> Result<(Stages, Access), Reason> {
        let rewrite = |access: &Access| self.rewrite(access, early_tests);
        let whole = (self.request.stages.as_ref().ok())
            .filter(|_| self.request.placement == Placement::Packed);
        // A shader's block of push constants may reach the bytes of a relay.
        if let Some(relay) = whole.and_then(|stages| self.shaders.relay(access, stages))
            && let Some(own) = rewrite(&relay)
                .ok()
                .filter(|own| own.iter().all(Result::is_ok))
        {
            return Ok((own, relay));
        }
        let layout = match self.request.descriptors {
            Descriptors::Sets(layout) if whole.is_some() => self.shaders.layouts.get(layout),
            _ => None,
        };
        let fallback = layout.as_ref().and_then(|layout| layout.fallback.as_ref());
        Ok(or_with_a_set(
            (rewrite(access)?, access.clone()),
            fallback,
            rewrite,
        ))
    }

    fn library_twins(&self) -> impl Iterator<Item = Result<&Twins<vk::Pipeline>, &Reason>> {
        let with_shaders = self.libraries.iter().filter(|library| !library.shaderless);
        with_shaders.map(|library| library.twins.as_ref())
    }

    /// The access of its layout, which its libraries must share.
    fn access(&self) -> Result<Access, Reason> {
        let mut of_libraries = self.library_twins().flatten().map(|twins| &twins.access);
        let (Descriptors::Sets(layout) | Descriptors::Buffers(layout)) = self.request.descriptors
        else {
            return self.shaders.heap_access();
        };
        let access = match self.shaders.layouts.get(layout) {
            Some(layout) => layout.access.clone()?,
            None => of_libraries.next().cloned().ok_or_else(|| {
                let obstacle = self.shaders.abilities.obstacle.clone();
                obstacle.unwrap_or_else(|| "it has no pipeline layout".into())
            })?,
        };
        if let (Descriptors::Buffers(_), Access::Set(_)) = (self.request.descriptors, &access) {
            return Err("it has no room for an address, and uses descriptor buffers".into());
        }
        match of_libraries.all(|other| other.route() == access.route()) {
            true => Ok(access),
            false => Err("its libraries have different numbers of descriptor sets".into()),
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
        own: Result<Stages, Reason>,
        access: &Access,
        early_tests: bool,
    ) -> Result<Twin<vk::Pipeline>, Reason> {
        let unread = self.shaders.missing(self.request.stage_flags, &own);
        let own = own.unwrap_or_default();
        let (mut shaders, mut missing) = sort_out(&own);
        missing.extend(unread);
        let mut libraries = Vec::new();
        for library in &self.libraries {
            let twin = (library.twins.as_ref().ok()).map(|twins| twins.get(early_tests));
            libraries.push(twin.map_or(library.handle, |twin| twin.object.handle()));
            let set = twin.map_or(&library.bare, |twin| &twin.set);
            shaders.extend(set.shaders.iter().cloned());
            missing.extend(set.missing.iter().cloned());
        }
        // A twin that counts nothing is only good for linking to twins that need its layout.
        let is_needed = self.request.is_library && !access.mixes_with_originals();
        if let Some((_, reason)) = missing.first().filter(|_| shaders.is_empty() && !is_needed) {
            return Err(reason.clone());
        }
        let set = ShaderSet::new(shaders, missing, &self.name, self.request.opted_in);
        (self.shaders.discard).reserve(self.request.placement.longest_slot(set.slot_len))?;

        let mut modules = Vec::new();
        for stage in &own {
            let module = stage.as_ref().ok().map(|stage| {
                (self.shaders.driver.shader_module(&stage.words)).map_err(|error| {
                    let name = stage.shader.stage;
                    mishap(format!(
                        "the driver refused its counting {name} shader ({error})"
                    ))
                })
            });
            modules.push(module.transpose()?);
        }
        let handles = modules.iter().map(|it| it.as_ref().map(Owned::handle));
        let object = (self.create)(Parts {
            modules: &Vec::from_iter(handles),
            libraries: &libraries,
            layout: access.layout(),
        })?;
        Ok(Twin { object, set })
    }
}

//! Makes the twins of a pipeline, from its own shaders and the twins of its libraries.

use std::sync::Arc;

use super::module::Name;
use super::rewrite::Rewritten;
use super::{
    Access, Coverage, Original, Pipeline, Placement, ShaderSet, Shaders, StageSource, Twin, Twins,
};
use crate::engine::record::Want;
use crate::engine::{Reason, mishap};
use crate::vk::{self, Handle};
use crate::vulkan::Owned;

/// What the program made a pipeline of.
pub struct Request {
    pub stages: Result<Vec<StageSource>, Reason>,
    pub libraries: Vec<vk::Pipeline>,
    pub layout: vk::PipelineLayout,
    pub coverage: Coverage,
    pub placement: Placement,
    /// See [`Twins::pinned`].
    pub pinned: bool,
    /// Whether it has state for shaders of its own, even if it has none.
    pub has_shader_state: bool,
    /// See [`StageSource::opted_in`].
    pub opted_in: bool,
}

/// What a twin has in place of the program's modules, libraries and layout.
pub struct Parts<'a> {
    /// One for each stage. `None` keeps the program's.
    pub modules: Option<&'a [vk::ShaderModule]>,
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
        let coverage =
            libraries().fold(request.coverage, |all, library| all.link(library.coverage));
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
            job.twins(coverage)
        };
        let mut shaders = self.to_time(request.stages.iter().flatten());
        shaders.extend(libraries().flat_map(|library| library.bare.shaders.iter().cloned()));
        let bare = ShaderSet::with_opt_in(shaders, &job.name, opted_in);
        Original {
            shaderless,
            ..Original::new(vk::Pipeline::null(), bare, twins, coverage)
        }
    }
}

impl<C: Create> Job<'_, C> {
    fn twins(&self, coverage: Coverage) -> Result<Twins<vk::Pipeline>, Reason> {
        if self.libraries.len() != self.request.libraries.len() {
            return Err("one of its libraries is unknown to vktally".into());
        }
        let access = self.access()?;
        let whole = (self.request.stages.as_ref().ok())
            .filter(|_| self.request.placement == Placement::Packed);
        let relay = whole.and_then(|stages| self.shaders.relay(&access, stages));
        let rewrite = |access: &Access, early_tests| {
            let stages = self.request.stages.as_ref().map_err(Reason::clone)?;
            self.shaders
                .rewrite(stages, access, self.request.placement, early_tests)
        };
        // What binds a pinned twin cannot choose between two.
        let early_tests = coverage
            .early_tests()
            .or(self.request.pinned.then_some(false));
        let attempt = |access: Access| (rewrite(&access, early_tests == Some(true)), access);
        // A shader's block of push constants may reach the bytes of a relay.
        let relayed = relay.map(attempt).filter(|(own, _)| own.is_ok());
        let (own, access) = relayed.unwrap_or_else(|| attempt(access));

        // The program may hold handles of a pinned library, which must then be linked regardless.
        let partial = self
            .library_twins()
            .find_map(Result::err)
            .or(own.as_ref().err())
            .cloned();
        if let Some(reason) = &partial
            && !self.library_twins().flatten().any(|twins| twins.pinned)
        {
            return Err(reason.clone());
        }
        let safe = self.twin(own.ok(), &access, early_tests == Some(true))?;
        let early = match early_tests.is_none() && safe.set.hides_fragments() {
            true => self.early_twin(rewrite(&access, true)?, &access),
            false => None,
        };
        let partial = partial.or_else(|| {
            self.library_twins()
                .flatten()
                .find_map(|twins| twins.partial.clone())
        });
        Ok(Twins {
            access,
            safe,
            early,
            pinned: self.request.pinned,
            partial,
        })
    }

    fn library_twins(&self) -> impl Iterator<Item = Result<&Twins<vk::Pipeline>, &Reason>> {
        let with_shaders = self.libraries.iter().filter(|library| !library.shaderless);
        with_shaders.map(|library| library.twins.as_ref())
    }

    /// The access of its layout, which its libraries must share.
    fn access(&self) -> Result<Access, Reason> {
        let mut of_libraries = self.library_twins().flatten().map(|twins| &twins.access);
        let access = match self.shaders.layouts.get(self.request.layout) {
            Some(layout) => layout.access.clone()?,
            None => of_libraries.next().cloned().ok_or_else(|| {
                let obstacle = self.shaders.abilities.obstacle.clone();
                obstacle.unwrap_or_else(|| "it has no pipeline layout".into())
            })?,
        };
        match of_libraries.all(|other| other.route() == access.route()) {
            true => Ok(access),
            false => Err("its libraries have different numbers of descriptor sets".into()),
        }
    }

    /// `None` where early tests are no gain after all, as for a shader that discards.
    fn early_twin(&self, own: Vec<Rewritten>, access: &Access) -> Option<Twin<vk::Pipeline>> {
        let gains = own.iter().all(|stage| !stage.shader.hidden_fragments)
            && self
                .library_twins()
                .flatten()
                .all(|twins| !twins.get(true).set.hides_fragments());
        gains.then(|| self.twin(Some(own), access, true).ok())?
    }

    fn twin(
        &self,
        own: Option<Vec<Rewritten>>,
        access: &Access,
        early_tests: bool,
    ) -> Result<Twin<vk::Pipeline>, Reason> {
        let (mut shaders, mut modules, mut libraries) = (Vec::new(), Vec::new(), Vec::new());
        for Rewritten { shader, words } in own.iter().flatten() {
            let module = self.shaders.driver.shader_module(words).map_err(|error| {
                mishap(format!(
                    "the driver refused its counting {} shader ({error})",
                    shader.stage.name()
                ))
            })?;
            modules.push(module);
            shaders.push(shader.clone());
        }
        for library in &self.libraries {
            let twin = library
                .twins
                .as_ref()
                .ok()
                .map(|twins| twins.get(early_tests));
            libraries.push(twin.map_or(library.handle, |twin| twin.object.handle()));
            shaders.extend(
                twin.iter()
                    .flat_map(|twin| twin.set.shaders.iter().cloned()),
            );
        }
        let set = ShaderSet::with_opt_in(shaders, &self.name, self.request.opted_in);
        self.shaders
            .discard
            .reserve(self.request.placement.longest_slot(set.slot_len))?;
        let modules: Vec<_> = modules.iter().map(Owned::handle).collect();
        let modules = own.is_some().then_some(&modules[..]);
        let object = (self.create)(Parts {
            modules,
            libraries: &libraries,
            layout: access.layout(),
        })?;
        Ok(Twin { object, set })
    }
}

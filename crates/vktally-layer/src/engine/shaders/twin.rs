//! Rewrites a pipeline's shaders into its counting twin.

use std::sync::Arc;

use vktally_spirv::{Options, Route, Specialization, instrument};

use super::{PushLayout, Shader, ShaderModule, ShaderSet, Shaders};
use crate::engine::Reason;
use crate::engine::abilities::stage_of;
use crate::vk;
use crate::vulkan::Owned;

/// One of the program's pipelines.
pub struct Pipeline {
    pub handle: vk::Pipeline,
    pub set: Arc<ShaderSet>,
    pub twin: Result<Twin, Reason>,
}

/// The same pipeline, with shaders that count.
pub struct Twin {
    pub pipeline: Owned<vk::Pipeline>,
    pub push: Arc<PushLayout>,
}

/// What the program made a pipeline of.
pub struct Request {
    pub stages: Vec<StageSource>,
    pub layout: vk::PipelineLayout,
    /// Whether its state lets depth and stencil tests move before the fragment shader unnoticed.
    pub early_tests: bool,
}

pub struct StageSource {
    pub module: Arc<ShaderModule>,
    pub entry: String,
    pub stage: vk::ShaderStageFlags,
    pub specialization: Specialization,
}

impl Shaders {
    /// Takes note of a new pipeline. `create` makes it again with other modules, one per stage.
    pub fn add_pipeline(
        &self,
        handle: vk::Pipeline,
        request: Result<Request, Reason>,
        create: impl FnOnce(&[vk::ShaderModule]) -> Result<Owned<vk::Pipeline>, Reason>,
    ) {
        let (shaders, twin) = match request.and_then(|request| self.make_twin(request, create)) {
            Ok((shaders, twin)) => (shaders, Ok(twin)),
            Err(reason) => (Vec::new(), Err(reason)),
        };
        let set = ShaderSet::new(shaders);
        self.pipelines
            .insert(handle, Pipeline { handle, set, twin });
    }

    fn make_twin(
        &self,
        request: Request,
        create: impl FnOnce(&[vk::ShaderModule]) -> Result<Owned<vk::Pipeline>, Reason>,
    ) -> Result<(Vec<Arc<Shader>>, Twin), Reason> {
        let push = self.address_layout(request.layout)?;
        let mut options = Options::default();
        options.mode = self.mode;
        options.route = Route::Address {
            offset: self.layouts.address_offset,
        };
        options.stride = 1;
        options.atomics64 = self.abilities.atomics64;
        options.early_tests = request.early_tests;

        let (mut shaders, mut modules) = (Vec::new(), Vec::new());
        for source in request.stages {
            let (shader, module) = self.rewrite(source, options.clone())?;
            options.first += shader.map.counters() as u32;
            shaders.push(Arc::new(shader));
            modules.push(module);
        }
        let pipeline = create(&modules.iter().map(Owned::handle).collect::<Vec<_>>())?;
        shaders.sort_by_key(|shader| shader.stage);
        Ok((shaders, Twin { pipeline, push }))
    }

    /// The way to give a slot's address to pipelines of this layout.
    fn address_layout(&self, layout: vk::PipelineLayout) -> Result<Arc<PushLayout>, Reason> {
        if let Some(obstacle) = &self.abilities.obstacle {
            return Err(obstacle.clone());
        }
        if !self.abilities.addresses {
            return Err("the device has no buffer device addresses".into());
        }
        let push = self
            .layouts
            .get(layout)
            .ok_or("it has no pipeline layout")?;
        push.layout.as_ref().map_err(Reason::clone)?;
        push.widened
            .ok_or("its layout leaves no 8 bytes of push constants free")?;
        Ok(push)
    }

    fn rewrite(
        &self,
        source: StageSource,
        mut options: Options,
    ) -> Result<(Shader, Owned<vk::ShaderModule>), Reason> {
        let stage = stage_of(source.stage).ok_or("it has a stage that vktally does not know")?;
        let name = stage.name();
        if !self.abilities.writing_stages.contains(source.stage) {
            return Err(format!("{name} shaders cannot write to memory on this device").into());
        }
        options.subgroups = self.abilities.subgroup_stages.contains(source.stage);

        let module = source.module.parsed.clone()?;
        let twin = (module.entry_point(&source.entry, stage))
            .and_then(|entry| instrument(&module, entry, &options))
            .map_err(|error| format!("its {name} shader cannot be rewritten: {error}"))?;
        let counting = (self.driver.shader_module(&twin.words))
            .map_err(|error| format!("the driver refused its counting {name} shader ({error})"))?;
        let shader = Shader {
            module,
            entry: source.entry,
            stage,
            specialization: source.specialization,
            map: twin.map,
            hidden_fragments: twin.hidden_fragments,
            name: source.module.name.clone(),
            first: options.first as usize,
            stride: options.stride as usize,
        };
        Ok((shader, counting))
    }
}

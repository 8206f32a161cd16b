//! Makes the twins of shader objects.

use std::slice;
use std::sync::Arc;

use vktally_abi::Reason;

use super::rewrite::{Stages, hides_fragments, split_stages, with_set_fallback};
use super::{
    Access, CounterLayout, LateTests, Original, ShaderSet, Shaders, StageSource, Twin, Twins,
};
use crate::engine::name::Name;
use crate::engine::{NotCounted, Tags};
use crate::vk;
use crate::vulkan::{Owned, ValidHandle};

/// What the program made a shader object of.
pub struct ObjectRequest {
    pub handle: ValidHandle<vk::ShaderEXT>,
    pub source: Result<StageSource, NotCounted>,
    pub stage: vk::ShaderStageFlags,
    pub access: Result<Access, NotCounted>,
    /// See [`super::Layout::fallback`].
    pub fallback: Option<Access>,
    /// It may join an execution set.
    pub indirect: bool,
    pub tags: Tags,
}

/// Makes the program's shader objects again, for an access and from other code, one each.
pub trait CreateObjects:
    Fn(&Access, &[&[u32]]) -> Result<Vec<Owned<vk::ShaderEXT>>, NotCounted>
{
}
impl<F: Fn(&Access, &[&[u32]]) -> Result<Vec<Owned<vk::ShaderEXT>>, NotCounted>> CreateObjects
    for F
{
}

impl Shaders {
    /// Takes note of one new shader object, or of several that are linked to each other.
    pub fn add_objects(&self, requests: &[&ObjectRequest], create: impl CreateObjects) {
        let names: Vec<Arc<Name>> = (requests.iter())
            .map(|request| {
                request
                    .source
                    .as_ref()
                    .map(|source| source.module.name.clone())
                    .unwrap_or_default()
            })
            .collect();
        let mut twins = self
            .object_twins(requests, &names, create)
            .map(Vec::into_iter);
        for (request, name) in requests.iter().zip(&names) {
            let twins = match &mut twins {
                Ok(twins) => twins.next().ok_or_else(|| Reason::DriverRefused.into()),
                Err(reason) => Err(reason.clone()),
            };
            let (timed, missing) = (
                self.describe_for_timing(&request.source),
                self.missing(request.stage, &twins),
            );
            let uninstrumented = ShaderSet::new(timed, missing, name, request.tags);
            let late_tests = LateTests::DYNAMIC.without(self.abilities.ignored_hazard);
            let object = Original::new(request.handle, uninstrumented, twins, late_tests);
            self.objects.insert(request.handle.raw(), object);
        }
    }

    fn object_twins(
        &self,
        requests: &[&ObjectRequest],
        names: &[Arc<Name>],
        create: impl CreateObjects,
    ) -> Result<Vec<Twins<vk::ShaderEXT>>, NotCounted> {
        let pinned = requests.iter().any(|request| request.indirect);
        let counter_layout = if pinned {
            CounterLayout::Indirect
        } else {
            CounterLayout::Interleaved
        };
        let sources = requests.iter().map(|request| request.source.clone());
        let sources = sources.collect::<Result<Vec<_>, _>>()?;
        let rewrite = |access: &Access, early_tests| -> Result<Stages, NotCounted> {
            let mut all = Vec::new();
            for source in &sources {
                all.extend(self.rewrite(
                    slice::from_ref(source),
                    access,
                    counter_layout,
                    early_tests,
                )?);
            }
            Ok(all)
        };
        // Linked shaders have the same layout.
        let access = requests[0].access.clone()?;
        let (safe, access) = with_set_fallback(
            (rewrite(&access, false)?, access),
            requests[0].fallback.as_ref(),
            |access| rewrite(access, false),
        );
        let (shaders, missing) = split_stages(&safe);
        if let Some((_, reason)) = missing.first()
            && shaders.is_empty()
            && access.mixes_with_originals()
        {
            return Err(reason.clone());
        }

        let twins = |all: Stages| -> Result<Vec<Twin<vk::ShaderEXT>>, NotCounted> {
            let longest = all.iter().flatten().map(|stage| stage.shader.end()).max();
            self.discard
                .reserve(counter_layout.longest_slot(longest.unwrap_or(0)))?;
            let mut code = Vec::new();
            for (stage, source) in all.iter().zip(&sources) {
                code.push(match stage {
                    Ok(stage) => &stage.words[..],
                    Err(_) => source
                        .module
                        .parsed
                        .as_ref()
                        .map_err(NotCounted::clone)?
                        .words(),
                });
            }
            let sets = all.chunks(1).zip(names).map(|(stage, name)| {
                let (shaders, missing) = split_stages(stage);
                ShaderSet::new(shaders, missing, name, Tags::NONE)
            });
            let objects = create(&access, &code)?.into_iter();
            Ok(objects
                .zip(sets)
                .map(|(object, set)| Twin { object, set })
                .collect())
        };
        let early = (hides_fragments(&safe) && !pinned).then(|| rewrite(&access, true).ok());
        let early = early.flatten().filter(|early| !hides_fragments(early));
        let mut early = early
            .and_then(|early| twins(early).ok())
            .into_iter()
            .flatten();
        let with_siblings = |safe| Twins {
            access: access.clone(),
            safe,
            early: early.next(),
            pinned,
        };
        Ok(twins(safe)?.into_iter().map(with_siblings).collect())
    }
}

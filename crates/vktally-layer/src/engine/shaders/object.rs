//! Makes the twins of shader objects.

use std::slice;
use std::sync::Arc;

use super::module::Name;
use super::rewrite::Rewritten;
use super::{Access, Coverage, Original, Placement, ShaderSet, Shaders, StageSource, Twin, Twins};
use crate::engine::Reason;
use crate::vk;
use crate::vulkan::Owned;

/// What the program made a shader object of.
pub struct ObjectRequest {
    pub handle: vk::ShaderEXT,
    pub source: Result<StageSource, Reason>,
    pub access: Result<Access, Reason>,
    /// It may join an execution set.
    pub indirect: bool,
    /// See [`StageSource::opted_in`].
    pub opted_in: bool,
}

/// Makes the program's shader objects again from other code, one each.
pub trait CreateObjects: Fn(&[&[u32]]) -> Result<Vec<Owned<vk::ShaderEXT>>, Reason> {}
impl<F: Fn(&[&[u32]]) -> Result<Vec<Owned<vk::ShaderEXT>>, Reason>> CreateObjects for F {}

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
                Ok(twins) => twins
                    .next()
                    .ok_or_else(|| "the driver made no twin of it".into()),
                Err(reason) => Err(reason.clone()),
            };
            let bare =
                ShaderSet::with_opt_in(self.to_time(&request.source), name, request.opted_in);
            let object = Original::new(request.handle, bare, twins, Coverage::DYNAMIC);
            self.objects.insert(request.handle, object);
        }
    }

    fn object_twins(
        &self,
        requests: &[&ObjectRequest],
        names: &[Arc<Name>],
        create: impl CreateObjects,
    ) -> Result<Vec<Twins<vk::ShaderEXT>>, Reason> {
        let pinned = requests.iter().any(|request| request.indirect);
        let placement = if pinned {
            Placement::Indirect
        } else {
            Placement::Lanes
        };
        let rewrite = |early_tests| -> Result<Vec<Rewritten>, Reason> {
            let mut all = Vec::new();
            for ObjectRequest { source, access, .. } in requests {
                let (source, access) = (source.clone()?, access.clone()?);
                all.extend(self.rewrite(
                    slice::from_ref(&source),
                    &access,
                    placement,
                    early_tests,
                )?);
            }
            Ok(all)
        };
        let twins = |all: Vec<Rewritten>| -> Result<Vec<Twin<vk::ShaderEXT>>, Reason> {
            let longest = all
                .iter()
                .map(|stage| stage.shader.end())
                .max()
                .unwrap_or(0);
            self.discard.reserve(placement.longest_slot(longest))?;
            let objects = create(&all.iter().map(|stage| &stage.words[..]).collect::<Vec<_>>())?;
            let sets = all
                .into_iter()
                .zip(names)
                .map(|(stage, name)| ShaderSet::new(vec![stage.shader], name));
            Ok(objects
                .into_iter()
                .zip(sets)
                .map(|(object, set)| Twin { object, set })
                .collect())
        };

        let hides = |all: &[Rewritten]| all.iter().any(|stage| stage.shader.hidden_fragments);
        let safe = rewrite(false)?;
        let early = if hides(&safe) && !pinned {
            Some(rewrite(true)?)
        } else {
            None
        };
        let early = early
            .filter(|early| !hides(early))
            .and_then(|early| twins(early).ok());
        let mut early = early.into_iter().flatten();
        (twins(safe)?.into_iter().zip(requests))
            .map(|(safe, request)| {
                let access = request.access.clone()?;
                Ok(Twins {
                    access,
                    safe,
                    early: early.next(),
                    pinned,
                    partial: None,
                })
            })
            .collect()
    }
}

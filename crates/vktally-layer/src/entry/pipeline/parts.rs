//! Copies a pipeline's create info with some of its parts replaced.

use std::{io, ptr};

use super::info::{Common, PipelineInfo};
use crate::engine::shaders::TwinParts;
use crate::vk::{self, Handle};
use crate::vulkan::chain::{Chain, Node};
use crate::vulkan::{Valid, ValidHandle};

/// Flags that concern the program's call, and not the pipeline. They are the same bits in both
/// kinds of flags.
const NOT_FOR_TWINS: vk::PipelineCreateFlags = vk::PipelineCreateFlags::DERIVATIVE
    .union(vk::PipelineCreateFlags::FAIL_ON_PIPELINE_COMPILE_REQUIRED)
    .union(vk::PipelineCreateFlags::EARLY_RETURN_ON_FAILURE);

/// A create info, and the copies that it points at.
pub(super) struct Rebuilt<'a, T> {
    pub info: T,
    _stages: Vec<vk::PipelineShaderStageCreateInfo>,
    chains: Vec<Chain<'a>>,
    libraries: Box<vk::PipelineLibraryCreateInfoKHR>,
}

impl<'a, T: PipelineInfo> Rebuilt<'a, T> {
    /// A copy of `info`, with each stage and its chain as `edit` leaves them.
    fn with_stages(
        original: &'a Valid<T>,
        mut edit: impl FnMut(
            usize,
            &mut vk::PipelineShaderStageCreateInfo,
            &mut Chain,
        ) -> io::Result<()>,
    ) -> io::Result<Self> {
        let (mut info, mut stages, mut chains) = (**original, Vec::new(), Vec::new());
        for (index, original) in T::stages(original).iter().enumerate() {
            let (mut stage, mut chain) = (**original, original.chain());
            edit(index, &mut stage, &mut chain)?;
            stages.push(stage.with_chain(&mut chain));
            chains.push(chain);
        }
        info.set_stages(&stages);
        Ok(Self {
            info,
            _stages: stages,
            chains,
            libraries: Box::default(),
        })
    }

    /// The create info of a twin.
    pub fn twin(info: &'a Valid<T>, parts: &TwinParts<'a>) -> io::Result<Self> {
        let use_module =
            |index: usize, stage: &mut vk::PipelineShaderStageCreateInfo, chain: &mut Chain| {
                let Some(&Some(module)) = parts.modules.get(index) else {
                    return Ok(());
                };
                stage.module = module.raw();
                chain.remove::<vk::ShaderModuleCreateInfo>()
            };
        let (mut twin, mut chain) = (Self::with_stages(info, use_module)?, info.chain());
        if !parts.libraries.is_empty() {
            let libraries = match twin.info.library_member() {
                Some(member) => {
                    *member = ptr::from_ref(&*twin.libraries);
                    &mut *twin.libraries
                }
                None => chain.edit_or_add()?,
            };
            (libraries.libraries, libraries.library_count) = ValidHandle::parts(parts.libraries);
        }

        let Common {
            flags,
            layout,
            base,
        } = twin.info.common();
        (*base.0, *base.1) = (vk::Pipeline::null(), -1);
        *layout = parts.layout.map_or(*layout, ValidHandle::raw);
        flags.remove(NOT_FOR_TWINS);
        if let Some(node) = chain.edit::<vk::PipelineCreateFlags2CreateInfo>()? {
            node.flags
                .remove(vk::PipelineCreateFlags2::from_bits_truncate(
                    NOT_FOR_TWINS.bits().into(),
                ));
        }
        chain.remove::<vk::PipelineCreationFeedbackCreateInfo>()?;
        twin.info = twin.info.with_chain(&mut chain);
        twin.chains.push(chain);
        Ok(twin)
    }
}

/// Calls `create` with module identifiers that no driver knows, if `infos` have any. The driver then
/// answers `VK_PIPELINE_COMPILE_REQUIRED`, as it always may, and the program tries again with SPIR-V.
pub(super) fn with_identifiers_unknown<T: PipelineInfo, R>(
    infos: &[Valid<T>],
    create: impl FnOnce(&[T]) -> R,
) -> Option<R> {
    type Identifier = vk::PipelineShaderStageModuleIdentifierCreateInfoEXT;
    static UNKNOWN: [u8; vk::MAX_SHADER_MODULE_IDENTIFIER_SIZE_EXT] = [0; _];
    let mut stages = infos.iter().flat_map(T::stages);
    if !stages.any(|stage| stage.chain().contains::<Identifier>()) {
        return None;
    }
    let forget = |_, _: &mut _, chain: &mut Chain| {
        if let Some(node) = chain.edit::<Identifier>()? {
            node.identifier = UNKNOWN.as_ptr();
        }
        Ok(())
    };
    let rebuilt = infos.iter().map(|info| Rebuilt::with_stages(info, forget));
    let rebuilt = rebuilt.collect::<io::Result<Vec<_>>>().ok()?;
    Some(create(&Vec::from_iter(rebuilt.iter().map(|it| it.info))))
}

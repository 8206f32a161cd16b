//! Copies a pipeline's create info with some of its parts replaced.

use std::{io, ptr};

use super::{Common, Kind};
use crate::engine::shaders::TwinParts;
use crate::vk::{self, Handle};
use crate::vulkan::chain::Chain;

/// Flags that speak of the program's call and not of the pipeline. They are the same bits in both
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

impl<'a, T: Kind> Rebuilt<'a, T> {
    /// A copy of `info`, with each stage and its chain as `edit` leaves them.
    ///
    /// # Safety
    /// `info` is valid for `'a`.
    unsafe fn with_stages(
        mut info: T,
        mut edit: impl FnMut(
            usize,
            &mut vk::PipelineShaderStageCreateInfo,
            &mut Chain,
        ) -> io::Result<()>,
    ) -> io::Result<Self> {
        // SAFETY: the caller's promise.
        let mut stages = unsafe { info.stages() }.to_vec();
        let mut chains = Vec::new();
        for (index, stage) in stages.iter_mut().enumerate() {
            // SAFETY: the caller's promise.
            let mut chain = unsafe { Chain::new(stage.next) };
            edit(index, stage, &mut chain)?;
            stage.next = chain.head();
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

    /// # Safety
    /// `info` is valid for `'a`.
    pub unsafe fn twin(info: T, parts: &TwinParts<'a>) -> io::Result<Self> {
        let use_module =
            |index: usize, stage: &mut vk::PipelineShaderStageCreateInfo, chain: &mut Chain| {
                let Some(&Some(module)) = parts.modules.get(index) else {
                    return Ok(());
                };
                stage.module = module;
                chain.remove::<vk::ShaderModuleCreateInfo>()
            };
        // SAFETY: the caller's promise.
        let (mut twin, mut chain) = unsafe {
            let mut twin = Self::with_stages(info, use_module)?;
            let chain = Chain::new(*twin.info.common().next);
            (twin, chain)
        };
        if !parts.libraries.is_empty() {
            let libraries = match twin.info.library_field() {
                Some(field) => {
                    *field = ptr::from_ref(&*twin.libraries);
                    &mut *twin.libraries
                }
                None => chain.edit_or_add()?,
            };
            libraries.library_count = parts.libraries.len() as u32;
            libraries.libraries = parts.libraries.as_ptr();
        }

        let Common {
            next,
            flags,
            layout,
            base,
        } = twin.info.common();
        (*base.0, *base.1) = (vk::Pipeline::null(), -1);
        *layout = parts.layout.unwrap_or(*layout);
        flags.remove(NOT_FOR_TWINS);
        if let Some(node) = chain.edit::<vk::PipelineCreateFlags2CreateInfo>()? {
            node.flags
                .remove(vk::PipelineCreateFlags2::from_bits_truncate(
                    NOT_FOR_TWINS.bits().into(),
                ));
        }
        chain.remove::<vk::PipelineCreationFeedbackCreateInfo>()?;
        *next = chain.head();
        twin.chains.push(chain);
        Ok(twin)
    }
}

/// Calls `create` with module identifiers that no driver knows. It then answers that compiling is
/// required, as it may at any time, and the program comes back with SPIR-V.
///
/// # Safety
/// `infos` are valid.
pub(super) unsafe fn with_identifiers_unknown<T: Kind, R>(
    infos: &[T],
    create: impl FnOnce(&[T]) -> R,
) -> R {
    type Identifier = vk::PipelineShaderStageModuleIdentifierCreateInfoEXT;
    static UNKNOWN: [u8; vk::MAX_SHADER_MODULE_IDENTIFIER_SIZE_EXT] = [0; _];
    // SAFETY: the caller's promise.
    let rebuilt: Option<Vec<_>> = unsafe {
        let mut stages = infos.iter().flat_map(|info| info.stages());
        if !stages.any(|stage| Chain::new(stage.next).contains::<Identifier>()) {
            return create(infos);
        }
        let forget = |_, _: &mut _, chain: &mut Chain| {
            if let Some(node) = chain.edit::<Identifier>()? {
                node.identifier = UNKNOWN.as_ptr();
            }
            Ok(())
        };
        infos
            .iter()
            .map(|&info| Rebuilt::with_stages(info, forget).ok())
            .collect()
    };
    match &rebuilt {
        Some(rebuilt) => create(&rebuilt.iter().map(|copy| copy.info).collect::<Vec<_>>()),
        None => create(infos),
    }
}

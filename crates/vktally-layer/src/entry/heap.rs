//! Descriptor heaps: their commands, and how much of the push data a shader reads.

use vktally_abi::Reason;
use vktally_spirv::{block_bytes, push_constant_bytes};

use super::hooks;
use super::objects::Call;
use super::state::observed;
use crate::engine::record::Recorder;
use crate::engine::shaders::StageSource;
use crate::engine::{Engine, NotCounted, stage_of};
use crate::vk::{self, DescriptorMappingSourceEXT as Source};
use crate::vulkan::chain::Chain;
use crate::vulkan::table::call;
use crate::vulkan::{Live, Valid};

hooks! {
    vkCmdBindResourceHeapEXT: PFN_vkCmdBindResourceHeapEXT = bind_resource_heap,
    vkCmdBindSamplerHeapEXT: PFN_vkCmdBindSamplerHeapEXT = bind_sampler_heap,
    vkCmdPushDataEXT: PFN_vkCmdPushDataEXT = push_data,
}

observed! {
    bind_resource_heap = vkCmdBindResourceHeapEXT(info: *const vk::BindHeapInfoEXT)
        => |recorder, _, _| recorder.use_heaps();
    bind_sampler_heap = vkCmdBindSamplerHeapEXT(info: *const vk::BindHeapInfoEXT)
        => |recorder, _, _| recorder.use_heaps();
    push_data = vkCmdPushDataEXT(info: &Valid<vk::PushDataInfoEXT>)
        => |recorder, engine, _| observe_push(recorder, engine, info);
}

fn observe_push(recorder: &mut Recorder, engine: &Engine, info: &Valid<vk::PushDataInfoEXT>) {
    recorder.use_heaps();
    if (info.chain().find::<vk::PushConstantBankInfoNV>()).is_none_or(|node| node.bank == 0) {
        recorder.push_data(engine, info.offset, info.data());
    }
}

/// Whether a secondary starts with its primary's heaps.
pub(super) fn is_inherited(info: &Valid<vk::CommandBufferInheritanceInfo>) -> bool {
    let chain = info.chain();
    (chain.find::<vk::CommandBufferInheritanceDescriptorHeapInfoEXT>()).is_some_and(|node| {
        !node.resource_heap_bind_info.is_null() || !node.sampler_heap_bind_info.is_null()
    })
}

/// Gives `source` back, unless its shader reads the push data that holds the slot's address. `chain`
/// is that of its stage or shader object.
pub(super) fn check_push_data(
    engine: &Engine,
    source: StageSource,
    chain: Chain,
) -> Result<StageSource, NotCounted> {
    let module = source.module.parsed.as_ref().map_err(NotCounted::clone)?;
    let entry = stage_of(source.stage).and_then(|it| module.entry_point(&source.entry, it).ok());
    let mut end = entry.and_then(|entry| push_constant_bytes(module, entry));
    let node = chain.find::<vk::ShaderDescriptorSetAndBindingMappingInfoEXT>();
    for mapping in node.map_or(&[][..], |it| it.mappings()) {
        let first = mapping.first_binding;
        let bindings = first..first.saturating_add(mapping.binding_count);
        let own = end_of(mapping, || {
            block_bytes(module, mapping.descriptor_set, bindings)
        });
        end = end.zip(own).map(|(all, own)| all.max(own));
    }
    match (end, engine.shaders.push_data_offset()) {
        (Some(end), Some(offset)) if end > offset => Err(NotCounted::new(
            Reason::NoPushData,
            format!("it reads push data beyond byte {offset}, which counting needs"),
        )),
        (Some(_), _) => Ok(source),
        (None, _) => Err(NotCounted::new(
            Reason::NoPushData,
            "vktally cannot tell how much push data it reads",
        )),
    }
}

/// The first byte after the push data that a mapping reads. `block` gives the size of its buffer.
fn end_of(
    mapping: &Valid<vk::DescriptorSetAndBindingMappingEXT>,
    block: impl FnOnce() -> Option<u32>,
) -> Option<u32> {
    const INDEX: u32 = 4;
    const ADDRESS: u32 = 8;
    macro_rules! data {
        ($member:ident) => {
            // SAFETY: each use below names the member of the union that `source` selects.
            unsafe { mapping.source_data.$member }
        };
    }
    // The offset for samplers is ignored, and may be anything, unless the mapping can have some.
    let with_samplers = vk::SpirvResourceTypeFlagsEXT::COMBINED_SAMPLED_IMAGE;
    macro_rules! highest_offset {
        ($source:expr) => {{
            let has_own = mapping.resource_mask.intersects(with_samplers)
                && $source.use_combined_image_sampler_index == vk::FALSE
                && $source.embedded_sampler.is_null();
            let samplers = if has_own {
                $source.sampler_push_offset
            } else {
                0
            };
            $source.push_offset.max(samplers)
        }};
    }
    let (offset, size) = match mapping.source {
        Source::HEAP_WITH_CONSTANT_OFFSET
        | Source::HEAP_WITH_SHADER_RECORD_INDEX
        | Source::SHADER_RECORD_DATA
        | Source::SHADER_RECORD_ADDRESS => (0, 0),
        Source::HEAP_WITH_PUSH_INDEX => (highest_offset!(data!(push_index)), INDEX),
        Source::HEAP_WITH_INDIRECT_INDEX => (highest_offset!(data!(indirect_index)), ADDRESS),
        Source::HEAP_WITH_INDIRECT_INDEX_ARRAY => {
            (highest_offset!(data!(indirect_index_array)), ADDRESS)
        }
        Source::RESOURCE_HEAP_DATA => (data!(heap_data).push_offset, INDEX),
        Source::PUSH_DATA => (data!(push_data_offset), block()?),
        Source::PUSH_ADDRESS => (data!(push_address_offset), ADDRESS),
        Source::INDIRECT_ADDRESS => (data!(indirect_address).push_offset, ADDRESS),
        _ => return None,
    };
    Some(offset.saturating_add(size))
}

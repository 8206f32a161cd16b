//! Safe access to what [`Valid`] structures point to.
//!
//! A member belongs here only if the specification always requires it to be null or valid, in the
//! rule `VUID-<structure>-<member>-parameter`. One that may be ignored, such as a graphics
//! pipeline's `pStages`, can hold any pointer, and is read where the condition is known.

use std::borrow::Cow;
use std::ffi::CStr;

use super::raw;
use super::valid::{Valid, ValidHandle};
use crate::vk;

/// A row is `structure { pointer[count]: element }`.
macro_rules! arrays {
    ($read:path; $($structure:ty { $pointer:ident[$count:ident]: $element:ty })*) => {$(
        impl Valid<$structure> {
            #[inline]
            pub fn $pointer(&self) -> &[$element] {
                // SAFETY: the member's `-parameter` rule requires an array of that many elements.
                unsafe { $read(self.$pointer, self.$count) }
            }
        }
    )*};
}

arrays! {
    raw::slice;
    vk::BindDescriptorSetsInfo { dynamic_offsets[dynamic_offset_count]: u32 }
    vk::DescriptorSetLayoutCreateInfo { bindings[binding_count]: vk::DescriptorSetLayoutBinding }
    vk::DescriptorUpdateTemplateCreateInfo { descriptor_update_entries[descriptor_update_entry_count]: vk::DescriptorUpdateTemplateEntry }
    vk::DeviceCreateInfo { queue_create_infos[queue_create_info_count]: vk::DeviceQueueCreateInfo }
    vk::GeneratedCommandsShaderInfoEXT { shaders[shader_count]: vk::ShaderEXT }
    vk::IndirectExecutionSetShaderInfoEXT { initial_shaders[shader_count]: vk::ShaderEXT }
    vk::IndirectExecutionSetShaderInfoEXT { push_constant_ranges[push_constant_range_count]: vk::PushConstantRange }
    vk::PipelineDynamicStateCreateInfo { dynamic_states[dynamic_state_count]: vk::DynamicState }
    vk::PipelineLayoutCreateInfo { push_constant_ranges[push_constant_range_count]: vk::PushConstantRange }
    vk::PipelineLibraryCreateInfoKHR { libraries[library_count]: vk::Pipeline }
    vk::QueryPoolPerformanceCreateInfoKHR { counter_indices[counter_index_count]: u32 }
    vk::RenderPassAttachmentBeginInfo { attachments[attachment_count]: vk::ImageView }
    vk::RenderPassMultiviewCreateInfo { view_masks[subpass_count]: u32 }
    vk::ShaderCreateInfoEXT { push_constant_ranges[push_constant_range_count]: vk::PushConstantRange }
    vk::SpecializationInfo { map_entries[map_entry_count]: vk::SpecializationMapEntry }
    vk::SubmitInfo { command_buffers[command_buffer_count]: vk::CommandBuffer }
    vk::SubmitInfo2 { command_buffer_infos[command_buffer_info_count]: vk::CommandBufferSubmitInfo }
    vk::SubmitInfo2 { signal_semaphore_infos[signal_semaphore_info_count]: vk::SemaphoreSubmitInfo }
    vk::SubpassDescription { color_attachments[color_attachment_count]: vk::AttachmentReference }
    vk::SubpassDescription { input_attachments[input_attachment_count]: vk::AttachmentReference }
    vk::SubpassDescription { resolve_attachments[color_attachment_count]: vk::AttachmentReference }
    vk::SubpassDescription2 { color_attachments[color_attachment_count]: vk::AttachmentReference2 }
    vk::SubpassDescription2 { input_attachments[input_attachment_count]: vk::AttachmentReference2 }
    vk::SubpassDescription2 { resolve_attachments[color_attachment_count]: vk::AttachmentReference2 }
}

arrays! {
    Valid::slice;
    vk::IndirectCommandsLayoutCreateInfoEXT { tokens[token_count]: Valid<vk::IndirectCommandsLayoutTokenEXT> }
    vk::LayerSettingsCreateInfoEXT { settings[setting_count]: Valid<vk::LayerSettingEXT> }
    vk::PushDescriptorSetInfo { descriptor_writes[descriptor_write_count]: Valid<vk::WriteDescriptorSet> }
    vk::RayTracingPipelineCreateInfoKHR { stages[stage_count]: Valid<vk::PipelineShaderStageCreateInfo> }
    vk::RenderPassCreateInfo { subpasses[subpass_count]: Valid<vk::SubpassDescription> }
    vk::RenderPassCreateInfo2 { subpasses[subpass_count]: Valid<vk::SubpassDescription2> }
    vk::RenderingInfo { color_attachments[color_attachment_count]: Valid<vk::RenderingAttachmentInfo> }
    vk::ShaderDescriptorSetAndBindingMappingInfoEXT { mappings[mapping_count]: Valid<vk::DescriptorSetAndBindingMappingEXT> }
}

arrays! {
    ValidHandle::slice;
    vk::BindDescriptorSetsInfo { descriptor_sets[descriptor_set_count]: ValidHandle<vk::DescriptorSet> }
    vk::PipelineLayoutCreateInfo { set_layouts[set_layout_count]: ValidHandle<vk::DescriptorSetLayout> }
    vk::ShaderCreateInfoEXT { set_layouts[set_layout_count]: ValidHandle<vk::DescriptorSetLayout> }
}

/// A row is `structure { pointer: pointee }`.
macro_rules! optional_structures {
    ($($structure:ty { $pointer:ident: $pointee:ty })*) => {$(
        impl Valid<$structure> {
            pub fn $pointer(&self) -> Option<&Valid<$pointee>> {
                // SAFETY: the member's `-parameter` rule requires null or a valid structure.
                unsafe { Valid::slice(self.$pointer, 1) }.first()
            }
        }
    )*};
}

optional_structures! {
    vk::DeviceCreateInfo { enabled_features: vk::PhysicalDeviceFeatures }
    vk::GraphicsPipelineCreateInfo { dynamic_state: vk::PipelineDynamicStateCreateInfo }
    vk::InstanceCreateInfo { application_info: vk::ApplicationInfo }
    vk::PipelineShaderStageCreateInfo { specialization_info: vk::SpecializationInfo }
    vk::RayTracingPipelineCreateInfoKHR { library_info: vk::PipelineLibraryCreateInfoKHR }
    vk::RenderingInfo { depth_attachment: vk::RenderingAttachmentInfo }
    vk::RenderingInfo { stencil_attachment: vk::RenderingAttachmentInfo }
    vk::ShaderCreateInfoEXT { specialization_info: vk::SpecializationInfo }
    vk::SubpassDescription { depth_stencil_attachment: vk::AttachmentReference }
    vk::SubpassDescription2 { depth_stencil_attachment: vk::AttachmentReference2 }
    vk::SubpassDescriptionDepthStencilResolve { depth_stencil_resolve_attachment: vk::AttachmentReference2 }
}

macro_rules! strings {
    ($($structure:ty { $pointer:ident })*) => {$(
        impl Valid<$structure> {
            pub fn $pointer(&self) -> Option<Cow<'_, str>> {
                // SAFETY: the member's `-parameter` rule requires null or a null-terminated string.
                unsafe { raw::text(self.$pointer) }
            }
        }
    )*};
}

strings! {
    vk::DebugMarkerMarkerInfoEXT { marker_name }
    vk::DebugMarkerObjectNameInfoEXT { object_name }
    vk::DebugUtilsLabelEXT { label_name }
    vk::DebugUtilsObjectNameInfoEXT { object_name }
    vk::LayerSettingEXT { layer_name }
    vk::LayerSettingEXT { setting_name }
    vk::PipelineShaderStageCreateInfo { name }
    vk::ShaderCreateInfoEXT { name }
}

impl Valid<vk::InstanceCreateInfo> {
    pub fn enabled_extension_names(&self) -> Vec<&CStr> {
        // SAFETY: VUID-VkInstanceCreateInfo-ppEnabledExtensionNames-parameter.
        unsafe { raw::names(self.enabled_extension_names, self.enabled_extension_count) }
    }
}

impl Valid<vk::DeviceCreateInfo> {
    pub fn enabled_extension_names(&self) -> Vec<&CStr> {
        // SAFETY: VUID-VkDeviceCreateInfo-ppEnabledExtensionNames-parameter.
        unsafe { raw::names(self.enabled_extension_names, self.enabled_extension_count) }
    }
}

impl Valid<vk::ComputePipelineCreateInfo> {
    pub fn stage(&self) -> &Valid<vk::PipelineShaderStageCreateInfo> {
        // SAFETY: VUID-VkComputePipelineCreateInfo-stage-parameter.
        unsafe { Valid::new(&self.stage) }
    }
}

impl Valid<vk::IndirectExecutionSetCreateInfoEXT> {
    pub fn pipeline_info(&self) -> Option<&Valid<vk::IndirectExecutionSetPipelineInfoEXT>> {
        let is_selected = self.type_ == vk::IndirectExecutionSetInfoTypeEXT::PIPELINES;
        // SAFETY: `type` selects this member of the union.
        let info = is_selected.then(|| unsafe { self.info.pipeline_info })?;
        // SAFETY: VUID-VkIndirectExecutionSetCreateInfoEXT-pPipelineInfo-parameter.
        unsafe { Valid::slice(info, 1) }.first()
    }

    pub fn shader_info(&self) -> Option<&Valid<vk::IndirectExecutionSetShaderInfoEXT>> {
        let is_selected = self.type_ == vk::IndirectExecutionSetInfoTypeEXT::SHADER_OBJECTS;
        // SAFETY: `type` selects this member of the union.
        let info = is_selected.then(|| unsafe { self.info.shader_info })?;
        // SAFETY: VUID-VkIndirectExecutionSetCreateInfoEXT-pShaderInfo-parameter.
        unsafe { Valid::slice(info, 1) }.first()
    }
}

impl Valid<vk::ShaderModuleCreateInfo> {
    pub fn code(&self) -> &[u32] {
        // SAFETY: VUID-VkShaderModuleCreateInfo-pCode-parameter.
        unsafe { raw::slice(self.code, (self.code_size / 4) as u32) }
    }
}

impl Valid<vk::ShaderCreateInfoEXT> {
    pub fn code(&self) -> &[u8] {
        // SAFETY: VUID-VkShaderCreateInfoEXT-pCode-parameter.
        unsafe { raw::slice(self.code.cast(), self.code_size as u32) }
    }

    /// `None` for a binary.
    pub fn spirv(&self) -> Option<&[u32]> {
        let words = (self.code_size / 4) as u32;
        // SAFETY: as for `code`, and VUID-VkShaderCreateInfoEXT-pCode-08493 aligns SPIR-V to 4 bytes.
        let read = || unsafe { raw::slice(self.code.cast(), words) };
        (self.code_type == vk::ShaderCodeTypeEXT::SPIRV).then(read)
    }
}

impl Valid<vk::SpecializationInfo> {
    pub fn data(&self) -> &[u8] {
        // SAFETY: VUID-VkSpecializationInfo-pData-parameter.
        unsafe { raw::slice(self.data.cast(), self.data_size as u32) }
    }
}

impl Valid<vk::PushConstantsInfo> {
    #[inline]
    pub fn values(&self) -> &[u8] {
        // SAFETY: VUID-VkPushConstantsInfo-pValues-parameter.
        unsafe { raw::slice(self.values.cast(), self.size) }
    }
}

impl Valid<vk::PushDataInfoEXT> {
    #[inline]
    pub fn data(&self) -> &[u8] {
        // SAFETY: VUID-VkHostAddressRangeConstEXT-address-parameter.
        unsafe { raw::slice(self.data.address.cast(), self.data.size as u32) }
    }
}

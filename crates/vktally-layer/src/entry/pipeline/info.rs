//! What the create infos of compute, graphics and ray tracing pipelines have in common.

use vktally_spirv::DepthInputs;

use crate::engine::shaders::{CounterLayout, LateTests};
use crate::entry::objects::Device;
use crate::vk::{self, PipelineCreateFlags2 as Flags};
use crate::vulkan::Valid;
use crate::vulkan::chain::Node;
use crate::vulkan::table::DeviceTable;

/// The members that all kinds of create info have.
pub struct Common<'a> {
    pub flags: &'a mut vk::PipelineCreateFlags,
    pub layout: &'a mut vk::PipelineLayout,
    /// The handle and the index of the pipeline that it derives from.
    pub base: (&'a mut vk::Pipeline, &'a mut i32),
}

/// Implements [`PipelineInfo::common`].
macro_rules! common {
    () => {
        fn common(&mut self) -> super::info::Common<'_> {
            super::info::Common {
                flags: &mut self.flags,
                layout: &mut self.layout,
                base: (
                    &mut self.base_pipeline_handle,
                    &mut self.base_pipeline_index,
                ),
            }
        }
    };
}
pub(super) use common;

/// The create info of one kind of pipeline.
pub trait PipelineInfo: Node {
    /// How the counters of a library of this kind are placed in a slot.
    const LIBRARY: CounterLayout = CounterLayout::Packed;
    /// Whether the program takes shader group handles from every pipeline of this kind, so that the
    /// twin must always run in its place.
    const PINNED: bool = false;

    /// Calls the next layer's command that creates such pipelines.
    ///
    /// # Safety
    /// The arguments follow the valid usage rules of that command.
    unsafe fn create(
        next: &DeviceTable,
        device: vk::Device,
        cache: vk::PipelineCache,
        infos: &[Self],
        allocator: *const vk::AllocationCallbacks,
        pipelines: *mut vk::Pipeline,
    ) -> vk::Result;

    fn common(&mut self) -> Common<'_>;

    fn stages(info: &Valid<Self>) -> &[Valid<vk::PipelineShaderStageCreateInfo>];

    /// `stages` must outlive the use of the info.
    fn set_stages(&mut self, stages: &[vk::PipelineShaderStageCreateInfo]);

    fn libraries(info: &Valid<Self>) -> Option<&Valid<vk::PipelineLibraryCreateInfoKHR>> {
        info.chain().find()
    }

    /// The member that lists its libraries, unless they are in its chain.
    fn library_member(&mut self) -> Option<&mut *const vk::PipelineLibraryCreateInfoKHR> {
        None
    }

    /// See [`PipelineRequest`](crate::engine::shaders::PipelineRequest).
    fn has_shader_state(_: &Valid<Self>) -> bool {
        true
    }

    fn late_tests(_: &Valid<Self>) -> LateTests {
        LateTests::default()
    }

    fn depth_inputs(_: &Valid<Self>, _: &Device) -> DepthInputs {
        DepthInputs::Any
    }
}

/// Those of a chained `VkPipelineCreateFlags2CreateInfo` replace the info's own.
pub fn flags_of<T: PipelineInfo>(info: &Valid<T>) -> Flags {
    let own = T::clone(info).common().flags.bits();
    let node = info.chain().find::<vk::PipelineCreateFlags2CreateInfo>();
    node.map_or(Flags::from_bits_truncate(own.into()), |node| node.flags)
}

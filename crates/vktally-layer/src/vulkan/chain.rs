//! Reads and edits `pNext` chains.
//!
//! The program's chains are const, and may hold structures newer than our bindings. An edit copies
//! the nodes up to the one that changes and shares the rest.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::{io, iter, ptr};

use crate::{os, vk};

/// A structure that can be part of a chain.
///
/// # Safety
/// It is `repr(C)`, starts with `sType` and `pNext`, and its default has the right `sType`.
pub unsafe trait Node: Copy + Default {
    fn structure_type() -> vk::StructureType {
        // SAFETY: `sType` comes first.
        unsafe { *ptr::from_ref(&Self::default()).cast() }
    }
}

macro_rules! nodes {
    ($($name:ident),* $(,)?) => {
        // SAFETY: the bindings lay these out as the registry says.
        $(unsafe impl Node for vk::$name {})*
    };
}

nodes! {
    CommandBufferInheritanceDescriptorHeapInfoEXT,
    CommandBufferInheritanceRenderingInfo,
    DeviceGroupDeviceCreateInfo,
    DeviceGroupSubmitInfo,
    RenderPassAttachmentBeginInfo,
    SubpassDescriptionDepthStencilResolve,
    GeneratedCommandsPipelineInfoEXT,
    GeneratedCommandsShaderInfoEXT,
    GraphicsPipelineLibraryCreateInfoEXT,
    PerformanceQuerySubmitInfoKHR,
    LayerSettingsCreateInfoEXT,
    PhysicalDeviceBufferDeviceAddressFeatures,
    PhysicalDeviceDescriptorHeapPropertiesEXT,
    PhysicalDeviceDriverProperties,
    PhysicalDeviceFeatures2,
    PhysicalDevicePCIBusInfoPropertiesEXT,
    PhysicalDevicePerformanceQueryFeaturesKHR,
    PhysicalDevicePipelineExecutablePropertiesFeaturesKHR,
    PhysicalDeviceShaderAtomicFloatFeaturesEXT,
    PhysicalDeviceShaderAtomicInt64Features,
    PhysicalDeviceShaderCorePropertiesAMD,
    PhysicalDeviceSubgroupProperties,
    PhysicalDeviceVulkan12Features,
    PhysicalDeviceVulkanMemoryModelFeatures,
    PipelineBinaryInfoKHR,
    PipelineCreateFlags2CreateInfo,
    PipelineCreationFeedbackCreateInfo,
    PipelineLayoutCreateInfo,
    PipelineLibraryCreateInfoKHR,
    PipelineRenderingCreateInfo,
    PipelineRepresentativeFragmentTestStateCreateInfoNV,
    PipelineShaderStageModuleIdentifierCreateInfoEXT,
    PipelineShaderStageRequiredSubgroupSizeCreateInfo,
    PushConstantBankInfoNV,
    QueryPoolPerformanceCreateInfoKHR,
    RenderPassMultiviewCreateInfo,
    RenderingInputAttachmentIndexInfo,
    ShaderDescriptorSetAndBindingMappingInfoEXT,
    ShaderModuleCreateInfo,
    WriteDescriptorSetAccelerationStructureKHR,
}

/// Room for any structure: the largest that a program can chain has a few hundred bytes.
#[repr(C, align(8))]
struct Storage([u8; os::PAGE]);

impl Storage {
    fn empty() -> Box<Self> {
        Box::new(Self([0; os::PAGE]))
    }

    fn header(&self) -> &vk::BaseInStructure {
        // SAFETY: large and aligned enough, and a header may hold any bits.
        unsafe { &*ptr::from_ref(self).cast() }
    }

    fn node<T: Node>(&mut self) -> &mut T {
        const { assert!(size_of::<T>() <= os::PAGE) };
        // SAFETY: large and aligned enough, and Vulkan's structures may hold any bits.
        unsafe { &mut *ptr::from_mut(self).cast() }
    }
}

/// A chain: our own nodes, followed by what is left of the program's.
pub struct Chain<'a> {
    own: Vec<Box<Storage>>,
    shared: *const vk::BaseInStructure,
    program: PhantomData<&'a c_void>,
}

impl<'a> Chain<'a> {
    /// # Safety
    /// `head` is null or a chain that stays valid and unchanged for `'a`.
    pub unsafe fn new(head: *const c_void) -> Self {
        Self {
            own: Vec::new(),
            shared: head.cast(),
            program: PhantomData,
        }
    }

    /// The nodes that are still the program's.
    pub fn shared(&self) -> impl Iterator<Item = *const vk::BaseInStructure> + use<'a> {
        let some = |node: *const vk::BaseInStructure| (!node.is_null()).then_some(node);
        // SAFETY: `new`'s promise.
        let next = |node: *const vk::BaseInStructure| unsafe { (*node).next };
        iter::successors(some(self.shared), move |&node| some(next(node)))
    }

    /// The program's `T`, unless it was edited or removed.
    pub fn find<T: Node>(&self) -> Option<&'a T> {
        // SAFETY: `new`'s promise, and `sType` tells the node's type.
        Some(unsafe { &*self.find_type(T::structure_type())?.cast() })
    }

    pub fn find_type(&self, kind: vk::StructureType) -> Option<*const vk::BaseInStructure> {
        // SAFETY: `new`'s promise.
        self.shared()
            .find(|&node| unsafe { (*node).s_type } == kind)
    }

    pub fn contains<T: Node>(&self) -> bool {
        self.find::<T>().is_some() || self.position(T::structure_type()).is_some()
    }

    fn position(&self, kind: vk::StructureType) -> Option<usize> {
        (self.own.iter()).position(|node| node.header().s_type == kind)
    }

    /// Makes the node of a type one of our own nodes, and returns its position among them.
    fn take_over(&mut self, kind: vk::StructureType) -> io::Result<Option<usize>> {
        while self.find_type(kind).is_some() {
            let mut copy = Storage::empty();
            os::read_ahead(self.shared.cast(), &mut copy.0)?;
            self.shared = copy.header().next;
            self.own.push(copy);
        }
        Ok(self.position(kind))
    }

    /// The chain's `T`, to be changed.
    pub fn edit<T: Node>(&mut self) -> io::Result<Option<&mut T>> {
        Ok(self
            .take_over(T::structure_type())?
            .map(|at| self.own[at].node()))
    }

    /// The chain's `T`, to be changed; a default one is added if there is none.
    pub fn edit_or_add<T: Node>(&mut self) -> io::Result<&mut T> {
        let at = self.take_over(T::structure_type())?.unwrap_or_else(|| {
            let mut storage = Storage::empty();
            *storage.node() = T::default();
            self.own.push(storage);
            self.own.len() - 1
        });
        Ok(self.own[at].node())
    }

    pub fn remove<T: Node>(&mut self) -> io::Result<()> {
        self.remove_type(T::structure_type())
    }

    pub fn remove_type(&mut self, kind: vk::StructureType) -> io::Result<()> {
        if let Some(at) = self.take_over(kind)? {
            self.own.remove(at);
        }
        Ok(())
    }

    /// The pointer to pass down. It is valid until the chain is changed or dropped.
    pub fn head(&mut self) -> *const c_void {
        let mut head = self.shared;
        for node in self.own.iter_mut().rev() {
            let node = ptr::from_mut(&mut **node).cast::<vk::BaseInStructure>();
            // SAFETY: every node starts with a header.
            unsafe { (*node).next = head };
            head = node;
        }
        head.cast()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[repr(C)]
    struct FromTheFuture {
        header: vk::BaseInStructure,
        payload: [u64; 40],
    }

    #[test]
    fn an_edit_behind_an_unknown_node_keeps_it_and_leaves_the_program_alone() {
        let tail = vk::PhysicalDeviceFeatures2::default();
        let features = vk::PhysicalDeviceVulkan12Features {
            next: ptr::from_ref(&tail).cast_mut().cast(),
            ..Default::default()
        };
        let unknown = FromTheFuture {
            header: vk::BaseInStructure {
                s_type: vk::StructureType::from_raw(1_999_000_000),
                next: ptr::from_ref(&features).cast(),
            },
            payload: [7; 40],
        };
        // SAFETY: the nodes outlive both chains, and the first node is a `FromTheFuture`.
        unsafe {
            let mut chain = Chain::new(ptr::from_ref(&unknown).cast());
            let edited = chain.edit::<vk::PhysicalDeviceVulkan12Features>();
            edited.unwrap().unwrap().buffer_device_address = vk::TRUE;

            let head = chain.head();
            let seen = Chain::new(head);
            let seen_features = seen.find::<vk::PhysicalDeviceVulkan12Features>().unwrap();
            assert_eq!((*head.cast::<FromTheFuture>()).payload, [7; 40]);
            assert_eq!(seen_features.buffer_device_address, vk::TRUE);
            assert!(ptr::eq(seen.find().unwrap(), &tail));
        }
        assert_eq!(features.buffer_device_address, vk::FALSE);
    }
}

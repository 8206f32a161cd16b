//! Reads and edits `pNext` chains.
//!
//! The program's chains are const. An edit copies the nodes up to the one that changes, and shares
//! the rest. The copies are shallow, so they are used only during the program's call.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::{io, iter, ptr};

use super::structure_size;
use super::valid::Valid;
use crate::{os, vk};

/// A structure that can be part of a chain.
///
/// # Safety
/// It is `repr(C)`, starts with `sType` and `pNext`, and its default has the right `sType`.
pub unsafe trait Node: Copy + Default {
    fn structure_type() -> vk::StructureType {
        // SAFETY: a `Node` starts with its `sType`.
        unsafe { *ptr::from_ref(&Self::default()).cast() }
    }

    /// A copy that is extended by `chain`. It is valid until the chain is changed or dropped.
    fn with_chain(mut self, chain: &mut Chain) -> Self {
        let header = ptr::from_mut(&mut self).cast::<vk::BaseInStructure>();
        // SAFETY: a `Node` starts with `sType` and `pNext`.
        unsafe { (*header).next = chain.head().cast() };
        self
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
    CommandBufferInheritanceInfo,
    CommandBufferInheritanceRenderingInfo,
    ComputePipelineCreateInfo,
    DeviceCreateInfo,
    DeviceGroupDeviceCreateInfo,
    DeviceGroupSubmitInfo,
    GeneratedCommandsInfoEXT,
    GeneratedCommandsMemoryRequirementsInfoEXT,
    GeneratedCommandsPipelineInfoEXT,
    GeneratedCommandsShaderInfoEXT,
    GraphicsPipelineCreateInfo,
    GraphicsPipelineLibraryCreateInfoEXT,
    IndirectCommandsLayoutCreateInfoEXT,
    InstanceCreateInfo,
    LayerSettingsCreateInfoEXT,
    PerformanceQuerySubmitInfoKHR,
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
    PipelineShaderStageCreateInfo,
    PipelineShaderStageModuleIdentifierCreateInfoEXT,
    PipelineShaderStageRequiredSubgroupSizeCreateInfo,
    PushConstantBankInfoNV,
    PushDataInfoEXT,
    QueryPoolCreateInfo,
    QueryPoolPerformanceCreateInfoKHR,
    RayTracingPipelineCreateInfoKHR,
    RenderPassAttachmentBeginInfo,
    RenderPassBeginInfo,
    RenderPassCreateInfo,
    RenderPassMultiviewCreateInfo,
    RenderingInputAttachmentIndexInfo,
    ShaderCreateInfoEXT,
    ShaderDescriptorSetAndBindingMappingInfoEXT,
    ShaderModuleCreateInfo,
    SubmitInfo,
    SubmitInfo2,
    SubpassDescription2,
    SubpassDescriptionDepthStencilResolve,
    WriteDescriptorSet,
    WriteDescriptorSetAccelerationStructureKHR,
}

impl<T: Node> Valid<T> {
    /// The structures that extend this one.
    #[inline]
    pub fn chain(&self) -> Chain<'_> {
        // SAFETY: a `Node` starts with `sType` and `pNext`.
        let header = unsafe { &*ptr::from_ref(self).cast::<vk::BaseInStructure>() };
        // SAFETY: each structure's `-pNext-pNext` rule requires null or a valid chain.
        unsafe { Chain::new(header.next.cast()) }
    }
}

/// Our copy of a node. It is made of words, because no structure is aligned to more than 8 bytes.
struct OwnedNode(Vec<MaybeUninit<u64>>);

impl OwnedNode {
    /// # Safety
    /// `node` points to `size` bytes that hold a whole structure.
    unsafe fn new(node: *const u8, size: usize) -> Self {
        let mut words = vec![MaybeUninit::uninit(); size.div_ceil(8)];
        // SAFETY: both have `size` bytes, and `words` is new.
        unsafe { node.copy_to_nonoverlapping(words.as_mut_ptr().cast(), size) };
        Self(words)
    }

    fn default_of<T: Node>() -> Self {
        // SAFETY: a `Node` is a whole structure.
        unsafe { Self::new(ptr::from_ref(&T::default()).cast(), size_of::<T>()) }
    }

    /// Fails only for a structure of unknown size, if the system forbids [`os::copy_readable`].
    ///
    /// # Safety
    /// `node` is a valid structure.
    unsafe fn copy_of(node: *const vk::BaseInStructure) -> io::Result<Self> {
        // SAFETY: every structure starts with a header.
        if let Some(size) = structure_size::of(unsafe { (*node).s_type }) {
            // SAFETY: a valid structure is of the type that its `sType` names.
            return Ok(unsafe { Self::new(node.cast(), size) });
        }
        let mut page = [0; os::PAGE];
        os::copy_readable(node.cast(), &mut page)?;
        // SAFETY: no structure that a program chains comes near the size of a page.
        Ok(unsafe { Self::new(page.as_ptr(), page.len()) })
    }

    fn header(&self) -> &vk::BaseInStructure {
        // SAFETY: it holds a whole structure, and every structure starts with a header.
        unsafe { &*self.0.as_ptr().cast() }
    }

    fn get_mut<T: Node>(&mut self) -> &mut T {
        assert!(self.header().s_type == T::structure_type());
        // SAFETY: it holds a whole structure, whose `sType` is that of `T`.
        unsafe { &mut *self.0.as_mut_ptr().cast() }
    }
}

/// A chain: our own nodes, followed by what is left of the program's.
pub struct Chain<'a> {
    own: Vec<OwnedNode>,
    shared: *const vk::BaseInStructure,
    program: PhantomData<&'a c_void>,
}

impl<'a> Chain<'a> {
    /// # Safety
    /// `head` is null or a chain that stays valid and unchanged for `'a`.
    #[inline]
    pub unsafe fn new(head: *const c_void) -> Self {
        Self {
            own: Vec::new(),
            shared: head.cast(),
            program: PhantomData,
        }
    }

    /// The nodes that are still the program's, each with a copy of its header.
    fn headers(
        &self,
    ) -> impl Iterator<Item = (*const vk::BaseInStructure, vk::BaseInStructure)> + use<'a> {
        // SAFETY: each link of a valid chain is null, or points to a structure with a header.
        let read = |node: *const vk::BaseInStructure| Some((node, *unsafe { node.as_ref() }?));
        iter::successors(read(self.shared), move |(_, header)| read(header.next))
    }

    /// The nodes that are still the program's.
    pub fn shared(&self) -> impl Iterator<Item = *const vk::BaseInStructure> + use<'a> {
        self.headers().map(|(node, _)| node)
    }

    /// Those of them that have one type.
    pub fn nodes_of(
        &self,
        s_type: vk::StructureType,
    ) -> impl Iterator<Item = *const vk::BaseInStructure> + use<'a> {
        (self.headers()).filter_map(move |(node, header)| (header.s_type == s_type).then_some(node))
    }

    /// The program's `T`. An edit of it or of a later node hides it, so read before you edit.
    pub fn find<T: Node>(&self) -> Option<&'a Valid<T>> {
        self.find_all().next()
    }

    /// As [`Self::find`], for a structure that a chain may have several of.
    pub fn find_all<T: Node + 'a>(&self) -> impl Iterator<Item = &'a Valid<T>> + use<'a, T> {
        // SAFETY: the chain is valid for `'a`, and the node's `sType` is that of `T`.
        (self.nodes_of(T::structure_type())).map(|node| unsafe { &*node.cast() })
    }

    pub fn find_type(&self, s_type: vk::StructureType) -> Option<*const vk::BaseInStructure> {
        self.nodes_of(s_type).next()
    }

    pub fn contains<T: Node>(&self) -> bool {
        self.find::<T>().is_some() || self.position(T::structure_type()).is_some()
    }

    fn position(&self, s_type: vk::StructureType) -> Option<usize> {
        (self.own.iter()).position(|node| node.header().s_type == s_type)
    }

    /// Replaces the first of the program's nodes with a copy.
    fn copy_next(&mut self) -> io::Result<()> {
        if let Some((node, header)) = self.headers().next() {
            // SAFETY: it is a node of a valid chain.
            self.own.push(unsafe { OwnedNode::copy_of(node) }?);
            self.shared = header.next;
        }
        Ok(())
    }

    /// Copies the nodes up to that of one type, and returns its position among our own.
    fn copy_through(&mut self, s_type: vk::StructureType) -> io::Result<Option<usize>> {
        while self.find_type(s_type).is_some() {
            self.copy_next()?;
        }
        Ok(self.position(s_type))
    }

    /// The chain's `T`, to be changed.
    pub fn edit<T: Node>(&mut self) -> io::Result<Option<&mut T>> {
        let position = self.copy_through(T::structure_type())?;
        Ok(position.map(|at| self.own[at].get_mut()))
    }

    /// The chain's `T`, to be changed; a default one is added if there is none.
    pub fn edit_or_add<T: Node>(&mut self) -> io::Result<&mut T> {
        let at = self.copy_through(T::structure_type())?.unwrap_or_else(|| {
            self.own.push(OwnedNode::default_of::<T>());
            self.own.len() - 1
        });
        Ok(self.own[at].get_mut())
    }

    pub fn remove<T: Node>(&mut self) -> io::Result<()> {
        self.remove_if(|s_type| s_type == T::structure_type())
    }

    /// The nodes that go are never copied, so their sizes need not be known.
    pub fn remove_if(&mut self, goes: impl Fn(vk::StructureType) -> bool) -> io::Result<()> {
        self.own.retain(|node| !goes(node.header().s_type));
        while self.headers().any(|(_, header)| goes(header.s_type)) {
            match self.headers().next() {
                Some((_, header)) if goes(header.s_type) => self.shared = header.next,
                _ => self.copy_next()?,
            }
        }
        Ok(())
    }

    /// The pointer to pass down. It is valid until the chain is changed or dropped.
    pub fn head(&mut self) -> *const c_void {
        let mut head = self.shared;
        for node in self.own.iter_mut().rev() {
            let node = node.0.as_mut_ptr().cast::<vk::BaseInStructure>();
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

    type Edited = vk::PhysicalDeviceVulkan12Features;
    const HEADER: usize = size_of::<vk::BaseInStructure>();

    /// A structure's type, and the bytes after its header.
    type Model = (vk::StructureType, Vec<u8>);

    /// Structures of distinct types: from the registry, from the future, and often the edited one.
    fn random_structures(random: &mut fastrand::Rng) -> Vec<Model> {
        let mut rows = random.choose_multiple(structure_size::SIZES.iter().copied(), 6);
        let edited = (
            Edited::structure_type().as_raw(),
            size_of::<Edited>() as u16,
        );
        rows.retain(|&row| row != edited);
        rows.extend([edited, (1_999_000_000, 336), (1_999_000_001, 24)]);
        random.shuffle(&mut rows);
        rows.truncate(random.usize(..=rows.len()));
        let fill = |(s_type, size): (i32, u16)| {
            let bytes = (HEADER..size.into()).map(|_| random.u8(..));
            (vk::StructureType::from_raw(s_type), bytes.collect())
        };
        rows.into_iter().map(fill).collect()
    }

    /// Lays structures out as a program would. The head is the last of the result.
    fn link(structures: &[Model]) -> Vec<Vec<u64>> {
        let mut nodes = Vec::<Vec<u64>>::new();
        for (s_type, bytes) in structures.iter().rev() {
            let next = nodes.last().map_or(ptr::null(), |it| it.as_ptr().cast());
            let mut node = vec![0_u64; (HEADER + bytes.len()).div_ceil(8)];
            let (start, s_type) = (node.as_mut_ptr(), *s_type);
            let body = start.cast::<u8>().wrapping_add(HEADER);
            // SAFETY: the node has room for the header.
            unsafe { *start.cast() = vk::BaseInStructure { s_type, next } };
            // SAFETY: it has room for the bytes too.
            unsafe { body.copy_from(bytes.as_ptr(), bytes.len()) };
            nodes.push(node);
        }
        nodes
    }

    #[test]
    fn edits_change_only_what_they_name_and_never_the_programs_chain() {
        for seed in 0..2000 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let mut expected = random_structures(random);
            let nodes = link(&expected);
            let before = nodes.clone();
            let head = nodes.last().map_or(ptr::null(), |it| it.as_ptr().cast());
            // SAFETY: `nodes` outlives the chain.
            let mut chain = unsafe { Chain::new(head) };

            for _ in 0..random.usize(..4) {
                if random.bool() {
                    let types = expected.iter().map(|it| it.0);
                    let gone = Vec::from_iter(types.filter(|_| random.u8(..4) == 0));
                    chain.remove_if(|it| gone.contains(&it)).unwrap();
                    expected.retain(|it| !gone.contains(&it.0));
                    continue;
                }
                let model = (expected.iter_mut()).find(|it| it.0 == Edited::structure_type());
                let node = chain.edit::<Edited>().unwrap();
                assert_eq!(node.is_some(), model.is_some(), "seed {seed}");
                if let Some((node, (_, bytes))) = node.zip(model) {
                    node.buffer_device_address = random.u32(..);
                    let at = std::mem::offset_of!(Edited, buffer_device_address) - HEADER;
                    bytes[at..at + 4].copy_from_slice(&node.buffer_device_address.to_ne_bytes());
                }
            }

            // SAFETY: `chain` is not changed again.
            let seen = Vec::from_iter(unsafe { Chain::new(chain.head()) }.headers());
            assert_eq!(seen.len(), expected.len(), "seed {seed}");
            for ((node, header), (s_type, bytes)) in seen.into_iter().zip(&expected) {
                assert_eq!(header.s_type, *s_type, "seed {seed}");
                let body = node.cast::<u8>().wrapping_add(HEADER);
                // SAFETY: a structure of this type has that many bytes.
                let body = unsafe { std::slice::from_raw_parts(body, bytes.len()) };
                assert_eq!(body, bytes, "seed {seed}");
            }
            // Only a structure from the future is copied with more than its own bytes.
            for node in &chain.own {
                let size = structure_size::of(node.header().s_type).unwrap_or(os::PAGE);
                assert_eq!(node.0.len(), size.div_ceil(8), "seed {seed}");
            }
            assert_eq!(nodes, before, "seed {seed}");
        }
    }
}

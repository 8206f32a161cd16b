//! Descriptors: the set that leads a shader to its slot, and copies of those that programs push.

use std::ffi::c_void;
use std::ptr;
use std::sync::Arc;

use super::table::call;
use super::{Driver, Owned, Refused, Valid, ValidHandle, check};
use crate::vk::{self, DescriptorType as Type, Handle};

/// How many counters a shader can reach through a descriptor set.
pub const DESCRIPTOR_RANGE: usize = 16 * 1024;

/// One storage buffer with a dynamic offset, which all stages see.
pub struct SlotSetLayout(Owned<vk::DescriptorSetLayout>);

pub(super) struct SlotSet {
    pub handle: ValidHandle<vk::DescriptorSet>,
    _pool: Owned<vk::DescriptorPool>,
}

impl SlotSetLayout {
    pub fn new(driver: &Arc<Driver>) -> Result<Self, Refused> {
        let binding = vk::DescriptorSetLayoutBinding {
            descriptor_type: Type::STORAGE_BUFFER_DYNAMIC,
            descriptor_count: 1,
            stage_flags: vk::ShaderStageFlags::ALL,
            ..Default::default()
        };
        let info = vk::DescriptorSetLayoutCreateInfo {
            binding_count: 1,
            bindings: &binding,
            ..Default::default()
        };
        // SAFETY: `info` points at `binding`.
        unsafe { driver.create(driver.next.vkCreateDescriptorSetLayout, &info) }.map(Self)
    }

    pub fn handle(&self) -> ValidHandle<vk::DescriptorSetLayout> {
        self.0.handle()
    }

    pub(super) fn set(&self, buffer: vk::Buffer) -> Result<SlotSet, Refused> {
        let driver = &self.0.driver;
        let (device, next) = (driver.handle, &driver.next);
        let size = vk::DescriptorPoolSize {
            type_: Type::STORAGE_BUFFER_DYNAMIC,
            descriptor_count: 1,
        };
        let info = vk::DescriptorPoolCreateInfo {
            max_sets: 1,
            pool_size_count: 1,
            pool_sizes: &size,
            ..Default::default()
        };
        // SAFETY: `info` points at `size`.
        let pool = unsafe { driver.create(driver.next.vkCreateDescriptorPool, &info) }?;

        let (layout, mut handle) = (self.0.raw(), vk::DescriptorSet::null());
        let info = vk::DescriptorSetAllocateInfo {
            descriptor_pool: pool.raw(),
            descriptor_set_count: 1,
            set_layouts: &layout,
            ..Default::default()
        };
        // SAFETY: the pool is ours, and `info` points at `layout`.
        check(unsafe { call!(next, vkAllocateDescriptorSets(device, &info, &mut handle)) })?;
        let range = vk::DescriptorBufferInfo {
            buffer,
            offset: 0,
            range: 8 * DESCRIPTOR_RANGE as u64,
        };
        let descriptor = Descriptor {
            binding: 0,
            element: 0,
            kind: size.type_,
            value: Value::Buffer(range),
        };
        descriptor.with_write(|write| {
            let write = vk::WriteDescriptorSet {
                dst_set: handle,
                ..*write
            };
            // SAFETY: the set is ours, and there is one write.
            unsafe {
                call!(
                    next,
                    vkUpdateDescriptorSets(device, 1, &write, 0, ptr::null())
                )
            }
        });
        Ok(SlotSet {
            // SAFETY: the set was just allocated.
            handle: unsafe { ValidHandle::new(handle) },
            _pool: pool,
        })
    }
}

/// One descriptor. As in a `VkWriteDescriptorSet`, `element` may lie in a later binding.
#[derive(Clone, Copy)]
pub struct Descriptor {
    pub binding: u32,
    pub element: u32,
    kind: Type,
    value: Value,
}

#[derive(Clone, Copy)]
enum Value {
    Image(vk::DescriptorImageInfo),
    Buffer(vk::DescriptorBufferInfo),
    View(vk::BufferView),
    Structure(vk::AccelerationStructureKHR),
}

impl Descriptor {
    /// The descriptors of one entry of a template. `None` stands for one of an unknown type.
    ///
    /// # Safety
    /// `data` holds what `entry` describes, for as long as the iterator is used.
    pub unsafe fn of_entry(
        entry: vk::DescriptorUpdateTemplateEntry,
        data: *const c_void,
    ) -> impl Iterator<Item = Option<Self>> {
        (0..entry.descriptor_count).map(move |index| {
            let at = data.wrapping_byte_add(entry.offset + index as usize * entry.stride);
            let value = match DescriptorData::of(entry.descriptor_type)? {
                DescriptorData::Image => {
                    // SAFETY: for this type of descriptor, `data` holds a `VkDescriptorImageInfo` here.
                    Value::Image(unsafe { ptr::read_unaligned(at.cast()) })
                }
                DescriptorData::Buffer => {
                    // SAFETY: for this type of descriptor, `data` holds a `VkDescriptorBufferInfo` here.
                    Value::Buffer(unsafe { ptr::read_unaligned(at.cast()) })
                }
                DescriptorData::View => {
                    // SAFETY: for this type of descriptor, `data` holds a `VkBufferView` here.
                    Value::View(unsafe { ptr::read_unaligned(at.cast()) })
                }
                DescriptorData::Structure => {
                    // SAFETY: for this type of descriptor, `data` holds a `VkAccelerationStructureKHR` here.
                    Value::Structure(unsafe { ptr::read_unaligned(at.cast()) })
                }
            };
            let (binding, element) = (entry.dst_binding, entry.dst_array_element + index);
            Some(Self {
                binding,
                element,
                kind: entry.descriptor_type,
                value,
            })
        })
    }

    /// As [`Self::of_entry`], for a write.
    pub fn of_write(write: &Valid<vk::WriteDescriptorSet>) -> impl Iterator<Item = Option<Self>> {
        fn array<T>(first: *const T) -> (*const c_void, usize) {
            (first.cast(), size_of::<T>())
        }
        let (data, stride) = match DescriptorData::of(write.descriptor_type) {
            Some(DescriptorData::Image) => array(write.image_info),
            Some(DescriptorData::Buffer) => array(write.buffer_info),
            Some(DescriptorData::View) => array(write.texel_buffer_view),
            Some(DescriptorData::Structure) | None => {
                let node = write
                    .chain()
                    .find::<vk::WriteDescriptorSetAccelerationStructureKHR>();
                array(node.map_or(ptr::null(), |node| node.acceleration_structures))
            }
        };
        let entry = vk::DescriptorUpdateTemplateEntry {
            dst_binding: write.dst_binding,
            dst_array_element: write.dst_array_element,
            // An immutable sampler is pushed with no data at all.
            descriptor_count: if data.is_null() && write.descriptor_type == Type::SAMPLER {
                0
            } else {
                write.descriptor_count
            },
            descriptor_type: write.descriptor_type,
            offset: 0,
            stride,
        };
        // SAFETY: a valid write has `descriptorCount` elements in the array for its type.
        unsafe { Self::of_entry(entry, data) }
    }

    pub(super) fn with_write(&self, use_write: impl FnOnce(&vk::WriteDescriptorSet)) {
        let mut structures = vk::WriteDescriptorSetAccelerationStructureKHR::default();
        let mut write = vk::WriteDescriptorSet {
            dst_binding: self.binding,
            dst_array_element: self.element,
            descriptor_count: 1,
            descriptor_type: self.kind,
            ..Default::default()
        };
        match &self.value {
            Value::Image(image) => write.image_info = image,
            Value::Buffer(buffer) => write.buffer_info = buffer,
            Value::View(view) => write.texel_buffer_view = view,
            Value::Structure(structure) => {
                structures.acceleration_structure_count = 1;
                structures.acceleration_structures = structure;
                write.next = ptr::from_ref(&structures).cast();
            }
        }
        use_write(&write);
    }
}

/// The kind of data that a type of descriptor is written with.
enum DescriptorData {
    Image,
    Buffer,
    View,
    Structure,
}

impl DescriptorData {
    fn of(kind: Type) -> Option<Self> {
        match kind {
            Type::SAMPLER
            | Type::COMBINED_IMAGE_SAMPLER
            | Type::SAMPLED_IMAGE
            | Type::STORAGE_IMAGE
            | Type::INPUT_ATTACHMENT => Some(Self::Image),
            Type::UNIFORM_BUFFER | Type::STORAGE_BUFFER => Some(Self::Buffer),
            Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => Some(Self::View),
            Type::ACCELERATION_STRUCTURE_KHR => Some(Self::Structure),
            _ => None,
        }
    }
}

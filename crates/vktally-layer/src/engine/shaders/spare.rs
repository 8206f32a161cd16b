//! The second way to tell a shader where its slot is: one more descriptor set, behind the
//! program's own. It serves layouts with no push constants to spare, and devices with no addresses.

use std::sync::{Arc, Weak};

use crate::engine::{Abilities, NotCounted};
use crate::registry::Registry;
use crate::vk::{self, DescriptorSetLayoutCreateFlags as Flags, DescriptorType as Type};
use crate::vulkan::{Driver, Owned, SlotSetLayout, ValidHandle};

/// A layout of the program's, with our set added.
pub struct SpareLayout {
    pub layout: Owned<vk::PipelineLayout>,
    /// The number of our set.
    pub index: u32,
    /// Slots start at multiples of this many counters.
    pub alignment: usize,
}

/// One of the program's set layouts.
#[derive(PartialEq)]
pub struct SetLayout {
    flags: Flags,
    /// The number, type, size and stages of each binding.
    bindings: Vec<(u32, Type, u32, vk::ShaderStageFlags)>,
}

impl SetLayout {
    pub fn new(flags: Flags, bindings: &[vk::DescriptorSetLayoutBinding]) -> Self {
        let mut bindings: Vec<_> = (bindings.iter())
            .map(|of| {
                (
                    of.binding,
                    of.descriptor_type,
                    of.descriptor_count,
                    of.stage_flags,
                )
            })
            .collect();
        bindings.sort_unstable_by_key(|&(number, ..)| number);
        Self { flags, bindings }
    }

    /// How many descriptors of `types` it takes from the limits that our set counts against.
    fn count(&self, types: &[Type], stages: vk::ShaderStageFlags) -> u64 {
        // Sets that are updated after binding have limits of their own, and far higher ones.
        if self.flags.contains(Flags::UPDATE_AFTER_BIND_POOL) {
            return 0;
        }
        (self.bindings.iter())
            .filter(|(_, kind, _, of)| types.contains(kind) && of.intersects(stages))
            .map(|&(_, _, count, _)| u64::from(count))
            .sum()
    }
}

pub struct SpareSets {
    driver: Arc<Driver>,
    limits: vk::PhysicalDeviceLimits,
    ours: Weak<SlotSetLayout>,
    pub set_layouts: Registry<vk::DescriptorSetLayout, SetLayout>,
}

impl SpareSets {
    pub(super) fn new(
        driver: &Arc<Driver>,
        abilities: &Abilities,
        ours: Option<&Arc<SlotSetLayout>>,
    ) -> Self {
        Self {
            driver: driver.clone(),
            limits: abilities.limits,
            ours: ours.map(Arc::downgrade).unwrap_or_default(),
            set_layouts: Registry::new(),
        }
    }

    /// The program's `sets`, and then ours.
    pub fn extend(
        &self,
        sets: &[ValidHandle<vk::DescriptorSetLayout>],
    ) -> Result<Vec<ValidHandle<vk::DescriptorSetLayout>>, &'static str> {
        let ours = self
            .ours
            .upgrade()
            .ok_or("no descriptor set can be added")?;
        let limits = &self.limits;
        let known: Vec<_> = sets
            .iter()
            .filter_map(|&set| self.set_layouts.get(set.raw()))
            .collect();
        let full = |types: &[Type], stages, limit: u32| {
            known
                .iter()
                .map(|set| set.count(types, stages))
                .sum::<u64>()
                >= limit.into()
        };
        let (storage, all) = (
            [Type::STORAGE_BUFFER, Type::STORAGE_BUFFER_DYNAMIC],
            vk::ShaderStageFlags::ALL,
        );
        let mut stages = (0..u32::BITS).filter_map(|bit| vk::ShaderStageFlags::from_bits(1 << bit));

        if sets.len() as u32 >= limits.max_bound_descriptor_sets {
            Err("it uses every descriptor set")
        } else if known
            .iter()
            .any(|set| set.flags.contains(Flags::DESCRIPTOR_BUFFER_EXT))
        {
            Err("it uses descriptor buffers, which do not mix with a descriptor set")
        } else if full(
            &storage[1..],
            all,
            limits.max_descriptor_set_storage_buffers_dynamic,
        ) || full(&storage, all, limits.max_descriptor_set_storage_buffers)
            || stages.any(|stage| {
                full(
                    &storage,
                    stage,
                    limits.max_per_stage_descriptor_storage_buffers,
                )
            })
        {
            Err("it uses every storage buffer descriptor")
        } else {
            Ok([sets, &[ours.handle()]].concat())
        }
    }

    /// A layout of `sets` that [`Self::extend`] gave.
    pub fn layout(
        &self,
        flags: vk::PipelineLayoutCreateFlags,
        sets: &[ValidHandle<vk::DescriptorSetLayout>],
        ranges: &[vk::PushConstantRange],
    ) -> Result<SpareLayout, NotCounted> {
        let layout = (self.driver.pipeline_layout(flags, sets, ranges))
            .map_err(|error| NotCounted::refused("a layout of ours", error))?;
        Ok(SpareLayout {
            layout,
            index: sets.len() as u32 - 1,
            alignment: (self.limits.min_storage_buffer_offset_alignment as usize).div_ceil(8),
        })
    }
}

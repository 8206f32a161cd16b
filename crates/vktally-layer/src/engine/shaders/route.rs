//! Chooses, for each of the program's layouts, how its shaders learn where their slot is.

use std::sync::Arc;

use vktally_abi::Reason;

use super::{ADDRESS_BYTES, Access, MOST_BYTES, PushLayout, Shaders, StageSource};
use crate::engine::NotCounted;
use crate::engine::abilities::stage_of;
use crate::engine::cpu::forward;
use crate::vk;
use crate::vulkan::ValidHandle;

impl Shaders {
    /// `access` with a forwarded address, if its layout allows one and `stages`, which are all of a
    /// pipeline, are a vertex and a fragment shader with a free location between them.
    pub(super) fn forwarded(&self, access: &Access, stages: &[StageSource]) -> Option<Access> {
        let (Access::Address(push), [one, other]) = (access, stages) else {
            return None;
        };
        push.widened.as_ref()?.0.forward?;
        if one.stage | other.stage != vk::ShaderStageFlags::VERTEX | vk::ShaderStageFlags::FRAGMENT
        {
            return None;
        }
        let free = |source: &StageSource| {
            let (module, stage) = (source.module.parsed.as_ref().ok()?, stage_of(source.stage)?);
            let limits = &self.abilities.limits;
            forward::first_free_location(
                module,
                &source.entry,
                stage,
                &source.specialization,
                limits,
            )
        };
        Some(Access::Forwarded(
            push.clone(),
            free(one)?.max(free(other)?),
        ))
    }

    /// The access for shaders with these sets and push constants.
    pub fn access(
        &self,
        flags: vk::PipelineLayoutCreateFlags,
        sets: &[ValidHandle<vk::DescriptorSetLayout>],
        push: &Arc<PushLayout>,
    ) -> Result<Access, NotCounted> {
        if let Some(obstacle) = &self.abilities.obstacle {
            return Err(obstacle.clone());
        }
        if push.widened.is_some() {
            return Ok(Access::Address(push.clone()));
        }
        let no_address = match self.abilities.addresses {
            true => "its layout leaves no 8 bytes of push constants free",
            false => "the device has no buffer addresses",
        };
        let sets = (self.spare.extend(sets)).map_err(|no_set| {
            NotCounted::new(
                Reason::NoBindingSpace,
                format!("{no_address}, and {no_set}"),
            )
        })?;
        let layout = self.spare.layout(flags, &sets, &push.ranges)?;
        Ok(Access::Set(Arc::new(layout)))
    }

    /// The spare set for the same shaders, if [`Self::access`] gives an address and there is room.
    pub fn fallback(
        &self,
        flags: vk::PipelineLayoutCreateFlags,
        sets: &[ValidHandle<vk::DescriptorSetLayout>],
        push: &PushLayout,
    ) -> Option<Access> {
        push.widened.as_ref()?;
        let layout = (self.spare).layout(flags, &self.spare.extend(sets).ok()?, &push.ranges);
        Some(Access::Set(Arc::new(layout.ok()?)))
    }

    /// Where the address lies in push data: after the 256 bytes that every device has if there is
    /// room, and else in the last 8 of them. `None` without descriptor heaps.
    pub fn push_data_offset(&self) -> Option<u32> {
        let bytes = self
            .abilities
            .push_data_bytes
            .min(MOST_BYTES + ADDRESS_BYTES);
        bytes
            .checked_sub(ADDRESS_BYTES)
            .map(|it| it - it % ADDRESS_BYTES)
    }

    /// The access for shaders that use descriptor heaps, and so have no layout.
    pub fn heap_access(&self) -> Result<Access, NotCounted> {
        if let Some(obstacle) = &self.abilities.obstacle {
            return Err(obstacle.clone());
        }
        let offset = self.push_data_offset().filter(|_| self.abilities.addresses);
        (offset.map(Access::PushData)).ok_or_else(|| {
            let message = "it uses descriptor heaps, and the device has no buffer addresses";
            NotCounted::new(Reason::NoBindingSpace, message)
        })
    }
}

//! Chooses, for each of the program's layouts, how its shaders learn where their slot is.

use std::sync::Arc;

use vktally_spirv::Route;

use super::{PushLayout, SetLayout, Shaders, SpareLayout};
use crate::engine::Reason;
use crate::vk;
use crate::vulkan::Owned;

/// One of the program's pipeline layouts.
pub struct Layout {
    /// Ours to destroy: a recording that must put the program's state back may need it for longer
    /// than the program does.
    pub layout: Owned<vk::PipelineLayout>,
    pub push: Arc<PushLayout>,
    pub sets: Vec<Option<Arc<SetLayout>>>,
    pub access: Result<Access, Reason>,
}

impl Layout {
    /// Whether the descriptors pushed to set `index` of one layout mean the same in the other.
    pub fn same_set(&self, other: &Self, index: u32) -> bool {
        let [mine, theirs] =
            [self, other].map(|layout| layout.sets.get(index as usize).and_then(Option::as_ref));
        mine == theirs
    }
}

/// How a twin finds its slot.
#[derive(Clone)]
pub enum Access {
    Address(Arc<PushLayout>),
    Set(Arc<SpareLayout>),
}

impl Access {
    pub(super) fn route(&self) -> Route {
        match self {
            Self::Address(push) => Route::Address {
                offset: push.address_offset,
            },
            Self::Set(spare) => Route::Descriptor { set: spare.index },
        }
    }

    /// The layout that a twin needs, where it is not the program's.
    pub fn layout(&self) -> Option<vk::PipelineLayout> {
        match self {
            Self::Address(_) => None,
            Self::Set(spare) => Some(spare.layout.handle()),
        }
    }
}

impl Shaders {
    /// The access for shaders with these sets and push constants.
    pub fn access(
        &self,
        flags: vk::PipelineLayoutCreateFlags,
        sets: &[vk::DescriptorSetLayout],
        push: &Arc<PushLayout>,
    ) -> Result<Access, Reason> {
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
        let sets =
            (self.spare.extend(sets)).map_err(|no_set| format!("{no_address}, and {no_set}"))?;
        Ok(Access::Set(Arc::new(self.spare.layout(
            flags,
            &sets,
            &push.ranges,
        )?)))
    }
}

//! The program's pipeline layouts, and the ways in which a twin can find its slot.

use std::sync::Arc;

use vktally_spirv::Route;

use super::{PushLayout, SetLayout, SpareLayout};
use crate::engine::NotCounted;
use crate::vk;
use crate::vulkan::{Owned, ValidHandle};

/// One of the program's pipeline layouts.
pub struct Layout {
    /// Ours to destroy: a recording that must put the program's state back may need it for longer
    /// than the program does. If the program gave an allocator, it is a copy.
    pub layout: Owned<vk::PipelineLayout>,
    pub push: Arc<PushLayout>,
    pub sets: Vec<Option<Arc<SetLayout>>>,
    pub access: Result<Access, NotCounted>,
    /// For a shader whose push constants cannot take the address. It is made at once, since the
    /// program may destroy its set layouts before it makes a pipeline.
    pub fallback: Option<Access>,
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
    /// The vertex shader gets the address, and [forwards](crate::engine::cpu::forward) it at this location.
    Forwarded(Arc<PushLayout>, u32),
    Set(Arc<SpareLayout>),
    /// With descriptor heaps, the address lies at this offset of the push data.
    PushData(u32),
}

impl Access {
    pub(super) fn route(&self) -> Route {
        match self {
            Self::Address(push) => Route::Address {
                offset: push.address_offset,
            },
            Self::Forwarded(push, _) => Route::Address {
                offset: push.forward_offset,
            },
            Self::Set(spare) => Route::Descriptor { set: spare.index },
            &Self::PushData(offset) => Route::Address { offset },
        }
    }

    /// Whether a twin may run beside a library or shader object that has none. Our set would make
    /// their layouts differ, and the other may use the push data that we would overwrite.
    pub fn mixes_with_originals(&self) -> bool {
        matches!(self, Self::Address(_))
    }

    /// The layout that a twin needs, where it is not the program's.
    pub fn layout(&self) -> Option<ValidHandle<vk::PipelineLayout>> {
        match self {
            Self::Address(_) | Self::Forwarded(..) | Self::PushData(_) => None,
            Self::Set(spare) => Some(spare.layout.handle()),
        }
    }
}

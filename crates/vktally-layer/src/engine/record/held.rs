//! Holds the program's latest push back, so that one push can carry both it and a relay's address.
//! lavapipe allocates twice for a push, whatever its size.
//!
//! That one push also covers the bytes between the two. So a push is held only if no other in its
//! command buffer has reached beyond it: those bytes are then still 0, as the driver starts them.

use std::ops::Range;
use std::sync::Arc;

use crate::engine::shaders::{ADDRESS_BYTES, MOST_BYTES, PushLayout};
use crate::vulkan::Commands;

pub struct HeldPush {
    /// That of the last push that was held.
    layout: Option<Arc<PushLayout>>,
    /// Where the push lies in `bytes`. Empty once the driver has it.
    range: Range<usize>,
    /// How far the push constants may have been written.
    reach: usize,
    bytes: [u8; MOST_BYTES as usize],
}

/// Holds nothing, as any byte may have been written.
impl Default for HeldPush {
    fn default() -> Self {
        Self {
            layout: None,
            range: 0..0,
            reach: usize::MAX,
            bytes: [0; _],
        }
    }
}

impl HeldPush {
    /// For the start of a primary command buffer. A secondary runs on its primary's bytes.
    pub fn unwritten() -> Self {
        Self {
            reach: 0,
            ..Self::default()
        }
    }

    /// Takes note of a push of the program's, and returns whether it is held. `layout` is `None` if
    /// it must not be.
    #[inline]
    pub fn offer(
        &mut self,
        commands: Commands,
        layout: Option<&Arc<PushLayout>>,
        offset: u32,
        bytes: &[u8],
    ) -> bool {
        self.release(commands);
        let range = offset as usize..offset as usize + bytes.len();
        self.reach = self.reach.max(range.end);
        let Some(layout) = layout.filter(|layout| {
            layout.joins_relay() && (self.reach..=layout.relay_offset as usize).contains(&range.end)
        }) else {
            return false;
        };
        if !self.is_of(layout) {
            self.layout = Some(layout.clone());
        }
        self.bytes[range.clone()].copy_from_slice(bytes);
        self.range = range;
        true
    }

    /// Pushes what is held together with a relay's `address`, if `layout` allows that, and returns
    /// whether it did. Nothing is held afterwards.
    #[inline]
    pub fn join(&mut self, commands: Commands, layout: &Arc<PushLayout>, address: u64) -> bool {
        if self.range.is_empty() || !self.is_of(layout) {
            self.release(commands);
            return false;
        }
        let start = layout.relay_offset as usize;
        let end = start + ADDRESS_BYTES as usize;
        self.bytes[start..end].copy_from_slice(&address.to_le_bytes());
        self.range.end = end;
        self.release(commands);
        self.bytes[start..end].fill(0);
        true
    }

    /// Gives the driver what is held.
    #[inline]
    pub fn release(&mut self, commands: Commands) {
        let range = std::mem::take(&mut self.range);
        if !range.is_empty()
            && let Some((widened, layout)) = self.layout.as_ref().and_then(|it| it.widened.as_ref())
        {
            let (offset, bytes) = (range.start as u32, &self.bytes[range]);
            commands.push_constants(layout.handle(), widened.program, offset, bytes);
        }
    }

    /// The same, before a command that may push constants where we do not see it.
    pub fn stop(&mut self, commands: Commands) {
        self.release(commands);
        self.reach = usize::MAX;
    }

    #[inline]
    fn is_of(&self, layout: &Arc<PushLayout>) -> bool {
        (self.layout.as_ref()).is_some_and(|held| Arc::ptr_eq(held, layout))
    }
}

//! Values that live in memory from the program's `VkAllocationCallbacks`.
//!
//! Vulkan lets us call those only during one of the program's commands, and on its thread. Our own
//! thread and old command buffers may hold on to an object after it is destroyed, so the command
//! that destroys it [moves its state out](HostBox::give_back) of the program's memory.

use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use crate::vk;

/// A program's `pAllocator`, or the system's allocator if that was null.
#[derive(Clone, Copy, Default)]
pub struct Allocator(Option<vk::AllocationCallbacks>);

// SAFETY: the callbacks are only called on the thread of a command that may use them, and the
// program synchronises its allocator for such commands.
unsafe impl Send for Allocator {}
// SAFETY: as above.
unsafe impl Sync for Allocator {}

impl Allocator {
    /// # Safety
    /// `callbacks` is null or valid, and the result is used only for the object that they were
    /// given for and for its children, during the program's commands.
    pub unsafe fn new(callbacks: *const vk::AllocationCallbacks) -> Self {
        // SAFETY: `callbacks` is null or valid.
        Self(unsafe { callbacks.as_ref() }.copied())
    }

    /// An object without callbacks of its own uses those of its parent.
    pub fn or(self, parent: Self) -> Self {
        Self(self.0.or(parent.0))
    }
}

/// The program's allocator returned null.
pub struct OutOfHostMemory;

/// Like a `Box`. If it is dropped before [`Self::give_back`], the program's memory stays allocated:
/// the program has then leaked the object, and this may be the wrong thread to free it on.
pub struct HostBox<T> {
    value: NonNull<T>,
    /// Where `value` came from. Without callbacks, it is a `Box`.
    allocator: Allocator,
}

// SAFETY: it owns its value, as a `Box` does.
unsafe impl<T: Send> Send for HostBox<T> {}

impl<T: Default> HostBox<T> {
    /// A default value, with the scope of an object.
    pub fn new(allocator: Allocator) -> Result<Self, OutOfHostMemory> {
        const { assert!(size_of::<T>() > 0) };
        let Some(callbacks) = allocator.0 else {
            return Ok(Self::boxed(T::default()));
        };
        let allocate = callbacks.allocation.ok_or(OutOfHostMemory)?;
        let scope = vk::SystemAllocationScope::OBJECT;
        // SAFETY: the callbacks are valid, and this is one of the program's commands.
        let memory =
            unsafe { allocate(callbacks.user_data, size_of::<T>(), align_of::<T>(), scope) };
        let value = NonNull::new(memory.cast::<T>()).ok_or(OutOfHostMemory)?;
        // SAFETY: the memory is new, and has the size and alignment that we asked for.
        unsafe { value.write(T::default()) };
        Ok(Self { value, allocator })
    }

    fn boxed(value: T) -> Self {
        Self {
            value: NonNull::from(Box::leak(Box::new(value))),
            allocator: Allocator::default(),
        }
    }

    /// Moves the value to the system's memory, and frees the program's. `given` is the destroying
    /// command's allocator, whose user data may differ from that of the creating one.
    pub fn give_back(&mut self, given: Allocator) {
        let (Some(_), Some(callbacks)) = (self.allocator.0, given.or(self.allocator).0) else {
            return;
        };
        let memory = self.value;
        // SAFETY: the value is initialised, and dropping the old `self` does not touch it again.
        *self = Self::boxed(unsafe { memory.read() });
        if let Some(free) = callbacks.free {
            // SAFETY: Vulkan requires an allocator that is compatible with the one that made it.
            unsafe { free(callbacks.user_data, memory.as_ptr().cast()) };
        }
    }
}

impl<T> Deref for HostBox<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the value is initialised, and ours alone.
        unsafe { self.value.as_ref() }
    }
}

impl<T> DerefMut for HostBox<T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as above.
        unsafe { self.value.as_mut() }
    }
}

impl<T> Drop for HostBox<T> {
    fn drop(&mut self) {
        // A program that has leaked an object may have unmapped its memory, so that is not touched.
        if self.allocator.0.is_none() {
            // SAFETY: without callbacks, the value came from `boxed`.
            drop(unsafe { Box::from_raw(self.value.as_ptr()) });
        }
    }
}

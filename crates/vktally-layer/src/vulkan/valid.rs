//! Types that carry what the specification's valid usage rules promise of an argument.
//!
//! An entry point declares its parameters with these types, so the code behind it needs no `unsafe`
//! to read them.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr;

use super::raw;
use crate::vk::{self, Handle};

/// A structure that follows its valid usage rules, as does everything that it points to.
///
/// It exists only behind a reference, whose lifetime also covers what it points to. A copy of the
/// structure is a plain `T`, and proves nothing.
#[repr(transparent)]
pub struct Valid<T>(T);

impl<T> Valid<T> {
    /// # Safety
    /// `structure` is valid, and what it points to stays unchanged while it is borrowed.
    #[inline]
    pub unsafe fn new(structure: &T) -> &Self {
        // SAFETY: `Self` is a transparent wrapper.
        unsafe { &*ptr::from_ref(structure).cast() }
    }

    /// # Safety
    /// `first` is null, or points to `count` structures that stay valid and unchanged for `'a`.
    #[inline]
    pub unsafe fn slice<'a>(first: *const T, count: u32) -> &'a [Self] {
        // SAFETY: the array is readable for `'a`, and `Self` is a transparent wrapper.
        unsafe { raw::slice(first.cast(), count) }
    }
}

impl<T> Deref for Valid<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

// SAFETY: the structure and what it points to are only read, and do not change while borrowed.
unsafe impl<T: Copy> Sync for Valid<T> {}

/// The dispatchable handle that the program made a call on. Its object lives until the call
/// returns. If it is a command buffer, no other thread uses it or its pool meanwhile.
///
/// There is no constructor: only an entry point receives one.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Live<'call, H>(H, PhantomData<&'call *const c_void>);

impl<H: vk::DispatchableHandle> Live<'_, H> {
    #[inline]
    pub fn handle(self) -> H {
        self.0
    }

    /// What the loader dispatches by. An instance shares it with its physical devices, and a device
    /// with its queues and command buffers.
    #[inline]
    pub fn dispatch_key(self) -> usize {
        // SAFETY: a live dispatchable object starts with the loader's pointer.
        unsafe { self.0.dispatch_key() }
    }
}

/// The handle of an object of this device, or null. The engine can get one only from an entry point
/// or from an object of our own, so it cannot hand the driver an arbitrary number.
///
/// It does not keep its object alive. The program must not destroy an object that a command buffer
/// or a create call still uses, and whoever holds one of ours keeps it for as long.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(transparent)]
pub struct ValidHandle<H>(H);

impl<H: Handle> ValidHandle<H> {
    /// # Safety
    /// `handle` is null, or that of an object of the device that it will be used with.
    #[inline]
    pub unsafe fn new(handle: H) -> Self {
        Self(handle)
    }

    /// # Safety
    /// `first` is null, or points to `count` such handles that stay unchanged for `'a`.
    #[inline]
    pub unsafe fn slice<'a>(first: *const H, count: u32) -> &'a [Self] {
        // SAFETY: the array is readable for `'a`, and `Self` is a transparent wrapper.
        unsafe { raw::slice(first.cast(), count) }
    }

    #[inline]
    pub fn raw(self) -> H {
        self.0
    }

    /// For a command that does not take null, which is a panic.
    #[inline]
    pub(super) fn non_null(self) -> H {
        assert!(!self.0.is_null());
        self.0
    }

    /// The pointer and the count that Vulkan takes an array by.
    pub fn parts(handles: &[Self]) -> (*const H, u32) {
        (handles.as_ptr().cast(), handles.len() as u32)
    }
}

/// A type that can stand for `Raw` in the signature of a Vulkan command.
///
/// # Safety
/// It is passed in the same way as `Raw`.
pub unsafe trait Argument<Raw> {
    fn into_raw(self) -> Raw;
}

macro_rules! arguments {
    ($([$($generic:tt)*] $type:ty as $raw:ty = |$value:ident| $convert:expr;)*) => {$(
        // SAFETY: the two are the same type but for transparent wrappers, or both are pointer-sized
        // values, which C passes alike.
        unsafe impl<$($generic)*> Argument<$raw> for $type {
            #[inline(always)]
            fn into_raw(self) -> $raw {
                let $value = self;
                $convert
            }
        }
    )*};
}

arguments! {
    [T] T as T = |value| value;
    [T] &T as *const T = |value| value;
    [T] &mut T as *mut T = |value| value;
    [T] &Valid<T> as *const T = |value| &value.0;
    [H] Live<'_, H> as H = |live| live.0;
    // The extensions that our bindings lack are declared with untyped handles.
    [] Live<'_, vk::CommandBuffer> as *mut c_void = |live| live.0.as_raw() as _;
    [] Live<'_, vk::Device> as *mut c_void = |live| live.0.as_raw() as _;
    [] Live<'_, vk::PhysicalDevice> as *mut c_void = |live| live.0.as_raw() as _;
}

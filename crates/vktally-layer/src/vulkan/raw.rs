//! Turns the pointers of a Vulkan call into references.

use std::borrow::Cow;
use std::ffi::{CStr, c_char};

/// An array that may be null when it is empty.
///
/// # Safety
/// A non-null `items` points at `count` values that stay unchanged for `'a`.
pub unsafe fn slice<'a, T>(items: *const T, count: u32) -> &'a [T] {
    if items.is_null() || count == 0 {
        return &[];
    }
    // SAFETY: the pointer is not null, so it has `count` values that stay unchanged.
    unsafe { std::slice::from_raw_parts(items, count as usize) }
}

/// The pointer and the count that a Vulkan structure holds an array by.
pub fn parts<T>(items: &[T]) -> (*const T, u32) {
    (items.as_ptr(), items.len() as u32)
}

/// A string that may be null, with invalid UTF-8 replaced.
///
/// # Safety
/// A non-null `text` is null-terminated and stays unchanged for `'a`.
pub unsafe fn text<'a>(text: *const c_char) -> Option<Cow<'a, str>> {
    // SAFETY: the pointer is not null, so it is a null-terminated string.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_string_lossy())
}

/// An array of strings, such as the enabled extensions.
///
/// # Safety
/// As for [`slice()`], and no string is null.
pub unsafe fn names<'a>(names: *const *const c_char, count: u32) -> Vec<&'a CStr> {
    // SAFETY: the array has `count` pointers.
    let names = unsafe { slice(names, count) }.iter();
    // SAFETY: each of them is a null-terminated string.
    names.map(|&name| unsafe { CStr::from_ptr(name) }).collect()
}

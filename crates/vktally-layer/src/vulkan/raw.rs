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
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts(items, count as usize) }
}

/// A string that may be null, with invalid UTF-8 replaced.
///
/// # Safety
/// A non-null `text` is null-terminated and stays unchanged for `'a`.
pub unsafe fn text<'a>(text: *const c_char) -> Option<Cow<'a, str>> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_string_lossy())
}

/// An array of strings, such as the enabled extensions.
///
/// # Safety
/// As for [`slice()`], and no string is null.
pub unsafe fn names<'a>(names: *const *const c_char, count: u32) -> Vec<&'a CStr> {
    // SAFETY: the caller's promise.
    unsafe {
        let names = slice(names, count).iter();
        names.map(|&name| CStr::from_ptr(name)).collect()
    }
}

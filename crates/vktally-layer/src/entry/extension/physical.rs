//! What a physical device tells of our extensions: their names, features and properties.

use std::ffi::{CStr, c_char, c_void};
use std::{mem, ptr};

use vktally_abi::TOOLING_INFO;

use super::{Extension, OFFERED, emulated, tools};
use crate::entry::objects::Instance;
use crate::entry::{hooks, steering};
use crate::vk;
use crate::vulkan::Physical;
use crate::vulkan::chain::Chain;
use crate::vulkan::table::{Missing, call};

hooks! {
    vkEnumerateDeviceExtensionProperties: PFN_vkEnumerateDeviceExtensionProperties = extensions,
    vkGetPhysicalDeviceFeatures2 | vkGetPhysicalDeviceFeatures2KHR: PFN_vkGetPhysicalDeviceFeatures2 = features,
    vkGetPhysicalDeviceProperties2 | vkGetPhysicalDeviceProperties2KHR: PFN_vkGetPhysicalDeviceProperties2 = properties,
}

const LAYER: &CStr = c"VK_LAYER_VKTALLY_profiler";

/// The commands that [`answer`] and [`tools`] may pass on.
const PASSED_ON: [&CStr; 5] = [
    tools::CORE,
    tools::ALIAS,
    c"vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM",
    c"vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR",
    c"vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR",
];

/// The next layer's side of those. They must be found while the instance is made: asked later, the
/// loader answers with the top of the chain, which leads back to us.
pub struct Native([vk::PFN_vkVoidFunction; PASSED_ON.len()]);

impl Native {
    pub fn load(find: impl FnMut(&CStr) -> vk::PFN_vkVoidFunction) -> Self {
        Self(PASSED_ON.map(find))
    }

    pub(super) fn get(&self, name: &CStr) -> vk::PFN_vkVoidFunction {
        self.0[PASSED_ON.iter().position(|&known| known == name)?]
    }
}

/// Answers a call that lists `items`: with their number if it has no array, or else by having
/// `write` fill in as many as fit.
///
/// # Safety
/// `count` is valid.
pub(super) unsafe fn enumerate<T>(
    items: impl ExactSizeIterator<Item = T>,
    count: *mut u32,
    has_array: bool,
    mut write: impl FnMut(usize, T),
) -> vk::Result {
    let all = u32::try_from(items.len()).unwrap_or(u32::MAX);
    // SAFETY: the caller's promise. Without an array, the count may be uninitialised.
    let written = unsafe {
        let written = if has_array { all.min(*count) } else { all };
        count.write(written);
        written
    };
    let fitting = items.take(if has_array { written as usize } else { 0 });
    fitting
        .enumerate()
        .for_each(|(index, item)| write(index, item));
    match written < all {
        true => vk::Result::INCOMPLETE,
        false => vk::Result::SUCCESS,
    }
}

/// Answers an extension's command on a physical device: by `ours` where we stand in, and else by
/// `native`, which is given the next layer's command `name`.
///
/// # Safety
/// `handle` is live, and `F` is the type of the command.
pub(super) unsafe fn answer<F, R: Missing>(
    extension: &Extension,
    handle: vk::PhysicalDevice,
    name: &CStr,
    native: impl FnOnce(F) -> R,
    ours: impl FnOnce(&Instance, Physical) -> R,
) -> R {
    const { assert!(size_of::<F>() == size_of::<unsafe extern "system" fn()>()) };
    // SAFETY: the caller's promise.
    unsafe {
        let Some(instance) = Instance::of(handle) else {
            return R::MISSING;
        };
        let physical = Physical::new(&instance.next, handle);
        if instance.settings.emulate || !physical.has_extension(extension.offer.name) {
            return ours(&instance, physical);
        }
        (instance.native.get(name))
            .map_or(R::MISSING, |command| native(mem::transmute_copy(&command)))
    }
}

unsafe extern "system" fn extensions(
    handle: vk::PhysicalDevice,
    layer: *const c_char,
    count: *mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    let describe = |extensions: &[&Extension]| {
        let offers = extensions.iter().map(|extension| extension.offer);
        Vec::from_iter(
            offers
                .chain([TOOLING_INFO])
                .map(|offer| vk::ExtensionProperties {
                    extension_name: vk::ExtensionName::from_cstr(offer.name),
                    spec_version: offer.version,
                }),
        )
    };
    // SAFETY: the contract.
    unsafe {
        let Some(instance) = Instance::of(handle) else {
            return vk::Result::ERROR_INITIALIZATION_FAILED;
        };
        let physical = Physical::new(&instance.next, handle);
        let list = match (!layer.is_null()).then(|| CStr::from_ptr(layer)) {
            Some(name) if name == LAYER => describe(OFFERED),
            Some(name) if !name.is_empty() => {
                return call!(
                    instance.next,
                    vkEnumerateDeviceExtensionProperties(handle, layer, count, out)
                );
            }
            _ => {
                let ours = describe(&emulated(&instance, physical));
                let mut list = physical.extensions();
                list.retain(|has| {
                    ours.iter()
                        .all(|our| our.extension_name != has.extension_name)
                });
                [list, ours].concat()
            }
        };
        enumerate(list.into_iter(), count, !out.is_null(), |index, item| {
            out.add(index).write(item)
        })
    }
}

/// Has `ask` fill in a chain from which our structures are unlinked meanwhile, and fills in those.
///
/// # Safety
/// `handle` is live, and `head` starts a chain that may be written.
unsafe fn fill(handle: vk::PhysicalDevice, head: *mut c_void, ask: impl FnOnce(&Instance)) {
    // SAFETY: the caller's promise. Every link is put back, in the reverse order.
    unsafe {
        let Some(instance) = Instance::of(handle) else {
            return;
        };
        let (chain, physical) = (Chain::new(head), Physical::new(&instance.next, handle));
        let mut structures = OFFERED.iter().flat_map(|extension| extension.structures);
        if !structures.any(|&kind| chain.find_type(kind).is_some()) {
            return ask(&instance);
        }
        let emulated = emulated(&instance, physical);
        let (mut before, mut unlinked) = (head.cast::<vk::BaseOutStructure>(), Vec::new());
        while let Some(node) = ptr::NonNull::new((*before).next).map(ptr::NonNull::as_ptr) {
            match emulated
                .iter()
                .find(|row| row.structures.contains(&(*node).s_type))
            {
                Some(extension) => {
                    (*before).next = (*node).next;
                    unlinked.push((before, node, extension.fill));
                }
                None => before = node,
            }
        }
        ask(&instance);
        for (before, node, fill) in unlinked.into_iter().rev() {
            (*before).next = node;
            fill(physical, node);
        }
    }
}

unsafe extern "system" fn features(
    handle: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceFeatures2,
) {
    // SAFETY: the contract.
    unsafe {
        fill(handle, out.cast(), |instance| {
            call!(instance.next, vkGetPhysicalDeviceFeatures2(handle, out))
        });
    }
}

unsafe extern "system" fn properties(
    handle: vk::PhysicalDevice,
    out: *mut vk::PhysicalDeviceProperties2,
) {
    // SAFETY: the contract.
    unsafe {
        fill(handle, out.cast(), |instance| {
            call!(instance.next, vkGetPhysicalDeviceProperties2(handle, out));
            steering::disguise_properties(instance, out);
        });
    }
}

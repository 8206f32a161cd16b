//! What a physical device tells of our extensions: their names, features and properties.

use std::ffi::{CStr, c_char};

use vktally_abi::TOOLING_INFO;

use super::answer::enumerate;
use super::definition::Extension;
use super::offered::{OFFERED, emulated};
use crate::entry::objects::Instance;
use crate::entry::{hooks, steering};
use crate::vk;
use crate::vulkan::Live;
use crate::vulkan::chain::Chain;
use crate::vulkan::table::call;

hooks! {
    vkEnumerateDeviceExtensionProperties: PFN_vkEnumerateDeviceExtensionProperties = extensions,
    vkGetPhysicalDeviceFeatures2 | vkGetPhysicalDeviceFeatures2KHR: PFN_vkGetPhysicalDeviceFeatures2 = features,
    vkGetPhysicalDeviceProperties2 | vkGetPhysicalDeviceProperties2KHR: PFN_vkGetPhysicalDeviceProperties2 = properties,
}

const LAYER: &CStr = c"VK_LAYER_VKTALLY_profiler";

unsafe extern "system" fn extensions(
    handle: Live<vk::PhysicalDevice>,
    layer: *const c_char,
    count: &mut u32,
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
    // SAFETY: VUID-vkEnumerateDeviceExtensionProperties-pLayerName-parameter.
    let name = (!layer.is_null()).then(|| unsafe { CStr::from_ptr(layer) });
    let result = Instance::with(handle, |instance, physical| {
        let list = match name {
            Some(name) if name == LAYER => describe(OFFERED),
            Some(name) if !name.is_empty() => {
                // SAFETY: these are the program's own arguments.
                return unsafe {
                    call!(
                        instance.next,
                        vkEnumerateDeviceExtensionProperties(handle, layer, count, out)
                    )
                };
            }
            _ => {
                let ours = describe(&emulated(instance, physical));
                let mut list = physical.extensions();
                list.retain(|has| {
                    ours.iter()
                        .all(|our| our.extension_name != has.extension_name)
                });
                [list, ours].concat()
            }
        };
        enumerate(list.into_iter(), count, !out.is_null(), |index, item| {
            // SAFETY: the array has `count` elements, and the index is below that.
            unsafe { out.wrapping_add(index).write(item) }
        })
    });
    result.unwrap_or(vk::Result::ERROR_INITIALIZATION_FAILED)
}

/// Unlinks the structures of emulated extensions from a chain, has `ask` fill in the rest, and then
/// links them again and fills them in.
///
/// # Safety
/// `head` starts a valid chain that may be written.
unsafe fn fill(
    handle: Live<vk::PhysicalDevice>,
    head: *mut vk::BaseOutStructure,
    ask: impl FnOnce(&Instance),
) {
    Instance::with(handle, |instance, physical| {
        // SAFETY: the chain is valid, and is read before it is changed.
        let chain = unsafe { Chain::new(head.cast()) };
        let mut structures = OFFERED.iter().flat_map(|extension| extension.structures);
        if !structures.any(|&s_type| chain.find_type(s_type).is_some()) {
            return ask(instance);
        }
        let nodes = Vec::from_iter(chain.shared().skip(1));
        let emulated = emulated(instance, physical);
        let (mut before, mut unlinked) = (head, Vec::new());
        for node in nodes {
            let node = node.cast::<vk::BaseOutStructure>().cast_mut();
            // SAFETY: every node starts with a header.
            let vk::BaseOutStructure { s_type, next } = unsafe { *node };
            match emulated.iter().find(|it| it.structures.contains(&s_type)) {
                Some(extension) => {
                    // SAFETY: the chain may be written.
                    unsafe { (*before).next = next };
                    unlinked.push((before, node, s_type, extension.fill));
                }
                None => before = node,
            }
        }
        ask(instance);
        for (before, node, s_type, fill) in unlinked.into_iter().rev() {
            // SAFETY: the chain may be written. The reverse order restores every link.
            unsafe { (*before).next = node };
            // SAFETY: the node is a valid structure of that type.
            unsafe { fill(s_type, node) };
        }
    });
}

unsafe extern "system" fn features(
    handle: Live<vk::PhysicalDevice>,
    out: *mut vk::PhysicalDeviceFeatures2,
) {
    let ask = |instance: &Instance| {
        // SAFETY: these are the program's own arguments, with a shorter chain.
        unsafe { call!(instance.next, vkGetPhysicalDeviceFeatures2(handle, out)) };
    };
    // SAFETY: VUID-vkGetPhysicalDeviceFeatures2-pFeatures-parameter.
    unsafe { fill(handle, out.cast(), ask) };
}

unsafe extern "system" fn properties(
    handle: Live<vk::PhysicalDevice>,
    out: *mut vk::PhysicalDeviceProperties2,
) {
    let ask = |instance: &Instance| {
        // SAFETY: these are the program's own arguments, with a shorter chain.
        unsafe { call!(instance.next, vkGetPhysicalDeviceProperties2(handle, out)) };
        // SAFETY: it is a chain for output, which may be written.
        unsafe { steering::disguise_properties(instance, out) };
    };
    // SAFETY: VUID-vkGetPhysicalDeviceProperties2-pProperties-parameter.
    unsafe { fill(handle, out.cast(), ask) };
}

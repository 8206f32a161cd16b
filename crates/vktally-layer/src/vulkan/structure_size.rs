//! The size of each structure that can be in a `pNext` chain, by its `sType`.

use crate::vk;
use crate::vk::layer::LayerDeviceCreateInfo;

/// Each `sType` with its size, in ascending order. The build script makes this from `vk.xml`.
pub(super) static SIZES: &[(i32, u16)] = &include!(concat!(env!("OUT_DIR"), "/structure_sizes.rs"));

/// `None` for a structure that is provisional, or newer than the registry that we were built with.
pub fn of(s_type: vk::StructureType) -> Option<usize> {
    // The registry has this type, but leaves its structure to the loader.
    if s_type == vk::StructureType::LOADER_DEVICE_CREATE_INFO {
        return Some(size_of::<LayerDeviceCreateInfo>());
    }
    let index = SIZES.binary_search_by_key(&s_type.as_raw(), |row| row.0);
    Some(SIZES[index.ok()?].1.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn binding<T: Default>() -> (&'static str, vk::StructureType, usize) {
        // SAFETY: each `T` is a `repr(C)` structure that starts with its `sType`.
        let s_type = unsafe { std::mem::transmute_copy(&T::default()) };
        (std::any::type_name::<T>(), s_type, size_of::<T>())
    }

    #[test]
    fn every_size_is_that_of_the_bindings() {
        let bindings = include!(concat!(env!("OUT_DIR"), "/structure_bindings.rs"));
        assert!(bindings.len() > 700, "{}", bindings.len());
        let newest = binding::<vk::ShaderDescriptorSetAndBindingMappingInfoEXT>();
        for (name, s_type, size) in bindings.into_iter().chain([newest]) {
            // The bindings give `VkAccessFlags3KHR` 32 bits. It has 64, and this structure has two.
            let size = match s_type {
                vk::StructureType::MEMORY_BARRIER_ACCESS_FLAGS_3_KHR => 32,
                _ => size,
            };
            assert_eq!(of(s_type), Some(size), "{name}");
        }
        assert_eq!(of(vk::StructureType::from_raw(1_999_000_000)), None);
    }
}

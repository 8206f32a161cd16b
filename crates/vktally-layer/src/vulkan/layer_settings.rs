//! Reads the settings that a program gives us through `VK_EXT_layer_settings`.

use std::ffi::{c_char, c_void};

use vktally_abi::LAYER_NAME;
use vktally_abi::settings::SOURCE_DIR;

use super::chain::{Chain, Node};
use super::raw;
use crate::settings::Pairs;
use crate::{os, vk};

/// Our settings in a chain, each as the text that its environment variable would have.
///
/// # Safety
/// `chain` is that of a valid `VkInstanceCreateInfo`.
pub unsafe fn read(chain: *const c_void) -> Pairs {
    type Info = vk::LayerSettingsCreateInfoEXT;
    // SAFETY: the caller's promise, and `sType` tells each node's type.
    unsafe {
        let nodes = Chain::new(chain).shared();
        let infos = nodes.filter(|&node| (*node).s_type == Info::structure_type());
        let infos = infos.map(|node| &*node.cast::<Info>());
        let settings = infos.flat_map(|info| raw::slice(info.settings, info.setting_count));
        let ours = settings.filter(|it| raw::text(it.layer_name).as_deref() == Some(LAYER_NAME));
        let pair = |setting: &vk::LayerSettingEXT| {
            let key = raw::text(setting.setting_name)?.into_owned();
            let separator = if key == SOURCE_DIR.key {
                os::PATH_SEPARATOR
            } else {
                ","
            };
            Some((key, texts(setting).join(separator)))
        };
        ours.filter_map(pair).collect()
    }
}

/// # Safety
/// `setting` points at as many values of its type as it says.
unsafe fn texts(setting: &vk::LayerSettingEXT) -> Vec<String> {
    use vk::LayerSettingTypeEXT as Type;
    macro_rules! each {
        ($type:ty, $text:expr) => {
            Vec::from_iter(
                raw::slice::<$type>(setting.values.cast(), setting.value_count)
                    .iter()
                    .map($text),
            )
        };
    }
    // SAFETY: the caller's promise.
    unsafe {
        match setting.type_ {
            Type::BOOL32 | Type::UINT32 => each!(u32, u32::to_string),
            Type::INT32 => each!(i32, i32::to_string),
            Type::UINT64 => each!(u64, u64::to_string),
            Type::INT64 => each!(i64, i64::to_string),
            Type::FLOAT32 => each!(f32, f32::to_string),
            Type::FLOAT64 => each!(f64, f64::to_string),
            Type::STRING => each!(*const c_char, |&text| raw::text(text)
                .unwrap_or_default()
                .into()),
            _ => Vec::new(),
        }
    }
}

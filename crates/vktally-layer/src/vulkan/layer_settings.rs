//! Reads the settings that a program gives us through `VK_EXT_layer_settings`.

use std::ffi::c_char;

use vktally_abi::LAYER_NAME;
use vktally_abi::settings::SOURCE_DIR;

use super::{Valid, raw};
use crate::{os, vk};

/// Our settings as keys and values, each value as the text that its environment variable would have.
pub fn read(info: &Valid<vk::InstanceCreateInfo>) -> Vec<(String, String)> {
    let infos = info.chain().find_all::<vk::LayerSettingsCreateInfoEXT>();
    let settings = infos.flat_map(|info| info.settings());
    let ours = settings.filter(|it| it.layer_name().as_deref() == Some(LAYER_NAME));
    let pair = |setting: &Valid<vk::LayerSettingEXT>| {
        let key = setting.setting_name()?.into_owned();
        let separator = if key == SOURCE_DIR.key {
            os::PATH_SEPARATOR
        } else {
            ","
        };
        Some((key, texts(setting).join(separator)))
    };
    ours.filter_map(pair).collect()
}

fn texts(setting: &Valid<vk::LayerSettingEXT>) -> Vec<String> {
    use vk::LayerSettingTypeEXT as Type;
    macro_rules! each {
        ($type:ty, $text:expr) => {{
            // SAFETY: a valid setting points to `valueCount` values of its type.
            let values = unsafe { raw::slice::<$type>(setting.values.cast(), setting.value_count) };
            values.iter().map($text).collect()
        }};
    }
    // SAFETY: the values of a string setting are null-terminated.
    let string = |&text: &*const c_char| unsafe { raw::text(text) }.unwrap_or_default().into();
    match setting.type_ {
        Type::BOOL32 | Type::UINT32 => each!(u32, u32::to_string),
        Type::INT32 => each!(i32, i32::to_string),
        Type::UINT64 => each!(u64, u64::to_string),
        Type::INT64 => each!(i64, i64::to_string),
        Type::FLOAT32 => each!(f32, f32::to_string),
        Type::FLOAT64 => each!(f64, f64::to_string),
        Type::STRING => each!(*const c_char, string),
        _ => Vec::new(),
    }
}

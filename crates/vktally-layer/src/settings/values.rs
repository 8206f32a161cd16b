//! Finds the text of each setting, in the order that other layers use: the environment, then the
//! file that vkconfig writes, then what the program asked for.

use std::ffi::OsString;
use std::path::PathBuf;
use std::{env, fs};

use vktally_abi::settings::Setting;

use crate::os;
use crate::trouble::warn;

const FILE: &str = "vk_layer_settings.txt";
/// The layer's name as that file spells it.
const PREFIX: &str = "vktally_profiler.";

/// Keys with their texts. Where a key comes twice, the first counts.
pub type Pairs = Vec<(String, String)>;

pub struct Values(Pairs);

impl Values {
    pub fn gather(from_program: Pairs) -> Self {
        let file = find_file().and_then(|path| fs::read(path).ok());
        let mut pairs = parse_file(&String::from_utf8_lossy(&file.unwrap_or_default()));
        pairs.extend(from_program);
        Self(pairs)
    }

    /// An empty value is no value: vkconfig writes every setting, also those that are not set.
    pub fn raw(&self, setting: Setting) -> Option<OsString> {
        let pairs = self.0.iter().filter(|(key, _)| key == setting.key);
        let others = pairs.map(|(_, text)| text.into());
        let mut values = env::var_os(setting.variable).into_iter().chain(others);
        values.find(|value| !value.is_empty())
    }

    /// A value that `parse` refuses is ignored, with a warning that ends in its error.
    pub fn parsed<T, E: ToString>(
        &self,
        setting: Setting,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Option<T> {
        let text = self.text(setting)?;
        let tell = |error: &E| {
            let (name, error) = (setting.variable, error.to_string());
            warn(format!("ignoring {name}={text}: {error}"));
        };
        parse(&text).inspect_err(tell).ok()
    }

    pub fn text(&self, setting: Setting) -> Option<String> {
        Some(self.raw(setting)?.to_string_lossy().into())
    }

    pub fn is_on(&self, setting: Setting) -> bool {
        let parse = |text: &str| match text.to_ascii_lowercase().as_str() {
            "1" | "true" => Ok(true),
            "0" | "false" => Ok(false),
            _ => Err("use 1 or 0"),
        };
        self.parsed(setting, parse).unwrap_or(false)
    }
}

/// The first that exists is the only one read.
fn find_file() -> Option<PathBuf> {
    let vkconfig = os::data_home().map(|data| data.join("vulkan/settings.d"));
    let named = env::var_os("VK_LAYER_SETTINGS_PATH").map(PathBuf::from);
    let places = vkconfig.into_iter().chain(named).chain([".".into()]);
    let mut files = places.map(|place| {
        if place.is_dir() {
            place.join(FILE)
        } else {
            place
        }
    });
    files.find(|file| file.is_file())
}

fn parse_file(text: &str) -> Pairs {
    let pair = |line: &str| {
        let (key, value) = line.split('#').next()?.split_once('=')?;
        Some((key.trim().strip_prefix(PREFIX)?.into(), value.trim().into()))
    };
    // In this file a later line overrides an earlier one.
    let lines = text.trim_start_matches('\u{feff}').lines().rev();
    lines.filter_map(pair).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_file_gives_our_lines_last_first() {
        let text = "\u{feff}vktally_profiler.mode=tuned\r\n\
                    # vktally_profiler.frames = 1\r\n\
                    khronos_validation.mode = other\r\n\
                    \tvktally_profiler.mode = simple # slow\r\n";
        let mode = |text: &str| ("mode".to_owned(), text.to_owned());
        assert_eq!(parse_file(text), [mode("simple"), mode("tuned")]);
    }
}

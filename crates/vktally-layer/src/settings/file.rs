//! Finds and parses `vk_layer_settings.txt`, which all layers share.

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::os;

const NAME: &str = "vk_layer_settings.txt";
/// What the keys of this layer start with.
pub const PREFIX: &str = "vktally_profiler.";
const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];

/// A line that is meant for this layer.
#[derive(Debug, PartialEq)]
pub struct Line<'a> {
    /// From 1.
    pub number: usize,
    /// With its prefix, which may be mistyped.
    pub key: &'a str,
    /// Without quotes. The error says how to mend the line.
    pub value: Result<&'a str, &'static str>,
}

/// The first that exists is the only one read, as in other layers.
pub fn find() -> Option<PathBuf> {
    let vkconfig = os::data_home().map(|data| data.join("vulkan/settings.d"));
    let named = env::var_os("VK_LAYER_SETTINGS_PATH").map(PathBuf::from);
    let candidates = vkconfig.into_iter().chain(named).chain([".".into()]);
    let mut files = candidates.map(|path| if path.is_dir() { path.join(NAME) } else { path });
    files.find(|file| file.is_file())
}

pub fn read(path: &Path) -> Result<String, String> {
    let bytes = fs::read(path).map_err(|error| error.to_string())?;
    vktally_capture::decode_text(&bytes).ok_or_else(|| "it is not text; save it as UTF-8".into())
}

pub fn parse(text: &str) -> impl Iterator<Item = Line<'_>> {
    text.lines().zip(1..).filter_map(|(line, number)| {
        let line = line.trim_start();
        let ends_key = |c: char| c.is_whitespace() || "=:#".contains(c);
        let (key, rest) = line.split_at(line.find(ends_key).unwrap_or(line.len()));
        let key = key.trim_matches(['"', '\'']);
        let value = rest.trim_start().strip_prefix('=');
        let value = value.ok_or("write KEY = VALUE").and_then(unquoted);
        is_meant_for_us(key).then_some(Line { number, key, value })
    })
}

/// Whether a key has our prefix, or what looks like an attempt at it.
fn is_meant_for_us(key: &str) -> bool {
    let key = key.to_ascii_lowercase();
    let layer = key.split_inclusive('.').next().unwrap_or_default();
    let is_close = layer.len() < 2 * PREFIX.len() && strsim::osa_distance(layer, PREFIX) <= 3;
    is_close || key.starts_with("vktally") || key.starts_with("vk_layer_vktally")
}

/// A `#` starts a comment, except between quotes. A backslash is an ordinary character.
fn unquoted(text: &str) -> Result<&str, &'static str> {
    fn before_comment(text: &str) -> &str {
        text.split('#').next().unwrap_or_default().trim()
    }
    let opened = |(open, close)| Some((text.trim_start().strip_prefix(open)?, close));
    let Some((rest, close)) = QUOTES.into_iter().find_map(opened) else {
        return Ok(before_comment(text));
    };
    match rest.split_once(close) {
        Some((value, after)) if before_comment(after).is_empty() => Ok(value),
        _ => Err("put one pair of quotes around the whole value, or none"),
    }
}

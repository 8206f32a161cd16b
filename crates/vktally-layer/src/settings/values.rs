//! Finds the text of each setting, in the order that other layers use: the environment, then the
//! file that vkconfig writes, then what the program asked for.

use std::cell::RefCell;
use std::env;
use std::ffi::OsString;
use std::fmt::Display;
use std::path::Path;

use vktally_abi::settings::{SETTINGS, Setting};

use super::file::{self, PREFIX};

/// Keys with their texts. Where a key comes twice, the first counts.
pub type Pairs = Vec<(String, String)>;

/// The values that were given, the one that counts first.
#[derive(Default)]
pub struct Values {
    values: Vec<Value>,
    warnings: RefCell<Vec<String>>,
}

struct Value {
    setting: Setting,
    text: OsString,
    /// The setting as the user wrote it, and where: a warning's subject.
    origin: String,
}

impl Values {
    pub fn gather(from_program: Pairs) -> Self {
        let mut values = Self::default();
        values.add_environment(|name| env::var_os(name));
        if let Some(path) = file::find() {
            values.add_file(&path);
        }
        values.add_program(from_program);
        values
    }

    pub fn add_environment(&mut self, variable: impl Fn(&str) -> Option<OsString>) {
        for &setting in SETTINGS {
            let text = variable(setting.variable).unwrap_or_default();
            let origin = format!("{}={}", setting.variable, text.display());
            self.add(setting, text, origin);
        }
    }

    pub fn add_file(&mut self, path: &Path) {
        let text = match file::read(path) {
            Ok(text) => text,
            Err(cause) => return self.ignore(path.display(), cause),
        };
        let first = self.values.len();
        for file::Line { number, key, value } in file::parse(&text) {
            let place = format!("at {}:{number}", path.display());
            match (setting_named(key, PREFIX), value) {
                (Ok(setting), Ok(text)) => {
                    self.add(setting, text.into(), format!("{key} = {text} {place}"));
                }
                (Err(fix), _) => self.ignore(format_args!("{key} {place}"), fix),
                (_, Err(fix)) => self.ignore(format_args!("{key} {place}"), fix),
            }
        }
        // In this file a later line overrides an earlier one.
        self.values[first..].reverse();
    }

    pub fn add_program(&mut self, pairs: Pairs) {
        for (key, text) in pairs {
            let origin = format!("{key} = {text} in the program's VkLayerSettingsCreateInfoEXT");
            match setting_named(&key, "") {
                Ok(setting) => self.add(setting, text.into(), origin),
                Err(fix) => self.ignore(origin, fix),
            }
        }
    }

    /// An empty value is no value: vkconfig writes every setting, also those that are not set.
    fn add(&mut self, setting: Setting, text: OsString, origin: String) {
        if !text.is_empty() {
            self.values.push(Value {
                setting,
                text,
                origin,
            });
        }
    }

    fn find(&self, setting: Setting) -> Option<&Value> {
        self.values.iter().find(|value| value.setting == setting)
    }

    pub fn raw(&self, setting: Setting) -> Option<OsString> {
        Some(self.find(setting)?.text.clone())
    }

    pub fn text(&self, setting: Setting) -> Option<String> {
        Some(self.raw(setting)?.to_string_lossy().into())
    }

    /// A value that `parse` refuses is ignored, with a warning that ends in its error.
    pub fn parsed<T, E: Display>(
        &self,
        setting: Setting,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Option<T> {
        let value = self.find(setting)?;
        let parsed = parse(&value.text.to_string_lossy());
        parsed.map_err(|fix| self.ignore(&value.origin, fix)).ok()
    }

    pub fn is_on(&self, setting: Setting) -> bool {
        let parse = |text: &str| match text.to_ascii_lowercase().as_str() {
            "1" | "true" => Ok(true),
            "0" | "false" => Ok(false),
            _ => Err("use 1 or 0"),
        };
        self.parsed(setting, parse).unwrap_or(false)
    }

    /// Warns of one word in a setting that is a list.
    pub fn ignore_word(&self, setting: Setting, word: &str, fix: impl Display) {
        if let Some(value) = self.find(setting) {
            self.ignore(format_args!("{word} in {}", value.origin), fix);
        }
    }

    fn ignore(&self, what: impl Display, fix: impl Display) {
        (self.warnings.borrow_mut()).push(format!("ignoring {what}: {fix}"));
    }

    /// What has been ignored so far, and why.
    pub fn into_warnings(self) -> Vec<String> {
        self.warnings.into_inner()
    }
}

/// The setting whose key, after `prefix`, is `key` in any case. The error names the nearest.
fn setting_named(key: &str, prefix: &str) -> Result<Setting, String> {
    /// Keeps the comparison quick, whatever the file holds.
    const MAX_COMPARED: usize = 64;
    let key = key.to_ascii_lowercase();
    if let Some(exact) = (SETTINGS.iter()).find(|it| key.strip_prefix(prefix) == Some(it.key)) {
        return Ok(*exact);
    }
    let name = key.rsplit('.').next().unwrap_or_default();
    let name = name.trim_start_matches("vktally_");
    let name = String::from_iter(name.chars().take(MAX_COMPARED));
    let keys = SETTINGS.iter().map(|setting| setting.key);
    let nearest = keys.min_by_key(|key| strsim::osa_distance(key, &name));
    let nearest = nearest.unwrap_or_default();
    Err(format!(
        "there is no such key, and the nearest is {prefix}{nearest}"
    ))
}

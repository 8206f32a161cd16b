//! What the user asked of the layer.

use std::env;
use std::path::PathBuf;

use vktally_capture::Frames;
use vktally_spirv::Mode;

use crate::capture::{Narrowing, Patterns};
use crate::trouble::warn;

/// The layer's settings, read when an instance is made.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The capture to append to.
    pub capture: Option<PathBuf>,
    pub narrowing: Narrowing,
    pub mode: Mode,
    pub disabled: Disabled,
    /// Stand in for extensions even where the driver has them.
    pub emulate: bool,
}

/// Abilities to do without even where the device has them, so that tests reach the fallbacks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Disabled {
    pub subgroups: bool,
    pub atomics64: bool,
    pub addresses: bool,
    /// The spare descriptor set.
    pub sets: bool,
}

impl Settings {
    pub fn from_environment() -> Self {
        let text = |name| env::var(name).unwrap_or_default();
        let given = |name| Some(text(name)).filter(|text| !text.is_empty());
        Self {
            capture: env::var_os("VKTALLY_CAPTURE")
                .filter(|path| !path.is_empty())
                .map(PathBuf::from),
            narrowing: Narrowing {
                frames: given("VKTALLY_FRAMES").and_then(|text| parse_frames(&text)),
                shaders: given("VKTALLY_SHADERS").as_deref().map(Patterns::new),
                labels: given("VKTALLY_LABELS").as_deref().map(Patterns::new),
            },
            mode: parse_mode(&text("VKTALLY_MODE")),
            disabled: Disabled::parse(&text("VKTALLY_DISABLE")),
            emulate: !matches!(text("VKTALLY_EMULATE").as_str(), "" | "0"),
        }
    }

    /// Whether every device counts. If not, only those that enable an extension of ours do.
    pub fn counts(&self) -> bool {
        self.capture.is_some()
    }
}

fn parse_frames(text: &str) -> Option<Frames> {
    let tell = |error: &_| warn(format!("ignoring VKTALLY_FRAMES={text}: {error}"));
    text.parse().inspect_err(tell).ok()
}

fn parse_mode(text: &str) -> Mode {
    match text {
        "" | "tuned" => Mode::Tuned,
        "simple" => Mode::Simple,
        _ => {
            warn(format!("ignoring VKTALLY_MODE={text}: use tuned or simple"));
            Mode::Tuned
        }
    }
}

impl Disabled {
    fn parse(list: &str) -> Self {
        let mut disabled = Self::default();
        for name in list.split(',').map(str::trim) {
            match name {
                "" => {}
                "subgroups" => disabled.subgroups = true,
                "atomics64" => disabled.atomics64 = true,
                "addresses" => disabled.addresses = true,
                "sets" => disabled.sets = true,
                _ => warn(format!(
                    "ignoring {name} in VKTALLY_DISABLE: use subgroups, atomics64, addresses or sets"
                )),
            }
        }
        disabled
    }
}

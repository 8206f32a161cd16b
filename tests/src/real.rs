//! Starts programs on other people's engines.

use std::path::Path;

use crate::paths::{self, text};
use crate::{Driver, Program};

/// Words that stand for several in a command line.
const SHORTHAND: [(&str, &[&str]); 3] = [
    ("DISPLAY", &["xvfb-run", "-a", "-s", "-screen 0 800x600x24"]),
    (
        "ZINK",
        &[
            "env",
            "LIBGL_ALWAYS_SOFTWARE=1",
            "MESA_LOADER_DRIVER_OVERRIDE=zink",
            "GALLIUM_DRIVER=zink",
        ],
    ),
    (
        "FROZEN",
        &[
            "faketime",
            "--exclude-monotonic",
            "-f",
            "2020-01-01 00:00:00",
        ],
    ),
];

impl Driver {
    /// [`Driver::external`] of a [`real_command`].
    pub fn real(&self, line: &str) -> Program {
        self.external(&Vec::from_iter(
            real_command(line).iter().map(String::as_str),
        ))
    }
}

/// The words of a command line. `NAME.py` runs that script of `tests/programs`. What follows
/// `DISPLAY` has an X server, what follows `ZINK` has OpenGL on Vulkan, and for what follows
/// `FROZEN` the time of day stands still. `PYGFX` and `IREE` let a script import those packages, and
/// `TOOLS` is the tools folder.
pub fn real_command(line: &str) -> Vec<String> {
    line.split_whitespace().flat_map(expand).collect()
}

fn expand(word: &str) -> Vec<String> {
    if word.ends_with(".py") {
        let python = paths::tools().join("programs/bin/python");
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("programs");
        return vec![text(&python).into(), text(&script.join(word)).into()];
    }
    if word == "TOOLS" {
        return vec![text(&paths::tools()).into()];
    }
    if matches!(word, "PYGFX" | "IREE") {
        let packages = paths::tools().join(word.to_lowercase());
        return vec!["env".into(), format!("PYTHONPATH={}", text(&packages))];
    }
    match SHORTHAND.iter().find(|(short, _)| *short == word) {
        Some((_, words)) => words.iter().map(|&word| word.into()).collect(),
        None => vec![word.into()],
    }
}

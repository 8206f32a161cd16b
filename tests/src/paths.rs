//! Where the build and `cargo xtask setup` leave what the tests use.

use std::env;
use std::path::{Path, PathBuf};

/// `target/<profile>`, for test binaries (which lie in `deps/`) and ordinary ones alike.
pub fn profile() -> PathBuf {
    let mut path = env::current_exe().expect("the running binary has a path");
    path.pop();
    if path.ends_with("deps") {
        path.pop();
    }
    path
}

/// The command, as built in the same profile as the running binary.
pub fn vktally() -> PathBuf {
    let path = profile().join("vktally");
    assert!(
        path.exists(),
        "{} is missing: run `cargo build --workspace`",
        path.display()
    );
    path
}

/// The demo program, as built in the same profile.
pub fn demo() -> String {
    let path = profile().join("vktally-demo");
    path.to_str().expect("a UTF-8 path").into()
}

/// The folder that `cargo xtask setup` fills.
pub fn tools() -> PathBuf {
    let variable = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    variable("VKTALLY_TOOLS").unwrap_or_else(|| {
        let cache = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
        cache
            .expect("set HOME or VKTALLY_TOOLS")
            .join("vktally-tools")
    })
}

/// The tools folder's build of a program, which is newer than the distribution's, if it has one.
pub fn tool(name: &str) -> PathBuf {
    let path = tools().join("bin").join(name);
    if path.exists() { path } else { name.into() }
}

pub fn text(path: &Path) -> &str {
    path.to_str().expect("a UTF-8 path")
}

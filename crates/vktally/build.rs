//! Builds the layer for an optimised `vktally` to carry, because Cargo installs no libraries.
//!
//! A debug build finds the layer beside itself instead, so an edit to it is compiled only once.

use std::env::{self, consts};
use std::path::PathBuf;
use std::process::Command;

fn main() {
    println!("cargo::rustc-check-cfg=cfg(carries_layer)");
    println!("cargo::rerun-if-changed=build.rs");
    if variable("PROFILE") != "release" {
        return;
    }
    // The inner Cargo knows which of these changes matter.
    for input in ["..", "../../Cargo.toml", "../../Cargo.lock"] {
        println!("cargo::rerun-if-changed={input}");
    }

    // The outer Cargo holds the lock of its own target folder.
    let folder = PathBuf::from(variable("OUT_DIR")).join("layer");
    let target = variable("TARGET");
    let status = Command::new(variable("CARGO"))
        .args(["build", "--release", "--target", &target])
        .args(["--manifest-path", "../vktally-layer/Cargo.toml"])
        .env("CARGO_TARGET_DIR", &folder)
        .env("CARGO_BUILD_BUILD_DIR", &folder)
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .status();
    assert!(
        status.is_ok_and(|status| status.success()),
        "cannot build the layer; vktally builds only inside its whole repository"
    );

    let name = format!("{}vktally_layer{}", consts::DLL_PREFIX, consts::DLL_SUFFIX);
    let library = folder.join(target).join("release").join(name);
    println!("cargo::rustc-env=VKTALLY_LAYER={}", library.display());
    println!("cargo::rustc-cfg=carries_layer");
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|error| panic!("{name}: {error}"))
}

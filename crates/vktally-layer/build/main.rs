//! Generates the table of structure sizes from `vk.xml`, and keeps the layer mapped once loaded.

mod structures;

use std::path::PathBuf;
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-changed=build");
    // The loader unloads layers with their last instance. Our exit handler, frame numbers and
    // thread-local destructors must outlive that.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");

    let target = |key| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap();
    let structures = structures::extending(structures::Target {
        pointer_size: target("POINTER_WIDTH").parse::<usize>().unwrap() / 8,
        u64_alignment: match target("ARCH") == "x86" && target("OS") != "windows" {
            true => 4,
            false => 8,
        },
    });
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap());
    let write = |file, row: fn(&structures::Structure) -> String| {
        let rows: String = structures.iter().map(row).collect();
        fs::write(out.join(file), format!("[\n{rows}]\n")).unwrap();
    };
    write("structure_sizes.rs", |it| {
        format!("({}, {}), // {}\n", it.s_type, it.size, it.name)
    });
    // A test compares the sizes with those of the bindings.
    write("structure_bindings.rs", |it| {
        format!("binding::<vk::{}>(),\n", &it.name["Vk".len()..])
    });
}

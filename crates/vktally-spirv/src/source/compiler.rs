//! Who made a module, and how to ask that compiler for source lines.

use crate::Module;

/// The compiler that made a module, by the generator number in its header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Compiler {
    /// Its usual name.
    pub name: &'static str,
    /// What makes it embed source and lines, if it can.
    pub flag: Option<&'static str>,
    /// The library through which most programs use it, and that library's name for `flag`.
    pub library: Option<(&'static str, &'static str)>,
}

const GLSLANG: u32 = 8;
const SHADERC: u32 = 13;
const NAGA: u32 = 28;
const SLANG: u32 = 40;

fn generator(module: &Module) -> u32 {
    match module.words()[2] {
        // naga puts its number in the half that is meant for the version.
        NAGA => NAGA,
        word => word >> 16,
    }
}

pub(super) fn is_naga(module: &Module) -> bool {
    generator(module) == NAGA
}

pub(super) fn is_glslang(module: &Module) -> bool {
    matches!(generator(module), GLSLANG | SHADERC)
}

impl Compiler {
    /// The numbers are those of the Khronos registry, `spir-v.xml`.
    pub(super) fn of(module: &Module) -> Self {
        let (name, flag) = match generator(module) {
            7 => ("spirv-as", None),
            GLSLANG => ("glslangValidator", Some("-g")),
            SHADERC => ("glslc", Some("-g")),
            14 => ("dxc", Some("-Zi")),
            17 => ("spirv-link", None),
            18 => ("vkd3d-shader", None),
            21 => ("clspv", Some("-g")),
            23 => ("Tint", None),
            24 => ("ANGLE", None),
            27 => ("rust-gpu", Some("SpirvMetadata::Full")),
            NAGA => ("naga", Some("-g")),
            SLANG => ("slangc", Some("-g2")),
            _ => ("an unknown compiler", None),
        };
        let library = match generator(module) {
            NAGA => Some(("wgpu", "InstanceFlags::DEBUG")),
            SLANG => Some(("slangpy", "SlangDebugInfoLevel.standard")),
            _ => None,
        };
        Self {
            name,
            flag,
            library,
        }
    }
}

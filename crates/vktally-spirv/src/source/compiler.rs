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
}

const GLSLANG: u32 = 8;
const SHADERC: u32 = 13;

fn generator(module: &Module) -> u32 {
    module.words()[2] >> 16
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
            28 => ("naga", Some("-g (in wgpu, InstanceFlags::DEBUG)")),
            40 => ("slangc", Some("-g2")),
            _ => ("an unknown compiler", None),
        };
        Self { name, flag }
    }
}

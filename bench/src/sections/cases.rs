//! The shaders that are measured. A new case is one row, and a file in `shaders/`.

use vktally_tests::{Glsl, Spirv};

/// The width and height of each case's picture, as in `common.glsl`.
pub const SIZE: u32 = 512;

/// One shader that runs once for each pixel, in 8 × 8 workgroups if it is a compute shader.
pub struct Case {
    /// Ends in `.comp` or `.frag`, which gives the stage.
    pub name: &'static str,
    pub source: &'static str,
}

/// A case whose source is `common.glsl` and then these files.
macro_rules! case {
    ($name:literal: $($file:literal),+) => {
        Case {
            name: $name,
            source: concat!(
                include_str!("../../shaders/common.glsl"),
                $(include_str!(concat!("../../shaders/", $file))),+
            ),
        }
    };
}

pub const CASES: &[Case] = &[
    case!("mandelbrot.comp": "mandelbrot.glsl", "pixel.comp"),
    case!("mandelbrot.frag": "mandelbrot.glsl", "pixel.frag"),
    case!("lighting.comp": "lighting.glsl", "pixel.comp"),
    case!("lighting.frag": "lighting.glsl", "pixel.frag"),
    case!("raymarch.frag": "raymarch.glsl", "pixel.frag"),
    case!("blur.frag": "blur.glsl", "pixel.frag"),
    case!("matrix.comp": "matrix.comp"),
    case!("blocks.comp": "blocks.glsl", "pixel.comp"),
];

impl Case {
    pub fn compile(&self) -> Spirv {
        Glsl::new(self.name, self.source)
            .spirv(3)
            .optimised(true)
            .compile()
    }
}

//! Where the balls, the lights and the camera are.

use std::array;
use std::f32::consts::TAU;

pub const BALLS: usize = 5;
const LIGHTS: usize = 16;

/// The uniform block of `shaders/world.glsl`, in its std140 layout.
#[repr(C)]
pub struct World {
    balls: [[f32; 4]; BALLS],
    lights: [Light; LIGHTS],
    eye: [f32; 3],
    time: f32,
}

#[repr(C)]
struct Light {
    position: [f32; 3],
    range: f32,
    color: [f32; 4],
}

impl World {
    pub fn at(time: f32) -> Self {
        let ball = |x, z, radius| [x, radius, z, radius];
        Self {
            // Nearest first, so that the depth test saves shading.
            balls: [
                ball(1.3, 2.4, 0.5),
                ball(-2.2, 1.0, 0.7),
                ball(0.0, -0.4, 1.1),
                ball(2.9, -0.9, 0.8),
                ball(-2.6, -2.6, 0.6),
            ],
            lights: array::from_fn(|index| Light::orbiting(index, time)),
            eye: [0.0, 4.5, 8.5],
            time,
        }
    }
}

impl Light {
    fn orbiting(index: usize, time: f32) -> Self {
        let hue = index as f32 / LIGHTS as f32 * TAU;
        let (sin, cos) = (hue + time).sin_cos();
        let (radius, height) = if index.is_multiple_of(2) {
            (3.8, 2.6)
        } else {
            (6.0, 1.6)
        };
        Self {
            position: [radius * cos, height, radius * sin],
            range: 6.0,
            color: [0.0, 2.1, 4.2, 0.0].map(|phase| 1.2 + 1.1 * (2.0 * hue + phase).cos()),
        }
    }
}

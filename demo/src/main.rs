//! A small headless Vulkan program to profile. It knows nothing of vktally.
//!
//! In each frame a compute pass paints a texture, and a render pass draws lit balls on a floor.

mod frame;
mod gpu;
mod memory;
mod pipelines;
mod shaders;
mod world;

use anyhow::{Context, Result};
use clap::Parser;
use std::fs;
use std::path::PathBuf;

/// Draws a few frames of a lit scene, without a window.
#[derive(Parser)]
struct Args {
    /// How many frames to draw
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    frames: u32,
    /// The folder of GLSL shaders, compiled on every run
    #[arg(long, value_name = "FOLDER", default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/shaders"))]
    shaders: PathBuf,
    /// Save the last frame
    #[arg(long, value_name = "FILE.png")]
    picture: Option<PathBuf>,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let gpu = gpu::Gpu::open()?;
    let mut renderer = frame::Renderer::new(&gpu, &args.shaders)?;
    for frame in 0..args.frames {
        renderer.draw(&world::World::at(frame as f32 / 4.0))?;
    }
    println!("demo: drew {} frames on {}", args.frames, gpu.name);
    if let Some(path) = args.picture {
        let png = encode(&renderer.pixels()?)?;
        fs::write(&path, png).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

fn encode(pixels: &[u8]) -> Result<Vec<u8>> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, frame::SCREEN.width, frame::SCREEN.height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.write_header()?.write_image_data(pixels)?;
    Ok(file)
}

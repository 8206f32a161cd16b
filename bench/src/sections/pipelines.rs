//! Creating pipelines, and whether the driver's disk cache serves their twins on a second run.

use std::fs;
use std::path::Path;

use anyhow::Result;
use vktally_tests::{FULL_SCREEN, Glsl, Gpu, Graphics, Setup, demo, vk};

use super::{CASES, Case, run, shaders};
use crate::turns::{Under, take_turns};
use crate::{Method, worker};

pub const WORKLOAD: &str = "pipelines";

pub fn measure(method: &Method) -> Result<()> {
    println!("Creating a pipeline of each shader, over no layer (target: 2.5)");
    for driver in method.drivers()? {
        let (sides, _) = take_turns(
            driver,
            WORKLOAD,
            &[Under::Nothing, Under::Record],
            method.rounds,
        )?;
        let plain = sides[0].median(|run| run.wall) * 1e3;
        let over = |value| sides[1].over(&sides[0], value);
        let (wall, cpu) = (over(|run| run.wall), over(|run| run.cpu).median());
        println!("{driver:<12} {plain:>6.1} ms plain, counted {wall}, cpu {cpu:.2}");
    }

    let folder = tempfile::tempdir()?;
    let cache = folder.path().join("cache");
    let entries = || -> Result<usize> {
        let mut record =
            Under::Record.command("lavapipe22", &[demo()], &folder.path().join("demo.tally"));
        run(record
            .args(["--frames", "1"])
            .env("MESA_SHADER_CACHE_DIR", &cache))?;
        count_files(&cache)
    };
    let (first, second) = (entries()?, entries()?);
    println!(
        "lavapipe22's disk cache has {first} files after the demo, and {second} after a second run"
    );
    Ok(())
}

fn count_files(folder: &Path) -> Result<usize> {
    let count = |entry: std::io::Result<fs::DirEntry>| {
        let path = entry?.path();
        if path.is_dir() {
            count_files(&path)
        } else {
            Ok(1)
        }
    };
    fs::read_dir(folder)?.map(count).sum()
}

pub fn serve() -> Result<()> {
    let gpu = Gpu::new(Setup::default());
    let (layout, target) = (shaders::layout(&gpu), gpu.target("picture", 8));
    let vertex = Glsl::new("full_screen.vert", FULL_SCREEN).compile();
    let shaders: Vec<_> = CASES.iter().map(Case::compile).collect();
    // So that the capture has something to show that twins were made.
    gpu.run(|commands| {
        _ = commands
            .bind(&gpu.compute(&layout, &shaders[0]))
            .dispatch(1)
    });
    worker::serve(&gpu, || {
        for shader in &shaders {
            let pipeline = match shader.stage {
                vk::ShaderStageFlags::COMPUTE => gpu.compute(&layout, shader),
                _ => gpu.graphics(
                    &layout,
                    &target,
                    Graphics {
                        shaders: &[&vertex, shader],
                        ..Graphics::default()
                    },
                ),
            };
            gpu.destroy(pipeline.handle);
        }
        0.0
    })
}

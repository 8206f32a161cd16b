//! Real programs: glmark2's scenes on zink, and a convolutional network on ncnn.

use anyhow::{Context, Result, ensure};
use vktally_tests::real_command;

use crate::Method;
use crate::ratio::{Ratio, geometric_mean};
use crate::slices::share;
use crate::turns::{Under, check_counted, take_turns_of};

/// One scene of each kind of load: vertices, textures, lighting, many passes, branches and loops.
const SCENES: [&str; 10] = [
    "build:use-vbo=true",
    "texture:texture-filter=mipmap",
    "shading:shading=phong",
    "bump:bump-render=normals",
    "effect2d:kernel=0,1,0;1,-4,1;0,1,0;",
    "desktop:effect=blur:passes=1:windows=4",
    "ideas",
    "jellyfish",
    "conditionals:fragment-steps=5",
    "loop:fragment-steps=5:fragment-loop=true",
];

pub fn measure(method: &Method) -> Result<()> {
    println!("Real programs, over no layer (target: 1.3)");
    for driver in method.drivers()? {
        // SwiftShader would spend most of so short a scene on compiling.
        if driver != "swiftshader" {
            glmark2(driver, method.rounds.div_ceil(4))?;
        }
        let network = "../../bench/network.py";
        let under = [Under::Nothing, Under::Record];
        let (sides, _) = take_turns_of(driver, &real_command(network), &under, method.rounds)?;
        ensure!(sides[1].same_output, "ncnn's result differs on {driver}");
        let (plain, ratio) = (
            sides[0].median(|run| run.wall),
            sides[1].over(&sides[0], |run| run.wall),
        );
        println!(
            "{driver:<12} {:<8} {ratio}, of {:.1} ms",
            "ncnn",
            plain * 1e3
        );
    }
    Ok(())
}

fn glmark2(driver: &str, rounds: u16) -> Result<()> {
    let mut ratios = vec![Vec::new(); SCENES.len()];
    let mut means = Vec::new();
    for _ in 0..rounds {
        let round = scene_ratios(driver)?;
        means.push(geometric_mean(&round));
        ratios
            .iter_mut()
            .zip(round)
            .for_each(|(scene, ratio)| scene.push(ratio));
    }
    let scenes = ratios.into_iter().map(crate::ratio::median).zip(SCENES);
    let (worst, scene) = scenes
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .context("no scenes")?;
    let scene = scene.split(':').next().unwrap_or(scene);
    let mean = Ratio::of(means, std::iter::repeat(1.0));
    println!(
        "{driver:<12} {:<8} {mean}, the worst scene {worst:.2} ({scene})",
        "glmark2"
    );
    Ok(())
}

/// For each scene, its counted frame time over its plain one.
fn scene_ratios(driver: &str) -> Result<Vec<f64>> {
    let folder = tempfile::tempdir()?;
    let capture = folder.path().join("glmark2.tally");
    let mut words = real_command("DISPLAY ZINK glmark2 --off-screen -b :duration=3");
    words.extend(SCENES.iter().flat_map(|&scene| ["-b".into(), scene.into()]));
    let sides = [Under::Nothing, Under::Record];
    let outputs = share(sides.map(|under| under.command(driver, &words, &capture)))?;
    check_counted(&capture)?;
    let pairs = (frame_times(&outputs[0])?.into_iter()).zip(frame_times(&outputs[1])?);
    Ok(pairs.map(|(plain, counted)| counted / plain).collect())
}

fn frame_times(output: &str) -> Result<Vec<f64>> {
    let time = |line: &str| {
        line.split("FrameTime: ")
            .nth(1)?
            .split(' ')
            .next()?
            .parse()
            .ok()
    };
    let times = Vec::from_iter(output.lines().filter_map(time));
    ensure!(
        times.len() == SCENES.len(),
        "glmark2 did not time every scene:\n{output}"
    );
    Ok(times)
}

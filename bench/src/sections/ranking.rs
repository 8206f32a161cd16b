//! How well `ops` orders glmark2's scenes by the time that they take.

use std::process::Command;

use anyhow::{Result, ensure};
use vktally_tests::{Report, driver_environment, real_command, vktally};

use super::run;
use crate::Method;
use crate::ratio::{median, rank_correlation};

pub fn measure(method: &Method) -> Result<()> {
    println!("Ops against GPU time, in the median frame of each of glmark2's scenes");
    // zink needs more than SwiftShader has.
    for driver in method
        .drivers()?
        .into_iter()
        .filter(|&it| it != "swiftshader")
    {
        let frames = usize::from(method.rounds);
        let (counted, timed) = (
            Scenes::record(driver, frames, &[])?,
            Scenes::record(driver, frames, &["--time"])?,
        );
        ensure!(counted.names == timed.names, "the scenes differ");
        ensure!(counted.frames.uncounted.is_empty(), "work ran uncounted");
        let (ops, times) = (counted.medians("ops"), timed.medians("gpu_time"));
        let mut order = Vec::from_iter(0..ops.len());
        order.sort_by(|&a, &b| ops[a].total_cmp(&ops[b]));
        println!("\n{:>8} {:>8} {:>6}  scene", "Mops", "ms", "ns/op");
        for at in order {
            let (ops, time, name) = (ops[at], times[at], &counted.names[at]);
            println!(
                "{:8.2} {:8.2} {:6.2}  {name}",
                ops / 1e6,
                time / 1e6,
                time / ops
            );
        }
        println!(
            "{driver}: over {} scenes, Spearman's rank correlation is {:.2}; for invocations, {:.2}",
            ops.len(),
            rank_correlation(&ops, &times),
            rank_correlation(&counted.medians("invocations"), &times),
        );
    }
    Ok(())
}

/// A run of glmark2's default scenes, with the same number of frames in each.
struct Scenes {
    names: Vec<String>,
    frames: Report,
}

impl Scenes {
    fn record(driver: &str, frames: usize, options: &[&str]) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let capture = folder.path().join("glmark2.tally");
        let glmark2 = format!("DISPLAY ZINK glmark2 -b :nframes={frames}:duration=1000");
        let mut record = Command::new(vktally());
        record
            .args(["record", "--quiet", "-o"])
            .arg(&capture)
            .args(options);
        record.arg("--").args(real_command(&glmark2));
        let output = run(record.envs(driver_environment(driver)))?.stdout;
        let name = |line: &str| Some(line.split_once(": FPS:")?.0.to_owned());
        let names = Vec::from_iter(String::from_utf8_lossy(&output).lines().filter_map(name));

        let mut report = Command::new(vktally());
        report.args(["report", "--by", "frame", "--format", "json"]);
        let report: Report = serde_json::from_slice(&run(report.arg(capture))?.stdout)?;
        let (scenes, found) = (names.len(), report.rows.len());
        ensure!(
            scenes > 1 && found == scenes * frames,
            "{scenes} scenes of {frames} frames made {found} frames"
        );
        Ok(Self {
            names,
            frames: report,
        })
    }

    /// A figure of each scene. The median leaves out the frames in which the driver compiles.
    fn medians(&self, key: &str) -> Vec<f64> {
        let values = self.frames.column(key);
        let scenes = values.chunks(values.len() / self.names.len());
        (scenes.map(|frames| median(frames.iter().map(|&value| value as f64)))).collect()
    }
}

//! How well the register estimate ranks shaders, judged by AMD's compiler in Mesa.

mod generate;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use super::{CASES, amd};
use crate::ratio::rank_correlation;

const TARGET: &str = "navi21";
const GENERATED: u64 = 40;

/// Beside the benchmark's own cases. Paths are from the root of the repository.
const WRITTEN: [&str; 14] = [
    "demo/shaders/julia.comp",
    "demo/shaders/lit.frag",
    "demo/shaders/scene.vert",
    "tests/programs/collatz.wgsl",
    "crates/vktally-spirv/tests/analysis/shaders/arithmetic.comp",
    "crates/vktally-spirv/tests/analysis/shaders/lighting.frag",
    "crates/vktally-spirv/tests/analysis/shaders/memory.comp",
    "crates/vktally-spirv/tests/analysis/shaders/stage.frag",
    "crates/vktally/tests/cli/stages/a.comp",
    "crates/vktally/tests/cli/stages/a.frag",
    "crates/vktally/tests/cli/stages/a.geom",
    "crates/vktally/tests/cli/stages/a.mesh",
    "crates/vktally/tests/cli/stages/a.tesc",
    "crates/vktally/tests/cli/stages/a.vert",
];

/// The estimate, and RADV's figures before scheduling and as allocated.
struct Figures {
    vector: [f64; 3],
    /// Every wave is allocated the same number of these.
    scalar: [f64; 2],
}

pub fn measure() -> Result<()> {
    println!(
        "Estimated registers against RADV's for {TARGET}, needed before scheduling and allocated"
    );
    let folder = tempfile::tempdir()?;
    let save = |name: &str, source: &str| {
        let path = folder.path().join(name);
        fs::write(&path, source).map(|()| path)
    };
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut paths = Vec::from(WRITTEN.map(|path| root.join(path)));
    for case in CASES {
        paths.push(save(case.name, case.source)?);
    }
    let written = paths.len();
    for (name, source) in (0..GENERATED).map(generate::shader) {
        paths.push(save(&name, &source)?);
    }
    println!(
        "{:<18} VGPRs: estimate needed allocated  SGPRs: estimate needed",
        "shader"
    );
    let all = paths
        .iter()
        .map(|path| figures(path))
        .collect::<Result<Vec<_>>>()?;
    println!("\nSpearman's rank correlation");
    println!(
        "shaders    count  VGPRs needed  VGPRs allocated  SGPRs needed  median estimate / VGPRs needed"
    );
    let (written, generated) = all.split_at(written);
    for (name, group) in [
        ("written", written),
        ("generated", generated),
        ("all", &all),
    ] {
        let of = |pair: fn(&Figures) -> (f64, f64)| {
            let (ours, theirs): (Vec<_>, Vec<_>) = group.iter().map(pair).unzip();
            rank_correlation(&ours, &theirs)
        };
        let mut ratios = Vec::from_iter(group.iter().map(|it| it.vector[0] / it.vector[1]));
        ratios.sort_by(f64::total_cmp);
        println!(
            "{name:<10} {:>5} {:>13.2} {:>16.2} {:>13.2} {:>31.2}",
            group.len(),
            of(|it| (it.vector[0], it.vector[1])),
            of(|it| (it.vector[0], it.vector[2])),
            of(|it| (it.scalar[0], it.scalar[1])),
            ratios[ratios.len() / 2],
        );
    }
    Ok(())
}

/// Compiles a shader, and prints its row.
fn figures(path: &Path) -> Result<Figures> {
    let shader = amd::inspect(path, TARGET)?;
    let statistics = shader["machine"]["statistics"].as_array();
    let statistic =
        |name: &str| statistics?.iter().find(|it| it["name"] == name)?["value"].as_f64();
    let read = || {
        Some(Figures {
            vector: [
                shader["estimated_vgprs"].as_f64()?,
                statistic("Pre-Sched VGPRs")?,
                statistic("VGPRs")?,
            ],
            scalar: [
                shader["estimated_sgprs"].as_f64()?,
                statistic("Pre-Sched SGPRs")?,
            ],
        })
    };
    let figures = read().with_context(|| format!("{} lacks a figure", path.display()))?;
    let ([a, b, c], [d, e]) = (figures.vector, figures.scalar);
    let name = shader["name"].as_str().unwrap_or_default();
    println!("{name:<18} {a:>15} {b:>6} {c:>9} {d:>16} {e:>6}");
    Ok(figures)
}

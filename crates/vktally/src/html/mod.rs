//! The web report: the scripts and styles of `web/`, and a profile for them to show, in one file.
//!
//! The profile is cut into [`packets`]. The page unpacks the last, the [`Summary`], when it opens,
//! and the others when a frame or a shader is visited. `web/scripts/types.d.ts` describes them
//! from the other side.

mod assets;
mod columns;
mod commands;
mod packets;
mod shaders;

use std::io::Write;

use anyhow::Result;
use serde::Serialize;
use vktally_spirv::Metric;

use crate::formats::notes::Caveat;
use crate::profile::{Captures, Profile};
use columns::Text;
use commands::{Commands, Totals};
use packets::Packets;
use shaders::Shaders;

/// What the overview needs, and where the rest is.
#[derive(Serialize)]
struct Summary {
    version: &'static str,
    metrics: [About; Metric::COUNT],
    programs: Vec<Text>,
    devices: Vec<Text>,
    caveats: Vec<(&'static str, Text)>,
    #[serde(flatten)]
    totals: Totals,
    #[serde(flatten)]
    shaders: Shaders,
}

#[derive(Serialize)]
struct About {
    name: &'static str,
    description: &'static str,
    op: bool,
}

/// Writes the page of some captures, and gives their profile.
pub fn write(captures: &Captures, out: &mut impl Write) -> Result<Profile> {
    let (before, after) = assets::around_packets();
    out.write_all(before.as_bytes())?;
    let mut packets = Packets::new(out);
    let mut commands = Commands::default();
    let profile = captures.read(|execution| commands.add(execution, &mut packets))?;
    let about = |metric: Metric| About {
        name: metric.name(),
        description: metric.description(),
        op: metric.is_op(),
    };
    let caveats = Caveat::all(&profile).into_iter();
    let summary = Summary {
        version: env!("CARGO_PKG_VERSION"),
        metrics: Metric::ALL.map(about),
        programs: profile.programs.iter().map(Text::new).collect(),
        devices: profile.devices.iter().map(Text::new).collect(),
        caveats: caveats.map(|it| (it.tag, Text::new(it.message))).collect(),
        totals: commands.finish(&mut packets)?,
        shaders: Shaders::new(&profile, &mut packets)?,
    };
    packets.add(&summary)?;
    out.write_all(after.as_bytes())?;
    Ok(profile)
}

//! An inspection as JSON.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use serde_json::{Value, json};
use vktally_spirv::{Loop, OutlineBlock};

use super::radv::Target;
use super::{Findings, Inspection};
use crate::formats::json::{VERSION, by_name, summary};

pub fn write(inspection: &Inspection) -> Result<()> {
    let capture = inspection.profile.as_ref().map(summary);
    print(&json!({
        "version": VERSION,
        "target": inspection.target,
        "capture": capture.map(Value::from_iter),
        "shaders": Value::from_iter(inspection.shaders.iter().map(shader)),
    }))
}

pub fn targets(targets: &[Target]) -> Result<()> {
    print(&json!({"version": VERSION, "targets": targets}))
}

fn print(document: &Value) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "{document}")?;
    Ok(out.flush()?)
}

fn shader(findings: &Findings) -> Value {
    let Findings {
        shader, outline, ..
    } = findings;
    let measured = shader.measured.as_ref();
    let constants = shader.specialization.0.iter();
    json!({
        "shader": shader.id().to_string(),
        "name": shader.name,
        "stage": shader.entry.stage,
        "entry": shader.entry.name,
        "specialization": Value::from_iter(constants.map(|(id, bits)| (id.to_string(), *bits))),
        "specializations": measured.map_or(1, |measured| measured.specializations),
        "workgroup_size": findings.workgroup.size,
        "shared_bytes": findings.workgroup.shared_bytes,
        "estimated_vgprs": findings.estimate.map(|estimate| estimate.vector),
        "estimated_sgprs": findings.estimate.map(|estimate| estimate.scalar),
        "total": by_name(&findings.total()),
        "shortest_path": outline.shortest.as_ref().map(by_name),
        "longest_path": outline.longest.as_ref().map(by_name),
        "blocks": Value::from_iter(outline.blocks.iter().map(|it| block(findings, it))),
        "loops": Value::from_iter(outline.loops.iter().filter_map(|it| repeat(findings, it))),
        "unpriced": outline.unpriced,
        "measured": measured.map(|measured| by_name(&measured.metrics)),
        "machine": findings.compiled(),
        "machine_error": findings.machine.as_ref().and_then(|it| it.as_ref().err()),
    })
}

/// What a block and the loop that it heads have in common.
fn located(findings: &Findings, block: &OutlineBlock) -> Value {
    let (file, line) = findings.location(block).unzip();
    json!({
        "block": block.number,
        "function": findings.function(block),
        "file": file,
        "line": line,
        "depth": block.depth,
        "measured_executions": findings.executions(block.number),
    })
}

fn block(findings: &Findings, block: &OutlineBlock) -> Value {
    let mut row = located(findings, block);
    row["successors"] = findings.shader.module.successors(block.number).into();
    row["metrics"] = by_name(&block.metrics);
    row
}

fn repeat(findings: &Findings, repeat: &Loop) -> Option<Value> {
    let mut row = located(findings, findings.block(repeat.header)?);
    row["blocks"] = repeat.blocks.into();
    row["shortest_trip"] = repeat.shortest.as_ref().map(by_name).into();
    row["longest_trip"] = repeat.longest.as_ref().map(by_name).into();
    Some(row)
}

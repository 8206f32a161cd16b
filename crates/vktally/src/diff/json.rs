//! A comparison as JSON, with nothing left out. Totals are exact even where percentages are per
//! frame.

use std::io::{self, BufWriter, Write};

use serde_json::{Map, Value, json};

use super::gate::Gate;
use super::lines::LineChange;
use super::side::{Pass, Side};
use super::{Change, Diff, ShaderChange};
use crate::formats::json::{VERSION, summary};
use crate::profile::Shader;

pub fn write(diff: &Diff, gate: Option<&Gate>) -> io::Result<()> {
    let gate = gate.map(|gate| {
        json!({"fail_above": gate.limit, "passed": gate.passed(), "failures": gate.failures})
    });
    let shaders = diff.shaders.iter().map(|it| shader(diff, it));
    let passes = diff.passes.iter().map(|(Pass { labels, number }, change)| {
        let labels = Vec::from_iter(labels.iter().map(|label| &**label));
        row(diff, *change, json!({"labels": labels, "pass": number}))
    });
    let document = json!({
        "version": VERSION,
        "metric": diff.metric.name(),
        "per_frame": diff.per_frame,
        "total": row(diff, diff.total, json!({})),
        "shaders": Value::from_iter(shaders),
        "passes": Value::from_iter(passes),
        "old": side(diff.old),
        "new": side(diff.new),
        "warnings": diff.warnings(),
        "gate": gate,
    });
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "{document:#}")?;
    out.flush()
}

/// The object `keys`, with the figures of a change. An infinite percentage is null.
fn row(diff: &Diff, change: Change, mut keys: Value) -> Value {
    keys["old"] = json!(change.old);
    keys["new"] = json!(change.new);
    keys["percent"] = json!(diff.scale.percent(change));
    keys
}

fn shader(diff: &Diff, shader: &ShaderChange) -> Value {
    let id = |shader: &Shader| shader.id.to_string();
    let line = |line: &LineChange| {
        let LineChange {
            file,
            old_line,
            new_line,
            text,
            change,
        } = line;
        let keys = json!({"file": file, "old_line": old_line, "new_line": new_line, "text": text});
        row(diff, *change, keys)
    };
    let keys = json!({
        "name": shader.latest.name(),
        "stage": shader.stage().name(),
        "status": shader.status(),
        "matched_by": shader.matched_by,
        "old_shader": shader.old.map(id),
        "new_shader": shader.new.map(id),
        "lines": Value::from_iter(shader.lines.iter().map(line)),
    });
    row(diff, shader.change, keys)
}

fn side(side: &Side) -> Value {
    let members = summary(&side.profile).into_iter();
    let members = members.chain([("drivers", json!(side.drivers))]);
    Map::from_iter(members.map(|(key, value)| (key.into(), value))).into()
}

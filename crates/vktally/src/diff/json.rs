//! A comparison as JSON, with nothing left out. Totals are exact even where percentages are per
//! frame.

use std::io::{self, BufWriter, Write};

use serde_json::{Map, Value, json};

use vktally_profile::Shader;
use vktally_profile::diff::{Change, Diff, Gate, LineChange, ShaderChange, Side};

use crate::formats::json::{VERSION, summary};

pub fn write(diff: &Diff, gate: Option<&Gate>) -> io::Result<()> {
    let gate = gate.map(|gate| {
        json!({"fail_above": gate.limit, "passed": gate.passed(), "failures": gate.failures})
    });
    let shaders = diff.shaders.iter().map(shader);
    let passes = diff.passes.iter().map(|pass| {
        let labels = Vec::from_iter(pass.labels.iter().map(|label| &**label));
        row(pass.change, json!({"labels": labels, "pass": pass.number}))
    });
    let document = json!({
        "version": VERSION,
        "metric": diff.metric.name(),
        "per_frame": diff.per_frame,
        "total": row( diff.total, json!({})),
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
fn row(change: Change, mut keys: Value) -> Value {
    keys["old"] = json!(change.old);
    keys["new"] = json!(change.new);
    keys["percent"] = json!(change.percent().value());
    keys
}

fn shader(shader: &ShaderChange) -> Value {
    let id = |shader: &Shader| shader.id.to_string();
    let line = |line: &LineChange| {
        let LineChange {
            file,
            old_line,
            new_line,
            text,
            change,
            ..
        } = line;
        let keys = json!({"file": file, "old_line": old_line, "new_line": new_line, "text": text});
        row(*change, keys)
    };
    let keys = json!({
        "name": shader.latest.name(),
        "stage": shader.latest.stage.name(),
        "status": shader.status(),
        "matched_by": shader.matched_by,
        "old_shader": shader.old.map(id),
        "new_shader": shader.new.map(id),
        "lines": Value::from_iter(shader.lines.iter().map(line)),
    });
    row(shader.change, keys)
}

fn side(side: &Side) -> Value {
    let members = summary(&side.profile).into_iter();
    let members = members.chain([("drivers", json!(side.drivers))]);
    Map::from_iter(members.map(|(key, value)| (key.into(), value))).into()
}

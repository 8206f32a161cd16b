//! Counters that no execution can have produced are reported as missing, in every view.

use serde_json::json;
use vktally_capture::{Outcome, Record, Submit};
use vktally_spirv::Options;

use crate::fixture::{ENDING, Scratch, command, definitions, has};

#[test]
fn a_command_with_impossible_counters_is_uncounted_everywhere() {
    let scratch = Scratch::new();
    let source = "#version 450
layout(binding = 0) buffer Data { float v[]; };
void main() {
    if (v[0] > 0.0) v[1] = 1.0; else v[2] = 2.0;
    if (v[3] > 0.0) v[4] = 1.0; else v[5] = 2.0;
}";
    let module = scratch.compile_source("src/sides.comp", source, &["-g"]);
    let twin = vktally_spirv::instrument(&module, &module.entry_points()[0], &Options::default());
    let map = twin.unwrap().map;
    // Three sides are counted. The fourth is what is left of the invocations, never below zero.
    let good = [100; 3];
    let mut one_side = [[1, 0, 0], [0, 1, 0], [0, 0, 1]].into_iter();
    let bad = one_side.find(|bad| map.derive(bad).is_err()).unwrap();
    let mut records = definitions(&module, "trees", false);
    for record in &mut records {
        if let Record::Shader(shader) = record {
            shader.map = map.clone();
        }
    }
    // The sum of the two is possible, so only a check of each command finds the bad one.
    records.push(Record::Submit(Submit {
        commands: vec![command(Some(0), Some(0), Outcome::Counted); 2],
        counters: [good, bad].concat(),
        ..Submit::default()
    }));
    records.extend(ENDING);
    scratch.write("vktally.tally", &records);

    // A load, a comparison, a branch and a store on each line, in 200 invocations.
    let draws = scratch.json("--by draw");
    let draw = |index: usize| json!([draws["rows"][index]["counted"], draws["rows"][index]["ops"]]);
    assert_eq!(
        [draw(0), draw(1)],
        [json!(["exact", 1600]), json!(["uncounted", 0])]
    );
    assert_eq!(draws["total"]["ops"], 1600);
    assert_eq!(draws["uncounted"][0]["what"], "shader 'sides.comp'");
    assert_eq!(draws["uncounted"][0]["commands"], 1);
    for view in ["frame", "pass", "label", "draw-group"] {
        let row = &scratch.json(&format!("--by {view}"))["rows"][0];
        assert_eq!(
            json!([row["ops"], row["commands"], row["uncounted"]]),
            json!([1600, 2, 1])
        );
    }
    has(
        &scratch.run("report --by frame").succeeds(),
        &["frame  uncounted"],
    );
}

//! Huge and deep shaders fit a small stack, and the stated limits give errors.

use crate::tools::*;
use vktally_spirv::{Error, MAX_ID_BOUND, Module, instrument_all};

const DEPTH: usize = 10_000;

fn repeat(range: impl Iterator<Item = usize>, text: impl Fn(usize, usize) -> String) -> String {
    range.map(|i| text(i, i + 1) + "\n").collect()
}

/// The number of counters of these blocks, rewritten on a thread such as a program may give us.
fn counters(blocks: &str) -> usize {
    let words = assemble(0, &compute("", blocks)).words().to_vec();
    let work = move || {
        let map = twin(&Module::parse(words).unwrap(), &best()).map;
        assert!(map.derive(&vec![0; map.counters()]).is_ok());
        map.counters()
    };
    let thread = std::thread::Builder::new().stack_size(128 << 10);
    thread.spawn(work).unwrap().join().unwrap()
}

#[test]
fn chained_selections() {
    let chain = repeat(0..DEPTH, |i, next| {
        format!("%h{i} = OpLabel OpSelectionMerge %h{next} None OpBranchConditional %maybe %t{i} %h{next}
                 %t{i} = OpLabel OpBranch %h{next}")
    });
    assert_eq!(
        counters(&format!("{chain} %h{DEPTH} = OpLabel OpReturn")),
        DEPTH + 1
    );
}

#[test]
fn nested_loops() {
    let down = repeat(0..DEPTH, |i, next| {
        format!(
            "%h{i} = OpLabel OpLoopMerge %m{i} %m{next} None OpBranchConditional %maybe %h{next} %m{i}"
        )
    });
    let up = repeat((0..DEPTH).rev(), |i, next| {
        format!("%m{next} = OpLabel OpBranch %h{i}")
    });
    let innermost = format!("%h{DEPTH} = OpLabel OpBranch %m{DEPTH}");
    let blocks =
        format!("%entry = OpLabel OpBranch %h0 {down} {innermost} {up} %m0 = OpLabel OpReturn");
    assert_eq!(counters(&blocks), DEPTH + 1);
}

#[test]
fn nested_calls() {
    let calls = repeat(0..DEPTH, |i, next| {
        format!("%l{i} = OpLabel %a{i} = OpFunctionCall %void %f{next} %b{i} = OpFunctionCall %void %f{next}
                 OpReturn OpFunctionEnd %f{next} = OpFunction %void None %action")
    });
    assert_eq!(counters(&format!("{calls} %last = OpLabel OpReturn")), 1);
}

#[test]
fn the_id_bound_is_limited_before_and_after_the_rewrite() {
    let mut words = glsl("comp", "void main() {}").words().to_vec();
    words[3] = MAX_ID_BOUND;
    let full = Module::parse(words.clone()).unwrap();
    assert!(matches!(
        instrument_all(&full, &best()),
        Err(Error::TooLarge { .. })
    ));
    words[3] += 1;
    assert!(matches!(Module::parse(words), Err(Error::TooLarge { .. })));
}

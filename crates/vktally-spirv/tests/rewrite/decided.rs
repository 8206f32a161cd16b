//! A branch that the pipeline's constants decide needs no counter.

use crate::tools::*;
use vktally_spirv::{Module, Specialization, Twin};

fn shader(body: &str) -> Module {
    let source = format!(
        "layout(constant_id = 0) const int N = 1;
         layout(binding = 0) buffer Data {{ int x; }};
         void main() {{ {body} }}"
    );
    glsl("comp", &source)
}

fn specialized(module: &Module, n: i32) -> Twin {
    let constants = Specialization(vec![(0, n.cast_unsigned().into())]);
    let twin = twin(module, &options(|o| o.specialization = Some(constants)));
    validate(&twin.words);
    twin
}

#[test]
fn the_side_that_is_taken_gets_the_count() {
    // The segments are the entry, each side in the order of the text, and the merge.
    let module = shader("if (N * 2 > 4) x++; else x--;");
    assert_eq!(twin(&module, &best()).map.counters(), 2);
    for (n, counts) in [(3, [7, 7, 0, 7]), (2, [7, 0, 7, 7]), (-3, [7, 0, 7, 7])] {
        assert_eq!(specialized(&module, n).map.derive(&[7]).unwrap(), counts);
    }
}

#[test]
fn a_switch_takes_its_case_or_its_default() {
    // glslang puts the default first.
    let module = shader("switch (N) { case -1: x++; break; case 5: x--; break; default: x = 0; }");
    for (n, counts) in [(-1, [0, 7, 0]), (5, [0, 0, 7]), (6, [7, 0, 0])] {
        let all = specialized(&module, n).map.derive(&[7]).unwrap();
        assert_eq!(all[1..4], counts, "{n}");
    }
}

#[test]
fn what_is_left_to_the_driver_is_counted() {
    let cases = [
        ("1 << N", 31, 32),
        ("7 / N", 1, 0),
        ("N % 3", 4, -4),
        ("N / -1", 1, i32::MIN),
    ];
    for (value, defined, undefined) in cases {
        let module = shader(&format!("if (({value}) == 1) x++;"));
        let counters = [defined, undefined].map(|n| specialized(&module, n).map.counters());
        assert_eq!(counters, [1, 2], "{value}");
    }
}

#[test]
fn a_condition_with_one_unknown_is_counted() {
    let module = shader("if (N > x) x++;");
    assert_eq!(specialized(&module, 1).map.counters(), 2);
}

//! Paths and loops, judged by the syntax trees of random programs.

use crate::tools::{compile, compute};
use fastrand::Rng;
use std::collections::BTreeMap;
use vktally_spirv::{Metric, Metrics, Module, Outline, Specialization};

/// A comparison and a branch.
const TEST: u64 = 2;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Next,
    Break,
    Continue,
    Return,
    Discard,
}

/// Source, with its fewest and most ops for each way to leave it.
#[derive(Clone, Default)]
struct Code {
    text: String,
    ops: BTreeMap<Exit, (u64, u64)>,
}

impl Code {
    fn new(text: impl Into<String>, exit: Exit, ops: u64) -> Self {
        Self {
            text: text.into(),
            ops: [(exit, (ops, ops))].into(),
        }
    }

    /// Adds the ways through `other`, after `before`.
    fn allow(&mut self, other: &Self, before: (u64, u64), rename: impl Fn(Exit) -> Exit) {
        for (&exit, &(low, high)) in &other.ops {
            let (low, high) = (before.0 + low, before.1 + high);
            let known = self.ops.entry(rename(exit)).or_insert((low, high));
            *known = (known.0.min(low), known.1.max(high));
        }
    }
}

fn statements(random: &mut Rng, depth: u32, in_loop: bool, functions: &[Code]) -> Code {
    let mut code = Code::new("", Exit::Next, 0);
    for _ in 0..random.usize(1..5) {
        let Some(before) = code.ops.remove(&Exit::Next) else {
            break;
        };
        let next = statement(random, depth, in_loop, functions);
        code.text += &next.text;
        code.allow(&next, before, |exit| exit);
    }
    code
}

fn statement(random: &mut Rng, depth: u32, in_loop: bool, functions: &[Code]) -> Code {
    let mut code = Code::default();
    match random.u32(..12) {
        0..3 if depth < 3 => {
            let [a, b] = [(); 2].map(|()| statements(random, depth + 1, in_loop, functions));
            code.text = format!("if (v > 1.0) {{\n{}}} else {{\n{}}}\n", a.text, b.text);
            code.allow(&a, (TEST, TEST), |exit| exit);
            code.allow(&b, (TEST, TEST), |exit| exit);
        }
        3..5 if depth < 3 => {
            let body = statements(random, depth + 1, true, functions);
            code = Code::new(
                format!("while (v > 2.0) {{\n{}}}\n", body.text),
                Exit::Next,
                TEST,
            );
            code.allow(&body, (TEST, TEST), |exit| match exit {
                Exit::Break | Exit::Continue => Exit::Next,
                other => other,
            });
        }
        5 if !functions.is_empty() => {
            let callee = random.usize(..functions.len());
            code.text = format!("f{callee}();\n");
            code.allow(&functions[callee], (0, 0), |exit| match exit {
                Exit::Return => Exit::Next,
                other => other,
            });
        }
        6 if in_loop => code = Code::new("break;\n", Exit::Break, 0),
        7 if in_loop => code = Code::new("continue;\n", Exit::Continue, 0),
        8 if depth > 0 => {
            let (text, exit) =
                [("return;\n", Exit::Return), ("discard;\n", Exit::Discard)][random.usize(..2)];
            code = Code::new(text, exit, 0);
        }
        _ => {
            let ops = random.usize(1..8);
            code = Code::new("v *= v;\n".repeat(ops), Exit::Next, ops as u64);
        }
    }
    code
}

fn outline(module: &Module) -> Outline {
    let entry = &module.entry_points()[0];
    Outline::new(module, entry, &Specialization::default()).unwrap()
}

fn fragment(functions: &str) -> Outline {
    let source = format!("#version 450\nfloat v;\n{functions}");
    outline(&compile("glslc -O0", &[("a.frag", &source)]))
}

fn ops(path: Option<Metrics>) -> Option<u64> {
    path.map(|path| path[Metric::Ops])
}

#[test]
fn paths_are_those_of_the_syntax_tree() {
    for seed in 0..24 {
        let random = &mut Rng::with_seed(seed);
        let (mut functions, mut source) = (Vec::new(), String::new());
        for name in ["f0", "f1", "f2", "main"] {
            let body = statements(random, 0, false, &functions);
            source += &format!("void {name}() {{\n{}}}\n", body.text);
            functions.push(body);
        }
        let ways = || functions[3].ops.values();
        let expected = [ways().map(|it| it.0).min(), ways().map(|it| it.1).max()];
        let found = fragment(&source);
        assert_eq!(
            [found.shortest, found.longest].map(ops),
            expected,
            "{source}"
        );
    }
}

#[test]
fn a_trip_includes_inner_loops_and_calls_but_no_way_out() {
    let found = fragment(
        "void square() { v *= v; }
         void main() {
             while (v > 1.0) {
                 if (v > 2.0) { v = v * v * v * v * v * v * v * v; break; }
                 do { square(); } while (v > 3.0);
                 while (v > 4.0) v = v * v * v;
             }
         }",
    );
    let depth = |header| found.blocks.iter().find(|it| it.number == header);
    let loops = found.loops.iter().map(|it| {
        let trips = [it.shortest, it.longest].map(|trip| ops(trip).unwrap());
        (depth(it.header).unwrap().depth, trips)
    });
    let expected = [(1, [9, 11]), (2, [3, 3]), (2, [4, 4])];
    assert_eq!(loops.collect::<Vec<_>>(), expected);
}

#[test]
fn a_shader_that_never_ends_has_no_path() {
    let body = "OpBranch %head
        %head = OpLabel
        OpLoopMerge %after %head None
        OpBranch %head
        %after = OpLabel
        OpUnreachable";
    let found = outline(&compute("", "", body));
    assert_eq!((found.shortest, found.longest), (None, None));
    assert_eq!(found.loops[0].blocks, 1);
}

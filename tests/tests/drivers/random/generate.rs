//! Writes random structured GLSL. Most branches depend on a hash that each statement stirs, so
//! lanes diverge, and a statement that ran too often or too seldom changes the output.

use std::fmt::Write;

use fastrand::Rng;

/// Functions before `main`. Each may call those before it.
const FUNCTIONS: u32 = 2;
const DEEPEST: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Compute,
    Fragment,
}

/// Where a statement stands, which decides what it may be.
#[derive(Clone, Copy, Default)]
struct Place {
    depth: u32,
    in_loop: bool,
    in_switch: bool,
}

struct Generator {
    rng: Rng,
    kind: Kind,
    text: String,
    function: u32,
    /// Drivers inline every call, so a function's calls are few.
    calls_left: u32,
    variables: u32,
}

/// The source of a shader with 60 invocations to a workgroup, or with one colour output.
pub fn source(kind: Kind, seed: u64) -> String {
    let rng = Rng::with_seed(seed);
    let mut generator = Generator {
        rng,
        kind,
        text: String::new(),
        function: 0,
        calls_left: 0,
        variables: 0,
    };
    for function in 0..=FUNCTIONS {
        generator.function(function);
    }
    let functions = generator.text;
    let (interface, main) = match kind {
        Kind::Compute => (
            "layout(local_size_x = 60) in;\nlayout(binding = 0) buffer Data { uint results[]; };",
            format!("results[gl_GlobalInvocationID.x] = f{FUNCTIONS}(gl_GlobalInvocationID.x);"),
        ),
        Kind::Fragment => (
            "#extension GL_EXT_demote_to_helper_invocation : enable\nlayout(location = 0) out vec4 colour;",
            format!(
                "colour = unpackUnorm4x8(f{FUNCTIONS}(uint(gl_FragCoord.x) + 64u * uint(gl_FragCoord.y)));"
            ),
        ),
    };
    let constant = format!("layout(constant_id = 0) const uint SEED = {seed}u;");
    format!("#version 450\n{interface}\n{constant}\n{functions}void main() {{\n{main}\n}}\n")
}

impl Generator {
    fn line(&mut self, line: &str) {
        writeln!(self.text, "{line}").unwrap();
    }

    fn function(&mut self, index: u32) {
        (self.function, self.calls_left) = (index, index);
        self.line(&format!("uint f{index}(uint h) {{"));
        self.stir();
        self.statements(Place::default());
        if self.calls_left > 0 {
            self.call(index - 1);
        }
        self.line("return h;\n}");
    }

    fn stir(&mut self) {
        let salt = self.rng.u32(..);
        self.line(&format!("h = (h ^ (h >> 15u) ^ {salt}u) * 2654435761u;"));
    }

    /// An expression below `limit`, which is at most 16.
    fn value(&mut self, limit: u32) -> String {
        format!("((h >> {}u) % {limit}u)", self.rng.u32(8..28))
    }

    fn condition(&mut self, one_in: u32) -> String {
        let first = format!("{} == 0u", self.value(one_in));
        match self.rng.u32(..6) {
            // A right side with an effect makes the compiler branch.
            0 => format!("{first} && (++h & 1u) == 0u"),
            1 => format!("{first} || (++h & 15u) == 0u"),
            // One that the pipeline decides.
            2 if one_in == 2 => format!("(SEED + {}u) % 3u > 0u", self.text.len()),
            _ => first,
        }
    }

    fn statements(&mut self, place: Place) {
        for _ in 0..self.rng.u32(1..=if place.depth == 0 { 3 } else { 2 }) {
            self.statement(place);
        }
    }

    fn statement(&mut self, place: Place) {
        let inner = Place {
            depth: place.depth + 1,
            ..place
        };
        let first = if place.depth < DEEPEST { 0 } else { 6 };
        match self.rng.u32(first..12) {
            0 | 1 => self.selection(inner),
            2..=4 => self.repetition(Place {
                in_loop: true,
                ..inner
            }),
            5 => self.switch(Place {
                in_switch: true,
                ..inner
            }),
            6..=8 => self.jump(place),
            9 if self.calls_left > 0 => {
                let callee = self.rng.u32(..self.function);
                self.call(callee);
            }
            _ => self.stir(),
        }
    }

    fn call(&mut self, callee: u32) {
        self.calls_left -= 1;
        self.line(&format!("h += f{callee}(h);"));
    }

    fn selection(&mut self, place: Place) {
        let condition = self.condition(2);
        self.line(&format!("if ({condition}) {{"));
        self.statements(place);
        if self.rng.bool() {
            self.line("} else {");
            self.statements(place);
        }
        self.line("}");
    }

    fn repetition(&mut self, place: Place) {
        self.variables += 1;
        let (left, trips) = (format!("left{}", self.variables), self.value(4));
        let (head, tail) = match self.rng.u32(..4) {
            0 => (
                format!("for (uint {left} = {trips}; {left} > 0u; {left}--) {{"),
                "}".into(),
            ),
            1 => (
                format!("for (uint {left} = 2u; {left} > 0u; {left}--) {{"),
                "}".into(),
            ),
            2 => (
                format!("uint {left} = {trips};\ndo {{"),
                format!("}} while ({left}-- > 1u);"),
            ),
            _ => (
                format!("uint {left} = {trips};\nwhile (true) {{\nif ({left}-- == 0u) break;"),
                "}".into(),
            ),
        };
        self.line(&head);
        self.stir();
        self.statements(place);
        self.line(&tail);
    }

    fn switch(&mut self, place: Place) {
        let selector = self.value(5);
        self.line(&format!("switch ({selector}) {{"));
        let labels = ["case 0u:", "case 1u:\ncase 3u:", "default:"];
        for label in &labels[..self.rng.usize(1..=3)] {
            self.line(&format!("{label} {{"));
            self.statements(place);
            let end = if self.rng.u32(..3) == 0 {
                "}"
            } else {
                "break;\n}"
            };
            self.line(end);
        }
        self.line("}");
    }

    fn jump(&mut self, place: Place) {
        let mut jumps = vec![("return h + 1u;", 5)];
        if place.in_loop {
            jumps.push(("continue;", 3));
        }
        if place.in_loop || place.in_switch {
            jumps.push(("break;", 3));
        }
        if self.kind == Kind::Fragment {
            jumps.push((
                if self.rng.bool() {
                    "discard;"
                } else {
                    "demote;"
                },
                13,
            ));
        }
        let (jump, one_in) = self.rng.choice(jumps).unwrap();
        let condition = self.condition(one_in);
        self.line(&format!("if ({condition}) {{\n{jump}\n}}"));
        self.stir();
    }
}

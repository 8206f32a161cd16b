//! Random shaders that differ in stage, length, width of values, control flow and how long values
//! stay alive.

use fastrand::Rng;

const COMMON: &str = "#version 450
layout(binding = 0) uniform Table { vec4 table[64]; int trips; };
layout(binding = 1) readonly buffer Data { vec4 data[]; };
layout(binding = 2) uniform sampler2D picture;
";

/// A file's extension, its declarations, the start of `main`, and where the result goes.
const STAGES: [[&str; 4]; 3] = [
    [
        "comp",
        "layout(local_size_x = 64) in; layout(binding = 3) buffer Out { vec4 results[]; };",
        "uint id = gl_GlobalInvocationID.x; vec4 given = data[id];",
        "results[id]",
    ],
    [
        "frag",
        "layout(location = 0) in vec4 given; layout(location = 0) out vec4 color;",
        "uint id = uint(gl_FragCoord.x);",
        "color",
    ],
    [
        "vert",
        "layout(location = 0) in vec4 given;",
        "uint id = gl_VertexIndex;",
        "gl_Position",
    ],
];

/// A type, and the swizzle that makes a `vec4` of it.
const TYPES: [(&str, &str); 4] = [
    ("float", "xxxx"),
    ("vec2", "xyxy"),
    ("vec3", "xyzx"),
    ("vec4", "xyzw"),
];

struct Writer {
    random: Rng,
    text: String,
    /// The variables in scope, oldest first, each with its swizzle.
    variables: Vec<(String, &'static str)>,
    /// How many of the latest variables an operand is drawn from.
    reach: usize,
    /// The last of [`TYPES`] that is used.
    widest: usize,
    names: u32,
}

/// A file's name and its text.
pub fn shader(seed: u64) -> (String, String) {
    let [extension, declarations, start, result] = STAGES[seed as usize % STAGES.len()];
    let mut random = Rng::with_seed(seed);
    let mut writer = Writer {
        text: format!("{COMMON}{declarations}\nvoid main() {{\n{start}\nvec4 v0 = given;\n"),
        variables: vec![("v0".into(), "xyzw")],
        reach: random.usize(2..32),
        widest: random.usize(..TYPES.len()),
        names: 0,
        random,
    };
    let length = writer.random.u32(4..64);
    writer.block(length, 0);
    let sum = writer.recent().join(" + ");
    let text = format!("{}{result} = {sum};\n}}\n", writer.text);
    (format!("random{seed}.{extension}"), text)
}

impl Writer {
    /// The variables within reach, each as a `vec4`.
    fn recent(&self) -> Vec<String> {
        let recent = self.variables.iter().rev().take(self.reach);
        recent
            .map(|(name, swizzle)| format!("{name}.{swizzle}"))
            .collect()
    }

    fn operand(&mut self) -> String {
        let recent = self.recent();
        self.random.choice(recent).unwrap_or_default()
    }

    fn block(&mut self, length: u32, depth: u32) {
        for _ in 0..length {
            self.names += 1;
            let name = format!("v{}", self.names);
            let [a, b, c] = [(); 3].map(|()| self.operand());
            let entry = self.random.u32(..64);
            let value = match self.random.u32(..16) {
                0 if depth < 2 => {
                    self.nested(format!("if ({a}.x > table[{entry}].y)"), depth);
                    continue;
                }
                1 if depth < 2 => {
                    self.nested(
                        format!("for (int {name} = 0; {name} < trips; {name}++)"),
                        depth,
                    );
                    continue;
                }
                2 | 3 => format!("data[id + {}]", 64 * self.names),
                4 | 5 => format!("textureLod(picture, {a}.xy + {b}.yx, 0.0)"),
                6 => format!("table[{entry}] * float(trips + {entry})"),
                7 => format!("normalize({a} - {b})"),
                8 => format!("sin({a}) * inversesqrt({b})"),
                9 => format!("{a} * dot({b}, {c})"),
                10 => format!("mix({a}, {b}, lessThan({c}, table[{entry}]))"),
                11 => format!("vec4(uvec4({a}) * 2654435761u >> uvec4({b}))"),
                _ => format!("{a} * {b} + {c}"),
            };
            let (ty, swizzle) = TYPES[self.random.usize(..=self.widest)];
            self.text += &format!("{ty} {name} = {ty}({value});\n");
            self.variables.push((name, swizzle));
        }
    }

    /// A body whose last value goes into an outer variable.
    fn nested(&mut self, head: String, depth: u32) {
        self.text += &format!("{head} {{\n");
        let (outer, length) = (self.variables.len(), self.random.u32(1..8));
        self.block(length, depth + 1);
        let last = self.recent().swap_remove(0);
        self.variables.truncate(outer);
        let (target, _) = &self.variables[outer - 1];
        self.text += &format!("{target} *= length({last});\n}}\n");
    }
}

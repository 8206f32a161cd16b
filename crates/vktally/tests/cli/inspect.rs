//! `vktally inspect`.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};
use vktally_capture::Record;
use vktally_spirv::Specialization;
use vktally_tests::driver_environment;

use crate::fixture::*;

const WGSL: &str = "@group(0) @binding(0) var<storage, read_write> v: array<f32, 8>;
override width: u32 = 4;
@compute @workgroup_size(width)
fn scale() {
    v[0] = v[1] * v[2]; // é
}
@fragment
fn paint(@location(0) shade: f32) -> @location(0) vec4f {
    return vec4f(sqrt(shade));
}
";

/// A directory with one file.
fn with(name: &str, content: impl AsRef<[u8]>) -> Scratch {
    let scratch = Scratch::new();
    fs::write(scratch.path(name), content).unwrap();
    scratch
}

fn on_radv(scratch: &Scratch, arguments: &str) -> Command {
    let mut command = scratch.command(&format!("inspect {arguments}"));
    command.envs(driver_environment("radv"));
    command.env_remove("RADV_FORCE_FAMILY");
    command
}

fn shaders(scratch: &Scratch, arguments: &str) -> Value {
    let out = run(on_radv(scratch, arguments).args(["--format", "json"])).succeeds();
    serde_json::from_str::<Value>(&out).unwrap()["shaders"].take()
}

fn column(rows: &Value, pointer: &str) -> Value {
    let rows = rows.as_array().unwrap().iter();
    rows.map(|row| row.pointer(pointer).cloned()).collect()
}

#[test]
fn both_compilers_give_the_prices_of_the_table() {
    let scratch = with("scale.comp", SOURCE);
    for compiler in ["glslc", "glslangValidator"] {
        let shader = &shaders(&scratch, &format!("scale.comp --compiler {compiler}"))[0];
        assert_eq!(column(&shader["blocks"], "/metrics/ops"), json!([7, 3, 0]));
        assert_eq!(shader["blocks"][1]["file"], "scale.comp");
        assert_eq!(shader["blocks"][1]["line"], 6);
        assert_eq!(shader["shortest_path"]["ops"], 7);
        assert_eq!(shader["longest_path"]["ops"], 10);
    }
}

#[test]
fn wgsl_gives_every_entry_point() {
    let found = shaders(&with("a.wgsl", WGSL), "a.wgsl --target navi21");
    assert_eq!(
        column(&found, "/name"),
        json!(["a.wgsl:scale", "a.wgsl:paint"])
    );
    assert_eq!(column(&found, "/longest_path/ops"), json!([4, 6]));
    assert_eq!(found[0]["workgroup_size"], json!([4, 1, 1]));
    assert_eq!(found[0]["blocks"][1]["line"], 5);
    has(
        found[1]["machine"]["code"].as_str().unwrap(),
        &["v_sqrt_f32"],
    );
}

#[test]
fn how_a_file_is_saved_changes_nothing() {
    for (name, source) in [("a.comp", SOURCE), ("a.wgsl", WGSL)] {
        let clean = shaders(&with(name, source), name);
        let windows = format!("\u{feff}{}", source.replace('\n', "\r\n"));
        let wide = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [windows.into_bytes(), wide] {
            assert_eq!(shaders(&with(name, bytes), name), clean);
        }
    }
    let words = Scratch::new().compile(&["-g"]).words().to_vec();
    let [little, big] = [u32::to_le_bytes, u32::to_be_bytes].map(|order| {
        let bytes: Vec<u8> = words.iter().copied().flat_map(order).collect();
        shaders(&with("a.bin", bytes), "a.bin --target navi21")
    });
    assert_eq!(little, big);
}

#[test]
fn includes_and_macros_reach_the_compiler() {
    let scratch = with("far.glsl", "#define FAR 3\n");
    fs::create_dir(scratch.path("src")).unwrap();
    fs::write(scratch.path("src/near.glsl"), "#define NEAR 2\n").unwrap();
    let source = "#version 450\n#extension GL_GOOGLE_include_directive : require
        #include \"near.glsl\"\n#include \"far.glsl\"
        layout(local_size_x = NEAR, local_size_y = FAR, local_size_z = GIVEN) in;
        void main() {}";
    fs::write(scratch.path("src/a.comp.glsl"), source).unwrap();
    for compiler in ["glslc", "glslangValidator"] {
        let line = format!("src/a.comp.glsl -I . -DGIVEN=5 --compiler {compiler}");
        assert_eq!(
            shaders(&scratch, &line)[0]["workgroup_size"],
            json!([2, 3, 5])
        );
    }
}

#[test]
fn bad_input_names_the_cause_and_the_fix() {
    let cases: [(_, &[u8], &[_]); 8] = [
        ("a.frag", b"#version 450\nvoid main() { x; }", &["a.frag:2"]),
        ("a.wgsl", b"fn f() {}\nfn (", &["a.wgsl:2"]),
        ("a.wgsl", b"fn f() {}", &["no entry point"]),
        ("a.glsl", SOURCE.as_bytes(), &["--stage", "comp"]),
        ("a.hlsl", b"void main() {}", &["dxc -spirv"]),
        ("a.spv", SOURCE.as_bytes(), &["a.spv", "not SPIR-V"]),
        (
            "a.png",
            b"\x89PNG\0\0\0\rIHDR",
            &["not SPIR-V, a capture or text"],
        ),
        ("a.comp", b"\xef\xbb\xbf", &["a.comp is empty"]),
    ];
    for (name, content, phrases) in cases {
        let ran = with(name, content).run(&format!("inspect {name}"));
        assert_eq!(ran.out, "");
        ran.says(2, phrases);
    }
    let scratch = with("a.comp", SOURCE);
    run(scratch
        .command("inspect a.comp")
        .env("PATH", scratch.path("none")))
    .says(2, &["glslc or glslangValidator", "apt install glslc"]);
    run(on_radv(&scratch, "a.comp --target navi21").envs(driver_environment("lavapipe25")))
        .says(2, &["RADV", "unset VK_DRIVER_FILES", "mesa-drm-shim"]);
}

#[test]
fn a_crash_of_either_compiler_is_an_error() {
    let endless = format!("const a = {}1;", "1+".repeat(400_000));
    (with("a.wgsl", endless).run("inspect a.wgsl")).says(2, &["naga crashed on a.wgsl", "Split"]);

    // The product's first factor becomes the id of its type.
    const F_MUL: u32 = 5 << 16 | 133;
    let mut words = Scratch::new().compile(&[]).words().to_vec();
    let product = words.iter().position(|&word| word == F_MUL).unwrap();
    words[product + 3] = words[product + 1];
    let scratch = with(
        "a.spv",
        Vec::from_iter(words.into_iter().flat_map(u32::to_le_bytes)),
    );
    run(&mut on_radv(&scratch, "a.spv --target navi21")).says(2, &["RADV", "spirv-val"]);
}

#[test]
fn an_unknown_target_gets_the_list() {
    let scratch = with("a.comp", SOURCE);
    run(&mut on_radv(&scratch, "a.comp --target navi"))
        .says(2, &["unknown target 'navi'", "polaris10", "navi21"]);
    let listed = run(&mut on_radv(&scratch, "--list-targets")).succeeds();
    has(&listed, &["Mesa", "vega10", "GCN 5", "navi21", "RDNA 2"]);
    assert_eq!(scratch.names(), ["a.comp"]);
}

/// Mesa 25's RADV, made to refuse `RADV_FORCE_FAMILY` as Mesa 26's does.
const WITHOUT_NULL_DEVICE: &str = r#"#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
static int refuse(void) { return -3; /* VK_ERROR_INITIALIZATION_FAILED */ }
void *vk_icdGetInstanceProcAddr(void *instance, const char *name) {
    void *(*find)(void *, const char *) =
        dlsym(dlopen("libvulkan_radeon.so", RTLD_NOW), "vk_icdGetInstanceProcAddr");
    int refused = getenv("RADV_FORCE_FAMILY") && !strcmp(name, "vkCreateInstance");
    return refused ? refuse : find(instance, name);
}
"#;

fn write_manifest(scratch: &Scratch, name: &str, library: &str) {
    let manifest = json!({
        "file_format_version": "1.0.0",
        "ICD": {"library_path": library, "api_version": "1.4.0"},
    });
    fs::write(scratch.path(name), manifest.to_string()).unwrap();
}

fn mesa_25_libraries() -> String {
    let mut variables = driver_environment("radv").into_iter();
    variables
        .find(|(key, _)| key == "LD_LIBRARY_PATH")
        .unwrap()
        .1
}

#[test]
fn radvs_manifest_may_have_any_name() {
    let scratch = with("a.comp", SOURCE);
    write_manifest(&scratch, "mine.json", "libvulkan_radeon.so");
    let mut command = on_radv(&scratch, "a.comp --target tahiti");
    has(
        &run(command.env("VK_DRIVER_FILES", scratch.path("mine.json"))).succeeds(),
        &["tahiti", "VGPRs"],
    );
}

#[test]
fn a_radv_without_the_null_device_compiles_through_the_shim() {
    let scratch = with("a.comp", SOURCE);
    fs::write(scratch.path("driver.c"), WITHOUT_NULL_DEVICE).unwrap();
    let mut compile = Command::new("gcc");
    compile.args([
        "-shared",
        "-fPIC",
        "-o",
        "driver.so",
        "driver.c",
        "-Wl,--no-as-needed",
    ]);
    compile.args(["-L", &mesa_25_libraries(), "-lvulkan_radeon"]);
    run(compile.current_dir(scratch.path(""))).succeeds();
    let inspect = |manifest, arguments| {
        write_manifest(&scratch, manifest, "./driver.so");
        let mut command = on_radv(&scratch, arguments);
        // A user may have this left over from an older Mesa.
        command.env("RADV_FORCE_FAMILY", "tahiti");
        run(command.env("VK_DRIVER_FILES", scratch.path(manifest)))
    };
    for manifest in ["radeon_icd.json", "mine.json"] {
        let out = inspect(manifest, "a.comp --target navi21 --format json").succeeds();
        let found: Value = serde_json::from_str(&out).unwrap();
        let on_null_device = shaders(&scratch, "a.comp --target navi21");
        assert_eq!(
            found["shaders"][0]["machine"]["code"],
            on_null_device[0]["machine"]["code"]
        );
        has(
            found["shaders"][0]["machine"]["code"].as_str().unwrap(),
            &["s_endpgm"],
        );
    }
    // The shim has fewer chips than the null device.
    inspect("radeon_icd.json", "a.comp --target tahiti")
        .says(2, &["unknown target 'tahiti'", "polaris10", "navi31"]);
}

#[test]
fn an_unsupported_capability_is_named() {
    let half = "#version 450\n#extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(binding = 0) buffer B { float v; };
        void main() { v = float(float16_t(v) * float16_t(v)); }";
    let nvidias = "#version 450\n#extension GL_NV_shader_sm_builtins : require
        layout(binding = 0) buffer B { uint v; };
        void main() { v = gl_SMIDNV; }";
    for (source, target, capability) in [
        (half, "pitcairn", "Float16"),
        (nvidias, "navi21", "ShaderSMBuiltinsNV"),
    ] {
        let ran = run(&mut on_radv(
            &with("a.comp", source),
            &format!("a.comp --target {target}"),
        ));
        has(&ran.out, &["longest path"]);
        assert!(!ran.err.contains("crashed"), "{}", ran.err);
        ran.says(2, &[&format!("capability {capability},"), target]);
    }
    let found = shaders(&with("a.comp", half), "a.comp --target navi21");
    has(found[0]["machine"]["code"].as_str().unwrap(), &["_f16"]);

    // No Mesa knows this capability, which follows the module's header.
    const CAPABILITY: u32 = 2 << 16 | 17;
    let mut words = Scratch::new().compile(&[]).words().to_vec();
    words.splice(5..5, [CAPABILITY, 9999]);
    let scratch = with(
        "a.spv",
        Vec::from_iter(words.into_iter().flat_map(u32::to_le_bytes)),
    );
    run(&mut on_radv(&scratch, "a.spv --target navi21")).says(2, &["capability 9999,"]);
}

/// The system's Mesa, with nothing set, as a user has it.
#[test]
fn a_fragment_shader_gets_machine_code_without_a_gpu() {
    let source = include_str!("stages/a.frag").replace(
        "void main() {\n    color = tint",
        "layout(binding = 1, input_attachment_index = 0) uniform subpassInput behind;
         void main() { color = subpassLoad(behind) + tint",
    );
    let scratch = with("shader.frag", source);
    let mut command = scratch.command("inspect shader.frag --target navi21");
    let text = run(command.env_remove("VK_DRIVER_FILES")).succeeds();
    let figures = [
        "VGPRs",
        "Spilled VGPRs",
        "Subgroups per SIMD",
        "Instructions",
    ];
    has(&text, &figures);
    has(
        &text,
        &[
            "v_interp_p1_f32",
            "image_sample",
            "image_load",
            "exp mrt0",
            "s_endpgm",
        ],
    );
}

/// Each of these shaders takes a sine, which a wrong layout or neighbour would make dead code.
#[test]
fn every_stage_keeps_its_work_in_a_valid_pipeline() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/stages");
    let files = [
        "vert", "tesc", "tese", "geom", "frag", "comp", "task", "mesh",
    ];
    let rays = ["rgen -DTRACE", "rint", "rahit", "rchit", "rmiss", "rcall"];
    let lines = (files.map(|stage| format!("a.{stage}")).into_iter())
        .chain(rays.map(|stage| format!("rays.glsl --stage {stage}")));
    let scratch = Scratch::new();
    for line in lines {
        let mut command = on_radv(&scratch, &format!("{line} --target navi21"));
        command.env("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation");
        let ran = run(command.env("VK_LOADER_DEBUG", "layer").current_dir(folder));
        has(
            &ran.err,
            &["Inserted device layer \"VK_LAYER_KHRONOS_validation"],
        );
        let complaints: Vec<_> = ran
            .err
            .lines()
            .filter(|it| it.starts_with("VUID-"))
            .collect();
        assert!(complaints.is_empty(), "{line}: {complaints:#?}");
        has(&ran.succeeds(), &["v_sin_f32"]);
    }
}

#[test]
fn more_live_values_than_registers_show_as_spills() {
    let each = |line: fn(u32) -> String| (0..80).map(line).collect::<String>();
    let source = format!(
        "#version 450\nlayout(local_size_x = 64) in;\nlayout(binding = 0) buffer B {{ vec4 v[]; }};
         void main() {{ uint i = gl_GlobalInvocationID.x;\n{}
         while (a0.x < 9.0) {{\n{}}}\n{}}}",
        each(|n| format!("vec4 a{n} = v[i + {n}];\n")),
        each(|n| format!("a{n} *= a{};\n", (n + 1) % 80)),
        each(|n| format!("v[i + {n}] = a{n};\n")),
    );
    let found = shaders(&with("a.comp", source), "a.comp --target polaris10");
    let machine = &found[0]["machine"];
    // GCN has 256 vector registers for all the waves of a SIMD.
    assert_eq!([&machine["vgprs"], &machine["waves_per_simd"]], [256, 1]);
    assert!(machine["spilled_vgprs"].as_u64().unwrap() >= 4 * 80 - 256);
    assert!(machine["scratch_bytes"].as_u64().unwrap() > 0);
}

#[test]
fn a_rewritten_module_compiles_with_its_atomics() {
    let scratch = Scratch::new();
    scratch.compile(&[]);
    (scratch.run("instrument scale.spv -o twin.spv --subgroups --atomics64")).succeeds();
    let [plain, twin] = ["scale", "twin"]
        .map(|name| shaders(&scratch, &format!("{name}.spv --target navi21"))[0]["machine"].take());
    let atomics = |machine: &Value| machine["code"].as_str().unwrap().contains("atomic_add_x2");
    assert_eq!([&plain, &twin].map(atomics), [false, true]);
    assert!(
        plain["inverse_throughput"].as_u64().unwrap()
            < twin["inverse_throughput"].as_u64().unwrap()
    );
}

#[test]
fn a_shader_that_the_target_cannot_take_keeps_its_static_figures() {
    let scratch = with(
        "a.comp",
        SOURCE.replace("binding = 0", "set = 40, binding = 0"),
    );
    let ran = run(&mut on_radv(&scratch, "a.comp --target navi21"));
    has(&ran.out, &["longest path"]);
    ran.says(2, &["cannot compile a.comp", "set 40"]);
}

#[test]
fn a_capture_has_its_counts_beside_the_figures_of_its_specialization() {
    let scratch = Scratch::new();
    let source = SOURCE
        .replace("void", "layout(constant_id = 3) const float k = 3.0; void")
        .replace("> 0.0", "> k");
    let mut records = scene(&scratch.compile_source("scale.comp", &source, &["-g"]));
    for record in &mut records {
        if let Record::Shader(shader) = record {
            shader.specialization = Specialization(vec![(3, 1234.5_f32.to_bits().into())]);
        }
    }
    scratch.write("run", &records);
    let shader = &shaders(&scratch, "run --target navi21")[0];
    assert_eq!(shader["measured"]["ops"], 2120);
    assert_eq!(
        column(&shader["blocks"], "/measured_executions"),
        json!([230, 170, 230])
    );
    has(shader["machine"]["code"].as_str().unwrap(), &["0x449a5000"]);
    let text = run(&mut on_radv(&scratch, "run --target navi21")).succeeds();
    has(&text, &["2,120", "VGPRs", "scale.comp", "--shader"]);
    let text = scratch.run("inspect run --shader scale").succeeds();
    has(
        &text,
        &["measured, on average", "9.2", "170", "scale.comp:6"],
    );
    (scratch.run("inspect run --shader blur")).says(2, &["no shader matches", "scale.comp"]);
}

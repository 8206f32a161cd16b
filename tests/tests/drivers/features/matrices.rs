//! Cooperative matrices: their price, and the functions that the driver calls for their elements.

use vktally_tests::ash::khr;
use vktally_tests::{Driver, Gpu, Setup, on_drivers, vk};
use vulkanalia_sys as sys;

use super::fixtures::Features;
use super::witness::{Witness, judge, tally};

on_drivers!([lavapipe26, discrete]: callbacks);
on_drivers!([discrete]: priced_by_the_real_subgroup);

/// Lavapipe's subgroup, and the side of its matrices.
const SIDE: u64 = 8;

fn matrix_setup() -> Setup {
    let callbacks = sys::PhysicalDeviceCooperativeMatrix2FeaturesNV {
        cooperative_matrix_per_element_operations: sys::TRUE,
        cooperative_matrix_reductions: sys::TRUE,
        ..Default::default()
    };
    let core12 = vk::PhysicalDeviceVulkan12Features::default()
        .shader_float16(true)
        .vulkan_memory_model(true)
        .vulkan_memory_model_device_scope(true);
    let core13 = vk::PhysicalDeviceVulkan13Features::default()
        .maintenance4(true)
        .subgroup_size_control(true)
        .compute_full_subgroups(true);
    (Setup::vulkan(3).chain(core12).chain(core13))
        .extension(khr::cooperative_matrix::NAME)
        .chain(vk::PhysicalDeviceCooperativeMatrixFeaturesKHR::default().cooperative_matrix(true))
        .extension(c"VK_NV_cooperative_matrix2")
        .chain(Features(callbacks))
}

fn dispatch(gpu: &Gpu, witness: &Witness, required: Option<u32>) {
    let shader = witness.glsl().spirv(6).newest_compiler().compile();
    let pipeline = gpu.compute_with(&gpu.layout(&[&tally(gpu)]), &shader, |info| {
        let size = vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo::default();
        let mut size = required.map(|it| size.required_subgroup_size(it));
        let stage = size
            .iter_mut()
            .fold(info.stage, |stage, it| stage.push_next(it));
        gpu.create_compute(info.stage(stage))
    });
    gpu.run(|commands| _ = commands.bind(&pipeline).dispatch(3));
}

/// How often they run is up to the driver. One of them is also called in the ordinary way.
fn callbacks(driver: &Driver) {
    const CALLBACKS: Witness = Witness(
        "callbacks.comp",
        "#extension GL_KHR_memory_scope_semantics : require
#extension GL_KHR_cooperative_matrix : require
#extension GL_NV_cooperative_matrix2 : require
layout(local_size_x = 8) in;
float scale(const in uint row, const in uint column, const in float value) {
    count(6);
    for (uint i = 0u; i < row % 3u; i++)
        count(7);
    return value + float(row * column);
}
float larger(const in float a, const in float b) {
    count(8);
    return max(a, b);
}
void main() {
    coopmat<float, gl_ScopeSubgroup, 8, 8, gl_MatrixUseAccumulator> m, rows;
    m = coopmat<float, gl_ScopeSubgroup, 8, 8, gl_MatrixUseAccumulator>(scale(2u, 0u, 1.0));
    coopMatPerElementNV(m, m, scale);
    coopMatReduceNV(rows, m, gl_CooperativeMatrixReduceRowNV, larger);
    atomicMax(tally[9], uint(rows[0]));
}",
    );
    let program = driver.program(matrix_setup(), |gpu| dispatch(gpu, &CALLBACKS, None));
    assert!(u64::from(program.plain().output("tally")[6]) >= 3 * (SIDE * SIDE + SIDE));
    for options in [&[][..], &["--divergence"]] {
        judge(&program.record_checked(options, &[]), &[&CALLBACKS]);
    }
    judge(
        &program.record_with(&[("VKTALLY_MODE", "simple")]),
        &[&CALLBACKS],
    );
}

/// The device reports 64 lanes. A pipeline has 8 because it asks for them, or because its workgroup
/// has no more. Each subgroup does one product of M × N × K steps.
fn priced_by_the_real_subgroup(driver: &Driver) {
    macro_rules! product {
        ($size:literal) => {
            Witness(
                "product.comp",
                concat!(
                    "#extension GL_KHR_memory_scope_semantics : require
#extension GL_KHR_cooperative_matrix : require
#extension GL_EXT_shader_explicit_arithmetic_types_float16 : require
layout(local_size_x = ",
                    $size,
                    ") in;
void main() {
    coopmat<float, gl_ScopeSubgroup, 8, 8, gl_MatrixUseAccumulator> sum = coopMatMulAdd(
        coopmat<float16_t, gl_ScopeSubgroup, 8, 8, gl_MatrixUseA>(2.0),
        coopmat<float16_t, gl_ScopeSubgroup, 8, 8, gl_MatrixUseB>(3.0),
        coopmat<float, gl_ScopeSubgroup, 8, 8, gl_MatrixUseAccumulator>(1.0));
    atomicMax(tally[6], uint(sum[0]));
}"
                ),
            )
        };
    }
    driver.cases(
        [(1, None), (8, Some(SIDE as u32))],
        |driver, (subgroups, required)| {
            let witness = if subgroups == 1 {
                product!(8)
            } else {
                product!(64)
            };
            let program = driver.program(matrix_setup(), |gpu| dispatch(gpu, &witness, required));
            assert_eq!(program.plain().output("tally")[6], 2 * 3 * SIDE as u32 + 1);
            let recording = program.record_with(&[("VKTALLY_FAKE", "wide-subgroups")]);
            assert_eq!(
                recording.report("draw").column("matrix"),
                [3 * subgroups * SIDE.pow(3)]
            );
        },
    );
}

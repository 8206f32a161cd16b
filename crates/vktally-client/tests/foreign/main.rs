//! The crate on an implementation that is not vktally. On vktally and real drivers, it is tested in
//! the workspace's `tests`.

mod driver;

use std::panic::{self, AssertUnwindSafe};
use std::time::Duration;

use ash::vk;
use vktally_client::gpa::{
    self, BlockType, ClockMode, Clocks, Cumulative, Event, HeldClocks, Session, Timing, Trace,
};
use vktally_client::instrumentation::Instrumentation;
use vktally_client::query::{Counter, ProfilingLock, QueryPool};
use vktally_client::shader_info::Shader;
use vktally_client::{Error, Extension, Meter, Profiler, Result, Tap, Value};

use driver::{FINISHED, LOCK_TAKEN, calls, handle, note};

const COUNTERS: [&str; 6] = ["joules", "busy", "cycles", "waves", "debt", "drift"];

fn open() -> Profiler {
    let profiler = driver::open(Extension::ALL);
    calls();
    profiler
}

fn meter(names: &[&str]) -> Result<Meter> {
    // SAFETY: any queue will do.
    unsafe { Meter::new(&open(), 0, handle(), names) }
}

#[track_caller]
fn fails<T>(result: Result<T>, phrase: &str) {
    let error = result.err().expect("it succeeded").to_string();
    assert!(error.contains(phrase), "{error}");
}

#[test]
fn a_device_gets_each_chosen_extension_once_and_only_the_features_that_it_has() {
    let profiler = driver::open(&[Extension::GpaInterface, Extension::ShaderInfo]);
    let enabled = "VK_KHR_swapchain VK_AMD_shader_info VK_AMD_gpa_interface clocks=1 threads=0";
    assert_eq!(calls(), enabled);
    fails(Counter::all(&profiler, 0), "VK_KHR_performance_query");
    fails(Instrumentation::new(&profiler), "vktally exec");
    let more = profiler.extensions().clone().only(Extension::ALL);
    assert_eq!(
        more.err(),
        Some(Error::MissingExtension(Extension::PerformanceQuery))
    );
}

#[test]
fn a_meter_runs_every_pass_under_the_lock_and_reads_every_kind_of_number() {
    let counts = meter(&COUNTERS)
        .unwrap()
        .count(|_| _ = note("work"))
        .unwrap();
    let expected = [
        Value::Real(0.1),
        Value::Real(62.5),
        Value::Unsigned(1 << 63),
        Value::Unsigned(u32::MAX.into()),
        Value::Signed(-1 << 40),
        Value::Signed(-7),
    ];
    assert_eq!(COUNTERS.map(|name| counts[name]), expected);
    assert_eq!(counts.get("ops"), None);
    assert!(counts.to_string().starts_with("joules 0.1, busy 62.5, "));
    assert_eq!(
        calls(),
        "AcquireProfilingLockKHR \
         BeginCommandBuffer CmdResetQueryPool EndCommandBuffer QueueSubmit QueueWaitIdle \
         DestroyCommandPool \
         BeginCommandBuffer CmdBeginQuery work CmdPipelineBarrier CmdEndQuery EndCommandBuffer \
         pass=0 QueueWaitIdle pass=1 QueueWaitIdle DestroyCommandPool \
         ReleaseProfilingLockKHR DestroyQueryPool"
    );
}

#[test]
fn a_panic_in_the_closure_leaves_nothing_held() {
    let mut meter = meter(&["waves", "waves"]).unwrap();
    panic::catch_unwind(AssertUnwindSafe(|| meter.count(|_| panic!()))).unwrap_err();
    let ending = "CmdEndQuery DestroyCommandPool ReleaseProfilingLockKHR DestroyQueryPool";
    assert!(calls().ends_with(ending));
    assert_eq!(meter.count(|_| ()).unwrap().to_string(), "waves 4294967295");
}

#[test]
fn guards_share_the_lock_and_a_time_out_is_an_error() {
    let profiler = open();
    let acquire = |timeout| ProfilingLock::acquire(&profiler, timeout);
    LOCK_TAKEN.set(true);
    fails(acquire(Duration::from_millis(2)), "TIMEOUT");
    fails(acquire(Duration::MAX), "vkAcquireProfilingLockKHR");
    assert_eq!(calls(), format!("waited=2000000 waited={}", u64::MAX));
    LOCK_TAKEN.set(false);
    let [first, second] = [Duration::ZERO; 2].map(acquire);
    drop(first);
    assert_eq!(calls(), "AcquireProfilingLockKHR");
    drop(second);
    assert_eq!(calls(), "ReleaseProfilingLockKHR");
}

#[test]
fn a_query_has_results_only_once_it_has_run() {
    let profiler = open();
    let pool = QueryPool::new(&profiler, 0, &["drift"], 2).unwrap();
    let lock = ProfilingLock::acquire(&profiler, Duration::ZERO).unwrap();
    // SAFETY: any command buffer will do.
    let begin = |query| unsafe { pool.begin(&lock, handle(), query) };
    begin(1).unwrap().end();
    fails(begin(2), "no such query");
    assert_eq!(pool.results(0), Ok(None));
    assert_eq!(pool.results(1).unwrap().unwrap()["drift"], -7.0);
    FINISHED.set(false);
    assert_eq!(pool.results(1), Ok(None));
}

#[test]
fn what_cannot_be_counted_is_refused_with_the_reason() {
    fails(
        meter(&["ops"]),
        r#"no counter "ops"; this queue family has ["drift", "debt""#,
    );
    fails(meter(&[]), "at least one counter");
    fails(Counter::all(&open(), 2), "no such queue family");
    fails(
        QueryPool::new(&open(), 0, &["busy"], 0),
        "at least one query",
    );
    // SAFETY: the one tap's device is destroyed through its table.
    unsafe {
        fails(Tap::new(meter(&["busy"]).unwrap()), "percentages");
        let (mut tap, device) = Tap::new(meter(&COUNTERS[2..]).unwrap()).unwrap();
        fails(tap.count(|| ()), "one pass");
        device.destroy_device(None);
        fails(tap.count(|| ()), "destroyed");
    }
}

#[test]
fn blocks_have_the_implementations_metrics_even_if_more_come_while_they_are_read() {
    let mut object = Instrumentation::new(&open()).unwrap();
    // SAFETY: any command buffer will do.
    unsafe { object.begin(handle()) }.end();
    assert!(!object.per_block());
    let blocks = object.blocks().unwrap().into_iter();
    let blocks =
        blocks.map(|it| format!("{} {} {:?}: {}", it.command, it.part, it.stages, it.counts));
    let expected = [
        "0 9 VERTEX | FRAGMENT: fma 5, ops 70",
        "3 9 COMPUTE: fma 1, ops 4",
    ];
    assert_eq!(Vec::from_iter(blocks), expected);
    assert_eq!(object.total(|_| true).unwrap()["ops"], 74);
    assert_eq!(object.total(|it| it.command == 1).unwrap()["fma"], 0);
    object.clear();
    drop(object);
    let commands = "CmdBeginShaderInstrumentationARM CmdEndShaderInstrumentationARM \
                    ClearShaderInstrumentationMetricsARM DestroyShaderInstrumentationARM";
    assert_eq!(calls(), commands);
}

#[test]
fn a_session_ends_itself_and_a_time_survives_the_clocks_wrap() {
    let mut session = Session::new(&open()).unwrap();
    fails(session.new_copy(), "recorded");
    let time = |session: &mut Session| {
        // SAFETY: any command buffer will do.
        let recording = unsafe { session.begin(handle()) }.unwrap();
        recording
            .sample(&Timing::default(), || _ = note("work"))
            .unwrap()
    };
    let (old, new) = (time(&mut session), time(&mut session));
    let once =
        "CmdBeginGpaSessionAMD CmdBeginGpaSampleAMD work CmdEndGpaSampleAMD CmdEndGpaSessionAMD";
    assert_eq!(calls(), format!("{once} ResetGpaSessionAMD {once}"));
    assert_eq!(session.results(new), Ok(Some(Duration::from_nanos(1000))));
    fails(session.results(old), "last recording");
    FINISHED.set(false);
    assert_eq!(session.results(new), Ok(None));
}

#[test]
fn a_sample_is_checked_against_the_devices_blocks_and_features() {
    let profiler = open();
    let [block] = gpa::Block::all(&profiler).unwrap()[..] else {
        panic!("there is one block");
    };
    let mut session = Session::new(&profiler).unwrap();
    // SAFETY: any command buffer will do.
    let recording = unsafe { session.begin(handle()) }.unwrap();
    let count = |block, instance, id| {
        let events = vec![Event {
            block,
            instance,
            id,
        }];
        let kind = Cumulative {
            events,
            ..Default::default()
        };
        recording.sample(&kind, || ())
    };
    assert!(count(block.kind, 15, 200).is_ok());
    fails(count(block.kind, 16, 0), "no such event");
    fails(count(block.kind, 0, 201), "no such event");
    fails(count(BlockType::SQ, 0, 2), "no such event");
    fails(
        recording.sample(&Trace::default(), || ()),
        "sqThreadTracing",
    );
}

#[test]
fn clocks_go_back_to_their_defaults() {
    let profiler = open();
    let held = HeldClocks::new(&profiler, ClockMode::Peak).unwrap();
    let clocks = Clocks::read(&profiler).unwrap();
    assert_eq!(
        (clocks.engine_megahertz, clocks.memory_megahertz),
        (2100, 900)
    );
    drop(held);
    assert_eq!(calls(), "mode=5 mode=0");
}

#[test]
fn shader_statistics_are_the_implementations() {
    let profiler = open();
    // SAFETY: any pipeline will do.
    let shader = |stage| unsafe { Shader::new(&profiler, handle(), stage) };
    fails(shader(vk::ShaderStageFlags::ALL_GRAPHICS), "exactly one");
    let shader = shader(vk::ShaderStageFlags::COMPUTE).unwrap();
    let it = shader.statistics().unwrap().unwrap();
    let registers = [it.vector_registers, it.scalar_registers];
    assert_eq!(
        registers.map(|it| [it.used, it.physical, it.available]),
        [[1, 6, 8], [2, 7, 9]]
    );
    assert_eq!(
        [it.max_shared_bytes, it.shared_bytes, it.scratch_bytes],
        [3, 4, 5]
    );
    assert_eq!(shader.disassembly(), Ok(Some("s_endpgm".into())));
    assert_eq!(shader.binary(), Ok(None));
}

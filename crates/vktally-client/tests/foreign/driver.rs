//! An implementation that is like vktally in nothing that the specification leaves open. It runs
//! nothing, notes the calls that it gets, and answers with made-up numbers.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char, c_void};
use std::{mem, ptr, slice};

use ash::vk::{self, Handle, PerformanceCounterStorageKHR as Storage};
use vktally_abi::{arm, gpa};
use vktally_client::{Extension, Extensions, Profiler};

const OK: vk::Result = vk::Result::SUCCESS;
/// What each dispatchable handle points at, as it would under the loader.
static TABLE: usize = 1;

type Answer = vk::PerformanceCounterResultKHR;

/// The name, storage and value of each counter. `busy` is a percentage.
const COUNTERS: [(&CStr, Storage, Answer); 6] = [
    (c"drift", Storage::INT32, Answer { int32: -7 }),
    (c"debt", Storage::INT64, Answer { int64: -1 << 40 }),
    (c"waves", Storage::UINT32, Answer { uint32: u32::MAX }),
    (c"cycles", Storage::UINT64, Answer { uint64: 1 << 63 }),
    (c"busy", Storage::FLOAT32, Answer { float32: 62.5 }),
    (c"joules", Storage::FLOAT64, Answer { float64: 0.1 }),
];

thread_local! {
    static CALLS: RefCell<Vec<String>> = RefCell::default();
    /// The counters of the last pool.
    static CHOSEN: RefCell<Vec<u32>> = RefCell::default();
    /// Whether someone else has the profiling lock.
    pub static LOCK_TAKEN: Cell<bool> = Cell::default();
    /// Whether the device has run its work.
    pub static FINISHED: Cell<bool> = const { Cell::new(true) };
    /// How many blocks an instrumentation object has. Each look at the number adds one, up to two.
    static BLOCKS: Cell<u32> = Cell::default();
}

/// The calls since the last time, without their `vk`.
pub fn calls() -> String {
    CALLS.take().join(" ").replace("vk", "")
}

pub fn note(call: impl ToString) -> vk::Result {
    CALLS.with_borrow_mut(|calls| calls.push(call.to_string()));
    OK
}

pub fn handle<H: Handle>() -> H {
    H::from_raw(ptr::from_ref(&TABLE).expose_provenance() as u64)
}

/// A device with these extensions.
pub fn open(wanted: &[Extension]) -> Profiler {
    // SAFETY: this implementation has no objects that could be misused.
    unsafe {
        let entry = ash::Entry::from_static_fn(ash::StaticFn {
            get_instance_proc_addr: command,
        });
        let instance = ash::Instance::load(entry.static_fn(), handle());
        let extensions = Extensions::offered(&instance, handle()).unwrap();
        let extensions = extensions.only(wanted).unwrap();
        let own = [c"VK_KHR_swapchain".as_ptr(), c"VK_AMD_shader_info".as_ptr()];
        let info = vk::DeviceCreateInfo::default().enabled_extension_names(&own);
        let device = extensions.create_device(&instance, &info).unwrap();
        Profiler::new(&entry, &instance, &device, &extensions)
    }
}

macro_rules! table {
    ($name:ident: $($command:ident = $function:ident)*; $($noted:ident)*) => {
        match $name {
            $(stringify!($command) => $function as *const (),)*
            $(stringify!($noted) => {
                extern "system" fn noted() -> vk::Result {
                    note(stringify!($noted))
                }
                noted as *const ()
            })*
            _ => ptr::null(),
        }
    };
}

unsafe extern "system" fn command(_: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: the caller passes a string.
    let name = unsafe { CStr::from_ptr(name) }.to_str().unwrap();
    let function = table!(name:
        vkGetDeviceProcAddr = command
        vkEnumerateDeviceExtensionProperties = extensions
        vkGetPhysicalDeviceFeatures2 = features
        vkGetPhysicalDeviceProperties = limits
        vkGetPhysicalDeviceProperties2 = properties
        vkGetPhysicalDeviceQueueFamilyProperties = families
        vkCreateDevice = create_device
        vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR = counters
        vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR = passes
        vkAcquireProfilingLockKHR = acquire
        vkCreateQueryPool = create
        vkCreateCommandPool = create
        vkCreateShaderInstrumentationARM = create
        vkCreateGpaSessionAMD = create
        vkAllocateCommandBuffers = allocate
        vkQueueSubmit = submit
        vkGetQueryPoolResults = query_results
        vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM = metrics
        vkGetShaderInstrumentationValuesARM = blocks
        vkGetGpaSessionStatusAMD = status
        vkGetGpaSessionResultsAMD = timestamps
        vkSetGpaDeviceClockModeAMD = set_clocks
        vkGetGpaDeviceClockInfoAMD = clocks
        vkGetShaderInfoAMD = shader_info;
        vkReleaseProfilingLockKHR vkDestroyQueryPool vkCmdResetQueryPool vkCmdBeginQuery
        vkCmdEndQuery vkBeginCommandBuffer vkEndCommandBuffer vkCmdPipelineBarrier vkQueueWaitIdle
        vkDestroyCommandPool vkCmdBeginShaderInstrumentationARM vkCmdEndShaderInstrumentationARM
        vkClearShaderInstrumentationMetricsARM vkDestroyShaderInstrumentationARM
        vkCmdBeginGpaSessionAMD vkCmdEndGpaSessionAMD vkCmdBeginGpaSampleAMD vkCmdEndGpaSampleAMD
        vkCmdCopyGpaSessionResultsAMD vkResetGpaSessionAMD vkDestroyGpaSessionAMD vkDestroyDevice
    );
    // SAFETY: it is a function or null.
    unsafe { mem::transmute::<*const (), vk::PFN_vkVoidFunction>(function) }
}

/// Answers a call for a count, or for the items.
fn list<T: Copy>(items: &[T], count: &mut u32, out: *mut T) -> vk::Result {
    let fits = out.is_null() || *count as usize >= items.len();
    if fits {
        *count = items.len() as u32;
    }
    if !out.is_null() {
        // SAFETY: there is room for `count`, and as many items.
        unsafe { out.copy_from(items.as_ptr(), *count as usize) };
    }
    if fits { OK } else { vk::Result::INCOMPLETE }
}

fn bytes<T: Copy>(items: &[T], size: &mut usize, out: *mut T) -> vk::Result {
    let mut count = (*size / size_of::<T>()) as u32;
    let result = list(items, &mut count, out);
    *size = count as usize * size_of::<T>();
    result
}

/// The structure of a type in a chain.
fn find<'a, T>(chain: *const c_void, kind: i32) -> Option<&'a mut T> {
    let mut node = chain.cast::<vk::BaseOutStructure>().cast_mut();
    // SAFETY: the crate passes valid chains.
    unsafe {
        while node.as_ref()?.s_type.as_raw() != kind {
            node = (*node).p_next;
        }
        node.cast::<T>().as_mut()
    }
}

fn tagged<'a, T: vk::TaggedStructure>(chain: *const c_void) -> Option<&'a mut T> {
    find(chain, T::STRUCTURE_TYPE.as_raw())
}

extern "system" fn extensions(
    _: usize,
    _: usize,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    let named = |it: &Extension| vk::ExtensionProperties::default().extension_name(it.name());
    list(
        &Vec::from_iter(Extension::ALL.iter().flat_map(named)),
        count,
        out,
    )
}

extern "system" fn features(_: usize, chain: *const c_void) {
    let query = tagged::<vk::PhysicalDevicePerformanceQueryFeaturesKHR>(chain).unwrap();
    query.performance_counter_query_pools = vk::TRUE;
    find::<arm::Features>(chain, arm::Features::TYPE)
        .unwrap()
        .shader_instrumentation = vk::TRUE;
    let gpa = find::<gpa::Features>(chain, gpa::Features::TYPE).unwrap();
    (gpa.perf_counters, gpa.clock_modes) = (vk::TRUE, vk::TRUE);
}

extern "system" fn limits(_: usize, out: *mut vk::PhysicalDeviceProperties) {
    let mut properties = vk::PhysicalDeviceProperties::default();
    properties.limits.timestamp_period = 2.5;
    list(&[properties], &mut 1, out).result().unwrap();
}

extern "system" fn properties(_: usize, chain: *const c_void) {
    if let Some(gpa) = find::<gpa::Properties>(chain, gpa::Properties::TYPE) {
        let block = gpa::PerfBlockProperties {
            block_type: 11,
            instance_count: 16,
            max_event_id: 200,
            ..Default::default()
        };
        list(&[block], &mut gpa.perf_block_count, gpa.p_perf_blocks)
            .result()
            .unwrap();
    }
}

extern "system" fn families(_: usize, count: &mut u32, out: *mut vk::QueueFamilyProperties) {
    let family = |bits| vk::QueueFamilyProperties::default().timestamp_valid_bits(bits);
    list(&[family(36), family(0)], count, out).result().unwrap();
}

extern "system" fn create_device(
    _: usize,
    info: &vk::DeviceCreateInfo,
    _: usize,
    out: *mut vk::Device,
) -> vk::Result {
    for index in 0..info.enabled_extension_count as usize {
        // SAFETY: there are that many strings.
        let name = unsafe { CStr::from_ptr(*info.pp_enabled_extension_names.add(index)) };
        let _ = note(name.to_string_lossy());
    }
    if let Some(gpa) = find::<gpa::Features>(info.p_next, gpa::Features::TYPE) {
        let _ = note(format!(
            "clocks={} threads={}",
            gpa.clock_modes, gpa.sq_thread_tracing
        ));
    }
    list(&[handle()], &mut 1, out)
}

extern "system" fn counters(
    _: usize,
    _: u32,
    count: &mut u32,
    counters: *mut vk::PerformanceCounterKHR,
    texts: *mut vk::PerformanceCounterDescriptionKHR,
) -> vk::Result {
    let counter = |(name, storage, _): (&CStr, _, _)| {
        let unit = match name == c"busy" {
            true => vk::PerformanceCounterUnitKHR::PERCENTAGE,
            false => vk::PerformanceCounterUnitKHR::GENERIC,
        };
        vk::PerformanceCounterKHR::default()
            .storage(storage)
            .unit(unit)
    };
    let text = |(name, ..): (&CStr, _, _)| {
        vk::PerformanceCounterDescriptionKHR::default()
            .name(name)
            .unwrap()
    };
    list(&COUNTERS.map(counter), count, counters)
        .result()
        .unwrap();
    list(&COUNTERS.map(text), count, texts)
}

/// A pass has room for three counters.
extern "system" fn passes(_: usize, info: &vk::QueryPoolPerformanceCreateInfoKHR, out: &mut u32) {
    // SAFETY: there are that many indices.
    let chosen =
        unsafe { slice::from_raw_parts(info.p_counter_indices, info.counter_index_count as usize) };
    CHOSEN.set(chosen.into());
    *out = info.counter_index_count.div_ceil(3);
}

extern "system" fn acquire(_: usize, info: &vk::AcquireProfilingLockInfoKHR) -> vk::Result {
    if LOCK_TAKEN.get() {
        let _ = note(format!("waited={}", info.timeout));
        return vk::Result::TIMEOUT;
    }
    note("vkAcquireProfilingLockKHR")
}

extern "system" fn create(_: usize, _: usize, _: usize, out: *mut u64) -> vk::Result {
    list(&[1], &mut 1, out)
}

extern "system" fn allocate(_: usize, _: usize, out: *mut vk::CommandBuffer) -> vk::Result {
    list(&[handle()], &mut 1, out)
}

extern "system" fn submit(_: usize, _: u32, batch: &vk::SubmitInfo) -> vk::Result {
    match tagged::<vk::PerformanceQuerySubmitInfoKHR>(batch.p_next) {
        Some(pass) => note(format!("pass={}", pass.counter_pass_index)),
        None => note("vkQueueSubmit"),
    }
}

extern "system" fn status() -> vk::Result {
    if FINISHED.get() {
        OK
    } else {
        vk::Result::NOT_READY
    }
}

extern "system" fn query_results(
    _: usize,
    _: u64,
    _: u32,
    _: u32,
    mut size: usize,
    out: *mut Answer,
) -> vk::Result {
    let values =
        CHOSEN.with_borrow(|it| Vec::from_iter(it.iter().map(|&i| COUNTERS[i as usize].2)));
    bytes(&values, &mut size, out).result().unwrap();
    status()
}

extern "system" fn metrics(
    _: usize,
    count: &mut u32,
    out: *mut arm::MetricDescription,
) -> vk::Result {
    let named = |name: &str| {
        let mut metric = arm::MetricDescription::default();
        (metric.name.iter_mut().zip(name.bytes())).for_each(|(to, byte)| *to = byte as c_char);
        metric
    };
    list(&["fma", "ops"].map(named), count, out)
}

extern "system" fn blocks(_: usize, _: u64, count: &mut u32, out: *mut Block) -> vk::Result {
    let block = |result_index, stages, values| {
        let header = arm::MetricDataHeader {
            result_index,
            result_sub_index: 9,
            stages,
            basic_block_index: 0,
        };
        Block(header, values)
    };
    let all = [block(0, 0x11, [5, 70]), block(3, 0x20, [1, 4])];
    BLOCKS.set(2.min(BLOCKS.get() + 1));
    list(&all[..BLOCKS.get() as usize], count, out)
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Block(arm::MetricDataHeader, [u64; 2]);

/// The clock's 36 bits wrap between the two, which are 400 ticks apart.
extern "system" fn timestamps(
    _: usize,
    _: u64,
    _: u32,
    size: &mut usize,
    out: *mut u64,
) -> vk::Result {
    bytes(&[(1 << 36) - 100, 300], size, out)
}

extern "system" fn set_clocks(_: usize, info: &gpa::DeviceClockModeInfo) -> vk::Result {
    note(format!("mode={}", info.clock_mode))
}

extern "system" fn clocks(_: usize, info: &mut gpa::DeviceGetClockInfo) -> vk::Result {
    (info.engine_clock_frequency, info.memory_clock_frequency) = (2100, 900);
    OK
}

extern "system" fn shader_info(
    _: usize,
    _: u64,
    _: u32,
    kind: vk::ShaderInfoTypeAMD,
    size: &mut usize,
    out: *mut u8,
) -> vk::Result {
    let statistics = vk::ShaderStatisticsInfoAMD {
        resource_usage: vk::ShaderResourceUsageAMD {
            num_used_vgprs: 1,
            num_used_sgprs: 2,
            lds_size_per_local_work_group: 3,
            lds_usage_size_in_bytes: 4,
            scratch_mem_usage_in_bytes: 5,
        },
        num_physical_vgprs: 6,
        num_physical_sgprs: 7,
        num_available_vgprs: 8,
        num_available_sgprs: 9,
        ..Default::default()
    };
    match kind {
        vk::ShaderInfoTypeAMD::STATISTICS => bytes(&[statistics], size, out.cast()),
        vk::ShaderInfoTypeAMD::DISASSEMBLY => bytes(b"s_endpgm\0", size, out),
        _ => vk::Result::ERROR_FEATURE_NOT_PRESENT,
    }
}

//! The commands of `VK_ARM_shader_instrumentation`, which ash lacks.
//!
//! As in the test kit, a caller can break valid usage through these safe functions. The `SAFETY`
//! comments take it as given that it does so only where the layer promises a message.

use std::collections::BTreeMap;
use std::ffi::CStr;
use std::mem::transmute_copy;
use std::ptr;

use vktally_abi::arm::{self, Dispatchable, Instrumentation, MetricDataHeader};
use vktally_spirv::Metric;
use vktally_tests::vk::{self, Handle};
use vktally_tests::{Commands, Gpu, Graphics, Layout, Pipeline, Spirv, Target};

/// Lets ash put the feature in a chain.
#[repr(transparent)]
pub struct Features(pub arm::Features);

// SAFETY: `vk.xml` says that it extends both.
unsafe impl vk::ExtendsDeviceCreateInfo for Features {}
// SAFETY: as above.
unsafe impl vk::ExtendsPhysicalDeviceFeatures2 for Features {}

#[repr(transparent)]
#[derive(Default)]
pub struct Properties(pub arm::Properties);

// SAFETY: `vk.xml` says that it extends that.
unsafe impl vk::ExtendsPhysicalDeviceProperties2 for Properties {}

pub const OPT_IN: vk::PipelineCreateFlags2KHR =
    vk::PipelineCreateFlags2KHR::from_raw(arm::PIPELINE_CREATE_2_INSTRUMENT_SHADERS);

pub fn opt_in() -> vk::PipelineCreateFlags2CreateInfoKHR<'static> {
    vk::PipelineCreateFlags2CreateInfoKHR::default().flags(OPT_IN)
}

/// A compute pipeline that opts in.
pub fn compute(gpu: &Gpu, layout: &Layout, shader: &Spirv) -> Pipeline {
    gpu.compute_with(layout, shader, |info| {
        gpu.create_compute(info.push_next(&mut opt_in()))
    })
}

/// A graphics pipeline that opts in.
pub fn graphics(gpu: &Gpu, target: &Target, shaders: &[&Spirv]) -> Pipeline {
    let state = Graphics {
        shaders,
        ..Default::default()
    };
    gpu.graphics_with(&gpu.layout(&[]), target, state, |info| {
        gpu.create_graphics(info.push_next(&mut opt_in()))
    })
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Block {
    pub header: MetricDataHeader,
    pub values: [u64; Metric::COUNT],
}

impl Block {
    pub fn get(&self, metric: Metric) -> u64 {
        self.values[metric.id() as usize]
    }
}

/// The sums of a metric by result index and stage.
pub fn totals(blocks: &[Block], metric: Metric) -> Vec<(u32, vk::ShaderStageFlags, u64)> {
    let mut sums = BTreeMap::<_, u64>::new();
    for block @ Block { header, .. } in blocks {
        *sums
            .entry((header.result_index, header.stages))
            .or_default() += block.get(metric);
    }
    let row = |((index, stages), sum)| (index, vk::ShaderStageFlags::from_raw(stages), sum);
    sums.into_iter().map(row).collect()
}

fn raw(handle: impl Handle) -> Dispatchable {
    ptr::with_exposed_provenance_mut(handle.as_raw() as usize)
}

/// # Safety
/// `F` is the type of the command.
unsafe fn command<F>(gpu: &Gpu, name: &CStr) -> F {
    // SAFETY: the caller's promise.
    unsafe {
        let found = (gpu.instance).get_device_proc_addr(gpu.device.handle(), name.as_ptr());
        transmute_copy(&found.expect("the device has the command"))
    }
}

/// # Safety
/// As for [`command`].
unsafe fn of_instance<F>(gpu: &Gpu, name: &CStr) -> F {
    // SAFETY: the caller's promise.
    unsafe {
        let found = (gpu.entry).get_instance_proc_addr(gpu.instance.handle(), name.as_ptr());
        transmute_copy(&found.expect("the instance has the command"))
    }
}

/// Fills `out`, or only counts if it is empty. Returns the result and the count.
pub fn metrics(gpu: &Gpu, out: &mut [arm::MetricDescription]) -> (vk::Result, u32) {
    let name = c"vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM";
    let mut count = out.len() as u32;
    let out = out.first_mut().map_or(ptr::null_mut(), ptr::from_mut);
    // SAFETY: that is the command's type, and `out` has room for `count`.
    unsafe {
        let enumerate: arm::EnumerateMetrics = of_instance(gpu, name);
        let result = enumerate(raw(gpu.physical), &mut count, out);
        (vk::Result::from_raw(result), count)
    }
}

/// An instrumentation object, which is destroyed when dropped.
pub struct Object<'a> {
    pub gpu: &'a Gpu,
    pub handle: Instrumentation,
}

impl<'a> Object<'a> {
    pub fn new(gpu: &'a Gpu) -> Self {
        let (info, mut handle) = (arm::CreateInfo::default(), Instrumentation::default());
        // SAFETY: that is the command's type.
        let result = unsafe {
            let create: arm::Create = command(gpu, c"vkCreateShaderInstrumentationARM");
            create(raw(gpu.device.handle()), &info, ptr::null(), &mut handle)
        };
        assert!(result == 0 && handle != Instrumentation::default());
        Self { gpu, handle }
    }

    pub fn begin(&self, commands: &Commands) {
        // SAFETY: that is the command's type.
        unsafe {
            let begin: arm::CmdBegin = command(self.gpu, c"vkCmdBeginShaderInstrumentationARM");
            begin(raw(commands.handle), self.handle);
        }
    }

    /// Goes by way of the instance, as some programs' loaders do with every command.
    pub fn end(&self, commands: &Commands) {
        // SAFETY: that is the command's type.
        unsafe {
            let end: arm::CmdEnd = of_instance(self.gpu, c"vkCmdEndShaderInstrumentationARM");
            end(raw(commands.handle));
        }
    }

    /// Has the object active while `body` records.
    pub fn around<T>(&self, commands: &Commands, body: impl FnOnce() -> T) {
        self.begin(commands);
        body();
        self.end(commands);
    }

    /// Writes at most `count` blocks to `out`, if given. Returns the result and the new count.
    pub fn get(&self, mut count: u32, out: Option<&mut [Block]>, flags: u32) -> (vk::Result, u32) {
        let out = out.map_or(ptr::null_mut(), |out| out[..count as usize].as_mut_ptr());
        let device = raw(self.gpu.device.handle());
        // SAFETY: that is the command's type, and `out` has room for `count`.
        let result = unsafe {
            let get: arm::GetValues = command(self.gpu, c"vkGetShaderInstrumentationValuesARM");
            get(device, self.handle, &mut count, out.cast(), flags)
        };
        (vk::Result::from_raw(result), count)
    }

    /// Every block. They must come in the order that the specification gives.
    pub fn blocks(&self) -> Vec<Block> {
        let (result, count) = self.get(0, None, 0);
        assert_eq!(result, vk::Result::SUCCESS);
        let mut blocks = vec![Block::default(); count as usize];
        assert_eq!(self.get(count, Some(&mut blocks), 0), (result, count));
        let groups = blocks.chunk_by(|a, b| {
            let key = |h: MetricDataHeader| (h.result_index, h.result_sub_index, h.stages);
            key(a.header) == key(b.header)
        });
        let mut heads = Vec::new();
        for group in groups {
            assert!(group.is_sorted_by(|a, b| a.header < b.header), "{group:?}");
            let head = group[0].header;
            let key = ((head.result_index, head.result_sub_index), head.stages);
            assert!(!heads.contains(&key), "{key:?} is in two places");
            heads.push(key);
        }
        assert!(heads.is_sorted_by_key(|(indices, _)| indices), "{heads:?}");
        blocks
    }

    pub fn invocations(&self) -> Vec<(u32, vk::ShaderStageFlags, u64)> {
        totals(&self.blocks(), Metric::Invocations)
    }

    pub fn clear(&self) {
        // SAFETY: that is the command's type.
        unsafe {
            let clear: arm::ClearMetrics =
                command(self.gpu, c"vkClearShaderInstrumentationMetricsARM");
            clear(raw(self.gpu.device.handle()), self.handle);
        }
    }
}

impl Drop for Object<'_> {
    fn drop(&mut self) {
        // SAFETY: that is the command's type.
        unsafe {
            let destroy: arm::Destroy = command(self.gpu, c"vkDestroyShaderInstrumentationARM");
            destroy(raw(self.gpu.device.handle()), self.handle, ptr::null());
        }
    }
}

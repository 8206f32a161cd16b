//! A wgpu device with a tap on it. Copy this in place of `Adapter::request_device`.

use anyhow::{Context, Result};
use vktally_client::ash::vk;
use vktally_client::{Extension, Extensions, Meter, Profiler, Tap};

/// The queue family that wgpu uses.
const FAMILY: u32 = 0;

/// Opens the default adapter, with a tap of the counters that have these names.
pub fn open(counters: &[&str]) -> Result<(wgpu::Device, wgpu::Queue, Tap)> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let wanted = wgpu::DeviceDescriptor::default();
    // SAFETY: the device is made as wgpu would make it, with one more extension. wgpu owns it, and
    // records, submits and destroys through the tap's table alone.
    unsafe {
        let hal = adapter.as_hal::<wgpu::hal::api::Vulkan>();
        let hal = hal.context("the adapter is not a Vulkan one")?;
        let (entry, instance) = (
            hal.shared_instance().entry(),
            hal.shared_instance().raw_instance(),
        );
        let names = hal.required_device_extensions(wanted.required_features);
        let mut features = hal.physical_device_features(&names, wanted.required_features);
        let pointers = Vec::from_iter(names.iter().map(|name| name.as_ptr()));
        let queues = [vk::DeviceQueueCreateInfo::default()
            .queue_family_index(FAMILY)
            .queue_priorities(&[1.0])];
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&pointers);

        let extensions = Extensions::offered(instance, hal.raw_physical_device())?
            .only(&[Extension::PerformanceQuery])?;
        let device = extensions.create_device(instance, &features.add_to_device_create(info))?;
        let profiler = Profiler::new(entry, instance, &device, &extensions);
        let meter = Meter::new(
            &profiler,
            FAMILY,
            device.get_device_queue(FAMILY, 0),
            counters,
        )?;
        let (tap, tapped) = Tap::new(meter)?;

        let (features, limits) = (wanted.required_features, &wanted.required_limits);
        let hints = &wanted.memory_hints;
        let opened =
            hal.device_from_raw(tapped, None, &names, features, limits, hints, FAMILY, 0)?;
        let (device, queue) = adapter.create_device_from_hal(opened, &wanted)?;
        Ok((device, queue, tap))
    }
}

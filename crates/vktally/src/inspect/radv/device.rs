//! Opens RADV's device for the target. Nothing is destroyed: the process ends with its one response.

use std::ffi::CStr;

use anyhow::{Context, Result};
use ash::{ext, khr, vk};

use super::machine::text;
use super::{Response, report};

/// Each is enabled if the target has it.
const EXTENSIONS: [&CStr; 8] = [
    khr::pipeline_executable_properties::NAME,
    khr::pipeline_library::NAME,
    ext::graphics_pipeline_library::NAME,
    ext::mesh_shader::NAME,
    khr::deferred_host_operations::NAME,
    khr::acceleration_structure::NAME,
    khr::ray_tracing_pipeline::NAME,
    khr::ray_query::NAME,
];

pub struct Gpu {
    pub instance: ash::Instance,
    pub driver: String,
    pub limits: vk::PhysicalDeviceLimits,
    handle: vk::PhysicalDevice,
    extensions: Vec<&'static CStr>,
    /// Keeps the loader loaded.
    _entry: ash::Entry,
}

impl Gpu {
    /// The environment has chosen the chip. Its name is checked, because a Mesa that ignores the
    /// choice would give the figures of a real GPU instead.
    pub fn find(target: &str) -> Result<Self, Response> {
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let reports = [ext::debug_report::NAME.as_ptr()];
        let info = vk::InstanceCreateInfo::default()
            .application_info(&application)
            .enabled_extension_names(&reports);
        // SAFETY: this loads the system's loader. The handles are the instance's, and chains are
        // queried only of devices with Vulkan 1.2.
        unsafe {
            let entry = ash::Entry::load().map_err(|_| Response::NoLoader)?;
            let instance = (entry.create_instance(&info, None)).or(Err(Response::NoDevice))?;
            for handle in instance.enumerate_physical_devices().unwrap_or_default() {
                let properties = instance.get_physical_device_properties(handle);
                let name = text(properties.device_name_as_c_str()).to_lowercase();
                if properties.api_version < vk::API_VERSION_1_2
                    || !name.contains(&format!("radv {target})"))
                {
                    continue;
                }
                let mut driver = vk::PhysicalDeviceDriverProperties::default();
                let mut chain = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
                instance.get_physical_device_properties2(handle, &mut chain);
                let offered = instance.enumerate_device_extension_properties(handle);
                let offered = offered.unwrap_or_default();
                let is_offered = |name: &&CStr| {
                    (offered.iter()).any(|it| it.extension_name_as_c_str() == Ok(name))
                };
                report::log_messages(&entry, &instance);
                return Ok(Self {
                    driver: text(driver.driver_info_as_c_str()),
                    limits: properties.limits,
                    handle,
                    extensions: EXTENSIONS.into_iter().filter(is_offered).collect(),
                    instance,
                    _entry: entry,
                });
            }
        }
        Err(Response::NoDevice)
    }

    pub fn has(&self, extension: &CStr) -> bool {
        self.extensions.contains(&extension)
    }

    /// A device with every feature but robust access, which would add checks to the code.
    pub fn open(&self) -> Result<ash::Device> {
        let mut v11 = vk::PhysicalDeviceVulkan11Features::default();
        let mut v12 = vk::PhysicalDeviceVulkan12Features::default();
        let mut v13 = vk::PhysicalDeviceVulkan13Features::default();
        let mut executables = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default();
        let mut libraries = vk::PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT::default();
        let mut meshes = vk::PhysicalDeviceMeshShaderFeaturesEXT::default();
        let mut structures = vk::PhysicalDeviceAccelerationStructureFeaturesKHR::default();
        let mut rays = vk::PhysicalDeviceRayTracingPipelineFeaturesKHR::default();
        let mut queries = vk::PhysicalDeviceRayQueryFeaturesKHR::default();
        let mut features = vk::PhysicalDeviceFeatures2::default()
            .push_next(&mut v11)
            .push_next(&mut v12)
            .push_next(&mut executables);
        let optional: [(_, &mut dyn vk::ExtendsPhysicalDeviceFeatures2); 5] = [
            (ext::graphics_pipeline_library::NAME, &mut libraries),
            (ext::mesh_shader::NAME, &mut meshes),
            (khr::acceleration_structure::NAME, &mut structures),
            (khr::ray_tracing_pipeline::NAME, &mut rays),
            (khr::ray_query::NAME, &mut queries),
        ];
        for (_, structure) in optional.into_iter().filter(|(name, _)| self.has(name)) {
            features = features.push_next(structure);
        }
        // SAFETY: the handle is the instance's, and the chain holds only what the device knows.
        unsafe {
            (self.instance).get_physical_device_features2(self.handle, &mut features);
            let mut chain = vk::PhysicalDeviceFeatures2::default().push_next(&mut v13);
            (self.instance).get_physical_device_features2(self.handle, &mut chain);
        }
        features.features.robust_buffer_access = vk::FALSE;
        v13.robust_image_access = vk::FALSE;
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let names: Vec<_> = self.extensions.iter().map(|name| name.as_ptr()).collect();
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&names)
            .push_next(&mut features)
            .push_next(&mut v13);
        // SAFETY: all that `info` points to outlives the call.
        let device = unsafe { self.instance.create_device(self.handle, &info, None) };
        device.context("RADV cannot open a device for this target")
    }
}

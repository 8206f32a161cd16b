//! The device, its queue, and the lifetime and names of everything made on it.

use anyhow::{Context, Result};
use ash::ext::debug_utils;
use ash::{Device, Entry, Instance, vk};
use std::cell::RefCell;
use std::ffi::{CStr, CString};

type Destructor = Box<dyn FnOnce(&Device)>;

pub struct Gpu {
    pub name: String,
    pub device: Device,
    pub memory: vk::PhysicalDeviceMemoryProperties,
    family: u32,
    debug: debug_utils::Device,
    owned: RefCell<Vec<Destructor>>,
    instance: Instance,
    _loader: Entry,
}

impl Gpu {
    /// Opens a real GPU if there is one, and a CPU driver otherwise.
    pub fn open() -> Result<Self> {
        const NO_DRIVER: &str = "no Vulkan 1.1 driver; install mesa-vulkan-drivers";
        let app = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
        let extensions = [debug_utils::NAME.as_ptr()];
        let info = vk::InstanceCreateInfo::default()
            .application_info(&app)
            .enabled_extension_names(&extensions);
        // SAFETY: the loader outlives the instance, and the instance the device.
        unsafe {
            let loader = Entry::load().context("no Vulkan loader; install libvulkan1")?;
            let instance = loader.create_instance(&info, None).context(NO_DRIVER)?;
            let (physical, family) = choose(&instance).context(NO_DRIVER)?;
            let queues = [vk::DeviceQueueCreateInfo::default()
                .queue_family_index(family)
                .queue_priorities(&[1.0])];
            let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
            let device = instance.create_device(physical, &info, None)?;
            let properties = instance.get_physical_device_properties(physical);
            Ok(Self {
                name: properties.device_name_as_c_str()?.to_string_lossy().into(),
                memory: instance.get_physical_device_memory_properties(physical),
                debug: debug_utils::Device::new(&instance, &device),
                owned: RefCell::default(),
                family,
                device,
                instance,
                _loader: loader,
            })
        }
    }

    /// Gives an object a debug name, and destroys it with the device.
    ///
    /// # Safety
    /// `object` was made on this device, and nothing else destroys it.
    pub unsafe fn own<H: vk::Handle + Copy + 'static>(
        &self,
        name: &str,
        object: H,
        destroy: unsafe fn(&Device, H, Option<&vk::AllocationCallbacks>),
    ) -> Result<H> {
        // SAFETY: `drop` runs this once, on an idle device.
        self.owned.borrow_mut().push(Box::new(move |device| unsafe {
            destroy(device, object, None)
        }));
        let name = CString::new(name)?;
        let info = vk::DebugUtilsObjectNameInfoEXT::default()
            .object_handle(object)
            .object_name(&name);
        // SAFETY: the caller vouches for the object.
        unsafe { self.debug.set_debug_utils_object_name(&info)? };
        Ok(object)
    }

    /// Records one command buffer, submits it and waits for it.
    ///
    /// # Safety
    /// `record` records valid commands.
    pub unsafe fn submit(&self, record: impl FnOnce(vk::CommandBuffer)) -> Result<()> {
        let device = &self.device;
        // SAFETY: the pool lives until the queue is idle.
        unsafe {
            let info = vk::CommandPoolCreateInfo::default().queue_family_index(self.family);
            let pool = device.create_command_pool(&info, None)?;
            let info = vk::CommandBufferAllocateInfo::default()
                .command_pool(pool)
                .command_buffer_count(1);
            let buffers = device.allocate_command_buffers(&info)?;
            device.begin_command_buffer(buffers[0], &vk::CommandBufferBeginInfo::default())?;
            record(buffers[0]);
            device.end_command_buffer(buffers[0])?;
            let queue = device.get_device_queue(self.family, 0);
            let submit = vk::SubmitInfo::default().command_buffers(&buffers);
            device.queue_submit(queue, &[submit], vk::Fence::null())?;
            device.queue_wait_idle(queue)?;
            device.destroy_command_pool(pool, None);
        }
        Ok(())
    }

    /// Puts a debug label around the commands that `record` records.
    ///
    /// # Safety
    /// `commands` is being recorded.
    pub unsafe fn label(&self, commands: vk::CommandBuffer, name: &CStr, record: impl FnOnce()) {
        let label = vk::DebugUtilsLabelEXT::default().label_name(name);
        // SAFETY: the caller vouches for the command buffer.
        unsafe {
            self.debug.cmd_begin_debug_utils_label(commands, &label);
            record();
            self.debug.cmd_end_debug_utils_label(commands);
        }
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // SAFETY: `submit` leaves the device idle, and objects go before what they were made from.
        unsafe {
            self.owned
                .take()
                .into_iter()
                .rev()
                .for_each(|destroy| destroy(&self.device));
            self.device.destroy_device(None);
            self.instance.destroy_instance(None);
        }
    }
}

/// The best device, and a queue family of it that can both draw and dispatch.
fn choose(instance: &Instance) -> Option<(vk::PhysicalDevice, u32)> {
    let needed = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
    // SAFETY: these are queries of a live instance.
    unsafe {
        let devices = instance.enumerate_physical_devices().ok()?;
        let ranked = devices.into_iter().filter_map(|physical| {
            let properties = instance.get_physical_device_properties(physical);
            let families = instance.get_physical_device_queue_family_properties(physical);
            let family = families
                .iter()
                .position(|family| family.queue_flags.contains(needed))?;
            let rank = match properties.device_type {
                vk::PhysicalDeviceType::DISCRETE_GPU => 0,
                vk::PhysicalDeviceType::CPU => 2,
                _ => 1,
            };
            (properties.api_version >= vk::API_VERSION_1_1)
                .then_some((rank, (physical, family as u32)))
        });
        ranked
            .min_by_key(|(rank, _)| *rank)
            .map(|(_, choice)| choice)
    }
}

//! Creates the instance and the device that a program asks for.

use std::ffi::{CStr, c_char, c_void};
use std::fmt;
use std::sync::Mutex;

use ash::{ext, vk};

use super::Gpu;

const VALIDATION: &CStr = c"VK_LAYER_KHRONOS_validation";

/// The queue family of the imitation `discrete` that has compute and transfers, but no graphics.
pub const COMPUTE_FAMILY: u32 = 1;
/// Its family that has only transfers.
pub const TRANSFER_FAMILY: u32 = 2;
/// Its family that has only video decoding, and so no transfers.
pub const VIDEO_FAMILY: u32 = 3;

/// What a program asks of Vulkan. The default is Vulkan 1.1 with no features and no validation.
pub struct Setup {
    minor: u32,
    validated: bool,
    queues: usize,
    families: Vec<u32>,
    /// The oldest validation layer that can judge the program.
    validator: u32,
    extensions: Vec<&'static CStr>,
    layer_settings: Vec<(&'static CStr, &'static CStr)>,
    core: Option<vk::PhysicalDeviceFeatures>,
    chain: Vec<Box<dyn vk::ExtendsDeviceCreateInfo>>,
}

impl fmt::Debug for Setup {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(
            formatter,
            "Vulkan 1.{} with {:?}",
            self.minor, self.extensions
        )
    }
}

impl Default for Setup {
    fn default() -> Self {
        Self::vulkan(1)
    }
}

impl Setup {
    /// A Vulkan 1.`minor` program.
    pub fn vulkan(minor: u32) -> Self {
        Self {
            minor,
            validated: false,
            queues: 1,
            families: Vec::new(),
            validator: 0,
            extensions: Vec::new(),
            layer_settings: Vec::new(),
            core: None,
            chain: Vec::new(),
        }
    }

    /// Enables the Khronos validation layer, with synchronization validation. The loader puts a
    /// program's own layers below those that the environment names, so below ours.
    pub fn validated(self) -> Self {
        Self {
            validated: true,
            ..self
        }
    }

    /// The program uses extensions that validation layers before 1.4 do not know, and whose handles
    /// they would not unwrap. It is validated on lavapipe 26, which comes with a newer one.
    pub fn needs_validation_1_4(self) -> Self {
        Self {
            validator: self.validator.max(vk::make_api_version(0, 1, 4, 0)),
            ..self
        }
    }

    /// Keeps the validation layer out: the program uses what the fake layer makes up, or breaks a
    /// rule on purpose.
    pub fn unvalidated(self) -> Self {
        Self {
            validator: u32::MAX,
            ..self
        }
    }

    /// Asks for several queues of family 0, which only the fake layer has.
    pub fn queues(self, queues: usize) -> Self {
        Self { queues, ..self }
    }

    /// Also asks for a queue of each of these families, for [`Gpu::run_on`].
    pub fn families(mut self, families: &[u32]) -> Self {
        self.families.extend(families);
        self
    }

    /// Enables a device extension.
    pub fn extension(mut self, name: &'static CStr) -> Self {
        self.extensions.push(name);
        self
    }

    /// Gives our layer a setting through `VK_EXT_layer_settings`.
    pub fn layer_setting(mut self, key: &'static CStr, text: &'static CStr) -> Self {
        self.layer_settings.push((key, text));
        self.needs_validation_1_4()
    }

    /// Sets `pEnabledFeatures`.
    pub fn features(self, features: vk::PhysicalDeviceFeatures) -> Self {
        Self {
            core: Some(features),
            ..self
        }
    }

    /// Puts a structure at the front of the device's `pNext` chain.
    pub fn chain(mut self, structure: impl vk::ExtendsDeviceCreateInfo + 'static) -> Self {
        self.chain.push(Box::new(structure));
        self
    }

    fn instance(&self, entry: &ash::Entry) -> ash::Instance {
        let version = vk::make_api_version(0, 1, self.minor, 0);
        let application = vk::ApplicationInfo::default().api_version(version);
        let layers = [VALIDATION.as_ptr()];
        let mut extensions = vec![ext::debug_utils::NAME.as_ptr()];
        let mut messenger = messenger_info();
        let mut checks = vk::ValidationFeaturesEXT::default()
            .enabled_validation_features(&[
                vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION,
            ])
            .disabled_validation_features(&[
                vk::ValidationFeatureDisableEXT::SHADER_VALIDATION_CACHE,
            ]);
        let mut info = vk::InstanceCreateInfo::default().application_info(&application);
        if self.validated && validation_version(entry) >= self.validator {
            extensions.push(ext::validation_features::NAME.as_ptr());
            info = info
                .enabled_layer_names(&layers)
                .push_next(&mut checks)
                .push_next(&mut messenger);
        }
        let texts = Vec::from_iter(self.layer_settings.iter().map(|(_, text)| text.as_ptr()));
        let setting = |((key, _), text): (&(&CStr, _), &*const c_char)| vk::LayerSettingEXT {
            p_layer_name: c"VK_LAYER_VKTALLY_profiler".as_ptr(),
            p_setting_name: key.as_ptr(),
            ty: vk::LayerSettingTypeEXT::STRING,
            value_count: 1,
            p_values: std::ptr::from_ref(text).cast(),
            ..Default::default()
        };
        let settings = Vec::from_iter(self.layer_settings.iter().zip(&texts).map(setting));
        let mut settings_info = vk::LayerSettingsCreateInfoEXT::default().settings(&settings);
        if !settings.is_empty() {
            info = info.push_next(&mut settings_info);
        }
        // SAFETY: `info` borrows all that it points to.
        unsafe { entry.create_instance(&info.enabled_extension_names(&extensions), None) }
            .expect("vkCreateInstance")
    }

    fn device(mut self, instance: &ash::Instance, physical: vk::PhysicalDevice) -> ash::Device {
        // The validation layer knows only of the families that the program has asked about.
        // SAFETY: the physical device belongs to the instance.
        unsafe { instance.get_physical_device_queue_family_properties(physical) };
        let priorities = vec![1.0; self.queues];
        let first = vk::DeviceQueueCreateInfo::default().queue_priorities(&priorities);
        let other = |&family: &u32| first.queue_family_index(family).queue_priorities(&[1.0]);
        let queues = Vec::from_iter([first].into_iter().chain(self.families.iter().map(other)));
        let extensions: Vec<_> = self.extensions.iter().map(|name| name.as_ptr()).collect();
        let mut info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions);
        if let Some(core) = &self.core {
            info = info.enabled_features(core);
        }
        for structure in &mut self.chain {
            info = info.push_next(structure.as_mut());
        }
        // SAFETY: `info` borrows all that it points to.
        unsafe { instance.create_device(physical, &info, None) }.expect("vkCreateDevice")
    }
}

impl Gpu {
    /// Opens the first device of the driver that the environment selects.
    pub fn new(setup: Setup) -> Self {
        // SAFETY: the library is the system's Vulkan loader, and `entry` keeps it loaded.
        let entry = unsafe { ash::Entry::load() }.expect("the Vulkan loader is installed");
        let instance = setup.instance(&entry);
        let debug_utils = ext::debug_utils::Instance::new(&entry, &instance);
        // SAFETY: the instance is alive and has the extension.
        let (messenger, physical) = unsafe {
            (
                debug_utils
                    .create_debug_utils_messenger(&messenger_info(), None)
                    .unwrap(),
                instance
                    .enumerate_physical_devices()
                    .expect("a Vulkan device")[0],
            )
        };
        let device = setup.device(&instance, physical);
        Self {
            // SAFETY: the device was made with this queue.
            queue: Mutex::new(unsafe { device.get_device_queue(0, 0) }),
            debug_utils: ext::debug_utils::Device::new(&instance, &device),
            objects: Mutex::default(),
            buffers: Mutex::default(),
            entry,
            instance,
            physical,
            device,
            messenger,
        }
    }
}

fn validation_version(entry: &ash::Entry) -> u32 {
    // SAFETY: the call takes no arguments.
    let layers = unsafe { entry.enumerate_instance_layer_properties() }.unwrap();
    let layer = (layers.iter()).find(|layer| layer.layer_name_as_c_str() == Ok(VALIDATION));
    layer
        .expect("the validation layer is installed")
        .spec_version
}

fn messenger_info() -> vk::DebugUtilsMessengerCreateInfoEXT<'static> {
    use vk::{
        DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Type,
    };
    vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(Severity::WARNING | Severity::ERROR)
        .message_type(Type::VALIDATION)
        .pfn_user_callback(Some(print_message))
}

/// Prints each message as one line, `validation: ID: text`, so that it survives a crash.
unsafe extern "system" fn print_message(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    _: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the data and its strings are valid during the callback.
    let (id, text) = unsafe {
        (
            (*data).message_id_name_as_c_str(),
            (*data).message_as_c_str(),
        )
    };
    let [id, text] = [id, text].map(|part| part.unwrap_or_default().to_string_lossy());
    eprintln!("validation: {id}: {}", text.replace('\n', " "));
    vk::FALSE
}

//! Finds our state from the program's dispatchable handles.

use std::any::Any;
use std::cell::RefCell;
use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxHashSet;

use super::extension::{Extensions, Native};
use super::origin::Origin;

use crate::engine::Engine;
use crate::engine::collect::Family;
use crate::engine::record::{CommandBufferKind, Recorder};
use crate::engine::recording::BindPoint;
use crate::extensions::Emulation;
use crate::registry::{Recent, Registry};
use crate::settings::Settings;
use crate::trouble::{guard, lock};
use crate::vk::{self, DispatchableHandle};
use crate::vulkan::host_memory::Allocator;
use crate::vulkan::table::{DeviceTable, InstanceTable, Missing};
use crate::vulkan::{Commands, Driver, Live, Messengers, Physical};

/// By the loader's dispatch key, which an instance shares with its physical devices.
pub static INSTANCES: Registry<usize, Instance> = Registry::new();
/// By the loader's dispatch key, which a device shares with its queues and command buffers.
pub static DEVICES: Registry<usize, Device> = Registry::new();
pub static COMMAND_BUFFERS: Registry<vk::CommandBuffer, CommandBuffer> = Registry::new();

/// How many commands [`super::unknown`] can intercept.
pub const UNKNOWN_COMMANDS: usize = 32;

pub struct Instance {
    pub handle: vk::Instance,
    pub next: InstanceTable,
    pub next_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr,
    pub next_physical_proc_addr: Option<vk::layer::PFN_vkGetPhysicalDeviceProcAddr>,
    pub native: Native,
    pub allocator: Allocator,
    pub settings: Settings,
    /// The version that the next layer was asked for.
    pub api_version: u32,
    pub messengers: Arc<Messengers>,
}

pub struct Device {
    pub driver: Arc<Driver>,
    /// The next layer's command for each row of [`super::work`].
    pub work: Vec<vk::PFN_vkVoidFunction>,
    /// The next layer's command for each thunk of [`super::unknown`].
    pub unknown: [OnceLock<unsafe extern "system" fn()>; UNKNOWN_COMMANDS],
    pub next_proc_addr: vk::PFN_vkGetDeviceProcAddr,
    /// `None` if neither a capture nor an extension needs counts.
    pub engine: Option<Engine>,
    /// Those that the program enabled and we emulate.
    pub extensions: Extensions,
    pub messengers: Arc<Messengers>,
    pub pools: Registry<vk::CommandPool, Pool>,
    pub templates: Registry<vk::DescriptorUpdateTemplate, Template>,
    pub origins: Registry<vk::ShaderEXT, Origin>,
    pub steering: Steering,
    /// Of the render passes that use multiview, or read their depth as an input attachment.
    pub subpasses: Registry<vk::RenderPass, Vec<Subpass>>,
    /// The layouts whose generated commands push data where a slot's address goes.
    pub overwriting_layouts: Registry<vk::IndirectCommandsLayoutEXT, ()>,
    /// The family of each queue, in the order that the program listed them.
    pub queue_families: Vec<u32>,
    /// What each family of the physical device can do.
    pub family_flags: Vec<vk::QueueFlags>,
    /// The process that made it. A forked child inherits this state, but not the device.
    pub process: u32,
}

/// A descriptor update template for push descriptors.
pub struct Template {
    pub point: BindPoint,
    pub entries: Vec<vk::DescriptorUpdateTemplateEntry>,
}

/// The sources of shaders that we have fail, so that the program falls back on SPIR-V.
#[derive(Clone, Copy)]
pub struct Steering {
    /// Shader module identifiers.
    pub identifiers: bool,
    /// Pipeline and shader binaries. That costs the program its cache, so only a capture does it.
    pub binaries: bool,
}

impl Steering {
    pub fn new(settings: &Settings) -> Self {
        Self {
            identifiers: !settings.disabled.steering,
            binaries: !settings.disabled.steering && settings.counts(),
        }
    }
}

#[derive(Default, PartialEq)]
pub struct Subpass {
    pub view_mask: u32,
    /// The positions of the input attachments that are its depth and stencil attachment too.
    pub depth_inputs: Vec<u32>,
}

impl Subpass {
    /// `inputs` and `depth` are numbers of attachments.
    pub fn new(view_mask: u32, inputs: impl Iterator<Item = u32>, depth: Option<u32>) -> Self {
        let depth = depth.filter(|&depth| depth != vk::ATTACHMENT_UNUSED);
        let inputs = (0..).zip(inputs).filter(|&(_, input)| Some(input) == depth);
        Self {
            view_mask,
            depth_inputs: inputs.map(|(position, _)| position).collect(),
        }
    }
}

pub struct Pool {
    pub protected: bool,
    pub family: u32,
    pub command_buffers: Mutex<FxHashSet<vk::CommandBuffer>>,
}

pub struct CommandBuffer {
    pub device: Arc<Device>,
    pub buffer_kind: CommandBufferKind,
    /// Never contended: the program synchronises its command buffers.
    pub recorder: Mutex<Recorder>,
}

impl Instance {
    pub fn of(handle: Live<impl DispatchableHandle>) -> Option<Arc<Self>> {
        INSTANCES.get(handle.dispatch_key())
    }

    /// Runs `work` on a physical device and its instance.
    pub fn with<R>(
        handle: Live<vk::PhysicalDevice>,
        work: impl FnOnce(&Self, Physical) -> R,
    ) -> Option<R> {
        let instance = Self::of(handle)?;
        // SAFETY: the physical device has the dispatch key of this instance.
        let physical = unsafe { Physical::new(&instance.next, handle.handle()) };
        Some(work(&instance, physical))
    }
}

impl Device {
    /// The device of a device, queue or command buffer handle.
    pub fn of(handle: Live<impl DispatchableHandle>) -> Option<Arc<Self>> {
        DEVICES.get(handle.dispatch_key())
    }

    /// Runs `work` on the device of a handle.
    pub fn with<R: Missing>(
        handle: Live<impl DispatchableHandle>,
        work: impl FnOnce(&Arc<Self>) -> R,
    ) -> R {
        Self::of(handle).as_ref().map_or(R::MISSING, work)
    }

    pub fn next(&self) -> &DeviceTable {
        &self.driver.next
    }

    pub fn family(&self, index: u32) -> Family {
        let flags = self.family_flags.get(index as usize).copied();
        let flags = flags.unwrap_or_default();
        Family { index, flags }
    }

    /// The state of an extension, if the program enabled it and we emulate it.
    pub fn emulation<T: Emulation>(&self) -> Option<&T> {
        self.extensions
            .emulations()
            .find_map(|emulation| (emulation as &dyn Any).downcast_ref())
    }

    /// Runs `work` on the engine, if there is one, and contains its panics.
    pub fn track<R>(&self, doing: &str, work: impl FnOnce(&Engine) -> R) -> Option<R> {
        let engine = self.engine.as_ref()?;
        guard(doing, || work(engine))
    }
}

/// A call on a command buffer.
pub struct Call<'a> {
    pub device: &'a Device,
    pub state: Option<&'a CommandBuffer>,
    commands: Commands<'a>,
}

impl Call<'_> {
    /// Runs `work` for a call on a command buffer. A thread that stays with one command buffer takes
    /// no shared lock.
    #[inline]
    pub fn with<R: Missing>(live: Live<vk::CommandBuffer>, work: impl FnOnce(Call) -> R) -> R {
        thread_local! {
            static RECENT: RefCell<Recent<vk::CommandBuffer, CommandBuffer>> = RefCell::default();
        }
        let (handle, mut work) = (live.handle(), Some(work));
        let mut run = |state: Option<&Arc<CommandBuffer>>, device: &Device| {
            // SAFETY: the command buffer is of this device, and this thread's alone while it is `Live`.
            let commands = unsafe { Commands::new(&device.driver, handle) };
            let call = Call {
                device,
                state: state.map(Arc::as_ref),
                commands,
            };
            work.take().map(|work| work(call))
        };
        // Static destructors call us after thread-locals are gone.
        let result = RECENT.try_with(|recent| {
            let mut recent = recent.try_borrow_mut().ok()?;
            let state = COMMAND_BUFFERS.get_recent(&mut recent, handle)?;
            run(Some(state), &state.device)
        });
        let otherwise = || run(COMMAND_BUFFERS.get(handle).as_ref(), &*Device::of(live)?);
        (result.ok().flatten().or_else(otherwise)).unwrap_or(R::MISSING)
    }

    #[inline]
    pub fn next(&self) -> &DeviceTable {
        self.device.next()
    }

    /// The bind points that `stages` mean on this device.
    pub fn bind_points(&self, stages: vk::ShaderStageFlags) -> impl Iterator<Item = BindPoint> {
        let known = self
            .device
            .engine
            .as_ref()
            .map(|engine| engine.shaders.stages());
        BindPoint::of_stages(stages & known.unwrap_or_default())
    }

    /// Runs `work` on the recorder. After a panic, the rest of the recording runs uncounted.
    #[inline]
    pub fn track<R>(&self, work: impl FnOnce(&mut Recorder, &Engine, Commands) -> R) -> Option<R> {
        const DOING: &str = "following a command buffer";
        let engine = self.device.engine.as_ref()?;
        let mut recorder = lock(&self.state?.recorder);
        let result = guard(DOING, || work(&mut recorder, engine, self.commands));
        if result.is_none() {
            guard(DOING, || recorder.stop_counting(engine, self.commands));
        }
        result
    }
}

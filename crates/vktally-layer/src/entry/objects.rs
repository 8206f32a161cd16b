//! Finds our state from the program's dispatchable handles.

use std::any::Any;
use std::cell::RefCell;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashSet;

use super::descriptor::Template;
use super::extension::{Extensions, Native};
use super::render_pass::Subpass;
use super::shader_binary::Origin;
use super::steering::Steering;
use super::unknown::UnknownTable;
use super::work::WorkTable;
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
use crate::vulkan::{Commands, Driver, Messengers};

/// By the loader's dispatch key, which an instance shares with its physical devices.
pub static INSTANCES: Registry<usize, Instance> = Registry::new();
/// By the loader's dispatch key, which a device shares with its queues and command buffers.
pub static DEVICES: Registry<usize, Device> = Registry::new();
pub static COMMAND_BUFFERS: Registry<vk::CommandBuffer, CommandBuffer> = Registry::new();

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
    pub work: WorkTable,
    pub unknown: UnknownTable,
    pub next_proc_addr: vk::PFN_vkGetDeviceProcAddr,
    /// `None` where nobody wants counts.
    pub engine: Option<Engine>,
    /// Those that the program enabled and we stand in for.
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
    /// # Safety
    /// `handle` is a live instance or physical device.
    pub unsafe fn of(handle: impl DispatchableHandle) -> Option<Arc<Self>> {
        // SAFETY: the caller's promise.
        INSTANCES.get(unsafe { handle.dispatch_key() })
    }
}

impl Device {
    /// # Safety
    /// `handle` is a live device, queue or command buffer.
    pub unsafe fn of(handle: impl DispatchableHandle) -> Option<Arc<Self>> {
        // SAFETY: the caller's promise.
        DEVICES.get(unsafe { handle.dispatch_key() })
    }

    pub fn next(&self) -> &DeviceTable {
        &self.driver.next
    }

    pub fn family(&self, index: u32) -> Family {
        let flags = self.family_flags.get(index as usize).copied();
        let flags = flags.unwrap_or_default();
        Family { index, flags }
    }

    /// Our side of an extension, if we stand in for the driver's.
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

/// Runs `work` on the device of a handle.
///
/// # Safety
/// As for [`Device::of`].
pub unsafe fn with_device<R: Missing>(
    handle: impl DispatchableHandle,
    work: impl FnOnce(&Arc<Device>) -> R,
) -> R {
    // SAFETY: the caller's promise.
    unsafe { Device::of(handle) }
        .as_ref()
        .map_or(R::MISSING, work)
}

/// A call on a command buffer.
pub struct Call<'a> {
    pub device: &'a Device,
    pub state: Option<&'a CommandBuffer>,
    commands: Commands<'a>,
}

impl Call<'_> {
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

/// Runs `work` for a call on a command buffer. A thread that keeps to one takes no shared lock.
///
/// # Safety
/// `handle` is live, and this thread's alone.
#[inline]
pub unsafe fn with_command_buffer<R: Missing>(
    handle: vk::CommandBuffer,
    work: impl FnOnce(Call) -> R,
) -> R {
    thread_local! {
        static RECENT: RefCell<Recent<vk::CommandBuffer, CommandBuffer>> = RefCell::default();
    }
    let mut work = Some(work);
    let mut run = |state: Option<&Arc<CommandBuffer>>, device: &Device| {
        // SAFETY: the caller's promise.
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
    let otherwise = || {
        // SAFETY: the caller's promise.
        let device = unsafe { Device::of(handle) }?;
        run(COMMAND_BUFFERS.get(handle).as_ref(), &device)
    };
    (result.ok().flatten().or_else(otherwise)).unwrap_or(R::MISSING)
}

//! Makes lavapipe pass for a GPU that we do not have.
//!
//! The loader takes this library for the driver, so every layer sees the imitation, and the
//! validation layer holds vktally to its limits. `VKTALLY_FAKE_DRIVER` names the real driver's
//! library, and `VKTALLY_FAKE_GPU` one of [`GPUS`].

mod families;
mod identity;
mod memory;

use std::collections::BTreeMap;
use std::env;
use std::ffi::{CStr, CString, c_char, c_void};
use std::mem::transmute_copy;
use std::sync::{LazyLock, RwLock};

use crate::erased;
use crate::vk::{self, DriverId, PhysicalDeviceType as Type};

/// What a GPU's driver reports, as far as it matters to vktally.
struct Gpu {
    name: &'static str,
    vendor: u32,
    driver: DriverId,
    /// `vertexPipelineStoresAndAtomics`.
    vertex_stores: bool,
    /// A discrete card has the memory types of [`memory`] and the queues of [`families`].
    kind: Type,
}

#[rustfmt::skip]
const GPUS: [Gpu; 4] = [
    Gpu { name: "mali", vendor: 0x13b5, driver: DriverId::MESA_PANVK, vertex_stores: false, kind: Type::INTEGRATED_GPU },
    Gpu { name: "apple", vendor: 0x10005, driver: DriverId::MESA_HONEYKRISP, vertex_stores: false, kind: Type::INTEGRATED_GPU },
    Gpu { name: "adreno", vendor: 0x5143, driver: DriverId::MESA_TURNIP, vertex_stores: true, kind: Type::INTEGRATED_GPU },
    Gpu { name: "discrete", vendor: 0x1002, driver: DriverId::MESA_RADV, vertex_stores: true, kind: Type::DISCRETE_GPU },
];

impl Gpu {
    /// A discrete card has subgroup operations in every stage. Lavapipe runs them there too.
    fn more_subgroup_stages(&self) -> vk::ShaderStageFlags {
        match self.kind {
            Type::DISCRETE_GPU => vk::ShaderStageFlags::ALL,
            _ => vk::ShaderStageFlags::empty(),
        }
    }
}

static GPU: LazyLock<&Gpu> = LazyLock::new(|| {
    let name = env::var("VKTALLY_FAKE_GPU").expect("the name of a GPU");
    let gpu = GPUS.iter().find(|gpu| gpu.name == name);
    gpu.expect("a GPU that can be imitated")
});

type Command = unsafe extern "system" fn();

/// The real driver's commands that we wrap, by our wrapper's address. Lavapipe has the same ones
/// for every instance and device.
static REAL: RwLock<BTreeMap<usize, Command>> = RwLock::new(BTreeMap::new());

/// The real driver's command that `wrapper` stands for, which has the same type.
fn real<F: Copy>(wrapper: F) -> F {
    // SAFETY: `F` is a function pointer, and `wrap` has paired it with a command of its type.
    unsafe { transmute_copy(&REAL.read().unwrap()[&transmute_copy::<F, usize>(&wrapper)]) }
}

/// Our wrapper of a command that the real driver has, or else that command itself.
///
/// # Safety
/// `name` is a string.
unsafe fn wrap(name: *const c_char, command: vk::PFN_vkVoidFunction) -> vk::PFN_vkVoidFunction {
    // SAFETY: the caller's promise.
    let name = unsafe { CStr::from_ptr(name) }.to_str().ok()?;
    let (name, command) = (name.strip_suffix("KHR").unwrap_or(name), command?);
    let wrapper = match name {
        "vkGetDeviceProcAddr" => erased(get_device_proc_addr as _),
        _ if GPU.kind != Type::DISCRETE_GPU => identity::hook(name),
        _ => [identity::hook, memory::hook, families::hook]
            .iter()
            .find_map(|hook| hook(name)),
    };
    let Some(wrapper) = wrapper else {
        return Some(command);
    };
    REAL.write().unwrap().insert(wrapper as usize, command);
    Some(wrapper)
}

/// One of the real driver's exports.
///
/// # Safety
/// `F` is its type.
unsafe fn export<F>(name: &CStr) -> F {
    let path = CString::new(env::var("VKTALLY_FAKE_DRIVER").expect("a driver's path")).unwrap();
    // SAFETY: both are strings, and the caller's promise.
    unsafe {
        let library = libc::dlopen(path.as_ptr(), libc::RTLD_NOW);
        assert!(!library.is_null(), "cannot load {path:?}");
        transmute_copy::<*mut c_void, F>(&libc::dlsym(library, name.as_ptr()))
    }
}

/// The loader's way in. Up to version 6, it looks for the other entry points among our exports.
///
/// # Safety
/// The contract.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdNegotiateLoaderICDInterfaceVersion(
    version: &mut u32,
) -> vk::Result {
    type Negotiate = unsafe extern "system" fn(&mut u32) -> vk::Result;
    *version = (*version).min(6);
    // SAFETY: the contract.
    unsafe { export::<Negotiate>(c"vk_icdNegotiateLoaderICDInterfaceVersion")(version) }
}

/// # Safety
/// The contract.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdGetInstanceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the contract.
    unsafe {
        let find = export::<vk::PFN_vkGetInstanceProcAddr>(c"vk_icdGetInstanceProcAddr");
        wrap(name, find(instance, name))
    }
}

/// # Safety
/// The contract.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdGetPhysicalDeviceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the contract.
    unsafe {
        let find = export::<vk::PFN_vkGetInstanceProcAddr>(c"vk_icdGetPhysicalDeviceProcAddr");
        wrap(name, find(instance, name))
    }
}

unsafe extern "system" fn get_device_proc_addr(
    device: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    let find = real::<vk::PFN_vkGetDeviceProcAddr>(get_device_proc_addr);
    // SAFETY: the contract.
    unsafe { wrap(name, find(device, name)) }
}

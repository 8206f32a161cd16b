//! `pAllocator`, for the objects of the extensions.

use std::alloc::{self, Layout};
use std::collections::BTreeMap;
use std::ffi::{CStr, c_void};
use std::mem::{self, ManuallyDrop};
use std::ptr;
use std::sync::Mutex;
use std::thread::{self, ThreadId};

use vktally_abi::{EXTENSIONS, arm, gpa};
use vktally_tests::vk::{self, Handle};
use vktally_tests::{Driver, Gpu, ash, on_drivers};

use super::fixtures::with_both;
use super::gpa::kit::{Session, collatz_pipeline, counting, expected, raw, with_gpa};

on_drivers!([swiftshader, lavapipe22, lavapipe26]:
    comes_from_the_callbacks, falls_back_on_the_device_and_instance, is_not_used_once_freed);

/// An allocator that counts, can fail, and spoils what is freed instead of reusing it.
struct Heap(Mutex<Blocks>);

struct Blocks {
    live: BTreeMap<usize, usize>,
    /// How many more allocations succeed.
    allowance: usize,
    /// The scope and the thread of each allocation.
    made: Vec<(vk::SystemAllocationScope, ThreadId)>,
}

impl Heap {
    fn new(allowance: usize) -> Self {
        Self(Mutex::new(Blocks {
            live: BTreeMap::new(),
            allowance,
            made: Vec::new(),
        }))
    }

    fn callbacks(&self) -> vk::AllocationCallbacks<'_> {
        vk::AllocationCallbacks::default()
            .user_data(ptr::from_ref(self).cast_mut().cast())
            .pfn_allocation(Some(allocate))
            .pfn_reallocation(Some(reallocate))
            .pfn_free(Some(free))
    }

    fn live(&self) -> usize {
        self.0.lock().unwrap().live.len()
    }
}

/// # Safety
/// `heap` is the user data of [`Heap::callbacks`].
unsafe fn blocks<'a>(heap: *mut c_void) -> std::sync::MutexGuard<'a, Blocks> {
    // SAFETY: the caller's promise.
    unsafe { &*heap.cast::<Heap>() }.0.lock().unwrap()
}

unsafe extern "system" fn allocate(
    heap: *mut c_void,
    size: usize,
    alignment: usize,
    scope: vk::SystemAllocationScope,
) -> *mut c_void {
    // SAFETY: Vulkan passes the user data, and the layout is not empty.
    unsafe {
        let mut blocks = blocks(heap);
        let Some(allowance) = blocks.allowance.checked_sub(1) else {
            return ptr::null_mut();
        };
        let memory = alloc::alloc(Layout::from_size_align(size.max(1), alignment).unwrap());
        blocks.allowance = allowance;
        blocks.live.insert(memory.addr(), size);
        blocks.made.push((scope, thread::current().id()));
        memory.cast()
    }
}

unsafe extern "system" fn reallocate(
    heap: *mut c_void,
    old: *mut c_void,
    size: usize,
    alignment: usize,
    scope: vk::SystemAllocationScope,
) -> *mut c_void {
    // SAFETY: Vulkan passes the user data, and `old` is null or a live block.
    unsafe {
        let new = allocate(heap, size, alignment, scope);
        if !old.is_null() && !new.is_null() {
            ptr::copy_nonoverlapping(old, new, size.min(blocks(heap).live[&old.addr()]));
            free(heap, old);
        }
        new
    }
}

unsafe extern "system" fn free(heap: *mut c_void, memory: *mut c_void) {
    if !memory.is_null() {
        // SAFETY: Vulkan passes the user data, and the block has that size.
        unsafe {
            let size = blocks(heap).live.remove(&memory.addr());
            memory.write_bytes(0xdd, size.expect("a live block of this allocator"));
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Session,
    Instrumentation,
    QueryPool,
}

const KINDS: [Kind; 3] = [Kind::Session, Kind::Instrumentation, Kind::QueryPool];

/// Makes and destroys objects on a device that has the extensions.
struct Objects<'a>(&'a ash::Instance, &'a ash::Device);

impl Objects<'_> {
    /// # Safety
    /// `F` is the type of the command.
    unsafe fn command<F>(&self, name: &CStr) -> F {
        // SAFETY: the caller's promise.
        unsafe {
            mem::transmute_copy(
                &self
                    .0
                    .get_device_proc_addr(self.1.handle(), name.as_ptr())
                    .unwrap(),
            )
        }
    }

    fn create(&self, kind: Kind, heap: Option<&Heap>) -> Result<u64, vk::Result> {
        let callbacks = heap.map(Heap::callbacks);
        let allocator = callbacks.as_ref().map_or(ptr::null(), ptr::from_ref).cast();
        let (device, mut handle) = (raw(self.1.handle()), 0);
        let out = &raw mut handle;
        // SAFETY: those are the commands' types, and all that they are given outlives the call.
        let result = unsafe {
            match kind {
                Kind::Session => {
                    let create: gpa::CreateSession = self.command(c"vkCreateGpaSessionAMD");
                    create(device, &Default::default(), allocator, out.cast())
                }
                Kind::Instrumentation => {
                    let create: arm::Create = self.command(c"vkCreateShaderInstrumentationARM");
                    create(device, &Default::default(), allocator, out.cast())
                }
                Kind::QueryPool => {
                    let mut counters =
                        vk::QueryPoolPerformanceCreateInfoKHR::default().counter_indices(&[0]);
                    let info = vk::QueryPoolCreateInfo::default()
                        .query_type(vk::QueryType::PERFORMANCE_QUERY_KHR)
                        .query_count(1)
                        .push_next(&mut counters);
                    return (self.1.create_query_pool(&info, callbacks.as_ref()))
                        .map(Handle::as_raw);
                }
            }
        };
        vk::Result::from_raw(result).result_with_success(handle)
    }

    fn destroy(&self, kind: Kind, handle: u64, heap: Option<&Heap>) {
        let callbacks = heap.map(Heap::callbacks);
        let allocator = callbacks.as_ref().map_or(ptr::null(), ptr::from_ref).cast();
        let device = raw(self.1.handle());
        // SAFETY: those are the commands' types, and no pending work uses the object.
        unsafe {
            match kind {
                Kind::Session => {
                    let destroy: gpa::DestroySession = self.command(c"vkDestroyGpaSessionAMD");
                    destroy(device, gpa::Session(handle), allocator);
                }
                Kind::Instrumentation => {
                    let destroy: arm::Destroy = self.command(c"vkDestroyShaderInstrumentationARM");
                    destroy(device, arm::Instrumentation(handle), allocator);
                }
                Kind::QueryPool => {
                    (self.1).destroy_query_pool(Handle::from_raw(handle), callbacks.as_ref());
                }
            }
        }
    }
}

/// Each allocation fails in turn, until there are enough.
fn comes_from_the_callbacks(driver: &Driver) {
    let program = driver.program(with_both(with_gpa()), |gpu| {
        let objects = Objects(&gpu.instance, &gpu.device);
        for kind in KINDS {
            let try_with = |allowance| {
                let heap = Heap::new(allowance);
                let made = objects.create(kind, Some(&heap));
                match made {
                    Ok(handle) => {
                        assert!(allowance > 0 && heap.live() > 0, "{kind:?}");
                        objects.destroy(kind, handle, Some(&heap));
                    }
                    Err(error) => assert_eq!(error, vk::Result::ERROR_OUT_OF_HOST_MEMORY),
                }
                assert_eq!(heap.live(), 0, "{kind:?} with {allowance} allocations");
                let proper = (vk::SystemAllocationScope::OBJECT, thread::current().id());
                assert!(
                    heap.0
                        .lock()
                        .unwrap()
                        .made
                        .iter()
                        .all(|&made| made == proper)
                );
                made.is_ok()
            };
            assert!((0..10).any(try_with), "{kind:?}");
        }

        // The user data of the destroying call is the one that counts.
        for kind in KINDS {
            let (first, second) = (Heap::new(usize::MAX), Heap::new(0));
            let handle = objects.create(kind, Some(&first)).unwrap();
            second.0.lock().unwrap().live = mem::take(&mut first.0.lock().unwrap().live);
            objects.destroy(kind, handle, Some(&second));
            assert_eq!(second.live(), 0, "{kind:?}");
        }
    });
    program.exec();
}

/// A query pool's fallback is the driver's business, as its handle is the driver's.
fn falls_back_on_the_device_and_instance(driver: &Driver) {
    let program = driver.bare_program(|| {
        let [of_instance, of_device, of_object] = [(); 3].map(|()| Heap::new(usize::MAX));
        let live = || [&of_instance, &of_device, &of_object].map(Heap::live);
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let names = Vec::from_iter(EXTENSIONS.iter().map(|extension| extension.name.as_ptr()));
        // SAFETY: the infos borrow what they point to, and the heaps outlive the instance.
        unsafe {
            let entry = ash::Entry::load().unwrap();
            let info = vk::InstanceCreateInfo::default().application_info(&application);
            let instance = (entry.create_instance(&info, Some(&of_instance.callbacks()))).unwrap();
            let physical = instance.enumerate_physical_devices().unwrap()[0];
            let info = vk::DeviceCreateInfo::default()
                .queue_create_infos(&queues)
                .enabled_extension_names(&names);
            for (callbacks, parent) in [(None, 0), (Some(of_device.callbacks()), 1)] {
                let device = (instance.create_device(physical, &info, callbacks.as_ref())).unwrap();
                let objects = Objects(&instance, &device);
                for kind in [Kind::Session, Kind::Instrumentation] {
                    for (heap, user) in [(None, parent), (Some(&of_object), 2)] {
                        let before = live();
                        let handle = objects.create(kind, heap).unwrap();
                        let grown = (0..3).filter(|&index| live()[index] > before[index]);
                        assert_eq!(Vec::from_iter(grown), [user], "{kind:?}");
                        objects.destroy(kind, handle, heap);
                        assert_eq!(live(), before, "{kind:?}");
                    }
                }
                device.destroy_device(callbacks.as_ref());
            }
            instance.destroy_instance(Some(&of_instance.callbacks()));
        }
    });
    program.exec();
}

/// A copy session and a command buffer still refer to the session when it is destroyed.
fn is_not_used_once_freed(driver: &Driver) {
    let program = driver.program(with_gpa(), |gpu: &Gpu| {
        let (objects, heap) = (Objects(&gpu.instance, &gpu.device), Heap::new(usize::MAX));
        let handle = objects.create(Kind::Session, Some(&heap)).unwrap();
        let source = ManuallyDrop::new(Session {
            gpu,
            handle: gpa::Session(handle),
        });
        let pipeline = collatz_pipeline(gpu);
        gpu.run(|commands| {
            source.measure(commands, &[counting()], || {
                commands.bind(&pipeline).dispatch(3)
            });
        });
        assert_eq!(source.values(0), expected(&[3]));
        let copy = source.new_copy();
        gpu.run(|commands| copy.copy(commands));
        assert_eq!(copy.values(0), expected(&[3]));

        objects.destroy(Kind::Session, handle, Some(&heap));
        assert_eq!(heap.live(), 0);
        assert_eq!(copy.values(0), expected(&[3]));
    });
    program.exec();
}

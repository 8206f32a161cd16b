//! Our own buffers of counters.

use std::ops::Range;
use std::ptr;
use std::sync::Arc;

use super::descriptor::SlotSet;
use super::table::call;
use super::{Driver, Owned, Refused, SlotSetLayout, WINDOW, check};
use crate::vk;

/// Who uses a buffer most.
#[derive(Clone)]
pub enum Place {
    /// Shaders, which find it by its address or through a descriptor set.
    Device {
        addressed: bool,
        set_layout: Option<Arc<SlotSetLayout>>,
    },
    /// The host, which reads it.
    Host,
}

/// A mapped buffer of 64-bit counters, which start at zero.
pub struct Buffer {
    set: Option<SlotSet>,
    buffer: Owned<vk::Buffer>,
    _memory: Owned<vk::DeviceMemory>,
    mapped: *mut u64,
    len: usize,
    address: u64,
}

// SAFETY: the mapping is plain memory, and its users take turns on each range.
unsafe impl Send for Buffer {}
// SAFETY: as above.
unsafe impl Sync for Buffer {}

impl Buffer {
    pub fn new(driver: &Arc<Driver>, place: &Place, len: usize) -> Result<Self, Refused> {
        let (device, next) = (driver.handle, &driver.next);
        let (addressed, set_layout) = match place {
            Place::Device {
                addressed,
                set_layout,
            } => (*addressed, set_layout.as_deref()),
            Place::Host => (false, None),
        };
        // A descriptor's range must fit behind the last slot too.
        let buffer = create(driver, addressed, len + set_layout.map_or(0, |_| WINDOW))?;
        let mut needs = vk::MemoryRequirements::default();
        let mut mapped = ptr::null_mut();
        let info = vk::BufferDeviceAddressInfo {
            buffer: buffer.handle(),
            ..Default::default()
        };
        // SAFETY: the buffer and the memory are new and ours, and the memory is host-visible.
        let (memory, address) = unsafe {
            call!(
                next,
                vkGetBufferMemoryRequirements(device, buffer.handle(), &mut needs)
            );
            let memory = allocate(driver, place, addressed, needs)?;
            check(call!(
                next,
                vkBindBufferMemory(device, buffer.handle(), memory.handle(), 0)
            ))?;
            let flags = vk::MemoryMapFlags::empty();
            check(call!(
                next,
                vkMapMemory(
                    device,
                    memory.handle(),
                    0,
                    vk::WHOLE_SIZE,
                    flags,
                    &mut mapped
                )
            ))?;
            let address = addressed.then(|| call!(next, vkGetBufferDeviceAddress(device, &info)));
            (memory, address.unwrap_or(0))
        };
        let buffer = Self {
            set: set_layout
                .map(|layout| layout.set(buffer.handle()))
                .transpose()?,
            buffer,
            _memory: memory,
            mapped: mapped.cast(),
            len,
            address,
        };
        buffer.zero(0..len);
        Ok(buffer)
    }

    pub fn handle(&self) -> vk::Buffer {
        self.buffer.handle()
    }

    /// The device address of a counter.
    #[inline]
    pub fn address(&self, index: usize) -> u64 {
        self.address + 8 * index as u64
    }

    /// The descriptor set and the dynamic offset that lead to a counter.
    pub fn descriptor(&self, index: usize) -> Option<(vk::DescriptorSet, u32)> {
        Some((self.set.as_ref()?.handle, 8 * index as u32))
    }

    /// Zeroes counters that the device is not using.
    pub fn zero(&self, range: Range<usize>) {
        self.fill(range, 0);
    }

    /// Sets counters that the device is not using.
    pub fn fill(&self, range: Range<usize>, value: u64) {
        assert!(range.end <= self.len);
        // SAFETY: the range lies inside the mapping.
        range.for_each(|index| unsafe { self.mapped.add(index).write(value) });
    }

    /// Sets the first counters, before the device has seen the buffer.
    pub fn write(&mut self, values: &[u64]) {
        assert!(values.len() <= self.len);
        // SAFETY: the range lies inside the mapping, which `values` cannot borrow.
        unsafe { (self.mapped).copy_from_nonoverlapping(values.as_ptr(), values.len()) }
    }

    /// Copies counters. The device may be writing them, so each is read in one piece.
    pub fn read(&self, range: Range<usize>) -> Vec<u64> {
        assert!(range.start <= range.end && range.end <= self.len);
        // SAFETY: the range lies inside the mapping, which is coherent and was zeroed.
        let read = |index| unsafe { self.mapped.add(index).read_volatile() };
        range.map(read).collect()
    }
}

fn create(driver: &Arc<Driver>, addressed: bool, len: usize) -> Result<Owned<vk::Buffer>, Refused> {
    use vk::BufferUsageFlags as Usage;
    let mut usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::STORAGE_BUFFER;
    usage.set(Usage::SHADER_DEVICE_ADDRESS, addressed);
    let info = vk::BufferCreateInfo {
        size: 8 * len as u64,
        usage,
        // Any queue may use it next, with no transfer of ownership.
        sharing_mode: match driver.families.len() {
            0 | 1 => vk::SharingMode::EXCLUSIVE,
            _ => vk::SharingMode::CONCURRENT,
        },
        queue_family_index_count: driver.families.len() as u32,
        queue_family_indices: driver.families.as_ptr(),
        ..Default::default()
    };
    // SAFETY: `info` points at the driver's list of families.
    unsafe {
        driver.own(|out| {
            call!(
                driver.next,
                vkCreateBuffer(driver.handle, &info, ptr::null(), out)
            )
        })
    }
}

/// Allocates from the best type of mappable memory that has room.
fn allocate(
    driver: &Arc<Driver>,
    place: &Place,
    addressed: bool,
    needs: vk::MemoryRequirements,
) -> Result<Owned<vk::DeviceMemory>, Refused> {
    use vk::MemoryPropertyFlags as Flags;
    let flags_of = |index: u32| driver.memory.memory_types[index as usize].property_flags;
    let preferred = match place {
        Place::Device { .. } => Flags::DEVICE_LOCAL,
        Place::Host => Flags::HOST_CACHED,
    };
    let mut types: Vec<u32> = (0..driver.memory.memory_type_count)
        .filter(|&index| needs.memory_type_bits & (1 << index) != 0)
        .filter(|&index| flags_of(index).contains(Flags::HOST_VISIBLE | Flags::HOST_COHERENT))
        .filter(|&index| !flags_of(index).contains(Flags::DEVICE_COHERENT_AMD))
        .collect();
    types.sort_by_key(|&index| !flags_of(index).contains(preferred));

    let with_address = vk::MemoryAllocateFlagsInfo {
        flags: vk::MemoryAllocateFlags::DEVICE_ADDRESS,
        ..Default::default()
    };
    let try_type = |memory_type_index| {
        let info = vk::MemoryAllocateInfo {
            next: if addressed {
                ptr::from_ref(&with_address).cast()
            } else {
                ptr::null()
            },
            allocation_size: needs.size,
            memory_type_index,
            ..Default::default()
        };
        // SAFETY: `info` points at `with_address` or nothing.
        unsafe {
            driver.own(|out| {
                call!(
                    driver.next,
                    vkAllocateMemory(driver.handle, &info, ptr::null(), out)
                )
            })
        }
    };
    let none = Err(Refused(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
    (types.into_iter()).fold(none, |memory, index| memory.or_else(|_| try_type(index)))
}

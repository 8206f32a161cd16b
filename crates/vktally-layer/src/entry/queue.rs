//! Queues, submits and presents.

use std::borrow::Cow;
use std::ffi::c_void;
use std::{io, ptr};

use vktally_abi::Reason;

use super::command_buffer::recording_of;
use super::objects::{Device, with_device};
use super::{exit, extension, hooks};
use crate::engine::collect::{OurCommandBuffers, Readback, Submission};
use crate::engine::frames;
use crate::trouble::guard;
use crate::vk::{self, Handle};
use crate::vulkan::chain::Chain;
use crate::vulkan::raw;
use crate::vulkan::table::{DeviceTable, call};

hooks! {
    vkGetDeviceQueue: PFN_vkGetDeviceQueue = get_queue,
    vkGetDeviceQueue2: PFN_vkGetDeviceQueue2 = get_queue2,
    vkQueueSubmit: PFN_vkQueueSubmit = submit::<vk::SubmitInfo>,
    vkQueueSubmit2 | vkQueueSubmit2KHR: PFN_vkQueueSubmit2 = submit::<vk::SubmitInfo2>,
    vkQueuePresentKHR: PFN_vkQueuePresentKHR = present,
}

const DOING: &str = "following a submit";

fn add_queue(device: &Device, queue: vk::Queue, family: u32, index: u32) {
    let first = device.queue_families.iter().position(|&of| of == family);
    let number = first.unwrap_or(0) as u32 + index;
    device.track("noting a queue", |engine| {
        engine
            .collector
            .add_queue(queue, device.family(family), number)
    });
}

unsafe extern "system" fn get_queue(
    device: vk::Device,
    family: u32,
    index: u32,
    queue: *mut vk::Queue,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            call!(state.next(), vkGetDeviceQueue(device, family, index, queue));
            add_queue(state, *queue, family, index);
        });
    }
}

unsafe extern "system" fn get_queue2(
    device: vk::Device,
    info: *const vk::DeviceQueueInfo2,
    queue: *mut vk::Queue,
) {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            call!(state.next(), vkGetDeviceQueue2(device, info, queue));
            add_queue(
                state,
                *queue,
                (*info).queue_family_index,
                (*info).queue_index,
            );
        });
    }
}

unsafe extern "system" fn present(queue: vk::Queue, info: *const vk::PresentInfoKHR) -> vk::Result {
    frames::present();
    // SAFETY: the contract.
    unsafe {
        with_device(queue, |state| {
            state.track("following a present", |engine| engine.collector.presented());
            call!(state.next(), vkQueuePresentKHR(queue, info))
        })
    }
}

type Submit<T> = unsafe extern "system" fn(vk::Queue, u32, *const T, vk::Fence) -> vk::Result;

/// A kind of submit info.
trait Kind: Copy {
    /// How it lists a command buffer.
    type Item: Copy;
    /// What else a changed info points at.
    type Storage;

    fn command(next: &DeviceTable) -> Option<Submit<Self>>;

    fn next(&mut self) -> &mut *const c_void;

    fn items(&self) -> (*const Self::Item, u32);

    fn handle(item: &Self::Item) -> vk::CommandBuffer;

    fn item(handle: vk::CommandBuffer) -> Self::Item;

    /// Uses `items`, which must outlive the call, as must what is returned.
    ///
    /// # Safety
    /// `self` is valid.
    unsafe fn set_items(&mut self, items: &[Self::Item]) -> io::Result<Self::Storage>;
}

impl Kind for vk::SubmitInfo {
    type Item = vk::CommandBuffer;
    type Storage = Chain<'static>;

    fn command(next: &DeviceTable) -> Option<Submit<Self>> {
        next.vkQueueSubmit
    }

    fn next(&mut self) -> &mut *const c_void {
        &mut self.next
    }

    fn items(&self) -> (*const Self::Item, u32) {
        (self.command_buffers, self.command_buffer_count)
    }

    fn handle(item: &Self::Item) -> vk::CommandBuffer {
        *item
    }

    fn item(handle: vk::CommandBuffer) -> Self::Item {
        handle
    }

    unsafe fn set_items(&mut self, items: &[Self::Item]) -> io::Result<Self::Storage> {
        (self.command_buffers, self.command_buffer_count) = (items.as_ptr(), items.len() as u32);
        // SAFETY: the caller's promise.
        let mut chain = unsafe { Chain::new(self.next) };
        // It has a mask per command buffer, and says nothing on the single GPUs that we count on.
        chain.remove::<vk::DeviceGroupSubmitInfo>()?;
        self.next = chain.head();
        Ok(chain)
    }
}

impl Kind for vk::SubmitInfo2 {
    type Item = vk::CommandBufferSubmitInfo;
    type Storage = Vec<vk::SemaphoreSubmitInfo>;

    fn command(next: &DeviceTable) -> Option<Submit<Self>> {
        next.vkQueueSubmit2
    }

    fn next(&mut self) -> &mut *const c_void {
        &mut self.next
    }

    fn items(&self) -> (*const Self::Item, u32) {
        (self.command_buffer_infos, self.command_buffer_info_count)
    }

    fn handle(item: &Self::Item) -> vk::CommandBuffer {
        item.command_buffer
    }

    fn item(command_buffer: vk::CommandBuffer) -> Self::Item {
        vk::CommandBufferSubmitInfo {
            command_buffer,
            ..Default::default()
        }
    }

    unsafe fn set_items(&mut self, items: &[Self::Item]) -> io::Result<Self::Storage> {
        self.command_buffer_infos = items.as_ptr();
        self.command_buffer_info_count = items.len() as u32;
        let (first, count) = (
            self.signal_semaphore_infos,
            self.signal_semaphore_info_count,
        );
        // SAFETY: the caller's promise.
        let mut signals = unsafe { raw::slice(first, count) }.to_vec();
        // Whoever has seen a signal must find our commands finished too. A driver may always signal
        // at a later stage than it was asked to.
        for signal in &mut signals {
            signal.stage_mask = vk::PipelineStageFlags2::ALL_COMMANDS;
        }
        self.signal_semaphore_infos = signals.as_ptr();
        Ok(signals)
    }
}

/// The program's submit infos with our command buffers among theirs, and what they point at.
struct Extended<'a, T: Kind> {
    readback: Readback<'a>,
    /// `None` if one of them could not be changed.
    infos: Option<Vec<T>>,
    fence: Option<vk::Fence>,
    _storage: Vec<Changed<T>>,
}

/// What a changed submit info points at.
type Changed<T> = (Vec<<T as Kind>::Item>, io::Result<<T as Kind>::Storage>);

/// # Safety
/// `infos` are valid.
unsafe fn extend<'a, T: Kind>(mut readback: Readback<'a>, infos: &'a [T]) -> Extended<'a, T> {
    let (mut infos, mut storage) = (infos.to_vec(), Vec::new());
    for info in &mut infos {
        let (first, count) = info.items();
        let mut items = Vec::with_capacity(count as usize + 1);
        let mut unread = 0;
        let mut surround = |items: &mut Vec<T::Item>, ours: Option<OurCommandBuffers>| {
            if let Some(OurCommandBuffers { before, after }) = ours {
                items.splice(unread..unread, before.map(T::item));
                items.extend(after.map(T::item));
                unread = items.len();
            }
        };
        // SAFETY: the caller's promise.
        for item in unsafe { raw::slice(first, count) } {
            let ours = recording_of(T::handle(item)).and_then(|recording| readback.add(recording));
            items.push(*item);
            surround(&mut items, ours);
        }
        surround(&mut items, readback.read());
        if items.len() > count as usize {
            // SAFETY: the caller's promise.
            let rest = unsafe { info.set_items(&items) };
            storage.push((items, rest));
        }
    }
    Extended {
        fence: readback.seal(),
        readback,
        infos: (storage.iter().all(|(_, rest)| rest.is_ok())).then_some(infos),
        _storage: storage,
    }
}

unsafe extern "system" fn submit<T: Kind>(
    queue: vk::Queue,
    count: u32,
    infos: *const T,
    fence: vk::Fence,
) -> vk::Result {
    // SAFETY: the contract, by which the queue is ours for a second submit too.
    unsafe {
        with_device(queue, |state| {
            let Some(submit) = T::command(state.next()) else {
                return vk::Result::ERROR_DEVICE_LOST;
            };
            let mut own = Cow::from(raw::slice(infos, count));
            let _chains: Vec<_> = match state.extensions.is_empty() {
                true => Vec::new(),
                false => (own.to_mut().iter_mut())
                    .map(|info| extension::strip_submit(state, info.next()))
                    .collect(),
            };
            let Some(engine) =
                (state.engine.as_ref()).filter(|_| own.iter().any(|info| info.items().1 > 0))
            else {
                return submit(queue, count, own.as_ptr(), fence);
            };
            // The twins count even when we read nothing back, so their slots are not left zero.
            let without_us = || {
                let items = own
                    .iter()
                    .flat_map(|info| raw::slice(info.items().0, info.items().1));
                guard(DOING, || {
                    items
                        .filter_map(|item| recording_of(T::handle(item)))
                        .for_each(|of| of.invalidate())
                });
                submit(queue, count, own.as_ptr(), fence)
            };
            let extended = guard(DOING, || {
                Some(extend(engine.collector.readback(queue)?, &own))
            });
            let Some(Some(Extended {
                readback,
                infos,
                fence: ours,
                _storage,
            })) = extended
            else {
                engine.collector.missed_submit();
                return without_us();
            };

            // A submit has room for one fence, so ours follows alone if the program has its own.
            let (first, second) = match ours {
                Some(ours) if fence.is_null() => (ours, None),
                ours => (fence, ours),
            };
            let result = infos.map(|infos| submit(queue, count, infos.as_ptr(), first));
            let (result, submission) = match result {
                None => (without_us(), Submission::WithoutUs(Reason::NotReadBack)),
                // Such a failure changes nothing, and may be for our part alone.
                Some(
                    vk::Result::ERROR_OUT_OF_HOST_MEMORY | vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
                ) => (without_us(), Submission::WithoutUs(Reason::OutOfMemory)),
                Some(result @ vk::Result::SUCCESS)
                    if second.is_some_and(|ours| submit(queue, 0, ptr::null(), ours) != result) =>
                {
                    (result, Submission::Unfenced)
                }
                Some(result) => (result, Submission::Fenced),
            };
            guard(DOING, || match result {
                vk::Result::SUCCESS => readback.submitted(submission),
                // Whoever waits for its results must hear.
                vk::Result::ERROR_DEVICE_LOST => readback.submitted(Submission::DeviceLost),
                _ => readback.refused(),
            });
            exit::watch_late_submit();
            result
        })
    }
}

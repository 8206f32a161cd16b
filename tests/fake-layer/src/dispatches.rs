//! Tells which pipeline the driver runs, for a program that records on one thread.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::vk::{self, Handle};
use crate::{erased, next, rules};

static BOUND: AtomicU64 = AtomicU64::new(0);

pub fn hook(name: &str) -> vk::PFN_vkVoidFunction {
    match name {
        _ if !rules::has("dispatches") => None,
        "vkCmdBindPipeline" => erased(bind as _),
        "vkCmdDispatch" => erased(dispatch as _),
        _ => None,
    }
}

unsafe extern "system" fn bind(
    handle: vk::CommandBuffer,
    point: vk::PipelineBindPoint,
    pipeline: vk::Pipeline,
) {
    BOUND.store(pipeline.as_raw(), Relaxed);
    // SAFETY: the contract.
    unsafe { next::<vk::PFN_vkCmdBindPipeline>(c"vkCmdBindPipeline")(handle, point, pipeline) }
}

unsafe extern "system" fn dispatch(handle: vk::CommandBuffer, x: u32, y: u32, z: u32) {
    eprintln!("fake: dispatch of {}", BOUND.load(Relaxed));
    // SAFETY: the contract.
    unsafe { next::<vk::PFN_vkCmdDispatch>(c"vkCmdDispatch")(handle, x, y, z) }
}

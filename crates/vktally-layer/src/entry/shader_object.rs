//! Shader objects.

use std::ffi::c_void;
use std::hash::{DefaultHasher, Hasher};
use std::ptr;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::extension::opt_in;
use super::hooks;
use super::layout::widen;
use super::objects::{Device, with_command_buffer, with_device};
use super::shader::read_specialization;
use crate::engine::shaders::{Access, ObjectRequest, ShaderModule, StageSource};
use crate::engine::{Engine, Reason, mishap};
use crate::trouble::lock;
use crate::vk::{self, Handle, ShaderCreateFlagsEXT as Flags};
use crate::vulkan::table::call;
use crate::vulkan::{Owned, check, raw};

hooks! {
    vkCreateShadersEXT: PFN_vkCreateShadersEXT = create,
    vkDestroyShaderEXT: PFN_vkDestroyShaderEXT = destroy,
    vkGetShaderBinaryDataEXT: PFN_vkGetShaderBinaryDataEXT = binary,
    vkCmdBindShadersEXT: PFN_vkCmdBindShadersEXT = bind,
}

const DOING: &str = "making a counting shader object";

/// A binary brings no SPIR-V, but we know that of the binaries which this device gave out.
#[derive(Default)]
pub struct Binaries {
    sources: Mutex<FxHashMap<vk::ShaderEXT, StageSource>>,
    by_hash: Mutex<FxHashMap<u64, StageSource>>,
}

fn hash(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish()
}

/// A create info with widened push constants, and what it holds.
struct Object {
    info: vk::ShaderCreateInfoEXT,
    request: ObjectRequest,
}

/// # Safety
/// `info` is valid.
unsafe fn read_source(
    device: &Device,
    info: &vk::ShaderCreateInfoEXT,
    opted_in: bool,
) -> Result<StageSource, Reason> {
    // SAFETY: the caller's promise.
    unsafe {
        if info.code_type != vk::ShaderCodeTypeEXT::SPIRV {
            let hash = hash(raw::slice(info.code.cast(), info.code_size as u32));
            let mut source = lock(&device.binaries.by_hash).get(&hash).cloned().ok_or(
                "it was made from a shader binary, without SPIR-V; empty the program's shader cache",
            )?;
            source.module = Arc::new(source.module.unnamed());
            source.opted_in = opted_in;
            return Ok(source);
        }
        Ok(StageSource {
            module: Arc::new(ShaderModule::new(raw::slice(
                info.code.cast(),
                (info.code_size / 4) as u32,
            ))),
            entry: raw::text(info.name).unwrap_or_default().into_owned(),
            stage: info.stage,
            specialization: read_specialization(info.specialization_info),
            opted_in,
        })
    }
}

/// # Safety
/// `info` is valid.
unsafe fn read(device: &Device, engine: &Engine, mut info: vk::ShaderCreateInfoEXT) -> Object {
    // SAFETY: the caller's promise.
    unsafe {
        let push = widen(
            engine,
            &mut info.push_constant_ranges,
            &mut info.push_constant_range_count,
        );
        let sets = raw::slice(info.set_layouts, info.set_layout_count);
        let opted_in = opt_in::take_from_shader(device, &mut info.flags);
        let request = ObjectRequest {
            handle: vk::ShaderEXT::null(),
            source: read_source(device, &info, opted_in),
            opted_in,
            access: engine.shaders.access(Default::default(), sets, &push),
            indirect: info.flags.contains(Flags::INDIRECT_BINDABLE),
        };
        Object { info, request }
    }
}

/// Makes `objects` again, each from its `code`.
///
/// # Safety
/// The objects' infos are valid.
unsafe fn create_twins(
    device: &Device,
    engine: &Engine,
    objects: &[Object],
    code: &[&[u32]],
) -> Result<Vec<Owned<vk::ShaderEXT>>, Reason> {
    let (mut infos, mut storage) = (Vec::new(), Vec::new());
    for (Object { info, request }, words) in objects.iter().zip(code) {
        let source = request.source.as_ref().map_err(Reason::clone)?;
        // SAFETY: the caller's promise.
        let mut sets = unsafe { raw::slice(info.set_layouts, info.set_layout_count) }.to_vec();
        if let Ok(Access::Set(_)) = request.access {
            sets = engine.shaders.spare.extend(&sets)?;
        }
        // The info of a binary need not have a name.
        let name = format!("{}\0", source.entry);
        infos.push(vk::ShaderCreateInfoEXT {
            code_type: vk::ShaderCodeTypeEXT::SPIRV,
            code_size: size_of_val(*words),
            code: words.as_ptr().cast(),
            name: name.as_ptr().cast(),
            set_layout_count: sets.len() as u32,
            set_layouts: sets.as_ptr(),
            ..*info
        });
        storage.push((sets, name));
    }
    let (driver, count) = (&device.driver, infos.len() as u32);
    let mut handles = vec![vk::ShaderEXT::null(); infos.len()];
    // SAFETY: the infos point at `storage` and at what the caller promised. Even a failed call may
    // have made some shaders.
    let (result, twins) = unsafe {
        let out = handles.as_mut_ptr();
        let result = call!(
            driver.next,
            vkCreateShadersEXT(driver.handle, count, infos.as_ptr(), ptr::null(), out)
        );
        let made = handles.into_iter().filter(|handle| !handle.is_null());
        (result, made.map(|handle| driver.adopt(handle)).collect())
    };
    check(result)
        .map_err(|error| mishap(format!("the driver refused its counting twin ({error})")))?;
    Ok(twins)
}

/// Whether the program's own specialization is there for a twin to use.
fn check_specialization(object: &mut Object) {
    let lost = |source: &StageSource| {
        object.info.specialization_info.is_null() && !source.specialization.0.is_empty()
    };
    if object.request.source.as_ref().is_ok_and(lost) {
        object.request.source = Err("it was made from a specialized shader binary".into());
    }
}

unsafe extern "system" fn create(
    device: vk::Device,
    count: u32,
    infos: *const vk::ShaderCreateInfoEXT,
    allocator: *const vk::AllocationCallbacks,
    handles: *mut vk::ShaderEXT,
) -> vk::Result {
    // SAFETY: the contract, by which a shader that was not made is null.
    unsafe {
        with_device(device, |state| {
            let create = |infos| {
                call!(
                    state.next(),
                    vkCreateShadersEXT(device, count, infos, allocator, handles)
                )
            };
            let objects = state.track(DOING, |engine| -> Vec<Object> {
                raw::slice(infos, count)
                    .iter()
                    .map(|&info| read(state, engine, info))
                    .collect()
            });
            let Some(mut objects) = objects else {
                return create(infos);
            };
            let result = create(
                objects
                    .iter()
                    .map(|object| object.info)
                    .collect::<Vec<_>>()
                    .as_ptr(),
            );
            state.track(DOING, |engine| {
                for (object, &handle) in objects.iter_mut().zip(raw::slice(handles, count)) {
                    object.request.handle = handle;
                    check_specialization(object);
                }
                objects.retain(|object| !object.request.handle.is_null());
                add(state, engine, objects);
            });
            result
        })
    }
}

/// # Safety
/// The objects were just made from their infos.
unsafe fn add(device: &Device, engine: &Engine, objects: Vec<Object>) {
    for ObjectRequest { handle, source, .. } in objects.iter().map(|object| &object.request) {
        lock(&device.binaries.sources)
            .extend(source.iter().map(|source| (*handle, source.clone())));
    }
    let (linked, alone): (Vec<_>, Vec<_>) =
        (objects.into_iter()).partition(|object| object.info.flags.contains(Flags::LINK_STAGE));
    for group in alone
        .chunks(1)
        .chain((!linked.is_empty()).then_some(&linked[..]))
    {
        let requests: Vec<_> = group.iter().map(|object| &object.request).collect();
        // SAFETY: the caller's promise.
        let create = |code: &[&[u32]]| unsafe { create_twins(device, engine, group, code) };
        engine.shaders.add_objects(&requests, create);
    }
}

unsafe extern "system" fn destroy(
    device: vk::Device,
    shader: vk::ShaderEXT,
    allocator: *const vk::AllocationCallbacks,
) {
    // SAFETY: the contract, by which the twins are no more in use than their shader.
    unsafe {
        with_device(device, |state| {
            state.track("forgetting a shader object", |engine| {
                lock(&state.binaries.sources).remove(&shader);
                engine.shaders.objects.remove(shader)
            });
            call!(state.next(), vkDestroyShaderEXT(device, shader, allocator));
        });
    }
}

unsafe extern "system" fn binary(
    device: vk::Device,
    shader: vk::ShaderEXT,
    size: *mut usize,
    data: *mut c_void,
) -> vk::Result {
    // SAFETY: the contract.
    unsafe {
        with_device(device, |state| {
            let result = call!(
                state.next(),
                vkGetShaderBinaryDataEXT(device, shader, size, data)
            );
            let source = lock(&state.binaries.sources).get(&shader).cloned();
            if let (vk::Result::SUCCESS, false, Some(source)) = (result, data.is_null(), source) {
                let hash = hash(raw::slice(data.cast(), *size as u32));
                lock(&state.binaries.by_hash).insert(hash, source);
            }
            result
        })
    }
}

unsafe extern "system" fn bind(
    handle: vk::CommandBuffer,
    count: u32,
    stages: *const vk::ShaderStageFlags,
    shaders: *const vk::ShaderEXT,
) {
    // SAFETY: the contract, by which no array of shaders means that all are unbound.
    unsafe {
        with_command_buffer(handle, |call| {
            call.track(|recorder, engine, _| {
                let shaders = raw::slice(shaders, count);
                for (index, &stage) in raw::slice(stages, count).iter().enumerate() {
                    recorder.bind_object(
                        engine,
                        stage,
                        shaders.get(index).copied().unwrap_or_default(),
                    );
                }
            });
            call!(
                call.next(),
                vkCmdBindShadersEXT(handle, count, stages, shaders)
            );
        });
    }
}

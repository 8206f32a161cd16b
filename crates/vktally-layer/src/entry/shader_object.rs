//! Shader objects.

use std::ptr;
use std::sync::Arc;

use vktally_abi::Reason;

use super::extension::opt_in;
use super::layout::widen;
use super::objects::{Device, with_command_buffer, with_device};
use super::shader_binary::{Origin, made_before};
use super::{heap, hooks};
use crate::engine::shaders::{Access, ObjectRequest};
use crate::engine::{Engine, NotCounted};
use crate::vk::{self, Handle, ShaderCreateFlagsEXT as Flags};
use crate::vulkan::table::call;
use crate::vulkan::{Owned, check, raw};

hooks! {
    vkCreateShadersEXT: PFN_vkCreateShadersEXT = create,
    vkDestroyShaderEXT: PFN_vkDestroyShaderEXT = destroy,
    vkCmdBindShadersEXT: PFN_vkCmdBindShadersEXT = bind,
}

const DOING: &str = "making a counting shader object";

/// A create info with widened push constants, and what it holds.
struct Object {
    info: vk::ShaderCreateInfoEXT,
    request: ObjectRequest,
    origin: Option<Arc<Origin>>,
}

/// # Safety
/// `info` is valid.
unsafe fn read(device: &Device, engine: &Engine, mut info: vk::ShaderCreateInfoEXT) -> Object {
    // SAFETY: the caller's promise.
    unsafe {
        let tags = opt_in::take_from_shader(device, &mut info.flags);
        let origin = Origin::of(&info);
        let mut source = (origin.as_ref().map(|origin| origin.source(tags))).ok_or_else(|| {
            NotCounted::new(
                Reason::NoSpirv,
                "it was made from a shader binary, without SPIR-V",
            )
        });
        let (shaders, indirect) = (
            &engine.shaders,
            info.flags.contains(Flags::INDIRECT_BINDABLE),
        );
        let (access, fallback) = if info.flags.contains(Flags::DESCRIPTOR_HEAP) {
            source = source.and_then(|source| match indirect {
                true => Err(Reason::HeapLibrary.into()),
                false => heap::leaving_room(engine, source, info.next),
            });
            (shaders.heap_access(), None)
        } else {
            let push = widen(
                engine,
                &mut info.push_constant_ranges,
                &mut info.push_constant_range_count,
            );
            let sets = raw::slice(info.set_layouts, info.set_layout_count);
            // The other stages are bound together, and so must all have the same sets.
            let fallback = (info.stage == vk::ShaderStageFlags::COMPUTE)
                .then(|| shaders.fallback(Default::default(), sets, &push));
            (
                shaders.access(Default::default(), sets, &push),
                fallback.flatten(),
            )
        };
        let request = ObjectRequest {
            handle: vk::ShaderEXT::null(),
            source,
            stage: info.stage,
            tags,
            access,
            fallback,
            indirect,
        };
        Object {
            info,
            request,
            origin,
        }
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
    access: &Access,
    code: &[&[u32]],
) -> Result<Vec<Owned<vk::ShaderEXT>>, NotCounted> {
    let (mut infos, mut storage) = (Vec::new(), Vec::new());
    for (
        Object {
            info,
            request,
            origin,
        },
        words,
    ) in objects.iter().zip(code)
    {
        let source = request.source.as_ref().map_err(NotCounted::clone)?;
        // SAFETY: the caller's promise.
        let mut sets = unsafe { raw::slice(info.set_layouts, info.set_layout_count) }.to_vec();
        if let Access::Set(_) = access {
            sets = engine
                .shaders
                .spare
                .extend(&sets)
                .map_err(|no_set| NotCounted::new(Reason::NoBindingSpace, no_set))?;
        }
        // The info of a binary need not have a name, or constants.
        let constants = origin.as_ref().map(|origin| origin.specialization());
        let constants = Box::new(constants.unwrap_or_default());
        let name = format!("{}\0", source.entry);
        infos.push(vk::ShaderCreateInfoEXT {
            code_type: vk::ShaderCodeTypeEXT::SPIRV,
            code_size: size_of_val(*words),
            code: words.as_ptr().cast(),
            name: name.as_ptr().cast(),
            specialization_info: &*constants,
            set_layout_count: sets.len() as u32,
            // With descriptor heaps the pointer must be null.
            set_layouts: sets.first().map_or(ptr::null(), |_| sets.as_ptr()),
            ..*info
        });
        storage.push((sets, name, constants));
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
    check(result).map_err(|error| NotCounted::refused("its counting twin", error))?;
    Ok(twins)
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
            let create = |infos: &[_]| {
                let (count, infos) = (infos.len() as u32, infos.as_ptr());
                call!(
                    state.next(),
                    vkCreateShadersEXT(device, count, infos, allocator, handles)
                )
            };
            let infos = raw::slice(infos, count);
            let objects = state.track(DOING, |engine| -> Vec<Object> {
                infos
                    .iter()
                    .map(|&info| read(state, engine, info))
                    .collect()
            });
            let Some(mut objects) = objects else {
                return create(infos);
            };
            let infos: Vec<_> = objects.iter().map(|object| object.info).collect();
            let foreign = objects.iter().position(|object| object.origin.is_none());
            let result = match foreign.filter(|_| state.steering.binaries) {
                None => create(&infos),
                Some(refused) => {
                    handles.write_bytes(0, infos.len());
                    let made = &infos[..made_before(&infos, refused)];
                    let failure = (!made.is_empty()).then(|| create(made));
                    (failure.filter(|&result| result != vk::Result::SUCCESS))
                        .unwrap_or(vk::Result::INCOMPATIBLE_SHADER_BINARY_EXT)
                }
            };
            state.track(DOING, |engine| {
                for (object, &handle) in objects.iter_mut().zip(raw::slice(handles, count)) {
                    object.request.handle = handle;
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
    for Object {
        request, origin, ..
    } in &objects
    {
        if let Some(origin) = origin {
            device.origins.insert(request.handle, origin.clone());
        }
    }
    let (linked, alone): (Vec<_>, Vec<_>) =
        (objects.into_iter()).partition(|object| object.info.flags.contains(Flags::LINK_STAGE));
    for group in alone
        .chunks(1)
        .chain((!linked.is_empty()).then_some(&linked[..]))
    {
        let requests: Vec<_> = group.iter().map(|object| &object.request).collect();
        // SAFETY: the caller's promise.
        let create = |access: &Access, code: &[&[u32]]| unsafe {
            create_twins(device, engine, group, access, code)
        };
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
                state.origins.remove(shader);
                engine.shaders.objects.remove(shader)
            });
            call!(state.next(), vkDestroyShaderEXT(device, shader, allocator));
        });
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

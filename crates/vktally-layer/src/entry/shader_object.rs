//! Shader objects.

use std::ptr;
use std::sync::Arc;

use vktally_abi::Reason;

use super::extension::opt_in;

use super::objects::{Call, Device};
use super::origin::Origin;
use super::shader_binary::made_before;
use super::{heap, hooks};
use crate::engine::shaders::{Access, ObjectRequest};
use crate::engine::{Engine, NotCounted};
use crate::vk::{self, Handle, ShaderCreateFlagsEXT as Flags};
use crate::vulkan::table::call;
use crate::vulkan::{Live, Owned, Valid, ValidHandle, check, raw};

hooks! {
    vkCreateShadersEXT: PFN_vkCreateShadersEXT = create,
    vkDestroyShaderEXT: PFN_vkDestroyShaderEXT = destroy,
    vkCmdBindShadersEXT: PFN_vkCmdBindShadersEXT = bind,
}

const DOING: &str = "making a counting shader object";

/// A shader object that the program asks for.
struct Object<'a> {
    original: &'a Valid<vk::ShaderCreateInfoEXT>,
    /// What the driver gets: `original` with widened push constants, and without the opt-in flag.
    info: vk::ShaderCreateInfoEXT,
    request: ObjectRequest,
    origin: Option<Arc<Origin>>,
}

fn read<'a>(
    device: &Device,
    engine: &Engine,
    original: &'a Valid<vk::ShaderCreateInfoEXT>,
) -> Object<'a> {
    let mut info = **original;
    let tags = opt_in::take_from_shader(device, &mut info.flags);
    let origin = Origin::of(original);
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
            false => heap::check_push_data(engine, source, original.chain()),
        });
        (shaders.heap_access(), None)
    } else {
        let push = shaders.push.get(original.push_constant_ranges());
        (info.push_constant_ranges, info.push_constant_range_count) = raw::parts(&push.ranges);
        let sets = original.set_layouts();
        // The other stages are bound together, and so must all have the same sets.
        let fallback = (info.stage == vk::ShaderStageFlags::COMPUTE)
            .then(|| shaders.fallback(Default::default(), sets, &push));
        (
            shaders.access(Default::default(), sets, &push),
            fallback.flatten(),
        )
    };
    let request = ObjectRequest {
        handle: ValidHandle::default(),
        source,
        stage: info.stage,
        tags,
        access,
        fallback,
        indirect,
    };
    Object {
        original,
        info,
        request,
        origin,
    }
}

/// Makes a twin of each of `objects`, from its `code`.
///
/// # Safety
/// `code` is the objects' SPIR-V, instrumented for `access`.
unsafe fn create_twins(
    device: &Device,
    engine: &Engine,
    objects: &[Object],
    access: &Access,
    code: &[&[u32]],
) -> Result<Vec<Owned<vk::ShaderEXT>>, NotCounted> {
    let (mut infos, mut storage) = (Vec::new(), Vec::new());
    for (object, words) in objects.iter().zip(code) {
        let source = object.request.source.as_ref().map_err(NotCounted::clone)?;
        let mut sets = object.original.set_layouts().to_vec();
        if let Access::Set(_) = access {
            sets = engine
                .shaders
                .spare
                .extend(&sets)
                .map_err(|no_set| NotCounted::new(Reason::NoBindingSpace, no_set))?;
        }
        // The info of a binary need not have a name, or constants.
        let constants = object.origin.as_ref().map(|origin| origin.specialization());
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
            set_layouts: sets.first().map_or(ptr::null(), |_| sets.as_ptr().cast()),
            ..object.info
        });
        storage.push((sets, name, constants));
    }
    let (driver, count) = (&device.driver, infos.len() as u32);
    let mut handles = vec![vk::ShaderEXT::null(); infos.len()];
    let out = handles.as_mut_ptr();
    // SAFETY: the infos point to `storage`, `code` and the program's data, and `out` has room for all.
    let result = unsafe {
        call!(
            driver.next,
            vkCreateShadersEXT(driver.handle, count, infos.as_ptr(), ptr::null(), out)
        )
    };
    // Even a failed call may have made some shaders.
    handles.retain(|handle| !handle.is_null());
    // SAFETY: the call has just made each of them, without an allocator.
    let twins = Vec::from_iter(handles.iter().map(|&it| unsafe { driver.adopt(it) }));
    check(result).map_err(|error| NotCounted::refused("its counting twin", error))?;
    Ok(twins)
}

unsafe extern "system" fn create(
    device: Live<vk::Device>,
    count: u32,
    infos: *const vk::ShaderCreateInfoEXT,
    allocator: *const vk::AllocationCallbacks,
    handles: *mut vk::ShaderEXT,
) -> vk::Result {
    // SAFETY: VUID-vkCreateShadersEXT-pCreateInfos-parameter.
    let originals = unsafe { Valid::slice(infos, count) };
    Device::with(device, |state| {
        let create = |(infos, count): (*const vk::ShaderCreateInfoEXT, u32)| {
            // SAFETY: the infos are the program's or their `Object`s', and `handles` has room for all.
            unsafe {
                call!(
                    state.next(),
                    vkCreateShadersEXT(device, count, infos, allocator, handles)
                )
            }
        };
        let objects = state.track(DOING, |engine| {
            Vec::from_iter(originals.iter().map(|info| read(state, engine, info)))
        });
        let Some(mut objects) = objects else {
            return create((infos, count));
        };
        let infos: Vec<_> = objects.iter().map(|object| object.info).collect();
        let without_spirv = objects.iter().position(|object| object.origin.is_none());
        let result = match without_spirv.filter(|_| state.steering.binaries) {
            None => create(raw::parts(&infos)),
            Some(refused) => {
                // SAFETY: VUID-vkCreateShadersEXT-pShaders-parameter. A null handle is zero.
                unsafe { handles.write_bytes(0, infos.len()) };
                let made = &infos[..made_before(&infos, refused)];
                let failure = (!made.is_empty()).then(|| create(raw::parts(made)));
                (failure.filter(|&result| result != vk::Result::SUCCESS))
                    .unwrap_or(vk::Result::INCOMPATIBLE_SHADER_BINARY_EXT)
            }
        };
        // SAFETY: every handle is written by now. That of a shader which was not made is null.
        let handles = unsafe { ValidHandle::slice(handles, count) };
        state.track(DOING, |engine| {
            for (object, &handle) in objects.iter_mut().zip(handles) {
                object.request.handle = handle;
            }
            objects.retain(|object| !object.request.handle.raw().is_null());
            add(state, engine, objects);
        });
        result
    })
}

/// Tells the engine of objects that the driver has made.
fn add(device: &Device, engine: &Engine, objects: Vec<Object>) {
    for Object {
        request, origin, ..
    } in &objects
    {
        if let Some(origin) = origin {
            device.origins.insert(request.handle.raw(), origin.clone());
        }
    }
    let (linked, alone): (Vec<_>, Vec<_>) =
        (objects.into_iter()).partition(|object| object.info.flags.contains(Flags::LINK_STAGE));
    for group in alone
        .chunks(1)
        .chain((!linked.is_empty()).then_some(&linked[..]))
    {
        let requests: Vec<_> = group.iter().map(|object| &object.request).collect();
        // SAFETY: the engine passes the code that it has instrumented for these requests.
        let create = |access: &Access, code: &[&[u32]]| unsafe {
            create_twins(device, engine, group, access, code)
        };
        engine.shaders.add_objects(&requests, create);
    }
}

unsafe extern "system" fn destroy(
    device: Live<vk::Device>,
    shader: vk::ShaderEXT,
    allocator: *const vk::AllocationCallbacks,
) {
    Device::with(device, |state| {
        // The shader is no longer in use, so neither are its twins.
        state.track("forgetting a shader object", |engine| {
            state.origins.remove(shader);
            engine.shaders.objects.remove(shader)
        });
        // SAFETY: these are the program's own arguments.
        unsafe { call!(state.next(), vkDestroyShaderEXT(device, shader, allocator)) };
    });
}

unsafe extern "system" fn bind(
    handle: Live<vk::CommandBuffer>,
    count: u32,
    stages: *const vk::ShaderStageFlags,
    shaders: *const vk::ShaderEXT,
) {
    // SAFETY: VUID-vkCmdBindShadersEXT-pStages-parameter.
    let bound_stages = unsafe { raw::slice(stages, count) };
    // SAFETY: VUID-vkCmdBindShadersEXT-pShaders-parameter.
    let bound = unsafe { raw::slice(shaders, count) };
    Call::with(handle, |call| {
        call.track(|recorder, engine, _| {
            for (index, &stage) in bound_stages.iter().enumerate() {
                // Without an array of shaders, all of the stages are unbound.
                recorder.bind_object(engine, stage, bound.get(index).copied().unwrap_or_default());
            }
        });
        // SAFETY: these are the program's own arguments.
        unsafe {
            call!(
                call.next(),
                vkCmdBindShadersEXT(handle, count, stages, shaders)
            )
        };
    });
}

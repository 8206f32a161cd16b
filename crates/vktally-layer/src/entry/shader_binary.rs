//! The binaries of shader objects.

use std::ffi::c_void;

use super::hooks;
use super::objects::Device;
use crate::vk::{self, ShaderCreateFlagsEXT as Flags};
use crate::vulkan::table::call;
use crate::vulkan::{Live, raw};

hooks! {
    vkGetShaderBinaryDataEXT: PFN_vkGetShaderBinaryDataEXT = binary,
}

/// How many shaders of a call are made, if the one at `refused` is not. A program finds the refused
/// one by the first null handle, and linked shaders are made together or not at all.
pub(super) fn made_before(infos: &[vk::ShaderCreateInfoEXT], refused: usize) -> usize {
    let linked = |info: &vk::ShaderCreateInfoEXT| info.flags.contains(Flags::LINK_STAGE);
    let first_linked = infos[..refused].iter().position(linked);
    (first_linked.filter(|_| infos[refused..].iter().any(linked))).unwrap_or(refused)
}

unsafe extern "system" fn binary(
    device: Live<vk::Device>,
    shader: vk::ShaderEXT,
    size: &mut usize,
    data: *mut c_void,
) -> vk::Result {
    Device::with(device, |state| {
        // SAFETY: these are the program's own arguments.
        let result = unsafe {
            call!(
                state.next(),
                vkGetShaderBinaryDataEXT(device, shader, &mut *size, data)
            )
        };
        let origin = state.origins.get(shader);
        if let (vk::Result::SUCCESS, false, Some(origin)) = (result, data.is_null(), origin) {
            // SAFETY: the call succeeded, so it has written `size` bytes.
            origin.remember_binary(unsafe { raw::slice(data.cast(), *size as u32) });
        }
        result
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_never_splits_linked_shaders() {
        let (alone, linked) = (Flags::empty(), Flags::LINK_STAGE);
        let infos = [alone, linked, alone, linked, alone].map(|flags| vk::ShaderCreateInfoEXT {
            flags,
            ..Default::default()
        });
        let made = [0, 1, 2, 3, 4].map(|refused| made_before(&infos, refused));
        assert_eq!(made, [0, 1, 1, 1, 4]);
    }
}

//! Lists entry points under the names of their commands.

use std::ffi::CStr;
use std::marker::PhantomData;
use std::mem::transmute;

use crate::vk;
use crate::vulkan::Argument;

/// Gives our entry point for a command's name.
pub type Hooks = fn(&CStr) -> vk::PFN_vkVoidFunction;

/// Lists a file's entry points under their names, and checks their signatures. The list is the
/// function `hook`, unless `as` names another.
macro_rules! hooks {
    ($($($name:ident)|+: $type:ident = $function:expr,)*) => {
        $crate::entry::hooks! { as hook; $($($name)|+: $crate::vk::$type = $function,)* }
    };
    (as $list:ident; $($($name:ident)|+: $type:ty = $function:expr,)*) => {
        pub(super) fn $list(name: &std::ffi::CStr) -> $crate::vk::PFN_vkVoidFunction {
            match name.to_str().ok()? {
                $($(stringify!($name))|+ => {
                    $crate::entry::hooks::Signature::<$type>::erase($function)
                })*
                _ => None,
            }
        }
    };
}
pub(super) use hooks;

/// The signature of a command, such as `PFN_vkCmdDraw`.
pub struct Signature<Command>(PhantomData<Command>);

/// A row has, for each parameter, a name for our type and one for the command's.
macro_rules! signatures {
    ($(($($ours:ident $raw:ident),*))*) => {$(
        impl<R, $($raw),*> Signature<unsafe extern "system" fn($($raw),*) -> R> {
            /// Takes an entry point whose parameters can stand for those of the command.
            pub fn erase<$($ours: Argument<$raw>),*>(
                function: unsafe extern "system" fn($($ours),*) -> R,
            ) -> vk::PFN_vkVoidFunction {
                type Erased = unsafe extern "system" fn();
                // SAFETY: whoever calls it casts it to the command's type first, and each
                // `Argument` is passed as its raw type is.
                Some(unsafe { transmute::<*const (), Erased>(function as *const ()) })
            }
        }
    )*};
}

signatures! {
    (A1 B1)
    (A1 B1, A2 B2)
    (A1 B1, A2 B2, A3 B3)
    (A1 B1, A2 B2, A3 B3, A4 B4)
    (A1 B1, A2 B2, A3 B3, A4 B4, A5 B5)
    (A1 B1, A2 B2, A3 B3, A4 B4, A5 B5, A6 B6)
    (A1 B1, A2 B2, A3 B3, A4 B4, A5 B5, A6 B6, A7 B7)
    (A1 B1, A2 B2, A3 B3, A4 B4, A5 B5, A6 B6, A7 B7, A8 B8)
}

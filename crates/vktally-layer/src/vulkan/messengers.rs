//! Sends messages to the program through its debug utils messengers.

use std::ffi::{CStr, CString};
use std::ptr;
use std::sync::Mutex;

use crate::trouble::{self, lock};
use crate::vk::{
    self, DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Type,
};

/// The messengers of one instance. A callback may only run inside a call of the program's, so
/// our own thread never uses this.
#[derive(Default)]
pub struct Messengers(Mutex<Vec<Messenger>>);

#[derive(Clone, Copy)]
struct Messenger(
    vk::DebugUtilsMessengerEXT,
    vk::DebugUtilsMessengerCreateInfoEXT,
);

// SAFETY: a messenger's callback must take calls, with its user data, from any thread.
unsafe impl Send for Messenger {}

impl Messengers {
    /// # Safety
    /// `info`'s callback may be called with its user data until `handle` is removed.
    pub unsafe fn add(
        &self,
        handle: vk::DebugUtilsMessengerEXT,
        info: vk::DebugUtilsMessengerCreateInfoEXT,
    ) {
        lock(&self.0).push(Messenger(handle, info));
    }

    pub fn remove(&self, handle: vk::DebugUtilsMessengerEXT) {
        lock(&self.0).retain(|messenger| messenger.0 != handle);
    }

    /// Reports that the program broke a valid usage rule.
    pub fn violation(&self, vuid: &str, text: &str) {
        self.send(Severity::ERROR, Type::VALIDATION, vuid, text);
    }

    /// Tells the program why a result lacks some counts.
    pub fn uncounted(&self, command: &str, reason: &str) {
        let text = format!("the results leave out a {command}: {reason}");
        self.warning("vktally-uncounted", &text);
    }

    /// Warns the program of a problem with a result that it did not cause.
    pub fn warning(&self, id: &str, text: &str) {
        self.send(Severity::WARNING, Type::GENERAL, id, text);
    }

    /// What no messenger listens for goes to standard error.
    fn send(&self, severity: Severity, kind: Type, id: &str, text: &str) {
        let mut listening = lock(&self.0).clone();
        listening.retain(|Messenger(_, info)| {
            info.message_severity.contains(severity) && info.message_type.contains(kind)
        });
        let text = format!("[{id}] {text}");
        let [id, message] = [id, &format!("vktally: {text}")]
            .map(|text| CString::new(text.replace(char::is_control, " ")).unwrap_or_default());
        if listening.is_empty() {
            trouble::warn(text);
        }
        for Messenger(_, info) in listening {
            let data = callback_data(&id, &message);
            if let Some(callback) = info.user_callback {
                // SAFETY: the messenger is not removed, so its callback is valid. `data` points at the two strings.
                unsafe { callback(severity, kind, ptr::from_ref(&data), info.user_data) };
            }
        }
    }
}

fn callback_data(id: &CStr, message: &CStr) -> vk::DebugUtilsMessengerCallbackDataEXT {
    vk::DebugUtilsMessengerCallbackDataEXT {
        message_id_name: id.as_ptr(),
        message: message.as_ptr(),
        ..Default::default()
    }
}

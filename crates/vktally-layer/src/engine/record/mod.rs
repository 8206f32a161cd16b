//! Follows a command buffer as the program records it, and gives each command a slot.

mod bind;
mod bindings;
mod command;
mod command_buffer;
mod push;
mod push_data;
mod recorder;
mod scopes;
mod sets;
mod spans;
mod state;
mod timestamps;

pub use self::command_buffer::CommandBufferKind;
pub use self::recorder::Recorder;

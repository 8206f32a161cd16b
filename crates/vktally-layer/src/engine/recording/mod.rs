//! What we keep of a recorded command buffer: its commands, and where their counters are.

mod bind_point;
mod command_size;
mod scope;
mod slots;
mod steps;

pub use self::bind_point::BindPoint;
pub use self::command_size::CommandSize;
pub use self::scope::{Mark, Scope};
pub use self::slots::{Repeat, Slot, Span, repeats};
pub use self::steps::{CommandShaders, Recording, Step, TimestampSource};

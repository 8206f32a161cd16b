//! On lavapipe, gives a slot's address only to the vertex shader, which forwards it to the fragment
//! shader as a varying. That driver copies all of its state whenever a fragment shader's push
//! constants change.
//!
//! A push must name every stage whose range it touches. So the forwarded address has its own 8
//! bytes, just before the usual address, and no fragment shader has a range over them.

use vktally_spirv::{Flush, Module, Specialization, Stage, free_location};

use crate::vk::{self, ShaderStageFlags as Stages};

/// Whether forwarding pays on a device that flushes in this way.
pub fn pays(flush: Flush) -> bool {
    matches!(flush, Flush::Lavapipe(_))
}

/// The stage flags for a push of the forwarded address, in a layout whose own push constants go to
/// the stages `program`. `None` if those include the fragment shader, so that nothing is gained.
pub fn push_stages(program: Stages) -> Option<Stages> {
    (!program.contains(Stages::FRAGMENT)).then_some(program | Stages::VERTEX)
}

/// The first location that one entry point leaves free for the address, if the device has it.
pub fn first_free_location(
    module: &Module,
    entry: &str,
    stage: Stage,
    specialization: &Specialization,
    limits: &vk::PhysicalDeviceLimits,
) -> Option<u32> {
    let location = free_location(
        module,
        module.entry_point(entry, stage).ok()?,
        specialization,
    )?;
    let components =
        (limits.max_vertex_output_components).min(limits.max_fragment_input_components);
    // A location has four components. Built-in variables count too, so we keep to half the limit.
    (location < components / 8).then_some(location)
}

/// `flush`, with the address forwarded at `location`.
pub fn at(mut flush: Flush, location: u32) -> Flush {
    if let Flush::Lavapipe(driver) = &mut flush {
        driver.forward_location = Some(location);
    }
    flush
}

//! How much work a command asks for.

/// From the arguments of a command. An indirect command has none.
#[derive(Clone, Copy, Debug)]
pub enum CommandSize {
    /// The workgroups of a dispatch or a mesh draw.
    Groups([u32; 3]),
    Vertices {
        vertices: u32,
        instances: u32,
    },
    Indices {
        indices: u32,
        instances: u32,
    },
    Rays([u32; 3]),
    /// The number of draws in a multi-draw.
    Draws(u32),
}

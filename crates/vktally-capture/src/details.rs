//! What a capture may say about a command besides its counts: size, attachments and time.

use serde::{Deserialize, Serialize};

use crate::analyses::Time;

/// The optional facts about one command. Start from [`Details::default`], which has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Details {
    /// How much work it asks for. An indirect command has no size.
    pub size: Option<CommandSize>,
    /// The attachments of its render pass: the number of a
    /// [`Record::Attachments`](crate::Record::Attachments).
    pub attachments: Option<u32>,
    /// When it ran.
    pub time: Option<Time>,
    /// When its whole render pass ran.
    pub pass_time: Option<Time>,
}

/// How much work a command asks for, from its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum CommandSize {
    /// The workgroups in x, y and z of a dispatch or a mesh draw.
    Groups([u32; 3]),
    /// A draw without indices.
    Vertices {
        /// Its `vertexCount`.
        vertices: u32,
        /// Its `instanceCount`.
        instances: u32,
    },
    /// An indexed draw.
    Indices {
        /// Its `indexCount`.
        indices: u32,
        /// Its `instanceCount`.
        instances: u32,
    },
    /// The width, height and depth of a trace.
    Rays([u32; 3]),
    /// The `drawCount` of a command that makes several draws, such as `vkCmdDrawMultiEXT`.
    Draws(u32),
}

/// An image that a render pass uses as an attachment.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Attachment {
    /// What the pass uses it for.
    pub kind: AttachmentKind,
    /// Its width in pixels.
    pub width: u32,
    /// Its height in pixels.
    pub height: u32,
    /// Its `VkFormat`.
    pub format: u32,
    /// The debug name that the program gave.
    pub name: Option<String>,
}

impl Attachment {
    /// An attachment of `[width, height]` pixels, whose `VkFormat` is `format`.
    pub fn new(
        kind: AttachmentKind,
        [width, height]: [u32; 2],
        format: u32,
        name: Option<String>,
    ) -> Self {
        Self {
            kind,
            width,
            height,
            format,
            name,
        }
    }
}

/// What a render pass uses an attachment for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum AttachmentKind {
    /// A color attachment.
    Color,
    /// Depth alone.
    Depth,
    /// Stencil alone.
    Stencil,
    /// Depth and stencil in one image.
    DepthStencil,
    /// The target of a multisample resolve.
    Resolve,
    /// An input attachment.
    Input,
    /// Any other use, including one that a later vktally knows.
    Other,
}

impl AttachmentKind {
    /// Its name in reports, such as `color` or `depth_stencil`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Color => "color",
            Self::Depth => "depth",
            Self::Stencil => "stencil",
            Self::DepthStencil => "depth_stencil",
            Self::Resolve => "resolve",
            Self::Input => "input",
            Self::Other => "other",
        }
    }
}

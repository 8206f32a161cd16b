//! Forwards the slot's address from the vertex shader to the fragment shader, as a flat varying.
//!
//! lavapipe copies all of its state whenever a fragment shader's push constants change, and the
//! address changes with every draw.

use crate::rewrite::editor::Editor;
use crate::{Options, Stage};
use spirv::{Decoration, Op, StorageClass};

#[derive(Clone, Copy)]
pub struct Forwarding {
    location: u32,
    address_type: u32,
}

impl Forwarding {
    /// `None` unless `options` ask for it.
    pub fn new(options: &Options, address_type: u32) -> Option<Self> {
        let location = options.forward_location()?;
        Some(Self {
            location,
            address_type,
        })
    }

    /// In a fragment shader, emits a load of the address.
    pub fn receive(
        self,
        editor: &mut Editor,
        stage: Stage,
        interface: &mut Vec<u32>,
    ) -> Option<u32> {
        (stage == Stage::Fragment).then(|| {
            let input = self.declare(editor, StorageClass::Input, interface);
            editor.value(Op::Load, self.address_type, &[input])
        })
    }

    /// In a vertex shader, emits a store of `address`.
    pub fn send(self, editor: &mut Editor, stage: Stage, address: u32, interface: &mut Vec<u32>) {
        if stage == Stage::Vertex {
            let output = self.declare(editor, StorageClass::Output, interface);
            editor.emit(Op::Store, &[output, address]);
        }
    }

    fn declare(self, editor: &mut Editor, class: StorageClass, interface: &mut Vec<u32>) -> u32 {
        let variable = editor.variable(class, self.address_type);
        editor.decorate(variable, Decoration::Location, &[self.location]);
        editor.decorate(variable, Decoration::Flat, &[]);
        interface.push(variable);
        variable
    }
}

//! Shares the descriptor sets of one bind point between the program and our spare set.
//!
//! Binding our set disturbs those of the program that lie behind it, or that were bound with
//! another layout. So we remember the program's binds, and repeat them before they are needed.

use std::ops::Range;
use std::sync::Arc;

use crate::engine::recording::BindPoint;
use crate::engine::shaders::{Layout, SpareLayout};
use crate::vk;
use crate::vulkan::{Commands, Descriptor, ValidHandle};

#[derive(Default)]
pub struct SetState {
    /// The program's binds that still hold for some set, oldest first.
    binds: Vec<Bind>,
    /// The layout of our set, if it was bound after those binds.
    disturbed_by: Option<Arc<SpareLayout>>,
}

struct Bind {
    layout: Arc<Layout>,
    sets: Range<u32>,
    handles: Vec<ValidHandle<vk::DescriptorSet>>,
    offsets: Vec<u32>,
    /// For a set of push descriptors, which has no handle.
    pushed: Vec<Descriptor>,
}

impl SetState {
    pub fn bind(
        &mut self,
        layout: &Arc<Layout>,
        first: u32,
        handles: &[ValidHandle<vk::DescriptorSet>],
        offsets: &[u32],
    ) {
        let bind = self.renew(layout, first..first + handles.len() as u32);
        handles.clone_into(&mut bind.handles);
        offsets.clone_into(&mut bind.offsets);
        bind.pushed.clear();
    }

    /// Push descriptors add to those that the set has.
    pub fn push(
        &mut self,
        layout: &Arc<Layout>,
        set: u32,
        descriptors: impl Iterator<Item = Descriptor>,
    ) {
        let bind = self.renew(layout, set..set + 1);
        bind.handles.clear();
        for new in descriptors {
            bind.pushed
                .retain(|old| (old.binding, old.element) != (new.binding, new.element));
            bind.pushed.push(new);
        }
    }

    /// Makes the newest bind one of `sets`, and drops those that it replaces. A program that binds
    /// the same sets for every draw has us allocate nothing.
    fn renew(&mut self, layout: &Arc<Layout>, sets: Range<u32>) -> &mut Bind {
        let same = self.binds.iter().position(|bind| bind.sets == sets);
        let mut bind = same
            .map(|at| self.binds.remove(at))
            .unwrap_or_else(|| Bind {
                layout: layout.clone(),
                sets: sets.clone(),
                handles: Vec::new(),
                offsets: Vec::new(),
                pushed: Vec::new(),
            });
        if !Arc::ptr_eq(&bind.layout, layout) {
            if !bind.layout.same_set(layout, sets.start) {
                bind.pushed.clear();
            }
            bind.layout = layout.clone();
        }
        self.binds
            .retain(|old| old.sets.start < sets.start || old.sets.end > sets.end);
        self.binds.push(bind);
        let newest = self.binds.len() - 1;
        &mut self.binds[newest]
    }

    pub fn send_set(
        &mut self,
        commands: Commands,
        point: BindPoint,
        spare: &Arc<SpareLayout>,
        (set, offset): (ValidHandle<vk::DescriptorSet>, u32),
    ) {
        if !self
            .disturbed_by
            .as_ref()
            .is_some_and(|last| Arc::ptr_eq(last, spare))
        {
            self.restore(commands, point);
            self.disturbed_by = Some(spare.clone());
        }
        commands.bind_sets(
            point.raw(),
            spare.layout.handle(),
            spare.index,
            &[set],
            &[offset],
        );
    }

    /// Puts back what our set disturbed.
    #[inline]
    pub fn restore(&mut self, commands: Commands, point: BindPoint) {
        if self.disturbed_by.is_some() {
            self.bind_again(commands, point);
        }
    }

    #[cold]
    fn bind_again(&mut self, commands: Commands, point: BindPoint) {
        self.disturbed_by = None;
        for bind in &self.binds {
            let (layout, first) = (bind.layout.layout.handle(), bind.sets.start);
            if !bind.handles.is_empty() {
                commands.bind_sets(point.raw(), layout, first, &bind.handles, &bind.offsets);
            }
            for descriptor in &bind.pushed {
                commands.push_descriptor(point.raw(), layout, first, descriptor);
            }
        }
    }
}

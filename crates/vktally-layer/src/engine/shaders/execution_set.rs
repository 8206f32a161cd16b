//! An indirect execution set: pipelines or shader objects that the device chooses among.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashSet;

use super::{Access, Original, Shader, ShaderSet};
use crate::engine::Reason;
use crate::trouble::lock;
use crate::vulkan::Destroy;

/// It may change after a command was recorded, so it remembers every member that it ever had.
#[derive(Default)]
pub struct ExecutionSet(Mutex<Members>);

#[derive(Default)]
struct Members {
    shaders: Vec<Arc<Shader>>,
    seen: FxHashSet<usize>,
    obstacle: Option<Reason>,
    access: Option<Access>,
    /// Of `shaders`, made when it is needed.
    set: Option<Arc<ShaderSet>>,
}

impl ExecutionSet {
    /// Notes a new member, and returns the handle to put in its place.
    pub fn add<H: Destroy>(&self, handle: H, original: Option<&Original<H>>) -> H {
        let mut members = lock(&self.0);
        match original.map(|original| &original.twins) {
            Some(Ok(twins)) => {
                for shader in &twins.safe.set.shaders {
                    if members.seen.insert(Arc::as_ptr(shader).addr()) {
                        members.shaders.push(shader.clone());
                        members.set = None;
                    }
                }
                members.access = Some(twins.access.clone());
                members.obstacle = members.obstacle.take().or(twins.partial.clone());
            }
            Some(Err(reason)) => members.obstacle = Some(reason.clone()),
            None => {
                members.obstacle =
                    Some("a member of its execution set is unknown to vktally".into())
            }
        }
        original.map_or(handle, Original::public)
    }

    /// How its members find their slot, if any of them counts.
    pub fn access(&self) -> Option<Access> {
        lock(&self.0).access.clone()
    }

    /// All shaders that its commands may have run.
    pub fn shaders(&self) -> Result<Arc<ShaderSet>, Reason> {
        let Members {
            shaders,
            obstacle,
            set,
            ..
        } = &mut *lock(&self.0);
        match obstacle {
            Some(obstacle) => Err(obstacle.clone()),
            None => Ok(set
                .get_or_insert_with(|| ShaderSet::new(shaders.clone(), &Arc::default()))
                .clone()),
        }
    }
}

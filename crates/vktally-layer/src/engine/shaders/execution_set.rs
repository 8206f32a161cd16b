//! An indirect execution set: pipelines or shader objects that the device chooses among.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashSet;
use vktally_abi::Reason;

use super::{Access, CounterLayout, Missing, Original, Shader, ShaderSet};
use crate::engine::{NotCounted, Tags};
use crate::trouble::lock;
use crate::vulkan::Destroy;

const NOT_BINDABLE: &str = "its execution set has a library that is not indirectly bindable";

/// It may change after a command was recorded, so it remembers every member that it ever had.
#[derive(Default)]
pub struct ExecutionSet {
    members: Arc<Mutex<Members>>,
    /// For one command: the bound shaders of the stages that the set does not replace.
    kept: Vec<Arc<Shader>>,
    /// And those of the bound stages that do not count.
    missing: Vec<Missing>,
    /// All of those, made when it is needed, and how many members there were then.
    all: Mutex<Option<(usize, Arc<ShaderSet>)>>,
}

#[derive(Default)]
struct Members {
    shaders: Vec<Arc<Shader>>,
    missing: Vec<Missing>,
    seen: FxHashSet<usize>,
    obstacle: Option<NotCounted>,
    access: Option<Access>,
}

impl ExecutionSet {
    /// Notes a new member, and returns the handle to put in its place.
    pub fn add<H: Destroy>(&self, handle: H, original: Option<&Original<H>>) -> H {
        let mut members = lock(&self.members);
        match original.map(|original| &original.twins) {
            Some(Ok(twins)) => {
                for shader in &twins.safe.set.shaders {
                    if members.seen.insert(Arc::as_ptr(shader).addr()) {
                        members.shaders.push(shader.clone());
                    }
                    if shader.counter_layout != CounterLayout::Indirect {
                        members.obstacle =
                            Some(NotCounted::new(Reason::IncompatibleLibraries, NOT_BINDABLE));
                    }
                }
                members.access = Some(twins.access.clone());
                for missing in &twins.safe.set.missing {
                    if !members.missing.contains(missing) {
                        members.missing.push(missing.clone());
                    }
                }
            }
            Some(Err(reason)) => members.obstacle = Some(reason.clone()),
            None => {
                members.obstacle = Some(NotCounted::new(
                    Reason::UnknownPipeline,
                    "a member of its execution set is unknown to vktally",
                ))
            }
        }
        original.map_or(handle, Original::public)
    }

    /// How its members find their slot, if any of them counts.
    pub fn access(&self) -> Option<Access> {
        lock(&self.members).access.clone()
    }

    /// The set as a command sees it while `bound` is bound.
    pub fn beside(self: Arc<Self>, bound: &ShaderSet) -> Arc<Self> {
        let mut kept = bound.shaders.clone();
        let members = lock(&self.members);
        kept.retain(|shader| !members.seen.contains(&Arc::as_ptr(shader).addr()));
        drop(members);
        if kept.is_empty() && bound.missing.is_empty() {
            return self;
        }
        Arc::new(Self {
            members: self.members.clone(),
            kept,
            missing: bound.missing.clone(),
            all: Mutex::default(),
        })
    }

    /// All shaders that its commands may have run.
    pub fn shaders(&self) -> Result<Arc<ShaderSet>, NotCounted> {
        let (members, mut all) = (lock(&self.members), lock(&self.all));
        if let Some(obstacle) = &members.obstacle {
            return Err(obstacle.clone());
        }
        let count = members.shaders.len() + members.missing.len();
        all.take_if(|(then, _)| *then != count);
        let (_, set) = all.get_or_insert_with(|| {
            let shaders = [&members.shaders[..], &self.kept].concat();
            let missing = [&members.missing[..], &self.missing].concat();
            (
                count,
                ShaderSet::new(shaders, missing, &Arc::default(), Tags::NONE),
            )
        });
        Ok(set.clone())
    }
}

//! The first way to tell a shader where its slot is: an address among the push constants.
//!
//! The address takes the last 8 of at most 256 bytes. A layout that leaves those free is widened.
//! The result depends on its push constant ranges alone, so compatible layouts stay compatible.
//!
//! A push must name every stage whose range it touches. So a *relay* has 8 bytes further down, which
//! are open only to the vertex shader and the program's own stages. The vertex shader passes the
//! address on, unless the fragment shader is among those.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::engine::Abilities;
use crate::trouble::lock;
use crate::vk::{self, ShaderStageFlags as Stages};
use crate::vulkan::{Driver, Owned};

pub const ADDRESS_BYTES: u32 = 8;
/// Some devices offer kilobytes, and copy all that a layout declares for every draw.
pub const MOST_BYTES: u32 = 256;
/// Where a relay lies if it can. A push from 0 to its end then fits glibc's fastest allocations.
const NEAR_RELAY: u32 = 112;

/// How to push constants for all layouts that have certain ranges.
pub struct PushLayout {
    /// The ranges that the driver is given.
    pub ranges: Vec<vk::PushConstantRange>,
    /// Where the address lies, or would.
    pub address_offset: u32,
    /// The same for a relay.
    pub relay_offset: u32,
    /// The first byte that an address may take under any layout.
    pub shared_offset: u32,
    /// `None` where the ranges are the program's own.
    pub widened: Option<(Widened, Owned<vk::PipelineLayout>)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Widened {
    /// The stage flags that the program's pushes need now.
    pub program: Stages,
    /// The stage flags that a push of the address needs.
    pub address: Stages,
    /// The same for the address of a relay, if the layout allows one.
    pub relay: Option<Stages>,
}

impl PushLayout {
    /// See [`Widened::relay`].
    pub(super) fn relay_stages(&self) -> Option<Stages> {
        self.widened.as_ref()?.0.relay
    }

    /// Whether one push can cover both the program's bytes and a relay's.
    #[inline]
    pub fn joins_relay(&self) -> bool {
        (self.widened.as_ref()).is_some_and(|(widened, _)| widened.relay == Some(widened.program))
    }
}

pub struct PushLayouts {
    driver: Arc<Driver>,
    address_offset: u32,
    /// The stages that can be given an address.
    stages: Stages,
    relay: bool,
    known: Mutex<FxHashMap<Vec<vk::PushConstantRange>, Arc<PushLayout>>>,
}

impl PushLayouts {
    pub(super) fn new(driver: &Arc<Driver>, abilities: &Abilities) -> Self {
        let bytes = abilities.limits.max_push_constants_size.min(MOST_BYTES);
        Self {
            driver: driver.clone(),
            address_offset: bytes.saturating_sub(ADDRESS_BYTES),
            stages: if abilities.addresses {
                abilities.stages
            } else {
                Stages::empty()
            },
            relay: abilities.tuning.relay,
            known: Mutex::default(),
        }
    }

    /// What becomes of the program's `ranges`. The answer never changes.
    pub fn get(&self, ranges: &[vk::PushConstantRange]) -> Arc<PushLayout> {
        let mut known = lock(&self.known);
        let push = known.entry(ranges.to_vec()).or_insert_with(|| {
            let relay = relay_offset(ranges, self.address_offset).filter(|_| self.relay);
            let first_relay = relay_offset(&[], self.address_offset).filter(|_| self.relay);
            // A layout of our own pushes the address: shader objects come without one.
            let wide = widen(ranges, self.address_offset, self.stages, relay).and_then(
                |(ranges, widened)| {
                    let layout = self
                        .driver
                        .pipeline_layout(Default::default(), &[], &ranges)
                        .ok()?;
                    Some((ranges, Some((widened, layout))))
                },
            );
            let (ranges, widened) = wide.unwrap_or_else(|| (ranges.to_vec(), None));
            Arc::new(PushLayout {
                ranges,
                address_offset: self.address_offset,
                relay_offset: relay.unwrap_or(self.address_offset),
                shared_offset: first_relay.unwrap_or(self.address_offset),
                widened,
            })
        });
        push.clone()
    }

    pub(super) fn clear(&self) {
        lock(&self.known).clear();
    }
}

fn end_of(ranges: &[vk::PushConstantRange]) -> u32 {
    let end = |range: &vk::PushConstantRange| range.offset.saturating_add(range.size);
    ranges.iter().map(end).max().unwrap_or(0)
}

/// Where `ranges` leave room for a relay, if they do.
fn relay_offset(ranges: &[vk::PushConstantRange], address_offset: u32) -> Option<u32> {
    let far = address_offset.checked_sub(ADDRESS_BYTES)?;
    ([NEAR_RELAY.min(far), far].into_iter()).find(|&offset| offset >= end_of(ranges))
}

/// The stages that the program names share one range over all bytes; the others get the address
/// alone. So a push for graphics never reaches compute, which keeps its own values on some drivers.
fn widen(
    ranges: &[vk::PushConstantRange],
    address_offset: u32,
    stages: Stages,
    relay_offset: Option<u32>,
) -> Option<(Vec<vk::PushConstantRange>, Widened)> {
    if stages.is_empty() || end_of(ranges) > address_offset {
        return None;
    }
    let program = (ranges.iter()).fold(Stages::empty(), |all, range| all | range.stage_flags);
    let relay = relay_offset.map(|_| program | Stages::VERTEX);
    let from = |offset, stage_flags| vk::PushConstantRange {
        stage_flags,
        offset,
        size: address_offset + ADDRESS_BYTES - offset,
    };
    let mut ranges = vec![from(0, program)];
    ranges.extend(relay_offset.map(|offset| from(offset, Stages::VERTEX - program)));
    ranges.push(from(address_offset, stages - relay.unwrap_or(program)));
    ranges.retain(|range| !range.stage_flags.is_empty());
    let widened = Widened {
        program,
        address: program | stages,
        relay,
    };
    Some((ranges, widened))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn range(stage_flags: Stages, offset: u32, size: u32) -> vk::PushConstantRange {
        vk::PushConstantRange {
            stage_flags,
            offset,
            size,
        }
    }

    fn widened(ranges: &[vk::PushConstantRange]) -> Option<Vec<vk::PushConstantRange>> {
        let stages = Stages::VERTEX | Stages::FRAGMENT | Stages::COMPUTE;
        widen(ranges, 120, stages, None).map(|(ranges, _)| ranges)
    }

    #[test]
    fn stages_that_the_program_leaves_out_get_only_the_address() {
        let graphics = Stages::VERTEX | Stages::FRAGMENT;
        assert_eq!(
            widened(&[
                range(Stages::VERTEX, 0, 64),
                range(Stages::FRAGMENT, 64, 56)
            ]),
            Some(vec![
                range(graphics, 0, 128),
                range(Stages::COMPUTE, 120, 8)
            ])
        );
        assert_eq!(
            widened(&[]),
            Some(vec![range(graphics | Stages::COMPUTE, 120, 8)])
        );
        assert_eq!(
            widened(&[range(Stages::ALL, 0, 4)]),
            Some(vec![range(Stages::ALL, 0, 128)])
        );
    }

    #[test]
    fn the_bytes_of_a_relay_are_free_and_open_to_no_more_stages_than_needed() {
        let (vertex, fragment) = (Stages::VERTEX, Stages::FRAGMENT);
        let relay = |ranges: &[_]| {
            let offset = relay_offset(ranges, 120);
            let (ranges, widened) = widen(ranges, 120, vertex | fragment, offset).unwrap();
            widened.relay.map(|stages| (stages, ranges))
        };
        let expected = |start| vec![range(vertex, start, 128 - start), range(fragment, 120, 8)];
        assert_eq!(relay(&[]), Some((vertex, expected(112))));
        assert_eq!(relay(&[range(vertex, 0, 112)]), Some((vertex, expected(0))));
        assert_eq!(relay(&[range(vertex, 0, 116)]), None);
        assert_eq!(
            relay(&[range(fragment, 0, 4)]),
            Some((
                vertex | fragment,
                vec![range(fragment, 0, 128), range(vertex, 112, 16)]
            ))
        );
    }

    #[test]
    fn a_relay_lies_near_if_it_can() {
        let offset = |size| relay_offset(&[range(Stages::VERTEX, 0, size)], 248);
        assert_eq!(
            [112, 116, 240, 244].map(offset),
            [Some(112), Some(240), Some(240), None]
        );
    }

    #[test]
    fn a_layout_that_reaches_the_address_is_left_alone() {
        assert_eq!(widened(&[range(Stages::COMPUTE, 0, 124)]), None);
    }
}

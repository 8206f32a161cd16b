//! The first way to tell a shader where its slot is: an address among the push constants.
//!
//! The address takes the last 8 of at most 256 bytes. A layout that leaves those free is widened.
//! The result depends on its push constant ranges alone, so compatible layouts stay compatible.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::engine::Abilities;
use crate::engine::cpu::forward;
use crate::trouble::lock;
use crate::vk::{self, ShaderStageFlags as Stages};
use crate::vulkan::{Driver, Owned};

pub const ADDRESS_BYTES: u32 = 8;
/// Some devices offer kilobytes, and copy all that a layout declares for every draw.
pub const MOST_BYTES: u32 = 256;

/// How to push constants for all layouts that have certain ranges.
pub struct PushLayout {
    /// The ranges that the driver is given.
    pub ranges: Vec<vk::PushConstantRange>,
    /// Where the address lies, or would.
    pub address_offset: u32,
    /// The same for a [forwarded](forward) address. It is `address_offset` on a device that has none.
    pub forward_offset: u32,
    /// `None` where the ranges are the program's own.
    pub widened: Option<(Widened, Owned<vk::PipelineLayout>)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Widened {
    /// The stage flags that the program's pushes need now.
    pub program: Stages,
    /// The stage flags that a push of the address needs.
    pub address: Stages,
    /// The same for a forwarded address, if the layout allows one.
    pub forward: Option<Stages>,
}

pub struct PushLayouts {
    driver: Arc<Driver>,
    address_offset: u32,
    /// The stages that can be given an address.
    stages: Stages,
    forwards: bool,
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
            forwards: forward::pays(abilities.flush),
            known: Mutex::default(),
        }
    }

    /// What becomes of the program's `ranges`. The answer never changes.
    pub fn get(&self, ranges: &[vk::PushConstantRange]) -> Arc<PushLayout> {
        let mut known = lock(&self.known);
        let push = known.entry(ranges.to_vec()).or_insert_with(|| {
            // A layout of our own pushes the address: shader objects come without one.
            let wide = widen(ranges, self.address_offset, self.stages, self.forwards).and_then(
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
                forward_offset: (self.address_offset)
                    .saturating_sub(ADDRESS_BYTES * u32::from(self.forwards)),
                widened,
            })
        });
        push.clone()
    }

    pub(super) fn clear(&self) {
        lock(&self.known).clear();
    }
}

/// The stages that the program names share one range over all bytes; the others get the address
/// alone. So a push for graphics never reaches compute, which keeps its own values on some drivers.
fn widen(
    ranges: &[vk::PushConstantRange],
    address_offset: u32,
    stages: Stages,
    forwards: bool,
) -> Option<(Vec<vk::PushConstantRange>, Widened)> {
    let end = |range: &vk::PushConstantRange| range.offset.saturating_add(range.size);
    let free_bytes = address_offset.checked_sub(ranges.iter().map(end).max().unwrap_or(0))?;
    if stages.is_empty() {
        return None;
    }
    let program = (ranges.iter()).fold(Stages::empty(), |all, range| all | range.stage_flags);
    let forward = forward::push_stages(program).filter(|_| forwards && free_bytes >= ADDRESS_BYTES);
    let from = |offset, stage_flags| vk::PushConstantRange {
        stage_flags,
        offset,
        size: address_offset + ADDRESS_BYTES - offset,
    };
    let mut ranges = vec![from(0, program)];
    ranges.extend(forward.map(|stages| from(address_offset - ADDRESS_BYTES, stages - program)));
    ranges.push(from(address_offset, stages - forward.unwrap_or(program)));
    ranges.retain(|range| !range.stage_flags.is_empty());
    let widened = Widened {
        program,
        address: program | stages,
        forward,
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
        widen(ranges, 120, stages, false).map(|(ranges, _)| ranges)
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
    fn a_forwarded_address_takes_free_bytes_that_no_fragment_shader_sees() {
        let (vertex, fragment) = (Stages::VERTEX, Stages::FRAGMENT);
        let forward = |ranges: &[_]| {
            let (ranges, widened) = widen(ranges, 120, vertex | fragment, true).unwrap();
            widened.forward.map(|stages| (stages, ranges))
        };
        let expected = |start| vec![range(vertex, start, 128 - start), range(fragment, 120, 8)];
        assert_eq!(forward(&[]), Some((vertex, expected(112))));
        assert_eq!(
            forward(&[range(vertex, 0, 112)]),
            Some((vertex, expected(0)))
        );
        assert_eq!(forward(&[range(vertex, 0, 116)]), None);
        assert_eq!(forward(&[range(fragment, 0, 4)]), None);
    }

    #[test]
    fn a_layout_that_reaches_the_address_is_left_alone() {
        assert_eq!(widened(&[range(Stages::COMPUTE, 0, 124)]), None);
    }
}

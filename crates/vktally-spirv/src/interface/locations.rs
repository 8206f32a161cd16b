//! Lays a shader's inputs and outputs out in locations.

use super::types::Types;
use crate::{EntryPoint, Stage};
use spirv::{Decoration, Op, StorageClass};
use std::collections::BTreeMap;

/// Devices have about 32 locations. This many types are visited, and no more.
const MAX_TYPES: usize = 1024;

/// What one location holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The kind of its components.
    pub number: Number,
    /// The width of each.
    pub bits: u32,
    /// It has one value for a whole patch, instead of one for each vertex.
    pub patch: bool,
}

/// A kind of number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Number {
    Float,
    Signed,
    Unsigned,
}

type Locations = BTreeMap<u32, Location>;

/// A type that has yet to be laid out.
#[derive(Clone, Copy)]
struct Pending {
    ty: u32,
    /// Its own location, if it does not just follow what came before.
    location: Option<u32>,
    patch: bool,
    repeats: u64,
}

/// What an entry point has in locations.
pub(super) struct Varyings {
    pub inputs: Locations,
    pub outputs: Locations,
    /// Whether every variable but the built-in ones was laid out.
    pub complete: bool,
}

pub(super) fn read(types: &Types, entry: &EntryPoint) -> Varyings {
    let (mut inputs, mut outputs, mut complete) = (Locations::new(), Locations::new(), true);
    let declaration = types.module.instruction(entry.instruction);
    let mut budget = 0..MAX_TYPES;
    for &id in declaration.map_or(&[][..], |i| i.string(2).1) {
        let (class, ty, locations) = match types.variable(id) {
            Some((class @ StorageClass::Input, ty)) => (class, ty, &mut inputs),
            Some((class @ StorageClass::Output, ty)) => (class, ty, &mut outputs),
            Some(_) => continue,
            None => {
                complete = false;
                continue;
            }
        };
        let decoration = |decoration| types.decoration(id, None, decoration);
        let patch = decoration(Decoration::Patch).is_some();
        let per_vertex = decoration(Decoration::PerVertexKHR).is_some()
            || (!patch && has_several_vertices(entry.stage, class));
        let outer = types.module.definition(ty);
        let element = outer.filter(|outer| per_vertex && outer.is(Op::TypeArray));
        let variable = Pending {
            ty: element.and_then(|array| array.operand(0)).unwrap_or(ty),
            location: decoration(Decoration::Location),
            patch,
            repeats: 1,
        };
        let built_in = decoration(Decoration::BuiltIn)
            .or_else(|| types.decoration(variable.ty, Some(0), Decoration::BuiltIn));
        complete &=
            built_in.is_some() || lay_out(types, variable, locations, &mut budget).is_some();
    }
    Varyings {
        inputs,
        outputs,
        complete,
    }
}

/// Whether such variables are arrays with an element for each vertex.
fn has_several_vertices(stage: Stage, class: StorageClass) -> bool {
    match stage {
        Stage::TessellationControl => true,
        Stage::TessellationEvaluation | Stage::Geometry => class == StorageClass::Input,
        Stage::Mesh => class == StorageClass::Output,
        _ => false,
    }
}

fn lay_out(
    types: &Types,
    variable: Pending,
    locations: &mut Locations,
    budget: &mut impl Iterator,
) -> Option<()> {
    let mut stack = vec![variable];
    let mut next = None;
    while let Some(item) = stack.pop() {
        budget.next()?;
        next = item.location.or(next);
        let part = |ty, repeats| Pending {
            ty,
            location: None,
            patch: item.patch,
            repeats,
        };
        stack.extend((item.repeats > 1).then(|| part(item.ty, item.repeats - 1)));
        let ty = types.module.definition(item.ty)?;
        let (scalar, components) = match (ty.op?, ty.operands()) {
            (Op::TypeVector, &[scalar, count]) => (types.module.definition(scalar)?, count),
            (Op::TypeInt | Op::TypeFloat, _) => (ty, 1),
            (Op::TypeMatrix, &[column, count]) => {
                stack.push(part(column, count.into()));
                continue;
            }
            (Op::TypeArray, &[element, length]) => {
                stack.push(part(element, types.constants.get(length)?));
                continue;
            }
            (Op::TypeStruct, members) => {
                for (position, &member) in members.iter().enumerate().rev() {
                    budget.next()?;
                    let decoration = |d| types.decoration(item.ty, Some(position as u32), d);
                    stack.push(Pending {
                        location: decoration(Decoration::Location),
                        patch: item.patch || decoration(Decoration::Patch).is_some(),
                        ..part(member, 1)
                    });
                }
                continue;
            }
            _ => return None,
        };
        let location = Location {
            number: match (scalar.op?, scalar.operand(1)) {
                (Op::TypeFloat, _) => Number::Float,
                (_, Some(1)) => Number::Signed,
                _ => Number::Unsigned,
            },
            bits: scalar.operand(0)?,
            patch: item.patch,
        };
        // A location holds two components of 64 bits.
        for _ in 0..1 + u32::from(location.bits == 64 && components > 2) {
            locations.entry(next?).or_insert(location);
            next = next?.checked_add(1);
        }
    }
    Some(())
}

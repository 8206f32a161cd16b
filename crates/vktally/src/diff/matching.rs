//! Pairs the shaders of two captures, though an edit gives a shader a new id.
//!
//! Each rule groups the shaders that are still single by a key. Where a group is as large in both
//! captures, its members pair up in the order of their first use.

use std::collections::{HashMap, HashSet};

use vktally_spirv::Metric;

use super::side::{Place, Side};
use crate::profile::Shader;
use crate::source_dirs::file_name;

/// A shader of each capture and the rule that paired them, or a shader of only one.
pub struct Pair<'a> {
    pub old: Option<&'a Shader>,
    pub new: Option<&'a Shader>,
    pub by: Option<&'static str>,
}

type Key = fn(&Shader, &Place) -> Option<String>;

const PLACE: &str = "place";

/// The surest first. The stage is part of every key.
const RULES: [(&str, Key); 6] = [
    ("content", |shader, _| Some(shader.id.to_string())),
    ("name", |shader, _| shader.debug_name().map(Into::into)),
    ("source", |shader, _| {
        Some(format!("{:?}", (shader.file()?, &shader.entry)))
    }),
    // Two builds are often made in two directories.
    ("source", |shader, _| {
        Some(format!("{:?}", (file_name(shader.file()?), &shader.entry)))
    }),
    ("pipeline", |_, place| Some(place.pipeline.to_string())),
    (PLACE, |_, place| Some(format!("{:?}", place.pass))),
];

/// What tells apart the shaders that share a key, such as the variants of one source file.
const REFINEMENTS: [fn(&Place) -> String; 4] = [
    |place| format!("{:?}", (&place.pipeline, &place.labels)),
    |place| format!("{:?}", place.labels),
    |_| String::new(),
    |place| format!("{:?}", (&place.labels, place.position)),
];

/// Every shader of both captures, once.
pub fn pair<'a>(old: &'a Side, new: &'a Side) -> Vec<Pair<'a>> {
    let mut singles = [old, new].map(|side| {
        let placed = |shader: &'a Shader| Some((shader, side.places.get(&shader.id)?));
        Vec::from_iter(side.profile.shaders.iter().filter_map(placed))
    });
    let mut pairs = Vec::new();
    for (by, key) in RULES {
        for refine in REFINEMENTS {
            let key = |shader: &Shader, place: &Place| {
                Some(format!(
                    "{} {:?}",
                    shader.stage,
                    (key(shader, place)?, refine(place))
                ))
            };
            let mut found = equal_groups(&singles, key);
            found.retain(|&[old, new]| by != PLACE || !are_unrelated(old, new));
            for (side, singles) in singles.iter_mut().enumerate() {
                let paired: HashSet<_> = found.iter().map(|pair| pair[side].id).collect();
                singles.retain(|(shader, _)| !paired.contains(&shader.id));
            }
            pairs.extend(found.into_iter().map(|[old, new]| Pair {
                old: Some(old),
                new: Some(new),
                by: Some(by),
            }));
        }
    }
    let [went, came] = singles.map(|singles| singles.into_iter().map(|(shader, _)| Some(shader)));
    let by = None;
    pairs.extend(came.map(|new| Pair { old: None, new, by }));
    pairs.extend(went.map(|old| Pair { old, new: None, by }));
    pairs
}

fn equal_groups<'a>(
    singles: &[Vec<(&'a Shader, &Place)>; 2],
    key: impl Fn(&Shader, &Place) -> Option<String>,
) -> Vec<[&'a Shader; 2]> {
    let mut positions = HashMap::new();
    let mut groups: Vec<[Vec<&Shader>; 2]> = Vec::new();
    for (side, singles) in singles.iter().enumerate() {
        for &(shader, place) in singles {
            let Some(key) = key(shader, place) else {
                continue;
            };
            let position = *positions.entry(key).or_insert_with(|| {
                groups.push(Default::default());
                groups.len() - 1
            });
            groups[position][side].push(shader);
        }
    }
    let equal = groups
        .into_iter()
        .filter(|[old, new]| old.len() == new.len());
    let pairs = equal.flat_map(|[old, new]| old.into_iter().zip(new));
    pairs.map(Into::into).collect()
}

/// Whether one shader took the other's place, rather than being its new version: they come from
/// different files, and under half of the working lines of the shorter are in the other.
fn are_unrelated(old: &Shader, new: &Shader) -> bool {
    let (Some(old_file), Some(new_file)) = (old.file(), new.file()) else {
        return false;
    };
    let [old, new] = [old, new].map(|shader| {
        let listings = shader.listings().into_iter();
        let lines = listings.flat_map(|listing| listing.lines.into_values());
        let working = lines.filter(|line| line.metrics.is_some_and(|it| it[Metric::Ops] > 0));
        let texts = working.filter_map(|line| Some(line.text?.trim().to_owned()));
        texts.collect::<HashSet<_>>()
    });
    file_name(old_file) != file_name(new_file)
        && 2 * old.intersection(&new).count() < old.len().min(new.len())
}

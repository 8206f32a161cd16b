//! Pairs the shaders of two captures, though an edit gives a shader a new id.
//!
//! Each rule groups the shaders that are still unpaired by a key. Where a group is as large in both
//! captures, its members pair up in the order of their first use.

use std::collections::{HashMap, HashSet};

use vktally_capture::file_name;
use vktally_spirv::Metric;

use super::side::{FirstUse, Side};
use crate::Shader;

/// A shader of each capture and the rule that paired them, or a shader of only one.
pub struct Pair<'a> {
    pub old: Option<&'a Shader>,
    pub new: Option<&'a Shader>,
    pub by: Option<&'static str>,
}

type Key = fn(&Shader, &FirstUse) -> Option<String>;

/// The name that reports give the rule that pairs shaders by the pass of their first use.
const BY_PASS: &str = "place";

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
    ("pipeline", |_, first| Some(first.pipeline.to_string())),
    (BY_PASS, |_, first| Some(format!("{:?}", first.pass))),
];

/// What tells apart the shaders that share a key, such as the variants of one source file.
const REFINEMENTS: [fn(&FirstUse) -> String; 4] = [
    |first| format!("{:?}", (&first.pipeline, &first.labels)),
    |first| format!("{:?}", first.labels),
    |_| String::new(),
    |first| format!("{:?}", (&first.labels, first.position)),
];

/// Every shader of both captures, once.
pub fn pair<'a>(old: &'a Side, new: &'a Side) -> Vec<Pair<'a>> {
    let mut unpaired = [old, new].map(|side| {
        let with_use = |shader: &'a Shader| Some((shader, side.first_uses.get(&shader.id)?));
        Vec::from_iter(side.profile.shaders.iter().filter_map(with_use))
    });
    let mut pairs = Vec::new();
    for (by, key) in RULES {
        for refine in REFINEMENTS {
            let key = |shader: &Shader, first: &FirstUse| {
                Some(format!(
                    "{} {:?}",
                    shader.stage,
                    (key(shader, first)?, refine(first))
                ))
            };
            let mut found = equal_groups(&unpaired, key);
            found.retain(|&[old, new]| by != BY_PASS || !are_unrelated(old, new));
            for (side, unpaired) in unpaired.iter_mut().enumerate() {
                let paired: HashSet<_> = found.iter().map(|pair| pair[side].id).collect();
                unpaired.retain(|(shader, _)| !paired.contains(&shader.id));
            }
            pairs.extend(found.into_iter().map(|[old, new]| Pair {
                old: Some(old),
                new: Some(new),
                by: Some(by),
            }));
        }
    }
    let [removed, added] =
        unpaired.map(|unpaired| unpaired.into_iter().map(|(shader, _)| Some(shader)));
    let by = None;
    pairs.extend(added.map(|new| Pair { old: None, new, by }));
    pairs.extend(removed.map(|old| Pair { old, new: None, by }));
    pairs
}

fn equal_groups<'a>(
    unpaired: &[Vec<(&'a Shader, &FirstUse)>; 2],
    key: impl Fn(&Shader, &FirstUse) -> Option<String>,
) -> Vec<[&'a Shader; 2]> {
    let mut positions = HashMap::new();
    let mut groups: Vec<[Vec<&Shader>; 2]> = Vec::new();
    for (side, unpaired) in unpaired.iter().enumerate() {
        for &(shader, first) in unpaired {
            let Some(key) = key(shader, first) else {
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

/// Whether one shader replaced the other, rather than being its new version: they come from
/// different files, and under half of the lines with ops of the shorter are in the other.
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

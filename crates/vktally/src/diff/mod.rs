//! Compares two captures, for `vktally diff`.
//!
//! Each capture is read into a [`Side`]. `matching` pairs their shaders and `lines` aligns the
//! source of each pair, which gives a [`Diff`]. [`gate`] judges it, and [`json`] or [`page`] write
//! it.

pub mod gate;
pub mod json;
mod lines;
mod matching;
pub mod page;
mod side;

use std::collections::{BTreeMap, BTreeSet};

use vktally_spirv::{Metric, Stage};

use crate::formats::notes::Caveat;
use crate::profile::Shader;
use crate::terminal::number::counted;
use lines::LineChange;
use side::Pass;
pub use side::Side;

/// A total in each capture. `None` where what it is of does not exist.
#[derive(Clone, Copy, Default)]
pub struct Change {
    old: Option<u64>,
    new: Option<u64>,
}

impl Change {
    fn of(old: u64, new: u64) -> Self {
        Self {
            old: Some(old),
            new: Some(new),
        }
    }
}

/// What the totals of each capture are divided by: its frames, or else 1.
#[derive(Clone, Copy)]
struct Scale {
    old: u64,
    new: u64,
}

impl Scale {
    /// Both values over one denominator, so that comparing them rounds nothing.
    fn level(self, change: Change) -> (u128, u128) {
        let times = |total: Option<u64>, by| u128::from(total.unwrap_or(0)) * u128::from(by);
        (times(change.old, self.new), times(change.new, self.old))
    }

    /// How large a change is, either way. Only for ordering, and for telling it from none.
    fn size(self, change: Change) -> u128 {
        let (old, new) = self.level(change);
        old.abs_diff(new)
    }

    /// The growth in percent, which is infinite for something from nothing.
    fn percent(self, change: Change) -> f64 {
        let (old, new) = self.level(change);
        if old == new {
            return 0.0;
        }
        let size = old.abs_diff(new) as f64 * 100.0 / old as f64;
        if new > old { size } else { -size }
    }

    fn largest_first<T>(self, rows: &mut [T], change: impl Fn(&T) -> Change) {
        rows.sort_by_key(|row| std::cmp::Reverse(self.size(change(row))));
    }
}

/// A shader of both captures, or one that came or went.
struct ShaderChange<'a> {
    old: Option<&'a Shader>,
    new: Option<&'a Shader>,
    /// The new shader, or else the old.
    latest: &'a Shader,
    matched_by: Option<&'static str>,
    change: Change,
    /// The lines whose count changed, in the order of the source.
    lines: Vec<LineChange>,
}

impl ShaderChange<'_> {
    fn stage(&self) -> Stage {
        self.latest.stage
    }

    fn status(&self) -> &'static str {
        match (self.old, self.new) {
            (None, _) => "added",
            (_, None) => "removed",
            (Some(old), Some(new)) if old.id == new.id => "same",
            _ => "edited",
        }
    }
}

/// What changed in one metric. Shaders and passes are in the order of their change, largest first.
pub struct Diff<'a> {
    old: &'a Side,
    new: &'a Side,
    metric: Metric,
    per_frame: bool,
    scale: Scale,
    total: Change,
    shaders: Vec<ShaderChange<'a>>,
    passes: Vec<(&'a Pass, Change)>,
}

impl<'a> Diff<'a> {
    pub fn new(old: &'a Side, new: &'a Side, metric: Metric, per_frame: bool) -> Self {
        let divisor = |side: &Side| match per_frame {
            true => side.profile.frames.max(1),
            false => 1,
        };
        let scale = Scale {
            old: divisor(old),
            new: divisor(new),
        };
        let mut shaders = shaders(old, new, metric, scale);
        scale.largest_first(&mut shaders, |shader| shader.change);
        let mut passes = passes(old, new, metric);
        scale.largest_first(&mut passes, |(_, change)| *change);
        Self {
            old,
            new,
            metric,
            per_frame,
            scale,
            total: Change::of(old.profile.total[metric], new.profile.total[metric]),
            shaders,
            passes,
        }
    }

    fn sides(&self) -> [(&'static str, &'a Side); 2] {
        [("old", self.old), ("new", self.new)]
    }

    /// What the figures are: `ops`, or `ops per frame`.
    fn unit(&self) -> String {
        let per = if self.per_frame { " per frame" } else { "" };
        format!("{}{per}", self.metric)
    }

    /// Why a change may not come from the shaders.
    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let (old, new) = (self.old, self.new);
        if old.drivers != new.drivers && !old.drivers.is_empty() && !new.drivers.is_empty() {
            let list = |names: &BTreeSet<String>| Vec::from_iter(names.clone()).join(", ");
            warnings.push(format!(
                "the captures are from different drivers or devices, which may run other numbers \
                 of vertices and fragments: old on {}; new on {}",
                list(&old.drivers),
                list(&new.drivers)
            ));
        }
        if old.profile.frames != new.profile.frames && !self.per_frame {
            warnings.push(format!(
                "the old capture has {} and the new one {}; --per-frame compares averages",
                counted(old.profile.frames, "frame"),
                counted(new.profile.frames, "frame")
            ));
        }
        for (name, side) in self.sides() {
            let failed = |status| format!("the {name} capture's program exited with {status}");
            warnings.extend(side.failure.map(failed));
        }
        warnings
    }

    /// The warnings, and what each capture leaves out.
    fn caveats(&self) -> Vec<Caveat> {
        let tag = "warning";
        let warnings = self.warnings().into_iter();
        let mut caveats: Vec<_> = warnings.map(|message| Caveat { tag, message }).collect();
        for (name, side) in self.sides() {
            for mut caveat in Caveat::all(&side.profile) {
                caveat.message.insert_str(0, &format!("({name}) "));
                caveats.push(caveat);
            }
        }
        caveats
    }
}

fn shaders<'a>(
    old: &'a Side,
    new: &'a Side,
    metric: Metric,
    scale: Scale,
) -> Vec<ShaderChange<'a>> {
    let pairs = matching::pair(old, new).into_iter();
    let changes = pairs.filter_map(|matching::Pair { old, new, by }| {
        let value = |shader: &Shader| shader.metrics[metric];
        let mut lines = old
            .zip(new)
            .map_or(Vec::new(), |(old, new)| lines::align(old, new, metric));
        lines.retain(|line| scale.size(line.change) > 0);
        Some(ShaderChange {
            old,
            new,
            latest: new.or(old)?,
            matched_by: by,
            change: Change {
                old: old.map(value),
                new: new.map(value),
            },
            lines,
        })
    });
    changes.collect()
}

fn passes<'a>(old: &'a Side, new: &'a Side, metric: Metric) -> Vec<(&'a Pass, Change)> {
    let mut passes = BTreeMap::<_, Change>::new();
    for (pass, metrics) in &old.passes {
        passes.entry(pass).or_default().old = Some(metrics[metric]);
    }
    for (pass, metrics) in &new.passes {
        passes.entry(pass).or_default().new = Some(metrics[metric]);
    }
    passes.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_more_op_is_growth_however_large_the_total() {
        let whole = Scale { old: 1, new: 1 };
        assert!(whole.percent(Change::of(u64::MAX - 1, u64::MAX)) > 0.0);
        assert_eq!(whole.percent(Change::of(2000, 2100)), 5.0);
        assert_eq!(whole.percent(Change::of(0, 1)), f64::INFINITY);
        assert_eq!(Scale { old: 3, new: 6 }.percent(Change::of(100, 200)), 0.0);
    }
}

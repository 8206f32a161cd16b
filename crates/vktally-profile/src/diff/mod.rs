//! Compares two profiles, and decides whether the change passes a limit.
//!
//! Read the old and the new captures into a [`Side`] each. [`Diff::new`] pairs their shaders, even
//! edited ones, and aligns the lines of each pair. A [`Gate`] then lists the reasons to fail.
//!
//! ```
//! use vktally_profile::diff::{Diff, Gate, Side};
//! use vktally_profile::{Captures, Metric};
//!
//! // Captures add up, so naming one twice doubles the work and the frames.
//! let old = Side::read(&Captures::open(["tests/fixtures/demo.tally"])?)?;
//! let new = Side::read(&Captures::open(["tests/fixtures/demo.tally"; 2])?)?;
//!
//! let totals = Diff::new(&old, &new, Metric::Ops, false);
//! let gate = Gate::judge(&totals, 5.0, false);
//! assert_eq!(gate.failures[0], "ops grew in total: +100.0%");
//!
//! let per_frame = Diff::new(&old, &new, Metric::Ops, true);
//! assert!(Gate::judge(&per_frame, 5.0, false).passed());
//! # Ok::<(), vktally_profile::Error>(())
//! ```

mod change;
mod gate;
mod lines;
mod matching;
mod side;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use vktally_spirv::Metric;

use crate::words::counted;
use crate::{Labels, Shader};
use change::Divisors;
pub use change::{Change, Percent};
pub use gate::Gate;
pub use lines::LineChange;
pub use side::Side;

/// A shader of both sides, or one that was added or removed.
#[non_exhaustive]
pub struct ShaderChange<'a> {
    /// The old shader, unless it was added.
    pub old: Option<&'a Shader>,
    /// The new shader, unless it was removed.
    pub new: Option<&'a Shader>,
    /// The new shader, or else the old.
    pub latest: &'a Shader,
    /// What showed the two to be one shader: `content`, `name`, `source`, `pipeline`, or `place`
    /// for the render pass of their first use.
    pub matched_by: Option<&'static str>,
    /// The change of its total.
    pub change: Change,
    /// The lines whose count changed, in the order of the source.
    pub lines: Vec<LineChange>,
}

impl ShaderChange<'_> {
    /// What happened to its code: `added`, `removed`, `same` or `edited`.
    pub fn status(&self) -> &'static str {
        match (self.old, self.new) {
            (None, _) => "added",
            (_, None) => "removed",
            (Some(old), Some(new)) if old.id == new.id => "same",
            _ => "edited",
        }
    }
}

/// A render pass over all frames, or the work outside any under one path of labels.
#[non_exhaustive]
pub struct PassChange {
    /// The labels that all its commands share.
    pub labels: Labels,
    /// Its position among a frame's render passes with those labels. `None` outside a pass.
    pub number: Option<u32>,
    /// The change of its total.
    pub change: Change,
}

/// What changed in one metric.
#[non_exhaustive]
pub struct Diff<'a> {
    /// The side from before the change.
    pub old: &'a Side,
    /// The side from after it.
    pub new: &'a Side,
    /// The metric that is compared.
    pub metric: Metric,
    /// Whether averages per frame are compared, rather than totals.
    pub per_frame: bool,
    /// The change over all shaders.
    pub total: Change,
    /// Every shader of either side, the largest change first.
    pub shaders: Vec<ShaderChange<'a>>,
    /// Every pass of either side, the largest change first.
    pub passes: Vec<PassChange>,
    divisors: Divisors,
}

impl<'a> Diff<'a> {
    /// Compares `metric`: its totals, or with `per_frame` its averages per frame.
    pub fn new(old: &'a Side, new: &'a Side, metric: Metric, per_frame: bool) -> Self {
        let divisor = |side: &Side| match per_frame {
            true => side.profile.frames.max(1),
            false => 1,
        };
        let divisors = Divisors {
            old: divisor(old),
            new: divisor(new),
        };
        let mut shaders = shaders(old, new, metric, divisors);
        shaders.sort_by_key(|shader| Reverse(shader.change.size()));
        let mut passes = passes(old, new, metric, divisors);
        passes.sort_by_key(|pass| Reverse(pass.change.size()));
        Self {
            old,
            new,
            metric,
            per_frame,
            divisors,
            total: divisors.change(
                Some(old.profile.total[metric]),
                Some(new.profile.total[metric]),
            ),
            shaders,
            passes,
        }
    }

    /// Both sides, with the names `old` and `new`.
    pub fn sides(&self) -> [(&'static str, &'a Side); 2] {
        [("old", self.old), ("new", self.new)]
    }

    /// What the figures are: `ops`, or `ops per frame`.
    pub fn unit(&self) -> String {
        let per = if self.per_frame { " per frame" } else { "" };
        format!("{}{per}", self.metric)
    }

    /// Sentences on what else than the shaders may have caused a change, such as another driver.
    pub fn warnings(&self) -> Vec<String> {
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
}

fn shaders<'a>(
    old: &'a Side,
    new: &'a Side,
    metric: Metric,
    divisors: Divisors,
) -> Vec<ShaderChange<'a>> {
    let pairs = matching::pair(old, new).into_iter();
    let changes = pairs.filter_map(|matching::Pair { old, new, by }| {
        let value = |shader: &Shader| shader.metrics[metric];
        let mut lines = old.zip(new).map_or(Vec::new(), |(old, new)| {
            lines::align(old, new, metric, divisors)
        });
        lines.retain(|line| line.change.size() > 0);
        // There was room for every line of the source, and a capture may have thousands of shaders.
        lines.shrink_to_fit();
        Some(ShaderChange {
            old,
            new,
            latest: new.or(old)?,
            matched_by: by,
            change: divisors.change(old.map(value), new.map(value)),
            lines,
        })
    });
    changes.collect()
}

fn passes(old: &Side, new: &Side, metric: Metric, divisors: Divisors) -> Vec<PassChange> {
    let mut totals = BTreeMap::<_, [Option<u64>; 2]>::new();
    for (index, side) in [old, new].into_iter().enumerate() {
        for (pass, metrics) in &side.passes {
            totals.entry(pass).or_default()[index] = Some(metrics[metric]);
        }
    }
    let changes = totals.into_iter().map(|(pass, [old, new])| PassChange {
        labels: pass.labels.clone(),
        number: pass.number,
        change: divisors.change(old, new),
    });
    changes.collect()
}

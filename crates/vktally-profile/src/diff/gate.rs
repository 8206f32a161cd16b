//! Decides whether a change passes. What was not counted never passes for being unchanged.

use super::Diff;
use crate::words::counted;

/// Whether a change passes a limit on growth, as `vktally diff --fail-above` decides it.
#[non_exhaustive]
pub struct Gate {
    /// The growth that still passes, in percent.
    pub limit: f64,
    /// Each reason to fail, in words.
    pub failures: Vec<String>,
}

impl Gate {
    /// Fails if the total or a shader of both sides grew by more than `limit` percent.
    ///
    /// It also fails where growth could go unseen: if work is newly uncounted, if a side has no
    /// counted work, or, unless `allow_incomplete` is set, if a recording was cut short.
    pub fn judge(diff: &Diff, limit: f64, allow_incomplete: bool) -> Self {
        let mut failures = missing_counts(diff, allow_incomplete);
        let matched = diff.shaders.iter().filter(|it| it.matched_by.is_some());
        let shaders = matched.map(|it| (format!("in {}", it.latest.title()), it.change));
        for (scope, change) in [("in total".into(), diff.total)].into_iter().chain(shaders) {
            let growth = change.percent();
            if growth.value() > limit {
                failures.push(format!("{} grew {scope}: {growth}", diff.unit()));
            }
        }
        Self { limit, failures }
    }

    /// Whether there is no failure.
    pub fn passed(&self) -> bool {
        self.failures.is_empty()
    }
}

/// The failures for work that has no counts, and so could have grown unseen.
fn missing_counts(diff: &Diff, allow_incomplete: bool) -> Vec<String> {
    let mut failures = Vec::new();
    for (name, side) in diff.sides() {
        if !side.profile.complete && !allow_incomplete {
            failures.push(format!(
                "the {name} capture is incomplete; record it again, or pass --allow-incomplete"
            ));
        } else if side.profile.shaders.is_empty() {
            failures.push(format!("the {name} capture has no counted work"));
        }
    }
    // Work that was cut short may have grown by any amount, even if as much was cut before.
    let loops_cut = vktally_spirv::Error::LoopsCut.to_string();
    for work in &diff.new.profile.uncounted {
        let (what, reason, commands) = (&work.what, &work.reason, work.commands);
        let mut old = diff.old.profile.uncounted.iter();
        let before = old
            .find(|old| (&old.what, &old.reason) == (what, reason))
            .map_or(0, |old| old.commands);
        if *reason == loops_cut {
            failures.push(format!("{what} cannot be compared: {reason}"));
        } else if diff
            .divisors
            .change(Some(before), Some(commands))
            .trend()
            .is_gt()
        {
            let commands = counted(commands, "command");
            failures.push(format!(
                "{what} has newly uncounted work ({commands}, from {before}): {reason}"
            ));
        }
    }
    failures
}

//! Decides whether a change passes. What was not counted never passes for being unchanged.

use super::page::percent;
use super::{Change, Diff};
use crate::terminal::number::counted;

pub struct Gate {
    /// The growth that still passes, in percent.
    pub limit: f64,
    /// Each reason to fail, in words.
    pub failures: Vec<String>,
}

impl Gate {
    pub fn judge(diff: &Diff, limit: f64, allow_incomplete: bool) -> Self {
        let mut failures = blind_spots(diff, allow_incomplete);
        let matched = diff.shaders.iter().filter(|it| it.matched_by.is_some());
        let shaders = matched.map(|it| (format!("in {}", it.latest.title()), it.change));
        for (place, change) in [("in total".into(), diff.total)].into_iter().chain(shaders) {
            let growth = diff.scale.percent(change);
            if growth > limit {
                failures.push(format!("{} grew {place}: {}", diff.unit(), percent(growth)));
            }
        }
        Self { limit, failures }
    }

    pub fn passed(&self) -> bool {
        self.failures.is_empty()
    }
}

/// Where growth could hide.
fn blind_spots(diff: &Diff, allow_incomplete: bool) -> Vec<String> {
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
    for (work, &commands) in &diff.new.profile.uncounted {
        let before = diff.old.profile.uncounted.get(work).copied().unwrap_or(0);
        let (what, reason) = work;
        if **reason == loops_cut {
            failures.push(format!("{what} cannot be compared: {reason}"));
        } else if diff.scale.percent(Change::of(before, commands)) > 0.0 {
            let commands = counted(commands, "command");
            failures.push(format!(
                "{what} has newly uncounted work ({commands}, from {before}): {reason}"
            ));
        }
    }
    failures
}

//! Decides whether a change passes. What was not counted never passes for being unchanged.

use std::collections::{HashMap, HashSet};

use vktally_spirv::Stage;

use super::Diff;
use crate::words::counted;
use crate::{Profile, Uncounted};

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
    /// Uncounted work is compared by the [code](crate::Reason::code) of its reason.
    pub fn judge(diff: &Diff, limit: f64, allow_incomplete: bool) -> Self {
        let mut failures = unusable_sides(diff, allow_incomplete);
        failures.extend(uncounted_work(diff));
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

/// The failures for sides that lack too much to be compared.
fn unusable_sides(diff: &Diff, allow_incomplete: bool) -> Vec<String> {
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
    failures
}

/// The failures for work that has no counts, and so could have grown unseen.
fn uncounted_work(diff: &Diff) -> Vec<String> {
    let [old, new] = [diff.old, diff.new].map(|side| UncountedTotals::new(&side.profile));
    let mut failures = Vec::new();
    let mut seen = HashSet::new();
    for work in &diff.new.profile.uncounted {
        let (what, reason) = (&work.what, &work.reason);
        if !seen.insert((what, reason.identity(), &work.stages)) {
            continue;
        }
        let mut totals = keys(work).map(|key| (old.get(key), new.get(key)));
        let grew = |&(old, new): &_| diff.divisors.change(Some(old), Some(new)).trend().is_gt();
        if reason.is_loop_limit() {
            // The loops may have grown by any amount, even if they were ended early before too.
            failures.push(format!("{what} cannot be compared: {reason}"));
        } else if let Some((before, commands)) = totals.find(grew) {
            let commands = counted(commands, "command");
            failures.push(format!(
                "{what} has newly uncounted work ({commands}, from {before}): {reason}"
            ));
        }
    }
    failures
}

/// What ran, the identity of the reason, and the missing stage. `None` stands for all stages.
type Key<'a> = (&'a str, (&'a str, Option<&'a str>), Option<Stage>);

fn keys(work: &Uncounted) -> impl Iterator<Item = Key<'_>> {
    let all = work.stages.is_empty().then_some(None);
    let stages = work.stages.iter().copied().map(Some).chain(all);
    stages.map(|stage| (work.what.as_str(), work.reason.identity(), stage))
}

/// Numbers of uncounted commands, whatever the wording of their reasons.
struct UncountedTotals<'a>(HashMap<Key<'a>, u64>);

impl<'a> UncountedTotals<'a> {
    fn new(profile: &'a Profile) -> Self {
        let mut totals = HashMap::new();
        for work in &profile.uncounted {
            for key in keys(work) {
                *totals.entry(key).or_default() += work.commands;
            }
        }
        Self(totals)
    }

    /// The commands that lack a stage include those that lack all stages.
    fn get(&self, key @ (what, reason, stage): Key<'a>) -> u64 {
        let whole = stage.and_then(|_| self.0.get(&(what, reason, None)));
        self.0.get(&key).into_iter().chain(whole).sum()
    }
}

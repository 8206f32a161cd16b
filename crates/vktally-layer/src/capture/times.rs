//! Gives the commands of a timed capture their times, and those of their render passes.

use rustc_hash::FxHashMap;
use vktally_abi::Reason;
use vktally_capture::{Details, Time};

use crate::engine::Timestamp;
use crate::engine::collect::{Command, Event, Submit};

/// Turns timestamps into nanoseconds since the first of a stream.
#[derive(Default)]
pub struct Timeline {
    first: Option<Timestamp>,
    /// A recent moment of each queue, since a clock may wrap during a run.
    anchors: FxHashMap<u32, (Timestamp, u64)>,
}

/// The times of one submit, while its events are walked.
pub struct Times<'a> {
    timeline: &'a mut Timeline,
    queue: u32,
    lost: Option<Reason>,
    /// For each command that is kept: its own, and that of its pass.
    commands: Vec<(Option<Time>, Option<Time>)>,
    /// The start of the open pass, and the position of its first command.
    pass: Option<(Timestamp, usize)>,
}

impl Timeline {
    pub fn of(&mut self, submit: &Submit) -> Times<'_> {
        Times {
            timeline: self,
            queue: submit.queue,
            lost: submit.lost,
            commands: Vec::new(),
            pass: None,
        }
    }

    fn time(&mut self, queue: u32, start: Timestamp, end: Timestamp) -> Time {
        let first = *self.first.get_or_insert(start);
        let (anchor, at) = self.anchors.entry(queue).or_insert((first, 0));
        let ahead = start.since(*anchor);
        let time = Time {
            start: at.saturating_add(ahead).saturating_sub(anchor.since(start)),
            duration: end.since(start),
        };
        // Each move rounds, so they are few.
        if ahead > 1_000_000_000 {
            (*anchor, *at) = (start, time.start);
        }
        time
    }
}

impl Times<'_> {
    /// Sees each event, before a command among them is [added](Self::add).
    pub fn follow(&mut self, event: &Event) {
        match *event {
            Event::PassBegan(start) => {
                self.timeline.first.get_or_insert(start);
                self.pass = Some((start, self.commands.len()));
            }
            Event::PassEnded(end) => {
                if let Some((start, first)) = self.pass {
                    let time = self.timeline.time(self.queue, start, end);
                    (self.commands[first..].iter_mut()).for_each(|(_, pass)| *pass = Some(time));
                }
            }
            Event::EndPass => self.pass = None,
            Event::Command(ref command) if ran_twin(command) => self.pass = None,
            _ => {}
        }
    }

    /// Notes a command that is kept. Returns why it has no counts, or why it has no time either.
    pub fn add(&mut self, command: &Command) -> Reason {
        let time = match &command.time {
            _ if ran_twin(command) => Err(Reason::TwinRan),
            Some(time) => Ok(self.timeline.time(self.queue, time.start, time.end)),
            None if command.point.is_none() => Err(Reason::UnknownCommand),
            None => Err(self.lost.unwrap_or(Reason::NoTimestamps)),
        };
        self.commands.push((time.ok(), None));
        time.err().unwrap_or(Reason::Timed)
    }

    /// Puts the times into the details of the commands that were added.
    pub fn finish(self, details: &mut [Details]) {
        for (details, (command, pass)) in details.iter_mut().zip(self.commands) {
            (details.time, details.pass_time) = (command, pass);
        }
    }
}

fn ran_twin(command: &Command) -> bool {
    command.set.is_some_and(|set| set.slot_len > 0)
}

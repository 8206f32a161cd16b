//! Goes through what each queue has executed, once and in order.
//!
//! A sample may outlast a submit, and a program may ask for results before the engine delivers the
//! submit. So the open samples live here, with how far each unfinished submit has been replayed.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::execution::Execution;
use super::request::Request;
use super::sample::Sample;
use super::session::{Outcome, Session};
use crate::engine::Timestamp;
use crate::engine::collect::{Counts, Event, Submit};
use crate::trouble::lock;

/// The mark of one of the extension's commands.
pub struct Marker {
    pub session: Arc<Session>,
    pub action: Action,
}

/// A sample's timestamp comes just before its marker.
pub enum Action {
    BeginSession,
    EndSession,
    BeginSample(u32, Arc<Request>),
    EndSample(u32),
    Copy,
}

#[derive(Default)]
pub struct Replay {
    open: Vec<Open>,
    /// For each unfinished submit, how many of its events have been replayed.
    replayed: FxHashMap<u64, usize>,
}

struct Open {
    queue: u32,
    session: Arc<Session>,
    id: u32,
    sample: Sample,
}

impl Replay {
    pub fn finish(&mut self, submit: &Submit) {
        let from = self.replayed.remove(&submit.position.submits).unwrap_or(0);
        self.play(submit, from..usize::MAX);
    }

    /// Replays what unfinished submits are known to have done. Returns whether the rest of them
    /// has a command for `session`.
    pub fn catch_up(&mut self, unfinished: &[Submit], session: &Arc<Session>) -> bool {
        let (mut pending, mut busy_queues) = (false, FxHashSet::default());
        for submit in unfinished {
            let (mut events, mut reached, mut concerning) = (0, 0, 0);
            submit.walk(|event| match event {
                Event::Reached => reached = events,
                _ => {
                    events += 1;
                    if marker(&event).is_some_and(|marker| Arc::ptr_eq(&marker.session, session)) {
                        concerning = events;
                    }
                }
            });
            let replayed = self.replayed.entry(submit.position.submits).or_default();
            let from = *replayed;
            if !busy_queues.contains(&submit.queue) {
                *replayed = from.max(reached);
            }
            let to = *replayed;
            if from < to {
                self.play(submit, from..to);
            }
            if to < events {
                busy_queues.insert(submit.queue);
            }
            pending |= to < concerning && concerns(submit, session);
        }
        pending
    }

    pub fn drop_samples_of(&mut self, session: &Arc<Session>) {
        self.open
            .retain(|open| !Arc::ptr_eq(&open.session, session));
    }

    /// Events are numbered without [`Event::Reached`], which comes and goes.
    fn play(&mut self, submit: &Submit, events: std::ops::Range<usize>) {
        let (mut number, mut time) = (0, None);
        let mut deferred = FxHashMap::<usize, u64>::default();
        submit.walk(|event| {
            let due = events.contains(&number);
            number += usize::from(!matches!(event, Event::Reached));
            match &event {
                Event::Timestamp(taken) => time = *taken,
                Event::Command(command) => {
                    let mut earlier = 0;
                    match command.counts {
                        Counts::Deferred => *deferred.entry(command.site).or_default() += 1,
                        Counts::Merged(_) => earlier = deferred.remove(&command.site).unwrap_or(0),
                        Counts::Exact(_) | Counts::Missing(..) => {}
                    }
                    let mut execution = None;
                    for open in &mut self.open {
                        if due && open.queue == submit.queue {
                            open.sample.add(
                                execution.get_or_insert_with(|| Execution::new(command, earlier)),
                            );
                        }
                    }
                }
                _ => {
                    if let Some(marker) =
                        marker(&event).filter(|marker| due && concerns(submit, &marker.session))
                    {
                        self.act(marker, submit.queue, time);
                    }
                }
            }
        });
    }

    fn act(&mut self, Marker { session, action }: &Marker, queue: u32, time: Option<Timestamp>) {
        let set = |id, outcome| lock(&session.results).samples.insert(id, Arc::new(outcome));
        match *action {
            Action::BeginSession => {
                self.drop_samples_of(session);
                lock(&session.results).clear();
            }
            Action::EndSession => {
                self.drop_samples_of(session);
                session.publish();
            }
            Action::BeginSample(id, ref request) => {
                set(
                    id,
                    Outcome::missing("it did not end on its queue, inside its session"),
                );
                self.take(session, id, queue);
                let (session, sample) = (session.clone(), Sample::begin(id, request, time));
                self.open.push(Open {
                    queue,
                    session,
                    id,
                    sample,
                });
            }
            Action::EndSample(id) => {
                if let Some(sample) = self.take(session, id, queue) {
                    set(id, sample.end(time));
                }
            }
            Action::Copy => session.copy_from_source(),
        }
    }

    fn take(&mut self, session: &Arc<Session>, id: u32, queue: u32) -> Option<Sample> {
        let is_it = |open: &Open| {
            (open.id, open.queue) == (id, queue) && Arc::ptr_eq(&open.session, session)
        };
        let at = self.open.iter().position(is_it)?;
        Some(self.open.swap_remove(at).sample)
    }
}

fn marker<'a>(event: &Event<'a>) -> Option<&'a Marker> {
    match event {
        Event::Mark(mark) => mark.downcast_ref(),
        _ => None,
    }
}

fn concerns(submit: &Submit, session: &Session) -> bool {
    submit.position.submits >= lock(&session.results).first_submit
}

//! Executed commands, in packets as they stream past, and their totals by frame and by kind.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

use anyhow::Result;
use serde::{Serialize, Serializer};
use vktally_spirv::{Metrics, ShaderId, Stage};

use super::columns::{Count, Dictionary, MetricColumns, Text};
use super::packets::Packets;
use crate::profile::{Counted, Execution, Labels};

/// A packet of this many commands unpacks within a few hundredths of a second.
const COMMANDS_PER_PACKET: usize = 1 << 14;
/// A program may make a new label for every draw. Later kinds share one label in the totals.
const MAX_KINDS: usize = 20_000;
const OTHER_LABELS: &str = "(further labels: see each frame)";

/// What a command is, whenever it runs.
#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
struct Kind {
    command: Text,
    pipeline: Text,
    #[serde(serialize_with = "texts")]
    labels: Labels,
    counted: &'static str,
}

fn texts<S: Serializer>(labels: &Labels, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(labels.iter().cloned().map(Text))
}

/// A shader's id, written in hexadecimal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Id(ShaderId);

impl Serialize for Id {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// The work of some commands, in a part for each shader or stage.
struct Work<K> {
    commands: u64,
    uncounted: u64,
    parts: Vec<(K, Metrics)>,
}

impl<K> Default for Work<K> {
    fn default() -> Self {
        Self {
            commands: 0,
            uncounted: 0,
            parts: Vec::new(),
        }
    }
}

impl<K: PartialEq> Work<K> {
    fn add<'a>(&mut self, execution: &Execution, parts: impl Iterator<Item = (K, &'a Metrics)>) {
        self.commands += 1;
        self.uncounted += u64::from(execution.counted == Counted::Uncounted);
        for (key, metrics) in parts {
            match self.parts.iter_mut().find(|(known, _)| *known == key) {
                Some((_, sum)) => *sum += metrics,
                None => self.parts.push((key, *metrics)),
            }
        }
    }
}

/// Rows of [`Work`].
#[derive(Serialize)]
struct WorkColumns<K> {
    commands: Vec<Count>,
    uncounted: Vec<Count>,
    /// How many parts each row has. The columns below have a row for each part.
    parts: Vec<usize>,
    key: Dictionary<K>,
    metrics: MetricColumns,
}

impl<K> Default for WorkColumns<K> {
    fn default() -> Self {
        Self {
            commands: Vec::new(),
            uncounted: Vec::new(),
            parts: Vec::new(),
            key: Dictionary::default(),
            metrics: MetricColumns::default(),
        }
    }
}

impl<K: Clone + Eq + Hash> WorkColumns<K> {
    fn push(&mut self, work: &Work<K>) {
        self.commands.push(Count(work.commands));
        self.uncounted.push(Count(work.uncounted));
        self.parts.push(work.parts.len());
        for (key, metrics) in &work.parts {
            self.key.push(key);
            self.metrics.push(metrics);
        }
    }
}

/// The commands of one packet, in the order that they were read.
#[derive(Default, Serialize)]
struct Executions {
    frame: Vec<Count>,
    pass: Vec<Option<u32>>,
    kind: Dictionary<Kind>,
    work: WorkColumns<Id>,
    /// For each distinct kind, its position in [`Commands::kinds`].
    #[serde(skip)]
    totals: Vec<usize>,
}

#[derive(Default)]
struct Frame {
    packets: Vec<usize>,
    work: Work<Stage>,
}

#[derive(Default)]
pub struct Commands {
    open: Executions,
    frames: BTreeMap<u64, Frame>,
    kinds: Vec<(Kind, Work<Id>)>,
    positions: HashMap<Kind, usize>,
}

/// The work of all commands, twice over.
#[derive(Default, Serialize)]
pub struct Totals {
    frames: FrameColumns,
    kinds: KindColumns,
}

#[derive(Default, Serialize)]
struct FrameColumns {
    number: Vec<Count>,
    packets: Vec<Vec<usize>>,
    work: WorkColumns<Stage>,
}

#[derive(Default, Serialize)]
struct KindColumns {
    kind: Vec<Kind>,
    work: WorkColumns<Id>,
}

impl Commands {
    pub fn add(&mut self, execution: &Execution, packets: &mut Packets) -> Result<()> {
        let shaders = Vec::from_iter(execution.shaders());
        let by_shader = || shaders.iter().map(|(id, metrics)| (Id(*id), metrics));
        let stages = execution.runs().map(|run| run.shader.entry.stage);
        let by_stage = stages.zip(shaders.iter().map(|(_, metrics)| metrics));

        let frame = self.frames.entry(execution.frame).or_default();
        frame.work.add(execution, by_stage);
        if frame.packets.last() != Some(&packets.next()) {
            frame.packets.push(packets.next());
        }
        let kind = self.push_kind(execution);
        self.kinds[kind].1.add(execution, by_shader());

        let mut work = Work::default();
        work.add(execution, by_shader());
        self.open.frame.push(Count(execution.frame));
        self.open.pass.push(execution.pass);
        self.open.work.push(&work);
        if self.open.kind.len() == COMMANDS_PER_PACKET {
            packets.add(&std::mem::take(&mut self.open))?;
        }
        Ok(())
    }

    pub fn finish(self, packets: &mut Packets) -> Result<Totals> {
        packets.add(&self.open)?;
        let mut totals = Totals::default();
        for (number, frame) in self.frames {
            totals.frames.number.push(Count(number));
            totals.frames.packets.push(frame.packets);
            totals.frames.work.push(&frame.work);
        }
        for (kind, work) in self.kinds {
            totals.kinds.kind.push(kind);
            totals.kinds.work.push(&work);
        }
        Ok(totals)
    }

    /// Adds a command's kind to the open packet, and gives its position in `kinds`.
    fn push_kind(&mut self, execution: &Execution) -> usize {
        let kind = Kind {
            command: Text(execution.command.clone()),
            pipeline: Text(execution.pipeline.name.clone()),
            labels: execution.labels.clone(),
            counted: execution.counted.name(),
        };
        let distinct = self.open.kind.push(&kind);
        if distinct == self.open.totals.len() {
            let position = self.position(kind);
            self.open.totals.push(position);
        }
        self.open.totals[distinct]
    }

    fn position(&mut self, mut kind: Kind) -> usize {
        if self.kinds.len() >= MAX_KINDS && !self.positions.contains_key(&kind) {
            kind.labels = [OTHER_LABELS.into()].into();
        }
        *self.positions.entry(kind).or_insert_with_key(|kind| {
            self.kinds.push((kind.clone(), Work::default()));
            self.kinds.len() - 1
        })
    }
}

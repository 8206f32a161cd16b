//! Turns one device's submits into records, and defines each shader and text once.

use std::borrow::Borrow;
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, RandomState};

use rustc_hash::FxHashMap;
use vktally_capture::{self as capture, Device, Outcome, Record, Writer};

use super::labels::Labels;
use crate::engine::collect::{Command, Counts, Event, Submit};
use crate::engine::frames;
use crate::engine::shaders::{Shader, ShaderSet};

/// A table forgets all at this size, so that memory stays flat when each frame has new names.
/// What it forgot is defined again.
const MOST_REMEMBERED: usize = 1 << 14;

pub struct Stream {
    pub writer: Writer,
    id: u64,
    presented: bool,
    labels: FxHashMap<u32, Labels>,
    modules: Table<u64>,
    /// By a hash of all that the record holds.
    shaders: Table<u64>,
    pipelines: Table<(Option<String>, Vec<u32>)>,
    /// Pipelines again, by a key that is quicker to make.
    sets: Table<(u64, u32)>,
    texts: Table<String>,
    paths: Table<(Option<u32>, u32)>,
    hasher: RandomState,
}

/// The numbers that the capture has for things of one kind.
struct Table<K> {
    numbers: HashMap<K, u32, rustc_hash::FxBuildHasher>,
    defined: u32,
}

impl<K> Default for Table<K> {
    fn default() -> Self {
        Self {
            numbers: HashMap::default(),
            defined: 0,
        }
    }
}

impl<K: Hash + Eq> Table<K> {
    fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<u32>
    where
        K: Borrow<Q>,
    {
        self.numbers.get(key).copied()
    }

    fn remember(&mut self, key: K, number: u32) -> u32 {
        if self.numbers.len() >= MOST_REMEMBERED {
            self.numbers.clear();
        }
        self.numbers.insert(key, number);
        number
    }

    /// Gives `key` the next number.
    fn define(&mut self, key: K) -> u32 {
        self.defined += 1;
        self.remember(key, self.defined - 1)
    }
}

impl Stream {
    pub fn begin(writer: Writer, device: Device, subgroup_size: u32) -> Self {
        let hasher = RandomState::new();
        let mut stream = Self {
            writer,
            // Unique among all processes, and never the launcher's 0.
            id: hasher.hash_one(device.process) | 1,
            presented: false,
            labels: FxHashMap::default(),
            modules: Table::default(),
            shaders: Table::default(),
            pipelines: Table::default(),
            sets: Table::default(),
            texts: Table::default(),
            paths: Table::default(),
            hasher,
        };
        stream.write(&Record::Begin(device));
        stream.write(&Record::SubgroupSize(subgroup_size.max(1)));
        stream
    }

    pub fn write(&mut self, record: &Record) {
        self.writer.write(self.id, record);
    }

    /// Tells readers, once it is so, that frames end at presents.
    pub fn note_presents(&mut self) {
        if !self.presented && frames::has_presented() {
            self.presented = true;
            self.write(&Record::Presented);
        }
    }

    pub fn submit(&mut self, submit: &Submit) {
        let mut record = capture::Submit {
            index: submit.moment.submits,
            presents: submit.moment.presents,
            queue: submit.queue,
            ..Default::default()
        };
        let mut labels = self.labels.remove(&submit.queue).unwrap_or_default();
        labels.set_queue_labels(submit.labels);
        let (mut pass, mut passes) = (None, 0..);
        submit.walk(|event| match event {
            Event::Command(command) => {
                let label = labels.path(|parent, text| self.path(parent, text));
                let command = capture::Command {
                    name: self.text(command.name),
                    pipeline: command.set.map(|set| self.pipeline(set)),
                    label,
                    pass,
                    outcome: self.outcome(&command, &mut record.counters),
                };
                record.commands.push(command);
            }
            Event::BeginLabel(text) => labels.begin(text),
            Event::EndLabel => labels.end(),
            Event::BeginPass => pass = passes.next(),
            Event::EndPass => pass = None,
        });
        self.labels.insert(submit.queue, labels);
        if !record.commands.is_empty() {
            self.write(&Record::Submit(record));
        }
    }

    fn outcome(&mut self, command: &Command, counters: &mut Vec<u64>) -> Outcome {
        let (outcome, slot) = match command.counts {
            Counts::Exact(slot) => (Outcome::Counted, slot),
            Counts::Merged(slot) => (Outcome::Merged, slot),
            Counts::Deferred => return Outcome::Deferred,
            Counts::Missing(reason) => {
                return Outcome::Uncounted {
                    reason: self.text(reason),
                };
            }
        };
        for shader in command.set.iter().flat_map(|set| &set.shaders) {
            counters.extend(shader.counters(slot));
        }
        outcome
    }

    fn text(&mut self, text: &str) -> u32 {
        self.texts.get(text).unwrap_or_else(|| {
            self.write(&Record::Text(text.to_owned()));
            self.texts.define(text.to_owned())
        })
    }

    fn path(&mut self, parent: Option<u32>, text: &str) -> u32 {
        let text = self.text(text);
        self.paths.get(&(parent, text)).unwrap_or_else(|| {
            self.write(&Record::Label { parent, text });
            self.paths.define((parent, text))
        })
    }

    fn pipeline(&mut self, set: &ShaderSet) -> u32 {
        let set_key = set.key();
        self.sets.get(&set_key).unwrap_or_else(|| {
            let shaders = set
                .shaders
                .iter()
                .map(|shader| self.shader(shader))
                .collect();
            let key = (set.name(), shaders);
            let number = self.pipelines.get(&key).unwrap_or_else(|| {
                let (name, shaders) = key.clone();
                self.write(&Record::Pipeline(capture::Pipeline { name, shaders }));
                self.pipelines.define(key)
            });
            self.sets.remember(set_key, number)
        })
    }

    fn shader(&mut self, shader: &Shader) -> u32 {
        let hash = shader.module.hash();
        let module = self.modules.get(&hash).unwrap_or_else(|| {
            self.write(&Record::Module(shader.module.words().to_vec()));
            self.modules.define(hash)
        });
        let Shader {
            entry,
            stage,
            specialization,
            map,
            hidden_fragments,
            ..
        } = shader;
        let name = shader.name();
        // On one device, the map follows from the module and the entry point.
        let key = (
            module,
            entry,
            stage,
            &name,
            specialization,
            hidden_fragments,
        );
        let key = self.hasher.hash_one(key);
        self.shaders.get(&key).unwrap_or_else(|| {
            self.write(&Record::Shader(capture::Shader {
                module,
                entry: entry.clone(),
                stage: *stage,
                name,
                specialization: specialization.clone(),
                map: map.clone(),
                hidden_fragments: *hidden_fragments,
            }));
            self.shaders.define(key)
        })
    }
}

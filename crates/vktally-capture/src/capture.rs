//! Opens a capture: loads everything but its submits, and numbers it across streams.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{Cursor, Read, SeekFrom};
use std::iter::successors;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use vktally_spirv::{
    BlockMap, Costs, EntryPoint, MAX_ID_BOUND, Module, ShaderId, Specialization, Stage,
};

use crate::analyses::{Analyses, HeatMap};
use crate::chunk::{Chunk, Input, Kind, Scanner};
use crate::commands::Commands;
use crate::details::Attachment;
use crate::error::{Damage, Error};
use crate::frames::Frames;
use crate::record::{Device, Pipeline, Record, Shader};
use crate::shared_text::HeldText;
use crate::wire::{Decoded, Version};

/// A program that never closes its labels nests them without end, so paths are cut to this.
const MAX_LABEL_DEPTH: usize = 256;

/// Indexing a module takes memory for its id bound, however few words it has. This is how far
/// the bounds of all modules together may exceed their sizes.
const MAX_UNUSED_IDS: usize = 1 << 26;

/// One launch of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// The program and its arguments.
    pub command: Vec<String>,
    /// Milliseconds since the Unix epoch.
    pub started: u64,
    /// The version of vktally that recorded it.
    pub version: String,
    /// The program's exit status, if the capture goes that far.
    pub status: Option<i32>,
}

/// A [`Shader`] joined with its module.
#[derive(Clone)]
#[non_exhaustive]
pub struct CapturedShader {
    /// The hash of module and entry point. Other devices and specializations repeat it.
    pub id: ShaderId,
    /// The module, as the program gave it.
    pub module: Arc<Module>,
    /// The entry point.
    pub entry: EntryPoint,
    /// The debug name that the program gave.
    pub name: Option<String>,
    /// The values of its specialization constants.
    pub specialization: Specialization,
    /// How its counters give the count of every block.
    pub map: BlockMap,
    /// Counts include fragments that early tests would reject.
    pub hidden_fragments: bool,
    /// The size of its subgroups, if the capture says.
    pub subgroup_size: Option<u32>,
}

impl CapturedShader {
    /// Prices the shader as it ran. Fails if the map is of another module.
    pub fn costs(&self) -> Result<Costs, vktally_spirv::Error> {
        let (module, entry) = (&self.module, &self.entry);
        let size = self.subgroup_size.unwrap_or(Costs::DEFAULT_SUBGROUP_SIZE);
        Costs::with_subgroup_size(module, entry, &self.map, &self.specialization, size)
    }
}

/// A [`Pipeline`] with capture-wide indices.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CapturedPipeline {
    /// The debug name that the program gave.
    pub name: Option<String>,
    /// Indices into [`Capture::shaders`].
    pub shaders: Vec<usize>,
    /// The stages that run beside those shaders uncounted, each with the reason.
    pub missing: Vec<(Stage, String)>,
}

/// What one stream has defined, by the stream's own indices.
#[derive(Default)]
pub(crate) struct Stream {
    pub device: usize,
    pub pipelines: Vec<usize>,
    pub labels: Vec<usize>,
    pub texts: Vec<Arc<str>>,
    pub attachments: Vec<Vec<Attachment>>,
    pub frames: Option<Frames>,
    pub analyses: Analyses,
    /// By submit, and pass within it.
    pub heat_maps: HashMap<(u64, u32), Arc<HeatMap>>,
    modules: Vec<Arc<Module>>,
    shaders: Vec<usize>,
    subgroup_size: Option<u32>,
    ended: bool,
}

/// Looks up an index that a record gave.
pub(crate) fn defined<'a, T>(table: &'a [T], index: u32, what: &str) -> Result<&'a T, Damage> {
    let undefined = || Damage(format!("{what} {index} is used but not defined"));
    table.get(index as usize).ok_or_else(undefined)
}

/// An open capture. Its definitions are in memory, and its commands stay in the file.
pub struct Capture {
    input: Mutex<Box<dyn Input>>,
    version: Version,
    size: u64,
    torn: bool,
    runs: Vec<Run>,
    devices: Vec<Device>,
    shaders: Vec<CapturedShader>,
    pipelines: Vec<CapturedPipeline>,
    labels: Vec<(Option<usize>, Arc<str>)>,
    warnings: Vec<String>,
    /// By the message of the reason.
    reason_codes: HashMap<Arc<str>, String>,
    sources: Vec<(String, String)>,
    streams: HashMap<u64, Stream>,
    presenting: HashSet<u64>,
    text: HeldText,
    unused_ids: usize,
}

impl Capture {
    /// Opens a file. Damage among its commands shows only when they are read.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let mut file = File::open(path)?;
        if file.metadata()?.is_file() {
            return Self::load(Box::new(file));
        }
        // A pipe can be read only once. Its start is checked first, as it may be endless.
        let mut bytes = Vec::new();
        (&mut file).take(64).read_to_end(&mut bytes)?;
        Scanner::new(bytes.len() as u64).next_chunk(&mut Cursor::new(&bytes))?;
        file.read_to_end(&mut bytes)?;
        Self::from_bytes(bytes)
    }

    /// Opens a capture that is in memory.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self, Error> {
        Self::load(Box::new(Cursor::new(bytes)))
    }

    /// False if the file was cut short, or the recording ended before all work was collected.
    pub fn complete(&self) -> bool {
        let started = !(self.runs.is_empty() && self.streams.is_empty());
        started
            && !self.torn
            && self.runs.iter().all(|run| run.status.is_some())
            && self.streams.values().all(|stream| stream.ended)
    }

    /// The streams that lack their [`Record::End`], in no order.
    pub fn open_streams(&self) -> Vec<u64> {
        let open = self.streams.iter().filter(|(_, stream)| !stream.ended);
        open.map(|(&id, _)| id).collect()
    }

    /// The launches that made the capture. There are none if the layer was enabled by hand.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// Every device that the programs created.
    pub fn devices(&self) -> &[Device] {
        &self.devices
    }

    /// What was asked for besides counts. The devices of a capture share their settings.
    pub fn analyses(&self) -> Analyses {
        let first = self.streams.values().min_by_key(|stream| stream.device);
        first.map(|stream| stream.analyses).unwrap_or_default()
    }

    /// The shaders of all devices.
    pub fn shaders(&self) -> &[CapturedShader] {
        &self.shaders
    }

    /// The pipelines of all devices.
    pub fn pipelines(&self) -> &[CapturedPipeline] {
        &self.pipelines
    }

    /// The names of a label and those around it, outermost first; at most the innermost 256.
    pub fn label_path(&self, label: usize) -> Vec<&str> {
        let inside_out = successors(self.labels.get(label), |(parent, _)| {
            self.labels.get((*parent)?)
        });
        let names = inside_out.take(MAX_LABEL_DEPTH).map(|(_, name)| &**name);
        let mut path: Vec<_> = names.collect();
        path.reverse();
        path
    }

    /// What the user must be told about the recording.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The stable code of a reason, given its message as [`Outcome::Uncounted`](crate::Outcome) or
    /// [`CapturedPipeline::missing`] has it. Captures of format version 1 have no codes.
    pub fn reason_code(&self, message: &str) -> Option<&str> {
        self.reason_codes.get(message).map(String::as_str)
    }

    /// The format version of the file.
    pub fn format_version(&self) -> u32 {
        self.version as u32
    }

    /// The name and text of each source file that the user had stored with the capture.
    pub fn sources(&self) -> &[(String, String)] {
        &self.sources
    }

    /// The bytes that [`Commands::position`] counts up to.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Streams the executed commands, from the first.
    pub fn commands(&self) -> Commands<'_> {
        Commands::new(self)
    }

    pub(crate) fn input(&self) -> MutexGuard<'_, Box<dyn Input>> {
        self.input.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn stream(&self, id: u64) -> Result<&Stream, Damage> {
        self.streams.get(&id).ok_or_else(|| not_begun(id))
    }

    /// Whether the process presents. If not, each of its submits is a frame.
    pub fn presents(&self, process: u64) -> bool {
        self.presenting.contains(&process)
    }

    fn load(mut input: Box<dyn Input>) -> Result<Self, Error> {
        let size = input.seek(SeekFrom::End(0))?;
        let mut capture = Self::empty(input);
        let mut scanner = Scanner::new(size);
        loop {
            let Some(chunk) = scanner.next_chunk(&mut **capture.input())? else {
                break;
            };
            capture.version = scanner.position().version;
            let added = match chunk.kind {
                // It is of no use here, but damage in it is still damage.
                None => Ok(_ = scanner.payload(&mut **capture.input(), &chunk)?),
                Some(Kind::Definitions) => {
                    let payload = scanner.payload(&mut **capture.input(), &chunk)?;
                    capture.add_all(&chunk, payload)
                }
                // Work after an `End`, as from a static destructor, needs an `End` of its own.
                Some(Kind::Submits) => (capture.streams.get_mut(&chunk.stream))
                    .map(|stream| stream.ended = false)
                    .ok_or_else(|| not_begun(chunk.stream)),
            };
            added.map_err(|damage| damage.at(chunk.offset))?;
        }
        capture.version = scanner.position().version;
        capture.size = scanner.position().offset;
        capture.torn = capture.size < size;
        Ok(capture)
    }

    fn empty(input: Box<dyn Input>) -> Self {
        Self {
            input: Mutex::new(input),
            version: Version::CURRENT,
            size: 0,
            torn: false,
            runs: Vec::new(),
            devices: Vec::new(),
            shaders: Vec::new(),
            pipelines: Vec::new(),
            labels: Vec::new(),
            warnings: Vec::new(),
            reason_codes: HashMap::new(),
            sources: Vec::new(),
            streams: HashMap::new(),
            presenting: HashSet::new(),
            text: HeldText::default(),
            unused_ids: 0,
        }
    }

    fn add_all(&mut self, chunk: &Chunk, mut payload: &[u8]) -> Result<(), Damage> {
        while !payload.is_empty() {
            match self.version.take_definition(&mut payload)? {
                Decoded::Record(Record::Module(words)) => {
                    self.count_unused_ids(&words)?;
                    let module = self.text.whole_module(words)?;
                    self.add_module(chunk.stream, module)?;
                }
                Decoded::SharedModule(stored) => {
                    self.count_unused_ids(&stored.code)?;
                    let module = self.text.shared_module(stored)?;
                    self.add_module(chunk.stream, module)?;
                }
                Decoded::Record(record) => self.add(chunk.stream, record)?,
                Decoded::Unknown => {}
            }
        }
        Ok(())
    }

    fn count_unused_ids(&mut self, words: &[u32]) -> Result<(), Damage> {
        // A bound past the limit of one module gets a better message when the module is indexed.
        let bound = words.get(3).map_or(0, |&bound| bound.min(MAX_ID_BOUND));
        self.unused_ids += (bound as usize).saturating_sub(words.len());
        match self.unused_ids {
            ..=MAX_UNUSED_IDS => Ok(()),
            _ => Err("its modules claim far more ids than they use".into()),
        }
    }

    fn add_module(&mut self, id: u64, module: Module) -> Result<(), Damage> {
        let stream = self.streams.get_mut(&id).ok_or_else(|| not_begun(id))?;
        stream.modules.push(Arc::new(module));
        Ok(())
    }

    fn add(&mut self, id: u64, record: Record) -> Result<(), Damage> {
        match record {
            Record::Run {
                command,
                started,
                version,
            } => self.runs.push(Run {
                command,
                started,
                version,
                status: None,
            }),
            Record::Exit { status } => {
                self.runs.last_mut().ok_or("an exit has no run")?.status = Some(status);
            }
            Record::Begin(device) => {
                let stream = Stream {
                    device: push(&mut self.devices, device),
                    ..Stream::default()
                };
                if self.streams.insert(id, stream).is_some() {
                    return Err(Damage(format!("stream {id} begins twice")));
                }
            }
            Record::Warning(text) => self.warnings.push(text),
            Record::Source { name, text } => self.sources.push((name, text)),
            other => self.add_to_stream(id, other)?,
        }
        Ok(())
    }

    fn add_to_stream(&mut self, id: u64, record: Record) -> Result<(), Damage> {
        let stream = self.streams.get_mut(&id).ok_or_else(|| not_begun(id))?;
        match record {
            Record::End => stream.ended = true,
            Record::Presented => _ = self.presenting.insert(self.devices[stream.device].process),
            Record::SubgroupSize(size) => stream.subgroup_size = Some(size),
            Record::Narrowed { frames, to } => {
                stream.frames = frames;
                self.warnings
                    .push(format!("the recording was narrowed to {to}"));
            }
            Record::Analyses(analyses) => stream.analyses = analyses,
            Record::HeatMap(map) => {
                map.check()?;
                stream.heat_maps.insert((map.submit, map.pass), map.into());
            }
            Record::Text(text) => stream.texts.push(text.into()),
            Record::Shader(shader) => {
                let shader = stream.resolve_shader(shader)?;
                stream.shaders.push(push(&mut self.shaders, shader));
            }
            Record::Pipeline(pipeline) => {
                let pipeline = stream.resolve_pipeline(pipeline)?;
                stream.pipelines.push(push(&mut self.pipelines, pipeline));
            }
            Record::MissingStage {
                pipeline,
                stage,
                reason,
            } => {
                let reason = defined(&stream.texts, reason, "text")?.to_string();
                let pipeline = *defined(&stream.pipelines, pipeline, "pipeline")?;
                self.pipelines[pipeline].missing.push((stage, reason));
            }
            Record::ReasonCode { text, code } => {
                let message = defined(&stream.texts, text, "text")?;
                self.reason_codes.insert(message.clone(), code);
            }
            Record::Attachments(list) => stream.attachments.push(list),
            Record::Label { parent, text } => {
                let name = defined(&stream.texts, text, "text")?.clone();
                let label = (stream.label(parent)?, name);
                stream.labels.push(push(&mut self.labels, label));
            }
            _ => return Err("a submit lies among the definitions".into()),
        }
        Ok(())
    }
}

impl Stream {
    pub fn label(&self, label: Option<u32>) -> Result<Option<usize>, Damage> {
        let resolve = |index| defined(&self.labels, index, "label").copied();
        label.map(resolve).transpose()
    }

    fn resolve_shader(&self, shader: Shader) -> Result<CapturedShader, Damage> {
        let module = defined(&self.modules, shader.module, "module")?;
        let entry = module.entry_point(&shader.entry, shader.stage)?;
        Ok(CapturedShader {
            id: module.shader_id(entry),
            module: module.clone(),
            entry: entry.clone(),
            name: shader.name,
            specialization: shader.specialization,
            map: shader.map,
            hidden_fragments: shader.hidden_fragments,
            subgroup_size: self.subgroup_size,
        })
    }

    fn resolve_pipeline(&self, pipeline: Pipeline) -> Result<CapturedPipeline, Damage> {
        let resolve = |&index| defined(&self.shaders, index, "shader").copied();
        let shaders: Result<_, _> = pipeline.shaders.iter().map(resolve).collect();
        Ok(CapturedPipeline {
            name: pipeline.name,
            shaders: shaders?,
            missing: Vec::new(),
        })
    }
}

fn not_begun(stream: u64) -> Damage {
    Damage(format!("stream {stream} is used before it begins"))
}

/// Appends a value and returns its index.
fn push<T>(table: &mut Vec<T>, value: T) -> usize {
    table.push(value);
    table.len() - 1
}

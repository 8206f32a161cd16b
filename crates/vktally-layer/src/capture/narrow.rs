//! Decides which frames, labels and shaders a narrowed capture keeps.
//!
//! A command buffer may be recorded long before it runs, and under labels that begin elsewhere. So
//! the choice is made here, on what was executed.

use vktally_capture::{Frames, Record};
use vktally_spirv::Source;
use wildmatch::WildMatch;

use crate::engine::frames::SubmitPosition;
use crate::engine::shaders::Shader;

/// What the user asked to keep. `None` keeps all.
#[derive(Clone, Debug, Default)]
pub struct Narrowing {
    pub frames: Option<Frames>,
    pub shaders: Option<Patterns>,
    pub labels: Option<Patterns>,
}

/// Patterns with `*` and `?`, separated by commas. One of them must match a whole name.
#[derive(Clone, Debug)]
pub struct Patterns {
    text: String,
    each: Vec<WildMatch>,
}

impl Patterns {
    pub fn new(text: &str) -> Self {
        let each = text
            .split(',')
            .map(|pattern| WildMatch::new(pattern.trim()))
            .collect();
        Self {
            text: text.into(),
            each,
        }
    }

    pub fn matches(&self, name: &str) -> bool {
        self.each.iter().any(|pattern| pattern.matches(name))
    }

    /// A shader goes by every name that a report shows for it.
    fn match_shader(&self, shader: &Shader) -> bool {
        let entry = shader.module.entry_point(&shader.entry, shader.stage);
        let id = entry
            .map(|entry| shader.module.shader_id(entry).to_string())
            .unwrap_or_default();
        let name = shader.name();
        let source = Source::new(&shader.module);
        let paths = source.files().iter().map(|file| file.name.as_str());
        let files = paths.flat_map(|path| [path, vktally_capture::file_name(path)]);
        let names = [
            &shader.entry,
            shader.stage.name(),
            &id,
            id.get(..8).unwrap_or(""),
        ];
        names
            .into_iter()
            .chain(name.as_deref())
            .chain(files)
            .any(|name| self.matches(name))
    }
}

impl Narrowing {
    /// What tells readers of the narrowing, if there is any.
    pub fn record(&self) -> Option<Record> {
        let matching = |what, patterns: &Option<Patterns>| {
            Some(format!("{what} that match '{}'", patterns.as_ref()?.text))
        };
        let frames = self.frames.map(|frames| format!("frames {frames}"));
        let parts = [
            frames,
            matching("shaders", &self.shaders),
            matching("labels", &self.labels),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        (!parts.is_empty()).then(|| Record::Narrowed {
            frames: self.frames,
            to: parts.join(", and "),
        })
    }

    /// Readers leave out the submits that were kept in doubt.
    pub fn keeps_submit(&self, position: SubmitPosition) -> bool {
        self.frames.is_none_or(|frames| {
            position
                .possible_frames()
                .any(|frame| frames.contains(frame))
        })
    }

    /// Whether a submit comes after all the frames that are kept.
    pub fn is_past(&self, position: SubmitPosition) -> bool {
        (self.frames).is_some_and(|frames| frames.end_before(position.frame()))
    }

    /// A pipeline's name stands for all of its shaders.
    pub fn keeps_shader(&self, pipeline: Option<&str>, shader: &Shader) -> bool {
        (self.shaders.as_ref()).is_none_or(|patterns| {
            pipeline.is_some_and(|name| patterns.matches(name)) || patterns.match_shader(shader)
        })
    }
}

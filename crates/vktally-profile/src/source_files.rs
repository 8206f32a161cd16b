//! Finds the text of the files that a module names but does not embed.

use std::collections::HashMap;
use std::sync::Arc;

use vktally_capture::{Capture, SourceDirs};
use vktally_spirv::{File, Module, Source};

/// Holds each such file once, however many shaders name it.
pub(crate) struct SourceFiles<'a> {
    dirs: &'a SourceDirs,
    /// By name, for one capture. `None` for a file that was not found.
    found: HashMap<String, Option<Arc<File>>>,
}

impl<'a> SourceFiles<'a> {
    pub fn new(dirs: &'a SourceDirs) -> Self {
        Self {
            dirs,
            found: HashMap::new(),
        }
    }

    /// Forgets the files, since the next capture may store other texts under the same names.
    pub fn start_capture(&mut self) {
        self.found.clear();
    }

    /// The files that `module` does not embed and that were found, by their index in its [`Source`].
    pub fn find(&mut self, module: &Module, capture: &Capture) -> HashMap<usize, Arc<File>> {
        if self.dirs.is_empty() && capture.sources().is_empty() {
            return HashMap::new();
        }
        let source = Source::new(module);
        let mut found = HashMap::new();
        for (index, file) in source.files().iter().enumerate() {
            if file.text.is_some() {
                self.dirs.warn_if_stale(&source, index, file);
            } else if let Some(file) = self.file(&file.name, capture) {
                self.dirs.warn_if_stale(&source, index, &file);
                found.insert(index, file);
            }
        }
        found
    }

    fn file(&mut self, name: &str, capture: &Capture) -> Option<Arc<File>> {
        let load = || {
            let stored = capture.sources().iter().find(|(other, _)| other == name);
            let text = (stored.map(|(_, text)| text.clone())).or_else(|| self.dirs.read(name))?;
            Some(Arc::new(File::new(name, Some(text))))
        };
        self.found.entry(name.into()).or_insert_with(load).clone()
    }
}

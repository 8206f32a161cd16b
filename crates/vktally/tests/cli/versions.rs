//! Captures of the same run give the same reports in every format version.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use vktally_capture::{
    Capture, Command, Details, Executed, Outcome, Pipeline, Record, Shader, Submit,
};

use crate::fixture::*;

/// The records of a capture of one device, as they can be told from reading it.
#[derive(Default)]
struct Rewritten {
    records: Vec<Record>,
    texts: u32,
    labels: HashMap<Vec<String>, u32>,
}

impl Rewritten {
    fn of(capture: &Capture) -> Vec<Record> {
        let ([run], [device]) = (capture.runs(), capture.devices()) else {
            panic!("a fixture has one run and one device");
        };
        let mut new = Self::default();
        new.records.extend([
            Record::Run {
                command: run.command.clone(),
                started: run.started,
                version: run.version.clone(),
            },
            Record::Begin(device.clone()),
            Record::Analyses(capture.analyses()),
        ]);
        new.records.extend(
            capture
                .presents(device.process)
                .then_some(Record::Presented),
        );
        new.records
            .extend(capture.warnings().iter().cloned().map(Record::Warning));
        for (module, shader) in (0..).zip(capture.shaders()) {
            new.records
                .extend(shader.subgroup_size.map(Record::SubgroupSize));
            new.records
                .push(Record::Module(shader.module.words().into()));
            new.records.push(Record::Shader(Shader {
                module,
                entry: shader.entry.name.clone(),
                stage: shader.entry.stage,
                name: shader.name.clone(),
                specialization: shader.specialization.clone(),
                map: shader.map.clone(),
                hidden_fragments: shader.hidden_fragments,
            }));
        }
        for pipeline in capture.pipelines() {
            new.records.push(Record::Pipeline(Pipeline {
                name: pipeline.name.clone(),
                shaders: pipeline.shaders.iter().map(|&it| it as u32).collect(),
            }));
        }
        let mut commands = capture.commands();
        while let Some(executed) = commands.next_command().unwrap() {
            new.command(capture, executed);
        }
        [new.records, ENDING.into()].concat()
    }

    /// A frame of the fixtures is one submit, so passes have the same numbers in both.
    fn command(&mut self, capture: &Capture, executed: Executed) {
        let path = executed.label.map(|label| capture.label_path(label));
        let command = Command {
            name: self.text(executed.name),
            pipeline: executed.pipeline.map(|it| it as u32),
            label: self.label(&path.unwrap_or_default()),
            pass: executed.pass,
            outcome: match executed.outcome {
                Outcome::Counted => Outcome::Counted,
                Outcome::Merged => Outcome::Merged,
                Outcome::Deferred => Outcome::Deferred,
                Outcome::Uncounted { reason } => Outcome::Uncounted {
                    reason: self.text(reason),
                },
            },
        };
        let submit = Submit {
            index: executed.submit,
            presents: executed.frame,
            queue: executed.queue,
            commands: vec![command],
            counters: executed.shaders().flat_map(|it| it.1).copied().collect(),
        };
        let mut details = vec![Details::default()];
        (details[0].time, details[0].pass_time) = (executed.time, executed.pass_time);
        let map = executed
            .heat_map
            .map(|map| Record::HeatMap((**map).clone()));
        self.records.extend(map);
        self.records
            .push(Record::DetailedSubmit { submit, details });
    }

    fn text(&mut self, text: &str) -> u32 {
        self.records.push(Record::Text(text.into()));
        self.texts += 1;
        self.texts - 1
    }

    fn label(&mut self, path: &[&str]) -> Option<u32> {
        let (name, outer) = path.split_last()?;
        let key = Vec::from_iter(path.iter().map(|&it| it.into()));
        if !self.labels.contains_key(&key) {
            let (parent, text) = (self.label(outer), self.text(name));
            self.records.push(Record::Label { parent, text });
            self.labels.insert(key.clone(), self.labels.len() as u32);
        }
        Some(self.labels[&key])
    }
}

#[test]
fn version_1_written_again_as_version_2_gives_the_same_bytes_in_every_report() {
    let [old, new] = [Scratch::new(), Scratch::new()];
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1");
    for name in ["counted", "timed", "heat"] {
        fs::copy(fixtures.join(name).with_extension("tally"), old.path(name)).unwrap();
        new.write(
            name,
            &Rewritten::of(&Capture::open(old.path(name)).unwrap()),
        );
        assert_eq!(Capture::open(new.path(name)).unwrap().format_version(), 2);
    }
    let views = "shader line block draw draw-group pass label frame".split(' ');
    let reports = views.flat_map(|by| {
        ["counted timed", "timed", "heat"].map(|of| format!("report --format json --by {by} {of}"))
    });
    let others = [
        "annotate counted",
        "annotate --spirv counted",
        "divergence counted",
        "heatmap heat",
        "diff heat counted",
        "html counted timed -o /dev/stdout",
        "html heat -o /dev/stdout",
        "export counted --format lcov -o /dev/stdout",
    ];
    for line in reports.chain(others.map(String::from)) {
        let [old, new] = [&old, &new].map(|scratch| scratch.run(&line).succeeds());
        assert!(!old.is_empty() && old == new, "{line}");
    }
}

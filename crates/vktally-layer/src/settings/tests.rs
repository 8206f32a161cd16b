use std::fs;

use super::*;

/// The settings, in a form that can be compared, and the warnings about them.
fn outcome(add: impl FnOnce(&mut Values)) -> (String, Vec<String>) {
    let mut values = Values::default();
    add(&mut values);
    // Without a capture, `time` has no effect.
    values.add_program(vec![("capture".into(), "default.tally".into())]);
    let settings = format!("{:?}", Settings::from_values(&values));
    (settings, values.into_warnings())
}

/// In the warnings, the file is called `FILE`.
fn of_file(bytes: impl AsRef<[u8]>) -> (String, Vec<String>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    let (settings, warnings) = outcome(|values| values.add_file(file.path()));
    let path = file.path().to_str().unwrap();
    let warnings = warnings.iter().map(|it| it.replace(path, "FILE"));
    (settings, warnings.collect())
}

fn of_program(pairs: &[(&str, &str)]) -> (String, Vec<String>) {
    let pairs = pairs.iter().map(|&(key, text)| (key.into(), text.into()));
    outcome(|values| values.add_program(pairs.collect()))
}

#[test]
fn released_settings_take_effect_from_each_source() {
    let defaults = of_program(&[]);
    for line in include_str!("../../../vktally/tests/fixtures/released/settings.txt").lines() {
        let [key, variable, texts @ ..] = &Vec::from_iter(line.split(' '))[..] else {
            panic!("{line}");
        };
        for text in texts {
            let given = of_program(&[(key, text)]);
            assert_ne!(given.0, defaults.0, "{key} = {text}");
            assert_eq!(given.1, [""; 0]);
            assert_eq!(of_file(format!("vktally_profiler.{key} = {text}")), given);
            let environment = |name: &str| (name == *variable).then(|| text.into());
            assert_eq!(outcome(|it| it.add_environment(environment)), given);
        }
    }
    for default in [("mode", "tuned"), ("time", "0"), ("emulate", "false")] {
        assert_eq!(of_program(&[default]), defaults);
    }
}

#[test]
fn a_file_is_read_however_it_was_typed_and_saved() {
    let expected = of_program(&[("mode", "simple"), ("capture", "é #1.tally")]);
    assert!(expected.0.contains("é #1.tally") && expected.0.contains("Simple"));
    let text = "vktally_profiler.mode=tuned\r\n\
                # vktally_profiler.frames = 1\r\
                khronos_validation.mode = \"other\n\
                \tVKTALLY_PROFILER.Mode = Simple # slow\r\n\
                vktally_profiler.frames = ''\n\
                vktally_profiler.capture = \"é #1.tally\" # quoted";
    let marked = format!("\u{feff}{text}");
    let encodings: [Vec<u8>; 5] = [
        marked.clone().into(),
        text.replace("\"é #1.tally\"", "“é #1.tally”").into(),
        text.chars().map(|c| c as u8).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        (text.chars().flat_map(|c| u32::from(c).to_be_bytes())).collect(),
    ];
    for bytes in encodings {
        assert_eq!(of_file(bytes), expected);
    }
}

#[test]
fn a_mistake_is_reported_with_its_line_and_fix() {
    for (line, fix) in [
        ("vktally_profiler.frame = 1", "is vktally_profiler.frames"),
        ("vktaly_profiler.mode = simple", "is vktally_profiler.mode"),
        ("vktally.heat_map = 1", "is vktally_profiler.heatmap"),
        ("VKTALLY_TIME=1", "is vktally_profiler.time"),
        ("vktally_profiler.mode: simple", "write KEY = VALUE"),
        ("vktally_profiler.mode = \"simple", "one pair of quotes"),
        ("vktally_profiler.mode = fast", "use tuned or simple"),
        ("vktally_profiler.emulate = maybe", "use 1 or 0"),
        ("vktally_profiler.disable = subgroup", "use subgroups"),
    ] {
        let (settings, warnings) = of_file(format!("# first\r{line}\r"));
        assert_eq!(settings, of_program(&[]).0, "{line}");
        assert!(
            matches!(&warnings[..], [it] if it.contains(" at FILE:2: ") && it.contains(fix)),
            "{line}: {warnings:?}"
        );
    }
    let binary = of_file(b"\x89PNG\0\0\0\rIHDR").1;
    assert_eq!(binary, ["ignoring FILE: it is not text; save it as UTF-8"]);
    assert!(of_program(&[("lables", "a")]).1[0].ends_with("the nearest is labels"));
}

//! What the reader makes of sound captures.

use vktally_capture::{Command, Follower, Outcome, Record, Submit};
use vktally_spirv::Metric;

use crate::kit::{DRAW, Scratch, draws, each, prelude, read, recording, run};

fn in_passes(index: u64, presents: u64, passes: &[Option<u32>]) -> Record {
    let outcome = Outcome::Deferred;
    let command = |&pass| Command {
        pass,
        outcome,
        ..DRAW
    };
    Record::Submit(Submit {
        presents,
        commands: passes.iter().map(command).collect(),
        ..draws(index, &[])
    })
}

#[test]
fn each_stream_has_its_own_indices() {
    let file = Scratch::new();
    file.append(7, prelude(70)).append(8, prelude(80));
    file.append(8, [Record::Submit(draws(0, &[1, u64::MAX]))]);
    file.append(7, [Record::Submit(draws(0, &[3, 4]))]);
    let capture = file.open();
    let seen = each(&capture, |c| {
        let (path, shaders) = (capture.label_path(c.label.unwrap()), c.shaders());
        let shaders: Vec<_> = shaders.map(|(shader, own)| (shader, own[0])).collect();
        (c.device, c.pipeline, path, shaders)
    });
    let expected = [
        (
            1,
            Some(1),
            vec!["process 80", "vkCmdDraw"],
            vec![(2, 1), (3, u64::MAX)],
        ),
        (
            0,
            Some(0),
            vec!["process 70", "vkCmdDraw"],
            vec![(0, 3), (1, 4)],
        ),
    ];
    assert_eq!(seen, expected);
}

#[test]
fn only_counted_and_merged_commands_take_counters() {
    let reason = 1;
    let outcomes = [
        Outcome::Deferred,
        Outcome::Merged,
        Outcome::Uncounted { reason },
        Outcome::Counted,
    ];
    let submit = Submit {
        commands: outcomes.map(|outcome| Command { outcome, ..DRAW }).into(),
        ..draws(0, &[1, 2, 3, 4])
    };
    let file = Scratch::new();
    file.append(1, prelude(1))
        .append(1, [Record::Submit(submit)]);
    let seen = each(&file.open(), |c| {
        format!("{:?} {:?}", c.outcome, Vec::from_iter(c.shaders()))
    });
    let expected = [
        "Deferred []",
        "Merged [(0, [1]), (1, [2])]",
        "Uncounted { reason: \"process 1\" } []",
        "Counted [(0, [3]), (1, [4])]",
    ];
    assert_eq!(seen, expected);
}

#[test]
fn frames_end_at_presents_if_the_process_ever_presents() {
    let submits = || {
        [0, 0, 1]
            .into_iter()
            .zip(0..)
            .map(|(p, i)| in_passes(i, p, &[None]))
    };
    let file = Scratch::new();
    file.append(1, prelude(1)).append(1, submits());
    file.append(2, prelude(2)).append(2, submits());
    // Another device of the first process presents, late in the file.
    file.append(3, prelude(1)).append(3, [Record::Presented]);
    assert_eq!(each(&file.open(), |c| c.frame), [0, 0, 1, 0, 1, 2]);
}

#[test]
fn passes_are_numbered_within_their_frame() {
    let records = [
        Record::Presented,
        in_passes(0, 0, &[None, Some(0), Some(0), Some(2)]),
        in_passes(0, 0, &[Some(2), Some(3)]), // the same submit goes on
        in_passes(2, 1, &[Some(0)]),          // the next frame overtakes
        in_passes(1, 0, &[Some(0), Some(1)]),
    ];
    let file = Scratch::new();
    file.append(1, prelude(1)).append(1, records);
    let passes = each(&file.open(), |c| c.pass.map_or(-1, i64::from));
    assert_eq!(passes, [-1, 0, 0, 2, 2, 3, 0, 4, 5]);
}

#[test]
fn complete_needs_every_end_and_exit() {
    let file = Scratch::new();
    let complete_after = |stream, records: Vec<_>| file.append(stream, records).open().complete();
    assert!(!complete_after(0, vec![]));
    assert!(!complete_after(1, prelude(1)));
    assert!(complete_after(1, vec![Record::End]));
    assert!(!complete_after(1, vec![Record::Submit(draws(0, &[1, 1]))]));
    assert!(complete_after(1, vec![Record::End]));
    assert!(!complete_after(0, vec![run()]));
    assert!(complete_after(0, vec![Record::Exit { status: 3 }]));
    assert_eq!(file.open().runs()[0].status, Some(3));
}

#[test]
fn warnings_sources_and_subgroup_sizes_come_back() {
    let (name, text) = (String::from("a.comp"), String::from("void main() {}"));
    let source = (name.clone(), text.clone());
    let mut records = prelude(1);
    records.insert(3, Record::SubgroupSize(64));
    let file = Scratch::new();
    file.append(
        0,
        [
            Record::Warning("lost".into()),
            Record::Source { name, text },
        ],
    );
    let capture = file.append(1, records).open();
    assert_eq!(capture.warnings(), ["lost"]);
    assert_eq!(capture.sources(), [source]);
    let [first, second] = capture.shaders() else {
        panic!("two shaders were written")
    };
    assert_eq!(
        (first.subgroup_size, second.subgroup_size),
        (None, Some(64))
    );
    assert_eq!(second.costs().unwrap().total(&[9])[Metric::Invocations], 9);
}

#[test]
fn labels_that_never_close_give_a_bounded_path() {
    let nested = (1..10_000).map(|parent| Record::Label {
        parent: Some(parent),
        text: 0,
    });
    let file = Scratch::new();
    let capture = file.append(1, prelude(1)).append(1, nested).open();
    assert_eq!(capture.label_path(10_000).len(), 256);
}

#[test]
fn a_follower_sees_a_file_grow_byte_by_byte() {
    let bytes = recording(&[vec![1; 6], vec![2; 4]]).bytes();
    let file = Scratch::new();
    let mut follower = Follower::new(&file.path);
    assert_eq!(follower.poll().unwrap().bytes, 0);
    for end in 0..=bytes.len() {
        std::fs::write(&file.path, &bytes[..end]).unwrap();
        let counters = read(&bytes[..end]).map_or(0, |(_, counters)| counters.len());
        assert_eq!(follower.poll().unwrap().commands, counters as u64 / 2);
    }
    let last = follower.poll().unwrap();
    let expected = (5, 2, 2, bytes.len() as u64);
    assert_eq!(
        (last.commands, last.frames, last.shaders, last.bytes),
        expected
    );
}

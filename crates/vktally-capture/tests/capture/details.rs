//! Sizes, attachments, times and the codes of reasons.

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use vktally_capture::{
    Analyses, Attachment, AttachmentKind, Command, CommandSize, Details, Outcome, Record, Submit,
    Time,
};

use crate::kit::{DRAW, Scratch, draws, each, prelude, refusal, seeded};

fn attachments() -> [Vec<Attachment>; 2] {
    use AttachmentKind::*;
    let kinds = [Color, Depth, Stencil, DepthStencil, Resolve, Input, Other];
    let named = |kind| Attachment::new(kind, [1920, 1080], 1_000_156_000, Some("albedo".into()));
    let unnamed = Attachment::new(Depth, [1, 2], 126, None);
    [kinds.map(named).into(), vec![unnamed]]
}

fn details() -> impl Strategy<Value = Details> {
    let size = (0..5, any::<[u32; 3]>()).prop_map(|(kind, [a, b, c])| match kind {
        0 => CommandSize::Groups([a, b, c]),
        1 => CommandSize::Vertices {
            vertices: a,
            instances: b,
        },
        2 => CommandSize::Indices {
            indices: a,
            instances: b,
        },
        3 => CommandSize::Rays([a, b, c]),
        _ => CommandSize::Draws(a),
    });
    let time =
        || option::of(any::<(u64, u64)>().prop_map(|(start, duration)| Time { start, duration }));
    (option::of(size), option::of(0..2_u32), time(), time()).prop_map(|all| {
        let mut details = Details::default();
        (
            details.size,
            details.attachments,
            details.time,
            details.pass_time,
        ) = all;
        details
    })
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn details_come_back_as_written(runs in vec((details(), 1..5_usize), 0..8), bare in 0..3_usize) {
        let details = Vec::from_iter(runs.iter().flat_map(|&(it, times)| vec![it; times]));
        let mut expected = details.clone();
        expected.extend(vec![Details::default(); bare]);
        let submit = draws(0, &vec![1; 2 * expected.len()]);
        let record = Record::DetailedSubmit { submit, details };
        let file = Scratch::new();
        file.append(1, prelude(1)).append(1, attachments().map(Record::Attachments));
        file.append(1, [record.clone(), record]);

        let found = each(&file.open(), |it| (it.size, it.attachments.to_vec(), it.time, it.pass_time));
        let list = |it: &Details| it.attachments.map_or(vec![], |at| attachments()[at as usize].clone());
        let expected = expected.repeat(2).into_iter().map(|it| (it.size, list(&it), it.time, it.pass_time));
        prop_assert_eq!(found, Vec::from_iter(expected));
    }
}

#[test]
fn times_read_the_same_from_both_kinds_of_submit() {
    let time = |start, duration| Some(Time { start, duration });
    let times = [(time(0, 5), time(0, 90)), (None, None), (time(7, 0), None)];
    let outcome = Outcome::Uncounted { reason: 1 };
    let submit = Submit {
        commands: vec![Command { outcome, ..DRAW }; times.len()],
        ..Submit::default()
    };
    let (mut plain, mut details) = (submit.clone(), vec![Details::default(); times.len()]);
    for (details, (own, pass)) in details.iter_mut().zip(times) {
        plain.push_times(own, pass);
        (details.time, details.pass_time) = (own, pass);
    }
    let timed = Record::Analyses(Analyses {
        time: true,
        ..Analyses::default()
    });
    let submits = [
        Record::Submit(plain),
        Record::DetailedSubmit { submit, details },
    ];
    let file = Scratch::new();
    file.append(1, prelude(1))
        .append(1, [timed])
        .append(1, submits);
    assert_eq!(
        each(&file.open(), |it| (it.time, it.pass_time)),
        times.repeat(2)
    );
}

#[test]
fn a_size_takes_4_bytes_and_a_repeated_one_none() {
    let bytes = |vertices: fn(u32) -> Option<u32>| {
        let of = |index| {
            let mut details = Details::default();
            details.size = vertices(index).map(|vertices| CommandSize::Vertices {
                vertices,
                instances: 1,
            });
            details
        };
        let (submit, details) = (draws(0, &[1; 2000]), (0..1000).map(of).collect());
        let record = Record::DetailedSubmit { submit, details };
        Scratch::new().append(1, [record]).bytes().len()
    };
    let without = bytes(|_| None);
    assert!(bytes(|index| Some(index % 100)) - without < 4 * 1000 + 10);
    assert!(bytes(|_| Some(36)) - without < 10);
}

#[test]
fn attachments_must_be_defined() {
    let mut details = vec![Details::default()];
    details[0].attachments = Some(3);
    let submit = draws(0, &[1, 1]);
    let file = Scratch::new();
    file.append(1, prelude(1))
        .append(1, [Record::DetailedSubmit { submit, details }]);
    assert!(refusal(&file.bytes()).contains("list of attachments 3"));
}

#[test]
fn a_reason_has_the_code_that_was_given_for_its_text() {
    let code = "no_room".into();
    let file = Scratch::new();
    file.append(1, prelude(7))
        .append(1, [Record::ReasonCode { text: 1, code }]);
    let capture = file.open();
    assert_eq!(capture.reason_code("process 7"), Some("no_room"));
    assert_eq!(capture.reason_code("vkCmdDraw"), None);
}

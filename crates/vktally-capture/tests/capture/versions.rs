//! Files of an earlier version, and files with additions that this version does not know.
//!
//! The bytes here are written out from docs/capture-format.md.

use std::fs;

use vktally_capture::{AttachmentKind, Capture, CommandSize, Follower, MAGIC, Record, Writer};

use crate::kit::{
    CHUNK_HEADER, FILE_HEADER, Scratch, after_prelude, draws, each, forged, prelude, read, refusal,
};

const DEFINITIONS: u8 = 1;
const SUBMITS: u8 = 2;
/// Text 0, pipeline 0, no label, no pass, counted.
const COMMAND: [u8; 6] = [0, 1, 0, 0, 0, 0];

fn chunk(kind: u8, payload: &[u8]) -> Vec<u8> {
    forged(kind, payload.len() as u32, payload)
}

/// A byte string of under 128 bytes, or a record of version 2.
fn with_length(parts: &[&[u8]]) -> Vec<u8> {
    let bytes = parts.concat();
    [&[u8::try_from(bytes.len()).unwrap()], &bytes[..]].concat()
}

/// Submit 0 with one command, whose counters are 5 and 6.
fn submit_fields() -> Vec<u8> {
    [
        vec![0, 0, 0, 1],
        with_length(&[&COMMAND]),
        with_length(&[&[5, 6]]),
    ]
    .concat()
}

/// The records that a writer makes, each without its length.
fn bodies(records: Vec<Record>) -> Vec<Vec<u8>> {
    let body = |record| {
        let bytes = Scratch::new().append(1, [record]).bytes();
        assert!(bytes[FILE_HEADER + CHUNK_HEADER] < 128);
        bytes[FILE_HEADER + CHUNK_HEADER + 1..].to_vec()
    };
    records.into_iter().map(body).collect()
}

/// Its definitions are those of version 2 without their lengths.
fn version_1(rest: &[u8]) -> Vec<u8> {
    let definitions = chunk(DEFINITIONS, &bodies(prelude(1)).concat());
    [&MAGIC[..], &[1, 0, 0, 0], &definitions, rest].concat()
}

fn followed_commands(bytes: &[u8]) -> u64 {
    let file = Scratch::new();
    let mut follower = Follower::new(&file.path);
    for end in 0..=bytes.len() {
        fs::write(&file.path, &bytes[..end]).unwrap();
        follower.poll().unwrap();
    }
    follower.poll().unwrap().commands
}

#[test]
fn version_1_is_read_and_followed() {
    let bytes = version_1(&[chunk(SUBMITS, &submit_fields()), chunk(DEFINITIONS, &[3])].concat());
    assert_eq!(read(&bytes).unwrap(), (true, vec![5, 6]));
    assert_eq!(followed_commands(&bytes), 1);
    assert_eq!(Capture::from_bytes(bytes).unwrap().format_version(), 1);
}

#[test]
fn version_1_has_no_later_kinds() {
    assert!(refusal(&version_1(&chunk(9, &[]))).contains("unknown kind 9"));
    let missing_stage = chunk(DEFINITIONS, &[17, 0, 0, 0]);
    assert!(refusal(&version_1(&missing_stage)).contains("cannot be decoded"));
}

#[test]
fn version_1_is_not_added_to() {
    let (file, torn) = (Scratch::new(), version_1(&[1, 2, 3]));
    fs::write(&file.path, &torn).unwrap();
    let message = Writer::append(&file.path).unwrap_err().to_string();
    assert!(message.contains("format version 1"), "{message}");
    assert_eq!(file.bytes(), torn);
}

#[test]
fn unknown_chunks_records_and_trailing_fields_are_skipped() {
    let unknown = with_length(&[&[99], b"later"]);
    let extended = |body: Vec<u8>| [with_length(&[&body, b"later"]), unknown.clone()].concat();
    let chunk_of = |kind, records| {
        let payload = Vec::from_iter(bodies(records).into_iter().flat_map(extended));
        [chunk(kind, &payload), chunk(77, b"later")].concat()
    };
    let submits = [[1, 2], [3, 4]].map(|counters| Record::Submit(draws(0, &counters)));
    let mut bytes = [
        [&MAGIC[..], &[2, 0, 0, 0]].concat(),
        chunk_of(DEFINITIONS, prelude(1)),
        chunk_of(SUBMITS, submits.into()),
        chunk_of(DEFINITIONS, vec![Record::End]),
    ]
    .concat();
    assert_eq!(read(&bytes).unwrap(), (true, vec![1, 2, 3, 4]));
    assert_eq!(followed_commands(&bytes), 2);

    let file = Scratch::new();
    fs::write(&file.path, &bytes).unwrap();
    let longer = file.append(1, [Record::End]).bytes();
    assert!(longer.starts_with(&bytes));

    *bytes.last_mut().unwrap() ^= 1;
    assert!(refusal(&bytes).contains("fails its checksum"));
}

#[test]
fn unknown_sizes_attachments_and_columns_are_skipped() {
    let attachment = with_length(&[&[99, 64, 32, 37, 0], b"later"]);
    let definitions = chunk(DEFINITIONS, &with_length(&[&[19, 1], &attachment]));
    let submit = |size: &[u8]| {
        let columns: [&[u8]; 5] = [size, &[2, 0], &[], &[], b"later"];
        let columns = columns.map(|column| with_length(&[column])).concat();
        with_length(&[&[20], &submit_fields(), &columns])
    };
    // An unknown kind of size, and then workgroups with two more numbers.
    let submits = [submit(&[4, 99, 1]), submit(&[12, 0, 8, 4, 2, 99, 99])].concat();
    let bytes = after_prelude([definitions, chunk(SUBMITS, &submits)].concat());
    let found = each(&Capture::from_bytes(bytes).unwrap(), |command| {
        let it = &command.attachments[0];
        (command.size, (it.kind, it.width, it.height, it.format))
    });
    let attachment = (AttachmentKind::Other, 64, 32, 37);
    let groups = Some(CommandSize::Groups([8, 4, 2]));
    assert_eq!(found, [(None, attachment), (groups, attachment)]);
}

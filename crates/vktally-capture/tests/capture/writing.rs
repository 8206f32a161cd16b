//! Writers that share a file, are killed, or are pointed at the wrong one.

use std::{fs, thread};

use vktally_capture::{Record, Writer};

use crate::kit::{Scratch, draws, prelude, read, run};

#[test]
fn writers_share_a_file_without_mixing_their_chunks() {
    let file = Scratch::new();
    thread::scope(|scope| {
        for stream in 1..=4 {
            let file = &file;
            scope.spawn(move || {
                file.append(stream, prelude(stream));
                let mut writer = Writer::append(&file.path).unwrap();
                for index in 0..200 {
                    writer.write(stream, &Record::Submit(draws(index, &[stream, index])));
                    writer.flush().unwrap();
                }
                file.append(stream, [Record::End]);
            });
        }
    });
    let (complete, counters) = read(&file.bytes()).unwrap();
    assert!(complete);
    for stream in 1..=4 {
        let own = counters.chunks(2).filter(|pair| pair[0] == stream);
        assert!(own.map(|pair| pair[1]).eq(0..200));
    }
}

#[test]
fn a_chunk_torn_by_a_kill_does_not_spoil_what_follows() {
    let file = Scratch::new();
    file.append(0, [run()]).append(1, prelude(1));
    let whole = file.append(1, [Record::Submit(draws(0, &[1, 2]))]).bytes();
    let longer = file.append(1, [Record::Submit(draws(1, &[3; 40]))]).bytes();
    for end in whole.len()..longer.len() {
        fs::write(&file.path, &whole).unwrap();
        let mut launcher = Writer::append(&file.path).unwrap();
        fs::write(&file.path, &longer[..end]).unwrap();
        launcher.write(0, &Record::Exit { status: 137 });
        launcher.flush().unwrap();
        assert_eq!(read(&file.bytes()).unwrap(), (false, vec![1, 2]));
        assert_eq!(file.open().runs()[0].status, Some(137));
    }
}

#[test]
fn another_kind_of_file_is_refused_and_kept() {
    let file = Scratch::new();
    fs::write(&file.path, "my thesis").unwrap();
    let error = Writer::append(&file.path).unwrap_err();
    assert!(error.to_string().contains("not a vktally capture"));
    assert_eq!(file.bytes(), b"my thesis");
}

#[test]
fn after_a_failure_nothing_more_is_written() {
    let file = Scratch::new();
    let before = file.append(1, prelude(1)).bytes();
    let mut writer = Writer::append(&file.path).unwrap();
    fs::write(&file.path, "").unwrap();
    writer.write(1, &Record::Text("lost".into()));
    assert!(
        writer
            .flush()
            .unwrap_err()
            .to_string()
            .contains("truncated")
    );
    fs::write(&file.path, &before).unwrap();
    writer.write(1, &Record::End);
    assert_eq!(writer.pending(), 0);
    assert!(writer.flush().is_err());
    assert_eq!(file.bytes(), before);
}

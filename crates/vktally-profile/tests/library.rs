//! What a program that uses the library relies on. The command's tests check the figures.

use std::error::Error as _;
use std::sync::mpsc::channel;

use vktally_profile::{Captures, Error, Profile, diff};

const DEMO: &str = "tests/fixtures/demo.tally";

#[test]
fn captures_can_be_read_on_other_threads() {
    let captures = Captures::open([DEMO]).unwrap();
    let (profile, side): (Profile, _) = std::thread::scope(|scope| {
        let profile = scope.spawn(|| captures.profile());
        let side = scope.spawn(|| diff::Side::read(&captures));
        let profile = profile.join().unwrap().unwrap();
        (profile, side.join().unwrap().unwrap())
    });
    assert_eq!([profile.commands, side.profile.commands], [7, 7]);
}

#[test]
fn errors_name_the_file_and_keep_their_cause() {
    let missing = Captures::open(["missing.tally"]).err().unwrap();
    assert!(matches!(missing, Error::NotFound { path, .. } if path.ends_with("missing.tally")));
    let other = Captures::open([DEMO, "Cargo.toml"]).err().unwrap();
    assert_eq!(other.to_string(), "cannot read Cargo.toml");
    assert!(other.source().unwrap().is::<vktally_capture::Error>());
}

#[test]
fn the_callers_error_stops_the_read() {
    let mut visited = 0;
    let read = Captures::open([DEMO]).unwrap().read(|_| {
        visited += 1;
        Err(Box::<dyn std::error::Error>::from("enough"))
    });
    assert_eq!(read.err().unwrap().to_string(), "enough");
    assert_eq!(visited, 1);
}

#[test]
fn progress_ends_at_the_size_of_all_files() {
    let (sender, calls) = channel();
    let captures = Captures::open([DEMO, DEMO]).unwrap();
    let captures = captures.with_progress(move |read, size| sender.send((read, size)).unwrap());
    captures.profile().unwrap();
    let size = 2 * std::fs::metadata(DEMO).unwrap().len();
    assert_eq!(calls.try_iter().last(), Some((size, size)));
}

//! Decides, once a program has ended, whether its capture is complete and what it lacks.

use std::io;

use vktally_abi::status::Status;
use vktally_capture::Capture;

use super::Ending;
use super::outliving::list;
use crate::terminal::number::counted;

/// What the launcher adds to a capture.
pub struct Closing {
    /// The streams that lack nothing but their `End`, since their process ran no exit handler.
    pub ends: Vec<u64>,
    /// What is missing, and why.
    pub warnings: Vec<String>,
    /// Whether the run gets its `Exit`. It goes without where work is missing, and no stream that
    /// lacks its `End` would tell readers so.
    pub exit: bool,
    pub complete: bool,
}

impl Closing {
    pub fn new(capture: &Capture, statuses: &[Status], ending: &Ending) -> Self {
        let (mut ends, mut warnings, mut missing) = (Vec::new(), Vec::new(), false);
        let open = capture.open_streams();
        let abandoned = &ending.outliving.abandoned;
        // Such a run has less work than a whole one, even if all of that work is saved.
        let cut_short =
            ending.status > 128 || ending.outliving.interrupted || !abandoned.is_empty();
        for status in statuses {
            let program = String::from_utf8_lossy(status.program());
            let submits = counted(status.outstanding, "submit");
            let is_open = open.contains(&status.stream);
            match status.error {
                Some(error) if is_open || status.outstanding > 0 => {
                    let cause = explain(error);
                    warnings.push(format!(
                        "{program} could not write the capture, which lacks {submits} of it: {cause}"
                    ));
                }
                None if status.outstanding > 0 && abandoned.is_empty() => warnings.push(format!(
                    "the capture lacks {submits} of {program}, which ended with that work unfinished."
                )),
                None if status.outstanding == 0
                    && is_open
                    && (status.past_frames || !cut_short) =>
                {
                    ends.push(status.stream);
                }
                _ => {}
            }
            missing |= status.outstanding > 0;
        }
        let has_all_frames = !statuses.is_empty() && statuses.iter().all(|it| it.past_frames);
        if !abandoned.is_empty() && (missing || !has_all_frames) {
            missing = true;
            warnings.push(format!(
                "vktally stopped waiting for {}, so any later work is missing. Have the program \
                 wait for the processes that it starts, or end them.",
                list(abandoned)
            ));
        }
        for (cause, loses_a_stream) in ending.unseen.causes(capture.devices()) {
            warnings.push(cause);
            missing |= loses_a_stream;
        }
        let all_end = open.len() == ends.len();
        Self {
            ends,
            warnings,
            exit: !(missing && all_end),
            complete: all_end && !missing,
        }
    }
}

/// The cause of a failed write, and its fix.
fn explain(error: i32) -> String {
    if error < 0 {
        return "its own message says why.".into();
    }
    let error = io::Error::from_raw_os_error(error);
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "the disk is full. Make room, record less with --frames, or name another disk with -o."
                .into()
        }
        io::ErrorKind::FileTooLarge => {
            "it reached its file size limit. Raise `ulimit -f`, or record less with --frames."
                .into()
        }
        _ => format!("{error}. If it runs in a sandbox, name a place that it can write with -o."),
    }
}

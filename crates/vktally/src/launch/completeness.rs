//! Decides, once a program has ended, whether its capture is complete and what it lacks.

use std::io;

use vktally_abi::status::Status;
use vktally_capture::Capture;

use super::Ending;
use super::orphans::list;
use crate::terminal::number::counted;

/// Whether a capture is complete, and the records that the launcher appends to say so.
pub struct Completeness {
    /// Streams with all their work but no `End` record, because their process ran no exit handler.
    pub streams_to_end: Vec<u64>,
    /// What is missing, and why.
    pub warnings: Vec<String>,
    /// Whether to append the run's `Exit` record. Readers call a capture incomplete if that or a
    /// stream's `End` is absent, so it is left out when work is missing although every stream ends.
    pub write_exit: bool,
    pub complete: bool,
}

impl Completeness {
    pub fn new(capture: &Capture, statuses: &[Status], ending: &Ending) -> Self {
        let (mut streams_to_end, mut warnings, mut missing) = (Vec::new(), Vec::new(), false);
        let open = capture.open_streams();
        let unfinished = &ending.orphans.unfinished;
        // A run that was killed or interrupted is incomplete, even if all that it did is saved.
        let cut_short = ending.status > 128 || ending.orphans.interrupted || !unfinished.is_empty();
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
                None if status.outstanding > 0 && unfinished.is_empty() => warnings.push(format!(
                    "the capture lacks {submits} of {program}, which ended with that work unfinished."
                )),
                None if status.outstanding == 0
                    && is_open
                    && (status.past_frames || !cut_short) =>
                {
                    streams_to_end.push(status.stream);
                }
                _ => {}
            }
            missing |= status.outstanding > 0;
        }
        let has_all_frames = !statuses.is_empty() && statuses.iter().all(|it| it.past_frames);
        if !unfinished.is_empty() && (missing || !has_all_frames) {
            missing = true;
            warnings.push(format!(
                "vktally stopped waiting for {}, so any later work is missing. Have the program \
                 wait for the processes that it starts, or end them.",
                list(unfinished)
            ));
        }
        for (cause, loses_a_stream) in ending.bypasses.causes(capture.devices()) {
            warnings.push(cause);
            missing |= loses_a_stream;
        }
        let all_end = open.len() == streams_to_end.len();
        Self {
            streams_to_end,
            warnings,
            write_exit: !(missing && all_end),
            complete: all_end && !missing,
        }
    }
}

/// The cause of a failed write, and its fix.
fn explain(error: i32) -> String {
    if error < 0 {
        return "the layer has printed the cause above.".into();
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
        _ => format!("{error}. If it runs in a sandbox, use -o to name a path that it can write."),
    }
}

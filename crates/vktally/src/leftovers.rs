//! Deals with the temporary files of a vktally that was killed.
//!
//! Each has its owner's [tag](processes::own_tag) in its name, so we can tell whether it is in use.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use vktally_capture::Follower;

use crate::os::{self, processes};
use crate::terminal::number::counted;
use crate::terminal::{WARNING, tell};

const LAYER_PREFIX: &str = "vktally-";
const OUTPUT_PREFIX: &str = ".vktally-";
pub const OUTPUT_SUFFIX: &str = ".part";

/// An output whose owner we cannot see is mentioned once nothing has written to it for so long.
const FORGOTTEN: Duration = Duration::from_secs(24 * 60 * 60);

/// How the name of our directory for the layer starts.
pub fn layer_prefix() -> String {
    format!("{LAYER_PREFIX}{}-", processes::own_tag())
}

/// How the name of an unfinished output of ours starts.
pub fn output_prefix() -> String {
    format!("{OUTPUT_PREFIX}{}-", processes::own_tag())
}

/// The user's entries of `directory` with such a name, each with whether its owner has ended.
fn find(directory: &Path, prefix: &str, suffix: &str) -> Vec<(PathBuf, Option<bool>)> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let ours = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let middle = name.strip_prefix(prefix)?.strip_suffix(suffix)?;
        let ended = (middle.split_once('-')).and_then(|(tag, _)| processes::has_ended(tag));
        let metadata = entry.metadata().ok()?;
        (os::is_ours(&metadata) && !metadata.is_symlink()).then(|| (entry.path(), ended))
    };
    entries.filter_map(ours).collect()
}

pub fn remove_layers(directory: &Path) {
    for (path, ended) in find(directory, LAYER_PREFIX, "") {
        if ended == Some(true) {
            let _ = fs::remove_dir_all(path);
        }
    }
}

/// Gives each recording with commands a name that shows, and tells the user. The rest is removed.
pub fn offer_recordings(directory: &Path) {
    for (mut path, ended) in find(directory, OUTPUT_PREFIX, OUTPUT_SUFFIX) {
        let age = || path.metadata().ok()?.modified().ok()?.elapsed().ok();
        if !path.is_file() || !ended.unwrap_or_else(|| age().is_some_and(|age| age > FORGOTTEN)) {
            continue;
        }
        let what = match Follower::new(&path).poll() {
            Ok(held) if held.commands > 0 => counted(held.commands, "command"),
            Ok(_) | Err(vktally_capture::Error::NotACapture) => {
                if ended.is_some() {
                    let _ = fs::remove_file(path);
                }
                continue;
            }
            Err(_) => "a damaged end".into(),
        };
        let mut names = (1..).map(|number| directory.join(format!("recovered-{number}.tally")));
        let free = names.find(|name| name.symlink_metadata().is_err());
        if let Some(name) = free.filter(|name| ended.is_some() && fs::rename(&path, name).is_ok()) {
            path = name;
        }
        let message = format!(
            "a vktally that was killed left an incomplete capture with {what}: {}\n\
             Read it with `vktally report`, or delete it.",
            path.display()
        );
        tell(WARNING, message);
    }
}

//! What the layer is to do: rules of a few words, separated by semicolons.
//!
//! They come from `VKTALLY_FAKE`, and the program can replace them through `vkFakeRules`.
//!
//! | rule | effect |
//! |---|---|
//! | `fail COMMAND RESULT SKIP TIMES` | after `SKIP` calls, that many give the numeric `RESULT` |
//! | `refuse-twins` | the twins of compute pipelines fail |
//! | `drop-work` | `vkQueueSubmit` runs nothing, and only signals its fence |
//! | `trace` | prints `fake: COMMAND` for each call that could be made to fail |
//! | `wild-addresses` | new buffers lie at the very end of the address space |
//! | `wild-memory-types` | the device claims more memory types than there can be |
//! | `linger` | a swapchain has time to show its last frames before it is destroyed |
//! | `modules` | saves each shader module in the folder `modules` |
//! | `optimise` | with `modules`, passes them on as `spirv-opt -O` leaves them |
//! | `native` | the driver has all our extensions itself |
//! | `dispatches` | prints `fake: dispatch of HANDLE`, with the pipeline that is bound |
//! | `timestamps` | prints `fake: timestamp at STAGE`, as a number |
//! | `pci` | the device has the PCI address `0001:2b:1f.3` |
//! | `families` | reports family 1 for compute and family 2 for transfers, after the real one |
//! | `queues` | family 0 has four queues, which take turns on the real one |

use std::ffi::{CStr, c_char};
use std::sync::{LazyLock, Mutex};

use crate::vk;

struct Rule {
    words: Vec<String>,
    calls: i64,
}

static RULES: LazyLock<Mutex<Vec<Rule>>> =
    LazyLock::new(|| Mutex::new(parse(&std::env::var("VKTALLY_FAKE").unwrap_or_default())));

fn parse(rules: &str) -> Vec<Rule> {
    let words = |rule: &str| rule.split_whitespace().map(String::from).collect();
    (rules.split(';').map(|rule| Rule {
        words: words(rule),
        calls: 0,
    }))
    .collect()
}

/// `vkFakeRules`.
pub unsafe extern "system" fn replace(_: vk::Device, rules: *const c_char) {
    // SAFETY: the caller passes a string.
    *RULES.lock().unwrap() = parse(&unsafe { CStr::from_ptr(rules) }.to_string_lossy());
}

/// Whether there is a rule of this one word.
pub fn has(word: &str) -> bool {
    RULES
        .lock()
        .unwrap()
        .iter()
        .any(|rule| rule.words == [word])
}

/// Counts a call of `command`, and gives its result if it is to fail.
pub fn failure(command: &str) -> Option<vk::Result> {
    if has("trace") {
        eprintln!("fake: {command}");
    }
    RULES.lock().unwrap().iter_mut().find_map(|rule| {
        let [verb, name, numbers @ ..] = &rule.words[..] else {
            return None;
        };
        if verb != "fail" || name != command {
            return None;
        }
        let [result, skip, times] = [0, 1, 2].map(|at| numbers[at].parse::<i64>().unwrap());
        rule.calls += 1;
        (rule.calls > skip && rule.calls <= skip + times)
            .then(|| vk::Result::from_raw(result as i32))
    })
}

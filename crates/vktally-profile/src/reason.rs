//! Why work has no counts, or no time.

use std::fmt;

use vktally_abi::Reason as Known;
use vktally_capture::Capture;

/// The code of a reason that has none in its capture, and whose message is not a known one.
const OTHER: &str = "other";

/// Why work has no counts, or no time. It displays as its message, and then its fix.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reason {
    message: String,
    code: String,
    fix: Option<&'static str>,
}

impl Reason {
    /// A short name that never changes, such as `no-vertex-stores`. Compare this, not the message.
    ///
    /// A capture from a later vktally may bring codes that this one does not know. The code is
    /// `other` if the capture gives none, and its message is none that vktally has written.
    pub fn code(&self) -> &str {
        &self.code
    }

    /// What happened, for people to read. Any release may reword it.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What the user can do about it. `None` if that is not known, or is in the message.
    pub fn fix(&self) -> Option<&str> {
        self.fix
    }

    /// The reason that `capture` gives with this message.
    pub(crate) fn recorded(capture: &Capture, message: &str) -> Self {
        let released = || Known::from_released_text(message).map(Known::code);
        let code = capture.reason_code(message).or_else(released);
        Self::new(code.unwrap_or(OTHER), message.into())
    }

    /// For a command whose counters no execution of its shaders could give.
    pub(crate) fn contradiction(error: &vktally_spirv::Error) -> Self {
        Self::new(Known::ContradictoryCounters.code(), error.to_string())
    }

    /// For all the work of a timed capture that is read without a counted one.
    pub(crate) fn only_timed() -> Self {
        let message = "it was timed and not counted. To see both, record the same run without \
            --time, and name the two captures";
        Self {
            fix: None,
            ..Self::new(Known::Timed.code(), message.into())
        }
    }

    pub(crate) fn unstated() -> Self {
        Self::new(OTHER, "the capture does not say why".into())
    }

    /// The same reason in other words.
    pub(crate) fn with_message(self, message: String) -> Self {
        Self { message, ..self }
    }

    /// Whether the driver ran less than the shaders ask for.
    pub(crate) fn is_loop_limit(&self) -> bool {
        self.code == Known::LoopLimit.code()
    }

    /// What is equal in two captures that give the same reason: its code, or else its message.
    pub(crate) fn identity(&self) -> (&str, Option<&str>) {
        (&self.code, (self.code == OTHER).then_some(&self.message))
    }

    fn new(code: &str, message: String) -> Self {
        Self {
            message,
            code: code.into(),
            fix: Known::from_code(code).map(Known::fix),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.fix {
            Some(fix) => write!(f, "{}. {fix}", self.message.trim_end_matches('.')),
            None => f.write_str(&self.message),
        }
    }
}

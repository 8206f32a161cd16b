//! Calls that break a rule of the extension.

/// A call that we refuse: the rule that it breaks, and what to do about it.
pub struct Fault {
    pub id: String,
    pub text: String,
}

impl Fault {
    pub fn new(id: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            id: id.into(),
            text: text.into(),
        }
    }
}

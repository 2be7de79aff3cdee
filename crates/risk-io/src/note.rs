//! What the reader assumed or left out.

use std::fmt;

/// A remark on how a table or series was read: one sentence, safe to print on a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    code: &'static str,
    warning: bool,
    message: String,
}

impl Note {
    pub(crate) fn info(code: &'static str, message: String) -> Self {
        Self { code, warning: false, message }
    }

    pub(crate) fn warning(code: &'static str, message: String) -> Self {
        Self { code, warning: true, message }
    }

    /// A fixed name for the sort of note, such as `footer` or `missing_values`.
    pub fn code(&self) -> &'static str {
        self.code
    }

    /// Whether data may have been left out or misread, so that the note belongs beside any result.
    /// The other notes only describe the file.
    pub fn is_warning(&self) -> bool {
        self.warning
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// `1 row`, `2 rows`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

//! What the reader assumed, left out or doubts.

use std::fmt;
use std::ops::Range;

use crate::output::quoted;

/// A remark on how a table or series was read: one sentence, safe to print on a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    code: &'static str,
    warning: bool,
    message: String,
    doubt: Option<Doubt>,
}

/// Something in the input that could move a capital by a tenth.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Doubt {
    /// Whether the input says enough, so that the reader has put it right. Otherwise the values are
    /// as they stand, and no figure should rest on them until the user has decided.
    pub is_settled: bool,
    /// The column that it is in, unless it concerns the whole table.
    pub column: Option<String>,
    /// The positions of the values that it affects, or `None` for all.
    pub values: Option<Range<usize>>,
}

impl Note {
    pub(crate) fn info(code: &'static str, message: String) -> Self {
        Self { code, warning: false, message, doubt: None }
    }

    pub(crate) fn warning(code: &'static str, message: String) -> Self {
        Self { warning: true, ..Self::info(code, message) }
    }

    /// A doubt that the reader has put right. The message says how.
    pub(crate) fn settled(code: &'static str, message: String) -> Self {
        let doubt = Some(Doubt { is_settled: true, column: None, values: None });
        Self { doubt, ..Self::info(code, message) }
    }

    /// A doubt that the user must decide. The message names the cause, the place and the cure.
    pub(crate) fn open(code: &'static str, message: String) -> Self {
        let doubt = Some(Doubt { is_settled: false, column: None, values: None });
        Self { doubt, ..Self::warning(code, message) }
    }

    /// Places a doubt in a column.
    pub(crate) fn in_column(mut self, name: &str) -> Self {
        self.doubt.iter_mut().for_each(|doubt| doubt.column = Some(name.to_owned()));
        self
    }

    /// Limits a doubt to some values.
    pub(crate) fn at(mut self, values: Range<usize>) -> Self {
        self.doubt.iter_mut().for_each(|doubt| doubt.values = Some(values.clone()));
        self
    }

    /// Whether it is about a doubt that the reader has put right.
    pub(crate) fn is_settled(&self) -> bool {
        self.doubt().is_some_and(|doubt| doubt.is_settled)
    }

    /// The positions that a doubt is limited to, for when the values move.
    pub(crate) fn values_mut(&mut self) -> Option<&mut Range<usize>> {
        self.doubt.as_mut()?.values.as_mut()
    }

    /// A fixed name for the sort of note, such as `footer` or `missing_values`. That of a doubt is
    /// what `--accept` takes, such as `jump`.
    pub fn code(&self) -> &'static str {
        self.code
    }

    /// Whether the note belongs beside any result: something was left out, or a doubt is open. The
    /// other notes only describe the file.
    pub fn is_warning(&self) -> bool {
        self.warning
    }

    /// The doubt, if the note is about one.
    pub fn doubt(&self) -> Option<&Doubt> {
        self.doubt.as_ref()
    }

    /// The sentence, without the name of a doubt's column before it.
    pub fn remark(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(column) = self.doubt().and_then(|doubt| doubt.column.as_ref()) {
            write!(f, "column {}: ", quoted(column))?;
        }
        f.write_str(&self.message)
    }
}

/// `1 row`, `2 rows`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

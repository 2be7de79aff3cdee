//! The form that an input came in.

use std::fmt;

use crate::Separator;
use crate::output::quoted;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Form {
    #[default]
    Memory,
    Text,
    Xlsx,
    Xlsb,
    Xls,
    Ods,
    Parquet,
}

/// The form of the input. It displays as one line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Source {
    /// The sheet that was read, if the input is a workbook.
    pub sheet: Option<String>,
    /// The encoding, if the input is text.
    pub encoding: Option<&'static str>,
    /// The separator, if the input is text.
    pub separator: Option<Separator>,
    /// The first line of the header, if there is one.
    pub header_line: Option<usize>,
    /// The column that dates the rows, if one does; the first, if several do.
    pub date_column: Option<String>,
    pub(crate) form: Form,
    pub(crate) is_gzipped: bool,
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_gzipped {
            write!(f, "gzip-compressed ")?;
        }
        if let Some(sheet) = &self.sheet {
            let form = match self.form {
                Form::Xlsb => "xlsb",
                Form::Xls => "xls",
                Form::Ods => "ods",
                _ => "xlsx",
            };
            write!(f, "{form} workbook, sheet {}", quoted(sheet))?;
        }
        if let (Some(encoding), Some(separator)) = (self.encoding, self.separator) {
            write!(f, "{encoding} text, separator {separator}")?;
        }
        match self.header_line {
            Some(line) => write!(f, ", header on line {line}")?,
            None if self.form == Form::Parquet => write!(f, "Parquet file")?,
            None if self.sheet.is_none() && self.encoding.is_none() => {
                write!(f, "columns in memory")?
            }
            None => write!(f, ", no header")?,
        }
        match &self.date_column {
            Some(name) => write!(f, ", dates in {}", quoted(name)),
            None => write!(f, ", no dates"),
        }
    }
}

//! The choices that override what the reader would work out by itself.

use std::{fmt, str::FromStr};

use crate::checks::Decisions;
use crate::{Error, Listing, Split};

/// Gives an enum its `as_str`, `Display` and `FromStr`. The first spelling is the one displayed.
macro_rules! spellings {
    ($type:ty, $flag:literal, $expected:literal, $($variant:ident = $name:literal $(| $alias:literal)*,)+) => {
        impl $type {
            #[doc = concat!("The name that `", $flag, "` takes: ", $expected, ".")]
            pub const fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $name,)+ }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl FromStr for $type {
            type Err = Error;
            fn from_str(text: &str) -> Result<Self, Error> {
                match text.to_ascii_lowercase().as_str() {
                    $($name $(| $alias)* => Ok(Self::$variant),)+
                    _ => Err(Error::InvalidOption { flag: $flag, value: text.into(), expected: $expected }),
                }
            }
        }
    };
}
pub(crate) use spellings;

/// What separates the fields of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separator {
    /// `,`
    Comma,
    /// `;`
    Semicolon,
    /// A tab.
    Tab,
    /// `|`
    Pipe,
    /// One or more spaces.
    Space,
    /// Nothing: each line is one field.
    None,
}

spellings! {
    Separator, "--separator", "comma, semicolon, tab, pipe, space or none",
    Comma = "comma" | ",",
    Semicolon = "semicolon" | ";",
    Tab = "tab" | "\t" | "\\t",
    Pipe = "pipe" | "|",
    Space = "space" | " ",
    None = "none",
}

/// The decimal mark. The other mark may then separate thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

spellings! {
    Decimal, "--decimal", "point or comma",
    Point = "point" | "dot" | ".",
    Comma = "comma" | ",",
}

/// The order of the parts in a date such as `01/02/03`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    DayFirst,
    /// Month, day, year.
    MonthFirst,
    /// Year, month, day.
    YearFirst,
}

spellings! {
    DateOrder, "--date-order", "dmy, mdy or ymd",
    DayFirst = "dmy" | "day-first",
    MonthFirst = "mdy" | "month-first",
    YearFirst = "ymd" | "year-first",
}

/// How to read a file. Whatever is not set is worked out from the file's content, never its name.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) sheet: Option<String>,
    pub(crate) separator: Option<Separator>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) date_column: Option<String>,
    pub(crate) encoding: Option<String>,
    pub(crate) missing: Vec<String>,
    pub(crate) header_line: Option<usize>,
    pub(crate) are_claims: bool,
    pub(crate) listing: Option<Listing>,
    pub(crate) decisions: Decisions,
}

impl ReadOptions {
    /// Options with nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// The sheet of a workbook, by name in any letter case or by its position from 1.
    pub fn with_sheet(self, sheet: impl Into<String>) -> Self {
        Self { sheet: Some(sheet.into()), ..self }
    }

    /// The field separator of a text file.
    pub fn with_separator(self, separator: Separator) -> Self {
        Self { separator: Some(separator), ..self }
    }

    /// The decimal mark of all numbers that are stored as text.
    pub fn with_decimal(self, decimal: Decimal) -> Self {
        Self { decimal: Some(decimal), ..self }
    }

    /// The order of day, month and year, for the dates that do not show it themselves.
    pub fn with_date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// The column that dates the rows. With `none` they are undated and stay in file order.
    pub fn with_date_column(self, name: impl Into<String>) -> Self {
        Self { date_column: Some(name.into()), ..self }
    }

    /// The encoding of a text file, by a label such as `windows-1250` or `shift_jis`.
    /// A byte-order mark overrules it.
    pub fn with_encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// Adds a word or number that marks a missing value. A number matches by value.
    pub fn with_missing(mut self, code: impl Into<String>) -> Self {
        self.missing.push(code.into());
        self
    }

    /// The line that holds the column names, counted from 1. With 0 there is no header, and the
    /// data starts on the first line.
    pub fn with_header_line(self, line: usize) -> Self {
        Self { header_line: Some(line), ..self }
    }

    /// Reads plain numbers as percent, unless they are prices: `1.5` is then 0.015.
    pub fn with_percent(mut self) -> Self {
        self.decisions.percent = true;
        self
    }

    /// Adds a split, for which the earlier prices are adjusted.
    pub fn with_split(mut self, split: Split) -> Self {
        self.decisions.splits.push(split);
        self
    }

    /// Leaves the values as they stand where a [`Doubt`](crate::Doubt) with this code would be settled.
    pub fn with_accept(mut self, code: impl Into<String>) -> Self {
        self.decisions.accepted.push(code.into());
        self
    }

    /// Judges jumps, bad prints and stale rows up to this date as if there were no later values, as
    /// they would have been on that night.
    pub fn with_as_of(mut self, date: crate::Date) -> Self {
        self.decisions.as_of = Some(date);
        self
    }

    /// Says that no figure is wanted before this date. An earlier price of zero or less is then a doubt, and no error.
    pub fn with_from(mut self, date: crate::Date) -> Self {
        self.decisions.from = Some(date);
        self
    }

    /// Takes each row for a holding or an instrument. Several sections under one header are then one table, and the date
    /// of a holding, such as its expiry, dates no row.
    #[doc(hidden)]
    pub fn with_rows_of(self, listing: Listing) -> Self {
        Self { listing: Some(listing), ..self }
    }

    /// Takes each row for one claim. Columns of years and months may then repeat a date, and a
    /// column of years dates the rows also in two digits, or under a name such as `accident year`.
    pub fn with_rows_of_claims(self) -> Self {
        Self { are_claims: true, ..self }
    }
}

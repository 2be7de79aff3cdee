//! Splits that the user names, and the prices adjusted for them.

use std::str::FromStr;

use super::Subject;
use crate::output::printable;
use crate::{Column, Date, Error, Kind, Note, Result, Table};

/// A split of a stock, or a change in the unit of a price. It is parsed from `NAME:DATE=RATIO`.
///
/// ```
/// let split: risk_io::Split = "KO:2012-08-13=3:2".parse()?;
/// assert_eq!((split.name.as_str(), split.ratio), ("KO", 1.5));
/// # Ok::<(), risk_io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Split {
    /// The column, or the name in a long table.
    pub name: String,
    /// The first day of the new shares.
    pub date: Date,
    /// The new shares for each old one: 2 halves the price.
    pub ratio: f64,
}

impl Split {
    fn refused(&self, expected: &'static str) -> Error {
        let value = format!("{}:{}={}", self.name, self.date, self.ratio);
        Error::InvalidOption { flag: "--split", value, expected }
    }
}

impl FromStr for Split {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || {
            let (place, ratio) = text.rsplit_once('=')?;
            let (name, date) = place.rsplit_once(':')?;
            let (new, old) = ratio.split_once([':', '/']).unwrap_or((ratio, "1"));
            let ratio = new.trim().parse::<f64>().ok()? / old.trim().parse::<f64>().ok()?;
            let (name, date) = (name.trim().to_owned(), date.trim().parse().ok()?);
            (1e-9..=1e9).contains(&ratio).then_some(Self { name, date, ratio })
        };
        parse().ok_or_else(|| Error::InvalidOption {
            flag: "--split",
            value: text.into(),
            expected: "NAME:DATE=RATIO, such as KO:2012-08-13=2 for a split into two",
        })
    }
}

impl Table {
    /// Checks that each split names a column. Split a long table by name first.
    ///
    /// # Errors
    /// [`Error::UnknownColumn`].
    pub fn check_splits(&self) -> Result<()> {
        self.decisions.splits.iter().try_for_each(|split| self.positions(&split.name).map(drop))
    }

    /// The splits that were given for a column.
    #[doc(hidden)]
    pub fn splits_of<'a>(&'a self, column: &'a Column) -> impl Iterator<Item = &'a Split> {
        let is_it = |&at: &usize| self.columns[at].name == column.name;
        let names_it = move |split: &&Split| {
            self.positions(&split.name).is_ok_and(|all| all.iter().any(is_it))
        };
        self.decisions.splits.iter().filter(names_it)
    }
}

/// Brings the values before each split to the shares after it. Returns whether there was one.
pub(super) fn adjust(subject: &mut Subject<'_, '_>) -> Result<bool> {
    let splits: Vec<&Split> = subject.table.splits_of(subject.found.column).collect();
    for &split in &splits {
        let dates = subject.dates.as_ref().ok_or_else(|| split.refused("it on dated rows"))?;
        let at = dates.partition_point(|&date| date < split.date);
        if at == dates.len() || at == 0 && subject.kind.holds_levels() {
            return Err(split.refused("a date between the first and the last of the series"));
        }
        let (values, are_fractions) = (&mut subject.found.values, subject.found.are_fractions);
        match subject.kind {
            Kind::Prices | Kind::Levels => values[..at].iter_mut().for_each(|v| *v /= split.ratio),
            Kind::Returns if are_fractions => values[at] = (1.0 + values[at]) * split.ratio - 1.0,
            Kind::LogReturns if are_fractions => values[at] += split.ratio.ln(),
            _ => return Err(split.refused("it on prices, or on returns as fractions")),
        }
        let remark = format!("the prices before {} are divided by {}", split.date, split.ratio);
        subject.raise(Note::settled("jump", remark).at(at..at + 1));
    }
    Ok(!splits.is_empty())
}

/// What to do if the price fell from `old` to `new` at `at` by a split.
pub(super) fn cure(subject: &Subject<'_, '_>, at: usize, old: f64, new: f64) -> String {
    let Some(dates) = &subject.dates else { return "adjust the earlier prices".into() };
    let mut given = subject.table.splits_of(subject.found.column);
    if let Some(given) = given.find(|split| split.date == dates[at]) {
        return format!("change the ratio of --split to {}", given.ratio * old / new);
    }
    let ratio = if new == 1.0 { old.to_string() } else { format!("{old}:{new}") };
    let value = format!("{}:{}={ratio}", printable(&subject.found.column.name), dates[at]);
    let is_plain = value.chars().all(|c| c.is_alphanumeric() || ":=.-_".contains(c));
    let value = if is_plain { value } else { format!("'{}'", value.replace('\'', r"'\''")) };
    format!("give --split {value}")
}

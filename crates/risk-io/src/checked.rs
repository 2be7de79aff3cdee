//! One column, put in time order and checked, before its values become P&L.

use crate::note::counted;
use crate::observations::Observations;
use crate::{Error, Kind, Note, Result, Table};

/// A column with enough values for one step.
pub(crate) struct Checked<'a> {
    pub(crate) found: Observations<'a>,
    pub(crate) kind: Kind,
    /// The rows at which a value is missing.
    pub(crate) dropped: usize,
}

impl Table {
    /// Without a `kind` it is inferred.
    pub(crate) fn checked(&self, name: &str, kind: Option<Kind>) -> Result<Checked<'_>> {
        let mut found = self.observations(self.column(name)?)?;
        let kind = kind.or_else(|| self.lists_claims(&found).then_some(Kind::Losses));
        let (dropped, likely) = (self.missing_rows(&found), likely_kind(&found, kind));
        self.put_in_time_order(&mut found, likely)?;
        self.check_count(&found, kind.is_some_and(Kind::holds_levels))?;
        let kind = self.examine(&mut found, kind)?;
        self.check_count(&found, kind.holds_levels())?;
        if dropped > 0 {
            let rows = counted(dropped, "row");
            let message = found.column.says(format_args!("dropped {rows} with a missing value"));
            found.notes.insert(0, Note::warning("missing_values", message));
        }
        Ok(Checked { found, kind, dropped })
    }

    /// Whether this column is a further amount in a listing of claims: another is named as losses, and
    /// it is positive and shares dates, which only claims may.
    fn lists_claims(&self, found: &Observations<'_>) -> bool {
        found.column.named_kind().is_none()
            && found.column.subset.is_none()
            && found.values.iter().all(|&value| value >= 0.0)
            && found.timeline.is_some_and(|line| !line.has_times_of_day())
            && found.shares_dates()
            && self.mentions_losses()
    }

    /// Refuses a column that has too few values for one step.
    pub(crate) fn check_count(&self, found: &Observations<'_>, holds_levels: bool) -> Result<()> {
        let (column, found, needed) =
            (found.column, found.values.len(), 1 + usize::from(holds_levels));
        if found >= needed {
            return Ok(());
        }
        let rows = self.rows_of(column).len();
        Err(Error::TooFewValues { columns: vec![column.name.clone()], found, rows, needed })
    }

    /// The number of a column's rows that lack a value. The empty end of a short block is none.
    pub(crate) fn missing_rows(&self, found: &Observations<'_>) -> usize {
        let rows = self.rows_of(found.column);
        match found.timeline.filter(|_| self.timelines.len() > 1) {
            Some(timeline) => {
                let dated = rows.filter(|&row| timeline.dates[row].is_some()).count();
                dated.saturating_sub(found.rows.len())
            }
            None => rows.len() - found.rows.len(),
        }
    }
}

/// What a column is taken for while its values are not yet in order. Only a name or the user can
/// say that they are losses, so that much is certain; the rest words an error.
fn likely_kind(found: &Observations<'_>, given: Option<Kind>) -> Kind {
    given.or_else(|| found.column.named_kind()).unwrap_or_else(|| {
        if found.values.iter().any(|&value| value < 0.0) { Kind::Returns } else { Kind::Prices }
    })
}

//! Columns as P&L series: oldest first, without gaps, profits positive.

use std::collections::HashSet;

use crate::checked::Checked;
use crate::checks::LongGap;
use crate::observations::Observations;
use crate::vocabulary::{self, Field};
use crate::{Column, Date, Error, Kind, Note, Result, Table, Time, checks};

/// A named series of profit and loss, oldest first.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// The name of its column.
    pub name: String,
    /// What the column held.
    pub kind: Kind,
    /// Whether the kind was inferred and not given.
    pub kind_inferred: bool,
    /// The date of each value, if the table has dates. A return has the date of its later price.
    pub dates: Option<Vec<Date>>,
    /// At least one value, all finite, profits positive.
    pub values: Vec<f64>,
    /// The number of rows left out because a value was missing.
    pub dropped: usize,
    /// What was dropped, reordered or doubtful. Look for an open [`Doubt`](crate::Doubt) among them
    /// before you trust the values.
    pub notes: Vec<Note>,
    /// The time of day of each value as written, if the series is intraday: at least a quarter of
    /// its steps, and more than a stray one, lie within a day. Claims are never intraday.
    pub times: Option<Vec<Time>>,
    /// The date of the table's latest row. A series that ends well before it is stale.
    pub table_last_date: Option<Date>,
}

impl Column {
    /// The kind of data that the header announces.
    pub(crate) fn named_kind(&self) -> Option<Kind> {
        match self.field {
            Some(Field::AdjustedClose | Field::Close | Field::Last) => Some(Kind::Prices),
            _ => vocabulary::kind(&self.heading),
        }
    }
}

impl Table {
    /// The names of the columns to read as series: those asked for, or the default ones if `names`
    /// is empty. Pass each to [`Table::series`], so that one faulty column does not stop the rest.
    ///
    /// The default in a quote file is the adjusted close, else the close, for each ticker. Elsewhere
    /// it is every column of numbers but row indices and volume; a named column without values is
    /// among them, to be reported. Under several header rows, a name such as `Close` selects all its
    /// columns. No column is listed twice.
    ///
    /// # Errors
    /// [`Error::UnknownColumn`], or [`Error::NoSeries`] if there is no default.
    pub fn select<S: AsRef<str>>(&self, names: &[S]) -> Result<Vec<String>> {
        let mut chosen = Vec::new();
        for name in names {
            chosen.extend(self.positions(name.as_ref())?);
        }
        if names.is_empty() {
            chosen.extend((0..self.columns.len()).filter(|&at| self.columns[at].is_default));
        }
        if chosen.is_empty() {
            return Err(Error::NoSeries { available: self.names() });
        }
        let mut seen = HashSet::new();
        chosen.retain(|&at| seen.insert(at));
        Ok(chosen.into_iter().map(|at| self.columns[at].name.clone()).collect())
    }

    /// One column as a series. Rows without a value are dropped and the rest sorted by date and
    /// time; then they become P&L as their [`Kind`] says. Without a `kind` it is inferred. A date
    /// that is repeated with the same value counts once, except for losses. Bad prints, filled
    /// weekends and stale rows are dropped, each with a note.
    ///
    /// # Errors
    /// As [`Table::numbers`]; or if the column holds dates, volume or no values, its kind is
    /// unclear, a price is not positive, a value has no date, or a date repeats with another value
    /// (except for losses).
    pub fn series(&self, name: &str, kind: Option<Kind>) -> Result<Series> {
        let (checked, kind_inferred) = (self.checked(name, kind)?, kind.is_none());
        let Steps { pnl, ends } = self.steps(&checked)?;
        let Checked { found, kind, dropped } = checked;
        let all_dates = found.dates();
        let dates = all_dates.as_ref().map(|dates| ends.iter().map(|&at| dates[at]).collect());
        let timeline = found.timeline.filter(|_| found.is_intraday);
        let times = timeline.map(|line| ends.iter().map(|&at| line.time(found.rows[at])).collect());

        let mut notes: Vec<Note> =
            all_dates.iter().flat_map(|dates| gap_notes(dates, &ends, &found)).collect();
        let of_periods = all_dates.iter().filter(|_| kind != Kind::Losses && !found.is_intraday);
        notes.extend(of_periods.flat_map(|dates| checks::doubts_of_spacing(dates)));
        notes.extend(found.notes);
        // From positions among the observations to positions among the steps.
        let step = |at: usize| ends.partition_point(|&end| end < at).min(ends.len() - 1);
        for values in notes.iter_mut().filter_map(Note::values_mut) {
            *values = step(values.start)..step(values.end - 1) + 1;
        }
        Ok(Series {
            name: found.column.name.clone(),
            kind,
            kind_inferred,
            dates,
            times,
            values: pnl,
            dropped,
            notes,
            table_last_date: self.last_date(),
        })
    }

    /// The P&L of a column, without the moves over long gaps.
    pub(crate) fn steps(&self, Checked { found, kind, .. }: &Checked<'_>) -> Result<Steps> {
        let (mut pnl, holds_levels) = (self.profit_and_loss(found, *kind)?, kind.holds_levels());
        let mut ends: Vec<usize> = (usize::from(holds_levels)..found.values.len()).collect();
        let dates = found.dates().filter(|_| holds_levels && !self.decisions.accepts("gap"));
        let mut gaps = LongGap::among(&dates.unwrap_or_default());
        gaps.retain(|gap| gap.explains(&pnl));
        if !gaps.is_empty() {
            ends.retain(|end| gaps.binary_search_by_key(&(end - 1), |gap| gap.step).is_err());
            pnl = ends.iter().map(|end| pnl[end - 1]).collect();
        }
        Ok(Steps { pnl, ends })
    }

    pub(crate) fn check_prices(&self, found: &Observations<'_>, kind: Kind) -> Result<()> {
        let Observations { column, rows, values, .. } = found;
        match values.iter().position(|&price| kind == Kind::Prices && price <= 0.0) {
            Some(at) => Err(Error::NonPositivePrice {
                place: self.place(rows[at], column),
                value: values[at],
            }),
            None => Ok(()),
        }
    }

    fn profit_and_loss(&self, found: &Observations<'_>, kind: Kind) -> Result<Vec<f64>> {
        let Observations { column, rows, values, .. } = found;
        let pnl: Vec<f64> = match kind {
            Kind::Prices => values.windows(2).map(|pair| pair[1] / pair[0] - 1.0).collect(),
            Kind::Levels => values.windows(2).map(|pair| pair[1] - pair[0]).collect(),
            Kind::LogReturns => values.iter().map(|value| value.exp_m1()).collect(),
            // Subtracting keeps a loss of zero from becoming −0.
            Kind::Losses => values.iter().map(|value| 0.0 - value).collect(),
            Kind::Returns | Kind::Pnl => values.clone(),
        };
        match pnl.iter().position(|value| !value.is_finite()) {
            Some(at) => {
                let row = rows[at + usize::from(kind.holds_levels())];
                let text = self.cell(row, column.index).into();
                Err(Error::NotFinite { place: self.place(row, column), text })
            }
            None => Ok(pnl),
        }
    }
}

/// The P&L of a column.
pub(crate) struct Steps {
    /// There is at least one value.
    pnl: Vec<f64>,
    /// For each value, the position of the observation at which its step ends.
    pub(crate) ends: Vec<usize>,
}

/// A note for each step between these dates that is not among those with the given `ends`.
fn gap_notes(dates: &[Date], ends: &[usize], found: &Observations<'_>) -> Vec<Note> {
    if ends.len() + 1 >= dates.len() {
        return Vec::new();
    }
    // A gap that dropping stale rows has left needs no note of its own.
    let follows_stale_rows = |end: &usize| {
        let stale = found.notes.iter().filter(|note| note.code() == "stale");
        stale.filter_map(|note| note.doubt()?.values.as_ref()).any(|values| values.contains(end))
    };
    let left_out =
        (1..dates.len()).filter(|end| ends.binary_search(end).is_err() && !follows_stale_rows(end));
    let note = |end: usize| {
        LongGap::left_out(dates[end - 1], dates[end]).at(end..end + 1).in_column(&found.column.name)
    };
    left_out.map(note).collect()
}

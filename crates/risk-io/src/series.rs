//! Columns as P&L series: oldest first, without gaps, profits positive.

use std::collections::HashSet;

use crate::kind::Behaviour;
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
    /// What was dropped, reordered or doubtful. Each note names the column.
    pub notes: Vec<Note>,
    /// The time of day of each value as written, if the series is intraday: at least a quarter of
    /// its steps, and more than a stray one, lie within a day. Claims are never intraday.
    pub times: Option<Vec<Time>>,
    /// The latest date on which any column of the table has a value. A series that ends well
    /// before it is stale.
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
    /// that is repeated with the same value counts once, except for losses.
    ///
    /// # Errors
    /// As [`Table::numbers`]; or if the column holds dates, volume or no values, its kind is
    /// unclear, a price is not positive, a value has no date, or a date repeats with another value
    /// (except for losses).
    pub fn series(&self, name: &str, kind: Option<Kind>) -> Result<Series> {
        Ok(self.aligned(&[name], kind)?.swap_remove(0))
    }

    /// One series for each name, all on the dates where every one of them has a value; if one is
    /// intraday, on the instants. Prices are joined before returns are taken, so the returns at one
    /// position cover the same period. Undated tables, and claims that share dates, pair by row.
    ///
    /// If only some of the columns are prices, they are refused unless `kind` says what all are.
    /// Notes on the columns as a whole, such as that on dropped rows, are on the first series.
    ///
    /// # Errors
    /// As [`Table::series`], for the first column that fails.
    pub fn aligned<S: AsRef<str>>(&self, names: &[S], kind: Option<Kind>) -> Result<Vec<Series>> {
        let observe = |name: &S| self.observations(self.column(name.as_ref())?);
        let mut columns = names.iter().map(observe).collect::<Result<Vec<_>>>()?;
        if columns.is_empty() {
            return Ok(Vec::new());
        }
        let likely_kinds: Vec<_> = columns.iter().map(|found| likely_kind(found, kind)).collect();
        let is_joined = columns.len() > 1;
        let own_dates: Vec<_> =
            columns.iter().map(|found| is_joined.then(|| found.dates())?).collect();
        let omissions = self.join(&mut columns, &likely_kinds)?;
        let needed = if kind.is_some_and(Kind::is_stepwise) { 2 } else { 1 };
        if columns[0].values.len() < needed {
            return Err(self.too_few(&columns, needed));
        }

        let currency_note = checks::mixed_currencies(self, &columns);
        // Intraday columns in different zones may write one instant with different dates.
        let calendar = Calendar::of(&columns[0]);
        let mut all = Vec::<Series>::with_capacity(columns.len());
        for (found, own_dates) in columns.into_iter().zip(own_dates) {
            let column = found.column;
            let mut series = self.build(found, &calendar, kind, omissions.dropped)?;
            if !series.kind.is_stepwise() && own_dates.is_some_and(|own| calendar.skips_most(&own))
            {
                let remark = "has shorter periods than other columns, and its values between their \
                              dates are dropped, not added up; give all the same period, or use prices";
                series.notes.push(Note::warning("mixed_periods", column.says(remark)));
            }
            let is_prices = |series: &Series| series.kind == Kind::Prices;
            if all.first().is_some_and(|first| is_prices(first) != is_prices(&series)) {
                let reason = "only some of the columns to be combined look like prices";
                return Err(Error::UnclearKind { column: series.name, reason });
            }
            all.push(series);
        }
        all[0].notes.splice(..0, omissions.notes.into_iter().chain(currency_note));
        Ok(all)
    }

    fn too_few(&self, columns: &[Observations<'_>], needed: usize) -> Error {
        Error::TooFewValues {
            columns: columns.iter().map(|found| found.column.name.clone()).collect(),
            found: columns[0].values.len(),
            rows: self.rows_of(columns[0].column).len(),
            needed,
        }
    }

    fn build(
        &self,
        found: Observations<'_>,
        calendar: &Calendar,
        given: Option<Kind>,
        dropped: usize,
    ) -> Result<Series> {
        let column = found.column;
        let behaviour = Behaviour::of(&found.values, calendar.dates.is_some());
        let unclear = |reason| Error::UnclearKind { column: column.name.clone(), reason };
        let kind = match given {
            Some(kind) => kind,
            None => behaviour.infer(column.named_kind()).map_err(unclear)?,
        };
        let values = self.profit_and_loss(&found, kind)?;

        let findings = checks::look_at(self, &found, calendar.dates.as_deref(), kind);
        // Claims are often listed by size within each year, which looks like persistence.
        let may_be_ranked =
            kind == Kind::Losses && !found.values.is_sorted() && found.shares_dates();
        let mut notes = found.notes;
        if let Some(doubt) = behaviour.doubt(kind).filter(|_| !may_be_ranked) {
            let remark = format!("read as {kind}, but {doubt}; check --kind");
            notes.push(Note::warning("kind_doubt", column.says(remark)));
        }
        notes.extend(findings);
        let first = usize::from(kind.is_stepwise());
        Ok(Series {
            name: column.name.clone(),
            kind,
            kind_inferred: given.is_none(),
            dates: calendar.dates.as_ref().map(|dates| dates[first..].to_vec()),
            times: calendar.times.as_ref().map(|times| times[first..].to_vec()),
            values,
            dropped,
            notes,
            table_last_date: self.last_date(),
        })
    }

    /// The notes that these values get as a series of their own. They are in time order.
    pub(crate) fn checked_notes(&self, found: Observations<'_>, kind: Kind) -> Result<Vec<Note>> {
        let calendar = Calendar::of(&found);
        Ok(self.build(found, &calendar, Some(kind), 0)?.notes)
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
        self.check_prices(found, kind)?;
        let pnl: Vec<f64> = match kind {
            Kind::Prices => values.windows(2).map(|pair| pair[1] / pair[0] - 1.0).collect(),
            Kind::Levels => values.windows(2).map(|pair| pair[1] - pair[0]).collect(),
            Kind::LogReturns => values.iter().map(|value| value.exp_m1()).collect(),
            // Subtracting keeps a loss of zero from becoming −0.
            Kind::Losses => values.iter().map(|value| 0.0 - value).collect(),
            Kind::Returns | Kind::Pnl => values.clone(),
        };
        if pnl.is_empty() {
            return Err(self.too_few(std::slice::from_ref(found), 2));
        }
        match pnl.iter().position(|value| !value.is_finite()) {
            Some(at) => {
                let row = rows[at + usize::from(kind.is_stepwise())];
                let text = self.cell(row, column.index).into();
                Err(Error::NotFinite { place: self.place(row, column), text })
            }
            None => Ok(pnl),
        }
    }
}

/// The dates and times that joined columns share, one for each of their values.
struct Calendar {
    dates: Option<Vec<Date>>,
    times: Option<Vec<Time>>,
}

impl Calendar {
    fn of(found: &Observations<'_>) -> Self {
        let timeline = found.timeline.filter(|_| found.is_intraday);
        let times = timeline.map(|line| found.rows.iter().map(|&row| line.time(row)).collect());
        Self { dates: found.dates(), times }
    }

    /// Whether a column with these dates has at least twice as many values in the same span.
    fn skips_most(&self, own: &[Date]) -> bool {
        let Some(common @ [first, .., last]) = self.dates.as_deref() else { return false };
        own.iter().filter(|date| (first..=last).contains(date)).count() >= 2 * common.len()
    }
}

/// What a column is taken for while its values are not yet in order. Only a name or the user can
/// say that they are losses, so that much is certain; the rest words an error.
fn likely_kind(found: &Observations<'_>, given: Option<Kind>) -> Kind {
    given.or_else(|| found.column.named_kind()).unwrap_or_else(|| {
        if found.values.iter().any(|&value| value < 0.0) { Kind::Returns } else { Kind::Prices }
    })
}

//! Columns as P&L series: oldest first, without gaps, profits positive.

use std::collections::HashSet;

use crate::kind::Behaviour;
use crate::note::counted;
use crate::output::quoted;
use crate::vocabulary::{self, Field};
use crate::{Column, Date, Error, Kind, Note, Result, Role, Table};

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
}

/// The rows that a series is made of.
struct Rows {
    /// Positions in the table, oldest first.
    kept: Vec<usize>,
    dates: Option<Vec<Date>>,
    /// How the file was ordered, if not oldest first.
    reordered: Option<&'static str>,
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

    /// One column as a series. Rows without a value are dropped and the rest sorted by date; then
    /// prices become simple returns and losses are negated. Without a `kind` it is inferred.
    ///
    /// # Errors
    /// As [`Table::numbers`]; or if the column holds dates, volume or no values, its kind is
    /// unclear, a price is not positive, a value has no date, or a date repeats (except for losses).
    pub fn series(&self, name: &str, kind: Option<Kind>) -> Result<Series> {
        Ok(self.aligned(&[name], kind)?.swap_remove(0))
    }

    /// One series for each name, all on the rows where every one of them has a value. Prices are
    /// aligned before returns are taken, so the returns at one position cover the same period.
    ///
    /// If only some of the columns are prices, they are refused unless `kind` says what all are.
    ///
    /// # Errors
    /// As [`Table::series`], for the first column that fails.
    pub fn aligned<S: AsRef<str>>(&self, names: &[S], kind: Option<Kind>) -> Result<Vec<Series>> {
        let mut parsed = Vec::with_capacity(names.len());
        let mut is_complete = vec![true; self.rows()];
        for name in names {
            let column = self.column(name.as_ref())?;
            if matches!(column.role, Role::Dates | Role::Volume) {
                return Err(Error::NotASeries {
                    column: column.name.clone(),
                    holds: column.role.as_str(),
                });
            }
            let (cells, note) = self.parse(column)?;
            for (is_complete, cell) in is_complete.iter_mut().zip(&cells) {
                *is_complete &= cell.is_some();
            }
            parsed.push((column, cells, note));
        }
        let Some(&(first, ..)) = parsed.first() else { return Ok(Vec::new()) };
        let kept: Vec<_> = (0..self.rows()).filter(|&row| is_complete[row]).collect();
        let needed = if kind == Some(Kind::Prices) { 2 } else { 1 };
        if kept.len() < needed {
            return Err(self.too_few(
                parsed.iter().map(|(column, ..)| *column),
                kept.len(),
                needed,
            ));
        }
        let rows = self.in_time_order(kept, first)?;
        let mut all = Vec::<Series>::with_capacity(parsed.len());
        for (column, cells, note) in parsed {
            let mut series = self.build(column, &cells, &rows, kind)?;
            series.notes.extend(note);
            if all
                .first()
                .is_some_and(|other| (other.kind == Kind::Prices) != (series.kind == Kind::Prices))
            {
                let reason = "only some of the columns to be combined look like prices";
                return Err(Error::UnclearKind { column: series.name, reason });
            }
            all.push(series);
        }
        Ok(all)
    }

    fn too_few<'a>(
        &self,
        columns: impl IntoIterator<Item = &'a Column>,
        found: usize,
        needed: usize,
    ) -> Error {
        let columns = columns.into_iter().map(|column| column.name.clone()).collect();
        Error::TooFewValues { columns, found, rows: self.rows(), needed }
    }

    fn in_time_order(&self, mut kept: Vec<usize>, column: &Column) -> Result<Rows> {
        let Some(dates) = &self.dates else {
            return Ok(Rows { kept, dates: None, reordered: None });
        };
        if let Some(&row) = kept.iter().find(|&&row| dates[row].is_none()) {
            return Err(Error::MissingDate { place: self.place(row, column) });
        }
        let reordered = if kept.is_sorted_by_key(|&row| dates[row]) {
            None
        } else if kept.iter().rev().is_sorted_by_key(|&row| dates[row]) {
            kept.reverse();
            Some("newest first")
        } else {
            kept.sort_by_key(|&row| dates[row]);
            Some("out of order")
        };
        let dates = Some(kept.iter().filter_map(|&row| dates[row]).collect());
        Ok(Rows { kept, dates, reordered })
    }

    fn build(
        &self,
        column: &Column,
        cells: &[Option<f64>],
        rows: &Rows,
        given: Option<Kind>,
    ) -> Result<Series> {
        let mut values: Vec<f64> = rows.kept.iter().filter_map(|&row| cells[row]).collect();
        let behaviour = Behaviour::of(&values, rows.dates.is_some());
        let unclear = |reason| Error::UnclearKind { column: column.name.clone(), reason };
        let named = match column.field {
            Some(Field::AdjustedClose | Field::Close | Field::Last) => Some(Kind::Prices),
            _ => vocabulary::kind(&column.name),
        };
        let kind = given.map_or_else(|| behaviour.infer(named).map_err(unclear), Ok)?;
        let mut dates = rows.dates.clone();
        if kind != Kind::Losses {
            self.check_dates_differ(column, rows, kind)?;
        }
        match kind {
            Kind::Prices => {
                values = self.returns(column, &values, &rows.kept)?;
                dates = dates.map(|mut dates| dates.split_off(1));
            }
            // Subtracting keeps a loss of zero from becoming −0.
            Kind::Losses => values.iter_mut().for_each(|value| *value = 0.0 - *value),
            Kind::Returns | Kind::Pnl => {}
        }

        let (name, dropped) = (quoted(&column.name), self.rows() - rows.kept.len());
        let mut notes = Vec::new();
        if dropped > 0 {
            let own = cells.iter().filter(|cell| cell.is_none()).count();
            let mut message =
                format!("column {name}: dropped {} with a missing value", counted(dropped, "row"));
            if own < dropped {
                message.push_str(&format!(", {} of them for the other columns", dropped - own));
            }
            notes.push(Note::warning("missing_values", message));
        }
        if let Some(order) = rows.reordered {
            notes.push(Note::info(
                "sorted",
                format!("column {name}: the rows were {order} and are sorted by date"),
            ));
        }
        if let Some(doubt) = behaviour.doubt(kind) {
            notes.push(Note::warning(
                "kind_doubt",
                format!("column {name} is read as {kind}, but {doubt}; check --kind"),
            ));
        }
        if let Some((from, to)) =
            rows.dates.as_deref().filter(|_| kind == Kind::Prices).and_then(long_gap)
        {
            notes.push(Note::warning(
                "long_gap",
                format!("column {name}: one return spans the gap from {from} to {to}"),
            ));
        }
        Ok(Series {
            name: column.name.clone(),
            kind,
            kind_inferred: given.is_none(),
            dates,
            values,
            dropped,
            notes,
        })
    }

    fn check_dates_differ(&self, column: &Column, rows: &Rows, kind: Kind) -> Result<()> {
        let dates = rows.dates.as_deref().unwrap_or_default();
        let Some(at) = dates.windows(2).position(|pair| pair[0] == pair[1]) else { return Ok(()) };
        let (a, b) = (rows.kept[at], rows.kept[at + 1]);
        let (place, first_line) = (self.place(a.max(b), column), self.line(a.min(b)));
        Err(Error::RepeatedDate { place, date: dates[at], first_line, kind })
    }

    fn returns(&self, column: &Column, prices: &[f64], rows: &[usize]) -> Result<Vec<f64>> {
        if let Some(at) = prices.iter().position(|&price| price <= 0.0) {
            return Err(Error::NonPositivePrice {
                place: self.place(rows[at], column),
                value: prices[at],
            });
        }
        if prices.len() < 2 {
            return Err(self.too_few([column], prices.len(), 2));
        }
        let returns: Vec<_> = prices.windows(2).map(|pair| pair[1] / pair[0] - 1.0).collect();
        match returns.iter().position(|value| !value.is_finite()).map(|at| rows[at + 1]) {
            Some(row) => Err(Error::NotFinite {
                place: self.place(row, column),
                text: self.cell(row, column.index).into(),
            }),
            None => Ok(returns),
        }
    }
}

/// The longest step between dates, if it is over a month and over ten times the median step.
fn long_gap(dates: &[Date]) -> Option<(Date, Date)> {
    let days = |pair: &[Date]| pair[0].duration_until(pair[1]).as_hours() / 24;
    let longest = dates.windows(2).max_by_key(|pair| days(pair)).filter(|pair| days(pair) > 31)?;
    let far_shorter = dates.windows(2).filter(|pair| 10 * days(pair) < days(longest)).count();
    (2 * far_shorter >= dates.len()).then_some((longest[0], longest[1]))
}

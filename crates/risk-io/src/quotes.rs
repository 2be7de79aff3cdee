//! The values of a holding as they stand, for a book that joins its holdings.

use std::cmp::Ordering;
use std::collections::HashMap;

use crate::observations::Observations;
use crate::statistics::median;
use crate::vocabulary::{self, Field};
use crate::{Column, Date, Error, Kind, Note, Result, Table, Time, checks, name_key};

/// Where a value stands in time. Those of one table are ordered, and one instant is equal in any zone.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    /// `None` if the table is undated.
    pub date: Option<Date>,
    /// `None` unless the column is intraday.
    pub time: Option<Time>,
    /// Nanoseconds from midnight UTC of `date`, where there is a time.
    within_day: i64,
    /// The position among the column's rows where dates do not tell them apart, and else zero.
    position: u32,
}

impl PartialEq for Moment {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Moment {}

impl PartialOrd for Moment {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Moment {
    fn cmp(&self, other: &Self) -> Ordering {
        let in_time =
            match self.date.zip(other.date).filter(|_| self.within_day != other.within_day) {
                Some((own, others)) => own
                    .duration_since(others)
                    .as_nanos()
                    .cmp(&i128::from(other.within_day - self.within_day)),
                None => self.date.cmp(&other.date),
            };
        in_time.then(self.position.cmp(&other.position))
    }
}

impl Moment {
    pub(crate) fn of(found: &Observations<'_>, row: usize, kind: Kind) -> Self {
        let date = found.timeline.and_then(|timeline| timeline.dates[row]);
        let position = match &found.column.subset {
            _ if date.is_some() && kind != Kind::Losses => 0,
            Some(subset) => subset.partition_point(|&other| (other as usize) < row),
            None => row,
        };
        let intraday = found.timeline.filter(|_| found.is_intraday);
        let (time, within_day) =
            (intraday.map(|line| line.time(row)), intraday.map_or(0, |line| line.within_day(row)));
        Self { date, time, within_day, position: position as u32 }
    }
}

/// One column, oldest first, before any return is taken.
#[derive(Clone, Debug)]
pub struct Quotes {
    /// That of each value; they rise.
    pub moments: Vec<Moment>,
    /// All finite, and positive if they are prices. There may be none.
    pub values: Vec<f64>,
    /// If the values are adjusted closes and the table also has the closes as they were traded: one for each value.
    pub traded: Option<Vec<f64>>,
    /// Whether they were written with percent signs, and so are fractions.
    pub has_percent_signs: bool,
    /// What is doubtful about them. A doubt is placed by positions in `values`.
    pub notes: Vec<Note>,
    /// The holding's name, without that of the value in a long table.
    ticker: String,
    /// The currency that the table gives them.
    currency: Option<String>,
    /// The number of its rows, if it is a name of a long table without dates.
    undated_rows: Option<usize>,
    clock: ClockKind,
    /// The usual days between two values, if each is the return or P&L of a period of days.
    period_days: Option<f64>,
    /// How the returns or P&L of two steps in a row become those of both.
    pub addition: fn(f64, f64) -> f64,
    /// The date of the table's latest row.
    pub table_last_date: Option<Date>,
}

impl Table {
    /// # Errors
    /// As [`Table::series`], but a column may have too few values for a series.
    pub fn quotes(&self, name: &str, kind: Kind) -> Result<Quotes> {
        let column = self.column(name)?;
        let mut found = self.observations(column)?;
        self.put_in_time_order(&mut found, kind)?;
        if found.values.len() > 1 {
            self.examine(&mut found, Some(kind))?;
        } else {
            self.check_prices(&found, kind)?;
        }
        let mut moments: Vec<_> =
            found.rows.iter().map(|&row| Moment::of(&found, row, kind)).collect();
        if column.subset.is_some() && kind == Kind::Losses {
            // The names of a long table have rows of their own, so their claims pair up within a date.
            for same in moments.chunk_by_mut(|a, b| a.date.is_some() && a.date == b.date) {
                let dated = same.iter_mut().filter(|moment| moment.date.is_some());
                dated.zip(0..).for_each(|(moment, position)| moment.position = position);
            }
        }
        let clock = found.clock();
        let are_periods = !kind.holds_levels() && kind != Kind::Losses && !found.is_intraday;
        let period_days = found.dates().filter(|_| are_periods).and_then(|dates| {
            median(dates.windows(2).map(|pair| checks::days_between(pair) as f64).collect())
        });
        let currency = checks::stated_currency(self, &found);
        let (addition, table_last_date) = (found.addition(kind), self.last_date());
        let traded = self.traded_closes(&found).filter(|_| kind == Kind::Prices);
        let has_percent_signs =
            found.rows.last().is_some_and(|&row| self.cell(row, column.index).contains('%'));
        let Observations { values, notes, .. } = found;
        let ticker = checks::ticker(column).to_owned();
        let undated_rows =
            column.subset.as_ref().filter(|_| self.timelines.is_empty()).map(|rows| rows.len());
        Ok(Quotes {
            moments,
            values,
            traded,
            has_percent_signs,
            notes,
            ticker,
            currency,
            undated_rows,
            clock,
            period_days,
            addition,
            table_last_date,
        })
    }

    /// The plain close beside each adjusted one. Where it is missing, the adjusted one stands in.
    fn traded_closes(&self, found: &Observations<'_>) -> Option<Vec<f64>> {
        fn holding(column: &Column) -> impl Iterator<Item = &String> {
            column
                .parts
                .iter()
                .filter(|part| vocabulary::field(&vocabulary::words(part)) != column.field)
        }
        let adjusted = Some(found.column).filter(|own| {
            own.field == Some(Field::AdjustedClose) && self.splits_of(own).next().is_none()
        })?;
        let near = holding(adjusted).next().and_then(|name| self.lookup.get(&name_key(name)));
        let mut others: Box<dyn Iterator<Item = &Column>> = match near {
            Some(positions) => Box::new(positions.iter().map(|&at| &self.columns[at])),
            None => Box::new(self.columns.iter()),
        };
        let plain = others.find(|other| {
            other.field == Some(Field::Close) && holding(other).eq(holding(adjusted))
        })?;
        let by_row: HashMap<usize, Option<f64>> =
            self.rows_of(plain).zip(self.parse(plain).ok()?.0).collect();
        let close = |(row, &adjusted): (&usize, &f64)| {
            by_row.get(row).copied().flatten().filter(|&close| close > 0.0).unwrap_or(adjusted)
        };
        Some(found.rows.iter().zip(&found.values).map(close).collect())
    }
}

impl Quotes {
    /// The doubts about holding these names together: they may be quoted in several currencies, or
    /// their times may not be comparable.
    ///
    /// # Errors
    /// [`Error::UnpairedRows`] if they have no dates, and different numbers of rows.
    pub fn doubts_of_joining(names: &[&str], all: &[&Self]) -> Result<Vec<Note>> {
        let named = || names.iter().copied().zip(all);
        let unequal = all.windows(2).position(|pair| pair[0].undated_rows != pair[1].undated_rows);
        if let Some(at) = unequal {
            return Err(Error::UnpairedRows {
                first: names[at].into(),
                second: names[at + 1].into(),
            });
        }
        let by_position = (all.len() > 1 && all[0].undated_rows.is_some()).then(|| {
            let message = "without dates, the rows of the names are paired in file order";
            Note::warning("paired_by_position", message.into())
        });
        let stated = named().filter_map(|(name, one)| Some((name, one.currency.clone()?)));
        let currencies =
            checks::doubt_of_currencies(all.iter().map(|one| one.ticker.as_str()), stated);
        let longest = all.iter().filter_map(|one| one.period_days).fold(0.0, f64::max);
        // A weekend makes three days of one, so daily values count as that long.
        let shorter = named()
            .find(|(_, one)| one.period_days.is_some_and(|days| longest >= 2.0 * days.max(3.0)));
        let periods = shorter.map(|(name, _)| {
            let remark = "it has shorter periods than other columns, and their dates may not mark the \
                          same ends; give all the same period, or give prices";
            Note::open("dates", remark.into()).in_column(name)
        });
        let clocks: Vec<_> = named().map(|(name, one)| (name, one.clock)).collect();
        Ok(by_position
            .into_iter()
            .chain(currencies)
            .chain(periods)
            .chain(doubts_of_clocks(&clocks))
            .collect())
    }
}

impl Observations<'_> {
    fn clock(&self) -> ClockKind {
        let has_zone = self.timeline.is_some_and(|line| line.has_offsets(&self.rows));
        ClockKind { is_intraday: self.is_intraday, has_zone }
    }
}

/// How a column tells the time.
#[derive(Clone, Copy, Debug, PartialEq)]
struct ClockKind {
    is_intraday: bool,
    has_zone: bool,
}

/// The doubts about joining columns by their instants, given each one's name and clock.
fn doubts_of_clocks(all: &[(&str, ClockKind)]) -> Vec<Note> {
    let first = |test: fn(&ClockKind) -> bool| all.iter().find(|(_, clock)| test(clock));
    let doubt = |name, remark: &str| Note::open("dates", remark.into()).in_column(name);
    let mut doubts = Vec::new();
    if first(|clock| clock.is_intraday).is_none() {
        return doubts;
    }
    if let Some((name, _)) = first(|clock| !clock.is_intraday) {
        let remark = "it is not intraday as other columns are, so only equal instants can be \
                      joined; give all the same period";
        doubts.push(doubt(name, remark));
    }
    if first(|clock| clock.has_zone).is_some()
        && let Some((name, _)) = first(|clock| !clock.has_zone)
    {
        let remark = "its times have no zone, unlike those of other columns; write the zone, \
                      unless they are in UTC";
        doubts.push(doubt(name, remark));
    }
    doubts
}

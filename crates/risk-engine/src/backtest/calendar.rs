//! The trading days, and the rows of one desk laid on them.
//!
//! A weekend row with zeros, blanks, copies or accruals is no day, unless the desk really trades
//! at weekends. Nor is a weekday on which the P&L of most desks stands still, unless a figure is
//! missing or the row is a breach; a lone column of P&L cannot show such a holiday. A row off the
//! calendar with a loss of its own beyond the VaR still counts as a breach, with a warning.
//!
//! A trading day without a row is a missing day, and so a breach. Absences that recur each year,
//! by date, as a weekday of their month or by Easter, are the desk's own holidays, unless the
//! user's calendar lists them as trading days. A hole of 12 calendar days or more in all desks is
//! too long for a holiday, and counts as missing days too.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::ToSpan;
use jiff::civil::Weekday;

use crate::Date;
use crate::period::days_between;
use crate::results::Period;
use crate::staleness::{LONGEST_CLOSURE, RECURRENCES};

/// A day of the weekend is closed if its median move is at most this share of that from Monday to Thursday.
const CLOSED_SIZE: f64 = 0.4;
/// With fewer rows on that day of the week, it is closed only if their median is no move at all.
const LEAST_WEEKS: usize = 8;
/// The share of its weekdays on which a desk must move, for its weekends to stand out.
const LEAST_MOVES: f64 = 0.1;
/// A desk that stands still on a larger share of its days tells nothing of holidays.
const MOST_HOLIDAYS: f64 = 0.15;
/// Nor do more rows than these in a run.
const LONGEST_HOLIDAY_ROWS: usize = 7;
/// Three holidays in two years, or two in three.
const LEAST_OWN_HOLIDAYS: usize = 6;
/// The days on which both P&Ls of a lone desk must stand still, for them to be holidays.
const LEAST_LONE_HOLIDAYS: usize = 4;
/// A hole in the dates is filled for so many calendar days at most, which hold a whole window.
const LONGEST_FILL: i64 = 400;

/// The trading days of [desks](crate::Desk), or of [forecasts](crate::OwnForecasts) that were made elsewhere.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Calendar {
    /// Sorted.
    days: Arc<[Date]>,
    is_listed: bool,
}

/// The dates of one desk's rows in any order, and its P&Ls in those rows.
pub type DatedPnl<'a> = (&'a [Date], Vec<&'a [f64]>);

impl Calendar {
    /// Just these days.
    pub fn listed(mut days: Vec<Date>) -> Self {
        days.sort_unstable();
        days.dedup();
        Self { days: days.into(), is_listed: true }
    }

    /// The days on which at least half of these desks trade, each from its first row to its last. A hole that is
    /// too long for a holiday is trading days as well.
    pub fn common<'a>(desks: impl IntoIterator<Item = DatedPnl<'a>>) -> Self {
        let desks: Vec<Activity> =
            desks.into_iter().filter_map(|desk| Activity::of(&desk)).collect();
        // For each date: the change in the number of desks that exist, and the number that trade.
        let mut tally = BTreeMap::<Date, (isize, isize)>::new();
        for desk in &desks {
            tally.entry(desk.rows[0].date).or_default().0 += 1;
            if let Ok(after) = desk.rows[desk.rows.len() - 1].date.tomorrow() {
                tally.entry(after).or_default().0 -= 1;
            }
            for date in desk.trading_dates(desks.len() == 1) {
                tally.entry(date).or_default().1 += 1;
            }
        }
        let (mut days, mut existing) = (Vec::new(), 0);
        for (date, (change, trading)) in tally {
            existing += change;
            if trading > 0 && 2 * trading >= existing {
                let hole = days.last().map_or(0, |&last| days_between(last, date));
                let filled = if hole >= LONGEST_CLOSURE { hole.min(LONGEST_FILL) } else { 1 };
                days.extend(
                    (0..filled).rev().filter_map(|back| date.checked_sub(back.days()).ok()),
                );
            }
        }
        Self { days: days.into(), is_listed: false }
    }

    pub(super) const fn is_listed(&self) -> bool {
        self.is_listed
    }

    pub(super) fn last(&self) -> Option<Date> {
        self.days.last().copied()
    }

    /// The desk's days from its first row to its last, or to `until`. `None` if its rows are not daily.
    ///
    /// Unless the days are listed, a row that moves is kept although others rest, and so is one outside the weekend whose
    /// `secured` position is negative or missing; and a day that the desk lacks in every year is its own holiday. A
    /// loss beyond the VaR is kept on any day.
    pub(super) fn lay(
        &self,
        desk: &DatedPnl<'_>,
        until: Option<Date>,
        secured: impl Fn(usize) -> f64,
    ) -> Option<Laid> {
        let activity = Activity::of(desk)?;
        let (first, last) = (activity.rows.first()?.date, activity.rows.last()?.date);
        let is_trading_day = |date: &Date| {
            self.days.binary_search(date).is_ok() && (self.is_listed || activity.is_open(*date))
        };
        let mut laid = Laid::default();
        for row in &activity.rows {
            let moves = row.size > 0.0;
            let (is_breach, is_missing) = (secured(row.index) < 0.0, secured(row.index).is_nan());
            let is_own_day =
                (moves || is_breach || is_missing) && !self.is_listed && activity.is_open(row.date);
            if is_trading_day(&row.date) || is_own_day {
                laid.days.push((row.date, row.index));
            } else if moves && is_breach {
                laid.days.push((row.date, row.index));
                laid.stray_breaches.push(row.date);
            } else {
                laid.idle.push((row.date, row.index));
            }
        }
        let [start, end] = [first, until.unwrap_or(last)]
            .map(|date| self.days.partition_point(|&day| day <= date));
        let has_no_row =
            |date: &Date| activity.rows.binary_search_by_key(date, |row| row.date).is_err();
        laid.absent = self.days[start..end.max(start)]
            .iter()
            .copied()
            .filter(has_no_row)
            .filter(is_trading_day)
            .collect();
        if !self.is_listed {
            let is_comparable = |date: &Date| (first..=last).contains(date) && is_trading_day(date);
            let holidays = own_holidays(&laid.absent, (first, last), is_comparable);
            laid.absent.retain(|date| holidays.binary_search(date).is_err());
        }
        Some(laid)
    }
}

/// Those of a desk's `absent` days that it lacks in every year. One may be chance, so they must be several, and most of
/// those that another year can confirm.
fn own_holidays(
    absent: &[Date],
    (first, last): (Date, Date),
    is_comparable: impl Fn(&Date) -> bool,
) -> Vec<Date> {
    let (mut holidays, mut refuted) = (Vec::new(), 0);
    for &date in absent.iter().filter(|date| is_comparable(date)) {
        let recurs = RECURRENCES.map(|in_year| {
            let years = (first.year()..=last.year()).filter(|&year| year != date.year());
            let others = years.filter_map(|year| in_year(date, year)).filter(&is_comparable);
            others.map(|then| absent.binary_search(&then).is_ok()).reduce(|a, b| a && b)
        });
        match recurs.into_iter().flatten().max() {
            Some(true) => holidays.push(date),
            Some(false) => refuted += 1,
            None => {}
        }
    }
    if holidays.len() >= LEAST_OWN_HOLIDAYS.max(refuted) { holidays } else { Vec::new() }
}

/// How a desk's rows lie on a calendar. A row is a date and a position in the desk's columns.
#[derive(Default)]
pub(super) struct Laid {
    /// The rows that are days.
    pub(super) days: Vec<(Date, usize)>,
    /// Those that are not.
    pub(super) idle: Vec<(Date, usize)>,
    /// The trading days without a row.
    pub(super) absent: Vec<Date>,
    /// The rows that are days only because they hold a breach.
    pub(super) stray_breaches: Vec<Date>,
}

struct Row {
    date: Date,
    index: usize,
    /// Its largest P&L in size, where one that repeats the row before counts as zero. NaN if all are missing.
    size: f64,
}

/// When one desk's P&L moves.
struct Activity {
    /// By date.
    rows: Vec<Row>,
    columns: usize,
    closed: Vec<Weekday>,
}

impl Activity {
    /// `None` unless the rows are daily.
    fn of((dates, columns): &DatedPnl<'_>) -> Option<Self> {
        let mut order: Vec<usize> = (0..dates.len()).collect();
        order.sort_by_key(|&index| dates[index]);
        let sorted: Vec<Date> = order.iter().map(|&index| dates[index]).collect();
        if Period::of(&sorted, false) != Period::Day
            || columns.iter().any(|pnl| pnl.len() != dates.len())
        {
            return None;
        }
        let row = |(at, &index): (usize, &usize)| {
            let size = |pnl: &&[f64]| {
                let is_copy = at > 0 && pnl[index] == pnl[order[at - 1]];
                if is_copy { 0.0 } else { pnl[index].abs() }
            };
            Row {
                date: dates[index],
                index,
                size: columns.iter().map(size).fold(f64::NAN, f64::max),
            }
        };
        let rows: Vec<Row> = order.iter().enumerate().map(row).collect();
        Some(Self { closed: closed_weekdays(&rows), rows, columns: columns.len() })
    }

    fn is_open(&self, date: Date) -> bool {
        !self.closed.contains(&date.weekday())
    }

    /// The dates of the rows outside its weekends, and outside what looks like holidays.
    fn trading_dates(&self, is_alone: bool) -> Vec<Date> {
        let open: Vec<&Row> = self.rows.iter().filter(|row| self.is_open(row.date)).collect();
        let is_still = |row: &Row| row.size == 0.0;
        let still = open.iter().filter(|row| is_still(row)).count();
        // With no other desk to confirm it, a P&L of zero may be chance.
        let is_chance = is_alone && (self.columns == 1 || still < LEAST_LONE_HOLIDAYS);
        let shows_holidays = !is_chance && still as f64 <= MOST_HOLIDAYS * open.len() as f64;
        let is_holiday =
            |run: &[&Row]| shows_holidays && is_still(run[0]) && run.len() <= LONGEST_HOLIDAY_ROWS;
        let runs = open.chunk_by(|a, b| is_still(a) == is_still(b));
        runs.filter(|run| !is_holiday(run)).flatten().map(|row| row.date).collect()
    }
}

/// The days of the weekend on which a desk has no rows, or only zeros, blanks, copies or accruals. Friday is
/// among them only where Sunday is not.
fn closed_weekdays(rows: &[Row]) -> Vec<Weekday> {
    use Weekday::{Friday, Monday, Saturday, Sunday, Thursday, Tuesday, Wednesday};
    // The median move, the share of the rows that move, and the number of rows.
    let summary = |weekdays: &[Weekday]| {
        let on_them = rows.iter().filter(|row| weekdays.contains(&row.date.weekday()));
        let mut sizes: Vec<f64> = on_them.map(|row| row.size.max(0.0)).collect();
        sizes.sort_unstable_by(f64::total_cmp);
        let moving = sizes.iter().filter(|&&size| size > 0.0).count() as f64 / sizes.len() as f64;
        (sizes.get(sizes.len() / 2).copied().unwrap_or(0.0), moving, sizes.len())
    };
    let (usual, usually_moving, weekdays) = summary(&[Monday, Tuesday, Wednesday, Thursday]);
    let is_closed = |day: Weekday| match summary(&[day]) {
        (_, _, 0) => true,
        (_, moving, _) if usual == 0.0 => {
            usually_moving >= LEAST_MOVES && moving <= CLOSED_SIZE * usually_moving
        }
        (size, _, rows) => size <= if rows < LEAST_WEEKS { 0.0 } else { CLOSED_SIZE * usual },
    };
    // A few working Sundays make no working week.
    let works_on_sundays = !is_closed(Sunday) && 8 * summary(&[Sunday]).2 > weekdays;
    let weekend = if works_on_sundays { [Friday, Saturday] } else { [Saturday, Sunday] };
    weekend.into_iter().filter(|&day| is_closed(day)).collect()
}

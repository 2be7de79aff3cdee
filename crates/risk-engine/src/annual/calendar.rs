//! The days on which claims were observed, told from their dates.
//!
//! A list of claims does not say when it begins and ends. It is taken to cover whole calendar years,
//! unless the stretch without a claim at one end is too long to be chance.

use crate::Date;
use crate::options::Scope;
use crate::period::days_between;

/// A stretch without claims is put down to chance while fewer than this many are expected in it.
/// Poisson counts leave such a stretch empty 5% of the time.
const MOST_EXPECTED_IN_GAP: f64 = 3.0;
/// Likewise for a stretch that `from` or `to` declares as observed: one time in a thousand.
const MOST_EXPECTED_IN_DECLARED_GAP: f64 = 7.0;

/// What the date of a claim stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Grain {
    Day,
    /// A month, named by its last day, or else by its first.
    Month {
        by_last_day: bool,
    },
    /// A year, named by the same day as in this date.
    Year(Date),
}

impl Grain {
    fn of(dates: &[Date]) -> Self {
        let all = |test: &dyn Fn(Date) -> bool| dates.iter().copied().all(test);
        if all(&|date| (date.month(), date.day()) == (dates[0].month(), dates[0].day())) {
            Self::Year(dates[0])
        } else if all(&|date| date.day() == 1) || all(&|date| date == date.last_of_month()) {
            Self::Month { by_last_day: dates[0].day() > 1 }
        } else {
            Self::Day
        }
    }

    /// The first day, the name and the last day of the day, month or year that holds `date`.
    fn around(self, date: Date) -> (Date, Date, Date) {
        match self {
            Self::Day => (date, date, date),
            Self::Month { by_last_day } => {
                let (first, last) = (date.first_of_month(), date.last_of_month());
                (first, if by_last_day { last } else { first }, last)
            }
            Self::Year(name) => {
                let name = name.with().year(date.year()).build().unwrap_or(date);
                (date.first_of_year(), name, date.last_of_year())
            }
        }
    }
}

/// The days from `first` to `last`, both included.
pub(super) struct Observed {
    pub(super) first: Date,
    pub(super) last: Date,
    /// Whether the dates say no more than the year.
    pub(super) is_by_year: bool,
    /// Doubts about the two ends.
    pub(super) notes: Vec<String>,
}

impl Observed {
    /// `all` are the dates of the listing, and `own` those of its claims at hand that lie from `from` to `to`. There
    /// is at least one of these.
    pub(super) fn of(all: &[Date], own: &[Date], scope: &Scope) -> Self {
        let (grain, chosen) =
            (Grain::of(all), scope.chosen_days(all, all.len()).map_or(own, |rows| &all[rows]));
        let (earliest, latest) =
            (grain.around(chosen[0]).0, grain.around(chosen[chosen.len() - 1]).2);
        let per_day = chosen.len() as f64 / (days_between(earliest, latest) + 1) as f64;
        let expected = |a: Date, b: Date| per_day * days_between(a, b).abs() as f64;
        // A month or a year is chosen whole or not at all, by the day that names it. But a day in the listing's last
        // one says where that ends.
        let from = scope.from.map(|from| match grain.around(from) {
            (first, name, _) if name >= from => first,
            (_, _, last) => last.tomorrow().unwrap_or(last),
        });
        let to = scope.to.map(|to| match grain.around(to) {
            (_, name, _) if name < to && all.last() == Some(&name) => to,
            (_, name, last) if name <= to => last,
            (first, ..) => first.yesterday().unwrap_or(first),
        });
        let mut notes = Vec::new();
        let mut end = |flag: &str, declared: Option<Date>, claim: Date, of_year: Date| {
            let Some(declared) = declared else {
                if expected(claim, of_year) < MOST_EXPECTED_IN_GAP {
                    return of_year;
                }
                return claim;
            };
            if (declared < earliest || declared > latest)
                && expected(claim, declared) > MOST_EXPECTED_IN_DECLARED_GAP
            {
                notes.push(format!(
                    "the time between {} and {} counts as observed, but it has no claim, where about {:.0} are \
                     expected, and if the file does not cover it the capital is too low; check {flag}",
                    declared.min(claim),
                    declared.max(claim),
                    expected(claim, declared)
                ));
            }
            declared
        };
        let first = end("--from", from, earliest, earliest.first_of_year());
        let last = end("--to", to, latest, latest.last_of_year());
        Self { first, last, is_by_year: matches!(grain, Grain::Year(_)), notes }
    }

    /// The share of each calendar year that was observed.
    pub(super) fn exposures(&self) -> Vec<f64> {
        let (first, last) = (self.first, self.last);
        let share = |date: Date, days: i16| f64::from(days) / f64::from(date.days_in_year());
        let mut exposures = vec![1.0; (last.year() - first.year() + 1) as usize];
        exposures[(last.year() - first.year()) as usize] = share(last, last.day_of_year());
        exposures[0] -= share(first, first.day_of_year() - 1);
        exposures
    }
}

//! The moments at which a book is valued, and which of its dated books stands at each.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use jiff::civil::Weekday;
use risk_engine::Date;
use risk_io::{Kind, Moment, Positions, Quotes};

use crate::{Error, Result};

/// The share of a book's risk that must have a new price for a moment to count. Above a half, so that
/// one leg of a hedge never moves alone.
const QUORUM: f64 = 2.0 / 3.0;
/// On a weekend it must be nearly all of it. Otherwise the days of stocks would be cut short by those of a coin.
const WEEKEND_QUORUM: f64 = 0.9;
/// A holiday takes no more calendar days than this, and fewer moments than that.
const LONGEST_CLOSURE: i32 = 12;
const LEAST_SUSPENSION: usize = 10;

/// An asset's latest price at some moment, or its return since the moment before; NaN before its first.
#[derive(Clone, Copy)]
pub(super) struct Quote {
    pub(super) value: f64,
    /// Whether it came since the moment before.
    pub(super) is_fresh: bool,
}

/// The moments at which most of what is held has a value. So an asset adds none while it is not held, and
/// a little bitcoin adds no weekends to a book of stocks.
pub(super) struct Calendar {
    moments: Vec<Moment>,
    /// The moment at which each step ends, but for those that are left out.
    steps: Vec<Moment>,
    /// The steps that are left out, each with the close before it. They rise.
    left_out: Vec<usize>,
    /// Whether the values are prices or levels, of which the first is the first close. Otherwise each is
    /// a step, and the first close comes before them.
    holds_levels: bool,
    /// Whether the rows are scenarios or claims. Each then counts, and none is added to another.
    pub(super) has_separate_rows: bool,
}

/// A series that gives a book its days.
pub(super) struct Lead<'a> {
    pub(super) moments: &'a [Moment],
    /// The risk of one unit before each of its values, and after the last.
    pub(super) unit_risks: &'a [f64],
}

const fn holds_levels(kind: Kind) -> bool {
    matches!(kind, Kind::Prices | Kind::Levels)
}

fn is_weekend(day: &Date) -> bool {
    matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday)
}

/// What a book holds of one asset, while that book stands.
struct Held<'a> {
    /// The moments of the asset's values in that time.
    moments: &'a [Moment],
    /// The risk of one unit before each of those values, and after the last.
    unit_risks: &'a [f64],
    size: f64,
}

/// The moments at which the assets with new values carry a quorum of the risk. Where prices go on for
/// weeks without one and then have it again, those moments count too: a holding was suspended, and the
/// days of the others must not vanish with it.
fn moments_with_quorum(held: &[Held<'_>]) -> Vec<Moment> {
    let mut calendars: Vec<&[Moment]> = held.iter().map(|one| one.moments).collect();
    calendars.dedup();
    if let [shared] = calendars[..] {
        return shared.to_vec();
    }
    let all: BTreeSet<Moment> = calendars.iter().copied().flatten().copied().collect();
    // Each moment, with the risk that has a new value less the risk that a quorum needs.
    let mut all: Vec<(Moment, f64)> = all.into_iter().map(|moment| (moment, 0.0)).collect();
    let quorum = |(moment, _): &(Moment, f64)| {
        if moment.date.as_ref().is_some_and(is_weekend) { WEEKEND_QUORUM } else { QUORUM }
    };
    let quorums: Vec<f64> = all.iter().map(quorum).collect();
    for one in held {
        let mut seen = 0;
        for ((moment, surplus), quorum) in all.iter_mut().zip(&quorums) {
            let is_fresh = one.moments.get(seen) == Some(moment);
            *surplus += one.size * one.unit_risks[seen] * (f64::from(u8::from(is_fresh)) - quorum);
            seen += usize::from(is_fresh);
        }
    }
    let (mut moments, mut end) = (Vec::new(), 0);
    for run in all.chunk_by(|a, b| (a.1 >= 0.0) == (b.1 >= 0.0)) {
        end += run.len();
        let dates = run[0].0.date.zip(run[run.len() - 1].0.date);
        let is_long =
            dates.is_some_and(|(first, last)| (last - first).get_days() > LONGEST_CLOSURE);
        if run[0].1 >= 0.0 || is_long && run.len() >= LEAST_SUSPENSION && end < all.len() {
            moments.extend(run.iter().map(|&(moment, _)| moment));
        }
    }
    moments
}

impl Calendar {
    /// Each of the `books` has the position among the `leads` of what it holds, with the size.
    pub(super) fn new(
        leads: &[Lead<'_>],
        books: &BTreeMap<Option<Date>, Vec<(usize, f64)>>,
        kind: Kind,
    ) -> Result<Self> {
        let is_dated =
            leads.iter().any(|one| one.moments.first().is_some_and(|m| m.date.is_some()));
        if !is_dated && books.keys().any(Option::is_some) {
            let problem = "the positions have dates, but the data have none; date both or neither";
            return Err(Error::Data(problem.into()));
        }
        let books: Vec<_> = books.iter().filter(|(_, book)| !book.is_empty()).collect();
        let mut moments = BTreeSet::new();
        for (number, &(&date, book)) in books.iter().enumerate() {
            // A book counts from its own date to that of the next, and the first for all before it.
            let from = date.filter(|_| number > 0);
            let until = books.get(number + 1).and_then(|(date, _)| **date);
            let held = |&(name, amount): &(usize, f64)| {
                let all = leads[name].moments;
                let up_to =
                    |day: Option<Date>| all.partition_point(|m| day.is_none() || m.date <= day);
                let start = all[..up_to(until)].partition_point(|moment| moment.date < from);
                let unit_risks = &leads[name].unit_risks[start..];
                Held { moments: &all[start..up_to(until)], unit_risks, size: amount.abs() }
            };
            moments.extend(moments_with_quorum(&book.iter().map(held).collect::<Vec<_>>()));
        }
        // Later holdings may have a longer history than the first ones.
        let start = moments.first().copied();
        let earlier = leads.iter().flat_map(|one| {
            one.moments.iter().take_while(move |&&moment| start.is_none_or(|start| moment < start))
        });
        moments.extend(earlier);

        let holds_levels = holds_levels(kind);
        let has_separate_rows = kind == Kind::Losses || !is_dated && !holds_levels;
        if has_separate_rows {
            moments.extend(leads.iter().flat_map(|one| one.moments));
        }
        if moments.len() <= usize::from(holds_levels) {
            return Err(Error::Data("the holdings have too few values for a single step".into()));
        }
        let moments: Vec<_> = moments.into_iter().collect();
        let steps = moments[usize::from(holds_levels)..].to_vec();
        Ok(Self { moments, steps, left_out: Vec::new(), holds_levels, has_separate_rows })
    }

    /// The moment at which each step ends.
    pub(super) fn steps(&self) -> &[Moment] {
        &self.steps
    }

    /// Leaves out steps that say nothing about any holding. [`Self::kept`] drops their values.
    pub(super) fn leave_out(&mut self, steps: Vec<usize>) {
        self.left_out = steps;
        self.steps = self.kept(self.steps.clone());
    }

    /// Values for each step or close, without those that are left out.
    pub(super) fn kept<T>(&self, mut values: Vec<T>) -> Vec<T> {
        let mut positions = 0..;
        values.retain(|_| {
            positions.next().is_some_and(|at| self.left_out.binary_search(&at).is_err())
        });
        values
    }

    /// The number of a step among those that are kept; of the next one, if it is left out.
    pub(super) fn kept_step(&self, step: usize) -> usize {
        (step - self.left_out.partition_point(|&other| other < step)).min(self.steps.len() - 1)
    }

    pub(super) fn closes(&self) -> usize {
        self.moments.len() + usize::from(!self.holds_levels)
    }

    /// The date of each close, for prices or levels that are dated.
    pub(super) fn dates_of_quoted_closes(&self) -> Vec<Date> {
        self.moments.iter().filter_map(|moment| moment.date).filter(|_| self.holds_levels).collect()
    }

    /// The date of each close that is kept; none if the data are undated. Before returns, the first is the day before them.
    pub(super) fn dates_of_closes(&self) -> Vec<Date> {
        let dates: Vec<Date> = self.moments.iter().filter_map(|moment| moment.date).collect();
        let before = dates
            .first()
            .filter(|_| !self.holds_levels)
            .map(|first| first.yesterday().unwrap_or(*first));
        let all = self.kept(before.into_iter().chain(dates).collect());
        if all.len() == self.steps.len() + 1 && all.is_sorted() { all } else { Vec::new() }
    }

    /// The steps that take in these values of an asset.
    pub(super) fn steps_with(&self, quotes: &Quotes, values: Range<usize>) -> Range<usize> {
        let step = |at: usize| self.steps().partition_point(|end| *end < quotes.moments[at]);
        step(values.start)..step(values.end - 1) + 1
    }

    /// The quotes of a series of this kind that has no value at all.
    pub(super) fn blank(&self, kind: Kind) -> Vec<Quote> {
        vec![
            Quote { value: f64::NAN, is_fresh: false };
            self.closes() - usize::from(!holds_levels(kind))
        ]
    }

    /// The quote at each close, if the `values` are prices or levels, and else that of each step.
    pub(super) fn place(&self, quotes: &Quotes, values: &[f64], kind: Kind) -> Vec<Quote> {
        let are_levels = holds_levels(kind);
        // A calendar of returns has a close before its first moment.
        let has_earlier_close = are_levels && !self.holds_levels;
        let mut seen = if has_earlier_close {
            quotes.moments.partition_point(|own| *own < self.moments[0])
        } else {
            0
        };
        let mut value = values[..seen].last().copied().unwrap_or(f64::NAN);
        let earlier = has_earlier_close.then_some(Quote { value, is_fresh: true });
        let at = |moment: &Moment| {
            let count = quotes.moments[seen..].iter().take_while(|own| *own <= moment).count();
            let new = values[seen..seen + count].iter().copied();
            seen += count;
            // A price stands until the next, and the returns since the last moment add up.
            let latest = new.reduce(if are_levels { |_, later| later } else { quotes.addition });
            value = latest.unwrap_or(value);
            Quote { value, is_fresh: count > 0 }
        };
        let all = earlier.into_iter().chain(self.moments.iter().map(at));
        all.skip(usize::from(self.holds_levels && !are_levels)).collect()
    }

    /// For each close, the latest date whose book stands from it on.
    fn book_dates(&self) -> impl Iterator<Item = Option<Date>> {
        let latest = move |(at, moment): (usize, &Moment)| {
            let date = moment.date?;
            match self.moments.get(at + 1).and_then(|next| next.date) {
                // The newest book is the one whose risk is wanted, even before its prices are in.
                None => Some(Date::MAX),
                // Of several rows on one date, only the last ends it.
                Some(next) if next == date => date.yesterday().ok(),
                // A book of the weekend is held on the next day that the market opens.
                Some(next) => {
                    let later =
                        std::iter::successors(date.tomorrow().ok(), |day| day.tomorrow().ok());
                    later.take_while(|day| *day < next && is_weekend(day)).last().or(Some(date))
                }
            }
        };
        let before_the_first = (!self.holds_levels).then_some(None);
        before_the_first.into_iter().chain(self.moments.iter().enumerate().map(latest))
    }

    /// For each name, the amount that the positions give it at each close; only the first if it never changes.
    pub(super) fn sizes(&self, positions: &Positions) -> Vec<Vec<f64>> {
        let is_fixed = positions.books.keys().all(Option::is_none);
        let closes = if is_fixed { 1 } else { self.closes() };
        let mut sizes = vec![vec![0.0; closes]; positions.names.len()];
        for (close, date) in self.book_dates().take(closes).enumerate() {
            let book = positions.books.range(..=date).next_back();
            for &(name, amount) in book.into_iter().flat_map(|(_, book)| book) {
                sizes[name][close] = amount;
            }
        }
        sizes
    }
}

//! The moments at which a book is valued, and which of its dated books stands at each.

use std::collections::BTreeSet;

use risk_engine::Date;
use risk_io::{Kind, Moment, Positions, Quotes};

use crate::{Error, Result};

/// An asset's latest value at some moment; NaN before its first.
#[derive(Clone, Copy)]
pub(super) struct Quote {
    pub(super) value: f64,
    /// Whether it came since the moment before.
    pub(super) is_fresh: bool,
}

/// The moments at which something that is held has a value. So an asset adds none while it is not held.
pub(super) struct Calendar {
    moments: Vec<Moment>,
    /// Whether the values are prices or levels, of which the first is the first close. Otherwise each is
    /// a step, and the first close comes before them.
    is_stepwise: bool,
}

impl Calendar {
    pub(super) fn new(quotes: &[Quotes], positions: &Positions, kind: Kind) -> Result<Self> {
        let is_dated =
            quotes.iter().any(|one| one.moments.first().is_some_and(|m| m.date.is_some()));
        if !is_dated && positions.books.keys().any(Option::is_some) {
            let problem = "the positions have dates, but the data have none; date both or neither";
            return Err(Error::Data(problem.into()));
        }
        let books: Vec<_> = positions.books.iter().filter(|(_, book)| !book.is_empty()).collect();
        let mut moments = BTreeSet::new();
        for (number, &(&date, book)) in books.iter().enumerate() {
            // A book counts from its own date to that of the next, and the first for all before it.
            let from = date.filter(|_| number > 0);
            let until = books.get(number + 1).and_then(|(date, _)| **date);
            let mut last: &[Moment] = &[];
            for all in book.iter().map(|&(name, _)| &quotes[name].moments) {
                let end = all.partition_point(|moment| until.is_none() || moment.date <= until);
                let own = &all[all[..end].partition_point(|moment| moment.date < from)..end];
                if own != last {
                    moments.extend(own);
                    last = own;
                }
            }
        }
        // Later holdings may have a longer history than the first ones.
        let start = moments.first().copied();
        let earlier = quotes.iter().flat_map(|one| {
            one.moments.iter().take_while(move |&&moment| start.is_none_or(|start| moment < start))
        });
        moments.extend(earlier);

        let is_stepwise = matches!(kind, Kind::Prices | Kind::Levels);
        if moments.len() <= usize::from(is_stepwise) {
            return Err(Error::Data("the holdings have too few values for a single step".into()));
        }
        Ok(Self { moments: moments.into_iter().collect(), is_stepwise })
    }

    /// The moment at which each step ends.
    pub(super) fn steps(&self) -> &[Moment] {
        &self.moments[usize::from(self.is_stepwise)..]
    }

    pub(super) fn closes(&self) -> usize {
        self.steps().len() + 1
    }

    /// An asset's quote at each moment.
    pub(super) fn place(&self, quotes: &Quotes) -> Vec<Quote> {
        let (mut seen, mut value) = (0, f64::NAN);
        let at = |moment: &Moment| {
            let new = quotes.moments[seen..].iter().take_while(|own| *own <= moment).count();
            seen += new;
            if new > 0 {
                value = quotes.values[seen - 1];
            }
            // A return is that of its own moment, while a price stands until the next.
            let is_fresh = new > 0 && (self.is_stepwise || quotes.moments[seen - 1] == *moment);
            Quote { value, is_fresh }
        };
        self.moments.iter().map(at).collect()
    }

    /// The latest date that has ended at each close. Of several rows on one date, only the last ends it.
    fn dates_ended(&self) -> impl Iterator<Item = Option<Date>> {
        let ended = |(at, moment): (usize, &Moment)| {
            let goes_on = self.moments.get(at + 1).is_some_and(|next| next.date == moment.date);
            if goes_on { moment.date?.yesterday().ok() } else { moment.date }
        };
        let before_the_first = (!self.is_stepwise).then_some(None);
        before_the_first.into_iter().chain(self.moments.iter().enumerate().map(ended))
    }

    /// For each name, the amount that the positions give it at each close.
    pub(super) fn sizes(&self, positions: &Positions) -> Vec<Vec<f64>> {
        let mut sizes = vec![vec![0.0; self.closes()]; positions.names.len()];
        for (close, date) in self.dates_ended().enumerate() {
            let book = positions.books.range(..=date).next_back();
            for &(name, amount) in book.into_iter().flat_map(|(_, book)| book) {
                sizes[name][close] = amount;
            }
        }
        sizes
    }

    /// A warning if some positions are later than all prices.
    pub(super) fn unused_positions(&self, positions: &Positions) -> Option<String> {
        let (last, latest) = (self.moments.last()?.date?, (*positions.books.last_key_value()?.0)?);
        (latest > last).then(|| {
            format!(
                "the positions run to {latest}, but the prices only to {last}, so the later ones are \
                 not used; add the prices"
            )
        })
    }
}

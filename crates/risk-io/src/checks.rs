//! Looks at the values of a column as a colleague would, and raises a [`Doubt`](crate::Doubt) about
//! each thing that could move a capital by a tenth.
//!
//! Where the values say enough, a check puts them right. Otherwise it leaves them as they stand, and
//! its doubt stays open. Whether an open doubt reaches a figure is for the caller to judge.

mod currencies;
mod gaps;
mod jumps;
mod labels;
mod sizes;
mod splits;
mod standstill;

use std::ops::Range;

pub(crate) use currencies::{
    CURE_OF_CURRENCIES, doubt_of_currencies, first_two, stated_currency, ticker,
};
pub use gaps::{LongGap, doubts_of_spacing};
pub(crate) use sizes::changes_of_size;
pub use splits::Split;

use crate::kind::Behaviour;
use crate::observations::Observations;
use crate::{Date, Error, Kind, Note, Result, Table};

/// What the user has said about doubts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Decisions {
    /// The codes of the doubts whose values are to stay as they stand.
    pub(crate) accepted: Vec<String>,
    pub(crate) splits: Vec<Split>,
    /// Whether plain numbers are percent.
    pub(crate) percent: bool,
    /// The date that a run is for. The values up to it are checked as if there were no later ones.
    pub(crate) as_of: Option<Date>,
    /// The first date that it is about.
    pub(crate) from: Option<Date>,
}

impl Decisions {
    pub(crate) fn accepts(&self, code: &str) -> bool {
        self.accepted.iter().any(|accepted| accepted == code)
    }

    /// A doubt that `remedy` settles. It stays open if the user accepts the values as they stand.
    pub(crate) fn settled_unless_accepted(
        &self,
        code: &'static str,
        finding: &str,
        remedy: &str,
    ) -> Note {
        match self.accepts(code) {
            true => Note::open(code, finding.to_owned()),
            false => Note::settled(code, format!("{finding}, so {remedy}")),
        }
    }
}

/// A column's values, oldest first, before they become P&L.
struct Subject<'a, 'b> {
    table: &'a Table,
    found: &'b mut Observations<'a>,
    dates: Option<Vec<Date>>,
    kind: Kind,
}

impl Subject<'_, '_> {
    fn values(&self) -> &[f64] {
        &self.found.values
    }

    /// The date of a value, or its line in an undated table.
    fn when(&self, at: usize) -> String {
        match &self.dates {
            Some(dates) => dates[at].to_string(),
            None => format!("line {}", self.table.line(self.found.rows[at])),
        }
    }

    fn raise(&mut self, doubt: Note) {
        self.found.notes.push(doubt.in_column(&self.found.column.name));
    }

    /// Raises a doubt that `remedy` can settle, and returns whether to apply that remedy. It is not
    /// applied if the user accepts the values as they stand.
    fn settles(
        &mut self,
        code: &'static str,
        values: Option<Range<usize>>,
        finding: &str,
        remedy: &str,
    ) -> bool {
        let doubt = self.table.decisions.settled_unless_accepted(code, finding, remedy);
        let is_settled = doubt.is_settled();
        self.raise(values.into_iter().fold(doubt, Note::at));
        is_settled
    }

    /// Takes out the values at these rising positions.
    fn remove(&mut self, positions: &[usize]) {
        if !positions.is_empty() {
            self.found.remove(positions);
            self.dates = self.found.dates();
        }
    }

    /// A price of zero or less has no return. Before the first date of the run it may never be needed, so there it is
    /// taken out, and becomes a doubt.
    fn doubt_early_non_prices(&mut self) {
        let Some((dates, from)) = self.dates.as_ref().zip(self.table.decisions.from) else {
            return;
        };
        let is_amiss = |&at: &usize| self.kind == Kind::Prices && self.values()[at] <= 0.0;
        let amiss: Vec<usize> =
            (0..dates.partition_point(|&date| date < from)).filter(is_amiss).collect();
        let Some((&first, &last)) =
            amiss.first().zip(amiss.last()).filter(|_| amiss.len() + 2 < dates.len())
        else {
            return;
        };
        let remark = format!(
            "the price of {} is {}, which gives no return, and is left out; start later, or give --kind levels",
            self.when(first),
            self.values()[first]
        );
        self.raise(Note::open("print", remark).at(first..last + 1));
        self.remove(&amiss);
    }

    fn check_moves(&mut self) {
        standstill::stale_feed(self);
        jumps::bad_prints(self);
        standstill::flickering_feed(self);
        // After a change of unit every value would be a jump.
        if !sizes::changes_of_unit(self) {
            jumps::lasting_jumps(self);
        }
    }

    /// The number of values up to the date that the run is for.
    fn known(&self) -> usize {
        match self.dates.as_ref().zip(self.table.decisions.as_of) {
            Some((dates, as_of)) => dates.partition_point(|&date| date <= as_of),
            None => self.values().len(),
        }
    }

    /// Gives the values up to the date of the run the checks that they would have had on that night.
    fn check_moves_without_hindsight(&mut self) {
        let known = self.known();
        if known < 2 || known == self.values().len() {
            return self.check_moves();
        }
        let mut all = Observations { notes: Vec::new(), ..self.found.clone() };
        let mut whole = Subject { found: &mut all, dates: self.dates.clone(), ..*self };
        whole.check_moves();
        let first_later = whole.known();
        self.found.keep(&(0..known).collect::<Vec<_>>());
        self.dates = self.found.dates();
        self.check_moves();
        self.found.append(all, first_later);
        self.dates = self.found.dates();
    }
}

impl Table {
    /// Finds the kind of a column whose values are in time order, and runs every check on them.
    pub(crate) fn examine<'a>(
        &'a self,
        found: &mut Observations<'a>,
        given: Option<Kind>,
    ) -> Result<Kind> {
        let (dates, column) = (found.dates(), found.column);
        let mut behaviour = Behaviour::of(&found.values, dates.is_some());
        let mut subject = Subject { table: self, found, dates, kind: Kind::Returns };
        subject.kind = match given {
            Some(kind) => kind,
            None => labels::kind(&mut subject, &behaviour)
                .map_err(|reason| Error::UnclearKind { column: column.name.clone(), reason })?,
        };
        subject.doubt_early_non_prices();
        self.check_prices(subject.found, subject.kind)?;
        labels::percent(&mut subject);
        if subject.kind != Kind::Losses {
            let has_splits = splits::adjust(&mut subject)?;
            // A bad print that was carried over a weekend shows only once the weekend is gone.
            standstill::filled_weekends(&mut subject);
            subject.check_moves_without_hindsight();
            if has_splits || subject.found.has_lost_values {
                behaviour = Behaviour::of(subject.values(), subject.dates.is_some());
            }
        }
        labels::against_kind(&mut subject, &behaviour);
        Ok(subject.kind)
    }
}

pub(crate) fn days_between(pair: &[Date]) -> i64 {
    pair[0].duration_until(pair[1]).as_hours() / 24
}

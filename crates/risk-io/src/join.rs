//! Cuts several columns to the dates, or rows, at which all of them have a value.

use std::collections::{HashMap, HashSet};

use crate::checks::days_between;
use crate::note::counted;
use crate::observations::Observations;
use crate::output::quoted;
use crate::{Date, Error, Kind, Note, Result, Table};

/// The calendar days for which a market may close while another trades.
const LONGEST_HOLIDAY: i64 = 10;

/// Columns that have been checked, and cut to the values that all have in common.
pub(crate) struct Joined<'a> {
    /// At least one.
    pub(crate) columns: Vec<Observations<'a>>,
    /// That of each column.
    pub(crate) kinds: Vec<Kind>,
    /// The rows, or for several columns the dates, at which a value is missing.
    pub(crate) dropped: usize,
    /// Remarks on all of the columns together.
    pub(crate) notes: Vec<Note>,
}

impl Table {
    /// Puts the columns in time order, checks each on its own values, and joins them. Without a `kind`
    /// it is inferred.
    pub(crate) fn join(&self, names: &[impl AsRef<str>], kind: Option<Kind>) -> Result<Joined<'_>> {
        let observe = |name: &_| self.observations(self.column(AsRef::as_ref(name))?);
        let mut columns = names.iter().map(observe).collect::<Result<Vec<_>>>()?;
        let all = &mut columns[..];
        let sparsest = all.iter().min_by_key(|found| found.rows.len()).map(|found| found.column);
        let kind = kind.or_else(|| self.lists_claims(all).then_some(Kind::Losses));
        let likely: Vec<_> = all.iter().map(|found| likely_kind(found, kind)).collect();
        let has_shared_claims = || {
            let mut all = all.iter().zip(&likely);
            all.any(|(found, &kind)| kind == Kind::Losses && found.shares_dates())
        };
        let mut notes = Vec::new();
        let (kinds, dropped) = if all.len() > 1 && has_shared_claims() {
            let dropped = self.pair_by_row(all, &mut notes)?;
            for (found, &kind) in all.iter_mut().zip(&likely) {
                // Claims have no other order than that of the first column's dates.
                found.timeline = self.timelines.first();
                self.put_in_time_order(found, Kind::Losses)?;
                if kind != Kind::Losses && found.shares_dates() {
                    return Err(Error::UnclearKind {
                        column: found.column.name.clone(),
                        reason: "only some of the columns to be combined look like claims",
                    });
                }
            }
            (self.examine_each(all, kind)?, dropped)
        } else {
            let missing = all.first().map(|first| self.missing_rows(first));
            let missing = missing.ok_or_else(|| Error::NoSeries { available: self.names() })?;
            for (found, &kind) in all.iter_mut().zip(&likely) {
                self.put_in_time_order(found, kind)?;
            }
            let kinds = self.examine_each(all, kind)?;
            let dropped = match all.len() {
                1 => missing,
                _ if self.timelines.is_empty() => self.pair_by_row(all, &mut notes)?,
                _ => self.pair_by_date(all, &kinds, &mut notes),
            };
            (kinds, dropped)
        };
        self.check_count(all, kinds.iter().any(|kind| kind.holds_levels()))?;
        if let Some(sparsest) = sparsest.filter(|_| dropped > 0) {
            let rows = counted(dropped, "row");
            let message = match all.len() {
                1 => sparsest.says(format_args!("dropped {rows} with a missing value")),
                _ => format!(
                    "dropped {rows} where not every column has a value; {} has the fewest values",
                    quoted(&sparsest.name)
                ),
            };
            notes.insert(0, Note::warning("missing_values", message));
        }
        Ok(Joined { columns, kinds, dropped, notes })
    }

    /// Whether these columns are further amounts in a listing of claims: another is named as losses, and
    /// they are positive and share dates, which only claims may.
    fn lists_claims(&self, all: &[Observations<'_>]) -> bool {
        let is_amount = |found: &Observations<'_>| {
            found.column.named_kind().is_none()
                && found.column.subset.is_none()
                && found.values.iter().all(|&value| value >= 0.0)
                && found.timeline.is_some_and(|line| !line.has_times_of_day())
                && found.shares_dates()
        };
        all.iter().all(is_amount)
            && self.columns.iter().any(|column| column.named_kind() == Some(Kind::Losses))
    }

    fn examine_each<'a>(
        &'a self,
        all: &mut [Observations<'a>],
        kind: Option<Kind>,
    ) -> Result<Vec<Kind>> {
        for found in all.chunks(1) {
            self.check_count(found, kind.is_some_and(Kind::holds_levels))?;
        }
        all.iter_mut().map(|found| self.examine(found, kind)).collect()
    }

    /// Refuses columns of equal length that have too few values for one step.
    fn check_count(&self, columns: &[Observations<'_>], holds_levels: bool) -> Result<()> {
        let (found, needed) = (columns[0].values.len(), 1 + usize::from(holds_levels));
        if found >= needed {
            return Ok(());
        }
        let rows = self.rows_of(columns[0].column).len();
        let columns = columns.iter().map(|found| found.column.name.clone()).collect();
        Err(Error::TooFewValues { columns, found, rows, needed })
    }

    /// The number of a column's rows that lack a value. The empty end of a short block is none.
    fn missing_rows(&self, found: &Observations<'_>) -> usize {
        let rows = self.rows_of(found.column);
        match found.timeline.filter(|_| self.timelines.len() > 1) {
            Some(timeline) => {
                let dated = rows.filter(|&row| timeline.dates[row].is_some()).count();
                dated.saturating_sub(found.rows.len())
            }
            None => rows.len() - found.rows.len(),
        }
    }

    /// Pairs the first row of each column, then the second, and so on. Returns how many are dropped.
    fn pair_by_row(&self, all: &mut [Observations<'_>], notes: &mut Vec<Note>) -> Result<usize> {
        let first = all[0].column;
        let length = self.rows_of(first).len();
        let mut other_names =
            all.iter().filter(|found| found.column.subset != first.subset).peekable();
        if other_names.peek().is_some() {
            let message = "without dates, the rows of the names are paired in file order";
            notes.push(Note::warning("paired_by_position", message.into()));
        }
        let is_unpaired = |found: &&Observations<'_>| {
            found.timeline.is_some() || self.rows_of(found.column).len() != length
        };
        if let Some(other) = other_names.find(is_unpaired) {
            let (first, second) = (first.name.clone(), other.column.name.clone());
            return Err(Error::UnpairedRows { first, second });
        }
        let positions = |found: &Observations<'_>| -> Vec<i128> {
            let position = |row: usize| match &found.column.subset {
                Some(subset) => subset.partition_point(|&other| (other as usize) < row),
                None => row,
            };
            found.rows.iter().map(|&row| position(row) as i128).collect()
        };
        Ok(length - keep_common(all, positions, |_, _, _| {}))
    }

    /// An inner join on the date, or on the instant if a column is intraday. Returns how many of
    /// the dates or instants in the columns' rows are dropped.
    fn pair_by_date(
        &self,
        all: &mut [Observations<'_>],
        kinds: &[Kind],
        notes: &mut Vec<Note>,
    ) -> usize {
        let by_instant = all.iter().any(|found| found.is_intraday);
        let clocks = all.iter().map(|found| (found.column.name.as_str(), found.clock()));
        notes.extend(doubts_of_clocks(&clocks.collect::<Vec<_>>()));

        let (mut every_key, mut undated) = (HashSet::new(), 0);
        let mut seen_rows = HashSet::new();
        for found in all.iter() {
            let (column, Some(timeline)) = (found.column, found.timeline) else { continue };
            if seen_rows.insert((column.timeline, self.rows_of(column).next())) {
                for row in self.rows_of(column) {
                    match timeline.key(row, by_instant) {
                        Some(key) => drop(every_key.insert(key)),
                        None => undated += usize::from(self.timelines.len() == 1),
                    }
                }
            }
        }
        let key = |found: &Observations<'_>, row: usize| found.timeline?.key(row, by_instant);
        // A check that took a value out has said so itself.
        for found in all.iter() {
            let removed = found.removed_rows.iter().filter_map(|&row| key(found, row));
            for key in removed {
                every_key.remove(&key);
            }
        }
        let keys_of = |found: &Observations<'_>| {
            found.rows.iter().filter_map(|&row| key(found, row)).collect()
        };
        let common = keep_common(all, keys_of, |at, found, kept| carry(found, kinds[at], kept));
        for found in all {
            found.is_intraday = found.timeline.is_some_and(|line| line.is_intraday(&found.rows));
        }
        (every_key.len() + undated).saturating_sub(common)
    }
}

impl Observations<'_> {
    pub(crate) fn clock(&self) -> ClockKind {
        let has_zone = self.timeline.is_some_and(|line| line.has_offsets(&self.rows));
        ClockKind { is_intraday: self.is_intraday, has_zone }
    }
}

/// How a column tells the time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ClockKind {
    is_intraday: bool,
    has_zone: bool,
}

/// The doubts about joining columns by their instants, given each one's name and clock.
pub(crate) fn doubts_of_clocks(all: &[(&str, ClockKind)]) -> Vec<Note> {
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

/// What a column is taken for while its values are not yet in order. Only a name or the user can
/// say that they are losses, so that much is certain; the rest words an error.
fn likely_kind(found: &Observations<'_>, given: Option<Kind>) -> Kind {
    given.or_else(|| found.column.named_kind()).unwrap_or_else(|| {
        if found.values.iter().any(|&value| value < 0.0) { Kind::Returns } else { Kind::Prices }
    })
}

/// Adds the returns or P&L of the days on which another market was closed to the next value that is
/// `kept`, as prices would.
fn carry(found: &mut Observations<'_>, kind: Kind, kept: &[usize]) {
    let dates = found.dates().filter(|_| !kind.holds_levels() && kind != Kind::Losses);
    let (Some(dates), [first, .., last]) = (dates, kept) else { return };
    let addition = found.addition(kind);
    for pair in kept.windows(2) {
        let ends: [Date; 2] = [dates[pair[0]], dates[pair[1]]];
        if pair[0] + 1 < pair[1] && days_between(&ends) <= LONGEST_HOLIDAY {
            let between = found.values[pair[0] + 1..=pair[1]].iter().copied();
            found.values[pair[1]] = between.fold(0.0, addition);
        }
    }
    if last.saturating_sub(*first) + 1 >= 2 * kept.len() {
        let remark = "it has shorter periods than other columns, and their dates may not mark the \
                      same ends; give all the same period, or give prices";
        found.notes.push(Note::open("dates", remark.into()).in_column(&found.column.name));
    }
}

/// Keeps the values whose key every column has, in the order of the first. Returns their number.
/// `before_cut` gets the number of each column that loses values, and the positions that stay.
fn keep_common(
    all: &mut [Observations<'_>],
    keys_of: impl Fn(&Observations<'_>) -> Vec<i128>,
    before_cut: impl Fn(usize, &mut Observations<'_>, &[usize]),
) -> usize {
    let mut common = keys_of(&all[0]);
    for found in &all[1..] {
        let keys = keys_of(found);
        if keys != common {
            let keys: HashSet<i128> = keys.into_iter().collect();
            common.retain(|key| keys.contains(key));
        }
    }
    for (number, found) in all.iter_mut().enumerate() {
        let keys = keys_of(found);
        if keys != common {
            let positions: HashMap<i128, usize> = keys.into_iter().zip(0..).collect();
            let kept: Vec<usize> = common.iter().map(|key| positions[key]).collect();
            before_cut(number, found, &kept);
            found.keep(&kept);
        }
    }
    common.len()
}

//! Which column dates the claims, and which hold their amounts.

use std::collections::HashSet;

use crate::number::parse_roughly;
use crate::output::quoted;
use crate::{Column, Kind, Note, ReadOptions, Result, Role, Table, vocabulary};

/// Claims repeat so many dates, and so many of all.
const LEAST_SHARED: (usize, f64) = (3, 0.02);
/// Whole numbers are codes, such as a storm's category, if they take no more values than this.
const MOST_CODES: usize = 12;
/// They are serial numbers if the largest is below this many times their median, as no claims are.
const EVEN_SPREAD: f64 = 2.5;
/// A vague heading stands over the claims' numbers if no more rows than this share one, on average.
const MOST_ROWS_OF_A_CLAIM: usize = 10;

impl Table {
    /// Whether a heading speaks of losses or claims.
    pub(crate) fn mentions_losses(&self) -> bool {
        self.columns.iter().any(|column| column.named_kind() == Some(Kind::Losses))
    }

    /// Whether rows share their dates as claims do, and not by a slip in a series.
    pub(crate) fn has_shared_days(&self) -> bool {
        let [timeline] = &self.timelines[..] else { return false };
        let mut seen = HashSet::new();
        let repeats = timeline.dates.iter().flatten().filter(|&date| !seen.insert(date)).count();
        repeats >= LEAST_SHARED.0 && repeats as f64 >= LEAST_SHARED.1 * self.rows() as f64
    }

    /// Dates the claims by the date of the loss, or failing that by a column that may be it. Returns whether it
    /// does; if not, the table is dated as any other.
    pub(crate) fn date_by_loss(&mut self, options: &ReadOptions) -> Result<bool> {
        let rank = |column: &Column| {
            let words = column.claim_words();
            let has_dates = column.role == Role::Dates
                || vocabulary::is_date(&words) && self.number_format(column, false).is_some();
            let has_years = vocabulary::heads_years(&words) || self.has_split_years(column);
            let relevance = usize::from(!vocabulary::dates_losses(&words))
                + usize::from(vocabulary::dates_other_than_losses(&words));
            (has_dates || has_years).then_some((relevance, has_years, words != "date"))
        };
        let mut ranked: Vec<_> = self
            .columns
            .iter()
            .enumerate()
            .filter_map(|(at, column)| Some((rank(column)?, at)))
            .collect();
        ranked.sort_unstable();
        for (place, &((relevance, has_years, _), at)) in ranked.iter().enumerate() {
            let next = ranked.get(place + 1).map(|other| other.0);
            if has_years {
                let has_month = self.date_by_parts(true);
                if !has_month && !self.date_by_years(at, !options.are_claims) {
                    continue;
                }
            } else if next.is_some_and(|(other, ..)| other > relevance) {
                self.date_by_column(at, true, options)?;
            } else {
                return Ok(false);
            }
            if let Some((other, ..)) = next {
                let message = format!(
                    "dated by column {}; --date-column picks another",
                    quoted(&self.columns[at].name)
                );
                self.notes.push(if other > relevance { Note::info } else { Note::warning }(
                    "date_columns",
                    message,
                ));
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// Marks the columns of numbers that describe the claims, so that only their amounts are series by default.
    pub(crate) fn set_aside_descriptions(&mut self) {
        let numeric = || {
            (0..self.columns.len())
                .filter(|&at| matches!(self.columns[at].role, Role::Numbers | Role::Empty))
        };
        let (mut aside, mut amounts): (Vec<_>, Vec<_>) = numeric()
            .partition(|&at| vocabulary::describes_claims(&self.columns[at].claim_words()));
        let (codes, others): (Vec<_>, Vec<_>) =
            amounts.iter().partition(|&&at| self.holds_codes(&self.columns[at]));
        if !others.is_empty() {
            (amounts, aside) = (others, [aside, codes].concat());
        }
        if !amounts.is_empty() {
            aside.into_iter().for_each(|at| self.columns[at].role = Role::Index);
        }
    }

    /// Of the columns of amounts in a loss run, those that are the claims: what is incurred, or else what is paid
    /// together with its reserve.
    pub(super) fn of_loss_run(&self, amounts: &[usize]) -> Vec<(usize, Option<usize>)> {
        let headed = |is_named: fn(&str) -> bool| {
            amounts
                .iter()
                .copied()
                .filter(|&at| is_named(&self.columns[at].claim_words()))
                .collect::<Vec<_>>()
        };
        let chosen = match (
            headed(vocabulary::heads_incurred),
            &headed(vocabulary::heads_paid)[..],
            &headed(vocabulary::names_reserves)[..],
        ) {
            (incurred, paid, reserves)
                if !incurred.is_empty() && paid.len() + reserves.len() > 0 =>
            {
                incurred
            }
            (_, &[paid], &[reserve]) if amounts.len() == 2 && paid != reserve => {
                return vec![(paid, Some(reserve))];
            }
            _ => amounts.to_vec(),
        };
        chosen.into_iter().map(|at| (at, None)).collect()
    }

    fn holds_codes(&self, column: &Column) -> bool {
        if vocabulary::heads_claim_amounts(&column.claim_words()) {
            return false;
        }
        let mut values: Vec<f64> =
            self.cells(column.index).filter_map(|cell| parse_roughly(&cell)).collect();
        values.sort_by(f64::total_cmp);
        let (Some(&largest), distinct) = (values.last(), values.chunk_by(|a, b| a == b).count())
        else {
            return false;
        };
        let are_few = distinct <= MOST_CODES && 5 * distinct <= values.len() && largest < 100.0;
        let is_serial = largest < EVEN_SPREAD * values[values.len() / 2]
            && (column.named_kind().is_none() || column.claim_words() == "claim");
        values.iter().all(|value| value.fract() == 0.0) && (are_few || is_serial)
    }

    /// Whether a column has so many different cells that they can be the numbers of claims.
    pub(super) fn names_each_claim(&self, column: &Column) -> bool {
        self.cells(column.index).collect::<HashSet<_>>().len() * MOST_ROWS_OF_A_CLAIM >= self.rows()
    }
}

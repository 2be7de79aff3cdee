//! Rows that may not be what they are taken for: single claims, or payments that add up to one.

use std::collections::{HashMap, HashSet};

use super::ClaimRow;
use crate::cell::is_missing;
use crate::note::counted;
use crate::output::quoted;
use crate::{Column, Note, Role, Table, vocabulary};

/// Copies, or rows that seem to share a claim, are doubted from so many and such a share of the rows on.
const LEAST_ALIKE: (usize, f64) = (5, 0.05);
/// A column names the types of the rows if it has no more different cells than this.
const MOST_TYPES: usize = 12;

/// The rows of one column of amounts.
pub(super) struct Listed<'a> {
    pub(super) table: &'a Table,
    pub(super) amounts: &'a Column,
    /// Their positions in the table.
    pub(super) positions: &'a [usize],
    pub(super) rows: &'a [ClaimRow],
}

impl Listed<'_> {
    pub(super) fn doubt(&self) -> Option<Note> {
        let has_numbers = self.rows.iter().any(|row| !row.claim.is_empty());
        // Claims that are dated by their year or their month can be alike by chance.
        let has_days =
            self.rows.iter().any(|row| row.date.is_some_and(|date| (2..28).contains(&date.day())));
        let doubt = (has_numbers || has_days).then(|| self.copies()).flatten();
        let doubt = doubt.or_else(|| {
            if has_numbers {
                self.running_totals()
            } else {
                self.unknown_numbers().filter(|_| has_days)
            }
        });
        Some(doubt.or_else(|| self.other_transactions())?.in_column(&self.amounts.name))
    }

    /// The lines of the first two rows that share a key, and how many rows repeat an earlier one's.
    fn repeats<K: Eq + std::hash::Hash>(
        &self,
        key: impl Fn(usize, &ClaimRow) -> Option<K>,
    ) -> Option<(String, usize)> {
        let mut firsts = HashMap::new();
        let mut pairs =
            self.positions.iter().zip(self.rows).filter(|(_, row)| row.amount != 0.0).filter_map(
                |(&at, row)| {
                    Some((*firsts.entry(key(at, row)?).or_insert(row.line), row.line))
                        .filter(|(first, own)| first != own)
                },
            );
        let (first, second) = pairs.next()?;
        Some((format!("lines {first} and {second}"), 1 + pairs.count()))
    }

    fn are_many(&self, count: usize) -> bool {
        count >= LEAST_ALIKE.0 && count as f64 >= LEAST_ALIKE.1 * self.rows.len() as f64
    }

    fn copies(&self) -> Option<Note> {
        let cells = |at: usize| {
            self.table
                .columns
                .iter()
                .map(|column| self.table.cell(at, column.index))
                .collect::<Vec<_>>()
        };
        let (lines, count) =
            self.repeats(|at, _| Some(cells(at))).filter(|found| self.are_many(found.1))?;
        Some(Note::open(
            "rows",
            format!(
                "{lines} are the same, and {} in all repeat another, as if a part were pasted twice; delete the copies",
                counted(count, "row")
            ),
        ))
    }

    fn running_totals(&self) -> Option<Note> {
        let valuations = self
            .table
            .columns
            .iter()
            .find(|column| vocabulary::heads_valuations(&column.claim_words()));
        let sign = valuations
            .or(vocabulary::heads_incurred(&self.amounts.claim_words()).then_some(self.amounts))?;
        let (lines, _) = self.repeats(|_, row| {
            (!row.claim.is_empty())
                .then(|| (row.claim.clone(), row.policy.clone(), row.group.clone(), row.date))
        })?;
        let remark = format!(
            "{lines} are of one claim, and with the column {} they may be its running totals, and no parts to add up; keep only the latest row of each claim",
            quoted(&sign.name)
        );
        Some(Note::open("rows", remark))
    }

    /// A column with an unknown heading that behaves like the claims' numbers.
    fn unknown_numbers(&self) -> Option<Note> {
        let is_candidate = |column: &&Column| {
            matches!(column.role, Role::Text | Role::Index)
                && !vocabulary::heads_events(&column.claim_words())
                && self.table.names_each_claim(column)
        };
        self.table.columns.iter().filter(is_candidate).find_map(|column| {
            let key = |at: usize, row: &ClaimRow| Some((self.table.cell(at, column.index), row.date)).filter(|key| !is_missing(&key.0));
            let (lines, _) = self.repeats(key).filter(|found| self.are_many(found.1))?;
            let remark = format!("{lines} have the same date and {}, as many rows do, so they may be payments of one claim; if so, head that column `claim id`", quoted(&column.name));
            Some(Note::open("payments", remark))
        })
    }

    /// Rows whose type says that their amount is a reserve or a recovery, beside rows of other types.
    fn other_transactions(&self) -> Option<Note> {
        let heads_types = |column: &&Column| {
            column.role == Role::Text
                && ["type", "transaction", "movement", "art"]
                    .iter()
                    .any(|word| column.claim_words().contains(word))
        };
        self.table.columns.iter().filter(heads_types).find_map(|column| {
            let types = self.positions.iter().map(|&at| self.table.cell(at, column.index)).collect::<HashSet<_>>().len();
            let is_other = |(at, row): &(&usize, &ClaimRow)| {
                let words = vocabulary::words(&self.table.cell(**at, column.index));
                row.amount > 0.0 && (vocabulary::names_reserves(&words) || vocabulary::names_recoveries(&words))
            };
            let (&at, row) = (2..=MOST_TYPES).contains(&types).then(|| self.positions.iter().zip(self.rows).find(is_other))??;
            let remark = format!(
                "line {} is of the type {}, but its amount would count as a payment; make recoveries negative, and keep only the reserves that are still open",
                row.line,
                quoted(&self.table.cell(at, column.index))
            );
            Some(Note::open("rows", remark))
        })
    }
}

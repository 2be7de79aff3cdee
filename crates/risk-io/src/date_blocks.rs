//! Tables in which each series has a date column of its own.
//!
//! In `Date A,A,Date B,B` a column is dated by the date column on its left, in `A,Date,B,Date` by
//! that on its right, and in `Date A,Date B,A,B` by the one that names it. A date named like
//! `settlement`, `maturity` or `as of` starts no block.

use std::collections::HashSet;
use std::ops::Range;

use crate::output::listed;
use crate::timeline::Timeline;
use crate::{Column, Note, ReadOptions, Result, Role, Table, vocabulary};

/// A date column and the columns that it dates, by their positions.
struct Block {
    dates: usize,
    columns: Range<usize>,
}

impl Table {
    /// Under a header such as `Date A,A,Date B,B`, dates each column by its own date column.
    /// Returns whether the table is of that form.
    pub(crate) fn date_by_blocks(&mut self, options: &ReadOptions) -> Result<bool> {
        let Some((blocks, place)) = self.blocks() else { return Ok(false) };
        let mut notes = Vec::new();
        let mut timelines = Vec::with_capacity(blocks.len());
        for block in &blocks {
            let column = &self.columns[block.dates];
            match self.read_timeline(column, false, options.date_order, &mut notes) {
                Ok(timeline) if is_in_order(&timeline) => timelines.push(timeline),
                // A column headed as dates must not be passed over because of a faulty cell.
                Err(error) if column.words().starts_with("date") => return Err(error),
                _ => return Ok(false),
            }
        }
        let are_named_alike = self.are_named_alike(&blocks);
        // Claims and long tables repeat their dates, and often have a second date in each row.
        if !are_named_alike && timelines[0].has_repeated_dates() && !timelines[0].has_times_of_day()
        {
            return Ok(false);
        }
        self.notes.append(&mut notes);
        for (position, (block, mut timeline)) in blocks.iter().zip(timelines).enumerate() {
            self.columns[block.dates].role = Role::Dates;
            for at in block.columns.clone().chain([block.dates]) {
                self.columns[at].timeline = position;
            }
            self.add_time_column(&mut timeline, block.dates, block.columns.clone());
            self.timelines.push(timeline);
        }
        let names: Vec<_> =
            blocks.iter().map(|block| self.columns[block.dates].name.clone()).collect();
        let message = format!(
            "each column is dated by the date column {place}: {}; --date-column dates all by one",
            listed(&names)
        );
        let note = if are_named_alike { Note::info } else { Note::warning };
        self.notes.push(note("date_blocks", message));
        self.source.date_column = names.into_iter().next();
        Ok(true)
    }

    /// The blocks if there are several, and words for where a column's dates stand.
    fn blocks(&self) -> Option<(Vec<Block>, &'static str)> {
        let holds_dates = |&at: &usize| {
            let column = &self.columns[at];
            column.role == Role::Dates || self.number_format(column, false).is_some()
        };
        let dates: Vec<usize> = (0..self.columns.len()).filter(holds_dates).collect();
        let first = &self.columns[*dates.first().filter(|_| dates.len() > 1)?];
        let is_second_date = |&at: &usize| {
            let column = &self.columns[at];
            vocabulary::is_secondary_date(&column.words())
                || is_headed_as_dates(first) && !is_headed_as_dates(column)
        };
        if dates.iter().any(is_second_date) {
            return None;
        }
        let holds_values =
            |at: usize| self.columns[at].role == Role::Numbers && !dates.contains(&at);
        let is_sound = |blocks: &Vec<Block>| {
            let mut is_placed = vec![false; self.columns.len()];
            blocks.iter().for_each(|block| is_placed[block.columns.clone()].fill(true));
            // Row numbers belong to no block.
            let is_lost = |at: usize| {
                !is_placed[at] && holds_values(at) && !self.runs_one_way(&self.columns[at])
            };
            blocks.iter().all(|block| block.columns.clone().any(holds_values))
                && !(0..self.columns.len()).any(is_lost)
        };
        let is_plain = |blocks: &Vec<Block>| is_sound(blocks) && self.are_named_alike(blocks);

        let ends = dates[1..].iter().copied().chain([self.columns.len()]);
        let after =
            dates.iter().zip(ends).map(|(&dates, end)| Block { dates, columns: dates..end });
        if let Some(blocks) = Some(after.collect()).filter(is_sound) {
            return Some((blocks, "on its left"));
        }
        let starts = [0].into_iter().chain(dates.iter().map(|at| at + 1));
        let before =
            dates.iter().zip(starts).map(|(&dates, start)| Block { dates, columns: start..dates });
        if let Some(blocks) = Some(before.collect()).filter(is_plain) {
            return Some((blocks, "on its right"));
        }
        let named_in = |&dates: &usize| {
            let own = vocabulary::without_date_words(&self.columns[dates].words());
            let is_named = |&at: &usize| holds_values(at) && self.columns[at].words() == own;
            let at = (0..self.columns.len()).find(is_named)?;
            Some(Block { dates, columns: at..at + 1 })
        };
        let blocks = dates.iter().map(named_in).collect::<Option<Vec<_>>>().filter(is_plain)?;
        Some((blocks, "that names it"))
    }

    /// Whether the date columns differ only by a number, a letter or the names of their columns.
    /// `Accident date` and `Notice date` differ otherwise, and may be two dates of one row.
    fn are_named_alike(&self, blocks: &[Block]) -> bool {
        let rest = |block: &Block| -> Vec<String> {
            let others = block.columns.clone().filter(|&at| at != block.dates);
            let names: Vec<_> = others.map(|at| self.columns[at].words()).collect();
            let names: HashSet<_> = names.iter().flat_map(|name| name.split(' ')).collect();
            let own = vocabulary::without_date_words(&self.columns[block.dates].words());
            let words = own.split(' ').filter(|word| !names.contains(word));
            let stems = words.map(|word| word.trim_matches(char::is_numeric));
            stems.filter(|stem| stem.chars().nth(1).is_some()).map(Into::into).collect()
        };
        let first = rest(&blocks[0]);
        blocks[1..].iter().all(|block| rest(block) == first)
    }
}

/// Whether a column has no name, or one with a word for dates.
fn is_headed_as_dates(column: &Column) -> bool {
    let words = column.words();
    words.is_empty()
        || vocabulary::is_time(&words)
        || vocabulary::without_date_words(&words) != words
}

/// Whether the dates mostly run one way, as those of a series do. A row's second date need not.
fn is_in_order(timeline: &Timeline) -> bool {
    let keys: Vec<_> =
        (0..timeline.dates.len()).filter_map(|row| timeline.key(row, true)).collect();
    let rises = keys.windows(2).filter(|pair| pair[0] < pair[1]).count();
    let falls = keys.windows(2).filter(|pair| pair[0] > pair[1]).count();
    rises + falls > 0 && 10 * rises.min(falls) <= rises.max(falls)
}

//! Which columns date the rows.

use crate::cell::is_missing;
use crate::date_numbers::NumberFormat;
use crate::output::{listed, quoted};
use crate::timeline::Timeline;
use crate::{Column, Note, ReadOptions, Result, Role, Table, clock, date, vocabulary};

impl Table {
    /// Finds the date columns, if there are any, and reads them.
    pub(crate) fn read_dates(&mut self, options: &ReadOptions) -> Result<()> {
        match options.date_column.as_deref() {
            Some(name) if name.eq_ignore_ascii_case("none") => return Ok(()),
            Some(name) => return self.date_by_column(self.position(name)?, true, options),
            None => {}
        }
        if self.date_by_blocks(options)? {
            return Ok(());
        }
        let likely = self.likely_date_column();
        let gives_years_only = |&at: &usize| vocabulary::is_year(&self.columns[at].words());
        if likely.as_ref().is_none_or(gives_years_only) && self.date_by_parts() {
            return Ok(());
        }
        if let Some(at) = likely {
            self.date_by_column(at, false, options)?;
        }
        if self.timelines.is_empty() {
            self.warn_of_unread_dates();
        }
        Ok(())
    }

    fn date_by_column(&mut self, at: usize, is_given: bool, options: &ReadOptions) -> Result<()> {
        let mut notes = Vec::new();
        let mut timeline =
            self.read_timeline(&self.columns[at], is_given, options.date_order, &mut notes)?;
        self.notes.append(&mut notes);
        if timeline.dates.iter().all(Option::is_none) {
            return Ok(());
        }
        self.columns[at].role = Role::Dates;
        self.add_time_column(&mut timeline, at, 0..self.columns.len());
        let (name, index) = (self.columns[at].name.clone(), self.columns[at].index);
        let is_rival = |other: &Column| {
            other.role == Role::Dates && other.index != index && other.index != timeline.time_index
        };
        if !is_given && self.columns.iter().any(is_rival) {
            let message = format!("dated by column {}; --date-column picks another", quoted(&name));
            self.notes.push(Note::warning("date_columns", message));
        }
        self.source.date_column = Some(name);
        self.timelines.push(timeline);
        Ok(())
    }

    /// Under a header such as `Date A,A,Date B,B`, dates each column by the date column on its
    /// left. Returns whether the table is of that form.
    fn date_by_blocks(&mut self, options: &ReadOptions) -> Result<bool> {
        let Some(starts) = self.block_starts() else { return Ok(false) };
        let mut notes = Vec::new();
        let mut timelines = Vec::with_capacity(starts.len());
        for &at in &starts {
            let column = &self.columns[at];
            let timeline = self.read_timeline(column, false, options.date_order, &mut notes);
            match timeline {
                Ok(timeline) if is_in_order(&timeline) => timelines.push(timeline),
                // A column headed as dates must not be passed over because of a faulty cell.
                Err(error) if column.words().starts_with("date") => return Err(error),
                _ => return Ok(false),
            }
        }
        self.notes.append(&mut notes);
        for (position, mut timeline) in timelines.into_iter().enumerate() {
            let start = starts[position];
            let end = starts.get(position + 1).copied().unwrap_or(self.columns.len());
            self.columns[start].role = Role::Dates;
            self.columns[start..end].iter_mut().for_each(|column| column.timeline = position);
            self.add_time_column(&mut timeline, start, start..end);
            self.timelines.push(timeline);
        }
        let names: Vec<_> = starts.iter().map(|&at| self.columns[at].name.clone()).collect();
        let message = format!(
            "each column is dated by the date column on its left: {}; --date-column dates all \
             by one",
            listed(&names)
        );
        self.notes.push(Note::info("date_blocks", message));
        self.source.date_column = names.into_iter().next();
        Ok(true)
    }

    /// The positions of the date columns, if there are several and each heads columns of values.
    fn block_starts(&self) -> Option<Vec<usize>> {
        let holds_dates = |&at: &usize| {
            let column = &self.columns[at];
            column.role == Role::Dates || self.number_format(column, false).is_some()
        };
        let starts: Vec<usize> = (0..self.columns.len()).filter(holds_dates).collect();
        let holds_values = |column: &Column| column.role == Role::Numbers;
        let first = *starts.first().filter(|_| starts.len() > 1)?;
        // Row numbers may come first.
        let is_unplaced = |column: &Column| holds_values(column) && !self.runs_one_way(column);
        let ends = starts[1..].iter().copied().chain([self.columns.len()]);
        let is_block = |(&start, end): (&usize, usize)| {
            !vocabulary::is_secondary_date(&self.columns[start].words())
                && self.columns[start + 1..end].iter().any(holds_values)
        };
        let is_blocks =
            starts.iter().zip(ends).all(is_block) && !self.columns[..first].iter().any(is_unplaced);
        is_blocks.then_some(starts)
    }

    fn likely_date_column(&self) -> Option<usize> {
        let rank = |column: &Column| {
            let words = column.words();
            let is_long_enough = |cell: &str| cell.len() >= 6 || is_missing(cell);
            match column.role {
                Role::Dates if words == "date" => Some(0),
                Role::Dates if vocabulary::is_date(&words) => Some(1),
                Role::Dates => Some(2),
                Role::Numbers if self.number_format(column, false).is_some() => Some(3),
                // Read undated, a newest-first file would run backwards. So these have to fail.
                Role::Text if vocabulary::is_date(&words) => Some(4),
                Role::Numbers
                    if vocabulary::is_date(&words)
                        && self.cells(column.index).all(|cell| is_long_enough(&cell)) =>
                {
                    Some(4)
                }
                _ => None,
            }
        };
        let ranked =
            self.columns.iter().enumerate().filter_map(|(at, column)| Some((rank(column)?, at)));
        ranked.min().map(|(_, at)| at)
    }

    fn warn_of_unread_dates(&mut self) {
        let remark = "looks like dates or times but gives no dates, so the rows are taken as \
                      oldest first; write them like 2024-01-31, or check --date-column";
        let unread = self.columns.iter().filter(|column| self.looks_like_dates(column));
        let notes: Vec<_> = unread.map(|c| Note::warning("undated", c.says(remark))).collect();
        self.notes.extend(notes);
    }

    fn looks_like_dates(&self, column: &Column) -> bool {
        let words = column.words();
        let filled = || self.cells(column.index).filter(|cell| !is_missing(cell));
        match column.role {
            Role::Text if vocabulary::is_time(&words) => true,
            Role::Text => {
                let sample: Vec<bool> =
                    filled().take(50).map(|cell| resembles_date(&cell)).collect();
                2 * sample.iter().filter(|&&resembles| resembles).count() > sample.len()
            }
            Role::Numbers if vocabulary::is_year(&words) || words == "month" => true,
            // Row numbers that rise confirm the order of the file.
            Role::Numbers if vocabulary::is_time(&words) => {
                !vocabulary::is_date(&words)
                    && !filled().filter_map(|cell| cell.parse::<f64>().ok()).is_sorted()
            }
            Role::Numbers => {
                let formats = [NumberFormat::Month, NumberFormat::UnixTime];
                self.runs_one_way(column) && formats.iter().any(|&f| self.is_written_in(column, f))
            }
            _ => false,
        }
    }
}

/// Whether the dates mostly run one way, as those of a series do. A row's second date need not.
fn is_in_order(timeline: &Timeline) -> bool {
    let keys: Vec<_> =
        (0..timeline.dates.len()).filter_map(|row| timeline.key(row, true)).collect();
    let rises = keys.windows(2).filter(|pair| pair[0] < pair[1]).count();
    let falls = keys.windows(2).filter(|pair| pair[0] > pair[1]).count();
    rises + falls > 0 && 10 * rises.min(falls) <= rises.max(falls)
}

/// Whether text that is no known form of date has the parts of a date or time.
fn resembles_date(text: &str) -> bool {
    let numbers: Vec<&str> =
        text.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).collect();
    let is_year = |digits: &&str| digits.len() == 4 && matches!(&digits[..2], "19" | "20");
    let short = numbers.iter().filter(|digits| digits.len() <= 2).count();
    let lower = text.to_lowercase();
    let names_month =
        lower.split(|c: char| !c.is_alphabetic()).any(|word| date::month_number(word).is_some());
    clock::scan(text).is_some()
        || names_month && !numbers.is_empty()
        || short >= 3
        || short >= 1 && numbers.iter().any(is_year)
        || short == 2 && text.contains(['/', '月', '월'])
}

//! Which columns date the rows.

use std::borrow::Cow;
use std::cmp::Ordering;

use crate::cell::is_missing;
use crate::date_numbers::NumberFormat;
use crate::output::quoted;
use crate::timeline::Timeline;
use crate::{Column, Listing, Note, ReadOptions, Result, Role, Table, clock, date, vocabulary};

/// The rows in which a column is seen to count down, and the fewest steps that show it.
const COUNTDOWN_SAMPLE: usize = 200;
const LEAST_COUNTDOWN: usize = 8;

impl Table {
    /// Finds the date columns, if there are any, and reads them.
    pub(crate) fn read_dates(&mut self, options: &ReadOptions) -> Result<()> {
        let is_aside = |column: &Column| match (options.listing, options.date_column.as_deref()) {
            (None, _) => false,
            (Some(Listing::Instruments | Listing::Rules), _) => true,
            (_, Some(name)) => name.eq_ignore_ascii_case("none"),
            (_, None) => self.dates_each_holding(column),
        };
        let (aside, others): (Vec<_>, Vec<_>) = self.columns.iter().cloned().partition(is_aside);
        self.columns = others;
        let read = self.date_rows(options);
        self.columns.extend(aside);
        self.columns.sort_by_key(|column| column.index);
        read
    }

    fn date_rows(&mut self, options: &ReadOptions) -> Result<()> {
        match options.date_column.as_deref() {
            Some(name) if name.eq_ignore_ascii_case("none") => {
                self.doubt_falling_dates(options);
                return Ok(());
            }
            Some(name) => {
                let at = self.position(name)?;
                if (options.are_claims || self.mentions_losses())
                    && self.date_by_years(at, !options.are_claims)
                {
                    return Ok(());
                }
                return self.date_by_column(at, true, options);
            }
            None => {}
        }
        if self.date_by_blocks(options)? {
            return Ok(());
        }
        let may_list_claims =
            options.are_claims || options.listing.is_none() && self.mentions_losses();
        if may_list_claims && self.date_by_loss(options)? {
            return Ok(());
        }
        let likely = self.likely_date_column();
        let gives_years_only = |&at: &usize| vocabulary::is_year(&self.columns[at].words());
        if likely.as_ref().is_none_or(gives_years_only) && self.date_by_parts(options.are_claims) {
            return Ok(());
        }
        if let Some(at) = likely {
            self.date_by_column(at, false, options)?;
        }
        if self.timelines.is_empty() {
            self.doubt_unread_dates();
        }
        Ok(())
    }

    pub(crate) fn date_by_column(
        &mut self,
        at: usize,
        is_given: bool,
        options: &ReadOptions,
    ) -> Result<()> {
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
            let is_at_odds = |rival: &&Column| self.orders_otherwise(rival, &timeline, options);
            let at_odds = self.columns.iter().filter(|other| is_rival(other)).find(is_at_odds);
            self.notes.push(match at_odds.filter(|rival| !dates_rather(&self.columns[at], rival)) {
                Some(rival) => {
                    let (first, second) = (quoted(&name), quoted(&rival.name));
                    let remark = format!(
                        "the columns {first} and {second} put the rows in different orders; name the \
                         one that dates them with --date-column"
                    );
                    Note::open("dates", remark)
                }
                None => Note::info("date_columns", message),
            });
        }
        self.source.date_column = Some(name);
        self.timelines.push(timeline);
        Ok(())
    }

    /// Whether another column of dates puts some rows in another order than `timeline` does.
    fn orders_otherwise(&self, rival: &Column, timeline: &Timeline, options: &ReadOptions) -> bool {
        let Ok(other) = self.read_timeline(rival, false, options.date_order, &mut Vec::new())
        else {
            return false;
        };
        let both = timeline.dates.iter().zip(&other.dates).filter_map(|(a, b)| a.zip(*b));
        let mut both: Vec<_> = both.collect();
        both.sort_unstable();
        !both.is_sorted_by_key(|&(_, other)| other)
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

    fn doubt_unread_dates(&mut self) {
        let remark = "looks like dates or times but gives no dates, so the order of the rows is \
                      unknown; write them like 2024-01-31, or give --date-column none if the oldest \
                      is first";
        let unread = self.columns.iter().filter(|column| self.looks_like_dates(column));
        let notes: Vec<_> = unread.map(|c| Note::open("dates", c.says(remark))).collect();
        if notes.is_empty()
            && self.columns.len() > 1
            && let Some(column) = self.columns.iter().find(|column| self.counts_down(column))
        {
            let remark = "counts down, as the dates of a file that is newest first do, but the rows \
                          are taken as oldest first; write dates like 2024-01-31, or reverse the rows";
            self.notes.push(Note::open("dates", column.says(remark)));
        }
        self.notes.extend(notes);
    }

    /// Raises a doubt if the dates that the user has set aside show that the rows are newest first.
    fn doubt_falling_dates(&mut self, options: &ReadOptions) {
        let Some(column) = self.likely_date_column().map(|at| &self.columns[at]) else { return };
        let Ok(timeline) = self.read_timeline(column, false, options.date_order, &mut Vec::new())
        else {
            return;
        };
        let keys: Vec<_> = (0..self.rows()).filter_map(|row| timeline.key(row, true)).collect();
        let count = |order| keys.windows(2).filter(|pair| pair[0].cmp(&pair[1]) == order).count();
        if count(Ordering::Greater) > 4 * count(Ordering::Less) {
            let remark = "runs newest first, but with --date-column none the rows are taken as \
                          oldest first; leave that out, or reverse the rows";
            self.notes.push(Note::open("dates", column.says(remark)));
        }
    }

    /// Whether the digits in a column fall by one and the same step in most rows. That finds dates
    /// in any notation, such as `31012024`, `FY2024` or a count of days.
    fn counts_down(&self, column: &Column) -> bool {
        let number = |cell: Cow<'_, str>| {
            let cell = cell.strip_suffix(".0").unwrap_or(&cell);
            let digits: String = cell.chars().filter(char::is_ascii_digit).collect();
            digits.parse::<i64>().ok().filter(|_| column.role == Role::Text || digits == cell)
        };
        let sample = self.cells(column.index).take(COUNTDOWN_SAMPLE);
        let numbers: Vec<_> = sample.map_while(number).collect();
        let mut steps: Vec<_> = numbers.windows(2).map(|pair| pair[1] - pair[0]).collect();
        steps.sort_unstable();
        let prevails = |run: &[i64]| run[0] < 0 && 2 * run.len() > steps.len();
        steps.len() >= LEAST_COUNTDOWN && steps.chunk_by(PartialEq::eq).any(prevails)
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

/// Whether the names alone say that one column of dates rather than a rival dates the rows.
fn dates_rather(chosen: &Column, rival: &Column) -> bool {
    let is_secondary = |column: &Column| vocabulary::is_secondary_date(&column.words());
    chosen.words() == "date" || is_secondary(rival) && !is_secondary(chosen)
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

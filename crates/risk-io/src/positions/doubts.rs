//! The other columns and rows of a positions table, where they change what an amount means.

use std::collections::{HashMap, HashSet};

use super::terms::TermColumns;
use super::{Holding, Mark, PositionUnit, Positions, Term};
use crate::cell::is_missing;
use crate::checks::CURE_OF_CURRENCIES;
use crate::number::{self, is_number};
use crate::output::quoted;
use crate::{Column, Note, Role, Table, checks, vocabulary, weights};

/// A long table, with the columns that it is read by.
pub(super) struct LongTable<'a> {
    pub(super) table: &'a Table,
    pub(super) names: &'a Column,
    pub(super) amounts: &'a Column,
    pub(super) sides: Option<&'a Column>,
    pub(super) described: &'a TermColumns<'a>,
    /// The rows that hold something.
    pub(super) holdings: &'a [Holding],
}

impl LongTable<'_> {
    pub(super) fn doubts(&self, positions: &Positions, has_date_column: bool) -> Vec<Note> {
        let of_columns = self.others().filter_map(|column| self.doubt_of_column(column));
        let others = [
            weights::doubt_of_scale(&self.amounts.parts.join(" ")),
            self.dates(positions).or_else(|| self.dates_set_aside()).filter(|_| !has_date_column),
            self.copies().or_else(|| self.subtotals()),
            self.skipped_rows(),
            self.short_section(),
        ];
        of_columns.chain(others.into_iter().flatten()).collect()
    }

    fn others(&self) -> impl Iterator<Item = &Column> {
        let used = [Some(self.names), Some(self.amounts), self.sides];
        let is_used = move |column: &Column| used.iter().flatten().any(|c| c.index == column.index);
        self.table.columns.iter().filter(move |c| c.role != Role::Empty && !is_used(c))
    }

    /// The first holding whose cell in a column passes a test, in words.
    fn first_with(&self, column: &Column, test: impl Fn(&str) -> bool) -> Option<String> {
        let cell = |holding: &Holding| self.table.cell(holding.row, column.index);
        let found = self.holdings.iter().find(|holding| {
            let cell = cell(holding);
            !is_missing(&cell) && test(&cell)
        })?;
        Some(self.finding(found.row, column))
    }

    fn finding(&self, row: usize, column: &Column) -> String {
        let [name, cell] =
            [self.names, column].map(|column| quoted(&self.table.cell(row, column.index)));
        format!("{}: {name} has {cell}", self.table.place(row, column))
    }

    fn has_shorts(&self) -> bool {
        self.holdings.iter().any(|holding| holding.amount < 0.0)
    }

    fn varies(&self, column: &Column) -> bool {
        let cell = |holding: &Holding| self.table.cell(holding.row, column.index);
        self.holdings.windows(2).any(|pair| cell(&pair[0]) != cell(&pair[1]))
    }

    /// A doubt if a row is the sum of the other rows of its name, as in a statement that lists lots.
    fn subtotals(&self) -> Option<Note> {
        let lots = self.holdings.chunk_by(|a, b| (a.date, a.name) == (b.date, b.name));
        let sum = lots.filter(|lots| lots.len() > 2).find_map(|lots| {
            let half = 0.5 * lots.iter().map(|lot| lot.amount).sum::<f64>();
            let ends = [&lots[0], &lots[lots.len() - 1]];
            ends.into_iter().find(|lot| (lot.amount - half).abs() <= 1e-9 * half.abs())
        })?;
        let remark = format!(
            "line {} equals the sum of the other rows of {}, so it may be another lot or their \
             total; remove a total",
            self.table.line(sum.row),
            quoted(&self.table.cell(sum.row, self.names.index))
        );
        Some(Note::open("rows", remark))
    }

    fn doubt_of_column(&self, column: &Column) -> Option<Note> {
        let words = vocabulary::camel_words(&column.heading);
        let counts_shares = PositionUnit::named_by(&self.amounts.heading)
            .is_none_or(|unit| unit == PositionUnit::Shares);
        let is_other_than =
            |plain: f64| move |cell: &str| number::parse_roughly(cell) != Some(plain);
        let has_words = |test: fn(&str) -> bool| move |cell: &str| test(&vocabulary::words(cell));
        let sizes_contracts = words == "size" && self.amounts.words().contains("contract");
        let multiplies = (vocabulary::may_head_multipliers(&words) || sizes_contracts)
            && counts_shares
            && !self.described.has(Term::Multiplier);
        let unread_side = "a side that is not read, as in a list of trades; give what is held, with \
                           short amounts negative";
        let (found, problem) = if multiplies || words == "leverage" {
            let problem = "which may multiply the amount; if it does, head it as multiplier";
            (self.first_with(column, is_other_than(1.0)), problem)
        } else if vocabulary::heads_shorts(&words) {
            let is_set = |cell: &str| !vocabulary::is_no(&vocabulary::words(cell));
            // A row that has only a short amount is none of the holdings.
            let row =
                self.table.cells(column.index).position(|cell| !is_missing(&cell) && is_set(&cell));
            (row.map(|row| self.finding(row, column)).filter(|_| !self.has_shorts()), unread_side)
        } else if vocabulary::heads_only_sides(&words) && self.varies(column) && !self.has_shorts()
        {
            let cell = |row: usize| self.table.cell(row, column.index);
            (self.first_with(column, |other| other != cell(self.holdings[0].row)), unread_side)
        } else if vocabulary::heads_sides(&words) || vocabulary::heads_trades(&words) {
            (self.first_with(column, has_words(vocabulary::mentions_selling)), unread_side)
        } else if vocabulary::heads_status(&words) {
            let problem = "so it may no longer be held; remove the rows of closed positions";
            (self.first_with(column, has_words(vocabulary::is_closed)), problem)
        } else if vocabulary::heads_units(&words) {
            let problem = "a scale that is not applied; give the amounts in full";
            (self.first_with(column, has_words(vocabulary::mentions_scale)), problem)
        } else {
            return None;
        };
        Some(Note::open("columns", format!("{}, {problem}", found?)))
    }

    /// The doubts that the holdings are in several currencies.
    pub(super) fn doubts_of_currencies(&self, has_own_column: bool) -> Vec<Note> {
        let of_rates = |column: &Column| {
            let is_of_rates =
                vocabulary::heads_exchange_rates(&vocabulary::camel_words(&column.heading));
            let found = self.first_with(column, |cell| {
                is_of_rates && number::parse_roughly(cell) != Some(1.0)
            })?;
            Some(Note::open("columns", format!("{found}, an exchange rate; {CURE_OF_CURRENCIES}")))
        };
        let of_rates =
            self.others().filter(|column| column.role == Role::Numbers).find_map(of_rates);
        self.currencies().filter(|_| !has_own_column).into_iter().chain(of_rates).collect()
    }

    fn currencies(&self) -> Option<Note> {
        let name = |holding: &Holding| self.table.cell(holding.row, self.names.index);
        let cell = |holding: &Holding, column: &Column| self.table.cell(holding.row, column.index);
        let in_column = |column: &Column| {
            let is_of_currencies = vocabulary::heads_currencies(&column.words());
            let currency = |holding: &Holding| {
                let cell = cell(holding, column);
                let written = match column.role {
                    Role::Text if is_of_currencies || number::is_currency(&cell) => &cell,
                    _ => number::currency_in(&cell)?,
                };
                (!is_missing(written)).then(|| (name(holding), vocabulary::currency_code(written)))
            };
            let pair = checks::first_two(self.holdings.iter().filter_map(currency))?;
            Some(format!(
                "column {} has several currencies, {pair}; {CURE_OF_CURRENCIES}",
                quoted(&column.name)
            ))
        };
        let remark = self.others().chain([self.amounts]).find_map(in_column)?;
        Some(Note::open("currencies", remark))
    }

    /// A doubt if the dates are not those of whole books.
    fn dates(&self, positions: &Positions) -> Option<Note> {
        let column = self.table.column(self.table.source.date_column.as_ref()?).ok()?;
        let mut seen = HashSet::new();
        let is_each_name_once = positions.books.len() > 1
            && positions.books.values().flatten().all(|&(name, _)| seen.insert(name));
        let (dates, held) = (positions.books.len(), positions.books.values().flatten().count());
        let has_one_name_a_date = dates > 1 && positions.names.len() > 1 && 2 * held < 3 * dates;
        let sells = self.sides.and_then(|sides| {
            self.first_with(sides, |cell| vocabulary::is_sale(&vocabulary::words(cell)))
        });
        let problem = if sells.is_some() && positions.books.len() > 1 {
            "stands beside buys and sells, as in a list of trades"
        } else if is_each_name_once {
            "gives no name on two dates, as if it dated each holding"
        } else if has_one_name_a_date {
            "gives most dates a single name, as if it dated each holding"
        } else {
            return None;
        };
        let remark = format!(
            "column {} {problem}, but the rows of one date are read as the whole book of that day; \
             if the rows add up to one book, give --position-date-column none",
            quoted(&column.name)
        );
        Some(Note::open("dates", remark))
    }

    /// A doubt if a date that is named like that of a lot has most holdings on each day, as a history of books has.
    fn dates_set_aside(&self) -> Option<Note> {
        let is_set_aside = |column: &&Column| {
            self.table.dates().is_none()
                && column.role == Role::Dates
                && vocabulary::term(&column.heading).is_none()
        };
        let has_whole_books = |column: &&Column| {
            let mut dates = HashMap::<_, HashSet<_>>::new();
            for holding in self.holdings {
                dates
                    .entry(holding.name)
                    .or_default()
                    .insert(self.table.cell(holding.row, column.index));
            }
            let (all, held): (HashSet<_>, usize) =
                (dates.values().flatten().collect(), dates.values().map(HashSet::len).sum());
            self.sides.is_none() && all.len() > 1 && 3 * held > 2 * all.len() * dates.len()
        };
        let name = &self.others().filter(is_set_aside).find(has_whole_books)?.name;
        let remark = format!(
            "column {} is named like the date of a lot, so the rows are added up, but most names stand on most of its \
             dates; if each date has a whole book, name it with --position-date-column",
            quoted(name)
        );
        Some(Note::open("dates", remark))
    }

    /// A doubt if the title of a section says that it is short, and its amounts do not.
    fn short_section(&self) -> Option<Note> {
        let titles = self.table.section_titles();
        let is_short = |holding: &&Holding| {
            titles
                .get(holding.row)
                .is_some_and(|title| vocabulary::mentions_shorts(&vocabulary::words(title)))
        };
        let row = self.holdings.iter().filter(|holding| holding.amount > 0.0).find(is_short)?.row;
        let (line, title) = (self.table.line(row), quoted(&titles[row]));
        Some(Note::open(
            "columns",
            format!(
                "line {line} stands under {title}, but its amount is positive; give short amounts negative"
            ),
        ))
    }

    /// A doubt if a row stands twice, which may be two equal lots or a slip.
    fn copies(&self) -> Option<Note> {
        let (mut seen, grid) = (HashSet::new(), &self.table.grid);
        let lots = self.holdings.iter().filter(|holding| holding.is_one_of_several);
        let cells = |row: usize| grid.cells(self.table.body[row] as usize).collect::<Vec<_>>();
        let copy = lots.into_iter().find(|holding| !seen.insert(cells(holding.row)))?;
        let remark = format!(
            "line {} repeats an earlier row of {}, which may be another lot or a copy; remove a copy",
            self.table.line(copy.row),
            quoted(&self.table.cell(copy.row, self.names.index))
        );
        Some(Note::open("rows", remark))
    }

    /// A doubt if a row outside the table looks like a holding, as that of a second account does.
    fn skipped_rows(&self) -> Option<Note> {
        let (grid, body) = (&self.table.grid, &self.table.body);
        let is_holding = |&row: &usize| {
            let name = grid.cell(row, self.names.index);
            body.binary_search(&(row as u32)).is_err()
                && Some(grid.line(row)) > self.table.source.header_line
                && is_number(&grid.cell(row, self.amounts.index))
                && !name.is_empty()
                && !name.starts_with('#')
                && !grid.filled(row).any(|cell| vocabulary::mentions_total(&cell))
        };
        let outside: Vec<usize> = (0..grid.len()).filter(is_holding).collect();
        let mut runs = outside.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]);
        let row = runs.find(|&row| !self.table.is_transaction(row))?;
        let remark = format!(
            "line {} lies outside the table, but looks like a holding: {}; put all holdings in one table",
            grid.line(row),
            quoted(&grid.sentence(row))
        );
        Some(Note::open("rows", remark))
    }

    /// What the file itself says one unit is worth, for the holdings of its latest book, by their positions among the names.
    pub(super) fn marks(&self) -> Vec<(usize, Mark)> {
        let latest = self.holdings.iter().map(|holding| holding.date).max();
        let mut marks = Vec::new();
        for column in self.others().filter(|column| column.role == Role::Numbers) {
            let words = vocabulary::camel_words(&column.heading);
            let is_value = PositionUnit::named_by(&column.heading) == Some(PositionUnit::Value);
            let is_price = vocabulary::kind(&words) == Some(crate::Kind::Prices);
            let is_of_another =
                vocabulary::term(&column.heading).is_some() || words.contains("underlying");
            let is_current =
                (is_value || is_price) && !vocabulary::mentions_cost(&words) && !is_of_another;
            let Some((cells, _)) = is_current.then(|| self.table.parse(column).ok()).flatten()
            else {
                continue;
            };
            let mark = |holding: &Holding| {
                let shares = if is_value { holding.amount } else { 1.0 };
                let signed = cells[holding.row]? / shares;
                let (worth, is_opposite) = (signed.abs(), is_value && signed < 0.0 && shares > 0.0);
                let place = self.table.place(holding.row, column);
                worth.is_normal().then_some((
                    holding.name,
                    Mark { date: holding.date, worth, is_value, is_opposite, place },
                ))
            };
            marks.extend(
                self.holdings.iter().filter(|one| Some(one.date) == latest).filter_map(mark),
            );
        }
        marks
    }
}

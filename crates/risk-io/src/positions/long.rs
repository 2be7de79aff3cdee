//! A table with a row for each holding.

use std::borrow::Cow;
use std::collections::HashMap;

use super::doubts::LongTable;
use super::terms::{Term, TermColumns, Terms};
use super::{Asked, ColumnUses, Holding, PositionUnit, Positions, fault, lacks_name_or_amount};
use crate::cell::is_missing;
use crate::note::counted;
use crate::number::is_currency;
use crate::output::quoted;
use crate::{Column, Error, Note, Result, Role, Table, name_key, vocabulary};

/// A row without a quantity is taken for cash, whatever it is called, up to this share of all values.
const TRIFLE: f64 = 0.01;
/// The label that the titles of a statement's sections give.
const SECTION_LABEL: &str = "account";

impl Table {
    pub(super) fn read_long(
        &self,
        amounts: &Column,
        asked: &Asked<'_>,
        found: &mut Positions,
    ) -> Result<()> {
        let named = asked.names.map(|name| self.column(name)).transpose()?;
        let Some(names) = named.or_else(|| self.name_column_beside(&[amounts])) else {
            return Err(Error::Empty);
        };
        let sides = self.columns.iter().find(|column| self.holds_sides(column));
        let taken: Vec<&Column> = [names, amounts].into_iter().chain(sides).collect();
        let described = TermColumns::of(self, &taken, asked.groups, asked.date_order);
        let is_asked =
            |label: &str| asked.groups.iter().any(|group| group.eq_ignore_ascii_case(label));
        let (grouping, titles): (Vec<_>, _) = (
            described.labels.iter().filter(|column| is_asked(&column.name)).collect(),
            self.section_titles(),
        );
        let (numbers, note) = self.parse(amounts)?;
        found.notes.extend(note.filter(Note::is_warning));
        self.look_for_percent_signs(amounts, found);
        let values = self.values_beside(amounts);
        let trifle = TRIFLE * values.iter().flatten().map(|value| value.abs()).sum::<f64>();

        let (mut by_spelling, mut by_key, mut holdings) =
            (HashMap::new(), HashMap::new(), Vec::new());
        for (row, given) in numbers.into_iter().enumerate() {
            let (name, value) =
                (self.name_in(row, names, &described), values.get(row).copied().flatten());
            let is_total = || {
                given.is_none()
                    && self
                        .grid
                        .filled(self.body[row] as usize)
                        .any(|cell| vocabulary::mentions_total(&cell))
            };
            let amount = match given.or(value) {
                _ if is_total() => continue,
                None if name.is_empty() || self.mentions_cash(row) => continue,
                Some(amount) if !name.is_empty() => amount,
                // A last line of sums often has no label.
                Some(_) if given.is_none() => continue,
                _ => return lacks_name_or_amount(self.line(row)),
            };
            // Lots add up, unless their terms differ, or a label by which they are to be grouped.
            let differences =
                described.counting_in(row).chain(grouping.iter().map(|&&column| column));
            let mut differences: Vec<_> =
                differences.map(|column| self.cell(row, column.index)).collect();
            differences.extend(titles.get(row).filter(|_| is_asked(SECTION_LABEL)).map(Cow::from));
            let number = *by_spelling.entry((name, differences)).or_insert_with_key(
                |(name, differences)| {
                    // A ticker is written in capitals, and so `SUM` is no total.
                    if vocabulary::is_total(name)
                        && (name.len() > 4 || name.to_uppercase() != *name)
                    {
                        let message = format!("skipped the rows of {}", quoted(name));
                        found.notes.push(Note::warning("positions_total", message));
                        return None;
                    }
                    Some(*by_key.entry((name_key(name), differences.clone())).or_insert_with(
                        || {
                            let mut terms = described.of_row(row);
                            terms.labels.extend(
                                titles
                                    .get(row)
                                    .map(|title| (SECTION_LABEL.to_owned(), title.clone())),
                            );
                            // Shares are mostly whole, and an amount of money is not.
                            let is_own_value = value
                                .map_or(is_missing(&self.cell(row, names.index)), |value| {
                                    value == amount
                                });
                            let is_odd_sum =
                                given.is_some() && amount.fract() != 0.0 && is_own_value;
                            let is_trifle = given.is_none() && amount.abs() <= trifle;
                            terms.looks_like_cash = self.mentions_cash(row)
                                || is_currency(name)
                                || is_odd_sum
                                || is_trifle;
                            found.terms.push(Terms { lacks_amount: given.is_none(), ..terms });
                            found.names.push(name.to_string());
                            found.names.len() - 1
                        },
                    ))
                },
            );
            let Some(number) = number else { continue };
            let side = sides.map(|sides| vocabulary::words(&self.cell(row, sides.index)));
            let is_short = side.is_some_and(|side| vocabulary::is_short(&side));
            let amount = if is_short { -amount.abs() } else { amount };
            let date = self.date_of_book(row)?;
            holdings.push(Holding { row, date, name: number, amount, is_one_of_several: false });
        }
        self.check_no_holding_below(names)?;
        found.add_up_lots(&mut holdings);
        holdings.retain(|holding| holding.amount != 0.0);

        let long = LongTable {
            table: self,
            names,
            amounts,
            sides,
            described: &described,
            holdings: &holdings,
        };
        let doubts = long.doubts(found, asked.has_date_column);
        found.notes.extend(doubts);
        found.unless_converted = long.doubts_of_currencies(described.has(Term::Currency));
        long.marks().into_iter().for_each(|(name, mark)| found.terms[name].marks.push(mark));
        let latest = holdings.iter().map(|holding| holding.date).max();
        let rows: Vec<usize> =
            holdings.iter().filter(|one| Some(one.date) == latest).map(|one| one.row).collect();
        found.columns = self.uses(&taken, &described, &rows, &found.terms);
        self.settle_percent(amounts, found);
        Ok(())
    }

    /// The name in a row. Without a ticker, as cash often is, it is the row's description.
    fn name_in(&self, row: usize, names: &Column, described: &TermColumns<'_>) -> Cow<'_, str> {
        let own = self.cell(row, names.index);
        // `NA` is a ticker.
        if own.contains(char::is_alphanumeric) {
            return own;
        }
        let is_no_label = |column: &&&Column| {
            !vocabulary::heads_books(&column.words()) && vocabulary::term(&column.heading).is_none()
        };
        let others =
            described.labels.iter().filter(is_no_label).map(|column| self.cell(row, column.index));
        others.into_iter().find(|cell| !is_missing(cell)).unwrap_or_default()
    }

    fn mentions_cash(&self, row: usize) -> bool {
        let texts = self.columns.iter().filter(|column| {
            column.role == Role::Text && !vocabulary::heads_books(&column.words())
        });
        // A column of types may give that of the account.
        let mut own = texts.filter(|column| column.words() != "type");
        own.any(|column| {
            vocabulary::mentions_cash(&vocabulary::words(&self.cell(row, column.index)))
        })
    }

    /// The market value in each row, if the amounts are shares and the table has one.
    fn values_beside(&self, amounts: &Column) -> Vec<Option<f64>> {
        let is_value = |column: &&Column| {
            PositionUnit::named_by(&column.heading) == Some(PositionUnit::Value)
                && PositionUnit::named_by(&amounts.heading) == Some(PositionUnit::Shares)
                && !vocabulary::mentions_cost(&column.words())
        };
        let parsed =
            self.columns.iter().filter(is_value).find_map(|column| self.parse(column).ok());
        parsed.map_or(Vec::new(), |(values, _)| values)
    }

    /// A last row without its amount looks like a footer, but must not be skipped as one.
    fn check_no_holding_below(&self, names: &Column) -> Result<()> {
        let below = self.body.last().map_or(0, |&last| last as usize + 1);
        if below >= self.grid.len() || self.grid.width(below) < self.columns.len() {
            return Ok(());
        }
        let name = self.grid.cell(below, names.index);
        let is_code =
            !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || ".-".contains(c));
        if is_code
            && !vocabulary::is_summary(&name)
            && !vocabulary::mentions_cash(&vocabulary::words(&name))
        {
            return lacks_name_or_amount(self.grid.line(below));
        }
        Ok(())
    }

    /// What became of each column, in these rows and for holdings with these terms.
    fn uses(
        &self,
        taken: &[&Column],
        described: &TermColumns<'_>,
        rows: &[usize],
        terms: &[Terms],
    ) -> ColumnUses {
        let mut uses = ColumnUses::default();
        for column in &self.columns {
            let is_among = |all: &[&Column]| all.iter().any(|other| other.index == column.index);
            let is_checked = || {
                terms
                    .iter()
                    .flat_map(|terms| &terms.marks)
                    .any(|mark| mark.place.column == column.name)
            };
            let is_date = self.source.date_column.as_ref() == Some(&column.name);
            let list = if is_among(taken) || is_date || described.is_used(column, rows) {
                &mut uses.used
            } else if is_checked() {
                &mut uses.checked
            } else if is_among(&described.labels) {
                &mut uses.labels
            } else {
                &mut uses.unused
            };
            list.push(column.name.clone());
        }
        uses
    }

    /// Reads this table as the terms and labels of instruments, each under its name.
    ///
    /// # Errors
    /// If no column holds names, or a name has two rows that differ.
    #[doc(hidden)]
    pub fn instruments(&self, asked: &Asked<'_>) -> Result<(Vec<(String, Terms)>, ColumnUses)> {
        let is_named = |column: &&Column| {
            vocabulary::heads_holdings(&column.words())
                && vocabulary::term(&column.heading).is_none()
        };
        let names = self
            .name_column_beside(&[])
            .filter(is_named)
            .or(self.columns.iter().find(is_named))
            .or(self.columns.first());
        let Some(names) = names.filter(|names| vocabulary::term(&names.heading).is_none()) else {
            return fault("no column holds the names of the instruments; head one as name".into());
        };
        let (described, mut seen) =
            (TermColumns::of(self, &[names], asked.groups, asked.date_order), HashMap::new());
        let (mut all, mut rows) = (Vec::new(), Vec::new());
        for (row, name) in self.cells(names.index).enumerate().filter(|(_, name)| !name.is_empty())
        {
            let cells =
                |row: usize| self.columns.iter().map(move |column| self.cell(row, column.index));
            match *seen.entry(name_key(&name)).or_insert(row) {
                first if first == row => all.push((name.into_owned(), described.of_row(row))),
                first if cells(first).eq(cells(row)) => {}
                first => {
                    let (first, second) = (self.line(first), self.line(row));
                    return fault(format!(
                        "{} stands on lines {first} and {second}; keep one",
                        quoted(&name)
                    ));
                }
            }
            rows.push(row);
        }
        Ok((all, self.uses(&[names], &described, &rows, &[])))
    }
}

impl Positions {
    /// Fills the books from the rows of a long table.
    fn add_up_lots(&mut self, holdings: &mut [Holding]) {
        holdings.sort_by_key(|holding| (holding.date, holding.name));
        let mut with_lots = Vec::new();
        for lots in holdings.chunk_by_mut(|a, b| (a.date, a.name) == (b.date, b.name)) {
            let amount = lots.iter().map(|lot| lot.amount).sum();
            self.books.entry(lots[0].date).or_default().push((lots[0].name, amount));
            if lots.len() > 1 {
                lots.iter_mut().for_each(|lot| lot.is_one_of_several = true);
                with_lots.push(lots[0].name);
            }
        }
        holdings.sort_by_key(|holding| holding.row);
        with_lots.sort_unstable();
        with_lots.dedup();
        if let Some(&first) = with_lots.first() {
            let (names, first) = (counted(with_lots.len(), "name"), quoted(&self.names[first]));
            let remark = format!("the lots of {names}, first {first}, are added up");
            self.notes.push(Note::settled("rows", remark));
        }
    }
}

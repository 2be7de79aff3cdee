//! A table of positions: what was held at the close of each date.

mod doubts;

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::str::FromStr;

use doubts::LongTable;

use crate::note::counted;
use crate::number::{currency_in, is_currency};
use crate::output::{listed, quoted};
use crate::weights::{PercentHeading, Written};
use crate::{Column, Date, Error, Note, Place, Result, Role, Table, name_key, vocabulary};

/// What the numbers of a positions table count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PositionUnit {
    /// Shares or contracts, whose value moves with the price.
    Shares,
    /// Money.
    Value,
    /// Shares of the whole book.
    Weight,
}

impl fmt::Display for PositionUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Shares => "shares",
            Self::Value => "value",
            Self::Weight => "weight",
        })
    }
}

impl FromStr for PositionUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::named_by(text).ok_or_else(|| Error::InvalidOption {
            flag: "--position-unit",
            value: text.into(),
            expected: "shares, value or weight",
        })
    }
}

impl PositionUnit {
    /// The unit that a heading names.
    pub(crate) fn named_by(heading: &str) -> Option<Self> {
        let words = vocabulary::words(heading);
        let units = [
            (vocabulary::heads_quantities(&words), Self::Shares),
            (vocabulary::heads_values(&words), Self::Value),
            (vocabulary::heads_weights(&words), Self::Weight),
        ];
        units.into_iter().find_map(|(is_named, unit)| is_named.then_some(unit))
    }
}

/// The books of a positions table.
#[derive(Clone, Debug)]
pub struct Positions {
    /// What the amounts count, if the table or the user says so.
    pub unit: Option<PositionUnit>,
    /// Each name once, as it is first spelled.
    pub names: Vec<String>,
    /// The whole book of each date: the position in `names` and the finite amount of each holding. An
    /// undated table has one book.
    pub books: BTreeMap<Option<Date>, Vec<(usize, f64)>>,
    /// How the amounts stood in the table, if they are weights.
    pub written: Written,
    /// The table's own prices, to check the amounts by if they are shares.
    pub marks: Vec<Mark>,
    /// What was skipped, assumed or is doubtful.
    pub notes: Vec<Note>,
}

/// What a positions table says that one share is worth, by a price or a market value.
#[derive(Clone, Debug)]
pub struct Mark {
    /// The holding, as it is spelled there.
    pub name: String,
    /// That of its book.
    pub date: Option<Date>,
    /// Positive and finite.
    pub worth: f64,
    /// The cell that says so.
    pub place: Place,
}

/// A row of a long table.
struct Holding {
    row: usize,
    date: Option<Date>,
    /// Its position among the names.
    name: usize,
    amount: f64,
    /// Whether its book has further lots of that name.
    is_one_of_several: bool,
}

fn fault<T>(problem: String) -> Result<T> {
    Err(Error::Positions { problem })
}

fn lacks_name_or_amount(line: usize) -> Result<()> {
    fault(format!("line {line} needs a name and an amount; 0 holds nothing"))
}

impl Table {
    /// Reads this table as positions: long, with a column of names and one of amounts, or wide, with
    /// a column for each name. `unit` chooses among several columns, or says what unnamed ones count.
    ///
    /// # Errors
    /// If the columns are unclear, or a row lacks its name, date or amount.
    #[doc(hidden)]
    pub fn positions_held(&self, unit: Option<PositionUnit>) -> Result<Positions> {
        let mut found = Positions {
            unit: None,
            names: Vec::new(),
            books: BTreeMap::new(),
            written: Written::Plain,
            marks: Vec::new(),
            notes: Vec::new(),
        };
        let named_unit = match self.amount_column(unit, &mut found.notes)? {
            Some(amounts) => {
                self.read_long(amounts, &mut found)?;
                PositionUnit::named_by(&amounts.heading).or_else(|| self.unit_by_currency(amounts))
            }
            None => self.read_wide(&mut found)?,
        };
        found.unit = match (unit, named_unit) {
            (Some(given), Some(named)) if given != named => {
                return fault(format!(
                    "they are headed as {named}; leave out --position-unit {given}"
                ));
            }
            _ => unit
                .or(named_unit)
                .or((found.written != Written::Plain).then_some(PositionUnit::Weight)),
        };
        if found.books.is_empty() { Err(Error::Empty) } else { Ok(found) }
    }

    /// Amounts are money if their heading or their cells name a currency.
    fn unit_by_currency(&self, amounts: &Column) -> Option<PositionUnit> {
        let mut words = amounts.heading.split([' ', '(', ')', '[', ']', '_']);
        let has_signs = || self.cells(amounts.index).any(|cell| currency_in(&cell).is_some());
        (words.any(is_currency) || has_signs()).then_some(PositionUnit::Value)
    }

    fn look_for_percent_signs(&self, amounts: &Column, found: &mut Positions) {
        if self.cells(amounts.index).any(|cell| cell.contains('%')) {
            found.written = Written::WithSigns;
        }
    }

    /// Turns weights into fractions if their heading says that they are percent.
    fn settle_percent(&self, amounts: &Column, found: &mut Positions) {
        let is_weight = PositionUnit::named_by(&amounts.heading) == Some(PositionUnit::Weight);
        let Some((_, latest)) = found.books.iter().rfind(|(_, book)| !book.is_empty()) else {
            return;
        };
        if found.written == Written::WithSigns {
            return found.notes.extend(self.doubt_of_plain_weight(amounts));
        } else if !is_weight {
            return;
        }
        let heading = PercentHeading {
            text: &amounts.parts.join(" "),
            are_stored_numbers: self.is_stored_number(0, amounts),
        };
        let weights = latest.iter().map(|&(_, weight)| weight);
        let doubt = heading.doubt(weights, &self.decisions);
        if doubt.as_ref().is_some_and(Note::is_settled) {
            found.books.values_mut().flatten().for_each(|(_, weight)| *weight /= 100.0);
            found.written = Written::UnderPercentHeading;
        }
        found.notes.extend(doubt);
    }

    /// A doubt if a weight above one lacks the percent sign that others have.
    fn doubt_of_plain_weight(&self, amounts: &Column) -> Option<Note> {
        let (numbers, _) = self.parse(amounts).ok()?;
        let is_plain = |row: usize| !self.cell(row, amounts.index).contains('%');
        let row = (0..numbers.len())
            .find(|&row| numbers[row].is_some_and(|weight| weight.abs() > 1.0) && is_plain(row))?;
        let place = self.place(row, amounts);
        let remark = format!("{place} lacks the % sign that other weights have; add it");
        Some(Note::open("percent", remark))
    }

    /// The column of amounts, if the table is long.
    fn amount_column(
        &self,
        unit: Option<PositionUnit>,
        notes: &mut Vec<Note>,
    ) -> Result<Option<&Column>> {
        let numbers = self.columns.iter().filter(|c| !matches!(c.role, Role::Dates | Role::Empty));
        let unit_of = |column: &Column| PositionUnit::named_by(&column.heading);
        let mut headed: Vec<_> = numbers.clone().filter(|c| unit_of(c).is_some()).collect();
        if self.name_column_beside(&headed).is_none() {
            return Ok(None);
        }
        if headed.iter().any(|column| unit.is_some() && unit_of(column) == unit) {
            headed.retain(|column| unit_of(column) == unit);
        } else if headed.is_empty() {
            headed = numbers.filter(|column| column.role == Role::Numbers).collect();
        }
        headed.sort_by_key(|column| unit_of(column).map(|unit| unit as u8));
        let names: Vec<_> = headed.iter().map(|column| column.name()).collect();
        match headed[..] {
            [] => fault("no column holds amounts; head one as shares, value or weight".into()),
            [only] => Ok(Some(only)),
            [first, second, ..] if unit_of(first) != unit_of(second) => {
                let (first_name, all) = (quoted(first.name()), listed(&names));
                let message =
                    format!("the amounts are {first_name}; --position-unit picks another of {all}");
                notes.push(Note::info("position_unit", message));
                Ok(Some(first))
            }
            _ => fault(format!(
                "{} could each hold the amounts; head only one as shares, value or weight",
                listed(&names)
            )),
        }
    }

    /// The column of names: of those headed like one, or else of those with text, the one that
    /// tells most rows apart. A ticker is preferred to a description.
    fn name_column_beside(&self, amounts: &[&Column]) -> Option<&Column> {
        let is_candidate = |column: &&Column| {
            let holds_codes = vocabulary::heads_codes(&column.words())
                || !amounts.is_empty() && vocabulary::heads_holdings(&column.words());
            (column.role == Role::Text || holds_codes && column.role != Role::Dates)
                && !self.holds_sides(column)
                && amounts.iter().all(|other| other.index != column.index)
        };
        let rank = |column: &&Column| {
            let words = column.words();
            let is_label = vocabulary::heads_books(&words) || vocabulary::heads_currencies(&words);
            (!is_label, vocabulary::heads_names(&words), vocabulary::heads_holdings(&words))
        };
        self.columns.iter().rev().filter(is_candidate).max_by_key(rank)
    }

    fn holds_sides(&self, column: &Column) -> bool {
        (vocabulary::heads_sides(&column.words()) || vocabulary::heads_trades(&column.words()))
            && self.cells(column.index).all(|cell| vocabulary::is_side(&vocabulary::words(&cell)))
    }

    /// The date of a row that holds something; `None` if the table is undated.
    fn date_of_book(&self, row: usize) -> Result<Option<Date>> {
        match self.dates().map(|dates| dates[row]) {
            Some(None) => fault(format!("line {} has no date; add it", self.line(row))),
            date => Ok(date.flatten()),
        }
    }

    fn read_long(&self, amounts: &Column, found: &mut Positions) -> Result<()> {
        let Some(names) = self.name_column_beside(&[amounts]) else { return Err(Error::Empty) };
        let sides = self.columns.iter().find(|column| self.holds_sides(column));
        let (numbers, note) = self.parse(amounts)?;
        found.notes.extend(note.filter(Note::is_warning));
        self.look_for_percent_signs(amounts, found);
        let (mut by_spelling, mut by_key) = (HashMap::new(), HashMap::new());
        let mut holdings = Vec::new();
        for (row, (name, amount)) in self.cells(names.index).zip(numbers).enumerate() {
            let amount = match amount {
                None if name.is_empty() => continue,
                Some(amount) if !name.is_empty() => amount,
                _ => return lacks_name_or_amount(self.line(row)),
            };
            let number = *by_spelling.entry(name).or_insert_with_key(|name| {
                // A ticker is written in capitals, and so `SUM` is no total.
                if vocabulary::is_total(name) && (name.len() > 4 || name.to_uppercase() != *name) {
                    let message = format!("skipped the rows of {}", quoted(name));
                    found.notes.push(Note::warning("positions_total", message));
                    return None;
                }
                Some(*by_key.entry(name_key(name)).or_insert_with(|| {
                    found.names.push(name.to_string());
                    found.names.len() - 1
                }))
            });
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
        let long = LongTable { table: self, names, amounts, sides, holdings: &holdings };
        let doubts = long.doubts(found);
        found.notes.extend(doubts);
        found.marks = long.marks();
        self.settle_percent(amounts, found);
        Ok(())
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
        if is_code && !vocabulary::is_summary(&name) {
            return lacks_name_or_amount(self.grid.line(below));
        }
        Ok(())
    }

    /// Returns the unit that the header names, if it does.
    fn read_wide(&self, found: &mut Positions) -> Result<Option<PositionUnit>> {
        if self.timelines.len() > 1 {
            return fault(
                "they have several columns of dates; give one, with a book in each row".into(),
            );
        }
        let mut unit = None;
        let is_holding = |column: &&Column| match column.role {
            Role::Dates => false,
            Role::Index => !vocabulary::is_counter(&column.words()),
            _ => !vocabulary::is_total(&column.name),
        };
        for column in self.columns.iter().filter(is_holding) {
            // Under two header rows, one may give the unit.
            let is_unit = |part: &&String| PositionUnit::named_by(part).is_some();
            let (units, rest): (Vec<_>, Vec<_>) = column.parts.iter().partition(is_unit);
            let name = match (units.first(), &rest[..]) {
                (Some(named), [name]) => {
                    unit = PositionUnit::named_by(named);
                    (*name).clone()
                }
                _ => column.name.clone(),
            };
            let (numbers, note) = self.parse(column)?;
            found.notes.extend(note.filter(Note::is_warning));
            self.look_for_percent_signs(column, found);
            for (row, amount) in numbers.into_iter().enumerate() {
                let Some(amount) = amount else { continue };
                let book = found.books.entry(self.date_of_book(row)?).or_default();
                book.push((found.names.len(), amount));
            }
            found.names.push(name);
        }
        // A dated row without any amount is a book that holds nothing.
        for &date in self.dates().unwrap_or_default().iter().filter(|date| date.is_some()) {
            found.books.entry(date).or_default();
        }
        found.check_dates_occur_once().map(|()| unit)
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

    /// Checks the books of a wide table.
    fn check_dates_occur_once(&mut self) -> Result<()> {
        for (date, book) in &mut self.books {
            book.sort_by_key(|&(name, _)| name);
            if book.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                return fault(match date {
                    Some(date) => format!("{date} has several rows; give each book in one"),
                    None => "there are several rows; give one book, or date each".into(),
                });
            }
        }
        Ok(())
    }
}

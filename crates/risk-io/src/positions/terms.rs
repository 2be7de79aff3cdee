//! What a row says of its holding beside the amount: its sort, its terms, its labels and its own prices.

use crate::cell::is_missing;
use crate::number;
use crate::{Column, Date, DateOrder, Decimal, Error, Place, Role, Table, vocabulary};

/// A column that describes an instrument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is the column of that name")]
pub enum Term {
    Currency,
    Multiplier,
    Proxy,
    Underlying,
    Right,
    Strike,
    /// Also a bond's maturity.
    Expiry,
    Style,
    Vol,
    Rate,
    Dividend,
    Coupon,
    Frequency,
    Curve,
    Spread,
}

impl Term {
    /// Whether it can describe a plain holding. Beside one, `vol` or `dividend` mean something else.
    pub(super) const fn suits_any_holding(self) -> bool {
        matches!(self, Self::Currency | Self::Multiplier | Self::Proxy)
    }

    /// Whether a holding that has it is a contract.
    pub(super) const fn makes_a_contract(self) -> bool {
        matches!(self, Self::Strike | Self::Expiry | Self::Underlying | Self::Curve)
    }
}

/// What sort of instrument a holding is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is the type of that name")]
pub enum Sort {
    Stock,
    Cash,
    Future,
    Forward,
    Option,
    Bond,
    Pnl,
}

/// The cell of a term.
#[derive(Clone, Debug)]
pub struct Given {
    /// As it is written.
    pub text: String,
    /// Its number, in which a percent is 0.01 and a basis point 0.0001, or why it has none.
    pub number: Result<f64, String>,
    /// Whether the cell or its heading says that it is percent or basis points.
    pub has_unit: bool,
    /// For an expiry: its date, or why it has none.
    pub date: Result<Date, String>,
    /// Where it stands.
    pub place: Place,
    /// What messages call its table.
    pub file: &'static str,
}

/// What a positions table says that one unit is worth.
#[derive(Clone, Debug)]
pub struct Mark {
    /// That of its book.
    pub date: Option<Date>,
    /// Positive and finite.
    pub worth: f64,
    /// Whether it is a market value over the amount, and not a price.
    pub is_value: bool,
    /// Whether it is a negative value beside a positive amount.
    pub is_opposite: bool,
    /// The cell that says so.
    pub place: Place,
}

/// All that is said of one holding beside its amounts.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    /// A line that holds it; 0 in a table with a column for each name.
    pub line: usize,
    /// What a column of types calls it, if it is a sort that is known.
    pub sort: Option<Sort>,
    /// The cells of its terms that are filled.
    pub given: Vec<(Term, Given)>,
    /// Each column of text, with its cell.
    pub labels: Vec<(String, String)>,
    /// Its own prices in the latest book, to check ours by.
    pub marks: Vec<Mark>,
    /// Whether its row reads as one of cash, which it is unless there are prices for it.
    pub looks_like_cash: bool,
    /// Whether its row gives a value, but no number of shares as the others do.
    pub lacks_amount: bool,
    /// Why it may not be a plain holding of its prices: the place, the finding and the cure.
    pub suspicion: Option<String>,
}

impl Terms {
    /// The cell of a term, if it is filled.
    pub fn get(&self, term: Term) -> Option<&Given> {
        self.given.iter().find(|(own, _)| *own == term).map(|(_, given)| given)
    }

    /// Takes over what `other` says, where it says anything.
    pub fn overrule(&mut self, other: &Self) {
        self.sort = other.sort.or(self.sort);
        self.given.splice(..0, other.given.iter().cloned());
        self.labels.splice(..0, other.labels.iter().cloned());
        self.suspicion =
            other.suspicion.clone().or(self.suspicion.take().filter(|_| other.sort.is_none()));
    }
}

/// A column of one term, and how its cells are read.
struct TermColumn<'a> {
    term: Term,
    column: &'a Column,
    decimal: Result<Decimal, String>,
    /// What a plain number is multiplied by, if the heading gives a unit.
    unit: Option<f64>,
    dates: Result<Vec<Option<Date>>, String>,
}

/// The columns of a table that describe its holdings.
pub(super) struct TermColumns<'a> {
    table: &'a Table,
    terms: Vec<TermColumn<'a>>,
    /// Those that may say what sort a holding is.
    types: Vec<&'a Column>,
    pub(super) labels: Vec<&'a Column>,
}

impl<'a> TermColumns<'a> {
    /// The columns beside those that are `taken`. Any that is named in `groups` is a label, even with numbers. `order`
    /// settles dates that do not show theirs.
    pub(super) fn of(
        table: &'a Table,
        taken: &[&Column],
        groups: &[String],
        order: Option<DateOrder>,
    ) -> Self {
        let is_free = |column: &&Column| {
            column.role != Role::Empty && taken.iter().all(|other| other.index != column.index)
        };
        let free = || table.columns.iter().filter(is_free);
        let mut ranked: Vec<_> = free()
            .filter_map(|column| Some((vocabulary::term(&column.heading)?, column)))
            .collect();
        ranked.sort_by_key(|&((_, rank), _)| rank);
        let read = |((term, _), column): ((Term, u8), &'a Column)| {
            let dates = |order| table.read_timeline(column, true, order, &mut Vec::new());
            let dates = match (term == Term::Expiry).then(|| dates(None)) {
                Some(Err(Error::AmbiguousDate { .. })) => dates(order).map(|line| line.dates),
                found => found.map_or(Ok(Vec::new()), |found| found.map(|line| line.dates)),
            };
            let (words, decimal) =
                (column.words(), table.decimal_for(column).map(|(decimal, _)| decimal));
            // A spreadsheet stores a cell that shows 1% as 0.01, so there a heading in percent says nothing.
            let is_percent = column.heading.contains('%') || vocabulary::says_percent(&words);
            let is_stored = (0..table.rows()).any(|row| table.is_stored_number(row, column));
            let unit = match (vocabulary::says_basis_points(&words), is_percent && !is_stored) {
                (true, _) => Some(1e-4),
                (_, is_percent) => is_percent.then_some(0.01),
            };
            let (decimal, dates) =
                (decimal.map_err(|why| why.to_string()), dates.map_err(|why| why.to_string()));
            TermColumn { term, column, decimal, unit, dates }
        };
        let is_group =
            |column: &Column| groups.iter().any(|group| group.eq_ignore_ascii_case(&column.name));
        Self {
            table,
            terms: ranked.into_iter().map(read).collect(),
            types: free()
                .filter(|c| {
                    c.role == Role::Text
                        && vocabulary::heads_types(&vocabulary::camel_words(&c.heading))
                })
                .collect(),
            labels: free().filter(|column| column.role == Role::Text || is_group(column)).collect(),
        }
    }

    pub(super) fn has(&self, term: Term) -> bool {
        self.terms.iter().any(|own| own.term == term)
    }

    fn is_filled(&self, row: usize, column: &Column) -> bool {
        !is_missing(&self.table.cell(row, column.index))
    }

    fn is_contract(&self, row: usize) -> bool {
        self.terms.iter().any(|own| own.term.makes_a_contract() && self.is_filled(row, own.column))
    }

    /// The columns of the terms that count in a row, and those of its sort.
    pub(super) fn counting_in(&self, row: usize) -> impl Iterator<Item = &'a Column> {
        let is_contract = self.is_contract(row);
        let terms =
            self.terms.iter().filter(move |own| is_contract || own.term.suits_any_holding());
        terms.map(|own| own.column).chain(self.types.iter().copied().filter(move |_| is_contract))
    }

    /// Whether a column gives the sort or a term of any of these rows.
    pub(super) fn is_used(&self, column: &Column, rows: &[usize]) -> bool {
        let is_it = |other: &Column| other.index == column.index;
        rows.iter().any(|&row| self.counting_in(row).any(is_it))
            || self
                .types
                .iter()
                .any(|own| is_it(own) && rows.iter().any(|&row| self.sort_by(row, own).is_some()))
    }

    fn sort_by(&self, row: usize, column: &Column) -> Option<Sort> {
        vocabulary::sort(&vocabulary::words(&self.table.cell(row, column.index)))
    }

    pub(super) fn of_row(&self, row: usize) -> Terms {
        let filled = self.terms.iter().filter(|own| self.is_filled(row, own.column));
        let mut given: Vec<_> = filled.map(|own| (own.term, self.given(row, own))).collect();
        // A type such as `put` gives the right too.
        for column in &self.types {
            let text = self.table.cell(row, column.index);
            if let Some(right) =
                vocabulary::words(&text).split(' ').find(|word| matches!(*word, "call" | "put"))
            {
                let (place, none) = (self.table.place(row, column), String::new());
                given.push((
                    Term::Right,
                    Given {
                        text: right.into(),
                        number: Err(none.clone()),
                        has_unit: false,
                        date: Err(none),
                        place,
                        file: "positions",
                    },
                ));
            }
        }
        // At some brokers `cash` is the type of the account, so any other sort comes first.
        let sorts = self.types.iter().filter_map(|column| self.sort_by(row, column));
        let labels = self.labels.iter().filter(|column| self.is_filled(row, column));
        Terms {
            line: self.table.line(row),
            sort: sorts.min_by_key(|&sort| (sort == Sort::Cash, sort == Sort::Stock)),
            given,
            labels: labels
                .map(|column| (column.name.clone(), self.table.cell(row, column.index).into()))
                .collect(),
            suspicion: self.suspicion(row),
            ..Terms::default()
        }
    }

    fn given(&self, row: usize, own: &TermColumn<'_>) -> Given {
        let (text, place) = (
            self.table.cell(row, own.column.index).into_owned(),
            self.table.place(row, own.column),
        );
        let lower = text.to_lowercase();
        let in_points = lower.strip_suffix("bp").or(lower.strip_suffix("bps"));
        let unit = in_points.map(|_| 1e-4).or(text.contains('%').then_some(1.0)).or(own.unit);
        let decimal = if self.table.is_stored_number(row, own.column) {
            Ok(Decimal::Point)
        } else {
            own.decimal.clone()
        };
        let number = decimal.and_then(|decimal| {
            let number = number::parse(in_points.map_or(&*text, str::trim), decimal)
                .filter(|number| number.is_finite());
            number
                .map(|number| number * unit.unwrap_or(1.0))
                .ok_or_else(|| "it is no number".to_owned())
        });
        let date = own.dates.as_ref().map_err(Clone::clone).and_then(|dates| {
            dates
                .get(row)
                .copied()
                .flatten()
                .ok_or_else(|| "it is no date; write it like 2027-03-19".to_owned())
        });
        Given { text, number, has_unit: unit.is_some(), date, place, file: "positions" }
    }

    fn suspicion(&self, row: usize) -> Option<String> {
        let finding = |column: &Column| {
            let (cell, heading) =
                (self.table.cell(row, column.index), vocabulary::camel_words(&column.heading));
            let words = vocabulary::words(&cell);
            let is_suspect = match column.role {
                _ if is_missing(&cell) => false,
                _ if vocabulary::heads_terms(&heading) => {
                    !matches!(number::parse_roughly(&cell), Some(0.0 | 1.0))
                }
                Role::Text => {
                    vocabulary::heads_types(&heading) && vocabulary::is_derivative(&words)
                        || vocabulary::describes_option(&words)
                }
                _ => false,
            };
            is_suspect.then(|| {
                format!("{} has {}", self.table.place(row, column), crate::output::quoted(&cell))
            })
        };
        self.table.columns.iter().find_map(finding)
    }
}

//! The cells of one holding's terms as numbers, dates and words. Each error names the holding and the cure.

use jiff::ToSpan;
use risk_engine::books::{Exercise, Right};
use risk_engine::{Date, day_number};
use risk_io::{Given, Term, Terms};

use super::currencies::Money;
use crate::{Error, Result};

/// A plain rate above this is not taken for a fraction, and no plain volatility above that.
const LARGEST_RATE: f64 = 0.2;
const LARGEST_VOLATILITY: f64 = 2.0;
/// From here on a plain volatility is percent.
const LEAST_PERCENT_VOLATILITY: f64 = 4.0;
/// The years that an expiry may lie beyond the first price.
const LONGEST_LIFE: i32 = 200;

/// A holding's name and terms.
#[derive(Clone, Copy)]
pub(super) struct Described<'a> {
    pub(super) name: &'a str,
    pub(super) terms: &'a Terms,
}

/// A term that is either a number or the name of a column.
pub(super) enum Quoted<'a> {
    Number(f64),
    Column(&'a Given),
}

impl<'a> Described<'a> {
    pub(super) fn fault(self, given: &Given, problem: &str) -> Error {
        Error::Data(format!(
            "{}, {}: {} has `{}`, but {problem}",
            given.file, given.place, self.name, given.text
        ))
    }

    /// A term that it cannot do without. `what` is its sort with its article, and `column` the name of the term.
    pub(super) fn needed(self, term: Term, what: &str, column: &str) -> Result<&'a Given> {
        self.terms.get(term).ok_or_else(|| {
            Error::Data(format!(
                "{} is {what}, but has no {column}; add a column `{column}` to the positions, or to a file of --instruments",
                self.name
            ))
        })
    }

    pub(super) fn number(self, given: &Given) -> Result<f64> {
        given.number.clone().map_err(|why| self.fault(given, &why))
    }

    pub(super) fn positive(self, given: &Given) -> Result<f64> {
        Some(self.number(given)?)
            .filter(|&number| number > 0.0)
            .ok_or_else(|| self.fault(given, "it must be above zero"))
    }

    pub(super) fn date(self, given: &Given) -> Result<Date> {
        given
            .date
            .clone()
            .map_err(|why| self.fault(given, &why.replace("--date-order", "--position-date-order")))
    }

    pub(super) fn money(self) -> Result<Option<Money>> {
        let parse = |given: &Given| {
            Money::parse(&given.text).ok_or_else(|| {
                self.fault(given, "that is no currency; write one such as USD, or GBp for pence")
            })
        };
        self.terms.get(Term::Currency).map(parse).transpose()
    }

    pub(super) fn right(self) -> Result<Right> {
        let given = self.needed(Term::Right, "an option", "right")?;
        match &*given.text.to_lowercase() {
            "call" | "c" => Ok(Right::Call),
            "put" | "p" => Ok(Right::Put),
            _ => Err(self.fault(given, "that is neither call nor put")),
        }
    }

    pub(super) fn exercise(self) -> Result<Exercise> {
        let Some(given) = self.terms.get(Term::Style) else { return Ok(Exercise::European) };
        match &*given.text.to_lowercase() {
            "european" | "e" => Ok(Exercise::European),
            "american" | "a" => Ok(Exercise::American),
            _ => Err(self.fault(given, "that is neither european nor american; give any other option as its P&L, with the type pnl")),
        }
    }

    /// A cell that starts like a number is meant as one, unless it reads on as a name such as `3M rate`.
    fn quoted(self, given: &'a Given) -> Result<Quoted<'a>> {
        match given.number.is_ok() || !given.text.contains(char::is_alphabetic) {
            true => self.number(given).map(Quoted::Number),
            false => Ok(Quoted::Column(given)),
        }
    }

    pub(super) fn volatility(self) -> Result<Quoted<'a>> {
        let given = self.needed(Term::Vol, "an option", "vol")?;
        match self.quoted(given)? {
            Quoted::Number(number) if number <= 0.0 => {
                Err(self.fault(given, "it must be above zero"))
            }
            Quoted::Number(number) if given.has_unit || number <= LARGEST_VOLATILITY => {
                Ok(Quoted::Number(number))
            }
            Quoted::Number(number) if number >= LEAST_PERCENT_VOLATILITY => {
                Ok(Quoted::Number(number / 100.0))
            }
            Quoted::Number(_) => {
                Err(self.fault(given, "that may be percent or a fraction; write it with a % sign"))
            }
            column => Ok(column),
        }
    }

    /// An interest rate, a dividend yield or a spread; zero if it is not given.
    pub(super) fn rate(self, term: Term) -> Result<Quoted<'a>> {
        let Some(given) = self.terms.get(term) else { return Ok(Quoted::Number(0.0)) };
        match self.quoted(given)? {
            Quoted::Number(number)
                if number.abs() > if given.has_unit { 2.0 } else { LARGEST_RATE } =>
            {
                Err(self.fault(
                    given,
                    "that is too large for a fraction; write it like 0.012, 1.2% or 120bp",
                ))
            }
            other => Ok(other),
        }
    }

    /// A bond's payments after `first`, for a face of 1.
    pub(super) fn payments(self, maturity: Date, first: Date) -> Result<Vec<(i32, f64)>> {
        let given = self.needed(Term::Coupon, "a bond", "coupon")?;
        let coupon = match self.number(given)? {
            number if !(0.0..=100.0).contains(&number) => {
                return Err(self.fault(given, "that is no coupon; write it like 4.5%"));
            }
            number if given.has_unit || number < 0.1 => number,
            number if number > LARGEST_RATE => number / 100.0,
            _ => {
                return Err(
                    self.fault(given, "that may be percent or a fraction; write it with a % sign")
                );
            }
        };
        if i32::from(maturity.year()) - i32::from(first.year()) > LONGEST_LIFE {
            let given = self.needed(Term::Expiry, "a bond", "maturity")?;
            return Err(self.fault(
                given,
                "that is too far off; give a perpetual bond a maturity in 100 years",
            ));
        }
        let mut payments = vec![(day_number(maturity), 1.0)];
        if coupon > 0.0 {
            let per_year = self.frequency()?;
            let dates = (0..).map_while(|before: i32| {
                maturity.checked_sub((before * 12 / per_year).months()).ok()
            });
            payments.extend(
                dates
                    .take_while(|&date| date >= first)
                    .map(|date| (day_number(date), coupon / f64::from(per_year))),
            );
        }
        Ok(payments)
    }

    fn frequency(self) -> Result<i32> {
        let given = self.needed(Term::Frequency, "a bond", "frequency")?;
        let by_name = [("annual", 1), ("semi", 2), ("quarter", 4), ("month", 12)].into_iter();
        let named = by_name
            .into_iter()
            .find(|(name, _)| given.text.to_lowercase().starts_with(name))
            .map(|(_, count)| count);
        let counted =
            [1, 2, 3, 4, 6, 12].into_iter().find(|&count| given.number == Ok(f64::from(count)));
        counted.or(named).ok_or_else(|| self.fault(given, "a year has 1, 2, 3, 4, 6 or 12 coupons"))
    }
}

//! Options that are struck anew at each close, so that a book of them can be followed for years.

use risk_book::{Close, FactorId, Holding, Instrument, Linear, Right, Scenarios, VanillaOption};

/// The days to expiry at every close.
const LIFE: i32 = 30;

/// An option on one unit of money's worth of a stock.
struct Restruck {
    right: Right,
    /// The strike over the price.
    moneyness: f64,
    /// The stock and its implied volatility.
    factors: [FactorId; 2],
}

impl Restruck {
    /// The option of a close, and how many of it there are.
    fn at(&self, at: Close<'_>) -> (VanillaOption, f64) {
        let ([stock, volatility], price) = (self.factors, at.level(self.factors[0]));
        (
            VanillaOption::new(
                self.right,
                stock,
                self.moneyness * price,
                at.day() + LIFE,
                volatility,
            ),
            price.recip(),
        )
    }
}

impl Instrument for Restruck {
    fn factors(&self) -> &[FactorId] {
        &self.factors
    }

    fn exposure(&self, at: Close<'_>) -> f64 {
        let (option, count) = self.at(at);
        count * option.exposure(at)
    }

    fn add_pnl(&self, at: Close<'_>, amount: f64, scenarios: &Scenarios<'_>, pnl: &mut [f64]) {
        let (option, count) = self.at(at);
        option.add_pnl(at, amount * count, scenarios, pnl);
    }

    fn greatest_loss(&self, at: Close<'_>, amount: f64) -> f64 {
        let (option, count) = self.at(at);
        option.greatest_loss(at, amount * count)
    }
}

pub(super) type Holdings = Vec<Holding<Box<dyn Instrument>>>;

pub(super) fn held(
    instrument: impl Instrument + 'static,
    amount: f64,
) -> Holding<Box<dyn Instrument>> {
    Holding::new(Box::new(instrument), vec![amount])
}

/// Makes a book from the factors of a stock and of its implied volatility.
type OptionBook = fn([FactorId; 2]) -> Holdings;

/// The books of options on a stock and its implied volatility, each with its name.
pub(super) const OPTION_BOOKS: [(&str, OptionBook); 4] = [
    ("Short straddle", |factors| straddle(factors, -1.0)),
    ("Short put, 5% out of the money", |factors| vec![put(factors, -1.0)]),
    ("Stock and that put", |factors| vec![held(Linear::value(factors[0]), 1.0), put(factors, 1.0)]),
    ("Long straddle", |factors| straddle(factors, 1.0)),
];

fn put(factors: [FactorId; 2], amount: f64) -> Holding<Box<dyn Instrument>> {
    held(Restruck { right: Right::Put, moneyness: 0.95, factors }, amount)
}

fn straddle(factors: [FactorId; 2], amount: f64) -> Holdings {
    [Right::Call, Right::Put]
        .map(|right| held(Restruck { right, moneyness: 1.0, factors }, amount))
        .into()
}

//! Any built-in instrument, in any currency.

use super::input::factors_of;
use super::{Bond, Forward, Greeks, Instrument, Linear, VanillaOption};
use crate::market::{Close, FactorId};
use crate::scenarios::Scenarios;

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
enum Contract {
    Cash(Cash),
    Linear(Linear),
    Forward(Box<Forward>),
    Option(Box<VanillaOption>),
    Bond(Box<Bond>),
}

/// One unit of the book's own currency.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
struct Cash;

impl Instrument for Cash {
    fn factors(&self) -> &[FactorId] {
        &[]
    }

    fn exposure(&self, _: Close<'_>) -> f64 {
        0.0
    }

    fn value(&self, _: Close<'_>) -> f64 {
        1.0
    }

    fn add_pnl(&self, _: Close<'_>, _: f64, _: &Scenarios<'_>, _: &mut [f64]) {}

    fn greatest_loss(&self, _: Close<'_>, _: f64) -> f64 {
        0.0
    }

    fn greeks(&self, _: Close<'_>) -> Greeks {
        Greeks::default()
    }
}

/// How the money of a foreign security becomes that of the book.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
struct Conversion {
    /// Holds one unit of the security's money: its level, or 1 if amounts are converted already.
    money: Linear,
    /// Those of the contract, and that of the currency.
    factors: Vec<FactorId>,
}

/// Cash, or a [`Linear`], [`Forward`], [`VanillaOption`] or [`Bond`], which all convert into it.
///
/// ```
/// use risk_book::*;
///
/// // A share in dollars falls by a tenth, and so does the dollar.
/// let (share, dollar) = (Factor::of_prices(vec![100.0, 90.0]), Factor::of_prices(vec![1.0, 0.9]));
/// let held = Security::from(Linear::share(FactorId(0))).in_currency(FactorId(1));
/// let book = Book::new(Market::new(vec![share, dollar])?, vec![Holding::new(held, vec![1.0])])?;
/// assert!((book.outcomes(0..1, 1)[0] + 19.0).abs() < 1e-12);
/// # Ok::<(), risk_book::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Security {
    contract: Contract,
    conversion: Option<Conversion>,
}

macro_rules! contracts {
    ($($variant:ident($type:ty)),+) => {$(
        impl From<$type> for Security {
            fn from(instrument: $type) -> Self {
                Self { contract: Contract::$variant(instrument.into()), conversion: None }
            }
        }
    )+};
}

contracts!(Linear(Linear), Forward(Forward), Option(VanillaOption), Bond(Bond));

impl Security {
    /// One unit of the book's currency. A unit of another is a [share](Linear::share) of its exchange rate.
    pub const fn cash() -> Self {
        Self { contract: Contract::Cash(Cash), conversion: None }
    }

    /// Says that it is priced in the currency whose worth, in that of the book, is the level of this
    /// factor. Its value and its gain are both converted at the scenario's rate.
    #[must_use]
    pub fn in_currency(self, rate: FactorId) -> Self {
        self.converted(Linear::share(rate))
    }

    /// The same for a [`Linear::value`] whose amounts are in the book's currency already.
    #[must_use]
    pub fn exposed_to_currency(self, rate: FactorId) -> Self {
        self.converted(Linear::value(rate))
    }

    fn converted(self, money: Linear) -> Self {
        let factors =
            self.local().factors().iter().chain(money.factors()).map(|&factor| factor.into());
        Self { conversion: Some(Conversion { money, factors: factors_of(factors) }), ..self }
    }

    /// The same in its own currency.
    pub fn local(&self) -> &dyn Instrument {
        match &self.contract {
            Contract::Cash(cash) => cash,
            Contract::Linear(linear) => linear,
            Contract::Forward(forward) => &**forward,
            Contract::Option(option) => &**option,
            Contract::Bond(bond) => &**bond,
        }
    }

    /// What one unit of its money is worth in the book's at a close.
    pub fn exchange_rate(&self, at: Close<'_>) -> f64 {
        self.conversion.as_ref().map_or(1.0, |conversion| conversion.money.exposure(at))
    }
}

impl Instrument for Security {
    fn factors(&self) -> &[FactorId] {
        self.conversion.as_ref().map_or(self.local().factors(), |conversion| &conversion.factors)
    }

    fn exposure(&self, at: Close<'_>) -> f64 {
        self.exchange_rate(at) * self.local().exposure(at)
    }

    fn value(&self, at: Close<'_>) -> f64 {
        self.exchange_rate(at) * self.local().value(at)
    }

    fn add_pnl(&self, at: Close<'_>, amount: f64, scenarios: &Scenarios<'_>, pnl: &mut [f64]) {
        let Some(Conversion { money, .. }) = &self.conversion else {
            return self.local().add_pnl(at, amount, scenarios, pnl);
        };
        let amount = amount * money.exposure(at);
        let (value, mut gains) = (amount * self.local().value(at), vec![0.0; pnl.len()]);
        self.local().add_pnl(at, amount, scenarios, &mut gains);
        for ((pnl, gain), change) in
            pnl.iter_mut().zip(gains).zip(scenarios.moves(money.factors()[0]))
        {
            *pnl += gain + (value + gain) * change;
        }
    }

    fn is_linear(&self) -> bool {
        self.conversion.is_none() && self.local().is_linear()
    }

    fn greatest_loss(&self, at: Close<'_>, amount: f64) -> f64 {
        let most = self.local().greatest_loss(at, amount);
        // A loss beyond its value is a debt, which grows with the currency.
        let may_owe =
            self.conversion.is_some() && most > amount * self.local().value(at) + f64::MIN_POSITIVE;
        if may_owe { f64::INFINITY } else { self.exchange_rate(at) * most }
    }

    fn greeks(&self, at: Close<'_>) -> Greeks {
        self.local().greeks(at).times(self.exchange_rate(at))
    }
}

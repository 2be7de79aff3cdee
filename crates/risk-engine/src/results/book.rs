//! What results add for a portfolio.

use risk_measures::Exposure;

use super::ByMeasure;
use crate::Date;

words! {
    /// What a factor of a book's market is.
    FactorKind {
        /// The price of an asset.
        #[default]
        Price = "price",
        /// The worth of a currency in that of the book.
        Currency = "currency",
        /// An implied volatility.
        Volatility = "volatility",
        /// An interest rate, a dividend yield or a spread.
        Rate = "rate",
        /// The P&L of something that was priced elsewhere.
        Pnl = "pnl",
    }
}

records! {
    /// The size of a portfolio, in the units of the results.
    #[derive(Copy)]
    pub struct BookExposure {
        /// What is held long, plus what is sold short.
        pub gross: f64,
        /// What is held long, less what is sold short.
        pub net: f64,
    }

    /// The part of a book's capital that falls to the holdings with one label.
    pub struct GroupContribution {
        /// The label, such as `sector`.
        pub by: String,
        /// What it says of these holdings; `(none)` if it says nothing.
        pub name: String,
        /// Their part of the VaR.
        pub var: Option<f64>,
        /// Their part of the ES; missing if that is infinite.
        pub es: Option<f64>,
        /// Their capital as a book of their own.
        pub standalone: ByMeasure<f64>,
        /// For a line of business: its expected total.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub mean: Option<f64>,
    }

    /// The part of a book's capital that comes from one factor of its market.
    pub struct FactorContribution {
        /// The name of its column, or of its currency.
        pub name: String,
        /// What it is.
        pub kind: FactorKind,
        /// Its part of the VaR.
        pub var: Option<f64>,
        /// Its part of the ES.
        pub es: f64,
        /// For a price or a currency: the value of it that would gain as much as the book does from it.
        pub delta: Option<f64>,
        /// For a volatility: the gain if it rises by one point.
        pub vega: Option<f64>,
        /// For a rate: the gain if it falls by one basis point.
        pub dv01: Option<f64>,
    }

    /// The size of a book at the close before each forecast. The lists are equally long, but `dates`
    /// is empty if there are none.
    pub struct ExposureHistory {
        /// The day that each forecast is for.
        #[schemars(with = "Vec<String>")]
        pub dates: Vec<Date>,
        /// What is held long, plus what is sold short.
        pub gross: Vec<f64>,
        /// What is held long, less what is sold short.
        pub net: Vec<f64>,
    }
}

impl BookExposure {
    /// That of a position, in results whose amounts are `unit` times its own.
    pub(crate) fn of(exposure: Exposure, unit: f64) -> Self {
        Self { gross: unit * exposure.gross(), net: unit * (exposure.long() - exposure.short()) }
    }
}

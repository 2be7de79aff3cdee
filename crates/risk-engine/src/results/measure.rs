//! The measures by which results are keyed.

use risk_measures::{Risk, Target};

use super::{ByMeasure, EstimateResult, NextForecast};

/// A measure as results know it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MeasureKey<'a> {
    /// Value-at-Risk.
    Var,
    /// Expected Shortfall.
    Es,
    /// Expectile VaR.
    Expectile,
    /// One of the user's, by its name.
    Own(&'a str),
}

impl<'a> MeasureKey<'a> {
    pub(crate) fn of(target: Target) -> Self {
        match target.risk {
            Risk::Var => Self::Var,
            Risk::Es => Self::Es,
            Risk::Expectile => Self::Expectile,
            _ => Self::Own(target.name()),
        }
    }

    /// Its path in a result, or under a field such as `plugin`.
    pub fn field(self) -> String {
        match self {
            Self::Var => "var".into(),
            Self::Es => "es".into(),
            Self::Expectile => "evar".into(),
            Self::Own(name) => format!("own.{name}"),
        }
    }

    /// Its name in a sentence.
    pub(crate) const fn label(self) -> &'a str {
        match self {
            Self::Var => "VaR",
            Self::Es => "ES",
            Self::Expectile => "expectile VaR",
            Self::Own(name) => name,
        }
    }
}

impl<T> ByMeasure<T> {
    /// The value for one measure.
    pub fn get(&self, measure: MeasureKey<'_>) -> Option<&T> {
        match measure {
            MeasureKey::Var => self.var.as_ref(),
            MeasureKey::Es => self.es.as_ref(),
            MeasureKey::Expectile => self.evar.as_ref(),
            MeasureKey::Own(name) => self.own.get(name),
        }
    }

    pub(crate) fn set(&mut self, measure: MeasureKey<'_>, value: impl Into<Option<T>>) {
        match measure {
            MeasureKey::Var => self.var = value.into(),
            MeasureKey::Es => self.es = value.into(),
            MeasureKey::Expectile => self.evar = value.into(),
            MeasureKey::Own(name) => self.own.extend(value.into().map(|v| (name.to_owned(), v))),
        }
    }
}

/// Lets results that have a field for each measure set it by its key.
macro_rules! with_capitals {
    ($($result:ty),+) => {$(
impl $result {
    pub(crate) fn set_capital(&mut self, measure: MeasureKey<'_>, amount: Option<f64>) {
        match measure {
            MeasureKey::Var => self.var = amount,
            MeasureKey::Es => self.es = amount,
            MeasureKey::Expectile => self.evar = amount,
            MeasureKey::Own(name) => self.own.extend(amount.map(|a| (name.to_owned(), a))),
        }
    }
}
    )+};
}

with_capitals!(EstimateResult, NextForecast);

//! Forecasts that are made one by one, each from a window of its own.

use risk_fit::Moments;

use crate::estimate::Pit;
use crate::estimators::rank_pit;
use crate::forecasts::{GAP, push_gap};
use crate::note::NoteBits;
use crate::{Error, Estimate, Gap, Result, RollingForecasts, Window};

impl Estimate {
    /// The filter's volatility, or else the standard deviation of the fitted `values`; NaN if neither
    /// exists.
    pub(crate) fn sigma_after(&self, values: &[f64]) -> f64 {
        match &self.one_step().filter {
            Some(filter) => filter.next().scale,
            None => Moments::of(values).map_or(f64::NAN, |moments| moments.sd()),
        }
    }

    /// The PIT of an outcome after the fitted `values`; NaN if there is none, or no outcome.
    #[inline]
    pub(crate) fn pit_after(&self, values: &[f64], outcome: f64) -> f64 {
        match self.pit {
            _ if outcome.is_nan() => f64::NAN,
            Pit::Rank => rank_pit(values, outcome / self.widening.unwrap_or(1.0)),
            _ => self.pit(outcome).unwrap_or(f64::NAN),
        }
    }
}

/// One day of [`RollingForecasts`].
#[derive(Clone, Debug)]
pub struct SingleForecast {
    /// The capitals, and then the volatility.
    amounts: Vec<f64>,
    pit: f64,
    notes: NoteBits,
}

impl SingleForecast {
    /// What an estimate from `window` says of the step after it.
    pub fn of(estimate: &Estimate, window: Window<'_>, outcome: Option<f64>) -> Self {
        let (values, capitals) = (estimate.values_seen(window), estimate.capitals());
        Self {
            amounts: capitals.map(|c| c.value).chain([estimate.sigma_after(values)]).collect(),
            pit: estimate.pit_after(values, outcome.unwrap_or(f64::NAN)),
            notes: estimate.notes,
        }
    }

    /// A capital of zero for each target.
    pub fn riskless(targets: usize) -> Self {
        let amounts = std::iter::repeat_n(0.0, targets).chain([f64::NAN]).collect();
        Self { amounts, pit: f64::NAN, notes: 0 }
    }

    /// The same in another unit.
    #[must_use]
    pub fn times(mut self, factor: f64) -> Self {
        self.amounts.iter_mut().for_each(|amount| *amount *= factor);
        self
    }
}

impl RollingForecasts {
    /// Joins the forecasts of consecutive days, each with this many targets. An error makes a gap.
    ///
    /// # Errors
    /// If a day was cancelled.
    #[doc(hidden)]
    pub fn of_days(targets: usize, days: Vec<Result<SingleForecast>>) -> Result<Self> {
        let (width, mut rows, mut flags, mut gaps) = (targets + 2, vec![], vec![], vec![]);
        for (day, forecast) in days.into_iter().enumerate() {
            match forecast {
                Ok(SingleForecast { amounts, pit, notes }) => {
                    rows.extend(amounts.into_iter().chain([pit]));
                    flags.push(notes);
                }
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => {
                    flags.push(GAP);
                    push_gap(&mut gaps, Gap { days: day..day + 1, error });
                }
            }
            rows.resize((day + 1) * width, f64::NAN);
        }
        Ok(Self { rows, width, targets, flags, gaps, frozen_days: 0 })
    }
}

//! One model's forecasts beside the outcomes, validated once.

use std::fmt;

use crate::error::check_setting;
use crate::{Available, Error, Reason, TailProb};

/// The largest magnitude accepted, so that sums of squares cannot overflow.
const LARGEST: f64 = 1e100;
/// How far ES may fall below VaR, relative to VaR, and still count as rounding.
const ROUNDING: f64 = 1e-12;

/// A column of [`Forecasts`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Column {
    /// Realised profit and loss, profits positive.
    Pnl,
    /// Value at risk.
    Var,
    /// Expected shortfall.
    Es,
    /// Forecast volatility.
    Sigma,
    /// The forecast's distribution function at the outcome.
    Pit,
    /// Expectile VaR.
    Expectile,
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Pnl => "P&L",
            Self::Var => "VaR",
            Self::Es => "ES",
            Self::Sigma => "sigma",
            Self::Pit => "PIT",
            Self::Expectile => "expectile VaR",
        })
    }
}

impl Column {
    fn check(self, values: &[f64], expected: usize) -> Result<(), Error> {
        if values.len() != expected {
            return Err(Error::Length { column: self, expected, found: values.len() });
        }
        let (range, allowed) = match self {
            Self::Pit => (0.0..=1.0, "a probability from 0 to 1"),
            Self::Sigma => (0.0..=LARGEST, "from 0 to 1e100"),
            _ => (-LARGEST..=LARGEST, "at most 1e100 in size"),
        };
        match values.iter().position(|value| !value.is_nan() && !range.contains(value)) {
            Some(index) => Err(Error::Value { column: self, index, value: values[index], allowed }),
            None => Ok(()),
        }
    }
}

/// The forecast under judgement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Functional {
    /// VaR alone.
    Var,
    /// VaR and ES together. ES alone can be neither identified nor scored.
    VarEs,
    /// Expectile VaR.
    Expectile,
}

impl Functional {
    /// The columns needed besides P&L and VaR.
    pub(crate) const fn columns(self) -> &'static [Column] {
        match self {
            Self::Var => &[],
            Self::VarEs => &[Column::Es],
            Self::Expectile => &[Column::Expectile],
        }
    }
}

/// A day that has both an outcome and a VaR.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Day {
    /// The position in the slices as they were given.
    pub index: usize,
    /// Realised profit and loss.
    pub pnl: f64,
    /// Value at risk.
    pub var: f64,
    /// Expected shortfall, if there is one for this day.
    pub es: Option<f64>,
    /// Expectile VaR, if there is one for this day.
    pub expectile: Option<f64>,
}

impl Day {
    /// Whether `pnl + var < 0`. A loss equal to the VaR is no breach.
    pub fn is_breach(&self) -> bool {
        self.pnl + self.var < 0.0
    }

    /// The loss beyond the VaR, or 0.
    pub fn excess(&self) -> f64 {
        (-self.pnl - self.var).max(0.0)
    }

    /// The VaR, the ES or the expectile VaR.
    pub(crate) const fn capital(&self, functional: Functional) -> Option<f64> {
        match functional {
            Functional::Var => Some(self.var),
            Functional::VarEs => self.es,
            Functional::Expectile => self.expectile,
        }
    }
}

/// One model's forecasts at one level, beside the P&L that they were made for.
///
/// Profits are positive, risk is a capital amount (positive for a loss), and position `t` of each
/// column holds the forecast *for* day `t`.
///
/// NaN marks a missing value. A day without P&L or VaR is a breach in the regulatory count. Tests
/// drop the days that lack a column they need, and form no pair or spell across such a gap.
#[derive(Clone, Copy, Debug)]
pub struct Forecasts<'a> {
    alpha: TailProb,
    horizon: usize,
    pnl: &'a [f64],
    var: &'a [f64],
    es: Option<&'a [f64]>,
    sigma: Option<&'a [f64]>,
    pit: Option<&'a [f64]>,
    expectile: Option<&'a [f64]>,
}

impl<'a> Forecasts<'a> {
    /// VaR forecasts at tail probability `alpha`.
    ///
    /// # Errors
    /// The lengths differ, a value exceeds 1e100 in size, or no day has both values.
    pub fn new(pnl: &'a [f64], var: &'a [f64], alpha: TailProb) -> Result<Self, Error> {
        Column::Pnl.check(pnl, pnl.len())?;
        Column::Var.check(var, pnl.len())?;
        let forecasts =
            Self { alpha, horizon: 1, pnl, var, es: None, sigma: None, pit: None, expectile: None };
        forecasts.covered().next().map(|_| forecasts).ok_or(Error::NoDays)
    }

    /// Adds ES forecasts at the same level.
    ///
    /// # Errors
    /// The length differs, a value exceeds 1e100 in size, or an ES is below its VaR. If the signs
    /// may be reversed, look at [`slips`](Self::slips) first.
    pub fn with_es(self, es: &'a [f64]) -> Result<Self, Error> {
        Column::Es.check(es, self.days())?;
        match es.iter().zip(self.var).position(|(es, var)| *es < var - ROUNDING * var.abs()) {
            Some(index) => Err(Error::EsBelowVar { index, var: self.var[index], es: es[index] }),
            None => Ok(Self { es: Some(es), ..self }),
        }
    }

    /// Adds the forecaster's own volatility, which standardises the ES tests.
    ///
    /// # Errors
    /// The length differs, or a value is negative or exceeds 1e100.
    pub fn with_sigma(self, sigma: &'a [f64]) -> Result<Self, Error> {
        Column::Sigma.check(sigma, self.days())?;
        Ok(Self { sigma: Some(sigma), ..self })
    }

    /// Adds the forecast's distribution function at the outcome. It must be uniform under a right
    /// model, so a discrete forecast needs a randomised one.
    ///
    /// # Errors
    /// The length differs, or a value is not in `[0, 1]`.
    pub fn with_pit(self, pit: &'a [f64]) -> Result<Self, Error> {
        Column::Pit.check(pit, self.days())?;
        Ok(Self { pit: Some(pit), ..self })
    }

    /// Adds expectile VaR forecasts at the same `alpha`.
    ///
    /// # Errors
    /// The length differs, or a value exceeds 1e100 in size.
    pub fn with_expectile(self, expectile: &'a [f64]) -> Result<Self, Error> {
        Column::Expectile.check(expectile, self.days())?;
        Ok(Self { expectile: Some(expectile), ..self })
    }

    /// Declares that each row is the outcome of `periods` periods from its own on, so that it overlaps
    /// the next `periods − 1` rows.
    ///
    /// [`Test::run`](crate::Test::run), a [`Battery`](crate::Battery), the VaR traffic light, the
    /// interval of the breach rate and the comparisons then allow for the overlap. A function that
    /// cannot is not available.
    ///
    /// ```
    /// use risk_backtest::{Forecasts, TailProb, kupiec};
    ///
    /// // One bad day breaches ten rows in a row. That is chance, where ten bad days would not be.
    /// let (mut pnl, var) = (vec![0.0; 250], vec![1.0; 250]);
    /// pnl[100..110].fill(-2.0);
    /// let daily = Forecasts::new(&pnl, &var, TailProb::new(0.01)?)?;
    /// assert!(kupiec(&daily)?.rejects(0.05) && !kupiec(&daily.with_horizon(10)?)?.rejects(0.05));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// `periods` is 0.
    pub fn with_horizon(self, periods: usize) -> Result<Self, Error> {
        check_setting(periods > 0, "the horizon", periods as f64, "at least 1")?;
        Ok(Self { horizon: periods, ..self })
    }

    /// The periods that each row covers; 1 unless rows overlap.
    pub const fn horizon(&self) -> usize {
        self.horizon
    }

    /// The tail probability.
    pub const fn alpha(&self) -> TailProb {
        self.alpha
    }

    /// The number of days, missing ones included.
    pub const fn days(&self) -> usize {
        self.pnl.len()
    }

    /// The number of days with both a P&L and a VaR. At least 1.
    pub fn observations(&self) -> usize {
        self.covered().count()
    }

    /// The number of days without a P&L or without a VaR.
    pub fn missing(&self) -> usize {
        self.days() - self.observations()
    }

    /// The day at `index`, unless it is missing or out of range.
    pub fn day(&self, index: usize) -> Option<Day> {
        let at = |column: &[f64]| column.get(index).copied().filter(|value| !value.is_nan());
        Some(Day {
            index,
            pnl: at(self.pnl)?,
            var: at(self.var)?,
            es: self.es.and_then(at),
            expectile: self.expectile.and_then(at),
        })
    }

    /// The days that are not missing, in order.
    pub fn covered(&self) -> impl Iterator<Item = Day> + use<'a> {
        let forecasts = *self;
        (0..self.days()).filter_map(move |index| forecasts.day(index))
    }

    /// The register of observed breaches, in order.
    pub fn breaches(&self) -> impl Iterator<Item = Day> + use<'a> {
        self.covered().filter(Day::is_breach)
    }

    /// A column as it was given.
    pub const fn column(&self, column: Column) -> Option<&'a [f64]> {
        match column {
            Column::Pnl => Some(self.pnl),
            Column::Var => Some(self.var),
            Column::Es => self.es,
            Column::Sigma => self.sigma,
            Column::Pit => self.pit,
            Column::Expectile => self.expectile,
        }
    }

    pub(crate) fn require(&self, column: Column) -> Available<&'a [f64]> {
        let missing =
            || Reason::MissingColumn.because(format!("needs the {column} of each observation"));
        self.column(column).ok_or_else(missing)
    }
}

/// A copy of every `step`-th row of some forecasts.
pub(crate) struct EveryNthRow {
    alpha: TailProb,
    pnl: Vec<f64>,
    var: Vec<f64>,
    /// ES, sigma, PIT and expectile VaR.
    optional: [Option<Vec<f64>>; 4],
}

impl EveryNthRow {
    pub(crate) fn of(all: &Forecasts, start: usize, step: usize) -> Self {
        let pick = |column: &[f64]| column.iter().skip(start).step_by(step).copied().collect();
        let optional = [all.es, all.sigma, all.pit, all.expectile].map(|column| column.map(pick));
        Self { alpha: all.alpha, pnl: pick(all.pnl), var: pick(all.var), optional }
    }

    /// The rows as forecasts that do not overlap.
    pub(crate) fn forecasts(&self) -> Available<Forecasts<'_>> {
        let [es, sigma, pit, expectile] = self.optional.each_ref().map(Option::as_deref);
        let bare = Forecasts::new(&self.pnl, &self.var, self.alpha)
            .map_err(|_| Reason::TooFewDays.because("there are too few observations"))?;
        Ok(Forecasts { es, sigma, pit, expectile, ..bare })
    }
}

/// The positions at which every model has a VaR and `columns`, after checking that the models
/// speak of the same P&L.
pub(crate) fn common_days(models: &[Forecasts], columns: &[Column]) -> Available<Vec<usize>> {
    let first = models.first().ok_or_else(|| Reason::InvalidArgument.because("no model given"))?;
    let mut days: Vec<usize> = (0..first.days()).collect();
    for (number, model) in models.iter().enumerate() {
        let aligned = model.days() == first.days();
        Reason::InvalidArgument
            .unless(aligned, "the models differ in length; pad them with NaN")?;
        for &column in [Column::Pnl, Column::Var].iter().chain(columns) {
            let values = model.require(column)?;
            // Most columns lack nothing, which a scan without an early exit sees quickly.
            if values.iter().fold(false, |lacks, value| lacks | value.is_nan()) {
                days.retain(|&t| !values[t].is_nan());
            }
        }
        if number > 0
            && let Some(t) = days.iter().find(|&&t| model.pnl[t] != first.pnl[t])
        {
            let message = format!("models 0 and {number} have different P&L at index {t}");
            return Err(Reason::InvalidArgument.because(message));
        }
    }
    Reason::TooFewDays
        .unless(!days.is_empty(), "no observation has all the values that are needed")?;
    Ok(days)
}

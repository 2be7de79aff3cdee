//! Several steps as one period: how their P&L adds up, and an estimate for all of them.

use std::sync::Arc;

use crate::blend::mean_of;
use crate::error::check_option;
use crate::estimate::Pit;
use crate::estimators::rank_pit;
use crate::{CorrectionKind, Error, Estimate, Exposure, Result, Window};

/// A number of consecutive steps, usually days, and the rule that totals their P&L.
///
/// ```
/// use risk_measures::Horizon;
///
/// let added = Horizon::new(2)?;
/// assert_eq!(added.total(&[10.0, 10.0]), 20.0);
/// // A price that rises 10% twice has risen 21%, whether it is held or owed.
/// assert!((added.compounded(100.0, 0.0)?.total(&[10.0, 10.0]) - 21.0).abs() < 1e-12);
/// assert!((added.compounded(0.0, 100.0)?.total(&[-10.0, -10.0]) + 21.0).abs() < 1e-12);
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Horizon {
    steps: usize,
    /// The long and the short exposure, if the steps compound.
    exposure: Option<(f64, f64)>,
}

impl Horizon {
    /// `steps` steps whose P&L is added.
    ///
    /// # Errors
    /// Unless `steps` is from 1 to 1,000.
    pub fn new(steps: usize) -> Result<Self> {
        check_option("the horizon", steps as f64, (1..=1000).contains(&steps), "from 1 to 1,000")?;
        Ok(Self { steps, exposure: None })
    }

    /// The same steps, compounded on a position that is `long` one amount and `short` another. For
    /// the simple returns of one asset these are 1 and 0.
    ///
    /// Only the total P&L `x` of a step is known, so it is spread evenly over the gross exposure `G`:
    /// what is held long returns `x / G`, and what is sold short returns `−x / G`.
    ///
    /// ```text
    /// long · (Π (1 + x / G) − 1) − short · (Π (1 − x / G) − 1)
    /// ```
    ///
    /// That is exact for one holding, long or short. It scales with the position, and needs no net
    /// exposure, which is zero in a hedged book. No price falls below zero.
    ///
    /// # Errors
    /// If an amount is negative or not finite, or both are zero.
    pub fn compounded(self, long: f64, short: f64) -> Result<Self> {
        check_option("the long exposure", long, long >= 0.0, "finite and not negative")?;
        check_option("the short exposure", short, short >= 0.0, "finite and not negative")?;
        check_option(
            "the gross exposure",
            long + short,
            long + short > 0.0,
            "positive and finite",
        )?;
        Ok(Self { exposure: Some((long, short)), ..self })
    }

    /// The same steps, compounded on `exposure` if there is one that holds anything.
    #[must_use]
    pub fn on(self, exposure: Option<Exposure>) -> Self {
        exposure.and_then(|own| self.compounded(own.long(), own.short()).ok()).unwrap_or(self)
    }

    /// The number of steps.
    pub const fn steps(&self) -> usize {
        self.steps
    }

    /// The most that a period can lose. That is finite only where a position that is all long compounds.
    pub fn greatest_loss(&self) -> f64 {
        self.exposure
            .map_or(f64::INFINITY, |(long, short)| Exposure::of([long, -short]).greatest_loss())
    }

    /// The P&L of a period, from that of each of its steps.
    pub fn total(&self, steps: &[f64]) -> f64 {
        let mut running = RunningTotals::new(*self);
        steps.iter().for_each(|&pnl| running.add(&[pnl]));
        running.totals()[0]
    }
}

/// The totals of `N` paths that advance side by side.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct RunningTotals<const N: usize> {
    exposure: Option<(f64, f64)>,
    sums: [f64; N],
    /// The growth so far of what is held long, and of what is sold short.
    long: [f64; N],
    short: [f64; N],
}

impl<const N: usize> RunningTotals<N> {
    /// Before the first step.
    pub const fn new(horizon: Horizon) -> Self {
        Self { exposure: horizon.exposure, sums: [0.0; N], long: [1.0; N], short: [1.0; N] }
    }

    /// Takes one step of each path.
    #[inline(always)]
    pub fn add(&mut self, pnl: &[f64; N]) {
        let Some((long, short)) = self.exposure else {
            return self.sums.iter_mut().zip(pnl).for_each(|(sum, pnl)| *sum += pnl);
        };
        for (size, sign, growth) in [(long, 1.0, &mut self.long), (short, -1.0, &mut self.short)] {
            if size > 0.0 {
                let per_unit = sign / (long + short);
                let steps = growth.iter_mut().zip(pnl);
                steps.for_each(|(growth, pnl)| *growth *= (1.0 + per_unit * pnl).max(0.0));
            }
        }
    }

    /// The P&L of each path so far.
    #[inline]
    pub fn totals(&self) -> [f64; N] {
        let Some((long, short)) = self.exposure else { return self.sums };
        std::array::from_fn(|at| long * (self.long[at] - 1.0) - short * (self.short[at] - 1.0))
    }
}

/// Turns the window that was fitted, and its estimate for one step, into an estimate for several.
#[doc(hidden)]
pub type HorizonRule =
    Arc<dyn Fn(Horizon, Window<'_>, &Estimate) -> Result<Estimate> + Send + Sync>;

/// Where an estimate for several steps came from. Between two fits, the estimate for one step moves
/// on and the rule is applied again.
pub(crate) struct Extension {
    pub(crate) horizon: Horizon,
    pub(crate) one_step: Estimate,
    /// `None` for a blend of members that each have their own.
    pub(crate) rule: Option<HorizonRule>,
}

impl Estimate {
    /// The steps that the capitals are for, unless they are for the next step alone.
    pub fn horizon(&self) -> Option<Horizon> {
        self.extension.as_ref().map(|extension| extension.horizon)
    }

    /// The estimate for the next step alone, which has the fitted filter and parameters. Without a
    /// [horizon](Self::horizon) that is this one.
    pub fn one_step(&self) -> &Self {
        self.extension.as_ref().map_or(self, |extension| &extension.one_step)
    }

    /// The estimate that `rule` makes of this one, which was made from `window`.
    ///
    /// # Errors
    /// Those of `rule`, and if this estimate has a horizon already.
    #[doc(hidden)]
    pub fn extended(self, window: Window<'_>, horizon: Horizon, rule: HorizonRule) -> Result<Self> {
        self.check_one_step()?;
        let horizon = horizon.on(window.exposure());
        let mut extended = match self.members() {
            [] if self.saw_all_history => rule(horizon, window.with_all_history(), &self)?,
            [] => rule(horizon, window, &self)?,
            _ => self.mean_of_extended_members(window, horizon, &rule)?,
        };
        extended.notes |= self.notes;
        extended.saw_all_history = self.saw_all_history;
        extended.extension =
            Some(Arc::new(Extension { horizon, one_step: self, rule: Some(rule) }));
        Ok(extended)
    }

    /// A blend over several steps is the mean of its members over them. What a correction did to
    /// their mean for one step is carried over in proportion.
    fn mean_of_extended_members(
        &self,
        window: Window<'_>,
        horizon: Horizon,
        rule: &HorizonRule,
    ) -> Result<Self> {
        let extend = |member: &Self| {
            let saw_all_history = member.saw_all_history || self.saw_all_history;
            Self { saw_all_history, ..member.clone() }.extended(window, horizon, rule.clone())
        };
        let mut mean = mean_of(self.members().iter().map(extend).collect::<Result<_>>()?)?;
        let plain = mean_of(self.members().into())?;
        let factors: Vec<f64> = self
            .capitals()
            .zip(plain.capitals())
            .map(|(own, plain)| own.value / plain.value)
            .collect();
        mean.correct(CorrectionKind::Scaled, |index, capital| {
            let factor = factors[index];
            (factor > 0.0 && factor.is_finite() && factor != 1.0).then_some(factor * capital.value)
        })?;
        Ok(mean)
    }

    /// [`Self::pit`] as a function that outlives the estimate, if there is a PIT. `values` are those
    /// that were fitted.
    #[doc(hidden)]
    pub fn pit_function(&self, values: &[f64]) -> Option<Box<dyn Fn(f64) -> f64 + Send + Sync>> {
        if matches!(self.pit, Pit::Rank) {
            let (values, widening) = (values.to_vec(), self.widening.unwrap_or(1.0));
            return Some(Box::new(move |pnl| rank_pit(&values, pnl / widening)));
        }
        let estimate = Some(self).filter(|estimate| estimate.pit(0.0).is_some())?.clone();
        Some(Box::new(move |pnl| estimate.pit(pnl).unwrap_or(f64::NAN)))
    }

    /// Refuses an estimate for several steps, where the part that wraps it assumes one.
    pub(crate) fn check_one_step(&self) -> Result<()> {
        let message = "this needs an estimate for one step; put the horizon around the filter and \
                       the correction, and give a bootstrap the estimator within it";
        if self.extension.is_none() { Ok(()) } else { Err(Error::Other(message.into())) }
    }
}

#[cfg(test)]
mod tests {
    use super::Horizon;

    #[test]
    fn each_side_of_a_position_compounds_as_its_prices_do() {
        let position = |long, short| Horizon::new(2).unwrap().compounded(long, short);
        // The long side rises 21% while the short side falls 19%.
        assert!((position(100.0, 100.0).unwrap().total(&[20.0, 20.0]) - 40.0).abs() < 1e-12);
        assert_eq!(position(100.0, 0.0).unwrap().total(&[-150.0, 10.0]), -100.0);
        assert!(position(0.0, 0.0).is_err() && position(f64::NAN, 1.0).is_err());
    }
}

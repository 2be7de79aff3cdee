//! What an audit found, and how that is worked out from the simulated capitals.

use risk_dist::{Law, NextDay, Secured};
use risk_measures::Target;

use crate::level::{BuiltIn, DualLevel, equally_weighted};
use crate::numeric::{mean_and_sd, standardise};
use crate::own_level;

/// Standard errors that count as Monte Carlo noise. Chance exceeds them in one audit of 370.
pub(super) const NOISE: f64 = 3.0;

/// What an audit found for one target. A figure is `None` where the law has no mean, and the measure
/// needs one. A measure of your own also has no level if that would lie above 0.5.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AuditFinding {
    /// The measure and the level that was promised.
    pub target: Target,
    /// The level that is delivered: that at which the secured position has no risk.
    pub dual_level: Option<f64>,
    /// The Monte Carlo error of the dual level.
    pub standard_error: Option<f64>,
    /// The risk `ρ(X + capital)` that is left, in money; positive if capital is missing. Under
    /// changing volatility it is that of a day of mean volatility.
    pub bias: Option<f64>,
    /// The median of the capital over the true risk; `None` unless that is positive.
    pub capital_ratio: Option<f64>,
    /// The windows that could not be fitted, which are left out.
    pub failed: usize,
    /// The windows with an infinite capital. It is never breached; for the expectile, where it would
    /// outweigh all else, it is left out.
    pub infinite: usize,
}

/// How the delivered level compares with the promised one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AuditVerdict {
    /// It is within 1% of `α`, beyond three standard errors. A noisy audit can hide more, so read
    /// it with [`AuditFinding::standard_error`].
    Unbiased,
    /// It is lower: the estimator holds more capital than it needs.
    Sufficient,
    /// It is higher: the estimator holds too little.
    Short,
}

impl AuditVerdict {
    /// The name in lower case.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Unbiased => "unbiased",
            Self::Sufficient => "sufficient",
            Self::Short => "short",
        }
    }
}

impl AuditFinding {
    /// Whether the level misses `α` by more than `share` of it, beyond three standard errors.
    /// A level that does not exist is off by any share.
    pub fn is_off_by(&self, share: f64) -> bool {
        let alpha = self.target.alpha.get();
        let within =
            |(level, error): (f64, f64)| (level - alpha).abs() <= share * alpha + NOISE * error;
        !self.dual_level.zip(self.standard_error).is_some_and(within)
    }

    /// Whether the level exceeds `α` by more than `share` of it, beyond three standard errors, so
    /// that capital is missing. A level that does not exist is short by any share.
    pub fn is_short_by(&self, share: f64) -> bool {
        let alpha = self.target.alpha.get();
        let suffices = |(level, error): (f64, f64)| level - alpha <= share * alpha + NOISE * error;
        !self.dual_level.zip(self.standard_error).is_some_and(suffices)
    }

    /// The verdict, if there is a level.
    pub fn verdict(&self) -> Option<AuditVerdict> {
        Some(match (self.is_off_by(0.01), self.dual_level? > self.target.alpha.get()) {
            (false, _) => AuditVerdict::Unbiased,
            (true, false) => AuditVerdict::Sufficient,
            (true, true) => AuditVerdict::Short,
        })
    }
}

/// One simulated window: the true location and scale of the next value, and the estimated capital.
type SimulatedWindow = (NextDay, f64);

impl AuditFinding {
    /// The finding for one target, where `law` is that of the true innovations.
    pub(super) fn new(
        law: &dyn Law,
        target: Target,
        mut windows: Vec<SimulatedWindow>,
        failed: usize,
    ) -> Self {
        let capital_ratio = median_capital_ratio(target.of(law), &windows);
        let infinite = windows.iter().filter(|(_, capital)| capital.is_infinite()).count();
        let built_in = BuiltIn::of(target.risk);
        if built_in.is_some_and(BuiltIn::needs_finite_capitals) {
            windows.retain(|(_, capital)| capital.is_finite());
        }
        let capitals: Vec<f64> =
            windows.iter().map(|&(next, capital)| standardise(capital, next)).collect();
        let (dual_level, standard_error) = match built_in {
            _ if capitals.len() < 2 => None,
            Some(measure) => level_by_formula(law, measure, &capitals),
            None => level_by_search(law, target, &capitals),
        }
        .unzip();
        let mean_scale =
            windows.iter().map(|(next, _)| next.scale).sum::<f64>() / windows.len() as f64;
        let bias = Secured::new(law, capitals).map(|secured| mean_scale * target.of(&secured));
        let bias = bias.ok().filter(|bias| bias.is_finite());
        Self { target, dual_level, standard_error, bias, capital_ratio, failed, infinite }
    }
}

/// The median of capital over true risk, if most windows have a positive and finite true risk.
fn median_capital_ratio(innovation_risk: f64, windows: &[SimulatedWindow]) -> Option<f64> {
    let ratio = |&(next, capital): &SimulatedWindow| {
        let risk = next.scale * innovation_risk - next.location;
        Some(capital / risk).filter(|ratio| risk > 0.0 && risk.is_finite() && !ratio.is_nan())
    };
    median_of_most(windows.iter().filter_map(ratio).collect(), windows.len())
}

/// The median of `ratios`, if more than half of the `windows` gave one and it is finite.
pub(super) fn median_of_most(mut ratios: Vec<f64>, windows: usize) -> Option<f64> {
    let middle = ratios.len() / 2;
    (2 * ratios.len() > windows)
        .then(|| *ratios.select_nth_unstable_by(middle, f64::total_cmp).1)
        .filter(|ratio| ratio.is_finite())
}

/// The dual level of a built-in measure, and its standard error.
fn level_by_formula(law: &dyn Law, measure: BuiltIn, capitals: &[f64]) -> Option<(f64, f64)> {
    let level = DualLevel::new(law, measure, &equally_weighted(capitals.iter().copied()), None)?;
    let influences: Vec<f64> = capitals.iter().map(|&capital| level.influence(capital)).collect();
    Some((level.value, mean_and_sd(&influences).1 / (influences.len() as f64).sqrt()))
}

/// The same for any other measure.
fn level_by_search(law: &dyn Law, target: Target, capitals: &[f64]) -> Option<(f64, f64)> {
    let level = own_level::dual_level(&Secured::new(law, capitals.to_vec()).ok()?, target)?;
    Some((level, own_level::standard_error(law, target, capitals, level)?))
}

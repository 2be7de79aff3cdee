//! Estimators that apply the normal model to logarithms.

use risk_dist::{Affine, Law, LogNormal};
use risk_fit::{Fit, NormalFit};

use super::gaussian::{Gaussian, predictive};
use crate::error::check_window;
use crate::estimator::with_window_checks;
use crate::{
    CorrectionKind, Estimate, Estimator, Parameters, Parametrised, Prepared, Result, Target,
};

/// The lognormal model of simple returns, given as true fractions (0.01 for 1%).
///
/// With `V` the [`Gaussian`] VaR of the log returns `ln(1 + x)`, `VaR = 1 − exp(−V)`. A breach does
/// not depend on the scale on which it is counted, so the unbiased `V` gives an exactly unbiased VaR.
/// ES and expectile VaR are those of the fitted law.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlackScholes(Gaussian);

impl BlackScholes {
    /// The textbook estimator.
    pub const fn plug_in() -> Self {
        Self(Gaussian::plug_in())
    }

    /// The estimator with an exactly unbiased VaR.
    pub const fn unbiased() -> Self {
        Self(Gaussian::unbiased())
    }
}

impl Estimator for BlackScholes {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        check_window("the lognormal model", window, 2)?;
        let (predictive, targets) = (predictive(window)?, targets.to_vec());
        let factors: Vec<f64> = targets.iter().map(|target| predictive.var(target.alpha)).collect();
        Ok(with_window_checks(window, move |window| {
            if let Some(index) = window.iter().position(|&x| x <= -1.0) {
                let needs = "the lognormal model needs returns as fractions above -1 (0.01 for 1%)";
                return Err(risk_fit::Error::Support { index, value: window[index], needs }.into());
            }
            let (mean, sd, parameters) = fit_logarithms(window.iter().map(|x| x.ln_1p()))?;
            let mut estimate =
                Estimate::of_law(&targets, Affine::new(LogNormal::new(mean, sd)?, -1.0, 1.0)?)?;
            if self.0.unbiased {
                estimate.correct_var(CorrectionKind::Exact, |index, _| {
                    -(mean - sd * factors[index]).exp_m1()
                });
                estimate.set_pit(move |x| predictive.cdf((x.max(-1.0).ln_1p() - mean) / sd));
            }
            Ok(estimate.with_anchor(-mean.exp_m1()).with_parameters(parameters))
        }))
    }
}

/// The lognormal model of claims or loss ratios. The P&L is minus the loss, so every value must be
/// negative.
///
/// With `m` and `s` the mean and the standard deviation (divisor `n − 1`) of the log losses `ln(−x)`,
///
/// ```text
/// VaR = exp(m + c · s)
/// ```
///
/// where `c` is the [`Gaussian`] factor. A breach does not depend on the scale on which it is counted,
/// so the unbiased `c` gives an exactly unbiased VaR. ES and expectile VaR are those of the fitted
/// law, and the ES is at least the VaR. The parameters `location` and `scale` are `m` and `s`.
///
/// ```
/// use risk_measures::{Estimator, LogNormalLoss, TailProb};
///
/// // The log losses have mean 0 and standard deviation ln 2.
/// let (pnl, alpha) = ([-0.5, -1.0, -2.0], TailProb::new(0.05)?);
/// assert!((LogNormalLoss::plug_in().var(&pnl, alpha)? - 3.1272).abs() < 1e-4);
/// assert!((LogNormalLoss::unbiased().var(&pnl, alpha)? - 10.351).abs() < 1e-3);
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LogNormalLoss(Gaussian);

impl LogNormalLoss {
    /// The textbook estimator.
    pub const fn plug_in() -> Self {
        Self(Gaussian::plug_in())
    }

    /// The estimator with an exactly unbiased VaR.
    pub const fn unbiased() -> Self {
        Self(Gaussian::unbiased())
    }
}

impl Estimator for LogNormalLoss {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        check_window("the lognormal model of losses", window, 2)?;
        let (predictive, targets) = (predictive(window)?, targets.to_vec());
        let factors: Vec<f64> = targets.iter().map(|target| predictive.var(target.alpha)).collect();
        Ok(with_window_checks(window, move |window| {
            if let Some(index) = window.iter().position(|&x| x >= 0.0) {
                let needs = "the lognormal model of losses needs every P&L to be negative; give \
                             claims as the kind losses, and use gpd if some are zero or gains";
                // Adding zero turns the -0 of a negated zero claim into 0.
                let value = window[index] + 0.0;
                return Err(risk_fit::Error::Support { index, value, needs }.into());
            }
            let (mean, sd, parameters) = fit_logarithms(window.iter().map(|x| (-x).ln()))?;
            let law = Affine::negated(LogNormal::new(mean, sd)?);
            let mut estimate = Estimate::of_law(&targets, law)?;
            if self.0.unbiased {
                let var = |index: usize, _| (mean + sd * factors[index]).exp();
                estimate.correct_var(CorrectionKind::Exact, var);
                estimate.set_pit(move |x| predictive.cdf((mean - (-x).max(0.0).ln()) / sd));
            }
            Ok(estimate.with_anchor(mean.exp()).with_parameters(parameters))
        }))
    }
}

/// The mean and the standard deviation of the logarithms of a sample, and the same as parameters,
/// whose log-likelihood is that of the sample itself.
fn fit_logarithms(logs: impl Iterator<Item = f64>) -> Result<(f64, f64, Parameters)> {
    let logs: Vec<f64> = logs.collect();
    let fitted = NormalFit.fit(&logs)?;
    let log_likelihood = fitted.log_likelihood().unwrap_or(f64::NAN) - logs.iter().sum::<f64>();
    let parameters = fitted.map(Parametrised::parameters).with_log_likelihood(log_likelihood);
    Ok((fitted.model().location(), fitted.model().scale(), parameters))
}

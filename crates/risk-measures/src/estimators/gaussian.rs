//! Estimators for normal and lognormal data.

use risk_dist::{Affine, Law, LogNormal, Normal, Secured, StudentT, root};
use risk_fit::{Fit, NormalFit};

use crate::error::check_window;
use crate::estimator::guarded;
use crate::{
    CorrectionKind, Error, Estimate, Estimator, Parameters, Parametrised, Prepared, Result, Risk,
    Target,
};

/// Capital `−m + c · s` for independent normal P&L, with mean `m` and standard deviation `s`
/// (divisor `n − 1`).
///
/// The plug-in takes `c` from the standard normal law. The unbiased `c` makes the risk of the secured
/// position zero, at any `n ≥ 2` and any level. For VaR it is
///
/// ```text
/// c = −√((n + 1) / n) · t⁻¹(α; n − 1)
/// ```
///
/// For ES and expectile VaR it is the root of `ρ(√(1 + 1/n) Z + c S) = 0`, where `(n − 1) S²` is
/// chi-square on `n − 1` degrees; the integral over `S` is taken by quadrature.
///
/// Pitera and Schmidt (2018), "Unbiased estimation of risk", *J. Banking & Finance* 91.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gaussian {
    unbiased: bool,
}

impl Gaussian {
    /// The textbook estimator.
    pub const fn plug_in() -> Self {
        Self { unbiased: false }
    }

    /// The exactly unbiased estimator.
    pub const fn unbiased() -> Self {
        Self { unbiased: true }
    }

    /// The factor `c` for a window of `n` values.
    ///
    /// # Errors
    /// If `n < 2`, or the factor overflows.
    pub fn factor(&self, n: usize, target: Target) -> Result<f64> {
        check_window("the normal model", n, 2)?;
        if !self.unbiased {
            return Ok(target.of(&Normal::STANDARD));
        }
        let guess = target.of(&predictive(n)?);
        if target.risk == Risk::Var || guess == 0.0 {
            return Ok(guess);
        }
        let (spreads, weights) = spread_nodes(n, target.alpha.get());
        let noise = Normal::new(0.0, (1.0 + (n as f64).recip()).sqrt())?;
        let surplus = |log_c: f64| {
            let capitals = spreads.iter().map(|s| s * log_c.exp()).collect();
            Secured::weighted(noise, capitals, &weights)
                .map_or(f64::NAN, |secured| -target.of(&secured))
        };
        let guess = if guess.is_finite() { guess } else { target.alpha.get().recip() };
        let needed = n.saturating_mul(2);
        root::increasing(surplus, guess.ln(), 0.1).map(f64::exp).ok_or(Error::Unreachable {
            alpha: target.alpha.get(),
            window: n,
            needed,
        })
    }
}

/// The law of `(X − m) / s`.
fn predictive(n: usize) -> Result<StudentT> {
    Ok(StudentT::new(0.0, (1.0 + (n as f64).recip()).sqrt(), (n - 1) as f64)?)
}

/// Values of `S` and their weights: the trapezoid rule in `ln S`, which converges geometrically.
/// The nodes reach down until their weight is negligible beside `alpha`.
fn spread_nodes(n: usize, alpha: f64) -> (Vec<f64>, Vec<f64>) {
    let df = (n - 1) as f64;
    let step = (0.3 / df.sqrt()).min(0.05);
    let node = |k: i32| {
        let u = f64::from(k) * step;
        (u.exp(), df * (u - 0.5 * (2.0 * u).exp_m1()))
    };
    let matters = |&(_, log_weight): &(f64, f64)| log_weight > alpha.ln() - 36.0;
    let below = (1..).map(|k| node(-k)).take_while(matters);
    below
        .chain((0..).map(node).take_while(matters))
        .map(|(s, log_weight)| (s, log_weight.exp()))
        .unzip()
}

impl Estimator for Gaussian {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        check_window("the normal model", window, 2)?;
        let mut standard = Estimate::new(targets, |target| target.of(&Normal::STANDARD))?;
        if self.unbiased {
            let factors =
                targets.iter().map(|&t| self.factor(window, t)).collect::<Result<Vec<_>>>()?;
            standard.correct(CorrectionKind::Exact, |index, _| Some(factors[index]))?;
        }
        let predictive = predictive(window)?;
        Ok(guarded(window, move |window| {
            let fitted = NormalFit.fit(window)?;
            let (law, mut estimate) = (*fitted.model(), standard.clone());
            let (mean, sd) = (law.location(), law.scale());
            for capital in &mut estimate.capitals {
                (capital.value, capital.plug_in) =
                    (sd * capital.value - mean, sd * capital.plug_in - mean);
            }
            if self.unbiased {
                estimate.set_pit(move |x| predictive.cdf((x - mean) / sd));
            }
            Ok(estimate
                .with_law(law)
                .with_anchor(-mean)
                .with_parameters(fitted.map(Parametrised::parameters)))
        }))
    }
}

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
        Ok(guarded(window, move |window| {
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
        Ok(guarded(window, move |window| {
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

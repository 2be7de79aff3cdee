//! The estimator for normal data.

use risk_dist::{Law, Normal, Secured, StudentT, root};
use risk_fit::{Fit, Fitted, NormalFit};

use super::growing::RunningMoments;
use crate::error::{check_finite, check_window};
use crate::estimate::check_amount;
use crate::estimator::with_window_checks;
use crate::{
    Block, CorrectionKind, Error, Estimate, Estimator, Needs, Parametrised, Prepared, Result, Risk,
    Target, Window,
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
    pub(super) unbiased: bool,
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
    /// If `n < 2`, the factor overflows, or an own measure gives NaN.
    pub fn factor(&self, n: usize, target: Target) -> Result<f64> {
        self.factor_of_sum(n, 1, target)
    }

    /// The factor `c` of the capital `−H m + c √H s` for the sum of `H` steps. The error of `H m` adds
    /// `H / n` to the variance of the standardised sum, where one step has `1 / n`.
    ///
    /// # Errors
    /// As [`Self::factor`].
    pub fn factor_of_sum(&self, n: usize, steps: usize, target: Target) -> Result<f64> {
        check_window("the normal model", n, 2)?;
        if !self.unbiased {
            return check_amount(target.of(&Normal::STANDARD));
        }
        let spread = (1.0 + steps as f64 / n as f64).sqrt();
        let guess = check_amount(target.of(&StudentT::new(0.0, spread, (n - 1) as f64)?))?;
        if target.risk == Risk::Var || guess == 0.0 {
            return Ok(guess);
        }
        let (sds, weights) = sd_quadrature(n, target.alpha.get());
        let noise = Normal::new(0.0, spread)?;
        // Minus the risk that is left once the capital `c S` is held. It rises with `c`.
        let surplus = |log_c: f64| {
            let capitals = sds.iter().map(|s| s * log_c.exp()).collect();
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

/// The law of `(X − m) / s`, where `X` is the value after a window of `n`.
pub(super) fn predictive(n: usize) -> Result<StudentT> {
    Ok(StudentT::new(0.0, (1.0 + (n as f64).recip()).sqrt(), (n - 1) as f64)?)
}

/// Values of the sample standard deviation `S` of `n` standard normal values, and their weights:
/// the trapezoid rule in `ln S`, which converges geometrically.
/// The nodes reach down until their weight is negligible beside `alpha`.
fn sd_quadrature(n: usize, alpha: f64) -> (Vec<f64>, Vec<f64>) {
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

/// The capitals of a window with mean 0 and deviation 1, from which those of any other follow.
struct Standard {
    estimate: Estimate,
    /// The law of the standardised outcome, where the capitals allow for the error of the fit.
    predictive: Option<StudentT>,
}

impl Standard {
    fn new(model: Gaussian, window: usize, targets: &[Target]) -> Result<Self> {
        check_window("the normal model", window, 2)?;
        let mut estimate = Estimate::new(targets, |target| target.of(&Normal::STANDARD))?;
        if model.unbiased {
            let factors =
                targets.iter().map(|&t| model.factor(window, t)).collect::<Result<Vec<_>>>()?;
            estimate.correct(CorrectionKind::Exact, |index, _| Some(factors[index]))?;
        }
        Ok(Self { estimate, predictive: model.unbiased.then(|| predictive(window)).transpose()? })
    }

    fn placed(&self, fitted: Fitted<Normal>) -> Estimate {
        let (law, mut estimate) = (*fitted.model(), self.estimate.clone());
        let (mean, sd) = (law.location(), law.scale());
        for capital in &mut estimate.capitals {
            (capital.value, capital.plug_in) =
                (sd * capital.value - mean, sd * capital.plug_in - mean);
        }
        if let Some(predictive) = self.predictive {
            estimate.set_pit(move |x| predictive.cdf((x - mean) / sd));
        }
        estimate.sd = Some(sd);
        estimate
            .with_law(law)
            .with_anchor(-mean)
            .with_parameters(fitted.map(Parametrised::parameters))
    }
}

impl Estimator for Gaussian {
    fn prepare(&self, window: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        let standard = Standard::new(*self, window, targets)?;
        Ok(with_window_checks(window, move |window| Ok(standard.placed(NormalFit.fit(window)?))))
    }

    fn prepare_expanding(&self, targets: &[Target]) -> Box<dyn Prepared + '_> {
        Box::new(ExpandingGaussian { model: *self, targets: targets.to_vec() })
    }
}

/// The normal model on all earlier values, from their running moments.
struct ExpandingGaussian {
    model: Gaussian,
    targets: Vec<Target>,
}

impl ExpandingGaussian {
    fn estimate_with(&self, moments: &mut RunningMoments, values: &[f64]) -> Result<Estimate> {
        moments.catch_up(values);
        let standard = Standard::new(self.model, values.len(), &self.targets)?;
        let fitted = NormalFit::of_moments(values.len(), moments.mean, moments.sd()?)?;
        Ok(Estimate { saw_all_history: true, ..standard.placed(fitted) })
    }
}

impl Prepared for ExpandingGaussian {
    fn estimate(&self, window: Window<'_>) -> Result<Estimate> {
        check_finite(window.history())?;
        self.estimate_with(&mut RunningMoments::default(), window.history())
    }

    fn needs(&self) -> Needs {
        Needs::expanding(2048)
    }

    fn roll(&self, block: Block<'_>, visit: &mut dyn FnMut(Result<Estimate>)) {
        let mut moments = RunningMoments::default();
        block
            .windows()
            .for_each(|window| visit(self.estimate_with(&mut moments, window.history())));
    }
}

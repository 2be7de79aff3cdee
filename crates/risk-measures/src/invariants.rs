//! A check of an estimator against the rules that every sound one keeps.

use risk_dist::{DEFAULT_SEED, Garch, GarchProcess, Process, Stream, StudentT};

use crate::{
    Error, Estimator, History, Result, Rolling, RollingForecasts, TailProb, Target, Window,
};

/// The windows that are tried, which follow each other in one series.
const WINDOWS: usize = 12;
/// The relative difference that is put down to rounding, or to a solver's tolerance.
const TOLERANCE: f64 = 2e-3;
/// A return of twenty standard deviations of the simulated series.
const CRASH: f64 = -0.2;

/// Checks an estimator on simulated daily returns with heavy tails and changing volatility.
///
/// | Rule | Meaning |
/// |---|---|
/// | Repeatability | The same window gives exactly the same capitals |
/// | Order | A more extreme level needs at least as much capital, and ES at least as much as VaR |
/// | Scaling | A position 1,000 times as large needs 1,000 times the capital |
/// | Cash | Cash added to every value lowers the capital by as much |
/// | Rolling | A rolling run gives what its windows give alone |
/// | Looking ahead | A crash changes no rolling forecast for its own day, or for an earlier one |
/// | Bad input | A window with a NaN is an error |
///
/// Scaling, cash and rolling must hold within 0.2% of the capital. The rules say nothing about bias,
/// which `risk_bootstrap::Audit` measures. The returns have both signs and no signals, so an
/// estimator that takes only losses, or reads a signal, cannot be checked.
///
/// ```
/// use risk_measures::{Gaussian, Invariants, from_fn};
///
/// Invariants::new(250).check(&Gaussian::unbiased())?;
/// let capped = from_fn(|window, _| (-window.iter().copied().fold(0.0, f64::min)).min(1.0));
/// assert!(Invariants::new(250).check(&capped).unwrap_err().to_string().contains("scaling"));
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Invariants {
    window: usize,
    /// `None` for VaR and ES at 1% and 5%.
    targets: Option<Vec<Target>>,
    checks_scaling: bool,
    checks_cash: bool,
}

impl Invariants {
    /// All rules, on windows of this length, for VaR and ES at 1% and 5%.
    pub const fn new(window: usize) -> Self {
        Self { window, targets: None, checks_scaling: true, checks_cash: true }
    }

    /// Checks these targets instead.
    #[must_use]
    pub fn with_targets(self, targets: &[Target]) -> Self {
        Self { targets: Some(targets.to_vec()), ..self }
    }

    /// Leaves out the rule on scaling, which a model of returns as fractions does not keep.
    #[must_use]
    pub fn without_scaling(self) -> Self {
        Self { checks_scaling: false, ..self }
    }

    /// Leaves out the rule on cash, which a model around zero, such as EWMA, does not keep.
    #[must_use]
    pub fn without_cash(self) -> Self {
        Self { checks_cash: false, ..self }
    }

    /// Tries each rule.
    ///
    /// # Errors
    /// With the first rule that is broken, its target and its figures; or the estimator's own error.
    pub fn check(&self, estimator: &dyn Estimator) -> Result<()> {
        let (far, near) = (TailProb::new(0.01)?, TailProb::new(0.05)?);
        let usual = [Target::var(far), Target::es(far), Target::var(near), Target::es(near)];
        let targets = self.targets.as_deref().unwrap_or(&usual);
        if targets.is_empty() {
            return Err(Error::Other("there is no target to check; give at least one".into()));
        }
        let rolling = Rolling::new(estimator, self.window, targets)?;
        let prepared = estimator.prepare(self.window, targets)?;
        let capitals = |window: &[f64]| -> Result<Vec<f64>> {
            Ok(prepared
                .estimate(Window::new(window))?
                .checked(targets)?
                .capitals()
                .map(|c| c.value)
                .collect())
        };
        let process =
            GarchProcess::new(Garch::new(5e-6, 0.1, 0.85)?, StudentT::standardised(6.0)?)?;
        let mut series = vec![0.0; self.window + WINDOWS];
        process.simulate(&mut Stream::new(DEFAULT_SEED, "invariants", 0), &mut series);
        let rolled = rolling.run(&series)?;

        for (step, window) in series.windows(self.window).take(WINDOWS).enumerate() {
            let base = capitals(window)?;
            check_order(targets, &base)?;
            let compare = |rule, found: &[f64]| check_equal(rule, targets, found, &base, TOLERANCE);
            check_equal("repeatability", targets, &capitals(window)?, &base, 0.0)?;
            // The capitals of a changed position, converted back to those of the original.
            let moved = |factor: f64, cash: f64| -> Result<Vec<f64>> {
                let values: Vec<_> = window.iter().map(|pnl| factor * pnl + cash).collect();
                Ok(capitals(&values)?.iter().map(|capital| (capital + cash) / factor).collect())
            };
            if self.checks_scaling {
                compare("scaling", &moved(1000.0, 0.0)?)?;
            }
            if self.checks_cash {
                compare("cash", &moved(1.0, 0.005)?)?;
            }
            // An estimator that reads its history sees more in a later window than the window alone.
            if step == 0 || prepared.needs().history == History::None {
                compare("rolling", &capitals_on(&rolled, step, targets))?;
            }
        }

        // The crash is not the last value, which no estimator is ever shown.
        let crash_step = WINDOWS - 2;
        series[self.window + crash_step] = CRASH;
        let crashed = rolling.run(&series)?;
        for step in 0..=crash_step {
            let [found, expected] = [&crashed, &rolled].map(|run| capitals_on(run, step, targets));
            check_equal("looking ahead", targets, &found, &expected, 0.0)?;
        }

        series[0] = f64::NAN;
        match prepared.estimate(Window::new(&series[..self.window])) {
            Ok(_) => Err(broken("bad input", "a window with a NaN gives a capital".into())),
            Err(_) => Ok(()),
        }
    }
}

/// The capitals of one step of a run; NaN in a gap.
fn capitals_on(run: &RollingForecasts, step: usize, targets: &[Target]) -> Vec<f64> {
    let capital = |index| run.capitals(index).nth(step).flatten().unwrap_or(f64::NAN);
    (0..targets.len()).map(capital).collect()
}

fn broken(rule: &str, evidence: String) -> Error {
    Error::Other(format!("the estimator breaks the rule on {rule}: {evidence}"))
}

fn check_equal(
    rule: &str,
    targets: &[Target],
    found: &[f64],
    expected: &[f64],
    tolerance: f64,
) -> Result<()> {
    for ((target, &found), &expected) in targets.iter().zip(found).zip(expected) {
        // An infinite capital agrees only with another.
        let is_close =
            expected.is_finite() && (found - expected).abs() <= tolerance * expected.abs();
        if !(found == expected || is_close) {
            return Err(broken(rule, format!("{target} comes to {found}, and not {expected}")));
        }
    }
    Ok(())
}

fn check_order(targets: &[Target], capitals: &[f64]) -> Result<()> {
    for (target, capital) in targets.iter().zip(capitals) {
        let mut others = targets.iter().zip(capitals);
        if let Some((milder, more)) = others.find(|(other, c)| target.covers(other) && *c > capital)
        {
            return Err(broken("order", format!("{target} is {capital}, but {milder} is {more}")));
        }
    }
    Ok(())
}

//! Multipliers on the parameters of a fit.

use rayon::prelude::*;
use risk_dist::{Law, Secured, TailProb, root};
use risk_fit::{Fit, Fitted};
use risk_measures::{Error, Estimate, Estimator, Measure, Parametrised, Prepared, Result, Target};

use crate::draws::SimulationPlan;
use crate::numeric::mean_and_sd;
use crate::solved::{self, no_solution};

/// Algorithm 1 of Pitera and Schmidt, "Estimating and backtesting risk under heavy tails", for any
/// fit, law and measure.
///
/// It draws samples from a law, refits each, and finds the multipliers `a` for which the capital
/// `ρ(F(a ∘ θ̂))` leaves the secured position without risk. The convolution is exact
/// ([`Secured`]), where the paper estimates a density.
///
/// One equation cannot fix several multipliers, so they move together: `a[j] = t^direction[j]`.
/// By default only the parameter named `scale` moves.
///
/// ```
/// use risk_bootstrap::Algorithm1;
/// use risk_dist::{Normal, TailProb};
/// use risk_fit::NormalFit;
/// use risk_measures::Risk;
///
/// let a = Algorithm1::new(NormalFit).multipliers(&Normal::STANDARD, 50, &Risk::Var, TailProb::new(0.05)?)?;
/// assert!(a[0] == 1.0 && (a[1] - 1.029).abs() < 0.003);
/// # Ok::<(), risk_measures::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Algorithm1<F> {
    fit: F,
    plan: SimulationPlan,
    direction: Option<Vec<f64>>,
    allowance: f64,
}

/// The law with each parameter multiplied.
fn rescaled<L: Parametrised>(law: &L, multipliers: &[f64]) -> Result<L> {
    let values: Vec<f64> =
        law.parameters().iter().zip(multipliers).map(|((_, value), a)| a * value).collect();
    Ok(law.with_parameters(&values)?)
}

impl<F: Fit<Law: Parametrised>> Algorithm1<F> {
    /// The algorithm for a fit whose law is that of the P&L, with the paper's 50,000 samples.
    pub const fn new(fit: F) -> Self {
        Self { fit, plan: SimulationPlan::new(50_000), direction: None, allowance: 0.0 }
    }

    /// Sets the number of samples.
    #[must_use]
    pub fn with_samples(self, samples: usize) -> Self {
        Self { plan: SimulationPlan { samples, ..self.plan }, ..self }
    }

    /// Sets the seed.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { plan: SimulationPlan { seed, ..self.plan }, ..self }
    }

    /// Sets an exponent for each parameter; 0 leaves it as fitted.
    #[must_use]
    pub fn with_direction(self, exponents: &[f64]) -> Self {
        Self { direction: Some(exponents.to_vec()), ..self }
    }

    /// Leaves a bias of this share of the plug-in's standard error. The paper's tables allow 0.1.
    #[must_use]
    pub fn with_allowance(self, share: f64) -> Self {
        Self { allowance: share, ..self }
    }

    /// The multipliers, one for each parameter, that remove the bias under `law`.
    ///
    /// # Errors
    /// If the samples cannot be fitted, or no multipliers along the direction remove the bias.
    pub fn multipliers(
        &self,
        law: &F::Law,
        window: usize,
        measure: &dyn Measure,
        alpha: TailProb,
    ) -> Result<Vec<f64>> {
        self.minimise_over(std::slice::from_ref(law), window, measure, alpha)
    }

    /// The local bias minimiser: the multipliers at which the largest bias under any of `laws` is
    /// zero, so that the capital suffices under all of them.
    ///
    /// # Errors
    /// As [`Self::multipliers`], and if there is no law.
    pub fn minimise_over(
        &self,
        laws: &[F::Law],
        window: usize,
        measure: &dyn Measure,
        alpha: TailProb,
    ) -> Result<Vec<f64>> {
        let scenarios = laws
            .iter()
            .map(|law| Ok((law, self.refits(law, window)?)))
            .collect::<Result<Vec<_>>>()?;
        self.solve(&scenarios, measure, alpha)
    }

    /// The corrected capital of a sample: `ρ(F(a ∘ θ̂))`, with `a` found under `θ̂`.
    ///
    /// # Errors
    /// As [`Self::multipliers`].
    pub fn capital(&self, sample: &[f64], measure: &dyn Measure, alpha: TailProb) -> Result<f64> {
        let law = self.fitted(sample)?.into_model();
        let multipliers = self.multipliers(&law, sample.len(), measure, alpha)?;
        Ok(measure.of(&rescaled(&law, &multipliers)?, alpha))
    }

    fn fitted(&self, sample: &[f64]) -> Result<Fitted<F::Law>> {
        risk_dist::check_finite(sample)?;
        Some(self.fit.fit(sample)?).filter(Fitted::converged).ok_or(Error::NotConverged)
    }

    /// The fits to samples of `window` draws from `law`.
    fn refits(&self, law: &F::Law, window: usize) -> Result<Vec<F::Law>> {
        Ok(self
            .plan
            .simulate("algorithm 1", law, window, |sample, _| {
                Ok(self.fitted(sample)?.into_model())
            })?
            .kept)
    }

    /// The direction that was set, or else 1 for the scale and 0 for the other parameters.
    fn exponents(&self, law: &F::Law) -> Result<Vec<f64>> {
        let names: Vec<_> = law.parameters().into_iter().map(|(name, _)| name).collect();
        let scale = || names.iter().map(|&name| f64::from(u8::from(name == "scale"))).collect();
        let exponents: Vec<f64> = self.direction.clone().unwrap_or_else(scale);
        if exponents.len() == names.len() && exponents.iter().any(|&e| e != 0.0) {
            return Ok(exponents);
        }
        let names = names.join(", ");
        Err(Error::Other(format!(
            "give a direction with one exponent for each of {names}, not all zero"
        )))
    }

    /// The multipliers at which the largest bias is just the allowed one. Each scenario is a true
    /// law with the refits to its samples.
    fn solve(
        &self,
        scenarios: &[(&F::Law, Vec<F::Law>)],
        measure: &dyn Measure,
        alpha: TailProb,
    ) -> Result<Vec<f64>> {
        let (first, _) =
            scenarios.first().ok_or_else(|| Error::Other("give at least one law".into()))?;
        let exponents = self.exponents(first)?;
        let multipliers_at = |t: f64| exponents.iter().map(|e| (e * t).exp()).collect::<Vec<_>>();
        let capital = |law: &F::Law, a: &[f64]| {
            rescaled(law, a).map_or(f64::NAN, |law| measure.of(&law, alpha))
        };
        let capitals = |refits: &[F::Law], a: &[f64]| {
            refits.par_iter().map(|law| capital(law, a)).collect::<Vec<_>>()
        };
        let allowed = |(_, refits): &(_, Vec<F::Law>)| {
            let finite: Vec<f64> = capitals(refits, &multipliers_at(0.0))
                .into_iter()
                .filter(|c| c.is_finite())
                .collect();
            self.allowance * mean_and_sd(&finite).1
        };
        let allowances: Vec<f64> = scenarios.iter().map(allowed).collect();
        // Search in the sense in which the capital grows.
        let sense =
            (capital(first, &multipliers_at(1e-3)) - capital(first, &multipliers_at(0.0))).signum();
        // The least capital to spare in any scenario; NaN if that of any is.
        let surplus = |t: f64| {
            let spare = scenarios.iter().zip(&allowances).map(|((law, refits), allowance)| {
                let secured = Secured::new(*law, capitals(refits, &multipliers_at(sense * t)));
                secured.map_or(f64::NAN, |secured| allowance - measure.of(&secured, alpha))
            });
            spare.fold(
                f64::INFINITY,
                |least, spare| if spare < least || spare.is_nan() { spare } else { least },
            )
        };
        let t = root::secant(surplus, 0.0, 0.05, 1e-7).ok_or_else(no_solution)?;
        Some(multipliers_at(sense * t))
            .filter(|a| a.iter().all(|a| a.is_finite()))
            .ok_or_else(no_solution)
    }
}

impl<F: Fit<Law: Parametrised + 'static>> Estimator for Algorithm1<F> {
    fn prepare(&self, _: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        let targets = targets.to_vec();
        Ok(Box::new(move |window: &[f64]| {
            let fitted = self.fitted(window)?;
            let law = fitted.model();
            let (scenario, mut solved) = ([(law, self.refits(law, window.len())?)], Vec::new());
            for &target in &targets {
                let mut capital = target.of(law);
                if capital.is_finite() {
                    let measure = |law: &dyn Law, alpha| target.with_alpha(alpha).of(law);
                    let multipliers = self.solve(&scenario, &measure, target.alpha)?;
                    capital = target.of(&rescaled(law, &multipliers)?);
                }
                solved.push((target, capital));
            }
            let parameters = fitted.map(Parametrised::parameters);
            drop(scenario);
            let mut estimate =
                Estimate::of_law(&targets, fitted.into_model())?.with_parameters(parameters);
            solved::apply(&solved, &mut estimate)?;
            Ok(estimate)
        }))
    }
}

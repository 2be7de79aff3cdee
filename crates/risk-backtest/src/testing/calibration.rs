//! The conditional calibration tests of Nolde and Ziegel.

use super::identification::{Weights, expectile_term};
use crate::breach_days::BreachDays;
use crate::error::finite;
use crate::gram::Gram;
use crate::numeric::normal_sf;
use crate::sample::Sample;
use crate::tail::LeastFavourable;
use crate::{
    Alternative, Available, Column, Forecasts, Functional, Outcome, PValueKind, Reason, Simulation,
    TestFunctions,
};

/// The conditional calibration test of Nolde and Ziegel (2017).
///
/// With the [`identification`](crate::identification) function `V_t`, weights `h_t`, `Z_t = h_t V_t`
/// and `Ω` the mean of `Z Z′` (neither centred nor HAC), the two-sided statistic is
///
/// ```text
/// T = n mean(Z)′ Ω⁺ mean(Z)
/// ```
///
/// with limit χ²(rank `Ω`). The one-sided statistic is the largest of the
/// [`calibration_z_scores`], and its asymptotic p-value combines them by Hommel's rule; the detail
/// `bonferroni_p_value` is the other usual rule.
///
/// esback's one-sided test is [`Alternative::PositiveComponent`]. There, too many breaches *raise*
/// the p-value of the VaR components. [`Alternative::TooLittleCapital`] turns every component the
/// same way.
///
/// The limits reject far too often in a few years of data. For VaR the p-value comes from independent
/// breaches at rate `α`, and for ES their depths come from the simulation's [`ReferenceTail`](crate::ReferenceTail), with
/// the forecasts held fixed. An expectile depends on the whole law, so it has only the limit.
///
/// Few breaches shrink `Ω`, so nearly all large values of `T` come from the cautious side, and a test
/// on `T` alone would never catch too little capital. The simulated two-sided p-value is therefore
/// equal-tailed: twice the chance of a `T` as large whose last function has a mean of the same sign.
///
/// # Errors
/// A column is missing, a needed sigma is 0, custom weights are invalid, every `Z` is 0, or there is
/// no breach (then `T = n` whatever the forecasts are).
pub fn calibration(
    forecasts: &Forecasts,
    functional: Functional,
    functions: TestFunctions,
    alternative: Alternative,
    simulation: &Simulation,
) -> Available<Outcome> {
    let (sample, mut moments) = Moments::new(forecasts, functional, functions, alternative)?;
    let two_sided = alternative == Alternative::TwoSided;
    let z_scores: Vec<f64> = moments.z_scores().flatten().collect();
    let (wald, rank) = moments.signed_wald();
    Reason::Degenerate.unless(rank > 0, "the weighted identification function is always 0")?;

    let side = wald.signum();
    let mut statistic = |breaches: &[(usize, f64)]| {
        if breaches.is_empty() {
            return None;
        }
        moments.sum(breaches, two_sided);
        if two_sided {
            Some(side * moments.signed_wald().0)
        } else {
            largest(moments.z_scores().flatten())
        }
    };
    let days = BreachDays::independent(sample.len(), sample.alpha);
    let mut outcome = match functional {
        Functional::Var => {
            simulation.test_breach_days("calibration", &sample, (days, None), |breaches| {
                statistic(&Vec::from_iter(breaches.iter().map(|&t| (t, 0.0))))
            })
        }
        Functional::VarEs => simulation.test_breach_depths(
            "calibration",
            &sample,
            (days, LeastFavourable::Either),
            statistic,
        ),
        Functional::Expectile => {
            let observed =
                if two_sided { Some(wald.abs()) } else { largest(z_scores.iter().copied()) };
            Outcome::clamped(
                observed.unwrap_or(f64::NAN),
                1.0,
                PValueKind::Asymptotic,
                sample.len(),
            )
        }
    }?;

    outcome.alternative = alternative;
    if two_sided {
        outcome = outcome.with_chi_square(rank as f64).equal_tailed(wald);
    } else {
        let (hommel, bonferroni) = combined_p_values(&z_scores);
        outcome.asymptotic_p_value = Some(hommel);
        outcome.details.push(("bonferroni_p_value", bonferroni));
    }
    if outcome.p_value_kind == PValueKind::Asymptotic {
        outcome.p_value = outcome.asymptotic_p_value.unwrap_or(outcome.p_value);
    }
    Ok(outcome)
}

/// `√n mean(Z) / √mean(Z²)` for each test function of [`calibration`], to show which one objects.
///
/// For [`Alternative::TooLittleCapital`] and [`Alternative::TooMuchCapital`], positive values point
/// to the alternative. A function whose `Z` is always 0 has the score 0.
///
/// # Errors
/// As [`calibration`].
pub fn calibration_z_scores(
    forecasts: &Forecasts,
    functional: Functional,
    functions: TestFunctions,
    alternative: Alternative,
) -> Available<Vec<f64>> {
    let (_, moments) = Moments::new(forecasts, functional, functions, alternative)?;
    moments.z_scores().map(|z| finite(z.unwrap_or(0.0))).collect()
}

fn largest(values: impl Iterator<Item = f64>) -> Option<f64> {
    values.reduce(f64::max)
}

/// Hommel's and Bonferroni's p-values for the hypothesis that no mean is positive.
fn combined_p_values(z_scores: &[f64]) -> (f64, f64) {
    let mut p_values: Vec<f64> = z_scores.iter().map(|&z| normal_sf(z)).collect();
    p_values.sort_by(f64::total_cmp);
    let count = p_values.len() as f64;
    let harmonic: f64 = (1..=p_values.len()).map(|rank| (rank as f64).recip()).sum();
    let ranked = p_values.iter().zip(1..).map(|(p, rank)| p / f64::from(rank));
    let hommel = count * harmonic * ranked.fold(1.0, f64::min);
    (hommel.min(1.0), p_values.first().map_or(1.0, |p| (count * p).min(1.0)))
}

/// `Z` on one day: `quiet`, plus `jump + slope · excess` if it is a breach.
#[derive(Clone, Copy)]
struct Term {
    quiet: f64,
    jump: f64,
    slope: f64,
}

impl Term {
    fn on_breach(self, excess: f64) -> f64 {
        self.quiet + self.jump + self.slope * excess
    }
}

/// The sums of `Z` and `Z Z′`, as those of a sample without breaches plus a change for each breach.
struct Moments {
    /// Day by day, one for each test function.
    terms: Vec<Term>,
    /// The sums of a sample without any breach.
    quiet: Gram,
    /// The sums of the sample last given to `sum`.
    sums: Gram,
    /// The number of test functions.
    functions: usize,
}

impl Moments {
    /// The sums start as those of the observed data.
    fn new<'f>(
        forecasts: &Forecasts<'f>,
        functional: Functional,
        functions: TestFunctions,
        alternative: Alternative,
    ) -> Available<(Sample<'f>, Self)> {
        let one_sided = alternative != Alternative::TwoSided;
        let (sample, weights) = functions.weights(forecasts, functional, one_sided)?;
        let terms = terms(&sample, functional, &weights, alternative)?;
        let mut quiet = Gram::zeros(weights.len());
        let mut z = vec![0.0; weights.len()];
        for day in terms.chunks_exact(weights.len()) {
            z.iter_mut().zip(day).for_each(|(z, term)| *z = term.quiet);
            quiet.add(&z);
        }
        let mut moments = Self { terms, sums: quiet.clone(), quiet, functions: weights.len() };
        if functional != Functional::Expectile {
            sample.require_breaches(1)?;
            moments.sum(&sample.excesses(), true);
        }
        Ok((sample, moments))
    }

    /// Sums over a sample with these breaches. The z-scores need no `cross_products`.
    fn sum(&mut self, breaches: &[(usize, f64)], cross_products: bool) {
        let Self { terms, quiet, sums, functions } = self;
        sums.reset_to(quiet);
        for i in 0..*functions {
            for j in if cross_products { 0 } else { i }..=i {
                let (mut change, mut product_change) = (0.0, 0.0);
                for &(t, excess) in breaches {
                    let (a, b) = (terms[t * *functions + i], terms[t * *functions + j]);
                    change += a.on_breach(excess) - a.quiet;
                    product_change += a.on_breach(excess) * b.on_breach(excess) - a.quiet * b.quiet;
                }
                *sums.at(i, j) += product_change;
                sums.vector[i] += if i == j { change } else { 0.0 };
            }
        }
    }

    /// `T` with the sign of the last function's mean, and the rank. It overwrites the sums, so `sum`
    /// must be called before they are read again.
    fn signed_wald(&mut self) -> (f64, usize) {
        let last = self.sums.vector[self.functions - 1];
        let (wald, rank) = self.sums.solve();
        (wald.copysign(last), rank)
    }

    /// `None` for a function whose `Z` is always 0.
    fn z_scores(&self) -> impl Iterator<Item = Option<f64>> {
        self.sums.vector.iter().enumerate().map(|(i, sum)| {
            let squares = self.sums.diagonal(i);
            (squares > 0.0).then(|| sum / squares.sqrt())
        })
    }
}

/// The [`Term`] of each day and test function, signed so that positive values point to `alternative`.
fn terms(
    sample: &Sample,
    functional: Functional,
    weights: &[Weights],
    alternative: Alternative,
) -> Available<Vec<Term>> {
    let signs = match alternative {
        Alternative::TwoSided | Alternative::PositiveComponent => [1.0, 1.0],
        Alternative::TooLittleCapital => [-1.0, 1.0],
        Alternative::TooMuchCapital => [1.0, -1.0],
    };
    let alpha = sample.alpha;
    let capital = sample.column(*functional.columns().first().unwrap_or(&Column::Var))?;
    let term = |t: usize, function: &Weights| {
        let [first, second] = [0, 1].map(|j| signs[j] * function[t][j]);
        if functional == Functional::Expectile {
            let quiet = first * expectile_term(sample.pnl[t] + capital[t], alpha);
            return Term { quiet, jump: 0.0, slope: 0.0 };
        }
        let quiet = first * alpha + second * (sample.var[t] - capital[t]);
        Term { quiet, jump: -first, slope: second / alpha }
    };
    Ok((0..sample.len()).flat_map(|t| weights.iter().map(move |h| term(t, h))).collect())
}

//! The conditional calibration tests of Nolde and Ziegel.

use super::identification::{Weights, expectile_term};
use crate::error::finite;
use crate::numeric::{Gram, normal_sf};
use crate::sample::Sample;
use crate::simulation::BreachDays;
use crate::tail::Worst;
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
/// breaches at rate `α`, and for ES their depths come from the simulation's [`Tail`](crate::Tail), with
/// the forecasts held fixed. An expectile depends on the whole law, so it has only the limit.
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
    let z_scores: Vec<f64> = moments.z_scores().flatten().collect();
    let (wald, rank) = moments.sums.solve();
    Reason::Degenerate.unless(rank > 0, "the weighted identification function is always 0")?;

    let two_sided = alternative == Alternative::TwoSided;
    let mut statistic = |breaches: &mut dyn Iterator<Item = (usize, f64)>| {
        moments.sum(breaches);
        if two_sided { Some(moments.sums.solve().0) } else { largest(moments.z_scores().flatten()) }
    };
    let days = BreachDays::independent(sample.len(), sample.alpha);
    let outcome = match functional {
        Functional::Var => simulation.test_days("calibration", &sample, days, |breaches| {
            breaches.first()?;
            statistic(&mut breaches.iter().map(|&t| (t, 0.0)))
        }),
        Functional::VarEs => {
            simulation.test_depths("calibration", &sample, (days, Worst::Either), |breaches| {
                breaches.first()?;
                statistic(&mut breaches.iter().copied())
            })
        }
        Functional::Expectile => {
            let observed = if two_sided { Some(wald) } else { largest(z_scores.iter().copied()) };
            Outcome::new(observed.unwrap_or(f64::NAN), 1.0, PValueKind::Asymptotic, sample.len())
        }
    }?;

    let mut outcome = Outcome { alternative, ..outcome };
    if two_sided {
        outcome = outcome.with_chi_square(rank as f64);
    } else {
        let (hommel, bonferroni) = combine(&z_scores);
        outcome.asymptotic_p_value = Some(hommel);
        outcome.details.push(("bonferroni_p_value", bonferroni));
    }
    if let (PValueKind::Asymptotic, Some(limit)) =
        (outcome.p_value_kind, outcome.asymptotic_p_value)
    {
        outcome.p_value = limit;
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
fn combine(z_scores: &[f64]) -> (f64, f64) {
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

/// The sums of `Z` and `Z Z′`, as those of a sample without breaches plus a change for each breach.
struct Moments {
    /// Day by day, one for each test function.
    terms: Vec<Term>,
    quiet: Gram,
    sums: Gram,
    z: Vec<f64>,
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
            quiet.add(&z, 1.0);
        }
        let mut moments = Self { terms, sums: quiet.clone(), quiet, z };
        if functional != Functional::Expectile {
            sample.require_breaches(1)?;
            moments.sum(&mut sample.excesses().into_iter());
        }
        Ok((sample, moments))
    }

    fn sum(&mut self, breaches: &mut dyn Iterator<Item = (usize, f64)>) {
        let Self { terms, quiet, sums, z } = self;
        sums.reset_to(quiet);
        for (t, excess) in breaches {
            let day = &terms[t * z.len()..][..z.len()];
            z.iter_mut().zip(day).for_each(|(z, term)| *z = term.quiet);
            sums.add(z, -1.0);
            z.iter_mut().zip(day).for_each(|(z, term)| *z += term.jump + term.slope * excess);
            sums.add(z, 1.0);
        }
    }

    fn z_scores(&self) -> impl Iterator<Item = Option<f64>> {
        self.sums.vector.iter().enumerate().map(|(i, sum)| {
            let squares = self.sums.diagonal(i);
            (squares > 0.0).then(|| sum / squares.sqrt())
        })
    }
}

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

//! The law of a loss beyond its VaR, which a simulated ES test has to assume.

use std::fmt;
use std::sync::Arc;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};
use risk_dist::{Law, Prob, Stream, lanes};

use crate::breach_days::BreachDays;
use crate::error::check_setting;
use crate::sample::Sample;
use crate::shared_draws::Breaches;
use crate::{Available, Column, Error, Outcome, Reason, Simulation, TailProb};

/// The reference law for the depth of breaches.
///
/// "VaR and ES are right" fixes how often a breach comes and how deep it is on average, but not the
/// spread of the depth, on which the law of every ES statistic depends. Except for
/// [`daily`](Self::daily), a reference law gives only that shape: each day it is moved and scaled to
/// match the day's VaR and ES. Every [`Outcome`] names the law that it assumed.
#[derive(Clone)]
pub struct ReferenceTail {
    name: String,
    kind: TailKind,
}

#[derive(Clone)]
enum TailKind {
    /// Whichever of `Light` and `Heavy` gives the larger p-value.
    Cautious,
    /// Generalised Pareto of shape −1/4.
    Light,
    /// Generalised Pareto of shape 1/3.
    Heavy,
    Pareto(f64),
    Law(Arc<dyn Law>),
    Daily(Arc<dyn Fn(usize, f64) -> f64 + Send + Sync>),
}

/// The end of the cautious range under which a statistic most often looks bad.
#[derive(Clone, Copy)]
pub(crate) enum LeastFavourable {
    /// Sums of losses: one deep loss makes them large.
    Heavy,
    /// Studentised means: one deep loss inflates the denominator too.
    Light,
    /// Not known in advance, so both are simulated.
    Either,
}

impl ReferenceTail {
    /// The larger p-value under generalised Pareto tails of shape −¼ (lighter than the normal law's)
    /// and ⅓ (as heavy as Student's t with 3 degrees of freedom). It keeps a test's size across
    /// that range, at some cost in power.
    pub fn cautious() -> Self {
        let name = "least favourable generalised Pareto tail of shape -1/4 or 1/3".into();
        Self { name, kind: TailKind::Cautious }
    }

    /// A generalised Pareto tail. Shape 0 is exponential, and `1/ν` resembles Student's t.
    ///
    /// # Errors
    /// `shape` is not in `[−1, 1)`.
    pub fn pareto(shape: f64) -> Result<Self, Error> {
        let valid = (-1.0..1.0).contains(&shape);
        check_setting(valid, "the tail shape", shape, "at least -1 and below 1")?;
        let name = format!("generalised Pareto tail of shape {shape}");
        Ok(Self { name, kind: TailKind::Pareto(shape) })
    }

    /// The lower tail of a continuous `law` of P&L with a finite ES.
    pub fn of(name: impl Into<String>, law: impl Law + 'static) -> Self {
        Self { name: name.into(), kind: TailKind::Law(Arc::new(law)) }
    }

    /// Each day's own forecast law: `quantile(index, p)` is the P&L that the forecast for the day
    /// at `index` puts at probability `p`. It is called for `p` up to `alpha` only.
    pub fn daily(
        name: impl Into<String>,
        quantile: impl Fn(usize, f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), kind: TailKind::Daily(Arc::new(quantile)) }
    }

    /// The number of laws that a test simulates, to find the least favourable.
    pub(crate) fn candidate_count(&self, least_favourable: LeastFavourable) -> usize {
        self.candidates(least_favourable).len()
    }

    fn candidates(&self, least_favourable: LeastFavourable) -> &[TailKind] {
        match (&self.kind, least_favourable) {
            (TailKind::Cautious, LeastFavourable::Heavy) => &[TailKind::Heavy],
            (TailKind::Cautious, LeastFavourable::Light) => &[TailKind::Light],
            (TailKind::Cautious, LeastFavourable::Either) => &[TailKind::Light, TailKind::Heavy],
            (kind, _) => std::slice::from_ref(kind),
        }
    }
}

impl fmt::Debug for ReferenceTail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ReferenceTail").field(&self.name).finish()
    }
}

/// Turns uniform draws into losses beyond the VaR.
struct ExcessSampler<'a> {
    kind: &'a TailKind,
    sample: &'a Sample<'a>,
    es: &'a [f64],
    /// The reference law's own VaR, and its ES less that VaR.
    reference: (f64, f64),
}

impl ExcessSampler<'_> {
    /// Replaces the `u` of each `(day, u)` with the depth that a breach exceeds with probability `u`: its
    /// excess over the VaR, in the [unit](Self::units) of that day.
    fn convert(&self, breaches: &mut [(usize, f64)]) {
        let (alpha, var) = (self.sample.alpha, &self.sample.var);
        let mut replace = |new: &dyn Fn(usize, f64) -> f64| {
            breaches.iter_mut().for_each(|(t, u)| *u = new(*t, *u));
        };
        match self.kind {
            TailKind::Light => {
                breaches.iter_mut().for_each(|(_, u)| *u = 5.0 * (1.0 - u.sqrt().sqrt()))
            }
            TailKind::Heavy | TailKind::Cautious => {
                dispatch!(Level::new(), simd => heavy_excesses(simd, breaches));
            }
            TailKind::Pareto(shape) if *shape == 0.0 => replace(&|_, u| -u.ln()),
            TailKind::Pareto(shape) => {
                replace(&|_, u| (-shape * u.ln()).exp_m1() * (1.0 - shape) / shape);
            }
            TailKind::Law(law) => replace(&|_, u| {
                (-law.quantile(Prob::nearest(u * alpha)) - self.reference.0) / self.reference.1
            }),
            TailKind::Daily(quantile) => {
                replace(&|t, u| -quantile(self.sample.index[t], u * alpha) - var[t]);
            }
        }
    }

    /// The mean excess of each day; or 1 for its own law, whose depths are in money.
    fn units(&self) -> Vec<f64> {
        let in_money = matches!(self.kind, TailKind::Daily(_));
        let unit = |(es, var): (&f64, &f64)| if in_money { 1.0 } else { es - var };
        self.es.iter().zip(&self.sample.var).map(unit).collect()
    }
}

/// Sets `breaches` to the days with their excesses, each counted for so many `rows`, and says whether
/// all are finite.
#[inline(never)]
fn in_money(
    depths: &[(usize, f64)],
    units: &[f64],
    rows: f64,
    breaches: &mut Vec<(usize, f64)>,
) -> bool {
    breaches.resize(depths.len(), (0, 0.0));
    let mut finite = true;
    for (breach, &(t, depth)) in breaches.iter_mut().zip(depths) {
        *breach = (t, rows * (units[t] * depth));
        finite &= breach.1.is_finite();
    }
    finite
}

/// Replaces each `u` with `2 (u^(−1/3) − 1)`, eight at a time. Most tests simulate this tail.
#[inline(always)]
fn heavy_excesses<S: Simd>(simd: S, breaches: &mut [(usize, f64)]) {
    for eight in breaches.chunks_mut(8) {
        let u = f64x8::from_fn(simd, |lane| eight.get(lane).map_or(1.0, |breach| breach.1));
        let excesses = (lanes::exp(lanes::ln(u) * (-1.0 / 3.0)) - 1.0) * 2.0;
        eight.iter_mut().zip(excesses.to_array()).for_each(|(breach, excess)| breach.1 = excess);
    }
}

impl Simulation {
    /// The outcome of a test whose statistic depends on the breaches and their excesses, and is
    /// larger for a worse model.
    pub(crate) fn test_breach_depths(
        &self,
        purpose: &str,
        sample: &Sample,
        (mut days, least_favourable): (BreachDays, LeastFavourable),
        mut statistic: impl FnMut(&[(usize, f64)]) -> Option<f64>,
    ) -> Available<Outcome> {
        let es = sample.column(Column::Es)?;
        let observed = statistic(&sample.excesses()).unwrap_or(f64::NAN);
        let (mut breaches, rows) = (Vec::new(), sample.variance_inflation());
        let (mut p_value, mut finite) = (0.0_f64, true);
        for kind in self.tail.candidates(least_favourable) {
            let sampler =
                ExcessSampler { kind, sample, es: &es, reference: reference(kind, sample.level)? };
            let units = sampler.units();
            let law = match kind {
                TailKind::Light | TailKind::Heavy => {
                    days.with_depths(matches!(kind, TailKind::Heavy))
                }
                _ => None,
            };
            let mut draw = |stream: &mut Stream| {
                let mut depths: Breaches =
                    days.draw(stream).iter().map(|&t| (t, stream.uniform())).collect();
                sampler.convert(Arc::make_mut(&mut depths));
                depths
            };
            p_value = p_value.max(self.breaches.with_attempts(
                (self.seed, purpose),
                law,
                |attempts| {
                    self.p_value_of_attempts(observed, |number| {
                        let depths = attempts.get(number, &mut draw);
                        finite &= in_money(&depths, &units, rows, &mut breaches);
                        statistic(&breaches)
                    })
                },
            )?);
        }
        Reason::InvalidArgument
            .unless(finite, "the reference law gave a loss that is not finite")?;
        let outcome = self.outcome(observed, p_value, sample.len())?;
        Ok(Outcome { reference_law: Some(self.tail.name.clone()), ..outcome })
    }
}

/// The VaR and the mean excess of a reference law, by which its losses are standardised.
fn reference(kind: &TailKind, alpha: TailProb) -> Available<(f64, f64)> {
    let TailKind::Law(law) = kind else { return Ok((0.0, 1.0)) };
    let var = law.var(alpha);
    let mean_excess = law.es(alpha).map_or(f64::NAN, |es| es - var);
    let usable = mean_excess > 0.0 && mean_excess.is_finite();
    Reason::InvalidArgument.unless(usable, "the reference law needs a finite ES above its VaR")?;
    Ok((var, mean_excess))
}

//! Consistent scoring functions. Lower is better, and the true forecast has the least mean score.

use std::fmt;

use super::comparable_days;
use crate::testing::identification::{expectile_term, shortfall_error};
use crate::{Available, Day, Forecasts, Functional, Reason, ScoreTable, TailProb};

/// A scoring function. Implement it to rank and compare models by a score of your own.
pub trait Score {
    /// A short name in snake case.
    fn name(&self) -> &str;

    /// What is scored. Days without that forecast are never passed to [`of`](Self::of).
    fn functional(&self) -> Functional;

    /// The score of one day, or `None` where it is not defined.
    fn of(&self, day: &Day, alpha: TailProb) -> Option<f64>;
}

/// Declares a score without parameters; its formula gets `α` as a number.
macro_rules! score {
    ($(#[$doc:meta])* $type:ident, $name:literal, $functional:ident, $formula:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct $type;

        impl Score for $type {
            fn name(&self) -> &str {
                $name
            }

            fn functional(&self) -> Functional {
                Functional::$functional
            }

            fn of(&self, day: &Day, alpha: TailProb) -> Option<f64> {
                let formula: fn(&Day, f64) -> Option<f64> = $formula;
                formula(day, alpha.get())
            }
        }
    };
}

score! {
    /// The pinball score of VaR: `(α − I)(pnl + var)`.
    Pinball, "pinball", Var,
    |day, alpha| Some((alpha - f64::from(day.is_breach())) * (day.pnl + day.var))
}

score! {
    /// The 0-homogeneous score of a positive VaR: `(α − I) ln var + I ln(−pnl)` (Nolde and Ziegel,
    /// 2017). Its differences have no unit.
    LogPinball, "log_pinball", Var,
    |day, alpha| {
        let var = positive(day.var)?;
        Some(alpha * var.ln() + (day.excess() / var).ln_1p())
    }
}

score! {
    /// The squared score of expectile VaR: `abs(α − 1{y < 0}) y²`, with `y = pnl + expectile VaR`.
    ExpectileScore, "expectile", Expectile,
    |day, alpha| {
        let y = day.pnl + day.expectile?;
        Some(expectile_term(y, alpha) * y)
    }
}

score! {
    /// The 0-homogeneous score of a positive expectile VaR `e` (Nolde and Ziegel, 2017). With
    /// `r = −pnl/e`, it is `1{r > 1}(1 − 2α)(r − 1 − ln r) + α(ln e − 1 + r)`.
    LogExpectileScore, "log_expectile", Expectile,
    |day, alpha| {
        let capital = positive(day.expectile?)?;
        let ratio = -day.pnl / capital;
        let overshoot = if ratio > 1.0 { ratio - 1.0 - ratio.ln() } else { 0.0 };
        Some((1.0 - 2.0 * alpha) * overshoot + alpha * (capital.ln() - 1.0 + ratio))
    }
}

score! {
    /// The 0-homogeneous [`FisslerZiegel`] score, for a positive ES:
    /// `−I (pnl + var)/(α es) + var/es + ln es − 1`. Its differences have no unit.
    Fz0, "fz0", VarEs,
    |day, alpha| {
        let es = positive(day.es?)?;
        Some(shortfall_error(day, es, alpha) / es + es.ln())
    }
}

score! {
    /// The ½-homogeneous [`FisslerZiegel`] score, for a positive ES:
    /// `(−I (pnl + var)/α + var + es) / (2√es)`.
    FzHalf, "fz_half", VarEs,
    |day, alpha| {
        let es = positive(day.es?)?;
        Some(shortfall_error(day, es, alpha) / (2.0 * es.sqrt()) + es.sqrt())
    }
}

fn positive(value: f64) -> Option<f64> {
    (value > 0.0).then_some(value)
}

/// Any member of the family of Fissler and Ziegel (2016) for VaR and ES together:
///
/// ```text
/// (α − I) g(var) + I g(−pnl) + φ′(es) (var − es − I (pnl + var)/α) + φ(es)
/// ```
///
/// It is consistent if `g` is increasing and `φ` is increasing and concave.
#[derive(Clone, Copy)]
pub struct FisslerZiegel<G, P> {
    g: G,
    phi: P,
}

impl<G: Fn(f64) -> f64, P: Fn(f64) -> (f64, f64)> FisslerZiegel<G, P> {
    /// The score of `g` and of `phi`, which returns `φ` and `φ′`.
    pub const fn new(g: G, phi: P) -> Self {
        Self { g, phi }
    }
}

impl<G, P> fmt::Debug for FisslerZiegel<G, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FisslerZiegel").finish_non_exhaustive()
    }
}

impl<G: Fn(f64) -> f64, P: Fn(f64) -> (f64, f64)> Score for FisslerZiegel<G, P> {
    fn name(&self) -> &str {
        "fissler_ziegel"
    }

    fn functional(&self) -> Functional {
        Functional::VarEs
    }

    fn of(&self, day: &Day, alpha: TailProb) -> Option<f64> {
        let (alpha, es) = (alpha.get(), day.es?);
        let (phi, slope) = (self.phi)(es);
        let at_var = (self.g)(day.var);
        let overshoot = if day.is_breach() { (self.g)(-day.pnl) - at_var } else { 0.0 };
        Some(alpha * at_var + overshoot + slope * shortfall_error(day, es, alpha) + phi)
    }
}

/// The score of each day, `None` where a value is missing.
///
/// # Errors
/// The forecast that is scored is missing, or the score is undefined on some day, as `ln es` is for
/// an ES ≤ 0. Such days are not dropped, since that would favour the model that produced them.
pub fn daily_scores(score: &dyn Score, forecasts: &Forecasts) -> Available<Vec<Option<f64>>> {
    let days = comparable_days(&[*forecasts], score.functional())?;
    let mut daily = vec![None; forecasts.days()];
    for (&index, value) in days.iter().zip(scores_on(score, forecasts, &days)?) {
        daily[index] = Some(value);
    }
    Ok(daily)
}

/// The mean score over the days that have the forecast.
///
/// # Errors
/// As [`daily_scores`].
pub fn mean_score(score: &dyn Score, forecasts: &Forecasts) -> Available<f64> {
    Ok(ScoreTable::new(score, &[*forecasts])?.means()[0])
}

pub(super) fn scores_on(
    score: &dyn Score,
    forecasts: &Forecasts,
    days: &[usize],
) -> Available<Vec<f64>> {
    let value = |index: usize| {
        let day = forecasts.day(index)?;
        // The bound keeps the sums of squares of a comparison finite.
        score.of(&day, forecasts.alpha()).filter(|value| value.abs() <= 1e140)
    };
    days.iter().map(|&index| value(index).ok_or(index)).collect::<Result<_, _>>().map_err(|first| {
        let count = days.iter().filter(|&&index| value(index).is_none()).count();
        let capital = forecasts.day(first).and_then(|day| day.capital(score.functional()));
        let (reason, cause) = match capital.and_then(positive) {
            None => (Reason::NonPositiveForecast, "where the forecast is not positive"),
            Some(_) => (Reason::Degenerate, "where it is out of range"),
        };
        reason.because(format!(
            "the {} score is undefined for {count} of {} observations, first at index {first}, {cause}",
            score.name(),
            days.len()
        ))
    })
}

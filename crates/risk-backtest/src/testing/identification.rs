//! Identification functions, and the weights that turn them into calibration tests.

use crate::sample::Sample;
use crate::{Available, Column, Day, Forecasts, Functional, Reason};

const MOST_FUNCTIONS: usize = 32;

/// The identification function on each day, `None` where a value is missing. Its conditional mean
/// is 0 exactly if the forecast is right (Nolde and Ziegel, 2017).
///
/// | Functional | Components |
/// |---|---|
/// | VaR | `V1 = α − I` |
/// | VaR and ES | `V1`, and `V2 = var − es − I (pnl + var)/α` |
/// | Expectile | `abs(α − 1{y < 0}) y`, with `y = pnl + expectile VaR` |
///
/// Too little capital makes `V2` positive and the others negative. The outer vector holds the
/// components.
///
/// # Errors
/// The functional's column was not given.
pub fn identification(
    forecasts: &Forecasts,
    functional: Functional,
) -> Available<Vec<Vec<Option<f64>>>> {
    for &column in functional.columns() {
        forecasts.require(column)?;
    }
    let alpha = forecasts.alpha().get();
    let component = |value: &dyn Fn(Day) -> Option<f64>| {
        (0..forecasts.days()).map(|index| forecasts.day(index).and_then(value)).collect()
    };
    let quantile = |day: Day| Some(alpha - f64::from(day.is_breach()));
    Ok(match functional {
        Functional::Var => vec![component(&quantile)],
        Functional::VarEs => vec![
            component(&quantile),
            component(&|day| Some(shortfall_error(&day, day.es?, alpha))),
        ],
        Functional::Expectile => {
            vec![component(&|day| Some(expectile_term(day.pnl + day.expectile?, alpha)))]
        }
    })
}

/// The identification function `V2`.
pub(crate) fn shortfall_error(day: &Day, es: f64, alpha: f64) -> f64 {
    day.var - es + day.excess() / alpha
}

/// The expectile's identification function at the secured position `y`.
pub(crate) fn expectile_term(y: f64, alpha: f64) -> f64 {
    y * if y < 0.0 { 1.0 - alpha } else { alpha }
}

/// The weights `h_t` of a [`calibration`](crate::calibration) test.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum TestFunctions<'a> {
    /// Each component of the identification function by itself: is the forecast right on average?
    Simple,
    /// The choice of Nolde and Ziegel: is it also right given the forecasts?
    ///
    /// | Functional | Two-sided | One-sided |
    /// |---|---|---|
    /// | VaR | `V1`, `var·V1` | `V1`, `abs(var)·V1` |
    /// | VaR and ES | `((es − var) V1/α + V2)/sigma` | `V1`, `abs(var)·V1`, `V2`, `V2/sigma` |
    /// | Expectile | `V/sigma` | `V/sigma` |
    General,
    /// Your own: a slice of daily weights for each test function and each component, in the order
    /// `h₁ for V1, h₁ for V2, h₂ for V1, …`.
    ///
    /// There may be up to 32 functions. Each slice is as long as the P&L. A day's weight must be
    /// known before that day, and must not be negative in a one-sided test.
    Custom(&'a [&'a [f64]]),
}

/// One test function: the weights of `V1` (or the expectile's `V`) and of `V2` on each sample day.
pub(super) type Weights = Vec<[f64; 2]>;

impl TestFunctions<'_> {
    /// The days that the test can use, and each function's weights on them.
    pub(super) fn weights<'f>(
        self,
        forecasts: &Forecasts<'f>,
        functional: Functional,
        one_sided: bool,
    ) -> Available<(Sample<'f>, Vec<Weights>)> {
        let needs_sigma = matches!(self, Self::General) && functional != Functional::Var;
        let mut columns = functional.columns().to_vec();
        columns.extend(needs_sigma.then_some(Column::Sigma));
        let sample = Sample::new(forecasts, &columns)?;
        let sigma = if needs_sigma { sample.positive(Column::Sigma)? } else { Vec::new() };

        let daily = |weight: &dyn Fn(usize) -> [f64; 2]| (0..sample.len()).map(weight).collect();
        let first = || daily(&|_| [1.0, 0.0]);
        let second = || daily(&|_| [0.0, 1.0]);
        let by_var =
            || daily(&|t| [if one_sided { sample.var[t].abs() } else { sample.var[t] }, 0.0]);
        let weights = match (self, functional) {
            (Self::Simple, Functional::VarEs) => vec![first(), second()],
            (Self::Simple, _) => vec![first()],
            (Self::General, Functional::Var) => vec![first(), by_var()],
            (Self::General, Functional::Expectile) => vec![daily(&|t| [sigma[t].recip(), 0.0])],
            (Self::General, Functional::VarEs) if one_sided => {
                vec![first(), by_var(), second(), daily(&|t| [0.0, sigma[t].recip()])]
            }
            (Self::General, Functional::VarEs) => {
                let es = sample.column(Column::Es)?;
                vec![daily(&|t| {
                    [(es[t] - sample.var[t]) / sample.alpha, 1.0].map(|h| h / sigma[t])
                })]
            }
            (Self::Custom(slices), _) => {
                let components = 1 + usize::from(functional == Functional::VarEs);
                check_custom(slices, components, forecasts.days(), &sample, one_sided)?;
                let function = |pair: &[&[f64]]| {
                    daily(&|t| [0, 1].map(|j| pair.get(j).map_or(0.0, |h| h[sample.index[t]])))
                };
                slices.chunks(components).map(function).collect()
            }
        };
        Ok((sample, weights))
    }
}

fn check_custom(
    slices: &[&[f64]],
    components: usize,
    days: usize,
    sample: &Sample,
    one_sided: bool,
) -> Available<()> {
    let refuse = |message: String| Err(Reason::InvalidArgument.because(message));
    let functions = slices.len() / components;
    if !slices.len().is_multiple_of(components) || !(1..=MOST_FUNCTIONS).contains(&functions) {
        return refuse(format!("needs 1 to 32 test functions of {components} slice(s) each"));
    }
    let least = if one_sided { 0.0 } else { -1e50 };
    for (number, slice) in slices.iter().enumerate() {
        if slice.len() != days {
            return refuse(format!(
                "slice {number} has {} weights for {days} observations",
                slice.len()
            ));
        }
        if let Some(&t) = sample.index.iter().find(|&&t| !(least..=1e50).contains(&slice[t])) {
            return refuse(format!(
                "slice {number} has weight {:?} at index {t}; it must be from {least:?} to 1e50",
                slice[t]
            ));
        }
    }
    Ok(())
}

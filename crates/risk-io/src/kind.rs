//! What sort of values a column holds, and how that is inferred.

use std::{fmt, str::FromStr};

use crate::Error;
use crate::options::spellings;
use crate::statistics::{median, quantile};

/// What the numbers in a column are.
///
/// It is inferred from signs, persistence and the column's name, never from size:
///
/// | Values | Name | Kind |
/// |---|---|---|
/// | any | says loss or claim | losses |
/// | persistent | says yield, spread or interest rate, or is a tenor such as `10Y` | levels |
/// | none negative | says price or close | prices |
/// | none negative, persistent | says nothing | prices |
/// | some negative, not persistent | says P&L | P&L |
/// | some negative, not persistent | says log returns | log returns |
/// | some negative, not persistent | says returns or nothing | returns |
///
/// Anything else is [`Error::UnclearKind`]. Persistence is von Neumann's estimate of the
/// autocorrelation, `1 − Σ(xₜ − xₜ₋₁)² / (2 Σ(xₜ − x̄)²)`, taken on logarithms if all values are
/// positive. It is near 1 for prices, and within about `1/√n` of 0 for independent values. Prices
/// with a few negative values are unclear too, however far those lie from the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Positive levels, which become the simple returns `p[t] / p[t-1] - 1`.
    Prices,
    /// Returns, used as they are.
    Returns,
    /// Profit and loss in money, used as it is.
    Pnl,
    /// Losses or claims, positive for a loss, which are negated. They may share a date.
    Losses,
    /// Yields, spreads or prices that may be zero or negative, which become the changes
    /// `x[t] - x[t-1]`.
    Levels,
    /// Logarithmic returns as fractions, which become the simple returns `exp(r) - 1`.
    LogReturns,
}

spellings! {
    Kind, "--kind", "prices, returns, pnl, losses, levels or log-returns",
    Prices = "prices" | "price",
    Returns = "returns" | "return",
    Pnl = "pnl" | "p&l",
    Losses = "losses" | "loss",
    Levels = "levels" | "level",
    LogReturns = "log-returns" | "log-return" | "log_returns" | "logreturns",
}

impl Kind {
    /// Whether P&L comes from the step between two rows, so that the first row gives none.
    pub(crate) fn holds_levels(self) -> bool {
        matches!(self, Self::Prices | Self::Levels)
    }
}

/// Fewer values than this cannot speak against a kind.
const LEAST_TO_JUDGE: usize = 100;
/// Neighbouring sums of `H` days have a correlation of `1 − 1/H`, and smoothed returns reach 0.6.
const OVERLAP_CORRELATION: f64 = 0.7;

/// The features of a column that do not depend on its unit.
pub(crate) struct Behaviour {
    count: usize,
    has_negative: bool,
    is_constant: bool,
    persistence: f64,
    is_persistent: bool,
    /// Some values are negative, and the column moves like a level once outliers are set aside.
    is_level_with_outliers: bool,
    /// Undated and in order of size, as claims or scenarios often are.
    is_ranked: bool,
}

impl Behaviour {
    pub(crate) fn of(values: &[f64], is_dated: bool) -> Self {
        let has_negative = values.iter().any(|&value| value < 0.0);
        let is_positive = values.iter().all(|&value| value > 0.0);
        let persistence = if is_positive {
            persistence(values.iter().map(|value| value.ln()).collect())
        } else {
            persistence(scaled_to_one(values.to_vec()))
        };
        // Smoothed returns reach 0.6 or so, which must not pass for a level.
        let least = if has_negative { 0.9 } else { 0.5 };
        // A pegged rate jitters around its peg, but mostly stands still.
        let unchanged = values.windows(2).filter(|pair| pair[0] == pair[1]).count();
        let is_pegged =
            is_positive && is_dated && unchanged >= 10 && 4 * unchanged > 3 * values.len();
        Self {
            count: values.len(),
            has_negative,
            is_constant: unchanged + 1 == values.len(),
            persistence,
            // One wild print must not hide that the other prices persist.
            is_persistent: persistence > noise(values.len()).max(least)
                || is_pegged
                || is_positive && persists_without_extremes(values),
            is_level_with_outliers: has_negative
                && (is_price_but_for_negatives(values) || persists_without_extremes(values)),
            is_ranked: !is_dated && (values.is_sorted() || values.iter().rev().is_sorted()),
        }
    }

    /// The kind, or why it is unclear. `named` is what the column's name announces.
    pub(crate) fn infer(&self, named: Option<Kind>) -> Result<Kind, &'static str> {
        match (named, self.has_negative, self.is_persistent) {
            (Some(Kind::Losses), ..) => Ok(Kind::Losses),
            (Some(Kind::Prices), true, _) => Err(
                "its name says prices, but some values are negative (if they mark gaps, name them \
                 with --missing)",
            ),
            (Some(Kind::Prices), ..) => Ok(Kind::Prices),
            (Some(kind), true, false) => Ok(kind),
            (None, true, false) if self.is_level_with_outliers => {
                Err("it moves like a price, but some values are negative (if they mark gaps, name \
                 them with --missing)")
            }
            (None, true, false) => Ok(Kind::Returns),
            (_, true, true) => Err(
                "it has negative values, but moves like a level, a running total or rows that overlap",
            ),
            (Some(_), false, _) => Err("its name says returns or P&L, but no value is negative"),
            (None, false, _) if self.is_ranked => {
                Err("no value is negative, and they are in order of size")
            }
            (None, false, true) => Ok(Kind::Prices),
            (None, false, false) if self.count < 30 => {
                Err("no value is negative, and they are too few to judge")
            }
            (None, false, false) => {
                Err("no value is negative, but they do not persist as prices do")
            }
        }
    }

    /// Whether the values stay near the ones before them.
    pub(crate) fn is_level(&self) -> bool {
        self.is_persistent || self.is_level_with_outliers
    }

    /// What speaks against a kind, and the cure.
    pub(crate) fn against(&self, kind: Kind) -> Option<&'static str> {
        match kind {
            Kind::Prices if self.count >= LEAST_TO_JUDGE && !self.is_persistent => {
                Some("its values do not persist from row to row as prices do; check --kind")
            }
            Kind::Levels if self.count >= LEAST_TO_JUDGE && !self.is_level() => {
                Some("its values do not persist from row to row as levels do; check --kind")
            }
            Kind::Prices | Kind::Levels => None,
            _ if self.is_level() && !self.is_ranked => Some(
                "its values persist like prices, a running total or rows that overlap; for the \
                 first two give --kind prices or --kind levels",
            ),
            Kind::Returns | Kind::LogReturns | Kind::Pnl
                if self.count >= LEAST_TO_JUDGE && !self.has_negative && !self.is_constant =>
            {
                Some("no value is negative; if they are losses, give --kind losses")
            }
            _ => None,
        }
    }

    /// The correlation of neighbouring returns or P&L, if it is as high as only an overlap makes it.
    pub(crate) fn sign_of_overlap(&self, kind: Kind) -> Option<f64> {
        let is_pnl = matches!(kind, Kind::Returns | Kind::LogReturns | Kind::Pnl);
        let is_high = self.count >= LEAST_TO_JUDGE && self.persistence > OVERLAP_CORRELATION;
        (is_pnl && is_high && !self.is_ranked).then_some(self.persistence)
    }
}

/// The persistence that this many independent values stay below.
fn noise(count: usize) -> f64 {
    3.0 / (count as f64).sqrt()
}

/// Whether the negative values are few, or all one code, and the others behave like prices.
fn is_price_but_for_negatives(values: &[f64]) -> bool {
    let negatives: Vec<f64> = values.iter().copied().filter(|&value| value < 0.0).collect();
    let is_one_code = negatives.iter().all(|&value| value == negatives[0]);
    let is_at_most_one_in = |count: usize| is_one_code || count * negatives.len() <= values.len();
    // The returns of an illiquid stock are mostly zero, and else one tick of nearly the same size.
    let zeros = values.iter().filter(|&&value| value == 0.0).count();
    if !is_at_most_one_in(4) || 10 * zeros > values.len() {
        return false;
    }
    let logs: Vec<f64> = values.iter().filter(|&&value| value > 0.0).map(|v| v.ln()).collect();
    // One positive return is about twice or half the one before it. A price moves a few percent.
    let step = median(logs.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect());
    let has_small_steps = step.is_some_and(|step| step > 0.0 && step < 0.12);
    match logs.len() {
        ..3 => false,
        // Too few to measure persistence. Of two steps, the median is the larger.
        3 => has_small_steps && step < Some(0.06),
        4..60 => has_small_steps,
        _ => (has_small_steps || is_at_most_one_in(20)) && persistence(logs) > 0.5,
    }
}

/// Whether the values persist once the top and bottom 5% are pulled in to the rest.
fn persists_without_extremes(values: &[f64]) -> bool {
    let mut copy = values.to_vec();
    let (Some(low), Some(high)) = (quantile(&mut copy, 0.05), quantile(&mut copy, 0.95)) else {
        return false;
    };
    let clamped = values.iter().map(|value| value.max(low).min(high)).collect();
    persistence(scaled_to_one(clamped)) > noise(values.len()).max(0.9)
}

/// Divides by the largest size, so that squares neither overflow nor vanish.
fn scaled_to_one(mut values: Vec<f64>) -> Vec<f64> {
    let largest = values.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
    values.iter_mut().for_each(|value| *value /= largest);
    values
}

fn persistence(values: Vec<f64>) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let spread: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    let steps: f64 = values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
    if steps > 0.0 { 1.0 - steps / (2.0 * spread) } else { 0.0 }
}

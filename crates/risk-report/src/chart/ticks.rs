//! Round values and short labels for axes.

use jiff::{SignedDuration, civil::Date};

use super::day::{EPOCH, day};
use crate::text::with_minus;

type Ticks = Vec<(f64, String)>;

/// The smallest of 1, 2 or 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|m| m * power >= least * (1.0 - 1e-9)).unwrap_or(10.0) * power
}

fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    let first = (low / step - 1e-9).ceil();
    (0..64)
        .map(move |i| (first + f64::from(i)) * step)
        .take_while(move |&v| v <= high + 1e-9 * step)
}

/// `value` with the decimals that `step` needs, in the unit that suits `largest`.
fn label(value: f64, step: f64, largest: f64, percent: bool) -> String {
    let (unit, suffix) = match largest {
        _ if percent => (0.01, "%"),
        1e9.. => (1e9, "bn"),
        1e6.. => (1e6, "m"),
        1e4.. => (1e3, "k"),
        _ => (1.0, ""),
    };
    if value == 0.0 {
        return if percent { "0%" } else { "0" }.to_owned();
    }
    let decimals = |step: f64| (-(step.log10() + 1e-9).floor()).clamp(0.0, 12.0) as usize;
    let (value, step) = (value / unit, step / unit);
    let digits = if (1e-4..1e6).contains(&(largest / unit)) {
        format!("{value:.*}", decimals(step))
    } else {
        format!("{value:.*e}", decimals(step / 10f64.powf((value.abs().log10() + 1e-9).floor())))
    };
    with_minus(&digits) + suffix
}

pub(super) fn linear(low: f64, high: f64, most: u32, percent: bool) -> Ticks {
    let step = round_step((high - low) / f64::from(most));
    let largest = low.abs().max(high.abs());
    multiples(low, high, step).map(|v| (v, label(v, step, largest, percent))).collect()
}

/// Ticks between the decimal logarithms `low` and `high`.
pub(super) fn log(low: f64, high: f64, most: u32, percent: bool) -> Ticks {
    let decades = high - low;
    if decades < 0.9 {
        return linear(10f64.powf(low), 10f64.powf(high), most.min(6), percent);
    }
    let factors: &[f64] = match f64::from(most) / decades {
        2.5.. => &[1.0, 2.0, 5.0],
        1.8.. => &[1.0, 3.0],
        _ => &[1.0],
    };
    multiples(low.floor(), high, (decades / f64::from(most)).ceil())
        .flat_map(|exponent| factors.iter().map(move |factor| factor * 10f64.powf(exponent)))
        .map(|v| (v, label(v, v, v, percent)))
        .collect()
}

/// Ticks on whole years, months or days between two [`day`] coordinates.
pub(super) fn dates(low: f64, high: f64, most: u32) -> Ticks {
    let date = |days: f64| {
        EPOCH.checked_add(SignedDuration::try_from_secs_f64(days * 86_400.0).ok()?).ok()
    };
    let (Some(first), Some(last)) = (date(low), date(high)) else { return Vec::new() };
    let tick = |date: Date, format: &str| (day(date), date.strftime(format).to_string());
    let least = (high - low) / f64::from(most);
    if let Some(step) = [1.0, 2.0, 7.0, 14.0].into_iter().find(|&days| days >= least) {
        return multiples(low, high, step).filter_map(date).map(|d| tick(d, "%-d %b")).collect();
    }
    let months = [1.0, 2.0, 3.0, 6.0, 12.0].into_iter().find(|months| months * 30.5 >= least);
    let step = months.unwrap_or_else(|| 12.0 * round_step(least / 365.25));
    let count = |date: Date| f64::from(date.year()) * 12.0 + f64::from(date.month() - 1);
    multiples(count(first), count(last), step)
        .filter_map(|n| Date::new(n.div_euclid(12.0) as i16, n.rem_euclid(12.0) as i8 + 1, 1).ok())
        .map(|date| tick(date, if step < 12.0 { "%b %Y" } else { "%Y" }))
        .collect()
}

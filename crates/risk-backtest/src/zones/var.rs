//! The Basel traffic light, its multipliers and the desk limits.

use super::{RED_TAIL, YELLOW_TAIL, is_level};
use crate::numeric::first_where;
use crate::overlap::count::BreachCount;
use crate::{Available, Forecasts, Reason, TailProb, Zone, ZoneLimits};

/// The length of the regulatory backtest.
pub const REGULATORY_DAYS: usize = 250;

/// A window of overlapping rows must span this many horizons.
const LEAST_PERIODS: usize = 4;

/// For 4 or fewer breaches, 5, 6, 7, 8, 9, and 10 or more.
const BASEL_MULTIPLIERS: [f64; 7] = [3.0, 3.4, 3.5, 3.65, 3.75, 3.85, 4.0];
const FRTB_MULTIPLIERS: [f64; 7] = [1.5, 1.7, 1.76, 1.83, 1.88, 1.92, 2.0];
/// The most breaches that a desk may have, by level.
pub(crate) const DESK_LIMITS: [(f64, usize); 2] = [(0.01, 12), (0.025, 30)];

/// The position of a count among the multipliers.
fn step_of(breaches: usize) -> usize {
    breaches.clamp(4, 10) - 4
}

pub(crate) fn frtb_multiplier(breaches: usize) -> f64 {
    FRTB_MULTIPLIERS[step_of(breaches)]
}

impl ZoneLimits {
    /// The Basel rule for any length and level: with `F` the binomial distribution function, yellow
    /// starts at the least `k` with `F(k) ≥ 0.95` and red at the least with `F(k) ≥ 0.9999`.
    ///
    /// # Errors
    /// There are so few days that the rule would call no breach at all yellow.
    pub fn for_var(days: usize, alpha: TailProb) -> Available<Self> {
        Self::for_var_at_horizon(days, alpha, 1)
    }

    /// The same rule, with the law of the count of rows that overlap.
    fn for_var_at_horizon(days: usize, alpha: TailProb, horizon: usize) -> Available<Self> {
        Reason::TooFewDays.unless(days > 0, "a traffic light needs at least one observation")?;
        let law = BreachCount::new(days, alpha.get(), horizon)?;
        let start = |tail: f64| first_where(0, days, |k| law.cdf(k) >= 1.0 - tail);
        let limits = Self { yellow: start(YELLOW_TAIL), red: start(RED_TAIL) };
        if horizon > 1 && (limits.yellow == 0 || days < LEAST_PERIODS.saturating_mul(horizon)) {
            let message = format!(
                "{days} rows that overlap by {horizon} periods are too few for a traffic light"
            );
            return Err(Reason::TooFewDays.because(message));
        } else if limits.yellow == 0 {
            let least = ((-YELLOW_TAIL).ln_1p() / (-alpha.get()).ln_1p()).floor() + 1.0;
            let message =
                format!("a traffic light at this level needs {least} observations, not {days}");
            return Err(Reason::TooFewDays.because(message));
        }
        Ok(limits)
    }
}

/// The regulatory count over one window, in which a missing day is a breach.
///
/// Where rows [overlap](Forecasts::with_horizon), the limits come from the wider law of
/// [`binomial`](crate::binomial), and there is neither a multiplier nor a desk limit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrafficLight {
    /// The colour.
    pub zone: Zone,
    /// The index of the window's last day.
    pub last_index: usize,
    /// The length of the window.
    pub days: usize,
    /// Observed breaches plus missing days.
    pub breaches: usize,
    /// The missing days among `breaches`.
    pub missing: usize,
    /// Where the colours change.
    pub limits: ZoneLimits,
    /// The chance of `breaches` or fewer under a right model.
    pub cumulative_probability: f64,
    /// The multiplier of the 1996 rules, from 3 to 4. Only for 250 days at 1%.
    pub basel_multiplier: Option<f64>,
    /// The FRTB multiplier, from 1.5 to 2. Only for 250 days at 1%.
    pub frtb_multiplier: Option<f64>,
    /// The FRTB limit for a trading desk. Only for 250 days at 1% or 2.5%.
    pub desk_limit: Option<DeskLimit>,
}

/// A desk's standing against the FRTB limit at one level.
///
/// The rules count actual and hypothetical P&L separately; a desk must pass with each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeskLimit {
    /// The most breaches allowed: 12 at 1%, 30 at 2.5%.
    pub limit: usize,
    /// Whether there were more.
    pub exceeded: bool,
}

/// The traffic light over the last `window` days, or over all days if there are fewer.
///
/// # Errors
/// The window is too short for the level: see [`ZoneLimits::for_var`].
pub fn traffic_light(forecasts: &Forecasts, window: usize) -> Available<TrafficLight> {
    let window = window.min(forecasts.days());
    Ok(lights_from(forecasts, forecasts.days() - window, window)?[0])
}

/// The traffic light of every full window, in order.
///
/// # Errors
/// There are fewer than `window` days, or the window is too short for the level.
pub fn rolling_traffic_light(forecasts: &Forecasts, window: usize) -> Available<Vec<TrafficLight>> {
    let days = forecasts.days();
    Reason::TooFewDays
        .unless(days >= window, &format!("needs {window} observations, not {days}"))?;
    lights_from(forecasts, 0, window)
}

/// NGZ: the share of all full windows that are not green. Pitera and Schmidt use 50 days.
///
/// # Errors
/// As [`rolling_traffic_light`].
pub fn non_green_share(forecasts: &Forecasts, window: usize) -> Available<f64> {
    let lights = rolling_traffic_light(forecasts, window)?;
    let not_green = lights.iter().filter(|light| light.zone != Zone::Green).count();
    Ok(not_green as f64 / lights.len() as f64)
}

/// The lights of the windows that start at `first` or later; the first of them must fit.
fn lights_from(forecasts: &Forecasts, first: usize, days: usize) -> Available<Vec<TrafficLight>> {
    let (alpha, horizon) = (forecasts.alpha().get(), forecasts.horizon());
    let limits = ZoneLimits::for_var_at_horizon(days, forecasts.alpha(), horizon)?;
    let law = BreachCount::new(days, alpha, horizon)?;
    let regulated = |level: f64| horizon == 1 && days == REGULATORY_DAYS && is_level(alpha, level);
    let desk_limit = DESK_LIMITS.iter().find(|(level, _)| regulated(*level)).map(|&(_, most)| most);

    // Running totals of the regulatory breaches and of the missing days among them.
    let mut totals = vec![(0, 0)];
    for index in first..forecasts.days() {
        let (breaches, missing) = totals[index - first];
        totals.push(match forecasts.day(index) {
            Some(day) => (breaches + usize::from(day.is_breach()), missing),
            None => (breaches + 1, missing + 1),
        });
    }
    let mut cdf = vec![None; days + 1];
    let lights = totals.iter().zip(&totals[days..]).enumerate().map(|(start, (before, after))| {
        let breaches: usize = after.0 - before.0;
        let step = regulated(0.01).then(|| step_of(breaches));
        TrafficLight {
            zone: limits.zone(breaches),
            last_index: first + start + days - 1,
            days,
            breaches,
            missing: after.1 - before.1,
            limits,
            cumulative_probability: *cdf[breaches].get_or_insert_with(|| law.cdf(breaches)),
            basel_multiplier: step.map(|step| BASEL_MULTIPLIERS[step]),
            frtb_multiplier: step.map(|step| FRTB_MULTIPLIERS[step]),
            desk_limit: desk_limit.map(|limit| DeskLimit { limit, exceeded: breaches > limit }),
        }
    });
    Ok(lights.collect())
}

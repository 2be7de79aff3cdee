//! The ensemble's volatilities over a whole series, by which a book rescales its past moves.

use super::Ensemble;
use super::levels::START_LEN;
use super::run::Taming;
use super::tracker::EnsembleTracker;
use crate::Tracker;

/// The volatility that was forecast for each value of a series, and for the one after it.
#[derive(Clone, Debug)]
pub struct Scales {
    /// The forecasts for one step.
    pub volatilities: Vec<f64>,
    /// The same without the rise that a jump adds for one step alone.
    pub lasting: Vec<f64>,
    /// The values that repeated the one before. Where two series differ in this, their volatilities
    /// differ by a step, however near the series are.
    pub repeats: usize,
}

impl Scales {
    /// `None` if the values are too few or constant, or cannot be squared.
    pub fn of(ensemble: &Ensemble, values: &[f64]) -> Option<Self> {
        values.get(START_LEN - 1)?;
        let mut tracker = EnsembleTracker::before(values, ensemble).ok()?;
        let [mut volatilities, mut lasting] =
            [(); 2].map(|()| Vec::with_capacity(values.len() + 1));
        for value in values.iter().map(Some).chain([None]) {
            volatilities.push(tracker.next().scale);
            lasting.push(tracker.lasting_volatility());
            value.inspect(|&&value| tracker.observe(value, &[]));
        }
        let are_sound = volatilities.iter().chain(&lasting).all(|one| one.is_normal());
        are_sound.then(|| Self { volatilities, lasting, repeats: tracker.repeats() })
    }

    /// The share of each residual that counts behind the ensemble. It is 1 but for a wild one.
    pub fn tamed_shares(residuals: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
        let mut taming = Taming::default();
        residuals.enumerate().map(move |(row, residual)| {
            let tamed = taming.of(residual, row);
            if tamed == residual { 1.0 } else { tamed / residual }
        })
    }
}

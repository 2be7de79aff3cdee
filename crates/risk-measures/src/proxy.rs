//! Signals that measure a series' variance.

/// On a simulated path a signal is the variance that was forecast, moved this share of the way to the
/// squared shock. The square itself is far noisier than any signal, and would make the paths too wild.
/// `docs/evidence/horizons.md` has the levels that this delivers.
pub(crate) const SIMULATED_RESPONSE: f64 = 0.1;

/// A [signal](crate::Signal) that rises and falls with the variance of the P&L, in any unit.
///
/// A value that is not positive and finite counts as missing: zero says nothing about the unit, and is
/// what many files hold for a missing value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proxy {
    pub(crate) name: &'static str,
    is_volatility: bool,
}

impl Proxy {
    /// The signal of this name is a variance, such as a realised one.
    pub const fn variance(name: &'static str) -> Self {
        Self { name, is_volatility: false }
    }

    /// The signal of this name is a volatility or a range, and is squared.
    pub const fn volatility(name: &'static str) -> Self {
        Self { name, is_volatility: true }
    }

    /// The name of its signal.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The variance that a value of the signal stands for; `None` if it is missing.
    pub fn variance_of(&self, value: f64) -> Option<f64> {
        let variance = if self.is_volatility { value * value } else { value };
        (value > 0.0 && variance.is_normal()).then_some(variance)
    }
}

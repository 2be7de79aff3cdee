//! The size of a position, against which its returns compound.

/// The sums of the long and of the short weights, both positive. One series is one long unit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Exposure {
    pub(crate) long: f64,
    pub(crate) short: f64,
}

impl Exposure {
    pub(crate) fn of(weights: impl IntoIterator<Item = f64>) -> Self {
        let add = |sum: Self, weight: f64| Self {
            long: sum.long + weight.max(0.0),
            short: sum.short + (-weight).max(0.0),
        };
        weights.into_iter().fold(Self { long: 0.0, short: 0.0 }, add)
    }

    /// Long plus short; 1 if nothing is held, so that it can always divide.
    pub(crate) fn gross(self) -> f64 {
        Some(self.long + self.short).filter(|&gross| gross > 0.0).unwrap_or(1.0)
    }

    /// The P&L of holding the position over several steps, from the P&L `x` of each step.
    ///
    /// Only the total of a step is known, so it is spread evenly over the gross exposure `G`: what
    /// is held long returns `x / G`, and what is sold short returns `−x / G`.
    ///
    /// ```text
    /// long · (Π (1 + x / G) − 1) − short · (Π (1 − x / G) − 1)
    /// ```
    ///
    /// That is exact for one holding, long or short. It scales with the weights, and needs no net
    /// exposure, which is zero in a hedged book. No price falls below zero.
    pub(crate) fn compound(self, steps: &[f64]) -> f64 {
        let gross = self.gross();
        let side = |size: f64, sign: f64| {
            let growth = steps.iter().map(|pnl| (1.0 + sign * pnl / gross).max(0.0));
            if size > 0.0 { size * (growth.product::<f64>() - 1.0) } else { 0.0 }
        };
        side(self.long, 1.0) - side(self.short, -1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::Exposure;

    #[test]
    fn a_position_compounds_as_its_prices_do() {
        let total = |weights: &[f64], steps: &[f64]| Exposure::of(weights.to_vec()).compound(steps);
        // A price that rises 10% twice has risen 21%, whether it is held or owed.
        assert!((total(&[100.0], &[10.0, 10.0]) - 21.0).abs() < 1e-12);
        assert!((total(&[-100.0], &[-10.0, -10.0]) + 21.0).abs() < 1e-12);
        // The long side rises 21% while the short side falls 19%.
        assert!((total(&[100.0, -100.0], &[20.0, 20.0]) - 40.0).abs() < 1e-12);
        assert_eq!(total(&[100.0], &[-150.0, 10.0]), -100.0);
    }
}

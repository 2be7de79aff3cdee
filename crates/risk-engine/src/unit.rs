//! What a capital is counted in, and the most that a position can lose.

use crate::exposure::Exposure;
use crate::results::Unit;
use crate::{Kind, Options, Series};

/// Weights whose sizes add up to more than this are amounts, and not shares of one position.
const MOST_LEVERAGE: f64 = 10.0;

impl Series {
    /// Whether the values are returns as true fractions, as far as they show it.
    fn holds_fractions(&self) -> bool {
        let size =
            self.positions.as_ref().map_or(self.exposure.gross(), |book| book.largest_size());
        let are_small = || self.values.iter().all(|value| value.abs() <= size);
        self.kind.compounds() || self.kind == Kind::Returns && !self.may_be_percent && are_small()
    }

    /// What the capital is in.
    pub(crate) fn unit(&self, options: &Options) -> Unit {
        let is_sized =
            options.value.is_some() || self.is_in_money || self.exposure.gross() > MOST_LEVERAGE;
        match self.kind {
            Kind::Pnl | Kind::Losses => Unit::Money,
            _ if is_sized => Unit::Money,
            _ if self.holds_fractions() => Unit::Fraction,
            _ => Unit::Data,
        }
    }

    /// The most that a position of this size can lose, in the units of the results. `None` if it has
    /// a short holding, or if its returns may be in another unit.
    pub(crate) fn greatest_possible_loss(
        &self,
        options: &Options,
    ) -> impl Fn(Exposure) -> Option<f64> + use<> {
        let (is_bounded, value) = (self.holds_fractions(), options.value.unwrap_or(1.0));
        move |exposure| (is_bounded && exposure.short == 0.0).then_some(exposure.long * value)
    }
}

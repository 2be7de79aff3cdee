//! The holdings, groups and factors of a book at one close, as results show them before any capital.

use risk_book::{FactorId, Instrument};

use super::Book;
use crate::group::grouped;
use crate::results::{Contribution, FactorContribution, FactorKind, GroupContribution};

/// The group of the holdings that lack a label.
const UNLABELLED: &str = "(none)";

impl Book {
    /// A holding, with its size and its sensitivities times `unit`.
    pub(crate) fn holding_at(&self, number: usize, close: usize, unit: f64) -> Contribution {
        let (holding, at) =
            (&self.positions.book.holdings()[number], self.positions.book.market().at(close));
        let amount = unit * holding.amount(close);
        let greeks = if self.has_worth() {
            holding.instrument().greeks(at).times(amount)
        } else {
            Default::default()
        };
        Contribution {
            name: self.positions.entries[number].name.clone(),
            weight: holding.size(at),
            value: self.has_worth().then(|| amount * holding.instrument().value(at)),
            delta: greeks.delta,
            vega: greeks.vega,
            dv01: greeks.dv01,
            ..Contribution::default()
        }
    }

    /// Each factor of the holdings of a close, in order, with the sensitivity to it times `unit`.
    pub(crate) fn factors_at(&self, close: usize, unit: f64) -> Vec<FactorContribution> {
        let at = self.positions.book.market().at(close);
        let describe = |(factor, size): (FactorId, f64)| {
            let (source, size) = (&self.positions.sources[factor.0], unit * size);
            let blank = FactorContribution {
                name: source.name.clone(),
                kind: source.kind,
                ..Default::default()
            };
            match source.kind {
                FactorKind::Price | FactorKind::Currency => {
                    FactorContribution { delta: Some(size), ..blank }
                }
                FactorKind::Volatility => {
                    FactorContribution { vega: Some(0.01 * size / at.level(factor)), ..blank }
                }
                FactorKind::Rate => FactorContribution { dv01: Some(-1e-4 * size), ..blank },
                FactorKind::Pnl => blank,
            }
        };
        self.positions.book.sensitivities(close).into_iter().map(describe).collect()
    }

    /// The groups into which a label puts these holdings, each with the positions of its members among them.
    pub(crate) fn groups_by(
        &self,
        label: &str,
        holdings: &[usize],
    ) -> Vec<(GroupContribution, Vec<usize>)> {
        let group_of = |&at: &usize| {
            let mut labels = self.positions.entries[holdings[at]].labels.iter();
            labels
                .find(|(own, _)| own.eq_ignore_ascii_case(label))
                .map_or(UNLABELLED, |(_, group)| group)
        };
        let describe = |members: Vec<usize>| {
            let (by, name) = (label.to_owned(), group_of(&members[0]).to_owned());
            (GroupContribution { by, name, ..Default::default() }, members)
        };
        grouped(0..holdings.len(), group_of).into_iter().map(describe).collect()
    }

    /// The most that these holdings of a close can lose.
    pub(crate) fn greatest_loss_of(&self, holdings: &[usize], close: usize) -> f64 {
        let (all, at) = (self.positions.book.holdings(), self.positions.book.market().at(close));
        holdings
            .iter()
            .map(|&number| all[number].instrument().greatest_loss(at, all[number].amount(close)))
            .sum()
    }

    /// Whether its holdings are worth something, as they are not if the data are P&L or levels.
    const fn has_worth(&self) -> bool {
        self.made.kind.is_relative()
    }

    /// What the holdings of a close are worth.
    pub(crate) fn value(&self, close: usize) -> Option<f64> {
        self.has_worth().then(|| self.positions.book.value(close))
    }
}

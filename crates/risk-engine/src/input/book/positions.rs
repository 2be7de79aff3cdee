//! The holdings of a book as they were read, with what is known of their prices.

use std::ops::Range;

use jiff::civil::Date;
use risk_book::{Factor, FactorId, Holding, Linear, Market, Scenarios, Shock};

use crate::doubt::Doubt;
use crate::error::{Error, Result};
use crate::input::series::Kind;

/// A holding's typical move is brought up to date once in so many steps.
const BLOCK: usize = 10;
/// So many missing steps in a row are no holiday.
pub(crate) const LEAST_OUTAGE: usize = 10;

/// One asset of a book.
#[derive(Clone, Debug, PartialEq)]
pub struct Position {
    name: String,
    moves: Vec<f64>,
    amounts: Vec<f64>,
    prices: Vec<f64>,
    price_dates: Vec<Date>,
    doubts: Vec<Doubt>,
}

impl Position {
    /// `moves` has the asset's simple return, or its change, in each step. NaN marks a missing one,
    /// which counts as no move. Weeks of them are a doubt.
    ///
    /// `amounts` start at the close before the first step, and the last stands for all later closes.
    /// Each is the P&L of a move by one, which for returns is the value held or a weight.
    pub fn new(name: impl Into<String>, moves: Vec<f64>, amounts: Vec<f64>) -> Self {
        let (prices, price_dates, doubts) = Default::default();
        Self { name: name.into(), moves, amounts, prices, price_dates, doubts }
    }

    /// Makes the amounts numbers of shares, with this price at each close. NaN marks an unknown one.
    #[must_use]
    pub fn with_prices(self, prices: Vec<f64>) -> Self {
        Self { prices, ..self }
    }

    /// Gives the dates on which the asset has a price, oldest first. If the last is too old while
    /// the asset is held, the book is stale.
    #[must_use]
    pub fn with_price_dates(self, price_dates: Vec<Date>) -> Self {
        Self { price_dates, ..self }
    }

    /// Adds a doubt about the moves, which counts only while the asset is held.
    #[must_use]
    pub fn with_doubt(mut self, doubt: Doubt) -> Self {
        self.doubts.push(doubt);
        self
    }
}

/// What is known of one asset beside its moves and amounts.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Asset {
    pub(super) name: String,
    /// Its first step with a move, and its later runs of steps without one that no holiday explains.
    pub(super) first_move: usize,
    pub(super) outages: Vec<Range<usize>>,
    /// The mean size of its moves before each block of steps.
    typical_moves: Vec<f64>,
    pub(super) price_dates: Vec<Date>,
    pub(super) doubts: Vec<Doubt>,
}

/// All the positions of a book, checked against each other.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "transport", derive(serde::Serialize, serde::Deserialize))]
pub struct Positions {
    /// With a factor and a holding for each asset, and zeros for what is missing.
    pub(super) book: risk_book::Book,
    pub(super) assets: Vec<Asset>,
    /// For each close: the sum of each size times its typical move, and an asset that is held but has
    /// no price yet.
    risks: Vec<f64>,
    pub(super) unvalued: Vec<Option<usize>>,
}

/// The mean size of the moves before each block of steps; NaN while there is none.
fn typical_moves(moves: &[f64]) -> Vec<f64> {
    let (mut count, mut sum) = (0.0, 0.0);
    let after_each = moves.chunks_exact(BLOCK).map(|block| {
        for one in block.iter().filter(|one| !one.is_nan()) {
            (count, sum) = (count + 1.0, sum + one.abs());
        }
        sum / count
    });
    [f64::NAN].into_iter().chain(after_each).collect()
}

impl Positions {
    /// `kind` is what the moves were made from.
    ///
    /// # Errors
    /// If there is no position, their lengths do not fit, or a value is infinite.
    pub fn new(positions: Vec<Position>, kind: Kind) -> Result<Self> {
        let closes = positions.first().map_or(0, |first| first.moves.len() + 1);
        let shock = if kind.compounds() { Shock::Relative } else { Shock::Absolute };
        let (mut factors, mut holdings, mut assets) = (Vec::new(), Vec::new(), Vec::new());
        let mut unvalued = vec![None; closes];
        for (number, position) in positions.into_iter().enumerate() {
            let Position { name, mut moves, mut amounts, prices, price_dates, doubts } = position;
            let typical_moves = typical_moves(&moves);
            let missing: Vec<usize> = (0..moves.len()).filter(|&at| moves[at].is_nan()).collect();
            missing.iter().for_each(|&at| moves[at] = 0.0);
            let first_move = missing.iter().zip(0..).take_while(|&(&at, step)| at == step).count();
            let runs = missing[first_move..].chunk_by(|a, b| a + 1 == *b);
            let outages = runs.filter(|run| run.len() >= LEAST_OUTAGE);
            let outages = outages.map(|run| run[0]..run[0] + run.len()).collect();
            assets.push(Asset { name, first_move, outages, typical_moves, price_dates, doubts });

            for close in (0..closes.min(prices.len())).filter(|&close| prices[close].is_nan()) {
                amounts.resize(amounts.len().max(closes), amounts.last().copied().unwrap_or(0.0));
                if std::mem::take(&mut amounts[close]) != 0.0 {
                    unvalued[close] = Some(number);
                }
            }
            let instrument = if prices.is_empty() { Linear::value } else { Linear::share };
            holdings.push(Holding::new(instrument(FactorId(number)), amounts));
            factors.push(Factor::new(shock, moves).with_levels(prices));
        }
        let book = Market::new(factors).and_then(|market| risk_book::Book::new(market, holdings));
        let book = book.map_err(|error| Error::Data(error.to_string()))?;

        // An asset without any move so far may be as risky as the riskiest.
        for block in 0..assets[0].typical_moves.len() {
            let known = assets.iter().map(|asset| asset.typical_moves[block]);
            let largest = known.filter(|&typical| typical > 0.0).reduce(f64::max).unwrap_or(1.0);
            let all = assets.iter_mut().map(|asset| &mut asset.typical_moves[block]);
            all.filter(|typical| typical.is_nan()).for_each(|typical| *typical = largest);
        }
        let mut all = Self { book, assets, risks: Vec::new(), unvalued };
        let mut risks = vec![f64::MIN_POSITIVE; closes];
        for asset in 0..all.assets.len() {
            risks.iter_mut().enumerate().for_each(|(close, sum)| *sum += all.risk(asset, close));
        }
        all.risks = risks;
        Ok(all)
    }

    /// The P&L that they made in each step.
    pub fn pnl(&self) -> Vec<f64> {
        self.book.outcomes(0..self.steps(), 1)
    }

    pub(super) fn steps(&self) -> usize {
        self.book.market().steps()
    }

    /// The P&L of a move by one in an asset, at a close.
    pub(super) fn size(&self, asset: usize, close: usize) -> f64 {
        self.book.holdings()[asset].size(self.book.market().at(close))
    }

    /// The assets that are held at a close.
    pub(super) fn held(&self, close: usize) -> impl Iterator<Item = usize> {
        (0..self.assets.len()).filter(move |&asset| self.is_held(asset, close))
    }

    pub(super) fn is_held(&self, asset: usize, close: usize) -> bool {
        close <= self.steps() && self.book.holdings()[asset].amount(close) != 0.0
    }

    /// Whether nothing is held at a close, not even without a price.
    pub(super) fn is_flat(&self, close: usize) -> bool {
        self.book.is_flat(close) && self.unvalued[close].is_none()
    }

    /// A holding's size times its typical move so far.
    fn risk(&self, asset: usize, close: usize) -> f64 {
        self.size(asset, close).abs() * self.assets[asset].typical_moves[close / BLOCK]
    }

    pub(super) fn risk_share(&self, asset: usize, close: usize) -> f64 {
        self.risk(asset, close) / self.risks[close]
    }

    /// Of these assets, the one with the largest share of the risk at a close.
    pub(super) fn riskiest(
        &self,
        assets: impl Iterator<Item = usize>,
        close: usize,
    ) -> Option<usize> {
        assets.max_by(|&a, &b| self.risk(a, close).total_cmp(&self.risk(b, close)))
    }

    /// Whether an asset's jump in this step is too small a part of the book to matter at any of these
    /// closes, be it real or a fault that also misstates the asset's value.
    pub(super) fn dwarfs(&self, asset: usize, step: usize, closes: Range<usize>) -> bool {
        /// The steps that show the size of the book's P&L.
        const SAMPLE: usize = 60;
        let (market, factor) = (self.book.market(), &self.book.market().factors()[asset]);
        let Some(&jump) = factor.moves().get(step).filter(|_| factor.shock() == Shock::Relative)
        else {
            return false;
        };
        let error = jump.abs() / (1.0 + jump).clamp(f64::MIN_POSITIVE, 1.0);
        let is_dwarfed = |close: usize| {
            let recent = Scenarios::historical(market, close.saturating_sub(SAMPLE)..close);
            let pnl = self.book.revalued(close, &recent).unwrap_or_default();
            let typical = pnl.iter().map(|one| one.abs()).sum::<f64>() / SAMPLE as f64;
            error * self.size(asset, close).abs() <= 0.25 * typical
        };
        let share = |close: &usize| self.risk_share(asset, *close);
        closes.max_by(|a, b| share(a).total_cmp(&share(b))).is_some_and(is_dwarfed)
    }
}

//! A simulated market, whose next day can be drawn again and again.

use risk_book::{Factor, FactorId, Market, Shock};
use risk_dist::{Law, Stream, StudentT};

/// The stocks are the first factors.
pub(super) const STOCKS: usize = 10;
/// A stock that differs from the first by 2% of its volatility.
pub(super) const TWIN: FactorId = FactorId(STOCKS);
/// The implied volatility of the first stock.
pub(super) const IMPLIED: FactorId = FactorId(STOCKS + 1);
pub(super) const CURRENCY: FactorId = FactorId(STOCKS + 2);
/// The zero rates of two and of ten years.
pub(super) const RATES: [FactorId; 2] = [FactorId(STOCKS + 3), FactorId(STOCKS + 4)];
const FACTORS: usize = STOCKS + 5;
const BURN_IN: usize = 300;

/// A GJR process with the unconditional volatility `size`.
#[derive(Clone, Copy)]
struct Source {
    alpha: f64,
    gamma: f64,
    beta: f64,
    size: f64,
    /// Over the unconditional one.
    variance: f64,
}

impl Source {
    const fn new(size: f64, alpha: f64, gamma: f64, beta: f64) -> Self {
        Self { alpha, gamma, beta, size, variance: 1.0 }
    }

    fn step(&mut self, innovation: f64) -> f64 {
        let shock = self.variance.sqrt() * innovation;
        let response = self.alpha + if shock < 0.0 { self.gamma } else { 0.0 };
        self.variance = (1.0 - self.alpha - self.gamma / 2.0 - self.beta)
            + response * shock * shock
            + self.beta * self.variance;
        self.size * shock
    }
}

/// Each stock is a market with leverage plus a part of its own, so their correlations change. All shocks are t₆.
#[derive(Clone)]
pub(super) struct World {
    shocks: StudentT,
    market: Source,
    own: [Source; STOCKS],
    currency: Source,
    level: Source,
    slope: Source,
    /// The log of the implied volatility over the one that the variances suggest.
    premium: f64,
}

impl World {
    pub(super) fn new() -> anyhow::Result<Self> {
        Ok(Self {
            shocks: StudentT::standardised(6.0)?,
            market: Source::new(0.01, 0.02, 0.12, 0.9),
            own: [Source::new(0.012, 0.06, 0.0, 0.91); STOCKS],
            currency: Source::new(0.006, 0.04, 0.0, 0.95),
            level: Source::new(0.0005, 0.05, 0.0, 0.93),
            slope: Source::new(0.0002, 0.05, 0.0, 0.93),
            premium: 0.0,
        })
    }

    fn implied(&self) -> f64 {
        let month_ahead = |source: &Source| source.size.powi(2) * (0.3 + 0.7 * source.variance);
        (252.0 * (month_ahead(&self.market) + month_ahead(&self.own[0]))).sqrt()
            * self.premium.exp()
    }

    /// Moves on by a day, and gives the move of each factor.
    pub(super) fn step(&mut self, stream: &mut Stream) -> [f64; FACTORS] {
        let (before, shocks, mut moves) = (self.implied(), self.shocks, [0.0; FACTORS]);
        let mut draw = || shocks.sample(stream);
        let common = self.market.step(draw());
        self.own
            .iter_mut()
            .zip(&mut moves)
            .for_each(|(own, one)| *one = (common + own.step(draw())).max(-0.9));
        moves[TWIN.0] = moves[0] + 0.0003 * draw();
        self.premium = 0.95 * self.premium + 0.025 * draw();
        moves[IMPLIED.0] = self.implied() / before - 1.0;
        moves[CURRENCY.0] = self.currency.step(draw()) - 0.1 * common;
        let (level, slope) = (self.level.step(draw()), self.slope.step(draw()));
        (moves[RATES[0].0], moves[RATES[1].0]) = (level - slope, level + slope);
        moves
    }

    /// The market of so many days. The world then stands at its last close.
    pub(super) fn history(&mut self, days: usize, stream: &mut Stream) -> anyhow::Result<Market> {
        (0..BURN_IN).for_each(|_| _ = self.step(stream));
        let first_implied = self.implied();
        let steps: Vec<_> = (0..days).map(|_| self.step(stream)).collect();
        let factor = |number: usize| {
            let (shock, first) = match FactorId(number) {
                IMPLIED => (Shock::Relative, first_implied),
                id if RATES.contains(&id) => (Shock::Absolute, 0.03),
                _ => (Shock::Relative, 1.0),
            };
            let moves: Vec<f64> = steps.iter().map(|step| step[number]).collect();
            let later = moves.iter().scan(first, |level, &one| {
                *level = shock.apply(*level, one);
                Some(*level)
            });
            let levels = [first].into_iter().chain(later).collect();
            Factor::new(shock, moves).with_levels(levels)
        };
        Ok(Market::new((0..FACTORS).map(factor).collect())?)
    }
}

//! Past moves, brought to the volatility of today.
//!
//! A move `x` of factor `f` in step `t` becomes
//!
//! ```text
//! x · ((1 − θ) b / b[t]  +  θ (σ_f / σ_f[t]) (s / s[t]))
//! ```
//!
//! `b` is the volatility of the book's P&L to first order, and `σ_f` that of the factor. `s` is that of the
//! P&L once each factor has been filtered, and so follows their correlation. `volatilities` finds the
//! `σ_f`, and `scaling` the rest. The book is then revalued in full.

mod scaling;
mod volatilities;

use rayon::prelude::*;
pub(crate) use scaling::linear_share;
use scaling::{Curvature, Parts, Scaling};
pub(crate) use volatilities::FactorVolatilities;

use crate::market::FactorId;
use crate::portfolio::{Portfolio, add_linear};
use crate::scenarios::{Scenarios, Stretch};

/// The change of a scaling by which the P&L's derivative is found.
const NUDGE: f64 = 1e-5;
/// The change of the first-order P&L, as a share of its size, by which the scaling's derivative is found.
const SHARE_NUDGED: f64 = 1e-7;

/// With this, the linear books of `cargo xtask books audit` deliver their level on average.
const RELIEF: f64 = 0.03;

/// One factor of a portfolio.
struct Column<'a> {
    sensitivity: f64,
    moves: &'a [f64],
    /// Its volatility for the next step, and one over that for each earlier step.
    volatility: f64,
    precisions: &'a [f64],
}

impl Column<'_> {
    /// Its moves at its own volatility of today.
    fn filtered(&self) -> impl Iterator<Item = f64> {
        self.moves
            .iter()
            .zip(self.precisions)
            .map(|(one, precision)| one * (precision * self.volatility))
    }
}

/// A portfolio and the past moves of its factors, ready to be revalued at today's volatilities.
pub(crate) struct Filtered<'a> {
    portfolio: &'a Portfolio<'a>,
    /// In order, and each with its column.
    factors: Vec<FactorId>,
    columns: Vec<Column<'a>>,
    parts: Parts,
    curvature: Curvature,
    scaling: Scaling,
}

impl<'a> Filtered<'a> {
    /// `pnl` is that of the portfolio in `history`.
    pub(crate) fn new(
        portfolio: &'a Portfolio<'a>,
        history: &'a Scenarios<'a>,
        pnl: &[f64],
        volatilities: &'a FactorVolatilities<'_>,
    ) -> Self {
        let (sensitivities, count) = (portfolio.sensitivities(), history.count());
        let column = |&(factor, sensitivity): &(FactorId, f64)| {
            let precisions = volatilities.precisions(factor, portfolio.at.number());
            let (volatility, precisions) = (precisions[count].recip(), &precisions[..count]);
            Column { sensitivity, moves: history.moves(factor), volatility, precisions }
        };
        let columns: Vec<_> = sensitivities.par_iter().with_min_len(64).map(column).collect();

        let mut parts = Parts {
            plain: vec![0.0; count],
            filtered: vec![0.0; count],
            risk: 0.0,
            squared_risk: 0.0,
        };
        match portfolio.is_linear() {
            true => parts.plain.copy_from_slice(pnl),
            false => {
                add_linear(columns.iter().map(|one| (one.moves, one.sensitivity)), &mut parts.plain)
            }
        }
        for column in &columns {
            parts
                .filtered
                .iter_mut()
                .zip(column.filtered())
                .for_each(|(sum, one)| *sum += column.sensitivity * one);
            let risk = (column.sensitivity * column.volatility).abs();
            (parts.risk, parts.squared_risk) =
                (parts.risk + risk, parts.squared_risk + risk * risk);
        }
        let curvature = Curvature::of(pnl, &parts);
        let scaling = Scaling::new(&parts, curvature, volatilities.ensemble());
        let factors = sensitivities.into_iter().map(|(factor, _)| factor).collect();
        Self { portfolio, factors, columns, parts, curvature, scaling }
    }

    /// The factor on the capital. A mean of two filters errs less than either, so it needs less than the tail's own correction.
    pub(crate) fn correction(&self) -> f64 {
        1.0 - RELIEF * self.scaling.factor_weight * self.curvature.linear_share
    }

    /// The scenarios for one step, or for several.
    pub(crate) fn scenarios(&self, stretch: Stretch) -> Scenarios<'_> {
        self.scenarios_by(&self.scaling, stretch)
    }

    fn scenarios_by(
        &self,
        Scaling { of_plain, of_filtered, .. }: &Scaling,
        Stretch { steps, growth }: Stretch,
    ) -> Scenarios<'_> {
        let at = self.portfolio.at;
        let mut moves = Vec::with_capacity(self.columns.len() * of_plain.len());
        for (column, &factor) in self.columns.iter().zip(&self.factors) {
            let (shock, both) = (at.shock(factor), column.moves.iter().zip(column.filtered()));
            let scaled =
                both.zip(of_plain.iter().zip(of_filtered)).map(|((x, y), (a, b))| a * x + b * y);
            moves.extend(scaled.map(|one| shock.possible(growth * one)));
        }
        Scenarios::of_some(&self.factors, moves, of_plain.len()).until(at.day_after(steps))
    }

    /// The portfolio's P&L in those scenarios.
    pub(crate) fn pnl(&self, stretch: Stretch) -> Vec<f64> {
        if !self.portfolio.is_linear() {
            return self.portfolio.pnl(&self.scenarios(stretch));
        }
        let growth = stretch.growth;
        self.scaling
            .mixed(&self.parts.plain, &self.parts.filtered)
            .map(|one| growth * one)
            .collect()
    }

    /// The derivatives of the P&L of one step in each scenario, by its two scalings.
    pub(crate) fn answers_to_scaling(&self, pnl: &[f64]) -> [Vec<f64>; 2] {
        if self.portfolio.is_linear() {
            return [self.parts.plain.clone(), self.parts.filtered.clone()];
        }
        let answer = |of: fn(&mut Scaling) -> &mut Vec<f64>| {
            let mut scaling = self.scaling.clone();
            of(&mut scaling).iter_mut().for_each(|one| *one += NUDGE);
            let nudged = self.portfolio.pnl(&self.scenarios_by(&scaling, Stretch::ONE_STEP));
            nudged.iter().zip(pnl).map(|(nudged, pnl)| (nudged - pnl) / NUDGE).collect()
        };
        [answer(|scaling| &mut scaling.of_plain), answer(|scaling| &mut scaling.of_filtered)]
    }

    /// The derivative of that P&L by the sensitivity to a factor: the factor's own moves, and what it does to the
    /// scaling of all others.
    pub(crate) fn answer_to_factor(
        &self,
        factor: FactorId,
        [to_plain, to_filtered]: &[Vec<f64>; 2],
        volatilities: &FactorVolatilities<'_>,
    ) -> Vec<f64> {
        let Ok(at) = self.factors.binary_search(&factor) else { return vec![0.0; to_plain.len()] };
        let (column, before) = (&self.columns[at], &self.scaling);
        let filtered: Vec<f64> = column.filtered().collect();
        let mut answer: Vec<f64> = before.mixed(column.moves, &filtered).collect();
        let size = |values: &[f64]| values.iter().map(|one| one.abs()).sum::<f64>();
        let nudge = SHARE_NUDGED * size(&self.parts.plain) / size(column.moves);
        if !nudge.is_normal() {
            return answer;
        }
        let nudged = |nudge: f64| {
            let mut parts = self.parts.clone();
            add_linear([(column.moves, nudge)].into_iter(), &mut parts.plain);
            add_linear([(&filtered[..], nudge)].into_iter(), &mut parts.filtered);
            let [old, new] = [0.0, nudge]
                .map(|change| ((column.sensitivity + change) * column.volatility).abs());
            parts.risk += new - old;
            parts.squared_risk += (new - old) * (new + old);
            let after = Scaling::new(&parts, self.curvature, volatilities.ensemble());
            (after.repeats == before.repeats).then_some((after, nudge))
        };
        // A nudge that turns a value into a repeat moves the filter by a step. The opposite one does not.
        if let Some((after, nudge)) = nudged(nudge).or_else(|| nudged(-nudge)) {
            let changes =
                after.mixed(to_plain, to_filtered).zip(before.mixed(to_plain, to_filtered));
            answer
                .iter_mut()
                .zip(changes)
                .for_each(|(sum, (after, before))| *sum += (after - before) / nudge);
        }
        answer
    }
}

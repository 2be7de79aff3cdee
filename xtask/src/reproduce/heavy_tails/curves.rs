//! One long run, on which the dual levels of several estimators are drawn and judged.

use anyhow::Result;
use rayon::prelude::*;
use risk_dist::Law;
use risk_measures::{Estimator, Risk, Target};
use risk_report::chart::{Axis, Chart, Dash, Ink, Series};

use super::{DAYS, daily, dual_level, empirical};
use crate::reproduce::draws;
use crate::reproduce::measured::{Measured, mean};
use crate::reproduce::sheet::Sheet;

/// Stretches of this many days are long enough to count as independent.
const SECTION: usize = 2000;

pub(super) struct Run<'a> {
    /// The first window, then the tested days.
    pub(super) series: Vec<f64>,
    window: usize,
    target: Target,
    /// A tested day's P&L is its scale times an innovation.
    innovations: &'a dyn Law,
    scales: Vec<f64>,
    capitals: Vec<(&'static str, Vec<f64>)>,
}

/// A name has one look in every figure.
fn styled(name: &str, points: Vec<(f64, f64)>) -> Series {
    let (ink, dash) = match name {
        "emp" => (Ink::Red, Dash::Dashed),
        "plug-in" => (Ink::Amber, Dash::DashDot),
        "true" => (Ink::Green, Dash::Dotted),
        "ours" => (Ink::Blue, Dash::Solid),
        _ => (Ink::Purple, Dash::Long),
    };
    Series::line(name, points).ink(ink).dash(dash)
}

impl<'a> Run<'a> {
    /// Independent draws, with the paper's `emp`.
    pub(super) fn independent(law: &'a dyn Law, window: usize, target: Target) -> Result<Self> {
        Self::new(draws(law, window + DAYS, "heavy tails", 0), vec![1.0; DAYS], law, target)
    }

    pub(super) fn new(
        series: Vec<f64>,
        scales: Vec<f64>,
        innovations: &'a dyn Law,
        target: Target,
    ) -> Result<Self> {
        let window = series.len() - scales.len();
        let capitals = vec![("emp", empirical(&series, window, target)?)];
        Ok(Self { series, window, target, innovations, scales, capitals })
    }

    pub(super) fn with(self, name: &'static str, estimator: &dyn Estimator) -> Result<Self> {
        let capitals = daily(estimator, &self.series, self.window, self.target)?;
        Ok(self.with_capitals(name, capitals))
    }

    pub(super) fn with_capitals(mut self, name: &'static str, capitals: Vec<f64>) -> Self {
        self.capitals.push((name, capitals));
        self
    }

    fn pnl(&self) -> &[f64] {
        &self.series[self.window..]
    }

    /// The mean over each section of `f(capital, scale)`, with the capital in units of the scale.
    fn sections(&self, capitals: &[f64], f: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let days: Vec<_> = capitals.iter().zip(&self.scales).map(|(c, &s)| f(c / s, s)).collect();
        days.chunks(SECTION).map(mean).collect()
    }

    /// The mean of each day's true breach probability, against a count over the paper's run.
    pub(super) fn breach_probability(&self, capitals: &[f64]) -> Measured {
        let sections = self.sections(capitals, |capital, _| self.innovations.cdf(-capital));
        let rate = Measured::mean_of(&sections, f64::INFINITY);
        rate.with_error((rate.value * (1.0 - rate.value) / DAYS as f64).sqrt())
    }

    /// The mean of each day's expected pinball score.
    fn score(&self, capitals: &[f64]) -> f64 {
        let (law, alpha) = (self.innovations, self.target.alpha.get());
        let expected = |capital: f64, scale: f64| {
            scale * ((1.0 - alpha) * law.shortfall(-capital) + alpha * law.excess(-capital))
        };
        mean(&self.sections(capitals, expected))
    }

    /// The dual level of the whole run, against a limit without noise.
    fn counted(&self, capitals: &[f64]) -> Result<Measured> {
        let sections = self.pnl().chunks(SECTION).zip(capitals.chunks(SECTION));
        let levels = sections.map(|(pnl, capitals)| dual_level(pnl, capitals, self.target));
        let whole = Measured::from(dual_level(self.pnl(), capitals, self.target)?);
        Ok(whole.with_spread(&levels.collect::<Result<Vec<_>>>()?, f64::INFINITY))
    }

    /// Adds the true capital, then checks and draws every curve.
    pub(super) fn report(&self, sheet: &mut Sheet, panel: &'static str, title: &str) -> Result<()> {
        let (alpha, unit) = (self.target.alpha.get(), self.target.of(self.innovations));
        let truth = ("true", self.scales.iter().map(|scale| scale * unit).collect::<Vec<_>>());
        let (symbol, score) = match self.target.risk {
            Risk::Var => ("T", Some(self.score(&truth.1))),
            Risk::Es => ("G", None),
            _ => ("H", None),
        };
        let mut curves = Vec::new();
        for (name, capitals) in self.capitals.iter().chain([&truth]) {
            let row = format!("{panel} {name}");
            let row = row.trim_start();
            // The true VaR's breach probability is its level by definition, so count its breaches.
            if score.is_some() && *name != truth.0 {
                sheet.check(row, symbol, self.breach_probability(capitals));
            } else {
                sheet.check(row, symbol, self.counted(capitals)?);
            }
            if let Some(best) = score {
                sheet.show(row, "S", self.score(capitals) / best);
            }
            sheet.show(row, "MR", mean(capitals) / mean(&truth.1));
            let point = |sections: usize| {
                let days = sections * SECTION;
                Ok((days as f64, dual_level(&self.pnl()[..days], &capitals[..days], self.target)?))
            };
            let points = (1..=DAYS / SECTION).into_par_iter().map(point).collect::<Result<_>>()?;
            curves.push(styled(name, points));
        }
        let chart = Chart::new(title)
            .x(Axis::linear("Days"))
            .y(Axis::linear(&format!("Delivered level {symbol}")).percent())
            .with_all(curves)
            .with(Series::horizontal("nominal", alpha));
        sheet.draw(panel, chart.standalone());
        Ok(())
    }
}

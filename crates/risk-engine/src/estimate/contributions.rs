//! What each holding adds to the capital of a portfolio, and what it would need alone.

use rayon::prelude::*;
use risk_book::{Allocation, Sizing};
use risk_measures::{Capital, Exposure, Family, TailProb, Window};

use super::{Estimation, MethodFit};
use crate::error::{OrExplain, OrReason};
use crate::input::Part;
use crate::results::{ByMeasure, Contribution, EstimateResult, MeasureKey, Unavailable};

/// A smooth VaR rests on the days around it, and so is split as the ES at this multiple of its level
/// is. For a normal law the two are equal.
const TAIL_AROUND_VAR: f64 = 2.5;

/// The holdings of a book at the close of its estimate.
pub(super) struct Holdings<'a> {
    /// Each with its P&L in the rows that the book's own forecast read.
    parts: Vec<Part<'a>>,
    /// For each, its capital standing alone for each served target, if it could be fitted.
    standalone: Vec<Option<Vec<f64>>>,
}

impl MethodFit<'_> {
    /// Whether the holdings get the method's plug-in, since a bootstrap for each would take too long.
    fn stands_alone_uncorrected(&self) -> bool {
        self.method.resamples > 0
    }

    /// Fits the method to each holding of a book, with capitals in the units of the results.
    pub(super) fn holdings(&self) -> Option<Holdings<'_>> {
        let (book, close, first_row) =
            (self.data.book()?, self.span.days.end, self.fitted.first_row);
        let parts = book.parts(close, first_row..self.rows.end).ok()?;
        let Estimation { horizon, context, meter, .. } = self.run;
        let horizon = horizon.as_ref().map(|all| all.shared_by(parts.len(), context, meter));
        let horizon = horizon.transpose().ok()?.flatten();
        let forecaster = match (self.stands_alone_uncorrected(), &horizon) {
            (false, None) => Some(self.served.prepared.fresh()),
            (is_uncorrected, horizon) => {
                let method = if is_uncorrected { &self.method.uncorrected() } else { self.method };
                let method = method.over_horizon(horizon.as_ref()).ok()?;
                method.forecaster(self.span.windows, &self.served.targets).ok()
            }
        };
        let forecaster = forecaster.map(|forecaster| book.forecaster_at(&forecaster, close));
        let sizing = self.method.sizing(self.data.series().kind.is_relative());
        let alone = |part: &Part<'_>| {
            self.run.meter.check().ok()?;
            let unit = if sizing == Sizing::Actual { 1.0 } else { part.size.abs() };
            let values: Vec<f64> = part.pnl.iter().map(|pnl| pnl / unit).collect();
            let position = self.data.compounding(close).map(|_| Exposure::of([part.size / unit]));
            let series = Window::new(&values)
                .compounding_on(position)
                .starting_at_row(first_row - self.fitted.origin)
                .with_signals(&self.fitted.signals);
            let forecast = forecaster.as_ref()?.forecast_after(series.ok()?).ok()?;
            let most = position.map_or(f64::INFINITY, Exposure::greatest_loss);
            let in_money = |one: Capital| match one.value.is_finite() {
                true => one.value.min(most) * unit * self.run.options.scope.unit(),
                false => f64::NAN,
            };
            let capital = |at| forecast.capital(at).map_or(f64::NAN, in_money);
            Some((0..self.served.targets.len()).map(capital).collect())
        };
        let standalone = parts.par_iter().map(alone).collect();
        Some(Holdings { parts, standalone })
    }

    /// Sets the contributions of a result that has its capitals.
    pub(super) fn split(
        &self,
        result: &mut EstimateResult,
        alpha: TailProb,
        holdings: &Holdings<'_>,
    ) {
        let one_day: Vec<Capital> = self.estimate().capitals().collect();
        let blank = |part: &Part<'_>| Contribution {
            name: part.name.to_owned(),
            weight: part.size,
            ..Contribution::default()
        };
        let mut parts: Vec<_> = holdings.parts.iter().map(blank).collect();

        for (measure, reported) in [(MeasureKey::Es, result.es), (MeasureKey::Var, result.var)] {
            let Some((reported, at)) = reported.zip(self.served.position(measure, alpha).ok())
            else {
                match measure {
                    MeasureKey::Es => return,
                    _ => continue,
                }
            };
            let field =
                if measure == MeasureKey::Es { "contributions" } else { "contributions.var" };
            let shares =
                self.shares(holdings, measure, alpha, one_day[at].value * self.fitted.unit);
            match (shares.or_explain(&mut result.unavailable, field), measure) {
                (None, MeasureKey::Es) => return,
                (shares, _) => {
                    for (part, share) in parts.iter_mut().zip(shares.unwrap_or_default()) {
                        match measure {
                            MeasureKey::Es => (part.share, part.es) = (share, share * reported),
                            _ => part.var = Some(share * reported),
                        }
                    }
                }
            }
            let plug_in = result.plugin.get(measure).filter(|_| self.stands_alone_uncorrected());
            let growth = plug_in.map_or(1.0, |plug_in| reported / plug_in);
            for (part, alone) in parts.iter_mut().zip(&holdings.standalone) {
                let capital = alone.as_ref().map(|capitals| growth * capitals[at]);
                part.standalone.set(measure, capital.filter(|capital| capital.is_finite()));
            }
            let benefit = sum_alone(&parts, measure).map(|sum| sum - reported);
            let field = format!("diversification.{}", measure.field());
            let benefit = benefit.or_explain(&mut result.unavailable, &field);
            result.diversification.get_or_insert_with(ByMeasure::default).set(measure, benefit);
        }
        parts.sort_by(|a, b| b.es.total_cmp(&a.es).then_with(|| a.name.cmp(&b.name)));
        result.contributions = parts;
    }

    /// Each holding's share of a one-day `capital`.
    fn shares(
        &self,
        holdings: &Holdings<'_>,
        measure: MeasureKey<'_>,
        alpha: TailProb,
        capital: f64,
    ) -> OrReason<Vec<f64>> {
        if capital == 0.0 {
            return Err(Unavailable::not_applicable("a capital of zero has no shares"));
        }
        let first = self.rows.start - self.fitted.first_row;
        let parts: Vec<&[f64]> = holdings.parts.iter().map(|part| &part.pnl[first..]).collect();
        let volatilities = self.estimate().volatilities(self.window()?);
        let volatilities = volatilities.map_err(Unavailable::failed)?;
        let is_normal = self.method.model.family == Some(Family::Normal);
        let allocation = match (measure, volatilities.as_deref()) {
            (_, None) if is_normal => Allocation::by_covariance(&parts),
            (MeasureKey::Var, None) if self.estimate().is_sample_quantile() => {
                Allocation::at_loss(&parts, capital)
            }
            (MeasureKey::Var, volatilities) => {
                let around =
                    TailProb::new((TAIL_AROUND_VAR * alpha.get()).min(0.5)).unwrap_or(alpha);
                Allocation::by_tail(&parts, around, volatilities)
            }
            (_, volatilities) => Allocation::by_tail(&parts, alpha, volatilities),
        };
        let split = allocation.map_err(Unavailable::failed)?.split(capital);
        Ok(split.into_iter().map(|part| part / capital).collect())
    }
}

/// The sum of the holdings' capitals, each standing alone.
fn sum_alone(parts: &[Contribution], measure: MeasureKey<'_>) -> OrReason<f64> {
    let alone = |part: &Contribution| {
        let why = || Unavailable::failed(format!("{} has no such capital alone", part.name));
        part.standalone.get(measure).copied().ok_or_else(why)
    };
    parts.iter().map(alone).sum()
}

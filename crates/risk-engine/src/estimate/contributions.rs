//! What each holding, group and factor adds to the capital of a book, and what the first two would need alone.
//!
//! Over a horizon the contributions keep their one-day shares. Under a bootstrap correction they
//! are those of the plug-in, raised in the same proportion as the book's capital.

use rayon::prelude::*;
use risk_book::{ClosingBook, Contributions};
use risk_measures::{Capital, Forecaster, TailProb};

use super::{Estimation, MethodFit};
use crate::error::{OrExplain, OrReason};
use crate::input::Book;
use crate::method::Method;
use crate::results::{
    ByMeasure, Contribution, EstimateResult, FactorContribution, GroupContribution, MeasureKey,
    Unavailable,
};

/// A capital for each served target, in the units of the results, as far as there is one.
type Capitals = Vec<Option<f64>>;

/// The parts of a book at the close of its estimate.
pub(super) struct Parts {
    shares: Contributions,
    /// In the order of the shares, and the holdings with their capitals alone.
    holdings: Vec<(Contribution, Capitals)>,
    factors: Vec<FactorContribution>,
    /// Each with the positions of its members in `holdings`, and its capitals alone.
    groups: Vec<(GroupContribution, Vec<usize>, Capitals)>,
}

impl MethodFit<'_> {
    /// Whether the parts get the method's plug-in, since a bootstrap for each would take too long.
    fn splits_uncorrected(&self) -> bool {
        self.method.resamples > 0
    }

    /// The method by which parts and hedges are found.
    pub(super) fn method_of_parts(&self) -> Method {
        if self.splits_uncorrected() { self.method.uncorrected() } else { self.method.clone() }
    }

    /// The forecaster of that method, for one day or for the horizon.
    pub(super) fn forecaster_of(&self, method: &Method) -> OrReason<Forecaster<'static>> {
        match method.horizon.is_some() || self.splits_uncorrected() {
            true => method
                .forecaster(self.span.windows, &self.served.targets)
                .map_err(Unavailable::failed),
            false => Ok(self.served.prepared.fresh()),
        }
    }

    /// Hands `read` the book at the close of the estimate, under such a method.
    fn closing<T>(
        &self,
        book: &Book,
        method: &Method,
        read: impl FnOnce(&ClosingBook<'_, '_>) -> risk_measures::Result<T>,
    ) -> OrReason<T> {
        let forecaster = self.forecaster_of(method)?;
        let by = self.run.forecasting(method, &forecaster, self.span);
        book.closing(by, self.span.days.end, self.rows.end, read).map_err(Unavailable::failed)
    }

    /// The share of each capital that falls to each holding and factor.
    pub(super) fn shares(&self, book: &Book) -> OrReason<Contributions> {
        self.closing(book, &self.method_of_parts(), |closing| closing.contributions())
    }

    /// `None` unless the data are a book.
    pub(super) fn parts(&self) -> Option<OrReason<Parts>> {
        Some(self.parts_of(self.data.book()?))
    }

    fn parts_of(&self, book: &Book) -> OrReason<Parts> {
        let Estimation { horizon, context, meter, options, .. } = self.run;
        let (close, unit) = (self.span.days.end, options.scope.unit());
        let (method, shares) = (self.method_of_parts(), self.shares(book)?);
        let numbers: Vec<usize> = shares.holdings.iter().map(|part| part.of).collect();
        let groups: Vec<_> =
            options.group.iter().flat_map(|label| book.groups_by(label, &numbers)).collect();

        let members =
            groups.iter().map(|(_, members)| members.iter().map(|&at| numbers[at]).collect());
        let subsets: Vec<Vec<usize>> =
            numbers.iter().map(|&number| vec![number]).chain(members).collect();
        let horizon = horizon.as_ref().map(|all| all.shared_by(subsets.len(), context, meter));
        let method = method.over_horizon(horizon.transpose()?.flatten().as_ref())?;
        let mut alone = self.closing(book, &method, |closing| {
            Ok(subsets
                .par_iter()
                .map(|subset| self.capitals_alone(book, closing, subset))
                .collect::<Vec<_>>())
        })?;

        let of_groups = groups.into_iter().zip(alone.split_off(numbers.len()));
        let holdings =
            numbers.par_iter().map(|&number| book.holding_at(number, close, unit)).zip(alone);
        Ok(Parts {
            holdings: holdings.collect(),
            factors: book.factors_at(close, unit),
            groups: of_groups.map(|((group, members), alone)| (group, members, alone)).collect(),
            shares,
        })
    }

    fn capitals_alone(
        &self,
        book: &Book,
        closing: &ClosingBook<'_, '_>,
        holdings: &[usize],
    ) -> Capitals {
        let (close, targets) = (self.span.days.end, 0..self.served.targets.len());
        let made =
            match self.run.meter.check().ok().and_then(|()| closing.forecast_of(holdings).ok()) {
                Some(Some(made)) => made,
                Some(None) => return vec![Some(0.0); targets.len()],
                None => return vec![None; targets.len()],
            };
        let is_bounded = self.data.compounding(close).is_some();
        let most = if is_bounded { book.greatest_loss_of(holdings, close) } else { f64::INFINITY };
        let in_money = |one: Capital| {
            one.value
                .is_finite()
                .then(|| (one.value * made.unit).min(most) * self.run.options.scope.unit())
        };
        targets.map(|at| made.forecast.capital(at).ok().and_then(in_money)).collect()
    }

    /// Sets the contributions of a result that has its capitals.
    pub(super) fn split(
        &self,
        result: &mut EstimateResult,
        alpha: TailProb,
        parts: &OrReason<Parts>,
    ) {
        let Some(parts) = parts
            .as_ref()
            .map_err(Clone::clone)
            .or_explain(&mut result.unavailable, "contributions")
        else {
            return;
        };
        let mut holdings: Vec<_> =
            parts.holdings.iter().map(|(holding, _)| holding.clone()).collect();
        let mut groups: Vec<_> = parts.groups.iter().map(|(group, ..)| group.clone()).collect();
        let mut factors = parts.factors.clone();

        for (measure, reported) in [(MeasureKey::Es, result.es), (MeasureKey::Var, result.var)] {
            let is_es = measure == MeasureKey::Es;
            let Some((reported, at)) = reported.zip(self.served.position(measure, alpha).ok())
            else {
                if is_es { return } else { continue }
            };
            let of_holdings = parts
                .shares
                .holdings
                .iter()
                .map(|part| part.shares[at])
                .collect::<Option<Vec<_>>>();
            let of_holdings = of_holdings
                .ok_or_else(|| Unavailable::not_applicable("a capital of zero has no shares"));
            let field = if is_es { "contributions" } else { "contributions.var" };
            let Some(of_holdings) = of_holdings.or_explain(&mut result.unavailable, field) else {
                if is_es { return } else { continue }
            };
            let set = |share: f64, (var, es): (&mut Option<f64>, &mut f64)| match is_es {
                true => *es = share * reported,
                false => *var = Some(share * reported),
            };
            let plug_in = result.plugin.get(measure).filter(|_| self.splits_uncorrected());
            let growth = plug_in.map_or(1.0, |plug_in| reported / plug_in);
            let alone = |capitals: &Capitals| {
                capitals[at].map(|one| growth * one).filter(|one| one.is_finite())
            };

            for ((holding, &share), (_, capitals)) in
                holdings.iter_mut().zip(&of_holdings).zip(&parts.holdings)
            {
                set(share, (&mut holding.var, &mut holding.es));
                holding.share = if is_es { share } else { holding.share };
                holding.standalone.set(measure, alone(capitals));
            }
            for (group, (_, members, capitals)) in groups.iter_mut().zip(&parts.groups) {
                set(
                    members.iter().map(|&member| of_holdings[member]).sum(),
                    (&mut group.var, group.es.get_or_insert_default()),
                );
                group.standalone.set(measure, alone(capitals));
            }
            for (factor, part) in factors.iter_mut().zip(&parts.shares.factors) {
                set(part.shares[at].unwrap_or(0.0), (&mut factor.var, &mut factor.es));
            }
            let benefit = sum_alone(&holdings, measure).map(|sum| sum - reported);
            let benefit = benefit.or_explain(
                &mut result.unavailable,
                &format!("diversification.{}", measure.field()),
            );
            result.diversification.get_or_insert_with(ByMeasure::default).set(measure, benefit);
        }
        sort_by_es(&mut holdings, |one| (one.es, &one.name));
        sort_by_es(&mut factors, |one| (one.es, &one.name));
        for of_label in groups.chunk_by_mut(|a, b| a.by == b.by) {
            sort_by_es(of_label, |one| (one.es.unwrap_or_default(), &one.name));
        }
        (result.contributions, result.groups, result.factors) = (holdings, groups, factors);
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

/// The largest ES first, and equal ones by their names.
fn sort_by_es<T>(parts: &mut [T], es_and_name: impl Fn(&T) -> (f64, &String)) {
    parts.sort_by(|a, b| {
        let ((es, name), (other_es, other_name)) = (es_and_name(a), es_and_name(b));
        other_es.total_cmp(&es).then_with(|| name.cmp(other_name))
    });
}

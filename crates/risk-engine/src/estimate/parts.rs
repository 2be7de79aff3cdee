//! What an estimate is made of: its fitted parameters, and the contributions of its holdings.

use std::collections::BTreeMap;

use risk_fit::{Fitted, Moments};
use risk_measures::{Allocation, TailProb};

use super::Case;
use crate::error::{Answered, OrExplain};
use crate::results::{Contribution, FitReport, Parameters, Reasons, StandardError, Unavailable};

fn report<M>(fitted: &Fitted<M>, values: &[(&str, f64)]) -> FitReport {
    let finite = values.iter().filter(|(_, value)| value.is_finite());
    FitReport {
        values: finite.map(|&(name, value)| (name.to_owned(), value)).collect(),
        log_likelihood: fitted.log_likelihood(),
        converged: fitted.converged(),
        bounds: fitted.bounds().iter().map(|bound| bound.as_str().to_owned()).collect(),
        ..FitReport::default()
    }
}

fn by_name(errors: Option<Vec<risk_fit::StandardError>>) -> BTreeMap<String, StandardError> {
    let entry = |error: risk_fit::StandardError| {
        let both = StandardError { classical: error.classical, robust: error.robust };
        (error.parameter.to_owned(), both)
    };
    errors.into_iter().flatten().map(entry).collect()
}

impl Case<'_> {
    /// The parameters, and the reasons for what they lack.
    pub(super) fn parameters(&self) -> (Parameters, Reasons) {
        let mut reasons = Reasons::new();
        let filter = self.estimate.volatility().map(|volatility| {
            let garch = volatility.dynamics.model();
            let values = [
                ("mu", garch.mu()),
                ("phi", garch.phi()),
                ("omega", garch.omega()),
                ("alpha", garch.alpha()),
                ("beta", garch.beta()),
                ("gamma", garch.gamma()),
            ];
            let mut filter = report(&volatility.dynamics, &values);
            let errors = volatility.fit.and_then(|fit| {
                let window = self.window();
                let errors =
                    fit.fit(window).and_then(|fitted| fit.standard_errors(&fitted, window));
                let field = "parameters.filter.standard_errors";
                errors.map_err(Unavailable::failed).or_explain(&mut reasons, field)
            });
            filter.standard_errors = by_name(errors);
            filter
        });
        let mut model = self.estimate.parameters().map(|fitted| report(fitted, fitted.model()));
        if let Some((model, tail)) = model.as_mut().zip(self.estimate.tail()) {
            let errors = tail.standard_errors().map_err(Unavailable::failed);
            model.standard_errors =
                by_name(errors.or_explain(&mut reasons, "parameters.model.standard_errors"));
        }
        (Parameters { filter, model }, reasons)
    }

    /// Splits the one-day ES, and scales the parts to the `reported` one.
    pub(super) fn contributions(
        &self,
        alpha: TailProb,
        one_day: f64,
        reported: f64,
    ) -> Answered<Vec<Contribution>> {
        let holdings = &self.series.holdings;
        let parts: Vec<&[f64]> =
            holdings.iter().map(|holding| &holding.pnl[self.rows.clone()]).collect();
        let volatilities = self.volatilities()?;
        let allocation = if self.method.normal && volatilities.is_none() {
            Allocation::by_covariance(&parts)
        } else {
            Allocation::by_tail(&parts, alpha, volatilities.as_deref())
        };
        if one_day == 0.0 {
            return Err(Unavailable::not_applicable("an ES of zero has no shares"));
        }
        let split = allocation.map_err(Unavailable::failed)?.split(one_day);
        let shares = holdings.iter().zip(split).map(|(holding, part)| (holding, part / one_day));
        Ok(shares
            .map(|(holding, share)| Contribution {
                name: holding.name.clone(),
                weight: holding.weight,
                es: share * reported,
                share,
            })
            .collect())
    }

    /// The filter's volatility on each day of the window, started from the window's own.
    fn volatilities(&self) -> Answered<Option<Vec<f64>>> {
        let Some(volatility) = self.estimate.volatility() else { return Ok(None) };
        let garch = volatility.dynamics.model();
        let sd = Moments::of(self.window()).map_err(Unavailable::failed)?.sd();
        let mut state = garch.state_at(sd * sd);
        let before = |&value: &f64| {
            let volatility = state.variance.sqrt();
            state = garch.advance(state, value);
            volatility
        };
        Ok(Some(self.window().iter().map(before).collect()))
    }
}

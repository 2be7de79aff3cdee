//! The option `per`: capital for next year's total of claims, and its audit.

mod audit;
mod calendar;
mod doubts;
mod estimate;
mod figures;
mod history;
mod next_year;
mod terms;
mod wording;

pub(crate) use audit::run as audit;
pub(crate) use estimate::run as estimate;
use risk_claims::{AnnualEstimator, Layer};
pub use terms::parse_amount;

use crate::context::Context;
use crate::error::{Result, usage};
use crate::meter::Meter;
use crate::method::{FOR_CLAIMS, Method, MethodOptions};
use crate::options::Options;

/// The options that `estimate` and `audit` share under `per`. Each plain field is the option of that name.
struct YearOptions {
    methods: MethodOptions,
    years: Option<f64>,
    retention: Option<f64>,
    cover: Option<f64>,
}

impl YearOptions {
    fn take(given: &mut Options) -> Self {
        given.per = None;
        Self {
            methods: MethodOptions::take_names(given),
            years: given.years.take(),
            retention: given.retention.take(),
            cover: given.cover.take(),
        }
    }

    fn layer(&self) -> Result<Layer> {
        Layer::new(self.retention.unwrap_or(0.0), self.cover).or_else(|why| usage(why.to_string()))
    }

    /// Each method, with its estimator of a year's total.
    fn estimators(
        &self,
        context: &Context,
        meter: &Meter,
    ) -> Result<Vec<(Method, AnnualEstimator)>> {
        if let Some((name, _)) = context.custom.measures.first() {
            return usage(format!("--per year gives VaR and ES only, and not the measure {name}"));
        }
        let (methods, layer) =
            (self.methods.named_or(&[FOR_CLAIMS], context, meter)?, self.layer()?);
        let with_estimator = |method: Method| {
            let is_plain = method.filter.is_none() && method.resamples == 0;
            let Some(estimator) = method.model.annual.filter(|_| is_plain) else {
                return usage(format!(
                    "--method {} has no total for --per year; use gpd-lognormal, gpd or lognormal-loss, without a \
                     filter or a bootstrap",
                    method.name
                ));
            };
            let estimator = if method.is_corrected { estimator } else { estimator.plug_in() };
            Ok((method, estimator.with_layer(layer)))
        };
        methods.into_iter().map(with_estimator).collect()
    }
}

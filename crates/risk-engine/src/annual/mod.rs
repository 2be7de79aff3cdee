//! The option `per`: capital for next year's total of claims, and its audit.

mod audit;
mod calendar;
mod estimate;
mod history;
mod wording;

use risk_bootstrap::annual::AnnualEstimator;
use risk_dist::Layer;

use crate::error::usage;
use crate::meter::Meter;
use crate::method::Method;
use crate::{Job, Options, Result};

/// The options that `estimate` and `audit` share under `per`.
const OPTIONS: &[&str] = &["per", "method", "years", "retention", "cover"];
const DEFAULT_METHOD: &str = "gpd";

impl Options {
    /// Checks the options that describe a year of claims.
    pub(crate) fn check_per_year(&self) -> Result<()> {
        let amounts = [
            ("--years", self.years, 0.01..=10_000.0, "from 0.01 to 10,000"),
            ("--claims", self.claims, 0.01..=100_000.0, "from 0.01 to 100,000"),
            ("--retention", self.retention, 0.0..=1e30, "an amount from 0 to 1e30"),
            ("--cover", self.cover, 1e-30..=1e30, "a positive amount up to 1e30"),
        ];
        for (flag, value, range, allowed) in amounts {
            match value {
                Some(_) if self.per.is_none() => {
                    return usage(format!(
                        "{flag} is for a year's total of claims; add --per year"
                    ));
                }
                Some(value) if !range.contains(&value) => {
                    return usage(format!("{flag} must be {allowed}, got {value}"));
                }
                _ => {}
            }
        }
        match self.per.as_deref() {
            None | Some("year") => Ok(()),
            Some(other) => usage(format!("--per must be year, got {other}")),
        }
    }

    fn layer(&self) -> Result<Layer> {
        Layer::new(self.retention.unwrap_or(0.0), self.cover).or_else(|why| usage(why.to_string()))
    }
}

impl Job {
    /// Each method, with its estimator of a year's total.
    fn annual_methods(&self, meter: &Meter) -> Result<Vec<(Method, AnnualEstimator)>> {
        if let Some((name, _)) = self.own.measures.first() {
            return usage(format!("--per year gives VaR and ES only, and not the measure {name}"));
        }
        let (methods, layer) = match self.options.method.as_slice() {
            [] => (self.methods(&[DEFAULT_METHOD], meter)?, self.options.layer()?),
            given => (self.methods(given, meter)?, self.options.layer()?),
        };
        let with_estimator = |method: Method| {
            let is_plain = method.filter.is_none() && method.resamples == 0;
            let Some(estimator) = method.model.annual.filter(|_| is_plain) else {
                return usage(format!(
                    "--method {} has no total for --per year; use gpd or lognormal-loss, without a \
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

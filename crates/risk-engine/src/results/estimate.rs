//! The results of `estimate`.

use std::collections::{BTreeMap, HashSet};

use super::{
    Band, BookExposure, ByMeasure, Change, Claims, FactorContribution, GroupContribution, Hedge,
    Horizon, LayerResult, LimitUse, PartOfYear, Period, Reasons, Relative, ReturnPeriod,
};
use crate::Date;

words! {
    /// What a capital is in.
    Unit {
        /// A share of the position: 0.02 is 2%.
        Fraction = "fraction",
        /// The money of the input.
        Money = "money",
        /// Whatever the values are in, such as percent or points of a yield.
        #[default]
        Data = "data",
    }
}

records! {
    /// The capital for the period after a window, by one method at one level.
    pub struct EstimateResult {
        /// The name of the series.
        pub series: String,
        /// What one step of it is; `year` with the option `per`.
        #[serde(default)]
        pub period: Period,
        /// The method as it was given.
        pub method: String,
        /// The method with its defaults spelled out.
        pub resolved_method: String,
        /// The probability of the loss tail.
        pub alpha: f64,
        /// The number of values in the window.
        pub observations: usize,
        /// The date of the window's first value.
        #[schemars(with = "Option<String>")]
        pub first_date: Option<Date>,
        /// The date of its last value.
        #[schemars(with = "Option<String>")]
        pub last_date: Option<Date>,
        /// The day at whose close the position is valued, and after which the capital is needed.
        #[schemars(with = "Option<String>")]
        pub as_of: Option<Date>,
        /// What its amounts are in.
        #[serde(default)]
        pub unit: Unit,
        /// For a book in money or for claims, the currency, if that is known.
        pub currency: Option<String>,
        /// For a portfolio of returns or prices, what it is worth.
        pub value: Option<f64>,
        /// For a portfolio: the share of the window's moves that were filled in, each factor weighed by its risk.
        pub filled: Option<f64>,
        /// The position of its first value in the series, from 1.
        pub first_index: usize,
        /// Whether the window is the worst of the series, and not the last.
        pub stressed: bool,
        /// Whether the verdict states this result, of all those for its series and level.
        #[serde(default)]
        pub leads: bool,
        /// Value-at-Risk.
        pub var: Option<f64>,
        /// Expected Shortfall.
        pub es: Option<f64>,
        /// Expectile VaR, if it was asked for.
        pub evar: Option<f64>,
        /// The capital by each measure of your own. It is left out of the JSON if there is none.
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        pub own: BTreeMap<String, f64>,
        /// The filter's volatility for the next day, or else the window's standard deviation.
        pub sigma: Option<f64>,
        /// The textbook figures, before any correction.
        pub plugin: ByMeasure<f64>,
        /// The correction of each figure: `exact`, `calibrated`, `bootstrap` or `none`; for
        /// claims also `predictive`, where no calibration covers the case.
        pub correction: ByMeasure<String>,
        /// The tail probability at which the textbook formula gives the corrected figure.
        pub adjusted_level: ByMeasure<f64>,
        /// A confidence interval for the true risk.
        pub interval: ByMeasure<Interval>,
        /// What was fitted.
        pub parameters: Parameters,
        /// How the figures were carried to several days, if they were.
        pub horizon: Option<Horizon>,
        /// For a portfolio, the parts of `var` and `es`, the largest part of the ES first. They add up.
        pub contributions: Vec<Contribution>,
        /// With the option `group`, the same for the groups of each label, or for the lines of business.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub groups: Vec<GroupContribution>,
        /// The same for each factor of its market.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub factors: Vec<FactorContribution>,
        /// For a portfolio: the sum of its holdings' capitals, each standing alone, less its own.
        pub diversification: Option<ByMeasure<f64>>,
        /// For a portfolio of returns or prices, its size.
        pub exposure: Option<BookExposure>,
        /// The capital after the trades that were given.
        pub after_trade: Option<ByMeasure<f64>>,
        /// With the option `nav`: the net assets.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub nav: Option<f64>,
        /// With that option: each capital over them.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub share_of_nav: Option<ByMeasure<f64>>,
        /// With the option `limit`: the use of each. Only the results that a gate judges have this and the next three.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub limits: Vec<LimitUse>,
        /// For a book with a benchmark: how the two compare.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub relative: Option<Relative>,
        /// With the option `hedge`: the best trade, and the capital after it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub hedge: Option<Hedge>,
        /// With the option `since`: why the VaR moved.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub change: Option<Change>,
        /// Only if the figures are not current: the date that the data should reach. It trips a limit.
        #[schemars(with = "Option<String>")]
        pub missed_date: Option<Date>,
        /// Only if the figures are not current: why.
        pub stale: Option<String>,
        /// Cautions, each a sentence.
        pub notes: Vec<String>,
        /// With the option `details`, for a tail model: what shows whether the tail fits.
        pub diagnostics: Option<Diagnostics>,
        /// With the option `per`: the expected total of a year under the fitted model.
        pub mean: Option<f64>,
        /// With the option `per`: the claims, their count and the layer.
        pub claims: Option<Claims>,
        /// Why a field is missing.
        pub unavailable: Reasons,
        /// With the option `per`: the VaR less the expected total, as Solvency II counts capital.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub above_mean: Option<f64>,
        /// With reinsurance: the recoveries less any reinstatement premiums. The other figures are gross.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub ceded: Option<PartOfYear>,
        /// The gross total less that, year by year.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub net: Option<PartOfYear>,
        /// With the option `layer`: each layer.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub layers: Vec<LayerResult>,
        /// With the option `return_periods`: each of them, shortest first.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub return_periods: Vec<ReturnPeriod>,
    }

    /// A confidence interval.
    pub struct Interval {
        /// The lower end.
        pub lower: f64,
        /// The upper end; missing if the data do not bound it.
        pub upper: Option<f64>,
        /// The nominal coverage, such as 0.9.
        pub confidence: f64,
        /// How it was found.
        pub method: String,
    }

    /// The fitted parts of a method.
    pub struct Parameters {
        /// The volatility filter; for the built-in ones `mu`, `phi`, `omega`, `alpha`, `beta`, `gamma`.
        pub filter: Option<FitReport>,
        /// The model, in residual units behind a filter: `location`, `scale`, `shape`,
        /// `threshold` (a loss), `exceedances`, `df`, `skew`.
        pub model: Option<FitReport>,
    }

    /// Fitted parameters, and how their fit went.
    pub struct FitReport {
        /// The parameters by name.
        #[serde(flatten)]
        pub values: BTreeMap<String, f64>,
        /// The log-likelihood, where the fit has one.
        pub log_likelihood: Option<f64>,
        /// Whether the solver met its tolerance.
        pub converged: bool,
        /// The quantities that ended on a limit of their range.
        pub bounds: Vec<String>,
        /// For GARCH, GJR and tails, the standard error of each parameter that is not on a bound.
        pub standard_errors: BTreeMap<String, StandardError>,
    }

    /// The standard errors of one parameter.
    pub struct StandardError {
        /// From the inverse Hessian; right only if the innovation law is.
        pub classical: f64,
        /// From the sandwich of Bollerslev and Wooldridge.
        pub robust: f64,
    }

    /// One holding's part of a portfolio's capital.
    pub struct Contribution {
        /// The name of the holding.
        pub name: String,
        /// Its exposure: its weight, or for positions in shares or money, the money that moves with its price.
        pub weight: f64,
        /// What it is worth, in the units of the result. A future is worth nothing.
        pub value: Option<f64>,
        /// The value of its underlying that would gain as much.
        pub delta: Option<f64>,
        /// Its gain if its volatility rises by one point.
        pub vega: Option<f64>,
        /// Its gain if its interest rates fall by one basis point.
        pub dv01: Option<f64>,
        /// Its part of the ES; negative for a hedge.
        pub es: f64,
        /// That part over the whole ES.
        pub share: f64,
        /// Its part of the VaR.
        pub var: Option<f64>,
        /// Its capital standing alone.
        #[serde(default)]
        pub standalone: ByMeasure<f64>,
    }

    /// What shows whether a tail fits. All amounts are losses, positive for a loss.
    pub struct Diagnostics {
        /// Whether losses and thresholds are those of a filter's residuals.
        pub residual_units: bool,
        /// The threshold that was used.
        pub threshold: f64,
        /// The losses above it against the fitted quantiles, smallest first.
        pub qq: Vec<QqPoint>,
        /// The same window under other thresholds, fewest exceedances first.
        pub thresholds: Vec<ThresholdPoint>,
    }

    /// One point of a quantile plot.
    pub struct QqPoint {
        /// The quantile of the fitted tail.
        pub fitted: f64,
        /// The loss of that rank.
        pub observed: f64,
    }

    /// The tail above one threshold.
    pub struct ThresholdPoint {
        /// The number of losses above the threshold.
        pub exceedances: usize,
        /// The threshold.
        pub threshold: f64,
        /// The mean excess over it.
        pub mean_excess: f64,
        /// Hill's shape; only for a positive threshold.
        pub hill: Option<f64>,
        /// The shape that the method's own fit finds.
        pub shape: Option<f64>,
        /// A 90% band for the mean excess, by the normal law. Under a heavy tail it is too narrow.
        pub mean_excess_band: Option<Band>,
        /// A 90% band for `shape`, from its classical standard error.
        pub shape_band: Option<Band>,
        /// The plug-in VaR for one period with this threshold, in the units of the result.
        pub var: Option<f64>,
        /// The plug-in ES, likewise.
        pub es: Option<f64>,
    }
}

impl EstimateResult {
    /// Whether its factors are more than its holdings over again, as with currencies, options and bonds.
    pub fn has_own_factors(&self) -> bool {
        let holdings: HashSet<_> = self.contributions.iter().map(|part| &part.name).collect();
        self.factors.iter().any(|factor| !holdings.contains(&factor.name))
            || self.contributions.iter().any(|part| part.dv01.is_some())
    }
}

impl StandardError {
    pub(crate) fn of(error: &risk_fit::StandardError) -> Self {
        Self { classical: error.classical, robust: error.robust }
    }
}

/// An amount of a result as a sentence gives it: in percent if it is a fraction, and else with its currency.
pub fn figure(value: f64, unit: Unit, currency: Option<&str>) -> String {
    match (unit, currency) {
        (Unit::Fraction, _) => format!("{}%", crate::text::amount(100.0 * value)),
        (_, Some(code)) => format!("{} {code}", crate::text::amount(value)),
        (_, None) => crate::text::amount(value),
    }
}

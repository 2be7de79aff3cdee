//! What results add under the option `per`, where the capital is for a year's total of claims.

use std::collections::BTreeMap;

use super::ByMeasure;
use crate::Date;
use crate::text::{amount, count};

records! {
    /// The claims behind the capital for a year, and the count that was fitted to them.
    pub struct Claims {
        /// The expected number of claims next year, before any retention.
        pub per_year: f64,
        /// The years observed, parts of years in proportion.
        pub years: f64,
        /// The first day that was taken as observed, if the claims have dates or years.
        #[schemars(with = "Option<String>")]
        pub observed_from: Option<Date>,
        /// The last one.
        #[schemars(with = "Option<String>")]
        pub observed_to: Option<Date>,
        /// The law of a year's count: `poisson` or `negative-binomial`.
        pub count_law: String,
        /// The variance of that law.
        pub count_variance: f64,
        /// The variance of the yearly counts over their mean; it needs three years.
        pub dispersion: Option<f64>,
        /// The chance of so much among Poisson counts. Below 0.05 the law is negative binomial.
        pub dispersion_p_value: Option<f64>,
        /// A straight line through the yearly counts; it needs three years.
        pub trend: Option<CountTrend>,
        /// The part of each claim that is not paid.
        pub retention: f64,
        /// The most that is paid for one claim, if there is a limit.
        pub cover: Option<f64>,
        /// The price of the uncertainty of the parameters: each capital less its plug-in.
        pub price_of_uncertainty: ByMeasure<f64>,
        /// The tail probability at which the predictive law was read, unless the method is a plug-in.
        pub predictive_level: Option<f64>,
        /// Whether the ES depends on where the prior cuts off heavy tails.
        pub es_rests_on_prior: bool,
        /// Each calendar year, if the claims have dates or years.
        pub by_year: Option<ClaimYears>,
        /// With the option `details`: the law of the total, from frequent totals to rare ones.
        pub law_of_total: Option<Vec<TotalPoint>>,
        /// With that option: the curve of return periods.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub curve: Option<Vec<ReturnPeriod>>,
        /// The trend in the size of the large claims after any given inflation, if there is a clear one.
        #[serde(default)]
        pub size_trend: Option<SizeTrend>,
        /// Whether the count is for next year's exposure, as it was given.
        #[serde(default)]
        pub has_exposure: bool,
        /// If a given inflation brings the claims to next year's money: its mean rate a year.
        #[serde(default)]
        pub inflation: Option<f64>,
        /// The lines of business whose tail is clearly lighter. The fitted one is that of the others.
        #[serde(default)]
        pub light_lines: Vec<String>,
        /// The number of claims that a limit cut off. Next year's are not cut off, but by `cover`.
        #[serde(default)]
        pub capped: usize,
        /// The lowest reporting threshold, in next year's money. The total is of the claims above it.
        #[serde(default)]
        pub reported_above: Option<f64>,
        /// The share that is ceded of what any layers leave.
        #[serde(default)]
        pub quota: Option<f64>,
        /// What each family of tails gives alone. The plug-in and the mean are those of the weightier.
        #[serde(default)]
        pub families: Vec<TailFamily>,
    }

    /// One family of laws for the large claims.
    pub struct TailFamily {
        /// `gpd` or `lognormal`.
        pub name: String,
        /// Its weight in the capital.
        pub weight: f64,
        /// Its VaR; missing if that is out of range.
        pub var: Option<f64>,
        /// The same with its parameters taken as true.
        pub plugin_var: Option<f64>,
        /// Its expected total; missing if that is infinite.
        pub mean: Option<f64>,
        /// `scale` and `shape`; or `location` and `scale`, of the log claims.
        pub parameters: BTreeMap<String, f64>,
    }

    /// How the large claims have grown from year to year.
    pub struct SizeTrend {
        /// The growth in a year, as a fraction.
        pub growth: f64,
        /// Its standard error.
        pub standard_error: f64,
        /// The two-sided p-value of no growth.
        pub p_value: f64,
        /// Whether the capital follows it.
        pub followed: bool,
    }

    /// What is exceeded once in so many years.
    pub struct ReturnPeriod {
        /// The years.
        pub years: f64,
        /// By the year's gross total: the aggregate exceedance curve.
        pub aep: f64,
        /// By its largest claim: the occurrence exceedance curve.
        pub oep: f64,
        /// With reinsurance: by the net total.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub net: Option<f64>,
    }

    /// A straight line through the yearly counts.
    pub struct CountTrend {
        /// The change in the count from one year to the next.
        pub slope: f64,
        /// The line's count for the year after the last.
        pub next_year: f64,
        /// The two-sided p-value of the slope.
        pub p_value: f64,
        /// If the capital follows a trend: the growth of the count into next year, as a fraction.
        #[serde(default)]
        pub growth: Option<f64>,
    }

    /// Lists of equal length, with an entry for each calendar year, those without a claim too.
    pub struct ClaimYears {
        /// The year.
        pub year: Vec<i16>,
        /// The share of it that was observed.
        pub exposure: Vec<f64>,
        /// Its number of claims.
        pub count: Vec<usize>,
        /// Their total, after retention and cover.
        pub total: Vec<f64>,
        /// The number of claims that the fit expects.
        #[serde(default)]
        pub expected: Vec<f64>,
        /// The total at next year's prices and volume of business.
        #[serde(default)]
        pub restated: Vec<f64>,
    }

    /// The totals that a year exceeds with one probability.
    pub struct TotalPoint {
        /// The probability.
        pub probability: f64,
        /// With the fitted parameters taken as true.
        pub plugin: f64,
        /// With their uncertainty, before the level is calibrated; missing for a plug-in method.
        pub predictive: Option<f64>,
    }

    /// The histories of claims that an audit simulated.
    pub struct AuditedClaims {
        /// The mean of the Poisson count of a year.
        pub per_year: f64,
        /// The years in each history.
        pub years: usize,
        /// The part of each claim that is not paid.
        pub retention: f64,
        /// The most that is paid for one claim, if there is a limit.
        pub cover: Option<f64>,
    }
}

/// A number of years or claims, without the zeros after its point.
pub(crate) fn trimmed(number: f64) -> String {
    let text = amount(number);
    let has_decimals = text.contains('.') && !text.contains('e');
    if has_decimals { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

/// What is paid of each claim, after a semicolon; nothing if all of it is.
fn layer_clause(retention: f64, cover: Option<f64>) -> String {
    match (retention > 0.0, cover.map(trimmed)) {
        (false, None) => String::new(),
        (false, Some(cover)) => format!("; each claim up to {cover}"),
        (true, None) => format!("; of each claim the part above {}", trimmed(retention)),
        (true, Some(cover)) => {
            format!("; of each claim {cover} in excess of {}", trimmed(retention))
        }
    }
}

/// A tail probability as odds, such as `1 in 200`.
pub fn one_in(alpha: f64) -> String {
    format!("1 in {}", trimmed(alpha.recip()))
}

fn years(years: f64) -> String {
    format!("{} {}", trimmed(years), if years == 1.0 { "year" } else { "years" })
}

impl Claims {
    /// The claims, the years and the layer in words. `number` is that of the claims.
    pub fn describe(&self, number: usize) -> String {
        let dates = self.observed_from.zip(self.observed_to);
        let dates = dates.map_or(String::new(), |(first, last)| format!(", {first} to {last}"));
        let layer = layer_clause(self.retention, self.cover);
        format!("{} claims in {}{dates}{layer}", count(number), years(self.years))
    }

    /// The law of the count in words.
    pub fn describe_count(&self) -> String {
        let law = match (self.count_law.as_str(), self.dispersion) {
            ("poisson", None) => "Poisson, with too few dated years to test that".into(),
            ("poisson", _) => "Poisson".into(),
            _ => format!("negative binomial with variance {}", trimmed(self.count_variance)),
        };
        format!("{} claims a year, {law}", trimmed(self.per_year))
    }

    /// What the forecast makes of the past claims, each as a clause.
    pub fn describe_basis(&self) -> Vec<String> {
        let year =
            self.observed_to.map_or("next year".into(), |last| (last.year() + 1).to_string());
        let trend = |what: &str, growth: f64| {
            let verb = if growth > 0.0 { "rises" } else { "falls" };
            format!(
                "the {what} {verb} by {:.1}% a year, and is carried to {year} with the uncertainty of that",
                100.0 * growth.abs()
            )
        };
        let clauses = [
            self.has_exposure.then(|| format!("the count is for the exposure of {year}")),
            self.trend
                .as_ref()
                .and_then(|trend| trend.growth)
                .map(|growth| trend("number of claims", growth)),
            self.inflation.map(|rate| {
                format!(
                    "amounts are in the money of {year}, after an inflation of {:.1}% a year",
                    100.0 * rate
                )
            }),
            (!self.light_lines.is_empty()).then(|| {
                format!(
                    "the tail is fitted without the lighter claims of {}",
                    self.light_lines.join(", ")
                )
            }),
            self.size_trend
                .as_ref()
                .filter(|trend| trend.followed)
                .map(|size| trend("size of claims", size.growth)),
            self.reported_above.map(|threshold| {
                format!("the total is of the claims above {}", trimmed(threshold))
            }),
            (self.capped > 0).then(|| {
                let next = if self.cover.is_some() {
                    ""
                } else {
                    ", and next year's claims as having no cap"
                };
                format!(
                    "{} taken as cut off by a cap{next}",
                    crate::text::counted(self.capped, "claim is", "claims are")
                )
            }),
        ];
        clauses.into_iter().flatten().collect()
    }
}

impl AuditedClaims {
    /// What each simulated sample is, as the words after their number.
    pub fn describe(&self) -> String {
        let (span, layer) = (years(self.years as f64), layer_clause(self.retention, self.cover));
        format!("histories of {span} with {} claims a year{layer}", trimmed(self.per_year))
    }
}

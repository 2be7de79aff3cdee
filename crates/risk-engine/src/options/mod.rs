//! The options of every job, under their names on the command line.
//!
//! [`Options`] is the form in which they arrive. Each command moves what it uses into a type of its own,
//! and refuses the rest.

mod by_desk;
mod limit;
mod number;
mod scenario;
mod scope;
mod share;

use std::ops::RangeInclusive;

pub(crate) use by_desk::ByDesk;
use jiff::civil::Date;
pub use limit::Limit;
pub(crate) use number::with_unit;
use risk_dist::TailProb;
pub use scenario::{NamedShock, Scenario, ShockSize};
pub(crate) use scope::Scope;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
pub use share::Share;

use crate::error::{Result, usage};
use crate::text::{count, name_key};

/// The ranges of the options that cost time or memory. A value outside is refused at once.
pub mod limits {
    use std::ops::RangeInclusive;

    /// Values in a window.
    pub const WINDOW: RangeInclusive<usize> = 2..=1_000_000;
    /// Days between fits.
    pub const REFIT: RangeInclusive<usize> = 1..=1_000_000;
    /// Samples of a bootstrap.
    pub const RESAMPLES: RangeInclusive<usize> = 100..=1_000_000;
    /// Replications of an audit or another simulation.
    pub const SAMPLES: RangeInclusive<usize> = 100..=10_000_000;
    /// Reruns of an estimator. With fewer, the timing verdict could never fail at 5%.
    pub const RERUNS: RangeInclusive<usize> = 59..=10_000;
    /// Days in a horizon.
    pub const HORIZON: RangeInclusive<usize> = 1..=1_000;
    /// Threads.
    pub const THREADS: RangeInclusive<usize> = 1..=1_024;
    /// Methods in one job, levels in one job, and pairs of a law and a window in one audit.
    pub const PANEL: usize = 100;
    /// Stress scenarios that are given, worst periods, and limits; of each in one job.
    pub const SCENARIOS: usize = 10_000;
    /// Instruments in a hedge.
    pub const HEDGES: usize = 30;
    /// Simulated values in one audit or horizon: replications times days.
    pub const DRAWS: u64 = 20_000_000_000;
}

/// The code of the doubt about a shock or a limit that names nothing in a book.
pub(crate) const NOT_HELD: &str = "not-held";
/// That of the doubt about holdings which the limits of groups cannot see.
pub(crate) const UNLABELLED: &str = "unlabelled";

/// That of the doubt about trading days without a row.
pub(crate) const ABSENT: &str = "absent";
/// That of the doubt about a VaR that has seen its own day.
pub(crate) const LOOK_AHEAD: &str = "look-ahead";

/// The codes that the option `accept` takes.
pub const DOUBT_CODES: &[&str] = &[
    "jump",
    "print",
    "weekends",
    "stale",
    "gap",
    "kind",
    "percent",
    "overlap",
    "dates",
    "names",
    "currencies",
    "columns",
    "rows",
    "size",
    "missing-prices",
    "late-positions",
    "unit",
    NOT_HELD,
    UNLABELLED,
    ABSENT,
    LOOK_AHEAD,
    "totals",
    "payments",
    "events",
    "capped",
    "years",
];

/// What a [`Job`](crate::Job) is asked to do. Each field is the flag of that name, and in JSON a
/// list may be a single value. An option that the command has no use for is refused.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// Methods, as `[FILTER+]MODEL[:key=value,...]`. None gives the recommended ones.
    #[serde(deserialize_with = "one_or_many")]
    pub method: Vec<String>,
    /// Confidence levels. Without these and `alpha`: 99% and 97.5%.
    #[serde(deserialize_with = "one_or_many")]
    pub level: Vec<Share>,
    /// Tail probabilities.
    #[serde(deserialize_with = "one_or_many")]
    pub alpha: Vec<Share>,
    /// Adds expectile VaR at each level.
    pub expectile: bool,
    /// The values that each estimate sees; 500 by default.
    pub window: Option<usize>,
    /// Lets each estimate see all earlier values. `window` is then the length of the first.
    pub expanding: bool,
    /// Lets the filters read the [signal](crate::Series::with_signal) `range`: each day's true range.
    pub range: bool,
    /// Lets them read the signal `realised`, a variance in any unit. The text names its column.
    pub realised: Option<String>,
    /// Lets them read the signal `implied`, a volatility in any unit. The text names its column.
    pub implied: Option<String>,
    /// The days between fits; 1 by default.
    pub refit: Option<usize>,
    /// The first forecast day; for `estimate`, the first day that may be used.
    pub from: Option<Date>,
    /// The last one.
    pub to: Option<Date>,
    /// The seed of every simulation.
    pub seed: Option<u64>,
    /// The number of threads; by default those of rayon's global pool. No result depends on it.
    pub threads: Option<usize>,
    /// The windows of an audit or an accuracy study, or the paths of a horizon.
    pub samples: Option<usize>,
    /// The samples of each bootstrap: for an interval, and for `correction=bootstrap`.
    pub resamples: Option<usize>,
    /// The value of the position, which turns returns into money.
    pub value: Option<f64>,
    /// The days that the capital is for. With your own forecasts: the days that each row covers.
    pub horizon: Option<usize>,
    /// Estimates from the worst window, of 250 days by default.
    pub stressed: bool,
    /// The coverage of intervals; 90% by default, and 99% in `accuracy`.
    pub confidence: Option<Share>,
    /// Leaves out the intervals, which take most of the time of `estimate`.
    pub no_intervals: bool,
    /// The tests of a backtest: `all` (the default), `verdict`, or names. Those of the verdict
    /// always run.
    #[serde(deserialize_with = "one_or_many")]
    pub tests: Vec<String>,
    /// The draws behind each simulated p-value; by default 999, or fewer on long series.
    pub draws: Option<usize>,
    /// Takes p-values from this many reruns of the estimator on simulated data.
    pub reruns: Option<usize>,
    /// Adds Murphy diagrams.
    pub murphy: bool,
    /// Adds what the charts of a report need: each day of a backtest, and tail diagnostics.
    pub details: bool,
    /// The sign of a loss in the user's own VaR and ES: `positive` or `negative`, for one desk after `DESK:`.
    #[serde(deserialize_with = "one_or_many", serialize_with = "one_or_list")]
    pub var_sign: Vec<String>,
    /// The days by which the user's own forecasts are dated early, likewise.
    #[serde(deserialize_with = "one_or_many")]
    pub var_lag: Vec<Share>,
    /// Sums the user's daily P&L over the `horizon`.
    pub daily_pnl: bool,
    /// The law of an audit, an accuracy study or the reruns.
    pub law: Option<String>,
    /// More laws of an audit, which runs each with each window. The flag `--law` repeats to give them.
    #[serde(deserialize_with = "one_or_many")]
    pub laws: Vec<String>,
    /// More windows of an audit, likewise.
    #[serde(deserialize_with = "one_or_many")]
    pub windows: Vec<usize>,
    /// The relative error that `accuracy` finds a sample size for; 10% by default.
    pub precision: Option<Share>,
    /// The length of the backtest that `accuracy` finds the room in; 250 by default.
    pub days: Option<usize>,
    /// The breaches that this backtest allows; by default those of the green zone.
    pub breaches: Option<usize>,
    /// The probability with which a bank wants to pass it; 90% by default.
    pub pass: Option<Share>,
    /// The room that `accuracy` finds the largest tail index for; 5% by default.
    pub room: Option<Share>,
    /// Adds to a backtest the register of its breaches.
    pub register: bool,
    /// The date at which desks are judged; by default the last.
    pub as_of: Option<Date>,
    /// `quarterly` also judges desks at the end of each earlier quarter.
    pub history: Option<String>,
    /// The title of a report.
    pub title: Option<String>,
    /// Adds to each forecast that for the coming period.
    pub next: bool,
    /// The labels by which `estimate` adds up the contributions of a book's holdings; with `per`, the lines of business.
    #[serde(deserialize_with = "one_or_many")]
    pub group: Vec<String>,
    /// The [limits](Limit) beyond which an estimate trips the gate. The forecast for the coming period takes only amounts.
    #[serde(deserialize_with = "one_or_many")]
    pub limit: Vec<Share>,
    /// The net assets, in the units of the results.
    pub nav: Option<f64>,
    /// The holdings in which `estimate` finds the trade that leaves the least ES.
    #[serde(deserialize_with = "one_or_many")]
    pub hedge: Vec<String>,
    /// The day since which `estimate` explains the change of the VaR.
    pub since: Option<Date>,
    /// Periods to replay, each as `FROM:TO`. Like the next five, it is for `stress` and for `estimate`.
    #[serde(deserialize_with = "one_or_many")]
    pub replay: Vec<String>,
    /// Scenarios of shocks, each as `NAME=-20%,OTHER=+50bp`.
    #[serde(deserialize_with = "one_or_many")]
    pub shock: Vec<String>,
    /// Scenarios with names of their own.
    pub scenarios: Vec<Scenario>,
    /// Replays the built-in crises that the data cover.
    pub crises: bool,
    /// Replays so many of the worst days, or periods of the horizon.
    pub worst: Option<usize>,
    /// Finds the likeliest way to lose this amount, or this percentage of the net assets.
    pub reverse: Option<Share>,
    /// The trading days that a price may be old before the gates trip; 3 by default.
    pub max_stale: Option<usize>,
    /// The [codes](crate::DOUBT_CODES) of the doubts whose data are taken as they stand.
    #[serde(deserialize_with = "one_or_many")]
    pub accept: Vec<String>,
    /// The gate of [`Output::tripped`](crate::Output::tripped): `yellow` or `red` for a backtest,
    /// `breach` for a backtest or a forecast, a share of alpha for an audit.
    pub fail_on: Option<Share>,
    /// Lets only too little capital trip the gate of an audit, and not too much.
    pub one_sided: bool,
    /// `year` makes `estimate` and `audit` about next year's total of claims.
    pub per: Option<String>,
    /// The years in which the claims were observed; in an audit, those of each history. It overrules the dates and any
    /// trend in the counts, so a book twice as large as in its ten years has 5.
    pub years: Option<f64>,
    /// The mean number of claims in a year of an audit.
    pub claims: Option<f64>,
    /// The part of each claim that is not paid.
    pub retention: Option<f64>,
    /// The most that is paid for one claim.
    pub cover: Option<f64>,
    /// Takes the claims as they stand, even if their number or their size has a clear trend.
    pub no_trend: bool,
    /// Excess-of-loss layers, each as `COVERxsRETENTION`.
    #[serde(deserialize_with = "one_or_many")]
    pub layer: Vec<String>,
    /// Their reinstatements, as `2@100%`. Like the next two, it is given once for all layers or once for each.
    #[serde(deserialize_with = "one_or_many")]
    pub reinstatements: Vec<Share>,
    /// What a layer does not recover of the year's claims in it.
    #[serde(deserialize_with = "one_or_many")]
    pub aggregate_deductible: Vec<Share>,
    /// The premium that reinstatements are charged on; by default the pure one.
    #[serde(deserialize_with = "one_or_many")]
    pub layer_premium: Vec<Share>,
    /// The share that is ceded of what the layers leave.
    pub quota: Option<Share>,
    /// Numbers of years, for each of which a result gives the total and the largest claim that are exceeded once.
    #[serde(deserialize_with = "one_or_many")]
    pub return_periods: Vec<Share>,
}

fn one_or_many<'de, D, T>(deserializer: D) -> Result<Vec<T>, D::Error>
where
    D: Deserializer<'de>,
    T: DeserializeOwned,
{
    let items = match Value::deserialize(deserializer)? {
        Value::Null => Vec::new(),
        Value::Array(items) => items,
        item => vec![item],
    };
    serde_json::from_value(Value::Array(items)).map_err(serde::de::Error::custom)
}

fn one_or_list<S: serde::Serializer>(items: &[String], serializer: S) -> Result<S::Ok, S::Error> {
    if let [one] = items { one.serialize(serializer) } else { items.serialize(serializer) }
}

fn within(flag: &str, value: Option<usize>, range: RangeInclusive<usize>) -> Result<()> {
    let Some(value) = value.filter(|value| !range.contains(value)) else { return Ok(()) };
    let (least, most) = (count(*range.start()), count(*range.end()));
    usage(format!("{flag} must be from {least} to {most}, got {value}"))
}

/// Refuses a simulation of more values than [`limits::DRAWS`].
pub(crate) fn check_draws(samples: usize, days: usize, flag: &str) -> Result<()> {
    if samples as u64 * days as u64 <= limits::DRAWS {
        return Ok(());
    }
    let (samples, days) = (count(samples), count(days));
    usage(format!(
        "{samples} samples of {days} values are more than the limit of {:e} simulated values; \
         lower --samples or {flag}",
        limits::DRAWS
    ))
}

impl Options {
    /// What [`Job::new`](crate::Job::new) checks, for a front end that is about to read a large file.
    ///
    /// # Errors
    /// If an option is malformed, or lies outside its [limits].
    pub fn check(&self) -> Result<()> {
        for &window in self.window.iter().chain(&self.windows) {
            within("--window", Some(window), limits::WINDOW)?;
        }
        let cases = self.laws.len().max(1).saturating_mul(self.windows.len().max(1));
        within("the number of laws times that of windows", Some(cases), 1..=limits::PANEL)?;
        within("--refit", self.refit, limits::REFIT)?;
        within("--samples", self.samples, limits::SAMPLES)?;
        within("--resamples", self.resamples, limits::RESAMPLES)?;
        within("--days", self.days, limits::WINDOW)?;
        within(
            "--breaches",
            self.breaches,
            0..=self.days.unwrap_or(risk_backtest::REGULATORY_DAYS) - 1,
        )?;
        within("--draws", self.draws, 99..=*limits::SAMPLES.end())?;
        within("--reruns", self.reruns, limits::RERUNS)?;
        within("--horizon", self.horizon, limits::HORIZON)?;
        within("--threads", self.threads, limits::THREADS)?;
        within("the number of methods", Some(self.method.len()), 0..=limits::PANEL)?;
        within(
            "the number of levels",
            Some(self.level.len() + self.alpha.len()),
            0..=limits::PANEL,
        )?;
        within("the number of labels of --group", Some(self.group.len()), 0..=limits::PANEL)?;
        if let Some(value) = self.value.filter(|value| !(1e-30..=1e30).contains(value)) {
            return usage(format!(
                "--value must be a positive amount up to 1e30, got {value}; for a short position \
                 give a negative weight with --weights"
            ));
        }
        within("--max-stale", self.max_stale, 0..=*limits::HORIZON.end())?;
        self.check_accepted()?;
        self.negative_vars()?;
        self.var_lags()?;
        self.check_per_year()?;
        within("--worst", self.worst, 1..=limits::SCENARIOS)?;
        within("the number of limits", Some(self.limit.len()), 0..=limits::SCENARIOS)?;
        within("the number of hedges", Some(self.hedge.len()), 0..=limits::HEDGES)?;
        within(
            "the number of scenarios",
            Some(self.all_scenarios()?.len()),
            0..=limits::SCENARIOS,
        )?;
        Limit::all(&self.limit)?;
        if let Some(nav) = self.nav.filter(|nav| !(1e-30..=1e30).contains(nav)) {
            return usage(format!("--nav must be a positive amount up to 1e30, got {nav}"));
        }
        if self.expanding && self.stressed {
            return usage(
                "--stressed picks one window, and --expanding takes all values; give one",
            );
        }
        match (self.from, self.to) {
            (Some(from), Some(to)) if from > to => {
                usage(format!("--from {from} is after --to {to}"))
            }
            _ => Ok(()),
        }
    }

    /// The scenarios of the options `replay`, `shock` and `scenarios`.
    ///
    /// # Errors
    /// If one is malformed.
    pub fn all_scenarios(&self) -> Result<Vec<Scenario>> {
        let periods = self.replay.iter().map(|text| Scenario::parse_period(text));
        let shocks = self.shock.iter().map(|text| Scenario::parse_shocks(text));
        periods.chain(shocks).chain(self.scenarios.iter().cloned().map(Ok)).collect()
    }

    /// The labels of the option `group` and of the limits, each once.
    ///
    /// # Errors
    /// If a limit is malformed.
    pub fn labels(&self) -> Result<Vec<String>> {
        let of_limits =
            Limit::all(&self.limit)?.into_iter().filter_map(|limit| Some(limit.group?.0));
        let all =
            crate::grouped(self.group.iter().cloned().chain(of_limits), |label| name_key(label));
        Ok(all.into_iter().map(|mut same| same.swap_remove(0)).collect())
    }

    /// Whether the doubts with this code are taken as they stand.
    pub fn accepts(&self, code: &str) -> bool {
        self.accept.iter().any(|accepted| accepted == code)
    }

    fn check_accepted(&self) -> Result<()> {
        match self.accept.iter().find(|code| !DOUBT_CODES.contains(&code.as_str())) {
            Some(code) => usage(format!("--accept takes {}, got {code}", DOUBT_CODES.join(", "))),
            None => Ok(()),
        }
    }

    /// Checks the options that describe a year of claims.
    fn check_per_year(&self) -> Result<()> {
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
        let of_year = [
            "no_trend",
            "layer",
            "reinstatements",
            "aggregate_deductible",
            "layer_premium",
            "quota",
            "return_periods",
        ];
        let stray = self.given().find(|(name, _)| of_year.contains(&name.as_str()));
        match self.per.as_deref() {
            None => stray.map_or(Ok(()), |(name, _)| {
                usage(format!(
                    "--{} is for a year's total of claims; add --per year",
                    name.replace('_', "-")
                ))
            }),
            Some("year") => Ok(()),
            Some(other) => usage(format!("--per must be year, got {other}")),
        }
    }

    /// The tail probabilities that were given, each once.
    pub(crate) fn alphas(&self) -> Result<Vec<TailProb>> {
        let mut alphas = Vec::new();
        let levels = self.level.iter().map(Share::as_level);
        for alpha in levels.chain(self.alpha.iter().map(Share::as_alpha)) {
            let alpha = alpha?;
            if !alphas.contains(&alpha) {
                alphas.push(alpha);
            }
        }
        Ok(alphas)
    }

    /// The same options, in which a list of one law or window is that law or window.
    pub(crate) fn with_single_values(mut self) -> Self {
        if self.law.is_none() && self.laws.len() == 1 {
            self.law = self.laws.pop();
        }
        if self.window.is_none() && self.windows.len() == 1 {
            self.window = self.windows.pop();
        }
        self
    }

    /// The options that were set, by name.
    pub(crate) fn given(&self) -> impl Iterator<Item = (String, Value)> {
        let fields = match serde_json::to_value(self) {
            Ok(Value::Object(fields)) => fields,
            _ => serde_json::Map::new(),
        };
        fields.into_iter().filter(|(_, value)| {
            !value.is_null()
                && *value != false
                && value.as_array().is_none_or(|list| !list.is_empty())
        })
    }
}

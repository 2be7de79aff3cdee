//! The results of `inspect`, `forecast` and `methods`.

use std::collections::BTreeMap;

use super::{Gap, Horizon, NoteCount, Period, Reasons};
use crate::{Date, Time};

words! {
    /// How a day's forecast came about.
    Status {
        /// As the method says.
        Ok = "ok",
        /// With a constant volatility in place of a filter that could not be fitted.
        Fallback = "fallback",
        /// The fitted tail has no mean, so the ES is infinite and missing.
        InfiniteEs = "infinite_es",
        /// There is none.
        #[default]
        Gap = "gap",
        /// Only in a table: the row of the coming period, which has no outcome yet.
        Pending = "pending",
    }
}

records! {
    /// How one series was read.
    pub struct InspectResult {
        /// The name of the series.
        pub series: String,
        /// What one step of it is.
        #[serde(default)]
        pub period: Period,
        /// `prices`, `returns`, `log-returns`, `levels`, `pnl` or `losses`.
        pub kind: Option<String>,
        /// Whether the kind was inferred, and not given.
        pub kind_inferred: bool,
        /// The number of P&L values.
        pub observations: usize,
        /// The date of the first.
        #[schemars(with = "Option<String>")]
        pub first_date: Option<Date>,
        /// The date of the last.
        #[schemars(with = "Option<String>")]
        pub last_date: Option<Date>,
        /// The sum of the P&L values.
        pub sum: Option<f64>,
        /// The worst.
        pub min: Option<f64>,
        /// The best.
        pub max: Option<f64>,
        /// How many are exactly zero.
        pub zeros: usize,
        /// The rows left out because a value was missing.
        pub dropped: usize,
        /// What was dropped, reordered or doubtful.
        pub notes: Vec<String>,
        /// Why a field is missing.
        pub unavailable: Reasons,
    }

    /// One method's rolling forecasts at one level. Each list of days is as long as `pnl`, or empty
    /// if there is none.
    pub struct ForecastResult {
        /// The name of the series.
        pub series: String,
        /// What one step of it is.
        #[serde(default)]
        pub period: Period,
        /// The method as it was given.
        pub method: String,
        /// The method with its defaults spelled out.
        pub resolved_method: String,
        /// The probability of the loss tail.
        pub alpha: f64,
        /// The length of the rolling window. Without the option `window`, an earlier day has all the
        /// values before it.
        pub window: usize,
        /// Whether each window reaches back to the first value, so that `window` is only the shortest.
        #[serde(default)]
        pub expanding: bool,
        /// Set if each capital is for several days. A row is then dated by the first of them, its
        /// `pnl` is the outcome of all of them, and it overlaps the next rows.
        #[serde(default)]
        pub horizon: Option<Horizon>,
        /// The position of the first forecast day in the series, from 1.
        pub first_index: usize,
        /// The day that each forecast is for.
        #[schemars(with = "Vec<String>")]
        pub dates: Vec<Date>,
        /// For intraday values, the time on that day.
        #[serde(default)]
        #[schemars(with = "Vec<String>")]
        pub times: Vec<Time>,
        /// The outcome of that day.
        pub pnl: Vec<f64>,
        /// Value-at-Risk.
        pub var: Vec<Option<f64>>,
        /// Expected Shortfall.
        pub es: Vec<Option<f64>>,
        /// Expectile VaR, if it was asked for.
        pub evar: Vec<Option<f64>>,
        /// The capital by each measure of your own. It is left out of the JSON if there is none.
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        pub own: BTreeMap<String, Vec<Option<f64>>>,
        /// The filter's volatility, or else the window's standard deviation.
        pub sigma: Vec<Option<f64>>,
        /// The forecast probability of an outcome at or below the day's.
        pub pit: Vec<Option<f64>>,
        /// How each forecast came about.
        pub status: Vec<Status>,
        /// With the option `next`: the forecast for the coming period.
        pub next: Option<NextForecast>,
        /// Only if the figures are not current: the date that the data should reach. It trips a gate.
        #[schemars(with = "Option<String>")]
        pub missed_date: Option<Date>,
        /// Only if the figures are not current: why.
        pub stale: Option<String>,
        /// The runs of days without a forecast.
        pub gaps: Vec<Gap>,
        /// Each caution, with its number of days.
        pub notes: Vec<NoteCount>,
        /// Why a field is missing.
        pub unavailable: Reasons,
    }

    /// The forecast for the coming period, which has no outcome yet.
    pub struct NextForecast {
        /// From a live forecaster, the probability of the loss tail.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub alpha: Option<f64>,
        /// The day after the last, by the pattern of the dates. It may be a holiday.
        #[schemars(with = "Option<String>")]
        pub date: Option<Date>,
        /// For intraday values, the time on that day.
        #[schemars(with = "Option<String>")]
        pub time: Option<Time>,
        /// Value-at-Risk.
        pub var: Option<f64>,
        /// Expected Shortfall.
        pub es: Option<f64>,
        /// Expectile VaR, if it was asked for.
        pub evar: Option<f64>,
        /// The capital by each measure of your own. It is left out of the JSON if there is none.
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        pub own: BTreeMap<String, f64>,
        /// The filter's volatility, or else the window's standard deviation.
        pub sigma: Option<f64>,
        /// How the forecast came about.
        pub status: Status,
        /// From a live forecaster, its cautions, each a sentence.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub notes: Vec<String>,
        /// From a live forecaster, why a field is missing.
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        pub unavailable: Reasons,
    }

    /// A name that can follow `--method` or `--law`.
    pub struct Listing {
        /// `model`, `filter`, `any` (a key of every method) or `law`.
        pub part: String,
        /// The name.
        pub name: String,
        /// What it is.
        pub description: String,
        /// Its keys, each with its default or its choices.
        pub keys: Vec<String>,
    }
}

impl NextForecast {
    /// The word for its row in a table of forecasts.
    pub const fn status_in_table(&self) -> Status {
        if matches!(self.status, Status::Gap) { Status::Gap } else { Status::Pending }
    }
}

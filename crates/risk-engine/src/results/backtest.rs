//! The results of `backtest` for one method.

use std::collections::BTreeMap;

use super::{Band, ByMeasure, ExposureHistory, Horizon, Period, Reasons};
use crate::Date;

words! {
    /// A supervisory colour, ordered from best to worst.
    Zone {
        /// No objection.
        Green = "green",
        /// In doubt.
        #[default]
        Yellow = "yellow",
        /// Rejected.
        Red = "red",
    }
}

words! {
    /// The answer to one question of a verdict.
    Answer {
        /// Every test of the question ran, and together they do not reject. That is no proof.
        Passed = "passed",
        /// The tests reject.
        Failed = "failed",
        /// Nothing rejects, but some test could not run or had no chance to.
        Inconclusive = "inconclusive",
        /// No test of the question could run.
        #[default]
        NotAvailable = "not_available",
    }
}

records! {
    /// One method's forecasts at one level, judged.
    pub struct BacktestResult {
        /// The name of the series.
        pub series: String,
        /// What one step of it is.
        #[serde(default)]
        pub period: Period,
        /// The method as it was given, or the name of the user's model.
        pub method: String,
        /// The method with its defaults spelled out; missing for the user's own forecasts.
        pub resolved_method: Option<String>,
        /// Whether the method is plain historical simulation, which verdicts set the others against.
        #[serde(default)]
        pub is_baseline: bool,
        /// The probability of the loss tail.
        pub alpha: f64,
        /// The length of the rolling window; missing for the user's own forecasts.
        pub window: Option<usize>,
        /// Whether each window reaches back to the first value, so that `window` is only the shortest.
        #[serde(default)]
        pub expanding: bool,
        /// Set if each capital is for several days. The rows then overlap, which the tests, the VaR
        /// zones and the interval of the breach rate allow for.
        #[serde(default)]
        pub horizon: Option<Horizon>,
        /// The date of the first day.
        #[schemars(with = "Option<String>")]
        pub first_date: Option<Date>,
        /// The date of the last day.
        #[schemars(with = "Option<String>")]
        pub last_date: Option<Date>,
        /// Only if the series stops early: the date that the other data reach. It trips the gate.
        #[serde(default)]
        #[schemars(with = "Option<String>")]
        pub missed_date: Option<Date>,
        /// Only if the figures are not current: why.
        pub stale: Option<String>,
        /// Whether it is a default method that runs only for comparison, so that no gate judges it.
        #[serde(default)]
        pub is_rival: bool,
        /// The days that have both a P&L and a VaR.
        pub observations: usize,
        /// The days that lack one. They are breaches in the traffic light, and left out of the tests.
        pub missing: usize,
        /// The days on which `pnl + var < 0`.
        pub breaches: Option<usize>,
        /// Whether the latest day was a breach; missing if it lacks a P&L or a VaR.
        pub latest_is_breach: Option<bool>,
        /// The rows for a period that had not ended. They are neither observations nor missing.
        #[serde(default)]
        pub pending: usize,
        /// `alpha` times `observations`.
        pub expected_breaches: f64,
        /// The level that the capital really bought; right if it is near `alpha`.
        pub dual_level: ByMeasure<f64>,
        /// The level that the ES bought, with each day counted in units of its own ES. Unlike
        /// `dual_level.es`, it is near `alpha` for a true ES also when volatility changes.
        #[serde(default)]
        pub relative_es_level: Option<f64>,
        /// The level that the VaR bought on calm days, on stormy days, and on the day after a jump.
        #[serde(default)]
        pub by_state: Option<ByState>,
        /// The 95% interval for the probability of a breach; exact unless rows overlap.
        pub breach_rate_interval: Option<Band>,
        /// The regulatory count over the last 250 days.
        pub traffic_light: Option<TrafficLight>,
        /// The traffic light for ES over the last 250 days.
        pub es_traffic_light: Option<EsTrafficLight>,
        /// The share of all 250-day windows in each zone.
        pub rolling_zones: BTreeMap<Zone, f64>,
        /// NGZ: the share of all 50-day windows that are not green.
        pub non_green_share: Option<f64>,
        /// The tests by name. One that could not run is missing, with its reason under `tests.NAME`.
        pub tests: BTreeMap<String, Option<TestResult>>,
        /// Mean scores, lower is better: `pinball`, `log_pinball`, `fz0`, `fz_half`, and with
        /// expectiles `expectile` and `log_expectile`.
        pub scores: BTreeMap<String, Option<f64>>,
        /// The size and steadiness of the VaR.
        pub capital: Option<CapitalSummary>,
        /// The size and steadiness of the ES.
        pub es_capital: Option<CapitalSummary>,
        /// The mean capital by each measure of your own. It is left out of the JSON if there is none.
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        pub own_capital: BTreeMap<String, f64>,
        /// The ES that was realised.
        pub realised_es: Option<f64>,
        /// The correction of each measure; missing for the user's own forecasts.
        pub correction: ByMeasure<String>,
        /// The answers in short.
        pub verdict: BacktestVerdict,
        /// The runs of days without a forecast.
        pub gaps: Vec<Gap>,
        /// The days on which a constant volatility stood in for the filter.
        pub fallbacks: usize,
        /// Each caution, with its number of days.
        pub notes: Vec<NoteCount>,
        /// With the option `details`: the days themselves.
        pub daily: Option<Daily>,
        /// With the option `details`, for a book: its size on each day.
        pub exposure: Option<ExposureHistory>,
        /// With the option `details`: how the same method fared without its correction.
        pub plugin: Option<PlugInRecord>,
        /// Why a field is missing.
        pub unavailable: Reasons,
    }

    /// The breaches in each state of the market, which is read from the P&L before each day.
    pub struct ByState {
        /// The last 20 days' standard deviation is below 0.6 of the last 250 days'.
        pub calm: StateLevel,
        /// It is above 1.5 of that.
        pub stormy: StateLevel,
        /// The day before moved by over five standard deviations of the 250 days before it.
        pub after_jump: StateLevel,
    }

    /// The days of one state.
    pub struct StateLevel {
        /// Their number.
        pub days: usize,
        /// The breaches among them.
        pub breaches: usize,
        /// Their share; right if it is near `alpha`. Missing without a day.
        pub dual_level: Option<f64>,
    }

    /// The count of breaches against the supervisory limits.
    pub struct TrafficLight {
        /// The colour.
        pub zone: Zone,
        /// The length of the window: 250 days, or all if there are fewer.
        pub days: usize,
        /// Breaches and missing days.
        pub breaches: usize,
        /// The missing days among them.
        pub missing: usize,
        /// The least count that is not green.
        pub yellow_from: usize,
        /// The least count that is red.
        pub red_from: usize,
        /// The chance of this count or less under a right model.
        pub cumulative_probability: f64,
        /// The multiplier of the 1996 rules. Only for 250 days at 1%.
        pub basel_multiplier: Option<f64>,
        /// The FRTB multiplier. Only for 250 days at 1%.
        pub frtb_multiplier: Option<f64>,
        /// The FRTB limit for a desk. Only for 250 days at 1% or 2.5%.
        pub desk_limit: Option<DeskLimit>,
    }

    /// A desk's standing against the FRTB limit.
    pub struct DeskLimit {
        /// The most breaches allowed.
        pub limit: usize,
        /// Whether there were more.
        pub exceeded: bool,
        /// The condition of the rules that this VaR does not meet, or is not known to.
        #[serde(default)]
        pub caveat: Option<String>,
    }

    /// The traffic light for ES of Moldenhauer and Pitera.
    pub struct EsTrafficLight {
        /// The colour.
        pub zone: Zone,
        /// The days of the window that have an ES.
        pub days: usize,
        /// How many of the worst secured positions it takes to break even.
        pub count: usize,
        /// The least count that is not green.
        pub yellow_from: usize,
        /// The least count that is red.
        pub red_from: usize,
        /// Where the limits come from.
        pub limits_source: String,
    }

    /// A test that could run.
    pub struct TestResult {
        /// The statistic.
        pub statistic: f64,
        /// Whether it is the natural logarithm of an e-value.
        #[serde(default)]
        pub statistic_is_log_e: bool,
        /// The most trustworthy p-value that the test has.
        pub p_value: f64,
        /// `exact`, `simulated` or `asymptotic`.
        pub p_value_kind: String,
        /// The large-sample p-value that other software prints.
        pub asymptotic_p_value: Option<f64>,
        /// `two_sided`, `too_little_capital`, `too_much_capital` or `positive_component`.
        pub alternative: String,
        /// Whether `p_value` is at most 5%.
        pub rejected: bool,
        /// What the test asks: `level`, `timing`, `level_and_timing`, `es` or `expectile`.
        pub question: String,
        /// What a rejection means, in one line.
        pub failure_means: String,
        /// What the simulation assumed beyond the null hypothesis.
        pub reference_law: Option<String>,
        /// The days that had the values needed.
        pub observations: usize,
        /// Further figures by name.
        pub details: BTreeMap<String, f64>,
    }

    /// The record of an uncorrected VaR, on the days that the corrected one covers.
    pub struct PlugInRecord {
        /// The days on which it was breached.
        pub breaches: usize,
        /// Their share of the days.
        pub dual_level: f64,
        /// Its mean.
        pub mean_var: f64,
    }

    /// The size and steadiness of a capital forecast.
    pub struct CapitalSummary {
        /// The mean, MR.
        pub mean: f64,
        /// The standard deviation, SD; a single day has none.
        pub sd: Option<f64>,
    }

    /// Separate answers on level, timing and ES.
    pub struct BacktestVerdict {
        /// Is the breach rate right?
        pub level: Finding,
        /// Do breaches come unannounced?
        pub timing: Finding,
        /// Is the ES enough?
        pub es: Finding,
        /// The delivered level, the capital and the answers, in a sentence that names the method.
        pub summary: String,
    }

    /// One part of a verdict.
    pub struct Finding {
        /// The answer.
        pub answer: Answer,
        /// The least p-value of `tests` times their number, and at most 1.
        pub p_value: Option<f64>,
        /// The tests that ran, least p-value first.
        pub tests: Vec<String>,
        /// The test that could not run, if the explanation speaks of one.
        #[serde(default)]
        pub missing_test: Option<String>,
        /// The reason, as a clause.
        pub explanation: String,
    }

    /// A run of days without a forecast.
    pub struct Gap {
        /// The position of its first day among the forecast days, from 0.
        pub index: usize,
        /// Its length.
        pub days: usize,
        /// The date of its first day.
        #[schemars(with = "Option<String>")]
        pub first_date: Option<Date>,
        /// The date of its last day.
        #[schemars(with = "Option<String>")]
        pub last_date: Option<Date>,
        /// Why the first day has no forecast.
        pub reason: String,
    }

    /// A caution, and how often it applied.
    pub struct NoteCount {
        /// The caution.
        pub note: String,
        /// The number of days.
        pub days: usize,
    }

    /// The days of a backtest. Each list of days is as long as `pnl`, or empty if there is none.
    pub struct Daily {
        /// The dates.
        #[schemars(with = "Vec<String>")]
        pub dates: Vec<Date>,
        /// The outcomes.
        pub pnl: Vec<Option<f64>>,
        /// The VaR for each day.
        pub var: Vec<Option<f64>>,
        /// The ES for each day.
        pub es: Vec<Option<f64>>,
        /// The breach rate of all days up to each one.
        pub delivered_level: Vec<Option<f64>>,
        /// The range in which a right model keeps that rate, with 95% probability on each day.
        pub band: Vec<Option<Band>>,
        /// The zone of the 250 days that end on each day; missing for the first 249.
        pub zones: Vec<Option<Zone>>,
        /// The count behind each zone.
        pub zone_counts: Vec<Option<usize>>,
        /// The breaches, oldest first.
        pub breaches: Vec<Breach>,
        /// How many PITs lie in each twentieth of the range from 0 to 1; empty if there is none.
        #[serde(default)]
        pub pit_counts: Vec<usize>,
        /// The range in which a right model keeps each of those counts with 95% probability, unless
        /// the rows overlap.
        pub pit_band: Option<Band>,
    }

    /// A day on which the loss exceeded the VaR.
    pub struct Breach {
        /// Its position among the days, from 0.
        pub index: usize,
        /// Its date.
        #[schemars(with = "Option<String>")]
        pub date: Option<Date>,
        /// The outcome.
        pub pnl: f64,
        /// The VaR.
        pub var: f64,
        /// The ES.
        pub es: Option<f64>,
        /// The loss beyond the VaR.
        pub excess: f64,
    }
}

impl BacktestResult {
    /// The ES level that tables lead with: the relative one, or where an ES is not positive, the one in
    /// money.
    pub fn es_level(&self) -> Option<f64> {
        self.relative_es_level.or(self.dual_level.es)
    }
}

impl ByState {
    /// Each state with its name, for a reader.
    pub const fn named(&self) -> [(&'static str, &StateLevel); 3] {
        [("calm", &self.calm), ("stormy", &self.stormy), ("after a jump", &self.after_jump)]
    }
}

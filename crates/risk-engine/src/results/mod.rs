//! What the jobs return. These types are the JSON format, and nothing else shapes it.
//!
//! Values are P&L, profits positive. `alpha` is the probability of the loss tail, and risk is a
//! capital amount, positive for a loss. Every number is finite. One that does not exist is `None`,
//! and the result's `unavailable` says why, under the path of the field: `es`, `interval.var`,
//! `tests.duration`. A result with no figure at all has the key [`WHOLE`].

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::text::counted;

/// Gives each struct the traits of a result, and room for more fields.
macro_rules! records {
    ($($item:item)*) => {$(
        #[derive(
            Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize, schemars::JsonSchema,
        )]
        #[non_exhaustive]
        $item
    )*};
}

/// Declares an enum that is a fixed word in JSON and in `Display`.
macro_rules! words {
    ($(#[$doc:meta])* $type:ident { $($(#[$attribute:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(
            Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash,
            serde::Serialize, serde::Deserialize, schemars::JsonSchema,
        )]
        #[non_exhaustive]
        pub enum $type {
            $($(#[$attribute])* #[serde(rename = $word)] $variant,)+
        }

        impl $type {
            /// The word in JSON.
            pub const fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $word),+ }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }
    };
}

mod audit;
mod backtest;
mod book;
mod claims;
mod compare;
mod desks;
mod doubts;
mod estimate;
mod fit;
mod horizon;
mod league;
mod listing;
mod measure;
mod oversight;
mod reinsurance;
mod stress;

pub use audit::{AccuracyResult, AuditResult, AuditVerdict, Figure};
pub use backtest::{
    Answer, BacktestResult, BacktestVerdict, Breach, ByState, CapitalSummary, Daily, DeskLimit,
    EsTrafficLight, Finding, Gap, NoteCount, PlugInRecord, StateLevel, TestResult, TrafficLight,
    Zone,
};
pub use book::{BookExposure, ExposureHistory, FactorContribution, FactorKind, GroupContribution};
pub(crate) use claims::trimmed;
pub use claims::{
    AuditedClaims, ClaimYears, Claims, CountTrend, ReturnPeriod, SizeTrend, TailFamily, TotalPoint,
    one_in,
};
pub use compare::{Comparison, ConfidenceSet, Member, MurphyCurve, MurphyDiagram};
pub use desks::{
    AfterWaivers, DeskAttribution, DeskBreaches, DeskDaily, DeskResult, RegisterEntry, ZoneChange,
};
pub use doubts::{DoubtResult, Outcome};
pub use estimate::{
    Contribution, Diagnostics, EstimateResult, FitReport, Interval, Parameters, QqPoint,
    StandardError, ThresholdPoint, Unit, figure,
};
pub use fit::{FitResult, FittedParameter};
pub use horizon::Horizon;
pub use league::{LeagueRow, MethodScores, ScoreCard};
pub use listing::{ForecastResult, InspectResult, Listing, NextForecast, Status};
pub use measure::MeasureKey;
pub use oversight::{Change, Hedge, HedgeAmount, HoldingChange, LimitKind, LimitUse, Relative};
pub use reinsurance::{LayerResult, PartOfYear};
pub use stress::{FactorMove, GroupPnl, HoldingPnl, ScenarioKind, StressResult};

/// The key of `unavailable` under which a result without any figure gives its reason.
pub const WHOLE: &str = "result";

/// Why each missing field is missing, by its path.
pub type Reasons = BTreeMap<String, Unavailable>;

// Notes that several commands give.
pub(crate) const NEGATIVE_CAPITAL: &str = "the capital is negative, so even the bad case is a gain";
pub(crate) const CUT_TO_POSITION: &str =
    "the model's capital is more than the whole position, so it is cut to that";
pub(crate) const INFINITE_ES: &str =
    "the fitted tail has no mean, or may have none, so no finite ES can be given";

words! {
    /// What one step of a series is. A field that is named after days counts such steps.
    Period {
        /// Several rows a day.
        Intraday = "intraday",
        /// A day or a trading day.
        Day = "day",
        /// A week.
        Week = "week",
        /// A month.
        Month = "month",
        /// A quarter.
        Quarter = "quarter",
        /// A year.
        Year = "year",
        /// One of some losses that are undated, share dates or come irregularly.
        Claim = "claim",
        /// Unknown: the values are undated, or their dates follow no pattern.
        #[default]
        Row = "row",
    }
}

records! {
    /// All that one command found, and what is needed to repeat it.
    pub struct Output {
        /// The version of this format.
        pub schema: u32,
        /// The command and its results.
        #[serde(flatten)]
        pub results: Results,
        /// For an estimate with scenarios: the results that `stress` would give. It is left out of the JSON if there is none.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub stress: Vec<StressResult>,
        /// For a backtest: a row for each level and method, best first, over all series. It is left out of the JSON if there is none.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub league: Vec<LeagueRow>,
        /// What `Output::concat` makes the league from. The command and Python leave it out.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub score_cards: Vec<ScoreCard>,
        /// The outcome in plain sentences, in reading order.
        pub verdicts: Vec<Statement>,
        /// What was dropped, assumed or could not be done.
        pub warnings: Vec<String>,
        /// The doubts about the input that reach a result. It is left out of the JSON if there is none.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub doubts: Vec<DoubtResult>,
        /// The sign convention, in words.
        pub convention: String,
        /// The version of the program.
        pub version: String,
        /// The options by their names on the command line, defaults and `seed` included.
        pub settings: BTreeMap<String, serde_json::Value>,
        /// The input, if it was a file.
        pub input: Option<Input>,
    }

    /// The file that was read.
    pub struct Input {
        /// Its path as given; `-` for standard input.
        pub name: String,
        /// The SHA-256 of its bytes, in hexadecimal.
        pub sha256: String,
        /// How it was read: its form, its columns and their kind.
        #[serde(default)]
        pub notes: Vec<String>,
    }

    /// One sentence of the verdict.
    pub struct Statement {
        /// The series that it is about, if any.
        pub series: Option<String>,
        /// The tail probability that it is about, if any.
        pub alpha: Option<f64>,
        /// The sentence. It names the level, but not the series.
        pub text: String,
    }

    /// Why a value does not exist.
    pub struct Unavailable {
        /// For programs: `infinite`, `failed`, `not_applicable`, `doubt`, or a finer reason of a test.
        pub code: String,
        /// For people.
        pub message: String,
    }

    /// One value for each risk measure.
    #[schemars(rename = "ByMeasure_{T}")]
    pub struct ByMeasure<T> {
        /// For Value-at-Risk.
        pub var: Option<T>,
        /// For Expected Shortfall.
        pub es: Option<T>,
        /// For expectile VaR, if it was asked for.
        pub evar: Option<T>,
        /// For each measure of your own, by its name. It is left out of the JSON if there is none.
        #[serde(default = "BTreeMap::<String, T>::new", skip_serializing_if = "BTreeMap::is_empty")]
        pub own: BTreeMap<String, T>,
    }

    /// A range of values.
    #[derive(Copy)]
    pub struct Band {
        /// Its lower end.
        pub lower: f64,
        /// Its upper end.
        pub upper: f64,
    }
}

/// The results of one command.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "command", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Results {
    /// How a file was read.
    Inspect {
        /// One for each series.
        results: Vec<InspectResult>,
    },
    /// The next period's capital.
    Estimate {
        /// One for each series, method and level, in that order.
        results: Vec<EstimateResult>,
    },
    /// Rolling forecasts.
    Forecast {
        /// One for each series, method and level, in that order.
        results: Vec<ForecastResult>,
    },
    /// Forecasts, judged and compared.
    #[non_exhaustive]
    Backtest {
        /// One for each series, method and level, in that order.
        results: Vec<BacktestResult>,
        /// One for each series, level, score and ordered pair of methods.
        comparisons: Vec<Comparison>,
        /// One for each series and level that has several methods.
        confidence_sets: Vec<ConfidenceSet>,
        /// With the option `murphy` or `details`: one for each series, level and measure.
        murphy: Vec<MurphyDiagram>,
        /// With the option `register`: one for each breach. It is left out of the JSON if there is none.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        register: Vec<RegisterEntry>,
    },
    /// The level that methods deliver under a known law.
    Audit {
        /// One for each law, window, method and level, in that order.
        results: Vec<AuditResult>,
    },
    /// The sampling error of historical VaR and ES.
    Accuracy {
        /// One for each level.
        results: Vec<AccuracyResult>,
    },
    /// The names of methods and laws.
    Methods {
        /// One for each name.
        results: Vec<Listing>,
    },
    /// The supervisory standing of trading desks.
    #[non_exhaustive]
    Desks {
        /// One for each desk and date, in that order.
        results: Vec<DeskResult>,
        /// One for each breach in the windows of those results.
        register: Vec<RegisterEntry>,
    },
    /// What scenarios would do to a book.
    #[non_exhaustive]
    Stress {
        /// One for each book and scenario, in that order.
        results: Vec<StressResult>,
    },
}

impl Default for Results {
    fn default() -> Self {
        Self::Estimate { results: Vec::new() }
    }
}

impl Period {
    /// The word for one step in a sentence.
    pub const fn noun(self) -> &'static str {
        match self {
            Self::Intraday => "step",
            other => other.as_str(),
        }
    }

    /// The word for several.
    pub fn plural(self) -> String {
        format!("{}s", self.noun())
    }

    /// A number of steps: `1 day`, `1,500 claims`.
    pub fn counted(self, number: usize) -> String {
        counted(number, self.noun(), &self.plural())
    }

    /// The period that all of them have, else [`Period::Row`].
    pub fn common(periods: impl IntoIterator<Item = Self>) -> Self {
        let shared = periods.into_iter().reduce(|a, b| if a == b { a } else { Self::Row });
        shared.unwrap_or(Self::Row)
    }
}

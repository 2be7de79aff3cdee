//! The results of `backtest` that set methods against each other, on the days that all cover.

use super::{Reasons, Zone};

records! {
    /// A Diebold-Mariano test of one method against another.
    pub struct Comparison {
        /// The name of the series.
        pub series: String,
        /// The probability of the loss tail.
        pub alpha: f64,
        /// The score that is compared.
        pub score: String,
        /// The method to beat.
        pub standard: String,
        /// The method under judgement.
        pub internal: String,
        /// The days that all methods cover.
        pub observations: usize,
        /// The mean score of `internal` less that of `standard`.
        pub mean_difference: Option<f64>,
        /// That over its HAC standard error; negative if `internal` is better.
        pub statistic: Option<f64>,
        /// The same without HAC.
        pub plain_statistic: Option<f64>,
        /// The two-sided asymptotic p-value of `statistic`.
        pub p_value: Option<f64>,
        /// Green if `internal` is better at 5%, red if it is worse at 5%, else yellow.
        pub zone: Option<Zone>,
        /// Why a field is missing.
        pub unavailable: Reasons,
    }

    /// The model confidence set: the methods that the data cannot tell from the best.
    pub struct ConfidenceSet {
        /// The name of the series.
        pub series: String,
        /// The probability of the loss tail.
        pub alpha: f64,
        /// The score that is compared.
        pub score: String,
        /// The chance that the set holds the best method.
        pub confidence: f64,
        /// The days that all methods cover.
        pub observations: usize,
        /// Each method's place.
        pub members: Vec<Member>,
        /// Why a field is missing.
        pub unavailable: Reasons,
    }

    /// One method's place in a confidence set.
    pub struct Member {
        /// The method.
        pub method: String,
        /// Its mean score on the common days.
        pub mean_score: f64,
        /// 1 for the lowest mean score.
        pub rank: usize,
        /// The significance at which it leaves the set.
        pub p_value: Option<f64>,
        /// Whether it is in the set.
        pub included: Option<bool>,
    }

    /// Mean elementary scores. A curve that is nowhere above another wins under every consistent score.
    pub struct MurphyDiagram {
        /// The name of the series.
        pub series: String,
        /// The probability of the loss tail.
        pub alpha: f64,
        /// `var`, `es` or `evar`.
        pub measure: String,
        /// The days that all methods cover.
        pub observations: usize,
        /// The thresholds, ascending, on the P&L scale.
        pub thresholds: Vec<f64>,
        /// One for each method.
        pub curves: Vec<MurphyCurve>,
    }

    /// One method in a Murphy diagram.
    pub struct MurphyCurve {
        /// The method.
        pub method: String,
        /// Its mean score at each threshold.
        pub scores: Vec<f64>,
    }
}

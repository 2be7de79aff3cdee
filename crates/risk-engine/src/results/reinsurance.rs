//! What results add where a year's claims are reinsured.

use super::trimmed;

records! {
    /// The ceded or the net total of a year. Its quantiles are its own, and no difference of others.
    pub struct PartOfYear {
        /// Its mean under the fitted model; missing if that is infinite.
        pub mean: Option<f64>,
        /// Value-at-Risk.
        pub var: f64,
        /// Expected Shortfall; missing if it is infinite.
        pub es: Option<f64>,
        /// The VaR less the mean.
        pub above_mean: Option<f64>,
    }

    /// One excess-of-loss layer, and what it recovers in a year.
    pub struct LayerResult {
        /// Such as `40 xs 10`.
        pub name: String,
        /// The part of each claim that lies below it.
        pub retention: f64,
        /// The most that it pays for one claim; missing if it is unlimited.
        pub cover: Option<f64>,
        /// How often the cover is restored in a year; missing if without end.
        pub reinstatements: Option<u32>,
        /// What restoring all of it costs, as a share of `premium`.
        pub reinstatement_rate: f64,
        /// What it does not recover of the year's claims in it.
        pub aggregate_deductible: f64,
        /// Its premium as given, or else the pure one. It is in no figure but the reinstatement premiums.
        pub premium: Option<f64>,
        /// The mean of its recoveries under the fitted model; missing if that is infinite.
        pub mean: Option<f64>,
        /// Their Value-at-Risk.
        pub var: f64,
        /// Their Expected Shortfall; missing if it is infinite.
        pub es: Option<f64>,
        /// The mean of the reinstatement premiums.
        pub reinstatement_premiums: f64,
        /// The chance that it pays anything.
        pub chance_of_attachment: f64,
        /// The chance that the year uses up the cover and all reinstatements; if those are unlimited, that one claim
        /// uses up the cover. Missing for an unlimited layer.
        pub chance_of_exhaustion: Option<f64>,
    }
}

impl LayerResult {
    /// Its terms for the year, in words.
    pub fn describe_terms(&self) -> String {
        let price = if self.reinstatement_rate > 0.0 {
            format!("at {}%", trimmed(100.0 * self.reinstatement_rate))
        } else {
            "free".into()
        };
        let reinstatements = self.cover.map(|_| match self.reinstatements {
            None => format!("unlimited reinstatements {price}"),
            Some(0) => "no reinstatement".into(),
            Some(1) => format!("1 reinstatement {price}"),
            Some(count) => format!("{count} reinstatements {price}"),
        });
        let deductible = (self.aggregate_deductible > 0.0)
            .then(|| format!("aggregate deductible {}", trimmed(self.aggregate_deductible)));
        reinstatements.into_iter().chain(deductible).collect::<Vec<_>>().join(", ")
    }
}

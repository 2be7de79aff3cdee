//! What the results of several days say about their horizon.

use super::{ByMeasure, Period};
use crate::text::count;

records! {
    /// The days that each capital is for, and how it was found.
    pub struct Horizon {
        /// The number of days.
        pub days: usize,
        /// `simulation`, `closed_form` or `square_root`; `given` for forecasts that were read.
        pub rule: String,
        /// The number of simulated paths for each capital.
        pub paths: Option<usize>,
        /// Whether the capital is known to be for daily returns that compound, and do not add up.
        pub compounded: bool,
        /// In an estimate, the figures for one day.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub one_day: Option<ByMeasure<f64>>,
    }
}

impl Horizon {
    pub(crate) const SIMULATION: &str = "simulation";
    pub(crate) const CLOSED_FORM: &str = "closed_form";
    pub(crate) const SQUARE_ROOT: &str = "square_root";
    pub(crate) const GIVEN: &str = "given";

    /// A phrase such as `10 days, by the square-root rule`.
    pub fn describe(&self, period: Period) -> String {
        let days = period.counted(self.days);
        match (self.paths, self.rule.as_str()) {
            (Some(paths), _) => {
                let total = if self.compounded { "compounded" } else { "summed" };
                format!("{days}, by {} simulated paths, {total}", count(paths))
            }
            (_, Self::CLOSED_FORM) => format!("{days}, by the formula for a sum of normal values"),
            (_, Self::SQUARE_ROOT) => format!("{days}, by the square-root rule"),
            _ => days,
        }
    }
}

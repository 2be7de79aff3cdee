//! What results add for a portfolio, and for the period that is still to come.

use std::collections::BTreeMap;

use super::Status;
use crate::{Date, Time};

records! {
    /// The size of a portfolio, in the units of the results.
    #[derive(Copy)]
    pub struct BookExposure {
        /// What is held long, plus what is sold short.
        pub gross: f64,
        /// What is held long, less what is sold short.
        pub net: f64,
    }

    /// The size of a book at the close before each forecast. The lists are equally long, but `dates`
    /// is empty if there are none.
    pub struct ExposureHistory {
        /// The day that each forecast is for.
        #[schemars(with = "Vec<String>")]
        pub dates: Vec<Date>,
        /// What is held long, plus what is sold short.
        pub gross: Vec<f64>,
        /// What is held long, less what is sold short.
        pub net: Vec<f64>,
    }

    /// The forecast for the coming period, which has no outcome yet.
    pub struct PendingForecast {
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
    }
}

impl PendingForecast {
    /// The word for its row in a table of forecasts.
    #[doc(hidden)]
    pub const fn status_in_table(&self) -> Status {
        if matches!(self.status, Status::Gap) { Status::Gap } else { Status::Pending }
    }
}

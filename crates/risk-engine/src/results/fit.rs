//! The result of `fit`.

use super::{Reasons, StandardError};
use crate::{Date, Time};

records! {
    /// One method, fitted once to one series. Each list of days is as long as `pnl`, or empty if
    /// there is none.
    pub struct FitResult {
        /// The name of the series.
        pub series: String,
        /// The method with its defaults spelled out.
        pub resolved_method: String,
        /// The position of the first fitted value in the series, from 1.
        pub first_index: usize,
        /// The date of each value.
        #[schemars(with = "Vec<String>")]
        pub dates: Vec<Date>,
        /// For intraday values, the time on that day.
        #[schemars(with = "Vec<String>")]
        pub times: Vec<Time>,
        /// The values that were fitted.
        pub pnl: Vec<f64>,
        /// Those of the filter, then those of its innovations, then those of the model.
        pub parameters: Vec<FittedParameter>,
        /// The log-likelihood that the filter maximised. A filter that maximises none gets that of
        /// the model's law, and without a filter it is the model's own.
        pub log_likelihood: Option<f64>,
        /// Akaike's criterion `2 k − 2 log_likelihood`, for the `k` fitted parameters of that
        /// likelihood.
        pub aic: Option<f64>,
        /// The filter's volatility for each value, from the values before it.
        pub conditional_volatility: Vec<f64>,
        /// Each value less its conditional mean, over that volatility.
        pub std_resid: Vec<f64>,
        /// The expected variance of the shock on each day of the option `horizon`.
        pub forecast_variance: Vec<f64>,
        /// Cautions, each a sentence.
        pub warnings: Vec<String>,
        /// Why a field is missing. A parameter without a standard error has the key
        /// `std_errors.NAME`.
        pub unavailable: Reasons,
    }

    /// One parameter of a fit.
    pub struct FittedParameter {
        /// Its name. One of the model's whose name the filter has taken is `model.NAME`.
        pub name: String,
        /// Its value, in the units of the series; for a model behind a filter, in those of the
        /// residuals.
        pub value: f64,
        /// Its standard errors. Those of a model behind a filter take the residuals as given.
        pub standard_error: Option<StandardError>,
    }
}

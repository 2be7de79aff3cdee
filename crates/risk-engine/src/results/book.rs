//! What results add for a portfolio.

use risk_measures::Exposure;

use crate::Date;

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
}

impl BookExposure {
    /// That of a position, in results whose amounts are `unit` times its own.
    pub(crate) fn of(exposure: Exposure, unit: f64) -> Self {
        Self { gross: unit * exposure.gross(), net: unit * (exposure.long() - exposure.short()) }
    }
}

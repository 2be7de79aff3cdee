//! Tests of forecasts whose outcomes overlap, as ten-day P&L does when it is forecast every day.
//!
//! Under a right model, a row is independent of all rows a whole horizon or more before it, but one
//! bad day breaches up to `horizon` rows in a run. Each test allows for that in one of three ways:
//!
//! - Counts and sums use every row, with a wider null law: [`count`].
//! - Tests of timing see each run of breaches as one event: [`episodes`].
//! - Any other test runs on rows that do not overlap, from several first rows: [`disjoint`].

pub(crate) mod count;
pub(crate) mod disjoint;
pub(crate) mod episodes;

use crate::{Available, Forecasts, Outcome, Simulation, Test};

/// Runs a built-in test on forecasts whose horizon is above 1.
pub(crate) fn run(
    test: Test,
    forecasts: &Forecasts,
    simulation: &Simulation,
) -> Available<Outcome> {
    let ordinary = |forecasts: &Forecasts| test.run_as_given(forecasts, simulation);
    match test {
        Test::Binomial | Test::Kupiec | Test::MinimallyBiased | Test::MinimallyBiasedAbsolute => {
            ordinary(forecasts)
        }
        Test::Independence | Test::Duration | Test::DynamicQuantileTiming => {
            episodes::test(forecasts, ordinary)
        }
        _ => disjoint::test(&[*forecasts], |rows| ordinary(&rows[0])),
    }
}

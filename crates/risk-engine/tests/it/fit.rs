//! One fit of a whole series.

use serde_json::json;

use crate::{assert_near, estimates, job, returns, series};

#[test]
fn every_filter_rebuilds_its_values_and_agrees_with_estimate() {
    let values = returns(400, 1);
    for filter in ["ewma", "garch", "gjr", "egarch", "beta-t-egarch"] {
        let method = format!("{filter}+student-t");
        let fit = job(json!({"method": method})).fit(&series("x", values.clone())).unwrap();
        let value_of = |name: &str| fit.parameters.iter().find(|p| p.name == name).map(|p| p.value);
        for (day, &pnl) in values.iter().enumerate() {
            let shock = fit.conditional_volatility[day] * fit.std_resid[day];
            assert_near(value_of("mu").unwrap_or(0.0) + shock, pnl, 1e-9);
        }

        let options = json!({"method": method, "alpha": 0.05, "no_intervals": true});
        let estimate = estimates(options, series("x", values.clone())).remove(0);
        assert_eq!(value_of("df"), Some(estimate.parameters.model.unwrap().values["df"]));
        assert_near(estimate.sigma, fit.forecast_variance[0].sqrt(), 1e-12);
    }
}

#[test]
fn simulated_variances_do_not_depend_on_the_threads() {
    let [alone, shared] = [1, 3].map(|threads| {
        let options =
            json!({"method": "egarch+normal", "horizon": 5, "samples": 2100, "threads": threads});
        job(options).fit(&series("x", returns(400, 1))).unwrap().forecast_variance
    });
    assert_eq!(alone.len(), 5);
    assert_eq!(alone, shared);
}

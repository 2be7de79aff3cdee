//! Windows that reach back to the first value.

use serde_json::json;

use super::{assert_near, estimates, forecasts, returns, series};

#[test]
fn each_forecast_is_the_estimate_from_all_earlier_values() {
    let values = returns(260, 6);
    for method in ["normal", "historical", "gjr+gpd"] {
        let options = json!({"method": method, "level": 0.975, "window": 200, "expanding": true});
        let rolled = forecasts(options, values.clone()).remove(0);
        assert!(rolled.expanding);
        for seen in [200, 231, 259] {
            let options =
                json!({"method": method, "level": 0.975, "window": seen, "no_intervals": true});
            let want = estimates(options, series("x", values[..seen].to_vec()))[0].var.unwrap();
            assert_near(rolled.var[seen - 200], want, 1e-3 * want);
        }
    }
}

#[test]
fn an_estimate_takes_the_whole_series() {
    let options = json!({"method": "normal", "window": 50, "expanding": true});
    assert_eq!(estimates(options, series("x", returns(700, 6)))[0].observations, 700);
}

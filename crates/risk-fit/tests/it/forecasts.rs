//! The variance path and the variance forecasts of a GARCH model.

use risk_dist::{DEFAULT_SEED, GarchProcess, Process, SkewT, Stream};
use risk_fit::*;
use serde_json::json;

use crate::eurusd;
use crate::support::assert_close;

/// The values are from Python's `arch` 9.0.0: `arch_model(x, mean="AR", lags=1, p=1, o=1, q=1)`.
#[test]
fn the_path_and_the_forecasts_match_arch() {
    let fit = GarchFit::gjr().with_mean(Mean::Ar1).with_start(VarianceStart::Backcast);
    let (values, mut residuals) = (eurusd(), Vec::new());
    let model = fit.fit_with_residuals(&values, &mut residuals).unwrap().into_model();
    let path = fit.variance_path(&model, &values).unwrap();
    for (day, expected) in [(1, 0.416_267), (2, 0.409_680), (1000, 0.339_652), (3585, 0.240_037)] {
        assert_close(path[day].variance, expected, 1e-4, day);
    }
    let forecasts = model.forecast_variances(250);
    for (step, expected) in [(0, 0.233_836), (1, 0.234_606), (9, 0.240_673), (249, 0.360_699)] {
        assert_close(forecasts[step], expected, 1e-4, step);
    }
    assert_eq!((path.len(), forecasts.len()), (values.len(), 250));
    for ((x, forecast), z) in values.iter().zip(path).zip(residuals) {
        assert_close((x - forecast.mean) / forecast.variance.sqrt(), z, 1e-9, "a residual");
    }
}

#[test]
fn forecasts_allow_for_skewed_innovations() {
    const PATHS: u64 = 20_000;
    let innovations = SkewT::new(0.0, 1.0, 12.0, 0.6).unwrap();
    let model: GarchModel = serde_json::from_value(json!({
        "dynamics": {"mu": 0, "phi": 0, "omega": 0.1, "alpha": 0, "gamma": 0.2, "beta": 0.8},
        "innovations": {"skew-t": innovations},
        "next": {"mean": 0, "variance": 1},
    }))
    .unwrap();
    let process = GarchProcess::starting_at(*model.dynamics(), innovations, model.next()).unwrap();
    let sixth_variance = |path| {
        process
            .simulate(&mut Stream::new(DEFAULT_SEED, "forecast", path), &mut [0.0; 5])
            .scale
            .powi(2)
    };
    let variances: Vec<f64> = (0..PATHS).map(sixth_variance).collect();
    let moments = Moments::of(&variances).unwrap();
    let z_score =
        |forecast: f64| (moments.mean() - forecast) / moments.sd() * (PATHS as f64).sqrt();
    assert!(z_score(model.forecast_variances(6)[5]).abs() < 4.0);
    // With a weight of one half on `gamma`, the variance would stay at 1.
    assert!(z_score(1.0) > 4.0);
}

//! Made-up series and assertions.

use risk_backtest::{Available, Forecasts, Reason, Simulation, TailProb};
use risk_dist::{Law, Stream};

pub(crate) fn level(alpha: f64) -> TailProb {
    TailProb::new(alpha).unwrap()
}

pub(crate) fn draws(count: usize) -> Simulation {
    Simulation::default().with_samples(count).unwrap()
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64) {
    assert_near(found, expected, 1e-10 * expected.abs() + 1e-13);
}

#[track_caller]
pub(crate) fn reason<T>(result: Available<T>) -> Reason {
    result.err().expect("there should be no result").reason
}

/// Owns every column of one model.
#[derive(Clone)]
pub(crate) struct Series {
    pub(crate) alpha: f64,
    pub(crate) pnl: Vec<f64>,
    pub(crate) var: Vec<f64>,
    pub(crate) es: Vec<f64>,
    pub(crate) sigma: Vec<f64>,
    pub(crate) pit: Vec<f64>,
    pub(crate) expectile: Vec<f64>,
}

impl Series {
    /// A VaR of 2 and an ES of 2.5, with a loss of 3 on the given indices and no move on the others.
    pub(crate) fn with_breaches(days: usize, alpha: f64, breaches: &[usize]) -> Self {
        let pick = |hit: f64, quiet: f64| {
            (0..days).map(|t| if breaches.contains(&t) { hit } else { quiet }).collect()
        };
        let [var, es, sigma, expectile] = [2.0, 2.5, 1.0, 1.5].map(|value| vec![value; days]);
        Self { alpha, pnl: pick(-3.0, 0.0), pit: pick(alpha / 3.0, 0.5), var, es, sigma, expectile }
    }

    /// Draws from `law` under a slowly swinging volatility, with the true forecasts.
    pub(crate) fn right(law: &dyn Law, days: usize, alpha: f64, index: u64) -> Self {
        let mut stream = Stream::new(1, "series", index);
        let sigma: Vec<f64> = (0..days).map(|t| 1.0 + 0.5 * (t as f64 / 20.0).sin()).collect();
        let shocks: Vec<f64> = (0..days).map(|_| law.sample(&mut stream)).collect();
        let scaled = |risk: f64| sigma.iter().map(|sigma| sigma * risk).collect();
        Self {
            alpha,
            pnl: shocks.iter().zip(&sigma).map(|(z, sigma)| z * sigma).collect(),
            var: scaled(law.var(level(alpha))),
            es: scaled(law.es(level(alpha)).unwrap()),
            expectile: scaled(law.expectile_var(level(alpha)).unwrap()),
            pit: shocks.iter().map(|&z| law.cdf(z)).collect(),
            sigma,
        }
    }

    /// The same with every capital multiplied by `factor`.
    pub(crate) fn with_capital_times(&self, factor: f64) -> Self {
        let [var, es, expectile] = [&self.var, &self.es, &self.expectile]
            .map(|column| column.iter().map(|value| value * factor).collect());
        Self { var, es, expectile, ..self.clone() }
    }

    pub(crate) fn forecasts(&self) -> Forecasts<'_> {
        Forecasts::new(&self.pnl, &self.var, level(self.alpha))
            .and_then(|forecasts| forecasts.with_es(&self.es))
            .and_then(|forecasts| forecasts.with_sigma(&self.sigma))
            .and_then(|forecasts| forecasts.with_pit(&self.pit))
            .and_then(|forecasts| forecasts.with_expectile(&self.expectile))
            .unwrap()
    }
}

//! A backtest and a score of your own, beside the built-in ones.
//!
//! ```text
//! cargo run --release --example own_test
//! ```

use std::error::Error;
use std::sync::Arc;

use risk_backtest::{
    Available, Day, Forecasts, Functional, Outcome, OwnTest, PValueKind, Question, Score,
    Simulation,
};
use risk_dist::{Garch, GarchProcess, Normal, Process, Stream, TailProb};
use risk_engine::{Job, Kind, Results, Series};
use serde_json::json;

/// Does some run of 20 days hold more breaches than chance allows?
struct WorstMonth;

fn most_in_20_days(breaches: &[bool]) -> f64 {
    let counts = breaches.windows(20).map(|month| month.iter().filter(|&&breach| breach).count());
    counts.max().unwrap_or(0) as f64
}

impl OwnTest for WorstMonth {
    fn name(&self) -> &str {
        "worst_month"
    }

    fn question(&self) -> Question {
        Question::LevelAndTiming
    }

    fn failure_means(&self) -> &str {
        "too many breaches came within 20 days"
    }

    fn run(&self, forecasts: &Forecasts, simulation: &Simulation) -> Available<Outcome> {
        let mut breaches: Vec<bool> = forecasts.covered().map(|day| day.is_breach()).collect();
        let observed = most_in_20_days(&breaches);
        // Under a right model, each day is a breach with probability alpha, whatever came before.
        let p_value = simulation.p_value(self.name(), observed, |stream| {
            breaches.fill_with(|| stream.uniform() < forecasts.alpha().get());
            Some(most_in_20_days(&breaches))
        })?;
        Outcome::new(observed, p_value, PValueKind::Simulated, breaches.len())
    }
}

/// The pinball score of the cube root, which large losses move less. Lower is better.
struct Damped;

impl Score for Damped {
    fn name(&self) -> &str {
        "damped"
    }

    fn functional(&self) -> Functional {
        Functional::Var
    }

    fn of(&self, day: &Day, alpha: TailProb) -> Option<f64> {
        Some((alpha.get() - f64::from(day.is_breach())) * (day.pnl.cbrt() + day.var.cbrt()))
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    // The volatility comes in long waves, which historical simulation does not follow.
    let mut returns = vec![0.0; 4000];
    GarchProcess::new(Garch::new(1e-6, 0.14, 0.85)?, Normal::STANDARD)?
        .simulate(&mut Stream::new(1, "example", 0), &mut returns);

    let options =
        json!({"method": ["historical", "gjr+gpd"], "level": "97.5%", "tests": "verdict"});
    let job = Job::new(serde_json::from_value(options)?)?
        .with_test(Arc::new(WorstMonth))?
        .with_score(Arc::new(Damped))?;
    let output = job.backtest(&[Series::new("simulated", returns, Kind::Returns)])?;
    let Results::Backtest { results, .. } = output.results else { unreachable!() };

    let judge = |method: &str| {
        let result = results.iter().find(|result| result.method == method)?;
        let (test, score) = (result.tests["worst_month"].as_ref()?, result.scores["damped"]?);
        println!(
            "{method:>10}: {} breaches in its worst month (p = {:.3}), score {score:.5}",
            test.statistic, test.p_value
        );
        Some((test.p_value, score))
    };
    let (plain_p, plain_score) = judge("historical").ok_or("no result")?;
    let (filtered_p, filtered_score) = judge("gjr+gpd").ok_or("no result")?;
    assert!(plain_p < 0.01 && filtered_p > 0.01, "only the filter should pass the test");
    assert!(filtered_score < plain_score, "the filter should have the better score");
    Ok(())
}

#[test]
fn the_example_keeps_its_assertions() {
    main().unwrap();
}

//! The size and the power of the tests of overlapping forecasts.

use anyhow::{Result, ensure};
use rayon::prelude::*;
use risk_backtest::{
    Answer, Battery, ConfidenceSet, Forecasts, Pinball, ScoreTable, Simulation, Test, Variance,
    Verdict, Zone, traffic_light,
};
use risk_dist::{Stream, TailProb};

use super::world::{Model, Rows, World};
use crate::docs::{self, row};

const BACKTESTS: usize = 2000;
const DRAWS: usize = 299;
/// No part of the verdict may fail a right model more often.
const LARGEST_SIZE: f64 = 0.07;

/// The name of a market, its response to shocks, and the degrees of freedom of those.
type Market = (&'static str, f64, Option<f64>);
const GARCH: Market = ("GARCH, t₆", 0.08, Some(6.0));
const MARKETS: [Market; 4] =
    [("Normal", 0.0, None), ("t₃", 0.0, Some(3.0)), GARCH, ("GARCH, t₄", 0.1, Some(4.0))];
/// The horizon, the tail probability, and the numbers of rows.
const SETTINGS: [(usize, f64, &[usize]); 4] =
    [(10, 0.01, &[250, 2500, 6500]), (10, 0.025, &[2500]), (2, 0.01, &[2500]), (20, 0.01, &[2500])];

/// Backtests of one length in one world.
struct Study<'a> {
    world: &'a World,
    horizon: usize,
    alpha: TailProb,
    rows: usize,
}

impl Study<'_> {
    /// The share of backtests in which each of the events of `judge` happens.
    fn shares(
        &self,
        judge: impl Fn(&Rows, &mut Stream, Simulation) -> Result<Vec<bool>> + Sync,
    ) -> Result<Vec<f64>> {
        let one = |number: usize| {
            let mut stream = Stream::new(2024, "overlap", number as u64);
            let simulation = Simulation::default().with_samples(DRAWS)?.with_seed(number as u64);
            judge(&self.world.rows(self.rows, &mut stream), &mut stream, simulation)
        };
        let all = (0..BACKTESTS).into_par_iter().map(one).collect::<Result<Vec<_>>>()?;
        let share =
            |at: usize| all.iter().filter(|events| events[at]).count() as f64 / BACKTESTS as f64;
        Ok((0..all[0].len()).map(share).collect())
    }

    /// Failures of level, timing and ES, and a light that is not green or is red, if the rows are
    /// declared to cover `declared` days.
    fn verdicts(&self, model: Model, declared: usize) -> Result<Vec<f64>> {
        self.shares(|rows, _, simulation| {
            let (var, es) = self.world.forecasts(model, rows);
            let forecasts = Forecasts::new(&rows.pnl, &var, self.alpha)?
                .with_es(&es)?
                .with_horizon(declared)?;
            let battery = Battery::default().with_tests(Verdict::TESTS).with_simulation(simulation);
            let Verdict { level, timing, shortfall, .. } = battery.run(&forecasts).verdict();
            let failures = [level, timing, shortfall].map(|part| part.answer == Answer::Failed);
            let zone = traffic_light(&forecasts, 250)?.zone;
            Ok(failures.into_iter().chain([zone != Zone::Green, zone == Zone::Red]).collect())
        })
    }

    /// The most that any test outside the verdict rejects the right model.
    fn other_tests(&self) -> Result<f64> {
        let others: Vec<Test> =
            Test::ALL.iter().copied().filter(|t| !Verdict::TESTS.contains(t)).collect();
        let shares = self.shares(|rows, _, simulation| {
            let (var, es) = self.world.forecasts(Model::Right, rows);
            let forecasts = Forecasts::new(&rows.pnl, &var, self.alpha)?.with_es(&es)?;
            let forecasts = forecasts.with_horizon(self.horizon)?;
            let rejects =
                |test: &Test| test.run(&forecasts, &simulation).is_ok_and(|o| o.rejects(0.05));
            Ok(others.iter().map(rejects).collect())
        })?;
        Ok(shares.into_iter().fold(0.0, f64::max))
    }

    /// Whether Diebold-Mariano rejects, and whether the first model leaves the 90% set: between two
    /// equally noisy copies of the right model, and between the static model and the right one.
    fn comparisons(&self) -> Result<Vec<f64>> {
        self.shares(|rows, stream, _| {
            let right = self.world.forecasts(Model::Right, rows).0;
            let equals = [(); 2].map(|()| with_noise(&right, stream));
            let mut events = Vec::new();
            for pair in [equals, [self.world.forecasts(Model::Static, rows).0, right]] {
                let view =
                    |var| Forecasts::new(&rows.pnl, var, self.alpha)?.with_horizon(self.horizon);
                let table = ScoreTable::new(&Pinball, &[view(&pair[0])?, view(&pair[1])?])?;
                events.push(table.diebold_mariano(0, 1, Variance::Parzen)?.p_value <= 0.05);
                events.push(!ConfidenceSet::default().with_samples(DRAWS)?.of(&table)?[0].included);
            }
            Ok(events)
        })
    }
}

/// The VaR times a lognormal error of 20%, which lingers for about ten days.
fn with_noise(var: &[f64], stream: &mut Stream) -> Vec<f64> {
    const MEMORY: f64 = 0.9;
    let mut error = stream.normal();
    let noisy = var.iter().map(|var| {
        error = MEMORY * error + (1.0 - MEMORY * MEMORY).sqrt() * stream.normal();
        var * (0.2 * error).exp()
    });
    noisy.collect()
}

fn line(labels: Vec<String>, shares: &[f64]) -> Vec<String> {
    labels.into_iter().chain(shares.iter().map(|share| format!("{:.1}", 100.0 * share))).collect()
}

pub(super) fn run() -> Result<()> {
    let parts = row!["Level", "Timing", "ES", "Not green", "Red"];
    let mut size = vec![[row!["Market", "Days", "α", "Rows"], parts.clone()].concat()];
    let mut power = vec![[row!["Model", "Rows"], parts].concat()];
    let mut compared = vec![row![
        "Rows",
        "Equal models: Diebold-Mariano rejects",
        "One leaves the set",
        "Static against right: Diebold-Mariano rejects",
        "Static leaves the set"
    ]];
    let (mut largest, mut others) = (0.0_f64, 0.0);
    for (horizon, alpha, lengths) in SETTINGS {
        for market @ (name, response, df) in MARKETS {
            let level = TailProb::new(alpha)?;
            let world = World::new(response, df, horizon, level)?;
            for &rows in lengths {
                let study = Study { world: &world, horizon, alpha: level, rows };
                let shares = study.verdicts(Model::Right, horizon)?;
                largest = shares[..3].iter().copied().fold(largest, f64::max);
                size.push(line(row![name, horizon, format!("{}%", 100.0 * alpha), rows], &shares));
                if market != GARCH || lengths.len() == 1 {
                    continue;
                }
                for (name, model) in
                    [("Low", Model::Low), ("Static", Model::Static), ("Thin", Model::Thin)]
                {
                    power.push(line(row![name, rows], &study.verdicts(model, horizon)?));
                }
                compared.push(line(row![rows], &study.comparisons()?));
                if rows == 2500 {
                    others = study.other_tests()?;
                    let name = "Right, without `--horizon`";
                    power.push(line(row![name, rows], &study.verdicts(Model::Right, 1)?));
                }
            }
        }
    }
    power[1..].sort_by(|a, b| a[0].cmp(&b[0]));
    let others = format!(
        "\nOn 2,500 ten-day rows of GARCH with t₆ at 1%, no other test that needs only VaR and ES rejects more than {:.1}%.",
        100.0 * others
    );
    docs::replace("horizons.md", "size", &(docs::table(&size) + &others))?;
    docs::replace("horizons.md", "power", &docs::table(&power))?;
    docs::replace("horizons.md", "comparisons", &docs::table(&compared))?;
    ensure!(
        largest <= LARGEST_SIZE,
        "a part of the verdict fails a right model {largest} of the time"
    );
    Ok(())
}

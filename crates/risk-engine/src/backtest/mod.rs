//! Forecasts, judged and compared.

mod compare;
mod daily;
mod judge;
mod own;
mod plug_in;
mod reruns;
mod track;

use rayon::prelude::*;
use risk_backtest::{Battery, Simulation, Test, Verdict};

pub use own::OwnForecasts;
use track::Track;

use crate::error::usage;
use crate::forecast::{self, Run};
use crate::job::Meter;
use crate::law::Truth;
use crate::panel::{PANEL, collected};
use crate::results::BacktestResult;
use crate::{Error, Job, Output, Result, Results, Series, verdict};

/// The options of any backtest.
const OPTIONS: &[&str] = &["from", "to", "tests", "draws", "murphy", "details", "fail_on"];
/// The multinomial test over the levels of the job, which no battery of one level can run.
const ACROSS_LEVELS: &str = "multinomial_levels";

/// The tests and their settings.
struct Bench<'a> {
    job: &'a Job,
    battery: Battery,
    simulation: Simulation,
    across_levels: bool,
}

fn no_results() -> Results {
    Results::Backtest {
        results: Vec::new(),
        comparisons: Vec::new(),
        confidence_sets: Vec::new(),
        murphy: Vec::new(),
    }
}

impl Job {
    /// Rolling forecasts of every series, judged and compared.
    ///
    /// # Errors
    /// If an option is wrong, there is no series, or the run is cancelled.
    pub fn backtest(&self, series: &[Series]) -> Result<Output> {
        collected(|sink| self.backtest_each(series, sink))
    }

    /// Hands `sink` the output of each series in order, on the calling thread.
    ///
    /// # Errors
    /// As [`Self::backtest`], or that of `sink`.
    pub fn backtest_each<E: From<Error>>(
        &self,
        series: &[Series],
        sink: impl FnMut(Output) -> Result<(), E>,
    ) -> Result<(), E> {
        let allowed = [OPTIONS, forecast::OPTIONS, &["reruns", "law"]];
        let blank = self.blank("a backtest of our methods", &allowed, no_results())?;
        let bench = Bench::new(self)?;
        let truth = self.options.law.as_deref().map(Truth::parse).transpose()?;
        if truth.is_some() && self.options.reruns.is_none() {
            usage("in a backtest, --law is the law of the reruns; add --reruns 99")?;
        }
        let finish = |runs: Vec<Run>, meter: &Meter, output: &mut Output| {
            let tracks =
                runs.into_par_iter().flat_map_iter(|run| bench.tracks(run, truth.as_ref(), meter));
            bench.judge_series(&tracks.collect::<Vec<_>>(), output);
        };
        self.roll_each(series, PANEL, &blank, finish, sink)
    }
}

impl<'a> Bench<'a> {
    fn new(job: &'a Job) -> Result<Self> {
        let options = &job.options;
        if let Some(gate) = options.fail_on.as_ref().map(ToString::to_string)
            && !matches!(gate.as_str(), "yellow" | "red")
        {
            return usage(format!("--fail-on must be yellow or red in a backtest, got {gate}"));
        }
        let named = |name: &str| options.tests.iter().any(|test| test == name);
        let all = options.tests.is_empty() || named("all");
        let mut tests = if all { Test::ALL } else { Verdict::TESTS }.to_vec();
        for name in &options.tests {
            match Test::from_name(name) {
                Some(test) => tests.push(test),
                None if ["all", "verdict", ACROSS_LEVELS].contains(&name.as_str()) => {}
                None => {
                    let names: Vec<_> = Test::ALL.iter().map(|test| test.name()).collect();
                    let names = names.join(", ");
                    return usage(format!(
                        "no test is called '{name}'; --tests takes all, verdict, {names}, {ACROSS_LEVELS}"
                    ));
                }
            }
        }
        let mut simulation = Simulation::default().with_seed(job.seed);
        if let Some(draws) = options.draws {
            simulation =
                simulation.with_samples(draws).or_else(|error| usage(error.to_string()))?;
        }
        let battery = Battery::default().with_tests(&tests).with_simulation(simulation.clone());
        Ok(Self { job, battery, simulation, across_levels: all || named(ACROSS_LEVELS) })
    }

    /// Fills `output` with the results of all the forecasts of one series.
    fn judge_series(&self, tracks: &[Track], output: &mut Output) {
        let judged =
            || tracks.par_iter().map(|track| self.judge(track)).collect::<Vec<BacktestResult>>();
        let (mut results, (comparisons, confidence_sets, murphy)) =
            rayon::join(judged, || self.compare(tracks));
        if self.across_levels {
            self.test_across_levels(tracks, &mut results);
        }
        for result in &results {
            if let Some(reason) = result.unavailable.get("reruns") {
                let (series, method, reason) = (&result.series, &result.method, &reason.message);
                output.warn(format!(
                    "{series}, {method}: the p-values are the ordinary ones, since {reason}"
                ));
            }
        }
        output.verdicts = verdict::of_backtest(&results, &comparisons, &confidence_sets);
        output.results = Results::Backtest { results, comparisons, confidence_sets, murphy };
    }
}

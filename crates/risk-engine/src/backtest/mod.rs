//! Forecasts, judged and compared.

mod compare;
mod daily;
mod desks;
mod judge;
mod own;
mod plug_in;
mod record;
mod register;
mod reruns;
mod zones;

use rayon::prelude::*;
use risk_backtest::{Battery, Simulation, Test, Verdict};

pub use desks::Desk;
pub use own::OwnForecasts;
use record::ModelRecord;

use crate::error::usage;
use crate::forecast::{self, Plan, Run};
use crate::law::TrueLaw;
use crate::meter::Meter;
use crate::own_parts::find;
use crate::panel::{RECOMMENDED_AND_RIVALS, collected};
use crate::results::BacktestResult;
use crate::{Error, Job, Output, Result, Results, Series, grouped, verdict};

/// The options of any backtest.
const OPTIONS: &[&str] =
    &["from", "to", "tests", "draws", "murphy", "details", "fail_on", "register"];
/// The multinomial test over the levels of the job, which no battery of one level can run.
const ACROSS_LEVELS: &str = "multinomial_levels";

/// What the option `tests` takes beside the names of the battery's tests.
pub(crate) const TEST_CHOICES: [&str; 3] = ["all", "verdict", ACROSS_LEVELS];

/// The tests of one backtest, and their settings.
struct BacktestRun<'a> {
    job: &'a Job,
    battery: Battery,
    simulation: Simulation,
    across_levels: bool,
    meter: Meter,
    /// The most draws that the tests and comparisons of one record can take. Without the option
    /// `draws` they take a moment, and are not counted.
    most_draws: usize,
}

fn no_results() -> Results {
    Results::Backtest {
        results: Vec::new(),
        comparisons: Vec::new(),
        confidence_sets: Vec::new(),
        murphy: Vec::new(),
        register: Vec::new(),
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
        let allowed = [OPTIONS, forecast::OPTIONS, crate::signals::OPTIONS, &["reruns", "law"]];
        let blank = self.blank("a backtest of our methods", &allowed, no_results())?;
        let backtest = BacktestRun::new(self)?;
        let truth = self
            .options
            .law
            .as_deref()
            .map(|law| TrueLaw::parse(law, &self.own.laws))
            .transpose()?;
        if truth.is_some() && self.options.reruns.is_none() {
            usage("in a backtest, --law is the law of the reruns; add --reruns 99")?;
        }
        let finish = |runs: Vec<Run>, output: &mut Output| {
            let records = runs.into_par_iter().enumerate().flat_map_iter(|(at, run)| {
                backtest.records((run, at == 0), truth.as_ref(), &backtest.meter)
            });
            backtest.judge_series(&records.collect::<Vec<_>>(), output);
        };
        let plan = Plan {
            defaults: RECOMMENDED_AND_RIVALS,
            meter: &backtest.meter,
            work_per_result: backtest.most_draws,
        };
        self.roll_each(series, &plan, &blank, finish, sink)
    }
}

impl<'a> BacktestRun<'a> {
    fn new(job: &'a Job) -> Result<Self> {
        let options = &job.options;
        options.check_backtest_gate()?;
        let named = |name: &str| options.tests.iter().any(|test| test == name);
        let all = options.tests.is_empty() || named("all");
        let mut tests = if all { Test::ALL } else { Verdict::TESTS }.to_vec();
        for name in &options.tests {
            match Test::from_name(name) {
                Some(test) => tests.push(test),
                None if TEST_CHOICES.contains(&name.as_str())
                    || find(&job.own.tests, name).is_some() => {}
                None => {
                    let names: Vec<_> = Test::ALL.iter().map(|test| test.name()).collect();
                    let names = names.join(", ");
                    return usage(format!(
                        "no test is called '{name}'; --tests takes all, verdict, {names}, {ACROSS_LEVELS}"
                    ));
                }
            }
        }
        let (meter, mut simulation) = (job.meter(), Simulation::default().with_seed(job.seed));
        if let Some(draws) = options.draws {
            let chosen =
                simulation.with_samples(draws).or_else(|error| usage(error.to_string()))?;
            simulation = chosen.with_progress(meter.observer());
        }
        let battery = Battery::default().with_tests(&tests).with_simulation(simulation.clone());
        let own_tests = job.own.tests.iter().map(|(_, test)| test.clone());
        let battery = own_tests.fold(battery, Battery::with_test);
        // Beside the battery there are the confidence set and the test across levels.
        let most_draws = options.draws.unwrap_or(0) * (tests.len() + job.own.tests.len() + 2);
        let across_levels = all || named(ACROSS_LEVELS);
        Ok(Self { job, battery, simulation, across_levels, meter, most_draws })
    }

    /// Takes the draws that the tests of these records will not need off the plan.
    fn revise_plan(&self, records: &[ModelRecord]) {
        let Some(draws) = self.job.options.draws else { return };
        let of_battery =
            |record: &ModelRecord| Some(self.battery.planned_draws(&record.forecasts().ok()?));
        let levels = grouped(records, |record| record.days.alpha.to_bits());
        let models = grouped(records, |record| &record.days.model);
        let with_several =
            |groups: Vec<Vec<&ModelRecord>>| groups.iter().filter(|g| g.len() > 1).count();
        let others = with_several(levels) + with_several(models) * usize::from(self.across_levels);
        let needed = records.iter().filter_map(of_battery).sum::<usize>() + others * draws;
        self.meter.drop_from_plan((self.most_draws * records.len()).saturating_sub(needed));
    }

    /// Fills `output` with the results of all the forecasts of one series.
    fn judge_series(&self, records: &[ModelRecord], output: &mut Output) {
        self.revise_plan(records);
        let judged =
            || records.par_iter().map(|record| self.judge(record)).collect::<Vec<BacktestResult>>();
        let (mut results, (comparisons, confidence_sets, murphy)) =
            rayon::join(judged, || self.compare(records));
        if self.across_levels {
            self.test_across_levels(records, &mut results);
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
        let listed =
            records.iter().filter(|record| self.job.options.register && record.problem.is_none());
        let register =
            listed.flat_map(|record| record.days.register(0..record.days.pnl.len())).collect();
        output.results =
            Results::Backtest { results, comparisons, confidence_sets, murphy, register };
    }
}

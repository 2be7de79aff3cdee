//! `cargo xtask power [regression] [--trials N]`: the size and power of the default battery, or of
//! the ES regression, into `docs/evidence/test-power.md`.

mod page;
mod regression;
mod scenario;

use anyhow::{Context, Result, bail, ensure};
use rayon::prelude::*;
use risk_backtest::{
    Answer, Available, Battery, ConfidenceSet, Outcome, PValueKind, Pinball, Residuals, ScoreTable,
    Simulation, Variance, Zone, es_traffic_light, exceedance_residuals,
    exceedance_residuals_bootstrap, traffic_light,
};
use risk_dist::{DEFAULT_SEED, Stream, TailProb};

use scenario::{Scenario, Trial, World};

const PAGE: &str = "test-power.md";
const ALPHAS: [f64; 2] = [0.01, 0.025];
const LENGTHS: [usize; 2] = [250, 1000];
const SIGNIFICANCE: f64 = 0.05;
/// The most that an exact or simulated test may reject a right model.
const LARGEST_SIZE: f64 = 0.06;
/// A measured size fails if it exceeds that by this many standard errors.
const STANDARD_ERRORS: f64 = 2.0;
const DEFAULT_TRIALS: usize = 4000;
/// Power is wanted less precisely than size, and costs more.
const FEWER_FOR_POWER: usize = 4;
const DRAWS: usize = 199;

/// How one procedure fared, in one trial or summed over many.
#[derive(Clone)]
struct Tally {
    name: &'static str,
    /// The kind of its p-value; none for a traffic light, or if it never ran.
    kind: Option<PValueKind>,
    rejected: usize,
    /// The rejections by the asymptotic p-value, if it has one beside a better one.
    rejected_by_limit: Option<usize>,
}

impl Tally {
    fn new(name: &'static str, kind: Option<PValueKind>, rejected: bool) -> Self {
        Self { name, kind, rejected: usize::from(rejected), rejected_by_limit: None }
    }

    fn of(name: &'static str, result: &Available<Outcome>) -> Self {
        let Ok(outcome) = result else { return Self::new(name, None, false) };
        let limit = outcome.asymptotic_p_value.filter(|_| is_promised(outcome.p_value_kind));
        Self {
            rejected_by_limit: limit.map(|p| usize::from(p <= SIGNIFICANCE)),
            ..Self::new(name, Some(outcome.p_value_kind), outcome.rejects(SIGNIFICANCE))
        }
    }

    fn plus(self, other: Self) -> Self {
        let limits = self.rejected_by_limit.into_iter().chain(other.rejected_by_limit);
        Self {
            name: self.name,
            kind: self.kind.or(other.kind),
            rejected: self.rejected + other.rejected,
            rejected_by_limit: limits.reduce(|a, b| a + b),
        }
    }
}

/// Whether p-values of this kind promise to keep their size.
fn is_promised(kind: PValueKind) -> bool {
    kind != PValueKind::Asymptotic
}

/// The tallies of one scenario at one level and length.
struct Cell {
    scenario: Scenario,
    alpha: f64,
    days: usize,
    trials: usize,
    tallies: Vec<Tally>,
}

impl Cell {
    /// `trials` is the number for a right model.
    fn measure(
        scenario: Scenario,
        (alpha, days): (f64, usize),
        trials: usize,
        judge: fn(&Trial, u64) -> Result<Vec<Tally>>,
    ) -> Result<Self> {
        let trials = if scenario.is_right() { trials } else { trials / FEWER_FOR_POWER };
        let world = World::new(scenario, TailProb::new(alpha)?)?;
        let purpose = format!("power: {} {alpha} {days}", scenario.name());
        let one = |index: usize| {
            let mut stream = Stream::new(DEFAULT_SEED, &purpose, index as u64);
            judge(&world.draw(days, &mut stream), index as u64)
        };
        let add = |a: Vec<Tally>, b: Vec<Tally>| {
            Ok(a.into_iter().zip(b).map(|(a, b)| a.plus(b)).collect())
        };
        let tallies = (0..trials).into_par_iter().map(one).try_reduce_with(add);
        Ok(Self { scenario, alpha, days, trials, tallies: tallies.context("no trials")?? })
    }

    fn share(&self, count: usize) -> f64 {
        count as f64 / self.trials as f64
    }

    /// The sizes that must stay within [`LARGEST_SIZE`], each with a description.
    fn promised_sizes(&self) -> impl Iterator<Item = (f64, String)> {
        let promised =
            |tally: &&Tally| self.scenario.is_right() && tally.kind.is_some_and(is_promised);
        self.tallies.iter().filter(promised).map(|tally| {
            let size = self.share(tally.rejected);
            let place =
                format!("{}, {} days at {}%", self.scenario.name(), self.days, 100.0 * self.alpha);
            (size, format!("{:.1}% (`{}`; {place})", 100.0 * size, tally.name))
        })
    }
}

/// Everything that can reject a model, on one trial.
fn judge(trial: &Trial, seed: u64) -> Result<Vec<Tally>> {
    let model = trial.forecasts()?;
    let simulation = Simulation::default().with_samples(DRAWS)?.with_seed(seed);
    let report = Battery::default().with_simulation(simulation.clone()).run(&model);
    let mut tallies: Vec<Tally> =
        report.results().iter().map(|(test, result)| Tally::of(test.name(), result)).collect();
    let raw = exceedance_residuals(&model, Residuals::Raw, &simulation);
    tallies.push(Tally::of("exceedance_residuals, raw", &raw));
    let bootstrap = exceedance_residuals_bootstrap(&model, Residuals::Standardised, &simulation);
    tallies.push(Tally::of("exceedance_residuals_bootstrap", &bootstrap));

    let table = ScoreTable::new(&Pinball, &trial.rivals()?)?;
    for (name, variance) in
        [("diebold_mariano, plain", Variance::Plain), ("diebold_mariano, Parzen", Variance::Parzen)]
    {
        let differ = table.diebold_mariano(0, 1, variance).is_ok_and(|c| c.p_value <= SIGNIFICANCE);
        tallies.push(Tally::new(name, Some(PValueKind::Asymptotic), differ));
    }
    let set = ConfidenceSet::default().with_significance(SIGNIFICANCE)?.with_samples(99)?;
    let drops = set.with_seed(seed).of(&table)?.iter().any(|member| !member.included);
    tallies.push(Tally::new("confidence set drops one", Some(PValueKind::Asymptotic), drops));

    let verdict = report.verdict();
    for (name, kind, finding) in [
        ("verdict: level", PValueKind::Exact, verdict.level),
        ("verdict: timing", PValueKind::Simulated, verdict.timing),
        ("verdict: ES", PValueKind::Simulated, verdict.shortfall),
    ] {
        tallies.push(Tally::new(name, Some(kind), finding.answer == Answer::Failed));
    }
    let var_zone = traffic_light(&model, model.days())?.zone;
    let es_zone = es_traffic_light(&model, model.days())?.zone;
    tallies.extend([
        Tally::new("VaR light not green", None, var_zone != Zone::Green),
        Tally::new("VaR light red", None, var_zone == Zone::Red),
        Tally::new("ES light not green", None, es_zone != Zone::Green),
        Tally::new("ES light red", None, es_zone == Zone::Red),
    ]);
    Ok(tallies)
}

/// The largest measured size that is still within Monte Carlo error of [`LARGEST_SIZE`].
fn size_limit(trials: usize) -> f64 {
    LARGEST_SIZE + STANDARD_ERRORS * (LARGEST_SIZE * (1.0 - LARGEST_SIZE) / trials as f64).sqrt()
}

fn trials_from(args: &[String], default: usize) -> Result<usize> {
    let trials = match args {
        [] => default,
        [flag, count] if flag == "--trials" => count
            .parse()
            .with_context(|| format!("--trials needs a whole number, got {count:?}"))?,
        _ => bail!("usage: cargo xtask power [regression] [--trials N]"),
    };
    ensure!((100..=1_000_000).contains(&trials), "--trials must be from 100 to 1000000");
    Ok(trials)
}

pub(crate) fn run(args: &[String]) -> Result<()> {
    if let Some((_, rest)) = args.split_first().filter(|(first, _)| *first == "regression") {
        return regression::run(rest);
    }
    let trials = trials_from(args, DEFAULT_TRIALS)?;
    let mut cells = Vec::new();
    for alpha in ALPHAS {
        for days in LENGTHS {
            eprintln!("power: {days} days at {}%", 100.0 * alpha);
            for scenario in Scenario::RIGHT.into_iter().chain(Scenario::WRONG) {
                cells.push(Cell::measure(scenario, (alpha, days), trials, judge)?);
            }
        }
    }
    crate::docs::replace(PAGE, "battery", &page::render(&cells, trials))?;
    check_sizes(&cells, trials)
}

fn check_sizes(cells: &[Cell], trials: usize) -> Result<()> {
    let sizes = cells.iter().flat_map(Cell::promised_sizes);
    let oversized: Vec<String> =
        sizes.filter(|(size, _)| *size > size_limit(trials)).map(|(_, text)| text).collect();
    ensure!(oversized.is_empty(), "right models are rejected too often:\n{}", oversized.join("\n"));
    Ok(())
}

//! Tables 1 and 2: five estimators, and ours, on long runs of GPD losses.

use std::ops::Range;

use anyhow::Result;
use rayon::prelude::*;
use risk_backtest::{Forecasts, Fz0, Pinball, ScoreTable, Variance, mean_score, non_green_share};
use risk_dist::{Affine, DEFAULT_SEED, Empirical, Law, Normal, Prob};
use risk_measures::{Risk, Rolling};

use super::gpd::{Multipliers, SETS, World};
use super::{DAYS, dual_level, empirical};
use crate::reproduce::measured::{Measured, mean, sd};
use crate::reproduce::sheet::Sheet;
use crate::reproduce::{Settings, draws};

const ROWS: [&str; 6] = ["emp", "plug-in", "b-true", "b", "true", "ours"];
const B_TRUE: usize = 2;
const TRUE: usize = 4;
const OURS: usize = 5;
const SAMPLES: usize = 50_000;
/// A run is cut into this many sections, whose spread gives its Monte Carlo error.
const SECTIONS: usize = 10;

/// One run: the P&L, and each row's capitals.
struct Run {
    pnl: Vec<f64>,
    var: Vec<Vec<f64>>,
    /// Empty in Table 1.
    es: Vec<Vec<f64>>,
}

/// The multipliers for one measure.
struct Correction {
    risk: Risk,
    at_truth: f64,
    by_shape: Multipliers,
}

impl Correction {
    fn new(world: &World, risk: Risk) -> Result<Self> {
        let at_truth = world.b_true(risk, SAMPLES)?;
        Ok(Self { risk, at_truth, by_shape: Multipliers::new(world, risk, SAMPLES)? })
    }
}

impl Run {
    /// Only the first runs have our estimator, whose fit is the slowest.
    fn new(
        world: &World,
        corrections: &[Correction],
        index: usize,
        with_ours: bool,
    ) -> Result<Self> {
        let law = world.law()?;
        let series = draws(&law, world.window + DAYS, "heavy tails", index);
        let fits = world.fits(&series)?;
        let targets: Vec<_> = corrections.iter().map(|c| world.target(c.risk)).collect();
        let estimator = world.ours()?;
        let ours =
            with_ours.then(|| Rolling::new(&estimator, world.window, &targets)?.run(&series));
        let ours = ours.transpose()?;

        let mut measures = Vec::new();
        for (position, (correction, &target)) in corrections.iter().zip(&targets).enumerate() {
            let plug_in: Vec<_> =
                fits.iter().map(|&fit| target.of(&Affine::negated(fit))).collect();
            let scaled = |a: f64, capital: f64| world.threshold + a * (capital - world.threshold);
            let high = Empirical::new(&plug_in)?.quantile(Prob::new(0.9)?);
            let b = plug_in.iter().zip(&fits).map(|(&capital, fit)| {
                if capital > high {
                    capital
                } else {
                    scaled(correction.by_shape.at(fit.shape()), capital)
                }
            });
            let mut rows = vec![
                empirical(&series, world.window, target)?,
                plug_in.clone(),
                plug_in.iter().map(|&capital| scaled(correction.at_truth, capital)).collect(),
                b.collect(),
                vec![target.of(&law); DAYS],
            ];
            // The backtests take NaN for a day without a finite capital.
            let finite = |c: Option<f64>| c.filter(|c| c.is_finite()).unwrap_or(f64::NAN);
            rows.extend(ours.as_ref().map(|f| f.capitals(position).map(finite).collect()));
            measures.push(rows);
        }
        let mut measures = measures.into_iter();
        let (var, es) = (measures.next().unwrap_or_default(), measures.next().unwrap_or_default());
        Ok(Self { pnl: series[world.window..].to_vec(), var, es })
    }
}

/// A row's statistics on a range of days.
type Statistics = fn(&World, &Run, usize, Range<usize>) -> Result<Vec<f64>>;

fn var_statistics(world: &World, run: &Run, row: usize, days: Range<usize>) -> Result<Vec<f64>> {
    let (target, pnl) = (world.target(Risk::Var), &run.pnl[days.clone()]);
    let capital = &run.var[row][days.clone()];
    let own = Forecasts::new(pnl, capital, target.alpha)?;
    let reference = Forecasts::new(pnl, &run.var[B_TRUE][days], target.alpha)?;
    let ngz = non_green_share(&own, 50)?;
    let scores = ScoreTable::new(&Pinball, &[own, reference])?;
    let dm =
        if row == B_TRUE { 0.0 } else { scores.diebold_mariano(0, 1, Variance::Plain)?.statistic };
    // DM grows with the root of the length.
    let dm = dm * (DAYS as f64 / pnl.len() as f64).sqrt();
    Ok(vec![
        dual_level(pnl, capital, target)?,
        scores.means()[0],
        ngz,
        dm,
        mean(capital),
        sd(capital),
    ])
}

fn es_statistics(world: &World, run: &Run, row: usize, days: Range<usize>) -> Result<Vec<f64>> {
    let (target, pnl) = (world.target(Risk::Es), &run.pnl[days.clone()]);
    let es = &run.es[row][days.clone()];
    // The paper corrects VaR and ES apart, and skips different days, so they can cross.
    let var: Vec<_> = run.var[row][days].iter().zip(es).map(|(var, es)| var.min(*es)).collect();
    let score = mean_score(&Fz0, &Forecasts::new(pnl, &var, target.alpha)?.with_es(es)?)?;
    let finite: Vec<_> = es.iter().copied().filter(|es| es.is_finite()).collect();
    Ok(vec![dual_level(pnl, es, target)?, mean(&finite), sd(&finite), score])
}

/// The statistics of every row, by row and then by stretch of days.
struct Tally(Vec<Vec<Vec<f64>>>);

impl Tally {
    fn of(world: &World, runs: &[Run], parts: usize, statistics: Statistics) -> Result<Self> {
        let length = DAYS / parts;
        let row = |row: usize| {
            let runs = runs.iter().filter(|run| row < run.var.len());
            let stretches = runs.flat_map(|run| (0..parts).map(move |part| (run, part * length)));
            stretches
                .map(|(run, start)| statistics(world, run, row, start..start + length))
                .collect()
        };
        Ok(Self((0..ROWS.len()).into_par_iter().map(row).collect::<Result<_>>()?))
    }

    fn measured(&self, row: usize, column: usize, parts: usize) -> Measured {
        let values = |row: usize| self.0[row].iter().map(|s| s[column]).collect::<Vec<_>>();
        let own = values(row);
        if row != OURS {
            return Measured::mean_of(&own, parts as f64);
        }
        // Most of the noise of the few runs is shared with b-true, so take it out.
        let reference = values(B_TRUE);
        (mean(&own) - mean(&reference[..own.len()]) + mean(&reference)).into()
    }
}

fn runs(settings: &Settings, world: &World, risks: &[Risk]) -> Result<Vec<Run>> {
    let corrections = risks.iter().map(|&risk| Correction::new(world, risk));
    let corrections = corrections.collect::<Result<Vec<_>>>()?;
    let run = |index| Run::new(world, &corrections, index, index < settings.size(2, 1));
    (0..settings.size(12, 4)).into_par_iter().map(run).collect()
}

/// The p-value of our DM, with as much allowance as that of DM gives it.
fn p_value(dm: f64, allowance: f64) -> (f64, f64) {
    let p = |z: f64| 2.0 * Normal::STANDARD.sf(z.max(0.0));
    let (z, ours) = (dm.abs(), p(dm.abs()));
    (ours, (p(z - allowance) - ours).max(ours - p(z + allowance)))
}

pub(super) fn table_1(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    for (set, world) in (1..).zip(&SETS) {
        let runs = runs(settings, world, &[Risk::Var])?;
        let tally = Tally::of(world, &runs, SECTIONS, var_statistics)?;
        for (row, name) in ROWS.iter().enumerate() {
            let name = format!("set {set} {name}");
            let first_run = var_statistics(world, &runs[0], row, 0..DAYS)?;
            for (index, column) in ["T", "S", "NGZ", "DM", "MR", "SD"].into_iter().enumerate() {
                if column == "DM" && row == B_TRUE {
                    continue;
                }
                let converges = world.shape < 1.0
                    || matches!(column, "T" | "NGZ")
                    || row == TRUE && matches!(column, "MR" | "SD");
                if converges {
                    let measured = tally.measured(row, index, SECTIONS);
                    sheet.check(&name, column, measured);
                    if column == "DM" {
                        let (p, allowance) = p_value(measured.value, sheet.allowance(measured));
                        sheet.check_within(&name, "p", p, allowance);
                    }
                } else {
                    sheet.show(&name, column, first_run[index]);
                    if column == "DM" {
                        sheet.show(&name, "p", p_value(first_run[index], 0.0).0);
                    }
                }
            }
        }
    }
    Ok(())
}

pub(super) fn table_2(settings: &Settings, sheet: &mut Sheet) -> Result<()> {
    for (set, world) in (1..).zip(&SETS[..2]) {
        let runs = runs(settings, world, &[Risk::Var, Risk::Es])?;
        let sections = Tally::of(world, &runs, SECTIONS, es_statistics)?;
        // An ES estimate has too heavy a tail for the SD of a section to speak for that of a run.
        let whole = Tally::of(world, &runs, 1, es_statistics)?;
        for (row, name) in ROWS.iter().enumerate() {
            let name = format!("set {set} {name}");
            sheet.check(&name, "G", sections.measured(row, 0, SECTIONS));
            sheet.check(&name, "MR", sections.measured(row, 1, SECTIONS));
            sheet.check(&name, "SD", whole.measured(row, 2, 1));
            sheet.check(&name, "FZ0", sections.measured(row, 3, SECTIONS));
        }
        let [exact, lenient] =
            [0.0, 0.1].map(|a| world.multiplier(Risk::Es, SAMPLES, a, DEFAULT_SEED));
        let excess = |row: &str| {
            let cell = sheet.cells.iter().find(|cell| cell.name() == format!("set {set} {row} MR"));
            cell.and_then(|cell| cell.printed).map_or(f64::NAN, |mr| mr.value - world.threshold)
        };
        sheet.remark(format!(
            "Set {set}: the printed MR imply a multiplier of {:.2} for `b-true`. Ours is {:.2}, and \
             would be {:.2} with Table 1's allowance.",
            excess("b-true") / excess("plug-in"),
            exact?,
            lenient?
        ));
        let days = runs.iter().filter_map(|run| run.es.get(OURS)).flatten();
        let (infinite, all) = (days.clone().filter(|es| es.is_nan()).count(), days.count());
        if infinite > 0 {
            sheet.remark(format!(
                "Set {set}: our fit has a shape of 1 or more, and so an infinite ES, on {infinite} \
                 of {all} days. They are left out of its row."
            ));
        }
    }
    Ok(())
}

//! The models of one series against each other.

use rayon::prelude::*;
use risk_backtest::{
    self as backtest, Column, ExpectileScore, Forecasts, Functional, Fz0, Pinball, Score,
    ScoreTable, Variance,
};

use super::BacktestRun;
use super::record::{ModelRecord, aligned};
use super::zones::zone;
use crate::error::{OrExplain, OrReason};
use crate::results::{Comparison, ConfidenceSet, Member, MurphyCurve, MurphyDiagram, WHOLE};

const MURPHY_POINTS: usize = 120;
const CONFIDENCE: f64 = 0.9;

/// The built-in scores by which methods are compared. The first also gives the confidence set.
const SCORES: [&(dyn Score + Send + Sync); 3] = [&Pinball, &Fz0, &ExpectileScore];

/// The models of one level, to be compared by one score.
#[derive(Clone, Copy)]
struct Contest<'a> {
    alpha: f64,
    score: &'a (dyn Score + Send + Sync),
    /// A Murphy diagram holds for all scores of a measure, so only the built-in ones draw it.
    is_built_in: bool,
}

impl Contest<'_> {
    /// The name of the measure that is scored, and the column that a model needs for it.
    fn measure(self) -> (&'static str, Column) {
        match self.score.functional() {
            Functional::Var => ("var", Column::Var),
            Functional::Expectile => ("evar", Column::Expectile),
            _ => ("es", Column::Es),
        }
    }
}

type Compared = (Vec<Comparison>, Vec<ConfidenceSet>, Vec<MurphyDiagram>);

impl BacktestRun<'_> {
    pub(super) fn compare(&self, records: &[ModelRecord]) -> Compared {
        let mut alphas = Vec::new();
        for record in records {
            if !alphas.contains(&record.days.alpha) {
                alphas.push(record.days.alpha);
            }
        }
        let own = self.context.custom.scores.iter().map(|(_, score)| (&**score, false));
        let scores: Vec<_> = SCORES.map(|score| (score, true)).into_iter().chain(own).collect();
        let at_level = |&alpha| {
            scores.iter().map(move |&(score, is_built_in)| Contest { alpha, score, is_built_in })
        };
        let contests: Vec<_> = alphas.iter().flat_map(at_level).collect();
        let one = |&contest: &Contest| {
            let (_, column) = contest.measure();
            let enters = |record: &&ModelRecord| {
                record.days.alpha == contest.alpha
                    && record.has(contest.score.functional())
                    && record.forecasts().is_ok_and(|forecasts| forecasts.column(column).is_some())
            };
            self.contest(&records.iter().filter(enters).collect::<Vec<_>>(), contest)
        };
        let mut all = Compared::default();
        for (comparisons, sets, diagrams) in contests.par_iter().map(one).collect::<Vec<_>>() {
            all.0.extend(comparisons);
            all.1.extend(sets);
            all.2.extend(diagrams);
        }
        all
    }

    fn contest(&self, records: &[&ModelRecord], contest: Contest) -> Compared {
        let Contest { score, is_built_in, .. } = contest;
        let mut compared = Compared::default();
        let options = &self.options;
        if is_built_in && !records.is_empty() && (options.murphy || options.details) {
            compared
                .2
                .extend(aligned(records, |models| murphy(records, models, contest)).ok().flatten());
        }
        if records.len() > 1 {
            let table = aligned(records, |models| ScoreTable::new(score, models));
            let table = table.and_then(|table| Ok(table?));
            compared.0 = pairs(records, &table, score.name());
            if is_built_in && score.functional() == Functional::Var {
                compared.1.push(self.confidence_set(records, &table, score.name()));
            }
        }
        compared
    }

    fn confidence_set(
        &self,
        records: &[&ModelRecord],
        table: &OrReason<ScoreTable>,
        score: &str,
    ) -> ConfidenceSet {
        let mut set = ConfidenceSet {
            series: records[0].days.series.clone(),
            alpha: records[0].days.alpha,
            score: score.into(),
            confidence: CONFIDENCE,
            ..ConfidenceSet::default()
        };
        let table = table.as_ref().map_err(Clone::clone);
        let Some(table) = table.or_explain(&mut set.unavailable, WHOLE) else { return set };
        let test = backtest::ConfidenceSet::default().with_seed(self.context.seed);
        let draws = self.options.draws;
        let test = draws.and_then(|draws| test.with_samples(draws).ok()).unwrap_or(test);
        let progress = |done| self.meter.advance(if draws.is_some() { done } else { 0 });
        let places =
            test.of_with(table, &progress).or_explain(&mut set.unavailable, "members.p_value");
        set.observations = table.days().len();
        for (at, rank) in table.ranks().into_iter().enumerate() {
            let p_value = places.as_ref().map(|places| places[at].p_value);
            set.members.push(Member {
                method: records[at].days.model.clone(),
                mean_score: table.means()[at],
                rank,
                p_value,
                included: places.as_ref().map(|places| places[at].included),
            });
        }
        set
    }
}

/// Every ordered pair. A pair and its reverse share one calculation.
fn pairs(records: &[&ModelRecord], table: &OrReason<ScoreTable>, score: &str) -> Vec<Comparison> {
    let mut pairs = Vec::new();
    for (standard, internal) in (0..records.len()).flat_map(|i| (0..i).map(move |s| (s, i))) {
        let test = |variance| -> OrReason<_> {
            Ok(table
                .as_ref()
                .map_err(Clone::clone)?
                .diebold_mariano(standard, internal, variance)?)
        };
        let (hac, plain) = (test(Variance::Parzen), test(Variance::Plain));
        for (standard, internal, sign) in [(standard, internal, 1.0), (internal, standard, -1.0)] {
            let mut pair = Comparison {
                series: records[0].days.series.clone(),
                alpha: records[0].days.alpha,
                score: score.into(),
                standard: records[standard].days.model.clone(),
                internal: records[internal].days.model.clone(),
                ..Comparison::default()
            };
            if let Ok(table) = table {
                pair.observations = table.days().len();
                pair.mean_difference = Some(table.means()[internal] - table.means()[standard]);
            }
            let plain = plain.clone().or_explain(&mut pair.unavailable, "plain_statistic");
            pair.plain_statistic = plain.map(|plain| sign * plain.statistic);
            if let Some(hac) = hac.clone().or_explain(&mut pair.unavailable, "statistic") {
                (pair.statistic, pair.p_value) = (Some(sign * hac.statistic), Some(hac.p_value));
                pair.zone = Some(zone(match hac.zone {
                    backtest::Zone::Green if sign < 0.0 => backtest::Zone::Red,
                    backtest::Zone::Red if sign < 0.0 => backtest::Zone::Green,
                    same => same,
                }));
            }
            pairs.push(((standard, internal), pair));
        }
    }
    pairs.sort_by_key(|&(order, _)| order);
    pairs.into_iter().map(|(_, pair)| pair).collect()
}

fn murphy(
    records: &[&ModelRecord],
    models: &[Forecasts],
    contest: Contest,
) -> Option<MurphyDiagram> {
    let diagram = backtest::murphy(models, contest.score.functional(), MURPHY_POINTS).ok()?;
    let curve = |(record, scores): (&&ModelRecord, _)| MurphyCurve {
        method: record.days.model.clone(),
        scores,
    };
    Some(MurphyDiagram {
        series: records[0].days.series.clone(),
        alpha: records[0].days.alpha,
        measure: contest.measure().0.into(),
        observations: diagram.observations,
        thresholds: diagram.thresholds,
        curves: records.iter().zip(diagram.curves).map(curve).collect(),
    })
}

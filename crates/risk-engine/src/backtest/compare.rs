//! The models of one series against each other.

use rayon::prelude::*;
use risk_backtest::{
    self as backtest, Column, ExpectileScore, Forecasts, Fz0, Pinball, Score, ScoreTable, Variance,
};

use super::Bench;
use super::track::{Track, aligned};
use super::zones::zone;
use crate::error::{Answered, OrExplain};
use crate::results::{Comparison, ConfidenceSet, Member, MurphyCurve, MurphyDiagram, WHOLE};

const MURPHY_POINTS: usize = 120;
const CONFIDENCE: f64 = 0.9;

/// A measure, the column that it needs, and its score.
type Contest = (&'static str, Column, &'static (dyn Score + Sync));

const CONTESTS: [Contest; 3] = [
    ("var", Column::Var, &Pinball),
    ("es", Column::Es, &Fz0),
    ("evar", Column::Expectile, &ExpectileScore),
];

type Compared = (Vec<Comparison>, Vec<ConfidenceSet>, Vec<MurphyDiagram>);

impl Bench<'_> {
    pub(super) fn compare(&self, tracks: &[Track]) -> Compared {
        let mut alphas = Vec::new();
        for track in tracks {
            if !alphas.contains(&track.days.alpha) {
                alphas.push(track.days.alpha);
            }
        }
        let contests: Vec<_> =
            alphas.iter().flat_map(|&alpha| CONTESTS.map(|c| (alpha, c))).collect();
        let one = |&(alpha, contest): &(f64, Contest)| {
            let enters = |track: &&Track| {
                track.days.alpha == alpha
                    && (track.days.has_var() || contest.1 == Column::Expectile)
                    && track
                        .forecasts()
                        .is_ok_and(|forecasts| forecasts.column(contest.1).is_some())
            };
            self.contest(&tracks.iter().filter(enters).collect::<Vec<_>>(), contest)
        };
        let mut all = Compared::default();
        for (comparisons, sets, diagrams) in contests.par_iter().map(one).collect::<Vec<_>>() {
            all.0.extend(comparisons);
            all.1.extend(sets);
            all.2.extend(diagrams);
        }
        all
    }

    fn contest(&self, tracks: &[&Track], contest @ (_, column, score): Contest) -> Compared {
        let mut compared = Compared::default();
        let options = &self.job.options;
        if !tracks.is_empty() && (options.murphy || options.details) {
            compared
                .2
                .extend(aligned(tracks, |models| murphy(tracks, models, contest)).ok().flatten());
        }
        if tracks.len() > 1 {
            let table = aligned(tracks, |models| ScoreTable::new(score, models));
            let table = table.and_then(|table| Ok(table?));
            compared.0 = pairs(tracks, &table, score.name());
            if column == Column::Var {
                compared.1.push(self.confidence_set(tracks, &table, score.name()));
            }
        }
        compared
    }

    fn confidence_set(
        &self,
        tracks: &[&Track],
        table: &Answered<ScoreTable>,
        score: &str,
    ) -> ConfidenceSet {
        let mut set = ConfidenceSet {
            series: tracks[0].days.series.clone(),
            alpha: tracks[0].days.alpha,
            score: score.into(),
            confidence: CONFIDENCE,
            ..ConfidenceSet::default()
        };
        let table = table.as_ref().map_err(Clone::clone);
        let Some(table) = table.or_explain(&mut set.unavailable, WHOLE) else { return set };
        let test = backtest::ConfidenceSet::default().with_seed(self.job.seed);
        let draws = self.job.options.draws;
        let test = draws.and_then(|draws| test.with_samples(draws).ok()).unwrap_or(test);
        let progress = |done| self.meter.advance(if draws.is_some() { done } else { 0 });
        let places =
            test.of_observed(table, &progress).or_explain(&mut set.unavailable, "members.p_value");
        set.observations = table.days().len();
        for (at, rank) in table.ranks().into_iter().enumerate() {
            let p_value = places.as_ref().map(|places| places[at].p_value);
            set.members.push(Member {
                method: tracks[at].days.model.clone(),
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
fn pairs(tracks: &[&Track], table: &Answered<ScoreTable>, score: &str) -> Vec<Comparison> {
    let mut pairs = Vec::new();
    for (standard, internal) in (0..tracks.len()).flat_map(|i| (0..i).map(move |s| (s, i))) {
        let test = |variance| -> Answered<_> {
            Ok(table
                .as_ref()
                .map_err(Clone::clone)?
                .diebold_mariano(standard, internal, variance)?)
        };
        let (hac, plain) = (test(Variance::Parzen), test(Variance::Plain));
        for (standard, internal, sign) in [(standard, internal, 1.0), (internal, standard, -1.0)] {
            let mut pair = Comparison {
                series: tracks[0].days.series.clone(),
                alpha: tracks[0].days.alpha,
                score: score.into(),
                standard: tracks[standard].days.model.clone(),
                internal: tracks[internal].days.model.clone(),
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
    tracks: &[&Track],
    models: &[Forecasts],
    (measure, _, score): Contest,
) -> Option<MurphyDiagram> {
    let diagram = backtest::murphy(models, score.functional(), MURPHY_POINTS).ok()?;
    let curve =
        |(track, scores): (&&Track, _)| MurphyCurve { method: track.days.model.clone(), scores };
    Some(MurphyDiagram {
        series: tracks[0].days.series.clone(),
        alpha: tracks[0].days.alpha,
        measure: measure.into(),
        observations: diagram.observations,
        thresholds: diagram.thresholds,
        curves: tracks.iter().zip(diagram.curves).map(curve).collect(),
    })
}

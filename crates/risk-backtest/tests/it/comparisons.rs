//! Scores and comparisons of several models.

use risk_backtest::*;
use risk_dist::{Normal, Stream};

use crate::support::{Series, assert_close, assert_near, reason};

fn rivals(days: usize, factors: &[f64]) -> Vec<Series> {
    let right = Series::right(&Normal::STANDARD, days, 0.1, 0);
    factors.iter().map(|&factor| right.with_capital_times(factor)).collect()
}

fn views(series: &[Series]) -> Vec<Forecasts<'_>> {
    series.iter().map(Series::forecasts).collect()
}

#[test]
fn the_truth_wins_under_every_score() {
    let series = rivals(20_000, &[0.8, 1.0, 1.2]);
    let scores: [&dyn Score; 6] =
        [&Pinball, &LogPinball, &ExpectileScore, &LogExpectileScore, &Fz0, &FzHalf];
    for score in scores {
        let table = ScoreTable::new(score, &views(&series)).unwrap();
        assert_eq!(table.ranks()[1], 1, "{}", score.name());
        let matrix = table.comparisons(Variance::Parzen);
        let zone =
            |standard: usize, internal: usize| matrix[standard][internal].clone().unwrap().zone;
        assert_eq!([zone(0, 1), zone(2, 1), zone(1, 0)], [Zone::Green, Zone::Green, Zone::Red]);
        assert_eq!(matrix[2][1], table.diebold_mariano(2, 1, Variance::Parzen));
    }
}

#[test]
fn the_family_holds_its_named_members() {
    let series = rivals(200, &[1.0]);
    let mean = |score: &dyn Score| mean_score(score, &series[0].forecasts()).unwrap();
    assert_close(mean(&FisslerZiegel::new(|_| 0.0, |e| (e.ln(), 1.0 / e))), mean(&Fz0));
    assert_close(mean(&FisslerZiegel::new(|_| 0.0, |e| (e.sqrt(), 0.5 / e.sqrt()))), mean(&FzHalf));
    assert_close(mean(&FisslerZiegel::new(f64::ln, |_| (0.0, 0.0))), mean(&LogPinball));
}

#[test]
fn the_parzen_variance_follows_its_formula() {
    let series = rivals(9, &[1.0, 0.2]);
    let table = ScoreTable::new(&Pinball, &views(&series)).unwrap();
    let comparison = table.diebold_mariano(0, 1, Variance::Parzen).unwrap();
    let deviation = |t: usize| {
        table.daily(1).unwrap()[t] - table.daily(0).unwrap()[t] - comparison.mean_difference
    };
    // 36 times the weights up to lag 2√9 = 6.
    let weights = [36.0, 31.0, 20.0, 9.0, 8.0 / 3.0, 1.0 / 3.0, 0.0, 0.0, 0.0];
    let pairs = (0..9).flat_map(|s| (0..9).map(move |t| (s, t)));
    let sum: f64 =
        pairs.map(|(s, t)| weights[usize::abs_diff(s, t)] * deviation(s) * deviation(t)).sum();
    assert_close(comparison.standard_error, (sum / 36.0).sqrt() / 9.0);
}

#[test]
fn models_are_compared_on_common_days_or_not_at_all() {
    let mut series = rivals(6, &[1.0, 1.0]);
    (series[0].var[0], series[1].es[4]) = (f64::NAN, f64::NAN);
    assert_eq!(ScoreTable::new(&Pinball, &views(&series)).unwrap().days(), [1, 2, 3, 4, 5]);
    let table = ScoreTable::new(&Fz0, &views(&series)).unwrap();
    assert_eq!((table.days(), table.ranks()), (&[1, 2, 3, 5][..], vec![1, 1]));
    assert_eq!(reason(table.diebold_mariano(0, 1, Variance::Plain)), Reason::Degenerate);
    assert_eq!(reason(table.diebold_mariano(0, 2, Variance::Plain)), Reason::InvalidArgument);
    let daily = daily_scores(&Fz0, &series[1].forecasts()).unwrap();
    assert_eq!(daily[4..], [None, Some(table.daily(1).unwrap()[3])]);

    let other_level = Series { alpha: 0.05, ..series[0].clone() };
    let other_pnl = Series { pnl: vec![0.0; 6], ..series[0].clone() };
    for stranger in [other_level, other_pnl, rivals(7, &[1.0]).remove(0)] {
        let models = [series[0].forecasts(), stranger.forecasts()];
        assert_eq!(reason(ScoreTable::new(&Pinball, &models)), Reason::InvalidArgument);
    }
}

#[test]
fn the_area_between_murphy_curves_is_a_score_difference() {
    let series = rivals(300, &[1.0, 0.6]);
    let models = views(&series);
    // Equal weight on all thresholds of the grid gives these scores.
    for functional in [Functional::Var, Functional::Expectile, Functional::VarEs] {
        let Murphy { thresholds, curves, .. } = murphy(&models, functional, 2000).unwrap();
        let gap = |i: usize| curves[1][i] - curves[0][i];
        let strip = |i: usize| 0.5 * (gap(i) + gap(i - 1)) * (thresholds[i] - thresholds[i - 1]);
        let area: f64 = (1..thresholds.len()).map(strip).sum();

        let far = -thresholds[0];
        let quadratic = FisslerZiegel::new(|_| 0.0, |e| (-0.5 * (far - e).powi(2), far - e));
        let (score, weight): (&dyn Score, f64) = match functional {
            Functional::Var => (&Pinball, 1.0),
            Functional::Expectile => (&ExpectileScore, 0.5),
            _ => (&quadratic, 1.0),
        };
        let table = ScoreTable::new(score, &models).unwrap();
        let expected = weight * (table.means()[1] - table.means()[0]);
        assert_near(area, expected, 0.005 * expected);
    }
}

#[test]
fn the_confidence_set_drops_bad_models_and_merges_twins() {
    let series = rivals(3000, &[0.5, 1.0, 2.0, 1.0]);
    let table = ScoreTable::new(&Pinball, &views(&series)).unwrap();
    let set = ConfidenceSet::default().of(&table).unwrap();
    let found = Vec::from_iter(set.iter().map(|member| (member.p_value, member.included)));
    assert_eq!(found, [(0.001, false), (1.0, true), (0.001, false), (1.0, true)]);
}

#[test]
fn the_confidence_set_keeps_equally_good_models_at_its_level() {
    const TRIALS: u64 = 600;
    let loses_one = |&trial: &u64| {
        let right = Series::right(&Normal::STANDARD, 500, 0.1, trial);
        let mut stream = Stream::new(1, "noise", trial);
        let mut noisy = || Vec::from_iter(right.var.iter().map(|var| var + 0.3 * stream.normal()));
        let vars = [noisy(), noisy(), noisy()];
        let alpha = right.forecasts().alpha();
        let models = vars.each_ref().map(|var| Forecasts::new(&right.pnl, var, alpha).unwrap());
        let options =
            ConfidenceSet::default().with_samples(199).unwrap().with_mean_block(2.0).unwrap();
        let set = options.with_seed(trial).of(&ScoreTable::new(&Pinball, &models).unwrap());
        set.unwrap().iter().any(|member| !member.included)
    };
    let share = (0..TRIALS).filter(loses_one).count() as f64 / TRIALS as f64;
    assert_near(share, 0.1, 4.0 * (0.09 / TRIALS as f64).sqrt());
}

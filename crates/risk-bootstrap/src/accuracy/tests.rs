use risk_dist::{Affine, Empirical, Exponential, LogNormal, Pareto, Stream, StudentT, TailProb};
use risk_measures::Target;

use super::*;

fn level(alpha: f64) -> TailProb {
    TailProb::new(alpha).unwrap()
}

fn student(df: f64) -> StudentT {
    StudentT::new(0.0, 1.0, df).unwrap()
}

fn pareto(index: f64) -> impl Law {
    Affine::negated(Pareto::new(1.0, index.recip()).unwrap())
}

fn historical(law: &dyn Law, window: usize, alpha: f64) -> HistoricalLaw<'_> {
    HistoricalLaw::new(law, window, level(alpha)).unwrap()
}

#[track_caller]
fn near(ours: f64, expected: f64, tolerance: f64) {
    assert!((ours - expected).abs() <= tolerance, "{ours} is not {expected} ± {tolerance}");
}

#[test]
fn the_first_row_of_table_2_of_danielsson_and_zhou() {
    let law = student(2.5);
    let sample = historical(&law, 300, 0.01);
    let [var, es] = [sample.var(), sample.es()].map(|s| s.unwrap().relative().unwrap());
    for (ours, printed) in [(var.sd, 0.33), (var.lower, 0.61), (var.upper, 2.46), (es.sd, 0.56)] {
        near(ours, printed, 0.005);
    }
    near(es.lower, 0.42, 0.005 + 4.0 * es.lower_error);
    near(es.upper, 3.42, 0.005 + 4.0 * es.upper_error);
    assert!(es.upper_error < 0.05);
}

/// Exponential order statistics are sums of independent spacings, so all moments are finite sums.
#[test]
fn moments_match_the_closed_form_of_the_exponential_law() {
    let law = Affine::negated(Exponential::new(1.0).unwrap());
    for (window, alpha, rank) in [(250, 0.025, 7), (100, 0.07, 7), (100, 0.01, 1), (2, 0.5, 1)] {
        let sample = historical(&law, window, alpha).with_samples(1000).unwrap();
        assert_eq!(sample.rank(), rank);
        let sum = |power: i32| (rank..=window).map(|j| (j as f64).powi(-power)).sum::<f64>();
        let (var, es) = (sample.var().unwrap(), sample.es().unwrap());
        let (worse, values) = (rank as f64 - 1.0, window as f64 * alpha);
        near(var.mean, sum(1), 1e-9);
        near(var.sd, sum(2).sqrt(), 1e-9);
        near(es.mean, sum(1) + worse / values, 1e-9);
        near(es.sd, (sum(2) + worse / (values * values)).sqrt(), 1e-9);
    }
}

#[test]
fn bounds_hold_their_share_of_plainly_sorted_samples() {
    const TRIALS: u64 = 20_000;
    let (law, alpha) = (student(3.0), level(0.025));
    let estimates: Vec<_> = (0..TRIALS)
        .map(|trial| {
            let mut stream = Stream::new(1, "plain", trial);
            let sample: Vec<_> = (0..100).map(|_| law.sample(&mut stream)).collect();
            let sample = Empirical::new(&sample).unwrap();
            [sample.var(alpha), sample.es(alpha).unwrap()]
        })
        .collect();
    let worst_z = |window| {
        let sample = historical(&law, window, 0.025).with_confidence(0.8).unwrap();
        let error = (0.09 * (1.0 / TRIALS as f64 + 1.0 / 200_000.0)).sqrt();
        [(0, sample.var().unwrap()), (1, sample.es().unwrap())].map(|(i, spread)| {
            let below = estimates.iter().filter(|e| e[i] < spread.lower).count();
            let above = estimates.iter().filter(|e| e[i] > spread.upper).count();
            let [a, b] = [below, above].map(|n| (n as f64 / TRIALS as f64 - 0.1).abs() / error);
            a.max(b)
        })
    };
    assert!(worst_z(100).iter().all(|&z| z < 4.0));
    assert!(worst_z(150).iter().all(|&z| z > 4.0), "a wrong window must be seen");
}

#[test]
fn moments_are_infinite_exactly_where_they_do_not_exist() {
    let es_sd = |df| historical(&student(df), 300, 0.01).with_samples(1000).unwrap().es();
    assert_eq!(es_sd(2.0).unwrap().sd, f64::INFINITY);
    assert!(es_sd(2.0).unwrap().mean.is_finite() && es_sd(2.01).unwrap().sd.is_finite());
    assert!(es_sd(1.0).is_err());
    // The k-th worst value has moments of order below k ν.
    let var = |window| historical(&student(1.0), window, 0.01).var().unwrap();
    assert_eq!((var(100).mean, var(100).sd), (f64::INFINITY, f64::INFINITY));
    assert!(var(200).mean.is_finite() && var(200).sd == f64::INFINITY);
    assert!(var(300).sd.is_finite());
}

#[test]
fn variances_tend_to_the_papers_formulas() {
    for index in [2.01, 3.0, 6.0] {
        for target in [Target::var(level(1e-7)), Target::es(level(1e-7))] {
            let general = asymptotic_variance(&pareto(index), target).unwrap();
            near(general / pareto_variance(index, target).unwrap(), 1.0, 1e-6);
        }
    }
    near(variance_ratio(&pareto(6.0), level(2.5e-7), level(1e-7)).unwrap(), 1.0, 1e-6);
    assert_eq!(variance_ratio(&student(2.0), level(0.025), level(0.01)), Ok(f64::INFINITY));
}

#[test]
fn the_sample_size_delivers_its_precision() {
    let law = student(5.0);
    for target in [Target::var(level(0.025)), Target::es(level(0.025))] {
        let window = sample_size(&law, target, 0.05, 0.95).unwrap() as usize;
        let sample = historical(&law, window, 0.025).with_samples(1000).unwrap();
        let spread = if target == Target::var(target.alpha) { sample.var() } else { sample.es() };
        near(1.96 * spread.unwrap().relative().unwrap().sd, 0.05, 5e-4);
    }
    near(simulation_size(level(0.005), 0.001, 0.95).unwrap() as f64, 1.378e7, 5e3);
}

#[test]
fn an_honest_pass_rate_leaves_no_room_but_in_the_approximation() {
    let green = BreachLimit::new(250, level(0.01), 4).unwrap();
    let honest = green.honest_pass_probability();
    near(honest, 0.892_188, 1e-6);
    near(green.exact_room(&student(3.0), honest).unwrap(), 0.0, 1e-9);
    near(green.approximate_room(3.0, honest).unwrap(), 0.060, 5e-4);
    let room = green.exact_room(&pareto(2.0), 0.8).unwrap();
    near(room, 0.101, 5e-4);
    near(green.pass_probability(&pareto(2.0), room).unwrap(), 0.8, 1e-9);
}

#[test]
fn the_largest_index_inverts_the_approximate_room() {
    let not_red = BreachLimit::new(250, level(0.01), 9).unwrap();
    let index = not_red.largest_tail_index(0.1, 0.99).unwrap().unwrap();
    near(not_red.approximate_room(index, 0.99).unwrap(), 0.1, 1e-9);
    assert!(not_red.approximate_room(index + 0.1, 0.99).unwrap() < 0.1);
    let strict = BreachLimit::new(250, level(0.01), 1).unwrap();
    assert_eq!(strict.largest_tail_index(0.1, 0.9), Ok(None));
}

#[test]
fn shifting_factors_and_breach_ratios() {
    let (from, to) = (level(0.1), level(0.01));
    near(pareto_shifting_factor(2.5, from, to).unwrap(), 1.507, 5e-4);
    near(shifting_factor(&pareto(2.5), from, to).unwrap(), 1.507, 5e-4);
    let law = student(4.0);
    let sample = historical(&law, 1000, 0.01).with_confidence(0.95).unwrap();
    near(sample.approximate_worst_breach_ratio(), 1.62, 0.005);
    let breached = law.cdf(-sample.var().unwrap().lower);
    near(sample.worst_breach_ratio().unwrap(), breached / 0.01, 1e-9);
}

#[test]
fn only_power_tails_have_an_index() {
    for df in [0.5, 2.5, 30.0] {
        near(tail_index(&student(df)).unwrap(), df, 1e-6 * df);
    }
    assert_eq!(tail_index(&Normal::STANDARD), None);
    assert_eq!(tail_index(&Affine::negated(Exponential::new(1.0).unwrap())), None);
    assert_eq!(tail_index(&Affine::negated(LogNormal::new(0.0, 1.0).unwrap())), None);
}

#[test]
fn bad_input_is_refused() {
    let (law, alpha) = (student(3.0), level(0.01));
    let short = HistoricalLaw::new(&law, 99, alpha).unwrap_err();
    assert_eq!(short, Error::Unreachable { alpha: 0.01, window: 99, needed: 100 });
    assert!(HistoricalLaw::new(&law, usize::MAX, alpha).is_err());
    assert!(historical(&law, 100, 0.01).with_confidence(f64::NAN).is_err());
    assert!(historical(&law, 100, 0.01).with_confidence(0.999_999).unwrap().es().is_err());
    assert!(historical(&law, 100_000_000, 0.5).es().is_err());
    assert!(historical(&law, 100, 0.5).var().unwrap().relative().is_err());
    assert!(sample_size(&student(2.0), Target::es(alpha), 0.1, 0.95).is_err());
    assert!(sample_size(&law, Target::var(alpha), 1e-300, 0.95).is_err());
    assert!(asymptotic_variance(&law, Target::expectile(alpha)).is_err());
    assert!(BreachLimit::new(250, alpha, 250).is_err());
}

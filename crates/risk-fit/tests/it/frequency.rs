//! The count of claims.

use risk_dist::{ClaimCount, Stream};
use risk_fit::Frequency;

fn whole_years(counts: impl IntoIterator<Item = usize>) -> Frequency {
    Frequency::by_year(&counts.into_iter().map(|count| (count, 1.0)).collect::<Vec<_>>()).unwrap()
}

#[test]
fn spread_and_trend_are_those_of_the_textbook() {
    let fitted = whole_years([10, 30, 20, 50, 40]);
    assert_eq!(fitted.law().mean(), 30.0);
    assert!((fitted.law().variance() - 250.0).abs() < 1e-9);
    // The line is 30 + 8 t, its residuals have the variance 120, and so t = 2.309 on 3 degrees.
    let trend = fitted.trend().unwrap();
    assert!((trend.slope - 8.0).abs() < 1e-12 && (trend.next_year - 54.0).abs() < 1e-12);
    assert!((trend.p_value - 0.1041).abs() < 1e-4);
    assert!(whole_years([10, 50]).dispersion().is_none());
}

#[test]
fn a_part_of_a_year_is_no_sign_of_spread() {
    let fitted = Frequency::by_year(&[(5, 0.05), (100, 1.0), (100, 1.0), (100, 1.0), (50, 0.5)]);
    let fitted = fitted.unwrap();
    assert!(
        (fitted.law().variance() - 100.0).abs() < 1e-9 && !fitted.trend().unwrap().is_significant()
    );
    assert!(Frequency::by_year(&[(5, 1.5)]).is_err() && Frequency::of_total(5, f64::NAN).is_err());
}

#[test]
fn the_tests_hold_their_size_and_have_power() {
    const TRIALS: u64 = 4000;
    let rejections = |count: &dyn Fn(f64) -> ClaimCount| {
        let fits = (0..TRIALS).map(|trial| {
            let stream = &mut Stream::new(1, "frequency", trial);
            whole_years((0..10).map(|year| count(year.into()).sample(stream)))
        });
        fits.fold([0.0; 2], |[spread, trend], fit| {
            let share = |rejects: bool| f64::from(rejects) / TRIALS as f64;
            let has_trend = fit.trend().unwrap().is_significant();
            [spread + share(fit.excess_dispersion().is_some()), trend + share(has_trend)]
        })
    };
    let noise = 4.0 * (0.05 * 0.95 / TRIALS as f64).sqrt();
    let [spread, trend] = rejections(&|_| ClaimCount::poisson(30.0).unwrap());
    assert!((spread - 0.05).abs() < noise && trend < 0.05 + noise, "{spread}, {trend}");
    let [spread, trend] = rejections(&|_| ClaimCount::negative_binomial(30.0, 150.0).unwrap());
    assert!(spread > 0.9 && trend < 0.05 + noise, "{spread}, {trend}");
    let [_, trend] = rejections(&|year| ClaimCount::poisson(20.0 + 3.0 * year).unwrap());
    assert!(trend > 0.9, "{trend}");
}

//! The ES of the GPD and of historical simulation under heavy tails.

use risk_bootstrap::{Audit, calibrated};
use risk_dist::{Affine, Gpd, Normal, StudentT};
use risk_fit::GpdFit;
use risk_measures::*;

use crate::{level, path};

#[test]
fn both_keep_their_level_from_normal_to_t3_where_their_plug_ins_do_not() {
    let (audit, targets) = (Audit::new(250), [Target::es(level(0.01)), Target::es(level(0.025))]);
    let (t3, tail) = (StudentT::new(0.0, 1.0, 3.0).unwrap(), Tail::gpd(GpdFit::default()));
    let pairs: [(&dyn Estimator, &dyn Estimator); 2] =
        [(&Historical::unbiased(), &Historical::plug_in()), (&calibrated::gpd(tail), &tail)];
    for (corrected, plug_in) in pairs {
        audit.check(corrected, &Normal::STANDARD, &targets, 0.1).unwrap();
        audit.check(corrected, &t3, &targets, 0.15).unwrap();
        assert!(audit.check(plug_in, &t3, &targets, 0.15).is_err());
    }
}

#[test]
fn the_gpd_keeps_its_level_up_to_a_shape_of_seven_tenths() {
    let (audit, targets) = (Audit::new(100), [Target::es(level(0.1))]);
    let tail = Tail::gpd(GpdFit::default()).with_threshold(0.0).unwrap();
    let claims = Affine::negated(Gpd::new(0.0, 1.0, 0.7).unwrap());
    audit.check(&calibrated::gpd(tail), &claims, &targets, 0.15).unwrap();
    assert!(audit.check(&tail, &claims, &targets, 0.15).is_err());
}

#[test]
fn a_tail_without_a_mean_gets_no_finite_historical_es() {
    for shape in [1.6, 3.5] {
        let claims = path(&Affine::negated(Gpd::new(0.0, 1.0, shape).unwrap()), 1, 1000);
        let estimate =
            Historical::unbiased().estimate(&claims, &[Target::es(level(0.025))]).unwrap();
        let es = estimate.capitals().next().unwrap();
        assert!(es.value.is_infinite() && es.plug_in.is_finite(), "{shape}");
    }
}

#[test]
fn a_historical_tail_of_ties_stays_uncorrected() {
    let window: Vec<f64> = (0..250).map(|day| f64::from(day % 3 - 1)).collect();
    let estimate = Historical::unbiased().estimate(&window, &[Target::es(level(0.025))]).unwrap();
    let es = estimate.capitals().next().unwrap();
    assert_eq!((es.value, es.correction), (1.0, CorrectionKind::None));
}

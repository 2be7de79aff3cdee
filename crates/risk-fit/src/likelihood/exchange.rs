//! What goes into a pass and what comes out, as rows: a number for each lane.
//!
//! The solver thinks of one lane at a time, and the kernel of one quantity at a time. The conversion
//! is the same for all of the kernel's variants, and so is compiled only once for each precision.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::jet::Jet;
use super::recursion::DYNAMICS;
use super::shape::Shape;
use super::vector::Real;
use super::windows::Windows;
use super::{Density, Evaluation, LANES, Request, SLOTS, Spec, Theta};
use crate::VarianceStart;

/// All that a pass reads.
pub(super) struct PassInput<'a, F: Real> {
    /// From the first day that counts, to one beyond the last.
    pub(super) rows: &'a [F::Row],
    pub(super) start: VarianceStart,
    /// The weight of each slot in the persistence.
    pub(super) weights: Theta,
    pub(super) wanted: [bool; LANES],
    /// 1 in the lanes that ask for the Hessian, else 0. It multiplies the terms whose expected value
    /// is zero, which the Fisher information lacks.
    pub(super) exact: F::Row,
    pub(super) theta: [F::Row; DYNAMICS],
    // The fields of `FirstDay`.
    pub(super) residual: F::Row,
    pub(super) residual_slope: [F::Row; 2],
    pub(super) seed: F::Row,
    pub(super) seed_slope: [F::Row; 2],
    pub(super) seed_curvature: [F::Row; 3],
    /// Zero for the other densities.
    pub(super) student: StudentConstants<F::Row>,
}

/// The constants of a Student density. The file `student` explains the arrays of six.
#[derive(Clone, Copy, Default)]
pub(super) struct StudentConstants<T> {
    pub(super) slope: [T; 6],
    pub(super) offset: [T; 6],
    /// `(df + 1) / 2`, and its derivative in eta.
    pub(super) power: [T; 2],
    pub(super) skew: T,
    /// The Fisher information on `e`, on `h`, and on `h` and eta together. It is zero in lanes that
    /// ask for the Hessian.
    pub(super) expected: [T; 3],
}

/// The sums of a pass. Those that a variant does not compute stay zero.
#[derive(Default)]
pub(super) struct PassOutput<R> {
    pub(super) gradient: [R; DYNAMICS],
    pub(super) curvature: [[R; SLOTS]; DYNAMICS],
    /// `Σ (z² − 1)` for the normal density, and the squared errors for least squares.
    pub(super) squares: R,
    /// The two parts of a [`LogSum`](super::vector::LogSum) of the variances.
    pub(super) log_variances: [R; 2],
    /// The sums of [`StudentLanes`](super::student::StudentLanes).
    pub(super) student_logs: [R; 2],
    pub(super) student_sums: [R; 5],
}

/// The constants of each wanted lane's density, if it has a shape.
pub(super) fn shapes(density: Density, requests: &[Request; LANES]) -> Option<[Shape; LANES]> {
    let shape = |lane: &Request| {
        if lane.wanted { Shape::new(density, &lane.theta) } else { Shape::default() }
    };
    (!matches!(density, Density::Normal | Density::Squares)).then(|| requests.each_ref().map(shape))
}

impl<'a, F: Real> PassInput<'a, F> {
    pub(super) fn new(
        (spec, windows): (&Spec, &'a Windows),
        weights: Theta,
        requests: &[Request; LANES],
        shapes: Option<&[Shape; LANES]>,
    ) -> Self {
        let days: [_; LANES] = from_fn(|lane| windows.first_day(spec, lane, &requests[lane].theta));
        let flat =
            |j: &Jet| [j.value, j.first[0], j.first[1], j.second[0], j.second[1], j.second[2]];
        let student = |shapes: &[Shape; LANES]| StudentConstants {
            slope: from_fn(|k| F::row(|l| flat(&shapes[l].slope)[k])),
            offset: from_fn(|k| F::row(|l| flat(&shapes[l].offset)[k])),
            power: from_fn(|k| F::row(|l| flat(&shapes[l].power)[k])),
            skew: F::row(|l| shapes[l].skew),
            expected: from_fn(|k| {
                F::row(|l| {
                    let i = &shapes[l].information;
                    if requests[l].exact {
                        0.0
                    } else {
                        [i.residual, i.variance, i.variance_eta][k]
                    }
                })
            }),
        };
        Self {
            rows: F::rows(windows, spec.lag_only_days()),
            start: spec.start,
            weights,
            wanted: from_fn(|lane| requests[lane].wanted),
            exact: F::row(|l| f64::from(u8::from(requests[l].exact))),
            theta: from_fn(|slot| F::row(|l| requests[l].theta[slot])),
            residual: F::row(|l| days[l].residual),
            residual_slope: from_fn(|k| F::row(|l| days[l].residual_slope[k])),
            seed: F::row(|l| days[l].seed),
            seed_slope: from_fn(|k| F::row(|l| days[l].seed_slope[k])),
            seed_curvature: from_fn(|k| F::row(|l| days[l].seed_curvature[k])),
            student: shapes.map(student).unwrap_or_default(),
        }
    }

    /// Fills the evaluation of a lane from the sums of a pass over this input.
    pub(super) fn read(
        &self,
        out: &PassOutput<F::Row>,
        (lane, request): (usize, &Request),
        (density, shape): (Density, Option<&Shape>),
        evaluation: &mut Evaluation,
    ) {
        let total = |row: &F::Row| F::total(row, lane);
        for i in 0..DYNAMICS {
            evaluation.gradient[i] = total(&out.gradient[i]);
            if !request.reuses_curvature {
                (i..SLOTS).for_each(|j| evaluation.curvature[i][j] = total(&out.curvature[i][j]));
            }
        }
        let steps = self.rows.len() - 1;
        let logarithm = |sum: &[F::Row; 2]| F::logarithm(sum, lane, steps.div_ceil(F::BATCH));
        let days = (F::SEGMENTS * steps) as f64;
        evaluation.cost = 0.5
            * match density {
                Density::Squares => total(&out.squares),
                Density::Normal => {
                    logarithm(&out.log_variances) + total(&out.squares) + days * (1.0 + TAU.ln())
                }
                _ => logarithm(&out.log_variances),
            };
        if let Some(shape) = shape {
            let (value, sums) =
                (logarithm(&out.student_logs), out.student_sums.each_ref().map(total));
            let logs = match density {
                Density::Skewed => {
                    Jet { value, first: [sums[0], sums[1]], second: [sums[2], sums[3], sums[4]] }
                }
                _ => shape.symmetric_logs(value, sums[0], sums[1]),
            };
            shape.add_to_cost(logs, days, request, evaluation);
        }
    }
}

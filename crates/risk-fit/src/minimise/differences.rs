//! Derivatives of a likelihood by finite differences, which never step outside the bounds.

use nalgebra::DMatrix;

use super::{Bounds, Point, SumOfCosts};

/// The first derivatives of the cost at one point.
#[derive(Clone)]
pub(crate) struct Slopes {
    pub(crate) gradient: Point,
    /// `Σ s s′` over the gradient `s` of each term. Near the minimum it estimates the Hessian
    /// (Berndt, Hall, Hall and Hausman, 1974), and it is never indefinite.
    pub(crate) information: DMatrix<f64>,
}

/// Central differences, with a step for each parameter that suits its effect on the cost.
pub(crate) struct Differences<'a> {
    objective: &'a dyn SumOfCosts,
    bounds: &'a Bounds,
    steps: Point,
}

impl<'a> Differences<'a> {
    /// Chooses the steps by a trial at `point`: each is 1e-4 of the standard error that its
    /// parameter would have if the others were known.
    pub(crate) fn new(objective: &'a dyn SumOfCosts, bounds: &'a Bounds, point: &Point) -> Self {
        let sizes = Point::from_fn(point.len(), |i, _| {
            let candidates = [bounds.upper[i] - bounds.lower[i], point[i].abs()];
            candidates.into_iter().find(|size| size.is_normal()).unwrap_or(1.0)
        });
        let mut differences = Self { objective, bounds, steps: 1e-8 * &sizes };
        let information = differences.slopes(point).information;
        differences.steps = Point::from_fn(point.len(), |i, _| {
            (1e-4 / information[(i, i)].sqrt()).min(1e-4 * sizes[i])
        });
        differences
    }

    /// The slopes at `point`. A difference is one-sided where a bound or a senseless model is in
    /// the way, and zero where that is so on both sides.
    pub(crate) fn slopes(&self, point: &Point) -> Slopes {
        let count = point.len();
        // Row 0 is the point itself; rows `2i + 1` and `2i + 2` are below and above it in `i`.
        let mut points = vec![point.clone(); 2 * count + 1];
        for i in 0..count {
            points[2 * i + 1][i] = (point[i] - self.steps[i]).max(self.bounds.lower[i]);
            points[2 * i + 2][i] = (point[i] + self.steps[i]).min(self.bounds.upper[i]);
        }
        let costs = self.objective.costs(&points);
        let totals = costs.column_sum();
        let mut scores = DMatrix::zeros(costs.ncols(), count);
        for (i, mut column) in scores.column_iter_mut().enumerate() {
            let [below, above] =
                [2 * i + 1, 2 * i + 2].map(|row| if totals[row].is_finite() { row } else { 0 });
            let width = points[above][i] - points[below][i];
            if width > 0.0 {
                for (term, score) in column.iter_mut().enumerate() {
                    *score = (costs[(above, term)] - costs[(below, term)]) / width;
                }
            }
        }
        Slopes { gradient: scores.row_sum_tr(), information: scores.tr_mul(&scores) }
    }
}

/// A matrix `D` with `D′ curvature D = I`, whose columns move only the coordinates in `free`.
///
/// Each column is a move of one standard error, uncorrelated with the others, and `D D′` is the
/// inverse of the curvature among those coordinates. `None` if that is not positive.
pub(super) fn unit_directions(curvature: &DMatrix<f64>, free: &[usize]) -> Option<DMatrix<f64>> {
    /// Added to the unit diagonal, so that two parameters with the same effect do no harm.
    const RIDGE: f64 = 1e-11;
    let scales: Vec<f64> = free.iter().map(|&i| curvature[(i, i)].sqrt().recip()).collect();
    let correlations = DMatrix::from_fn(free.len(), free.len(), |a, b| {
        curvature[(free[a], free[b])] * scales[a] * scales[b] + if a == b { RIDGE } else { 0.0 }
    });
    let identity = DMatrix::identity(free.len(), free.len());
    let inverse_root = correlations.cholesky()?.l().tr_solve_lower_triangular(&identity)?;
    let mut directions = DMatrix::zeros(curvature.nrows(), free.len());
    for (a, &i) in free.iter().enumerate() {
        directions.set_row(i, &(scales[a] * inverse_root.row(a)));
    }
    directions.iter().all(|x| x.is_finite()).then_some(directions)
}

/// The inverse of the Hessian among the coordinates in `free`, with zeros for the others. `None`
/// unless that Hessian is positive definite.
///
/// A difference across a kink, such as that of `|z|` in EGARCH, mistakes it for great curvature, and
/// a minimum often lies on one. So each entry is the median of its values at five nearby centres.
pub(crate) fn inverse_hessian(
    objective: &dyn SumOfCosts,
    bounds: &Bounds,
    point: &Point,
    slopes: &Slopes,
    free: &[usize],
) -> Option<DMatrix<f64>> {
    /// In standard errors.
    const STEP: f64 = 5e-4;
    /// How far each centre lies from `point`, in steps along every direction at once.
    const CENTRES: [f64; 5] = [-8.0, -4.0, 0.0, 4.0, 8.0];
    let directions = unit_directions(&slopes.information, free)?;
    // A corner is two steps from its centre, and must lie within the bounds.
    let widest_step = |i: usize| {
        let room = (point[i] - bounds.lower[i]).min(bounds.upper[i] - point[i]);
        room / ((CENTRES[4] + 3.0) * directions.row(i).abs().sum())
    };
    let steps = free.iter().map(|&i| widest_step(i)).fold(STEP, f64::min) * &directions;
    let second_difference = |centre: f64, a: usize, b: usize| {
        let centre = point + centre * steps.column_sum();
        let corners =
            [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)].map(|(along_a, along_b)| {
                &centre + along_a * steps.column(a) + along_b * steps.column(b)
            });
        let costs = objective.costs(&corners);
        (costs.row(0) - costs.row(1) - costs.row(2) + costs.row(3)).sum() / 4.0
    };

    let mut hessian = DMatrix::zeros(free.len(), free.len());
    for a in 0..free.len() {
        for b in 0..=a {
            let mut values = CENTRES.map(|centre| second_difference(centre, a, b));
            values.sort_by(f64::total_cmp);
            (hessian[(a, b)], hessian[(b, a)]) = (values[2], values[2]);
        }
    }
    Some(&steps * hessian.cholesky()?.inverse() * steps.transpose())
}

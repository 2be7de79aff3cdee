//! Bounds on each parameter, and the minimum of a quadratic within them.

use nalgebra::DMatrix;

use super::Point;
use super::differences::unit_directions;

/// The least and the greatest value of each parameter. They may be equal, or infinite.
pub(crate) struct Bounds {
    pub(crate) lower: Point,
    pub(crate) upper: Point,
}

impl Bounds {
    /// Whether every coordinate lies within its bounds. NaN does not.
    pub(crate) fn contain(&self, point: &Point) -> bool {
        let within = |i: usize| self.lower[i] <= point[i] && point[i] <= self.upper[i];
        (0..point.len()).all(|i| point[i].is_finite() && within(i))
    }

    /// Whether coordinate `i` is on one of its bounds.
    pub(crate) fn touch(&self, point: &Point, i: usize) -> bool {
        point[i] <= self.lower[i] || point[i] >= self.upper[i]
    }

    /// The point `from + d` within the bounds that minimises `gradient · d + ½ d′ curvature d`, when
    /// only the coordinates in `movable` may change. `None` if the curvature is not positive.
    ///
    /// This is the primal active-set method: walk towards the minimum over the free coordinates,
    /// hold any that meets a bound, and on arrival release one that pulls away from its bound.
    pub(super) fn minimise_quadratic(
        &self,
        from: &Point,
        gradient: &Point,
        curvature: &DMatrix<f64>,
        movable: &[usize],
    ) -> Option<Point> {
        let (mut point, mut free) = (from.clone(), movable.to_vec());
        let gradient_at = |point: &Point| gradient + curvature * (point - from);
        for _ in 0..=4 * movable.len() {
            let directions = unit_directions(curvature, &free)?;
            let step = -(&directions * directions.tr_mul(&gradient_at(&point)));
            let bound_ahead = |i: usize| if step[i] < 0.0 { self.lower[i] } else { self.upper[i] };
            let first_met = (free.iter().filter(|&&i| step[i] != 0.0))
                .map(|&i| (i, (bound_ahead(i) - point[i]) / step[i]))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            if let Some((met, share)) = first_met.filter(|&(_, share)| share < 1.0) {
                point += share * &step;
                point[met] = bound_ahead(met);
                free.retain(|&i| i != met);
                continue;
            }
            point += step;
            let slope = gradient_at(&point);
            let pulls_inward = |i: usize| {
                if slope[i] < 0.0 { point[i] < self.upper[i] } else { point[i] > self.lower[i] }
            };
            match movable.iter().find(|&&i| !free.contains(&i) && pulls_inward(i)) {
                Some(&released) => free.push(released),
                None => break,
            }
        }
        // Rounding can leave a coordinate just outside.
        Some(point.sup(&self.lower).inf(&self.upper)).filter(|point| self.contain(point))
    }
}

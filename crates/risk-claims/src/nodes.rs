//! Quadrature over uncertain parameters. Each parameter is taken at the quantiles of its posterior
//! that match the nodes of a rule for the standard normal law.

/// A tail with this many claims has a narrow posterior, for which fewer nodes do.
const MANY_CLAIMS: usize = 500;

/// Pairs of a weight and a standard normal value.
pub(crate) type Rule = Vec<(f64, f64)>;

/// How finely a predictive law is computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Resolution {
    /// For one estimate.
    Fine,
    /// For each of the many estimates of a simulation.
    Coarse,
}

fn mirrored(half: &[(f64, f64)]) -> Rule {
    half.iter().skip(1).rev().map(|&(weight, z)| (weight, -z)).chain(half.iter().copied()).collect()
}

/// Gauss-Hermite with five nodes.
pub(crate) fn five_nodes() -> Rule {
    mirrored(&[
        (8.0 / 15.0, 0.0),
        (0.222_075_922_005_613, 1.355_626_179_974_266),
        (0.011_257_411_327_721, 2.856_970_013_872_806),
    ])
}

impl Resolution {
    /// The rule for the parameter that sets how heavy the tail is: the trapezoid rule, which follows
    /// a breach probability that rises steeply.
    pub(crate) fn for_shape(self, claims: usize) -> Rule {
        let (step, count) =
            if self == Self::Fine && claims < MANY_CLAIMS { (0.5, 10) } else { (1.0, 5) };
        let half: Rule =
            (0..count).map(|at| f64::from(at) * step).map(|z| ((-0.5 * z * z).exp(), z)).collect();
        let mut rule = mirrored(&half);
        if self == Self::Coarse {
            // The lightest tails add almost nothing to a breach, so one node serves for three.
            let merged: f64 = rule.drain(..2).map(|(weight, _)| weight).sum();
            rule[0].0 += merged;
        }
        let total: f64 = rule.iter().map(|(weight, _)| weight).sum();
        rule.into_iter().map(|(weight, z)| (weight / total, z)).collect()
    }

    /// The rule for the scale, given the shape, when it rests on this many claims.
    pub(crate) fn for_scale(self, claims: usize) -> Rule {
        match claims >= if self == Self::Coarse { 100 } else { MANY_CLAIMS } {
            true => mirrored(&[(2.0 / 3.0, 0.0), (1.0 / 6.0, 3f64.sqrt())]),
            false => five_nodes(),
        }
    }
}

/// The quantile of a gamma law of unit scale at the normal value `z`, by Wilson and Hilferty. Where
/// that formula nears zero it fails, so the result is at least a thousandth of the mean.
pub(crate) fn gamma_at(shape: f64, z: f64) -> f64 {
    let variance = (9.0 * shape).recip();
    shape * (1.0 - variance + z * variance.sqrt()).max(0.1).powi(3)
}

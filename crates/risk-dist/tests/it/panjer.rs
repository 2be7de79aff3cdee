//! Panjer's recursion. It shares no code with the law that it checks: it takes no transform, and
//! rounds each claim to the nearest point.

/// The total that is exceeded with probability `alpha`, for a Poisson or negative binomial count.
pub(crate) fn quantile(
    mean: f64,
    variance: f64,
    cdf: impl Fn(f64) -> f64,
    step: f64,
    alpha: f64,
) -> f64 {
    // P(N = n) = (a + b / n) P(N = n − 1).
    let a = 1.0 - mean / variance;
    let b = mean * (1.0 - a) - a;
    let mut claim = vec![cdf(0.5 * step)];
    let mut total = vec![match a > 0.0 {
        true => ((1.0 - a) / (1.0 - a * claim[0])).powf((a + b) / a),
        false => (mean * (claim[0] - 1.0)).exp(),
    }];
    let mut beyond = 1.0 - total[0];
    while beyond > alpha {
        let n = total.len();
        assert!(n < 50_000, "the quantile lies far beyond the one that set the step");
        claim.push(cdf((n as f64 + 0.5) * step) - cdf((n as f64 - 0.5) * step));
        let slope = b / n as f64;
        let sum: f64 = (1..n + 1).map(|j| (a + slope * j as f64) * claim[j] * total[n - j]).sum();
        total.push(sum / (1.0 - a * claim[0]));
        beyond -= total[n];
    }
    (total.len() - 1) as f64 * step
}

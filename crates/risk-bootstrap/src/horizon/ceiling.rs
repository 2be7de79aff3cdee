//! A ceiling on the volatility of simulated paths.
//!
//! Under heavy tails a fitted recursion feeds on its own shocks, and a few paths reach volatilities that
//! no market has had. They would rule the ES, above all where a short position compounds.

use risk_dist::{Law, NextDay, Prob};
use risk_measures::PathSimulator;

/// The ceiling is the root of the sum of the squares of these multiples: of the window's usual
/// volatility, and of the first step's.
const USUAL_MULTIPLE: f64 = 5.0;
const FIRST_MULTIPLE: f64 = 2.5;
/// What an innovation has beyond this size is a jump, which a risen volatility does not enlarge.
const JUMP: f64 = 6.0;

/// The same paths under the ceiling. `first` is the forecast that follows `values`.
pub(super) fn limited(
    paths: PathSimulator,
    values: &[f64],
    first: NextDay,
    innovations: &dyn Law,
) -> PathSimulator {
    let NextDay { location, scale } = first;
    let mut sizes: Vec<f64> = values.iter().map(|x| (x - location).abs()).collect();
    let median = *sizes.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1;
    let [lower, upper] = [0.25, 0.75].map(|p| innovations.quantile(Prob::nearest(p)));
    // The floor is for innovations that are mostly ties.
    let usual = median / (0.5 * (upper - lower)).max(0.25);
    let ceiling = (USUAL_MULTIPLE * usual).hypot(FIRST_MULTIPLE * scale);
    Box::new(move |rows| {
        let shocks = rows.to_vec();
        paths(rows);
        for (x, z) in rows.as_flattened_mut().iter_mut().zip(shocks.as_flattened()) {
            let most = ceiling * z.abs().clamp(1.0, JUMP) + scale * (z.abs() - JUMP).max(0.0);
            *x = x.min(location + most).max(location - most);
        }
    })
}

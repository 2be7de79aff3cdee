//! How autocorrelation changes the spread of a sum of steps.
//!
//! Smoothed prices pass each move on over several days, so their sum spreads further than the days
//! suggest. A long and a short position in markets that close at different hours partly undo each day on
//! the next, so theirs spreads less.

use risk_measures::{STALE_RUN, is_repeat};

/// The test is of the first autocorrelations with these weights.
const TESTED_LAGS: [f64; 3] = [1.0, 0.5, 0.25];
/// Their sum starts to count at the first of these numbers of standard errors, which chance gives in one
/// window of 370, and counts in full from the second.
const SIGNIFICANT: [f64; 2] = [3.0, 3.5];
/// The most lags of the autoregression, and the fewest values for each.
const MOST_LAGS: usize = 10;
const VALUES_PER_LAG: usize = 20;
/// Values are measured in the mean size of about this many before them, so that a few turbulent weeks
/// do not decide. None counts for more of those sizes than the limit.
const SIZE_LEN: f64 = 20.0;
const SIZE_LIMIT: f64 = 6.0;
/// The deviation of a long sum, estimated with `p` lags from `n` values, has a relative variance of about
/// `p / n`. At 1% such noise takes this many times as much capital, as in Student's t.
const NOISE_ALLOWANCE: f64 = 3.2;

/// The standard deviation of a sum of `steps` values, over that for uncorrelated ones. It is `None`
/// unless the window shows significant autocorrelation.
pub(super) fn spread_factor(values: &[f64], steps: usize) -> Option<f64> {
    let standardised = standardised(values);
    let products = standardised.array_windows().map(|&[third, second, first, now]| {
        now * (TESTED_LAGS[0] * first + TESTED_LAGS[1] * second + TESTED_LAGS[2] * third)
    });
    let (sum, squares) = products.fold((0.0, 0.0), |(sum, squares), p| (sum + p, squares + p * p));
    let weight = (sum.abs() / squares.sqrt() - SIGNIFICANT[0]) / (SIGNIFICANT[1] - SIGNIFICANT[0]);
    let weight = Some(weight).filter(|&weight| weight > 0.0)?.min(1.0);

    let (mut correlations, coefficients) = autoregression(&standardised);
    while correlations.len() < steps {
        let next = coefficients.iter().zip(correlations.iter().rev()).map(|(c, r)| c * r).sum();
        correlations.push(next);
    }
    let share = |lag: usize| (1.0 - lag as f64 / steps as f64) * correlations[lag];
    let variance_ratio = 1.0 + 2.0 * (1..steps).map(share).sum::<f64>();
    let allowance = 1.0 + NOISE_ALLOWANCE * coefficients.len() as f64 / values.len() as f64;
    Some(1.0 + weight * (variance_ratio.sqrt() * allowance - 1.0)).filter(|&factor| factor > 0.0)
}

/// The values in units of their recent size, with mean zero. A quiet stretch that lies off the centre
/// would pass for a long run of one sign. So the centre is the median, and a stale run counts once.
fn standardised(values: &[f64]) -> Vec<f64> {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let centre = *values.to_vec().select_nth_unstable_by(values.len() / 2, f64::total_cmp).1;
    let overall = values.iter().map(|x| (x - centre).abs()).sum::<f64>() / values.len() as f64;
    // A size leaves out the tested lags. Otherwise a large value would shrink the next ones, which
    // in a skewed series looks like a negative autocorrelation. The oldest size is first.
    let mut sizes = [overall; TESTED_LAGS.len() + 1];
    let in_sizes = |x: &f64| {
        let [oldest, .., latest] = sizes;
        let bounded = (x - centre).abs().min(SIZE_LIMIT * latest);
        sizes[0] = latest + (bounded - latest) / SIZE_LEN;
        sizes.rotate_left(1);
        ((x - centre) / oldest).clamp(-SIZE_LIMIT, SIZE_LIMIT)
    };
    let runs = values.chunk_by(|&a, &b| is_repeat(a, b, overall));
    let moves = runs.flat_map(|run| if run.len() < STALE_RUN { run } else { &run[..1] });
    let mut all: Vec<f64> = moves.map(in_sizes).collect();
    let centre = mean(&all);
    all.iter_mut().for_each(|z| *z -= centre);
    all
}

/// The autoregression of Yule and Walker whose order has the least AIC, by Durbin's recursion: its
/// autocorrelations from lag 0 to that order, and its coefficients from lag 1.
fn autoregression(values: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let most = (values.len() / VALUES_PER_LAG).clamp(1, MOST_LAGS);
    let covariance =
        |lag: usize| values.iter().zip(&values[lag..]).map(|(a, b)| a * b).sum::<f64>();
    let variance = covariance(0);
    let mut correlations: Vec<f64> = (0..=most).map(|lag| covariance(lag) / variance).collect();
    let (mut coefficients, mut unexplained) = (Vec::<f64>::new(), 1.0);
    let mut best = (f64::INFINITY, Vec::new());
    for order in 1..=most {
        let earlier = coefficients.iter().zip(correlations[..order].iter().rev());
        let partial =
            (correlations[order] - earlier.map(|(c, r)| c * r).sum::<f64>()) / unexplained;
        let pairs = coefficients.iter().zip(coefficients.iter().rev());
        coefficients = pairs.map(|(c, mirrored)| c - partial * mirrored).chain([partial]).collect();
        unexplained *= 1.0 - partial * partial;
        let criterion = values.len() as f64 * unexplained.ln() + 2.0 * order as f64;
        if criterion < best.0 {
            best = (criterion, coefficients.clone());
        }
    }
    correlations.truncate(best.1.len() + 1);
    (correlations, best.1)
}

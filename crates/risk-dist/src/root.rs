//! Roots of increasing functions. Shared by the `risk` crates, and not part of the public API.

const MAX_STEPS: usize = 400;

/// The root of an increasing function, to about `1e-12 * step`.
///
/// `step` is the expected distance from `guess`. `None` if there is no sign change, or NaN.
pub fn increasing(f: impl FnMut(f64) -> f64, guess: f64, step: f64) -> Option<f64> {
    secant(f, guess, step, 1e-12 * step)
}

/// Like [`increasing`], but ends once a move is shorter than `tolerance`.
pub fn secant(mut f: impl FnMut(f64) -> f64, guess: f64, step: f64, tolerance: f64) -> Option<f64> {
    let mut last = (f64::NAN, f64::NAN);
    let with_secant = |x: f64| {
        let value = f(x);
        let slope = (value - last.1) / (x - last.0);
        last = (x, value);
        (value, slope)
    };
    newton(with_secant, guess, step, tolerance)
}

/// The same for a function that gives its slope too. It ends on a move below `tolerance`.
///
/// A move that would leave the bracket found so far, or that fails to shrink, becomes a bisection;
/// before there is a bracket, moves are at most `step`, which doubles each time that it binds.
pub fn newton(
    mut f: impl FnMut(f64) -> (f64, f64),
    guess: f64,
    mut step: f64,
    tolerance: f64,
) -> Option<f64> {
    // The root lies between the last point with a negative value and the last with a positive one.
    let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
    let (mut x, mut last_two_moves) = (guess, [f64::INFINITY; 2]);
    for _ in 0..MAX_STEPS {
        let (value, slope) = f(x);
        if value == 0.0 {
            return Some(x);
        } else if value.is_nan() {
            return None;
        } else if value < 0.0 {
            low = x;
        } else {
            high = x;
        }
        let resolution = tolerance + 4.0 * f64::EPSILON * x.abs();
        let newton_move = if slope > 0.0 && slope.is_finite() { -value / slope } else { f64::NAN };
        if newton_move.abs() <= resolution {
            return Some(x + newton_move);
        }
        let next = if low.is_finite() && high.is_finite() {
            if high - low <= resolution {
                return Some(low.midpoint(high));
            }
            let keeps_newton = x + newton_move > low
                && x + newton_move < high
                && newton_move.abs() <= 0.5 * last_two_moves[0];
            if keeps_newton { x + newton_move } else { low.midpoint(high) }
        } else if newton_move.abs() <= step {
            x + newton_move
        } else {
            step *= 2.0;
            x - 0.5 * step * value.signum()
        };
        last_two_moves = [last_two_moves[1], (next - x).abs()];
        x = next;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_far_flat_and_jumping_roots() {
        let near = |root: Option<f64>, truth: f64| (root.unwrap() / truth - 1.0).abs() < 1e-10;
        assert!(near(increasing(|x| x.cbrt() - 1e4, 0.0, 1.0), 1e12));
        assert!(near(increasing(|x| (x - 3.0).atan(), -50.0, 1.0), 3.0));
        assert!(near(increasing(|x| if x < 0.7 { -1.0 } else { 1.0 }, 0.0, 1.0), 0.7));
    }

    #[test]
    fn gives_up_without_a_sign_change() {
        assert_eq!(increasing(|x| x.atan() + 2.0, 0.0, 1.0), None);
        assert_eq!(increasing(|_| f64::NAN, 0.0, 1.0), None);
    }
}

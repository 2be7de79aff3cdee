//! Index resamplers for the bootstrap.

use crate::Stream;

/// Draws the positions of a bootstrap sample. Blocks wrap around the end, so that every position is
/// equally likely.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resampler(Scheme);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Scheme {
    Blocks(usize),
    Stationary { restart: f64 },
}

impl Resampler {
    /// Independent draws.
    pub const fn iid() -> Self {
        Self(Scheme::Blocks(1))
    }

    /// Circular blocks of a fixed length, at least 1.
    pub fn blocks(length: usize) -> Self {
        Self(Scheme::Blocks(length.max(1)))
    }

    /// Blocks of geometric length with this mean, at least 1 (Politis and Romano, 1994).
    pub fn stationary(mean_length: f64) -> Self {
        Self(Scheme::Stationary { restart: mean_length.max(1.0).recip() })
    }

    /// Replaces the contents of `out` with `n` positions in `0..n`.
    pub fn indices(&self, n: usize, stream: &mut Stream, out: &mut Vec<usize>) {
        out.clear();
        while out.len() < n {
            let start = stream.below(n);
            let length = match self.0 {
                Scheme::Blocks(length) => length,
                Scheme::Stationary { restart } => {
                    ((stream.exponential() / -(-restart).ln_1p()) as usize).saturating_add(1)
                }
            };
            out.extend((start..n).chain(0..start).take(length.min(n - out.len())));
        }
    }
}

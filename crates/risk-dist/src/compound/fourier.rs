//! The discrete Fourier transform, for lengths that are powers of two.

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Complex {
    pub(super) re: f64,
    pub(super) im: f64,
}

/// The radix-2 transform of Cooley and Tukey.
pub(super) struct Fourier {
    /// `exp(−2πi j / length)`, for the first half of the circle.
    roots: Vec<Complex>,
}

impl Fourier {
    /// `length` is a power of two, and at least 2.
    pub(super) fn new(length: usize) -> Self {
        let root = |j: usize| {
            let (im, re) = (-std::f64::consts::TAU * j as f64 / length as f64).sin_cos();
            Complex { re, im }
        };
        Self { roots: (0..length / 2).map(root).collect() }
    }

    /// Replaces `x` by `X(k) = Σ x(j) exp(−2πi j k / length)`.
    pub(super) fn transform(&self, values: &mut [Complex]) {
        let length = values.len();
        for at in 0..length {
            let mirror = at.reverse_bits() >> (usize::BITS - length.ilog2());
            if at < mirror {
                values.swap(at, mirror);
            }
        }
        for half in (0..length.ilog2()).map(|stage| 1 << stage) {
            let stride = length / (2 * half);
            for block in values.chunks_exact_mut(2 * half) {
                let (even, odd) = block.split_at_mut(half);
                for (j, (a, b)) in even.iter_mut().zip(odd).enumerate() {
                    let root = self.roots[j * stride];
                    let re = b.re * root.re - b.im * root.im;
                    let im = b.re * root.im + b.im * root.re;
                    *b = Complex { re: a.re - re, im: a.im - im };
                    *a = Complex { re: a.re + re, im: a.im + im };
                }
            }
        }
    }
}

/// The transforms at frequency `k` of the two real sequences that were the real and the imaginary
/// part of a transformed one.
pub(super) fn separate(transformed: &[Complex], k: usize) -> [Complex; 2] {
    let (a, b) = (transformed[k], transformed[(transformed.len() - k) & (transformed.len() - 1)]);
    [
        Complex { re: 0.5 * (a.re + b.re), im: 0.5 * (a.im - b.im) },
        Complex { re: 0.5 * (a.im + b.im), im: 0.5 * (b.re - a.re) },
    ]
}

//! Keyed random streams.

use rand::distr::uniform::{UniformInt, UniformSampler};
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use rand_distr::{Exp1, StandardNormal};
use rand_pcg::Pcg64Mcg;

use crate::Prob;

/// The seed used wherever none is given.
pub const DEFAULT_SEED: u64 = 1;

/// Random numbers keyed by a seed, a purpose and an index (a day or a replication).
///
/// Nothing else enters the key, so a simulation gives the same result on any number of threads.
#[derive(Clone, Debug)]
pub struct Stream(Pcg64Mcg);

/// The SplitMix64 finaliser (Steele, Lea and Flood, 2014): a bijection that mixes every bit.
const fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

impl Stream {
    /// The stream of this key.
    pub fn new(seed: u64, purpose: &str, index: u64) -> Self {
        let key = purpose.bytes().fold(mix(seed), |key, byte| mix(key ^ u64::from(byte)));
        let high = mix(key ^ mix(index));
        Self(Pcg64Mcg::new(u128::from(high) << 64 | u128::from(mix(high ^ key))))
    }

    /// A uniform draw from `(0, 1)`; never 0 or 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) * f64::EPSILON
    }

    /// A uniform draw, ready for a quantile function.
    #[inline]
    pub fn prob(&mut self) -> Prob {
        Prob::inside(self.uniform())
    }

    /// A standard normal draw.
    #[inline]
    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// A standard exponential draw.
    #[inline]
    pub fn exponential(&mut self) -> f64 {
        self.0.sample(Exp1)
    }

    /// A uniform draw from `0..n`; 0 if `n` is 0.
    #[inline]
    pub fn below(&mut self, n: usize) -> usize {
        let last = n.saturating_sub(1);
        // `random_range` gives the same numbers, but is not inlined.
        match u32::try_from(last)
            .map(|last| UniformInt::<u32>::sample_single_inclusive(0, last, &mut self.0))
        {
            Ok(Ok(drawn)) => drawn as usize,
            _ => {
                let drawn;
                (drawn, self.0) = Self::up_to(last, self.0.clone());
                drawn
            }
        }
    }

    /// It takes the generator by value, so that a caller can keep its own in registers.
    #[cold]
    fn up_to(last: usize, mut generator: Pcg64Mcg) -> (usize, Pcg64Mcg) {
        (generator.random_range(0..=last), generator)
    }

    /// 64 random bits.
    #[doc(hidden)]
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Puts the items in a random order.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        items.shuffle(&mut self.0);
    }

    /// A gamma value of mean 1. Without a positive `variance` it is 1, and nothing is drawn.
    pub fn gamma_factor(&mut self, variance: f64) -> f64 {
        rand_distr::Gamma::new(variance.recip(), variance).map_or(1.0, |law| self.draw(&law))
    }

    /// A Poisson count. Without a positive `mean` it is 0.
    pub fn poisson(&mut self, mean: f64) -> usize {
        rand_distr::Poisson::new(mean).map_or(0, |law| self.draw(&law) as usize)
    }

    pub(crate) fn draw(&mut self, law: &impl rand_distr::Distribution<f64>) -> f64 {
        law.sample(&mut self.0)
    }
}

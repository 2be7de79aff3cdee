//! The total of a random number of claims.

mod count;
mod fourier;
mod lattice;
mod layer;
mod model;

use std::fmt;
use std::sync::{Arc, OnceLock};

pub use count::ClaimCount;
use lattice::Lattice;
pub use layer::Layer;
pub use model::ClaimMixture;

use crate::{Law, Prob};

/// Each lattice reaches this many times as far as the one before it.
const GROWTH: f64 = 3.0;
/// The number of lattices, and the position among them of the one for the usual levels.
const LATTICES: usize = 80;
const USUAL_LATTICE: usize = 20;
const MOST_POINTS: usize = 1 << 18;

/// The law of the total that a [`Layer`] pays for a random number of independent claims.
///
/// It lies above zero, so it models losses; [`Affine::negated`](crate::Affine::negated) gives the
/// P&L. Nothing is simulated. The claims are put on a lattice in a way that keeps their mean, and
/// compounded by the fast Fourier transform. Each range of totals has a lattice of its own, which is
/// computed when it is first needed, so the bulk and a heavy tail are both resolved.
///
/// ```
/// use risk_dist::{ClaimCount, Compound, Exponential, Law, Layer};
///
/// // Under a geometric count, P(total > x) = (2/3) exp(−x/3).
/// let count = ClaimCount::negative_binomial(2.0, 6.0)?;
/// let total = Compound::new(count, Exponential::new(1.0)?, Layer::WHOLE);
/// assert!((total.sf(15.0) - 2.0 / 3.0 * (-5.0_f64).exp()).abs() < 1e-8);
/// # Ok::<(), risk_dist::Error>(())
/// ```
#[derive(Clone)]
pub struct Compound {
    model: ClaimMixture,
    points: usize,
    /// The reach of the usual lattice.
    usual_reach: f64,
    mean: f64,
    lattices: Arc<[OnceLock<Lattice>]>,
}

impl Compound {
    /// `claim` is the law of one claim, positive for a loss. A negative claim pays nothing.
    pub fn new(count: ClaimCount, claim: impl Law + 'static, layer: Layer) -> Self {
        let laws = vec![(1.0, Arc::new(claim) as _)];
        let counts = vec![(1.0, count)];
        Self::of(ClaimMixture { counts, laws, observed: Arc::new([]), law_share: 1.0, layer })
    }

    /// The total under a mixture of models.
    #[doc(hidden)]
    pub fn of(model: ClaimMixture) -> Self {
        Self::with_points(model, 8_192.0, 32.0)
    }

    /// The same on coarser lattices, for simulations that need it many thousand times.
    #[doc(hidden)]
    pub fn coarse(model: ClaimMixture) -> Self {
        Self::with_points(model, 256.0, 8.0)
    }

    fn with_points(model: ClaimMixture, least: f64, per_claim: f64) -> Self {
        let points = (per_claim * model.mean_count()).max(least) as usize;
        Self {
            points: points.next_power_of_two().min(MOST_POINTS),
            usual_reach: 1.25 * model.bad_total(),
            mean: model.mean_total(f64::INFINITY),
            lattices: (0..LATTICES).map(|_| OnceLock::new()).collect(),
            model,
        }
    }

    /// The counts and the claims that it is made of.
    #[doc(hidden)]
    pub const fn model(&self) -> &ClaimMixture {
        &self.model
    }

    fn reach(&self, at: usize) -> f64 {
        self.usual_reach * GROWTH.powi(at as i32 - USUAL_LATTICE as i32)
    }

    fn lattice(&self, at: usize) -> &Lattice {
        self.lattices[at].get_or_init(|| Lattice::new(&self.model, self.reach(at), self.points))
    }

    /// The position of the finest lattice that reaches `x`; it may lie past the last.
    fn position(&self, x: f64) -> usize {
        ((x / self.usual_reach).log(GROWTH).ceil() + USUAL_LATTICE as f64) as usize
    }

    /// Reads a figure at `x`, which is not negative. `None` beyond all lattices.
    fn read(&self, x: f64, figure: fn(&Lattice, f64) -> f64) -> Option<f64> {
        let at = self.position(x);
        (at < LATTICES).then(|| figure(self.lattice(at), x))
    }

    /// `E min(total, x)`.
    fn limited_mean(&self, x: f64) -> f64 {
        if x <= 0.0 { x } else { self.read(x, Lattice::limited_mean).unwrap_or(self.mean.min(x)) }
    }
}

impl Law for Compound {
    fn cdf(&self, x: f64) -> f64 {
        1.0 - self.sf(x)
    }

    fn sf(&self, x: f64) -> f64 {
        if x < 0.0 { 1.0 } else { self.read(x, Lattice::sf).unwrap_or(0.0) }
    }

    fn pdf(&self, x: f64) -> f64 {
        if x <= 0.0 { 0.0 } else { self.read(x, Lattice::pdf).unwrap_or(0.0) }
    }

    fn quantile(&self, p: Prob) -> f64 {
        let on = |at: usize| self.lattice(at).exceeded_with(p.complement().get());
        let reached = (USUAL_LATTICE..LATTICES).find_map(|at| Some((at, on(at)?)));
        let Some((mut at, mut total)) = reached else { return f64::INFINITY };
        // A coarse lattice says which finer one to read. Zero may hide any total below half a step.
        while at > 0 {
            let finer = self.position(total.max(self.reach(at) / self.points as f64));
            let Some(better) = (finer < at).then(|| on(finer)).flatten() else { break };
            (at, total) = (finer, better);
        }
        total
    }

    fn shortfall(&self, x: f64) -> f64 {
        if x == f64::INFINITY { x } else { (x - self.limited_mean(x)).max(0.0) }
    }

    fn excess(&self, x: f64) -> f64 {
        if self.mean.is_finite() { (self.mean - self.limited_mean(x)).max(0.0) } else { self.mean }
    }

    fn mean(&self) -> Option<f64> {
        self.mean.is_finite().then_some(self.mean)
    }

    fn describe(&self) -> String {
        format!("the total of {} claims on average", self.model.mean_count())
    }
}

impl fmt::Debug for Compound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Compound");
        fields.field("counts", &self.model.counts).field("layer", &self.model.layer);
        fields.finish_non_exhaustive()
    }
}

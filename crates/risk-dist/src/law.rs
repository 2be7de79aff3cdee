//! The trait that every law implements.

use std::sync::Arc;

use crate::{Error, Prob, Result, Stream, TailProb, root};

/// The law of a real quantity `X`, read as P&L by the risk measures.
///
/// Four methods are required. The others follow from them, and are worth overriding only for speed,
/// or for accuracy in the upper tail.
pub trait Law: Send + Sync {
    /// `P(X ≤ x)`.
    fn cdf(&self, x: f64) -> f64;

    /// The least `x` with `P(X ≤ x) ≥ p`.
    fn quantile(&self, p: Prob) -> f64;

    /// The lower partial mean `E[(x − X)₊]`; infinite if the lower tail has no mean.
    fn shortfall(&self, x: f64) -> f64;

    /// `E[X]`, if it is finite.
    fn mean(&self) -> Option<f64>;

    /// `P(X > x)`.
    fn sf(&self, x: f64) -> f64 {
        1.0 - self.cdf(x)
    }

    /// The density; by default a central difference of the distribution function.
    fn pdf(&self, x: f64) -> f64 {
        let h = 1e-5 * spread(self);
        (self.cdf(x + h) - self.cdf(x - h)) / (2.0 * h)
    }

    /// The upper partial mean `E[(X − x)₊]`; infinite if the upper tail has no mean.
    fn excess(&self, x: f64) -> f64 {
        self.mean().map_or(f64::INFINITY, |mean| (mean - x + self.shortfall(x)).max(0.0))
    }

    /// One draw.
    fn sample(&self, stream: &mut Stream) -> f64 {
        self.quantile(stream.prob())
    }

    /// Value-at-Risk: minus the `alpha`-quantile.
    fn var(&self, alpha: TailProb) -> f64 {
        -self.quantile(alpha.into())
    }

    /// Expected Shortfall: minus the mean of the worst share `alpha` of outcomes, computed as
    /// `VaR + E[(−VaR − X)₊] / α`, which also holds where the law has atoms.
    ///
    /// # Errors
    /// If the lower tail has no mean.
    fn es(&self, alpha: TailProb) -> Result<f64> {
        let q = self.quantile(alpha.into());
        let es = self.shortfall(q) / alpha.get() - q;
        if es.is_finite() { Ok(es) } else { Err(Error::Infinite("Expected Shortfall")) }
    }

    /// Expectile VaR: minus the `e` with `α E[(X − e)₊] = (1 − α) E[(e − X)₊]` (Bellini and
    /// Di Bernardino, 2017).
    ///
    /// # Errors
    /// If the law has no mean.
    fn expectile_var(&self, alpha: TailProb) -> Result<f64> {
        let infinite = Error::Infinite("expectile VaR");
        let mean = self.mean().ok_or(infinite.clone())?;
        let (a, start) = (alpha.get(), self.quantile(alpha.into()));
        let step = (mean - start).abs().max(self.shortfall(mean));
        // The defining equation as an increasing function of `e`, with its slope.
        let balance = |e| {
            let value = (1.0 - a) * self.shortfall(e) - a * self.excess(e);
            (value, a + (1.0 - 2.0 * a) * self.cdf(e))
        };
        root::newton(balance, start, step, 1e-14 * step).map(|e| -e).ok_or(infinite)
    }

    /// The law's name in messages, such as `student-t:df=3,location=0,scale=1`. By default it is
    /// the name of the type.
    ///
    /// Every law is also a [`Process`](crate::Process), whose method of this name gives the same
    /// text. Where both traits are in scope, write `Law::describe(&law)`.
    fn describe(&self) -> String {
        short_type_name::<Self>()
    }
}

/// The name of a type, without its module path and its generic arguments.
pub(crate) fn short_type_name<T: ?Sized>() -> String {
    let path = std::any::type_name::<T>().split('<').next().unwrap_or_default();
    path.rsplit("::").next().unwrap_or_default().to_owned()
}

/// The distance from the 10% to the 90% quantile, or 1 if they coincide. Step sizes and tolerances
/// are taken as shares of it, so that they suit any unit.
pub(crate) fn spread<L: Law + ?Sized>(law: &L) -> f64 {
    let p = Prob::inside(0.1);
    let width = law.quantile(p.complement()) - law.quantile(p);
    if width > 0.0 { width } else { 1.0 }
}

/// Implements [`Law`] by handing every call to another law. A last argument replaces `describe`.
macro_rules! delegate_law {
    ([$($generics:tt)*] $type:ty, $this:ident => $inner:expr) => {
        delegate_law!([$($generics)*] $type, $this => $inner, $inner.describe());
    };
    ([$($generics:tt)*] $type:ty, $this:ident => $inner:expr, $description:expr) => {
        impl<$($generics)*> $crate::Law for $type {
            fn describe(&self) -> String { let $this = self; $description }
            fn cdf(&self, x: f64) -> f64 { let $this = self; $inner.cdf(x) }
            fn sf(&self, x: f64) -> f64 { let $this = self; $inner.sf(x) }
            fn pdf(&self, x: f64) -> f64 { let $this = self; $inner.pdf(x) }
            fn quantile(&self, p: $crate::Prob) -> f64 { let $this = self; $inner.quantile(p) }
            fn shortfall(&self, x: f64) -> f64 { let $this = self; $inner.shortfall(x) }
            fn excess(&self, x: f64) -> f64 { let $this = self; $inner.excess(x) }
            fn mean(&self) -> Option<f64> { let $this = self; $inner.mean() }
            fn sample(&self, stream: &mut $crate::Stream) -> f64 {
                let $this = self;
                $inner.sample(stream)
            }
            fn var(&self, alpha: $crate::TailProb) -> f64 { let $this = self; $inner.var(alpha) }
            fn es(&self, alpha: $crate::TailProb) -> $crate::Result<f64> {
                let $this = self;
                $inner.es(alpha)
            }
            fn expectile_var(&self, alpha: $crate::TailProb) -> $crate::Result<f64> {
                let $this = self;
                $inner.expectile_var(alpha)
            }
        }
    };
}
pub(crate) use delegate_law;

delegate_law!([L: Law + ?Sized] &L, law => (**law));
delegate_law!([L: Law + ?Sized] Box<L>, law => (**law));
delegate_law!([L: Law + ?Sized] Arc<L>, law => (**law));

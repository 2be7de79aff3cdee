//! Serde for the laws and the GARCH types.
//!
//! A value is stored as its parameters, never as the constants derived from them. It is read back
//! through its constructor, so a damaged file cannot make an invalid value.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::checks::{finite, non_negative, positive};
use crate::{
    Affine, Binomial, Exponential, Garch, GarchState, Gpd, Law, LogNormal, NextDay, Normal, Pareto,
    Result, SkewT, StudentT,
};

/// Implements both traits for a type, given each stored field with the expression that reads it
/// from a value, and then the expression that builds a value from the fields.
macro_rules! stored_as {
    (
        $name:ident $(<$law:ident>)?, |$this:ident| { $($field:ident: $kind:ty = $read:expr),+ },
        $build:expr
    ) => {
        const _: () = {
            // Serde's messages name this struct, so it takes the name of the public type.
            mod fields {
                #[derive(serde::Serialize, serde::Deserialize)]
                #[serde(deny_unknown_fields)]
                pub(super) struct $name $(<$law>)? { $(pub(super) $field: $kind),+ }
            }

            impl $(<$law: Law + Serialize>)? Serialize for $name $(<$law>)? {
                fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    let $this = self;
                    fields::$name { $($field: $read),+ }.serialize(serializer)
                }
            }

            impl<'de $(, $law: Law + Deserialize<'de>)?> Deserialize<'de> for $name $(<$law>)? {
                fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    let fields::$name { $($field),+ } = Deserialize::deserialize(deserializer)?;
                    let built: Result<Self> = $build;
                    built.map_err(serde::de::Error::custom)
                }
            }
        };
    };
}

/// The same, where each field is a number with a getter of its name.
macro_rules! stored_by_getters {
    ($name:ident { $($field:ident),+ }, $build:expr) => {
        stored_as!($name, |value| { $($field: f64 = value.$field()),+ }, $build);
    };
}

stored_by_getters!(Normal { location, scale }, Normal::new(location, scale));
stored_by_getters!(LogNormal { location, scale }, LogNormal::new(location, scale));
stored_by_getters!(StudentT { location, scale, df }, StudentT::new(location, scale, df));
stored_by_getters!(SkewT { location, scale, df, skew }, SkewT::new(location, scale, df, skew));
stored_by_getters!(Gpd { location, scale, shape }, Gpd::new(location, scale, shape));
stored_by_getters!(Exponential { scale }, Exponential::new(scale));
stored_by_getters!(Pareto { threshold, shape }, Pareto::new(threshold, shape));
stored_by_getters!(
    Garch { mu, phi, omega, alpha, gamma, beta },
    Garch::new(omega, alpha, beta).and_then(|garch| garch.with_gamma(gamma)?.with_mean(mu, phi))
);

stored_as!(Binomial, |law| { n: usize = law.n, p: f64 = law.p }, Binomial::new(n, p));
stored_as!(
    Affine<L>,
    |affine| { law: L = affine.inner(), shift: f64 = affine.shift(), factor: f64 = affine.factor() },
    Affine::new(law, shift, factor)
);
stored_as!(
    GarchState,
    |state| { mean: f64 = state.mean, variance: f64 = state.variance },
    finite("the mean", mean)
        .and(non_negative("the variance", variance))
        .map(|_| GarchState { mean, variance })
);
stored_as!(
    NextDay,
    |day| { location: f64 = day.location, scale: f64 = day.scale },
    finite("the location", location)
        .and(positive("the scale", scale))
        .map(|_| NextDay { location, scale })
);

//! Fitted parameters by name.

use risk_dist::{Affine, Exponential, Gpd, Law, LogNormal, Normal, Pareto, SkewT, StudentT};
use risk_fit::Fitted;

/// The named values of a fitted part, with the report of its fit.
pub type Parameters = Fitted<Vec<(&'static str, f64)>>;

/// A law with named parameters. They are shown in results, and Algorithm 1 can rescale them.
pub trait Parametrised: Law + Sized {
    /// The parameters, always in one order.
    fn parameters(&self) -> Vec<(&'static str, f64)>;

    /// The law of this family with other values, given in that order.
    ///
    /// # Errors
    /// If a value is missing or out of range.
    fn with_parameters(&self, values: &[f64]) -> risk_dist::Result<Self>;
}

macro_rules! parametrised {
    ($($law:ident($($name:ident),+);)+) => {$(
        impl Parametrised for $law {
            fn parameters(&self) -> Vec<(&'static str, f64)> {
                vec![$((stringify!($name), self.$name())),+]
            }

            fn with_parameters(&self, values: &[f64]) -> risk_dist::Result<Self> {
                // The constructor refuses the NaN of a missing value by name.
                let mut values = values.iter().copied();
                $(let $name = values.next().unwrap_or(f64::NAN);)+
                Self::new($($name),+)
            }
        }
    )+};
}

parametrised! {
    Normal(location, scale);
    LogNormal(location, scale);
    StudentT(location, scale, df);
    SkewT(location, scale, df, skew);
    Gpd(location, scale, shape);
    Exponential(scale);
    Pareto(threshold, shape);
}

/// The parameters are those of the inner law.
impl<L: Parametrised> Parametrised for Affine<L> {
    fn parameters(&self) -> Vec<(&'static str, f64)> {
        self.inner().parameters()
    }

    fn with_parameters(&self, values: &[f64]) -> risk_dist::Result<Self> {
        Self::new(self.inner().with_parameters(values)?, self.shift(), self.factor())
    }
}

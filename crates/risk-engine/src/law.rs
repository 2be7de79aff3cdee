//! Names of laws to processes.

use std::sync::Arc;

use risk_dist::{
    Affine, Exponential, Garch, GarchProcess, Gpd, Law, LogNormal, Normal, Pareto, Process, SkewT,
    StudentT,
};

use crate::spec::Spec;
use crate::{Result, catalogue};

/// A source of simulated P&L.
pub(crate) struct Truth {
    /// The name with its defaults spelled out.
    pub(crate) name: String,
    pub(crate) process: Box<dyn Process>,
    /// The law of each value, if the values are independent.
    pub(crate) law: Option<Arc<dyn Law>>,
}

impl Truth {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let mut spec = Spec::parse("--law", text)?;
        let name = spec.name.to_lowercase();
        let (process, law): (Box<dyn Process>, _) = if matches!(name.as_str(), "garch" | "gjr") {
            (Box::new(process(&mut spec, name == "gjr")?), None)
        } else {
            let law = independent(&mut spec, &name)?;
            (Box::new(law.clone()), Some(law))
        };
        Ok(Self { name: spec.finish(&name)?, process, law })
    }
}

fn shared(spec: &Spec, law: risk_dist::Result<impl Law + 'static>) -> Result<Arc<dyn Law>> {
    Ok(Arc::new(spec.check(law)?))
}

fn placed(spec: &mut Spec, scale: f64) -> Result<(f64, f64)> {
    Ok((spec.number("location", 0.0)?, spec.number("scale", scale)?))
}

fn independent(spec: &mut Spec, name: &str) -> Result<Arc<dyn Law>> {
    match name {
        "normal" => {
            let (location, scale) = placed(spec, 1.0)?;
            shared(spec, Normal::new(location, scale))
        }
        "student-t" => {
            let (df, (location, scale)) = (spec.required("df", 5.0)?, placed(spec, 1.0)?);
            shared(spec, StudentT::new(location, scale, df))
        }
        "skew-t" => {
            let (df, skew) = (spec.required("df", 5.0)?, spec.required("skew", 0.9)?);
            let (location, scale) = placed(spec, 1.0)?;
            shared(spec, SkewT::new(location, scale, df, skew))
        }
        "lognormal" => {
            let (location, scale) = placed(spec, 0.01)?;
            let price = LogNormal::new(location, scale);
            shared(spec, price.and_then(|price| Affine::new(price, -1.0, 1.0)))
        }
        "lognormal-loss" => {
            let (location, scale) = placed(spec, 1.0)?;
            shared(spec, LogNormal::new(location, scale).map(Affine::negated))
        }
        "gpd" => {
            let (shape, (location, scale)) = (spec.required("shape", 0.2)?, placed(spec, 1.0)?);
            shared(spec, Gpd::new(location, scale, shape).map(Affine::negated))
        }
        "pareto" => {
            let (shape, threshold) = (spec.required("shape", 0.4)?, spec.number("threshold", 1.0)?);
            shared(spec, Pareto::new(threshold, shape).map(Affine::negated))
        }
        "exponential" => {
            let scale = spec.number("scale", 1.0)?;
            shared(spec, Exponential::new(scale).map(Affine::negated))
        }
        _ => spec.refuse(format!("no such law; use {}", catalogue::names("law").join(", "))),
    }
}

fn process(spec: &mut Spec, asymmetric: bool) -> Result<GarchProcess> {
    let omega = spec.number("omega", 1e-4)?;
    let alpha = spec.number("alpha", if asymmetric { 0.05 } else { 0.1 })?;
    let beta = spec.number("beta", 0.8)?;
    let gamma = spec.number("gamma", if asymmetric { 0.1 } else { 0.0 })?;
    let (mu, phi) = (spec.number("mu", 0.0)?, spec.number("phi", 0.0)?);
    let innovations = match (spec.optional("df")?, spec.optional("skew")?) {
        (None, None) => shared(spec, Ok(Normal::STANDARD)),
        (Some(df), None) => shared(spec, StudentT::standardised(df)),
        (Some(df), Some(skew)) => shared(spec, SkewT::new(0.0, 1.0, df, skew)),
        (None, Some(_)) => spec.refuse("skew needs df, such as df=5"),
    }?;
    let dynamics = Garch::new(omega, alpha, beta)
        .and_then(|dynamics| dynamics.with_gamma(gamma)?.with_mean(mu, phi));
    spec.check(dynamics.and_then(|dynamics| GarchProcess::new(dynamics, innovations)))
}

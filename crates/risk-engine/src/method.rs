//! Names of methods to estimators.

use std::sync::Arc;

use risk_bootstrap::{Bootstrap, calibrated};
use risk_fit::{GarchFit, GpdFit, Likelihood, Mean, SkewTFit, StudentTFit};
use risk_measures::{
    AgeWeighted, BlackScholes, CornishFisher, Corrected, Estimator, Family, Filter, Filtered,
    Gaussian, Historical, LogNormalLoss, Parametric, PlugIn, Shifted, Tail, TailProb,
};

use crate::meter::Meter;
use crate::spec::Spec;
use crate::{Result, catalogue};

pub(crate) type Shared = Arc<dyn Estimator>;

/// A parsed `[FILTER+]MODEL[:key=value,...]`.
pub(crate) struct Method {
    pub(crate) name: String,
    pub(crate) resolved: String,
    pub(crate) estimator: Shared,
    /// The same without any correction.
    pub(crate) plug_in: Shared,
    /// The resamples that the correction of one window takes.
    pub(crate) resamples: usize,
    /// Whether the model is one of the user's estimators.
    pub(crate) is_own: bool,
    pub(crate) filter: Option<Filter>,
    /// The uncorrected model, if it is a tail over a threshold.
    pub(crate) tail: Option<Tail>,
    /// Whether the model extrapolates so freely that its VaR must be held against the window.
    pub(crate) can_run_away: bool,
    /// Whether the model is the normal law.
    pub(crate) normal: bool,
    /// Whether the model takes the values for simple returns as true fractions.
    pub(crate) needs_fractions: bool,
    /// Whether every value of the window counts the same, whatever its age.
    pub(crate) weighs_equally: bool,
    /// What the model takes for granted, as a clause that follows its name.
    pub(crate) assumption: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
enum Correction {
    Auto,
    None,
    Bootstrap,
}

struct Model {
    plug_in: Shared,
    /// The best correction, if there is one.
    corrected: Option<Shared>,
    tail: Option<Tail>,
}

impl Model {
    fn plain(plug_in: impl Estimator + 'static) -> Self {
        Self { plug_in: Arc::new(plug_in), corrected: None, tail: None }
    }

    fn pair(plug_in: impl Estimator + 'static, corrected: impl Estimator + 'static) -> Self {
        Self { corrected: Some(Arc::new(corrected)), ..Self::plain(plug_in) }
    }

    fn behind(self, filter: Filter) -> Self {
        let corrected = |model| Arc::new(calibrated::filtered(filter, model)) as Shared;
        Self {
            plug_in: Arc::new(Filtered::new(filter, self.plug_in)),
            corrected: self.corrected.map(corrected),
            tail: self.tail,
        }
    }
}

impl Method {
    /// `own` are the user's estimators, which stand wherever a model does.
    pub(crate) fn parse(
        text: &str,
        own: &[(String, Shared)],
        bootstrap: Bootstrap,
        meter: &Meter,
    ) -> Result<Self> {
        let mut spec = Spec::parse("--method", text)?;
        let (filter_name, given) = match spec.name.split_once('+') {
            Some((filter, model)) => (Some(filter.trim().to_lowercase()), model.trim().to_owned()),
            None => (None, spec.name.clone()),
        };
        let own = own.iter().find(|(name, _)| *name == given);
        let name = if own.is_some() { given } else { given.to_lowercase() };
        let family = match name.as_str() {
            "normal" => Some(Family::Normal),
            "student-t" => Some(Family::StudentT),
            "skew-t" => Some(Family::SkewT),
            _ => None,
        };
        let choices = [
            ("auto", Correction::Auto),
            ("none", Correction::None),
            ("bootstrap", Correction::Bootstrap),
        ];
        let (word, correction) = spec.pick("correction", "auto", &choices)?;
        let filter =
            filter_name.as_deref().map(|name| filter(&mut spec, name, family)).transpose()?;
        let weighs_equally = filter.is_none() && !spec.has("decay");
        let model = match (filter, family) {
            (Some(filter), Some(family)) => {
                let plug_in = Parametric::new(filter, family);
                Model::pair(plug_in, calibrated::parametric(plug_in))
            }
            (Some(_), _) if own.is_none() && name.starts_with("lognormal") => {
                return spec
                    .refuse("residuals are not returns or losses; use normal behind a filter");
            }
            _ => {
                let model = match own {
                    Some((_, estimator)) => Model::plain(estimator.clone()),
                    None => model(&mut spec, &name, correction)?,
                };
                filter.into_iter().fold(model, Model::behind)
            }
        };
        spec.record("correction", word);
        let Model { plug_in, corrected, tail } = model;
        let estimator = match (correction, corrected) {
            (Correction::Bootstrap, _) => {
                Arc::new(Corrected::new(plug_in.clone(), bootstrap.observed(meter.observer())))
            }
            (Correction::Auto, Some(corrected)) => corrected,
            _ => plug_in.clone(),
        };
        let full_name =
            filter_name.map_or_else(|| name.clone(), |filter| format!("{filter}+{name}"));
        Ok(Self {
            name: text.trim().to_owned(),
            resolved: spec.finish(&full_name)?,
            estimator,
            plug_in,
            resamples: if correction == Correction::Bootstrap { bootstrap.samples() } else { 0 },
            is_own: own.is_some(),
            filter,
            can_run_away: tail.is_some() || name == "cornish-fisher",
            tail,
            normal: family == Some(Family::Normal),
            needs_fractions: name == "lognormal",
            weighs_equally,
            assumption: assumption(&name),
        })
    }
}

fn assumption(model: &str) -> &'static str {
    match model {
        "normal" => "takes them to be normal, and is too low if the tail is heavier",
        "lognormal" | "lognormal-loss" => "takes them to be lognormal",
        "student-t" | "skew-t" => "takes them to follow a t law",
        "cornish-fisher" => "trusts their skewness and kurtosis",
        "historical" => "takes it that nothing is worse than the worst of them",
        _ => "follows its own rule",
    }
}

fn filter(spec: &mut Spec, name: &str, family: Option<Family>) -> Result<Filter> {
    let fit = match name {
        "ewma" => {
            let lambda = spec.number("lambda", 0.94)?;
            return spec.check(Filter::ewma(lambda));
        }
        "garch" => GarchFit::garch(),
        "gjr" => GarchFit::gjr(),
        _ => {
            let filters = catalogue::names("filter").join(", ");
            return spec.refuse(format!("'{name}' is no filter; before the + use {filters}"));
        }
    };
    let means = [("constant", Mean::Constant), ("zero", Mean::Zero), ("ar1", Mean::Ar1)];
    let likelihoods = [
        ("normal", Likelihood::Normal),
        ("t", Likelihood::StudentT),
        ("skew-t", Likelihood::SkewT),
        ("qls", Likelihood::LeastSquares),
    ];
    let own = likelihoods.iter().find(|entry| Some(entry.1) == family.map(Family::likelihood));
    let mean = spec.choice("mean", "constant", &means)?;
    let likelihood = spec.choice("likelihood", own.map_or("normal", |own| own.0), &likelihoods)?;
    Ok(Filter::garch(fit.with_mean(mean).with_likelihood(likelihood)))
}

fn model(spec: &mut Spec, name: &str, correction: Correction) -> Result<Model> {
    Ok(match name {
        "historical" => historical(spec, correction)?,
        "shifted" => {
            let (from, factor) = (spec.number("from", 0.1)?, spec.number("factor", 1.5)?);
            Model::plain(spec.check(Shifted::new(spec.check(TailProb::new(from))?, factor))?)
        }
        "normal" => Model::pair(Gaussian::plug_in(), Gaussian::unbiased()),
        "student-t" => Model::pair(PlugIn::new(StudentTFit::new()), calibrated::student_t()),
        "skew-t" => Model::pair(PlugIn::new(SkewTFit::new()), calibrated::skew_t()),
        "lognormal" => Model::pair(BlackScholes::plug_in(), BlackScholes::unbiased()),
        "lognormal-loss" => Model::pair(LogNormalLoss::plug_in(), LogNormalLoss::unbiased()),
        "cornish-fisher" => Model::plain(CornishFisher),
        "gpd" => {
            let fits = [
                ("zs", GpdFit::ZhangStephens),
                ("pwm", GpdFit::Pwm),
                ("pwm-hw", GpdFit::PwmHoskingWallis),
                ("mle", GpdFit::Mle),
            ];
            let fit = spec.choice("fit", "zs", &fits)?;
            let [tail] = cut(spec, [Tail::gpd(fit)])?;
            Model { tail: Some(tail), ..Model::pair(tail, calibrated::gpd(tail)) }
        }
        "pareto" | "exponential" => {
            let pareto = [Tail::pareto(), Tail::unbiased_pareto()];
            let exponential = [Tail::exponential(), Tail::unbiased_exponential()];
            let [tail, unbiased] = cut(spec, if name == "pareto" { pareto } else { exponential })?;
            Model { tail: Some(tail), ..Model::pair(tail, unbiased) }
        }
        _ if catalogue::names("filter").contains(&name) => {
            return spec.refuse(format!("{name} is a filter, and needs a model: try {name}+gpd"));
        }
        _ => {
            let models = catalogue::names("model").join(", ");
            return spec.refuse(format!("no model is called '{name}'; use {models}"));
        }
    })
}

fn historical(spec: &mut Spec, correction: Correction) -> Result<Model> {
    if spec.has("decay") && spec.has("quantile") {
        return spec.refuse("age weights have no quantile type; give decay or quantile");
    }
    if let Some(decay) = spec.optional("decay")? {
        return Ok(Model::plain(spec.check(AgeWeighted::new(decay))?));
    }
    let quantile =
        spec.number("quantile", if correction == Correction::Auto { 6.0 } else { 7.0 })?;
    if quantile.fract() != 0.0 || !(1.0..=9.0).contains(&quantile) {
        return spec.refuse(format!("quantile must be a type from 1 to 9, got {quantile}"));
    }
    Ok(if quantile == 6.0 && correction == Correction::Auto {
        Model::pair(Historical::plug_in(), Historical::unbiased())
    } else {
        Model::plain(spec.check(Historical::with_quantile(quantile as u8))?)
    })
}

/// Gives each tail the share or the threshold of `spec`.
fn cut<const N: usize>(spec: &mut Spec, mut tails: [Tail; N]) -> Result<[Tail; N]> {
    if spec.has("tail") && spec.has("threshold") {
        return spec.refuse("give tail (a share of the window) or threshold (a loss), not both");
    }
    let share = spec.take("tail").filter(|share| share != "auto");
    let share = share.map(|share| spec.parse_number("tail", &share)).transpose()?;
    let threshold = spec.optional("threshold")?;
    if share.or(threshold).is_none() {
        spec.record("tail", "auto");
    }
    for tail in &mut tails {
        *tail = spec.check(match (share, threshold) {
            (Some(share), _) => tail.with_share(share),
            (_, Some(loss)) => tail.with_threshold(loss),
            _ => Ok(*tail),
        })?;
    }
    Ok(tails)
}

//! The built-in models: what follows the `+` of a method, or stands alone.

use std::sync::Arc;

use risk_bootstrap::calibrated;
use risk_claims::{AnnualEstimator, OneClaim};
use risk_fit::{GpdFit, SkewTFit, StudentTFit};
use risk_measures::{
    AgeWeighted, BlackScholes, CornishFisher, Estimator, Family, Gaussian, Historical,
    LogNormalLoss, PlugIn, Shifted, Tail, TailProb,
};

use super::Correction;
use crate::Result;
use crate::registry::Row;
use crate::spec::Spec;

/// The keys that say where a tail starts.
const TAIL_KEYS: &[&str] = &["tail=auto|SHARE", "threshold=LOSS"];

/// A model with its keys resolved.
pub(crate) struct Model {
    pub(super) plug_in: Arc<dyn Estimator>,
    /// With the best correction that needs no bootstrap, if there is one.
    pub(super) corrected: Option<Arc<dyn Estimator>>,
    pub(super) traits: ModelTraits,
}

/// What the commands need to know about a model, beyond its capitals.
#[derive(Clone, Copy, Default)]
pub(crate) struct ModelTraits {
    /// The family, if it is a law that can be fitted together with a filter.
    pub(crate) family: Option<Family>,
    /// The uncorrected model, if it is a tail over a threshold.
    pub(crate) tail: Option<Tail>,
    /// Whether its law is the sample itself.
    pub(crate) is_historical: bool,
    /// Its estimator of a year's total of claims, if it has one.
    pub(crate) annual: Option<AnnualEstimator>,
    /// Whether it extrapolates so freely that its VaR must be held against the window.
    pub(crate) can_run_away: bool,
    /// Whether it takes the values for simple returns as true fractions.
    pub(crate) needs_fractions: bool,
    /// Whether its capital may not be in proportion to the position, as with a threshold in money.
    pub(crate) depends_on_unit: bool,
    /// Whether it is about the values themselves, and so cannot model a filter's residuals.
    pub(crate) refuses_filter: bool,
    /// Whether recent values count for more than old ones.
    pub(crate) weighs_by_age: bool,
    /// Whether it is plain historical simulation, which the other methods are set against.
    pub(crate) is_baseline: bool,
    /// Whether it is one of the user's estimators.
    pub(crate) is_custom: bool,
    /// What it takes for granted, as a clause that follows its name.
    pub(crate) assumption: Option<&'static str>,
}

impl Model {
    pub(super) fn custom(estimator: Arc<dyn Estimator>) -> Self {
        Self::uncorrected(estimator)
            .with(|traits| (traits.is_custom, traits.depends_on_unit) = (true, true))
    }

    fn uncorrected(plug_in: impl Estimator + 'static) -> Self {
        Self { plug_in: Arc::new(plug_in), corrected: None, traits: ModelTraits::default() }
    }

    fn new(plug_in: impl Estimator + 'static, corrected: impl Estimator + 'static) -> Self {
        Self { corrected: Some(Arc::new(corrected)), ..Self::uncorrected(plug_in) }
    }

    fn with(mut self, change: impl FnOnce(&mut ModelTraits)) -> Self {
        change(&mut self.traits);
        self
    }

    fn assuming(self, assumption: &'static str) -> Self {
        self.with(|traits| traits.assumption = Some(assumption))
    }

    fn of_family(self, family: Family) -> Self {
        self.with(|traits| traits.family = Some(family))
    }

    fn of_tail(spec: &Spec, plug_in: Tail, corrected: impl Estimator + 'static) -> Self {
        Self::new(plug_in, corrected)
            .with(|traits| traits.depends_on_unit = spec.has_recorded("threshold"))
            .with(|traits| (traits.tail, traits.can_run_away) = (Some(plug_in), true))
    }
}

/// What a model's defaults depend on.
#[derive(Clone, Copy)]
pub(crate) struct Context {
    pub(super) correction: Correction,
    pub(super) is_behind_ensemble: bool,
}

type Build = fn(&mut Spec, Context) -> Result<Model>;

pub(crate) const MODELS: &[Row<Build>] = &[
    Row {
        name: "historical",
        description: "historical simulation; with decay, age-weighted",
        keys: &["quantile=6|1..9", "decay=NUMBER"],
        build: |spec, context| {
            Ok(historical(spec, context.correction)?
                .assuming("takes it that nothing is worse than the worst of them"))
        },
    },
    Row {
        name: "shifted",
        description: "VaR as a multiple of a milder historical ES",
        keys: &["from=0.1", "factor=1.5"],
        build: |spec, _| {
            let (from, factor) = (spec.number("from", 0.1)?, spec.number("factor", 1.5)?);
            let shifted = Shifted::new(spec.check(TailProb::new(from))?, factor);
            Ok(Model::uncorrected(spec.check(shifted)?)
                .assuming("takes their tail index to be 2.5"))
        },
    },
    Row {
        name: "normal",
        description: "the normal law",
        keys: &[],
        build: |_, _| {
            let model =
                Model::new(Gaussian::plug_in(), Gaussian::unbiased()).of_family(Family::Normal);
            Ok(model.assuming("takes them to be normal, and is too low if the tail is heavier"))
        },
    },
    Row {
        name: "student-t",
        description: "Student's t, by maximum likelihood",
        keys: &[],
        build: |_, _| {
            let model = Model::new(PlugIn::new(StudentTFit::new()), calibrated::student_t());
            Ok(model.of_family(Family::StudentT).assuming("takes them to follow a t law"))
        },
    },
    Row {
        name: "skew-t",
        description: "the skewed t of Fernandez and Steel",
        keys: &[],
        build: |_, _| {
            let model = Model::new(PlugIn::new(SkewTFit::new()), calibrated::skew_t());
            Ok(model.of_family(Family::SkewT).assuming("takes them to follow a skewed t law"))
        },
    },
    Row {
        name: "lognormal",
        description: "Black-Scholes; needs returns as true fractions",
        keys: &[],
        build: |_, _| {
            let model = Model::new(BlackScholes::plug_in(), BlackScholes::unbiased());
            let model =
                model.with(|traits| (traits.needs_fractions, traits.refuses_filter) = (true, true));
            Ok(model.assuming("takes the price to be lognormal"))
        },
    },
    Row {
        name: "lognormal-loss",
        description: "lognormal claims or loss ratios",
        keys: &[],
        build: |_, _| {
            let model = Model::new(LogNormalLoss::plug_in(), LogNormalLoss::unbiased());
            Ok(model
                .with(|traits| traits.refuses_filter = true)
                .with(|traits| traits.annual = Some(AnnualEstimator::lognormal()))
                .assuming("takes them to be lognormal"))
        },
    },
    Row {
        name: "cornish-fisher",
        description: "the normal law, bent by skewness and kurtosis",
        keys: &[],
        build: |_, _| {
            let model = Model::uncorrected(CornishFisher).with(|traits| traits.can_run_away = true);
            Ok(model.assuming("trusts their skewness and kurtosis"))
        },
    },
    Row {
        name: "gpd",
        description: "a generalised Pareto tail over a threshold",
        keys: &["tail=auto|SHARE", "threshold=LOSS", "fit=zs|pwm|pwm-hw|mle"],
        build: |spec, context| {
            let fits = [
                ("zs", GpdFit::ZhangStephens),
                ("pwm", GpdFit::Pwm),
                ("pwm-hw", GpdFit::PwmHoskingWallis),
                ("mle", GpdFit::Mle),
            ];
            let fit =
                spec.choice("fit", if context.is_behind_ensemble { "pwm" } else { "zs" }, &fits)?;
            let [tail] = with_start_of_tail(spec, context, [Tail::gpd(fit)])?;
            let model = Model::of_tail(spec, tail, calibrated::gpd(tail));
            Ok(model.with(|traits| traits.annual = Some(AnnualEstimator::gpd(tail))))
        },
    },
    Row {
        name: super::FOR_CLAIMS,
        description: "for claims: a Pareto and a lognormal tail, weighed by their fit",
        keys: TAIL_KEYS,
        build: |spec, context| {
            let [tail] = with_start_of_tail(spec, context, [Tail::gpd(GpdFit::ZhangStephens)])?;
            Ok(Model::new(OneClaim::plug_in(tail), OneClaim::predictive(tail))
                .with(|traits| {
                    (traits.refuses_filter, traits.depends_on_unit) =
                        (true, spec.has_recorded("threshold"))
                })
                .with(|traits| traits.annual = Some(AnnualEstimator::gpd_or_lognormal(tail))))
        },
    },
    Row {
        name: "pareto",
        description: "a Pareto tail with Hill's shape",
        keys: TAIL_KEYS,
        build: |spec, context| {
            let [tail, unbiased] =
                with_start_of_tail(spec, context, [Tail::pareto(), Tail::unbiased_pareto()])?;
            Ok(Model::of_tail(spec, tail, unbiased))
        },
    },
    Row {
        name: "exponential",
        description: "an exponential tail",
        keys: TAIL_KEYS,
        build: |spec, context| {
            let tails = [Tail::exponential(), Tail::unbiased_exponential()];
            let [tail, unbiased] = with_start_of_tail(spec, context, tails)?;
            Ok(Model::of_tail(spec, tail, unbiased))
        },
    },
];

fn historical(spec: &mut Spec, correction: Correction) -> Result<Model> {
    if spec.has("decay") && spec.has("quantile") {
        return spec.refuse("age weights have no quantile type; give decay or quantile");
    }
    if let Some(decay) = spec.optional("decay")? {
        let model = Model::uncorrected(spec.check(AgeWeighted::new(decay))?);
        return Ok(model.with(|traits| traits.weighs_by_age = true));
    }
    // Type 6 is the correction of type 7, the usual sample quantile.
    let quantile =
        spec.number("quantile", if correction == Correction::Auto { 6.0 } else { 7.0 })?;
    if quantile.fract() != 0.0 || !(1.0..=9.0).contains(&quantile) {
        return spec.refuse(format!("quantile must be a type from 1 to 9, got {quantile}"));
    } else if quantile == 6.0 && correction == Correction::Auto {
        let model = Model::new(Historical::plug_in(), Historical::unbiased());
        return Ok(model.with(|traits| traits.is_historical = true));
    }
    let model = Model::uncorrected(spec.check(Historical::with_quantile(quantile as u8))?);
    Ok(model
        .with(|traits| traits.is_baseline = quantile == 7.0 && correction != Correction::Bootstrap))
}

/// Gives each tail the share or the threshold of `spec`.
fn with_start_of_tail<const N: usize>(
    spec: &mut Spec,
    context: Context,
    mut tails: [Tail; N],
) -> Result<[Tail; N]> {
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
            _ if context.is_behind_ensemble => Ok(tail.for_ensemble()),
            _ => Ok(*tail),
        })?;
    }
    Ok(tails)
}

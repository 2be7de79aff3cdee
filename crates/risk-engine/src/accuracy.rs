//! How uncertain and how gameable historical VaR and ES are.

use risk_backtest::{REGULATORY_DAYS, ZoneLimits};
use risk_bootstrap::accuracy::{self, BreachLimit, HistoricalLaw, Spread};
use risk_dist::{Law, TailProb};
use risk_measures::Target;

use crate::context::Context;
use crate::error::{OrExplain, OrReason, Result, usage};
use crate::law::TrueLaw;
use crate::meter::Meter;
use crate::method::DEFAULT_WINDOW;
use crate::options::{Options, Share};
use crate::results::{AccuracyResult, Figure, Output, Results, Statement, Unavailable, WHOLE};
use crate::text::{count, level};

/// Each field is the option of that name.
struct AccuracyOptions {
    law: Option<String>,
    window: Option<usize>,
    samples: Option<usize>,
    confidence: Option<Share>,
    precision: Option<Share>,
    days: Option<usize>,
    breaches: Option<usize>,
    pass: Option<Share>,
    room: Option<Share>,
}

impl AccuracyOptions {
    fn take(given: &mut Options) -> Self {
        Self {
            law: given.law.take(),
            window: given.window.take(),
            samples: given.samples.take(),
            confidence: given.confidence.take(),
            precision: given.precision.take(),
            days: given.days.take(),
            breaches: given.breaches.take(),
            pass: given.pass.take(),
            room: given.room.take(),
        }
    }
}

/// A figure for one measure; `None` where it has no meaning for that one.
type Cell = Option<OrReason<f64>>;

fn cell(value: Result<f64, impl std::fmt::Display>) -> Cell {
    Some(value.map_err(Unavailable::failed))
}

fn percent(share: f64) -> String {
    level(1.0 - share)
}

/// The study of one level.
struct Study<'a> {
    context: &'a Context,
    options: &'a AccuracyOptions,
    law: &'a dyn Law,
    alpha: TailProb,
    confidence: f64,
    result: AccuracyResult,
}

pub(crate) fn run(context: &Context) -> Result<Output> {
    let options = &context.take("accuracy", AccuracyOptions::take)?;
    let mut output = context.empty_output(Results::default());
    let truth = TrueLaw::parse(options.law.as_deref().unwrap_or("normal"), &context.custom.laws)?;
    let Some(law) = truth.independent.as_deref() else {
        return usage(
            "accuracy needs independent values, such as --law student-t:df=3; for a process use audit",
        );
    };
    let share = |given: &Option<Share>, flag, default| {
        given.as_ref().map_or(Ok(default), |share| share.fraction(flag, &percent(default)))
    };
    let confidence = share(&options.confidence, "--confidence", 0.99)?;
    let precision = share(&options.precision, "--precision", 0.1)?;
    let (pass, room) =
        (share(&options.pass, "--pass", 0.9)?, share(&options.room, "--room", 0.05)?);
    let (meter, mut results) = (context.meter(), Vec::new());
    for (at, &alpha) in context.alphas.iter().enumerate() {
        let result = AccuracyResult {
            law: truth.name.clone(),
            window: options.window.unwrap_or(DEFAULT_WINDOW),
            alpha: alpha.get(),
            ..AccuracyResult::default()
        };
        let mut study = Study { context, options, law, alpha, confidence, result };
        let verdict = context.install(|| study.finite(&meter, at == 0));
        if let Some(text) = verdict.or_explain(&mut study.result.unavailable, WHOLE) {
            output.verdicts.push(Statement { series: None, alpha: Some(alpha.get()), text });
            study.asymptotic(precision);
            study.gaming(pass, room);
        }
        results.push(study.result);
        meter.check()?;
    }
    meter.finish()?;
    output.results = Results::Accuracy { results };
    output.warn_of_failures();
    Ok(output)
}

impl Study<'_> {
    fn add(&mut self, name: &str, meaning: impl Into<String>, cells: [Cell; 2]) {
        let mut measures = ["var", "es"].into_iter();
        let [var, es] = cells.map(|cell| {
            let field = format!("figures.{name}.{}", measures.next()?);
            let value = cell.unwrap_or_else(|| {
                Err(Unavailable::not_applicable("it is a figure of the other measure"))
            });
            let too_heavy = || Unavailable::infinite("the tail is too heavy for it to be finite");
            let value =
                value.and_then(|value| value.is_finite().then_some(value).ok_or_else(too_heavy));
            value.or_explain(&mut self.result.unavailable, &field)
        });
        self.result.figures.push(Figure { name: name.into(), meaning: meaning.into(), var, es });
    }

    fn tail_index(&self) -> OrReason<f64> {
        accuracy::tail_index(self.law)
            .ok_or_else(|| Unavailable::not_applicable("the law has no power tail"))
    }

    /// The law of the estimates in this window, and the sentence that sums it up.
    fn finite(&mut self, meter: &Meter, is_first_level: bool) -> OrReason<String> {
        let (window, sure) = (self.result.window, percent(self.confidence));
        let historical = HistoricalLaw::new(self.law, window, self.alpha)
            .and_then(|law| law.with_seed(self.context.seed).with_confidence(self.confidence))
            .and_then(|law| {
                self.options.samples.into_iter().try_fold(law, HistoricalLaw::with_samples)
            })
            .map_err(Unavailable::failed)?;
        if is_first_level {
            meter.plan(historical.samples() * self.context.alphas.len());
        }
        let absolute = [historical.var(), historical.es_with(&|done| meter.advance(done))];
        let relative = absolute.clone().map(|spread| spread?.relative());
        let both = |spreads: &[risk_measures::Result<Spread>; 2], figure: fn(&Spread) -> f64| {
            spreads.each_ref().map(|spread| cell(spread.as_ref().map(figure)))
        };
        self.add("truth", "true risk", both(&absolute, |s| s.truth));
        self.add("mean", "estimate / truth: mean", both(&relative, |s| s.mean));
        self.add("sd", "estimate / truth: standard deviation", both(&relative, |s| s.sd));
        self.add(
            "lower",
            format!("estimate / truth: lower {sure} bound"),
            both(&relative, |s| s.lower),
        );
        self.add(
            "upper",
            format!("estimate / truth: upper {sure} bound"),
            both(&relative, |s| s.upper),
        );
        self.add(
            "lower_error",
            "Monte Carlo error of the lower bound",
            both(&relative, |s| s.lower_error),
        );
        self.add(
            "upper_error",
            "Monte Carlo error of the upper bound",
            both(&relative, |s| s.upper_error),
        );
        let worst = "breach rate / alpha at the lower bound";
        self.add("worst_breach_ratio", worst, [cell(historical.worst_breach_ratio()), None]);
        let approximate = Some(Ok(historical.approximate_worst_breach_ratio()));
        self.add("approximate_worst_breach_ratio", "the same, to first order", [approximate, None]);

        let range = |spread: &Spread| format!("{:.2} to {:.2}", spread.lower, spread.upper);
        let [var, es] = relative.each_ref().map(|spread| spread.as_ref().map(range));
        let es = es.map_or_else(|_| String::new(), |es| format!(", and ES {es} times"));
        Ok(format!(
            "From {} values, historical {} VaR is {} times the truth{es}, with probability {sure}.",
            count(window),
            level(self.alpha.get()),
            var.map_err(Unavailable::failed)?
        ))
    }

    fn asymptotic(&mut self, precision: f64) {
        let (law, alpha, confidence) = (self.law, self.alpha, self.confidence);
        let targets = [Target::var(alpha), Target::es(alpha)];
        let variances = targets.map(|target| cell(accuracy::asymptotic_variance(law, target)));
        self.add(
            "asymptotic_variance",
            "limit of n times the variance of estimate / truth",
            variances,
        );
        let pareto = |target| match self.tail_index() {
            Ok(index) => cell(accuracy::pareto_variance(index, target)),
            Err(reason) => Some(Err(reason)),
        };
        self.add(
            "pareto_variance",
            "the same, as if the tail were exactly Pareto",
            targets.map(pareto),
        );
        let ratio = cell(accuracy::variance_ratio(law, alpha, alpha));
        self.add("variance_ratio", "variance of ES over that of VaR", [None, ratio]);
        if let Ok(milder) = TailProb::new(2.5 * alpha.get()) {
            let meaning = format!("variance of {} ES over that of this VaR", level(milder.get()));
            self.add(
                "basel_variance_ratio",
                meaning,
                [None, cell(accuracy::variance_ratio(law, milder, alpha))],
            );
        }
        let goal =
            format!("within {} with probability {}", percent(precision), percent(confidence));
        let size = |target| {
            cell(accuracy::sample_size(law, target, precision, confidence).map(|n| n as f64))
        };
        self.add("sample_size", format!("values needed to be {goal}"), targets.map(size));
        let size = accuracy::simulation_size(alpha, precision, confidence).map(|n| n as f64);
        self.add(
            "simulation_size",
            "simulations of a normal result needed for the same",
            [cell(size), None],
        );
        if let Ok(from) = TailProb::new(10.0 * alpha.get()) {
            let meaning = format!("VaR over the {} ES", level(from.get()));
            self.add(
                "shifting_factor",
                meaning,
                [cell(accuracy::shifting_factor(law, from, alpha)), None],
            );
        }
    }

    /// How far the VaR can be under-reported within a limit on breaches, by default the green zone.
    fn gaming(&mut self, pass: f64, room: f64) {
        let (options, alpha) = (&self.options, self.alpha);
        let days = options.days.unwrap_or(REGULATORY_DAYS);
        let green = || Ok(ZoneLimits::for_var(days, alpha)?.yellow - 1);
        let breaches: OrReason<usize> = options.breaches.map_or_else(green, Ok);
        let limit = breaches
            .clone()
            .and_then(|most| BreachLimit::new(days, alpha, most).map_err(Unavailable::failed));
        let index = self.tail_index();
        let law = self.law;
        let mut add = |name, meaning: String, figure: &dyn Fn(&BreachLimit) -> OrReason<f64>| {
            self.add(
                name,
                meaning,
                [Some(limit.as_ref().map_err(Clone::clone).and_then(figure)), None],
            );
        };
        add("breach_limit", format!("breaches allowed in {} days", count(days)), &|_| {
            Ok(breaches.clone()? as f64)
        });
        add(
            "honest_pass_probability",
            "chance that the true VaR passes that limit".into(),
            &|limit| Ok(limit.honest_pass_probability()),
        );
        let meaning =
            format!("share of VaR that can be hidden, passing with probability {}", percent(pass));
        add("room", meaning, &|limit| limit.exact_room(law, pass).map_err(Unavailable::failed));
        add(
            "approximate_room",
            "the same, by Danielsson and Zhou's approximation".into(),
            &|limit| limit.approximate_room(index.clone()?, pass).map_err(Unavailable::failed),
        );
        let meaning =
            format!("largest tail index at which that approximation reaches {}", percent(room));
        add("largest_tail_index", meaning, &|limit| {
            let index = limit.largest_tail_index(room, pass).map_err(Unavailable::failed)?;
            index.ok_or_else(|| Unavailable::not_applicable("no tail leaves that much room"))
        });
        add("tail_index", "tail index of the law".into(), &|_| index.clone());
    }
}

//! Several methods on many series: which methods, prepared once, and in what batches.

use std::collections::BTreeMap;
use std::ops::Range;
use std::ptr::from_ref;

use rayon::prelude::*;
use risk_measures::Target;

use crate::error::OrReason;
use crate::exposure::Exposure;
use crate::job::Job;
use crate::meter::Meter;
use crate::method::Method;
use crate::results::Unavailable;
use crate::targets::ServedTargets;
use crate::text::count;
use crate::{Error, Kind, Output, Result, Series, signals};

/// A shorter window cannot support a GARCH fit, so by default it gets no filter.
pub(crate) const SHORTEST_FILTERED_WINDOW: usize = 100;
/// The forecasts held at once for each thread, which bounds the memory.
const FORECASTS_PER_THREAD: usize = 400_000;

/// Plain historical simulation.
const BASELINE: &str = "historical:quantile=7";

/// The methods that a command runs if none is named.
#[derive(Clone, Copy)]
pub(crate) struct DefaultMethods {
    pub(crate) usual: &'static [&'static str],
    /// For claims and short windows, where a filter makes no sense.
    pub(crate) unfiltered: &'static [&'static str],
}

/// Those of a stressed estimate, which the rules define by historical simulation.
pub(crate) const STRESSED: DefaultMethods = {
    let methods = &["historical", "gpd", "normal", BASELINE];
    DefaultMethods { usual: methods, unfiltered: methods }
};

/// Those of `estimate` and `backtest`: the recommended method first, and the baseline last.
pub(crate) const RECOMMENDED_AND_RIVALS: DefaultMethods = DefaultMethods {
    usual: &[crate::job::RECOMMENDED, "gpd", "normal", BASELINE],
    unfiltered: &["gpd", "historical", "normal", BASELINE],
};

/// The part of a series that a command works on.
#[derive(Clone)]
pub(crate) struct Span {
    /// The length of the first window.
    pub(crate) window: usize,
    /// The length up to which a rolling window grows with the values before its day.
    pub(crate) full_window: usize,
    /// The forecast days, or the days that an estimate may use.
    pub(crate) days: Range<usize>,
    /// The first value that a rolling run may read.
    pub(crate) history_start: usize,
}

impl Span {
    /// The positions of the window before a forecast day.
    pub(crate) fn window_before(&self, day: usize) -> Range<usize> {
        day.saturating_sub(self.full_window)..day
    }

    /// For a window that is taken from `days`, and so must fit into them.
    pub(crate) fn within(days: Range<usize>, window: usize) -> OrReason<Self> {
        if window <= days.len() {
            return Ok(Self { window, full_window: window, days, history_start: 0 });
        }
        let (window, values) = (count(window), count(days.len()));
        Err(Unavailable::failed(format!(
            "a window of {window} is longer than the {values} values; use a shorter --window"
        )))
    }
}

/// The methods of a job, of which each series gets those that suit it.
pub(crate) struct MethodChoice {
    usual: Vec<Method>,
    /// The default methods for claims and short windows; none if methods were given.
    unfiltered: Vec<Method>,
    /// In a rolling run over several days: the same choice for each way in which a series compounds.
    over_horizon: Vec<(Option<Exposure>, Self)>,
}

impl MethodChoice {
    pub(crate) fn new(job: &Job, defaults: DefaultMethods, meter: &Meter) -> Result<Self> {
        let (usual, unfiltered) = match job.options.method.as_slice() {
            [] => (job.methods(defaults.usual, meter)?, job.methods(defaults.unfiltered, meter)?),
            given => (job.methods(given, meter)?, Vec::new()),
        };
        signals::check_read(&job.options, &usual)?;
        Ok(Self { usual, unfiltered, over_horizon: Vec::new() })
    }

    /// Makes every method one for the job's horizon, on any of these series.
    pub(crate) fn roll_over_horizon(
        &mut self,
        job: &Job,
        series: &[Series],
        meter: &Meter,
    ) -> Result<()> {
        for exposure in series.iter().map(Series::compounding) {
            if self.over_horizon.iter().all(|(known, _)| *known != exposure) {
                let paths = job.options.samples;
                let extend = |methods| job.over_many_windows(methods, exposure, paths, meter);
                let (usual, unfiltered) = (extend(&self.usual)?, extend(&self.unfiltered)?);
                let choice = Self { usual, unfiltered, over_horizon: Vec::new() };
                self.over_horizon.push((exposure, choice));
            }
        }
        Ok(())
    }

    pub(crate) fn methods(&self, series: &Series, span: &OrReason<Span>) -> &[Method] {
        let compounding = series.compounding();
        if let Some((_, choice)) = self.over_horizon.iter().find(|(own, _)| *own == compounding) {
            return choice.methods(series, span);
        }
        let short = span.as_ref().is_ok_and(|span| span.window < SHORTEST_FILTERED_WINDOW);
        let wants_no_filter = short || series.kind == Kind::Losses;
        if wants_no_filter && !self.unfiltered.is_empty() { &self.unfiltered } else { &self.usual }
    }
}

/// Each method, prepared once for each window length. A method is known by its address in the
/// [`MethodChoice`], since one name can stand for several that compound differently.
pub(crate) struct PreparedMethods<T>(BTreeMap<(usize, [usize; 2]), OrReason<ServedTargets<T>>>);

impl<T: Send> PreparedMethods<T> {
    pub(crate) fn new<'a>(
        job: &Job,
        panel: &'a MethodChoice,
        work: &[(&Series, OrReason<Span>)],
        meter: &Meter,
        prepare: impl Fn(&'a Method, &Span, &[Target]) -> risk_measures::Result<T> + Sync,
    ) -> Result<Self> {
        let (mut prepared, targets) = (BTreeMap::new(), job.targets());
        for (series, span) in work {
            for method in panel.methods(series, span) {
                let Ok(span) = span else { continue };
                meter.check()?;
                prepared.entry(Self::key(method, span)).or_insert_with(|| {
                    job.install(|| {
                        ServedTargets::new(&targets, |targets| prepare(method, span, targets))
                    })
                });
            }
        }
        Ok(Self(prepared))
    }

    fn key(method: &Method, span: &Span) -> (usize, [usize; 2]) {
        (from_ref(method).addr(), [span.window, span.full_window])
    }

    pub(crate) fn get(&self, method: &Method, span: &Span) -> OrReason<&ServedTargets<T>> {
        let entry = self.0.get(&Self::key(method, span));
        entry.ok_or_else(|| Unavailable::failed("not prepared"))?.as_ref().map_err(Clone::clone)
    }
}

/// Works on the items in parallel, a batch at a time, and hands over their outputs in order.
/// `size` is the number of forecasts that an item's work holds.
pub(crate) fn in_batches<I: Sync, E: From<Error>>(
    job: &Job,
    meter: &Meter,
    mut items: &[I],
    size: impl Fn(&I) -> usize,
    work: impl Fn(&I) -> Output + Sync,
    mut sink: impl FnMut(Output) -> Result<(), E>,
) -> Result<(), E> {
    let room = FORECASTS_PER_THREAD * job.install(rayon::current_num_threads).min(8);
    while !items.is_empty() {
        let mut held = 0;
        let fitting = items.iter().take_while(|item| {
            held += size(item).max(1);
            held <= room
        });
        let batch;
        (batch, items) = items.split_at(fitting.count().max(1));
        let unless_cancelled = |item| meter.check().map(|()| work(item));
        let outputs: Result<Vec<_>> =
            job.install(|| batch.par_iter().with_max_len(1).map(unless_cancelled).collect());
        meter.check()?;
        outputs?.into_iter().try_for_each(&mut sink)?;
    }
    Ok(meter.finish()?)
}

/// Joins what a streaming command hands over.
pub(crate) fn collected(
    run: impl FnOnce(&mut dyn FnMut(Output) -> Result<()>) -> Result<()>,
) -> Result<Output> {
    let mut parts = Vec::new();
    run(&mut |part| {
        parts.push(part);
        Ok(())
    })?;
    Output::concat(parts)
}

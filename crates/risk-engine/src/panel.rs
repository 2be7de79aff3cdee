//! Several methods on many series: which methods, prepared once, and in what batches.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;
use risk_measures::Target;

use crate::error::Answered;
use crate::job::Job;
use crate::meter::Meter;
use crate::method::Method;
use crate::results::Unavailable;
use crate::targets::Served;
use crate::{Error, Kind, Output, Result, Series};

/// A shorter window cannot support a GARCH fit, so by default it gets no filter.
const SHORT: usize = 100;
/// The forecasts held at once for each thread, which bounds the memory.
const BATCH: usize = 400_000;

/// The default methods with a filter, and those without.
pub(crate) type Defaults = [&'static [&'static str]; 2];

/// The recommended method first, and plain historical simulation last.
pub(crate) const PANEL: Defaults = [
    &[crate::job::RECOMMENDED, "gpd", "normal", crate::verdict::BASELINE],
    &["gpd", "historical", "normal", crate::verdict::BASELINE],
];

/// The part of a series that a command works on.
#[derive(Clone)]
pub(crate) struct Span {
    pub(crate) window: usize,
    /// The forecast days, or the days that an estimate may use.
    pub(crate) days: Range<usize>,
}

impl Span {
    /// The first window and the forecast days, out of all the values of a series.
    pub(crate) fn values<'a>(&self, all: &'a [f64]) -> &'a [f64] {
        &all[self.days.start - self.window..self.days.end]
    }
}

/// The methods of a job.
pub(crate) struct Panel {
    filtered: Vec<Method>,
    /// The default methods for claims, short windows and stress; none if methods were given.
    plain: Vec<Method>,
    stressed: bool,
}

impl Panel {
    pub(crate) fn new(job: &Job, [filtered, plain]: Defaults, meter: &Meter) -> Result<Self> {
        let (filtered, plain) = match job.options.method.as_slice() {
            [] => (job.methods(filtered, meter)?, job.methods(plain, meter)?),
            given => (job.methods(given, meter)?, Vec::new()),
        };
        Ok(Self { filtered, plain, stressed: job.options.stressed })
    }

    pub(crate) fn methods(&self, series: &Series, span: &Answered<Span>) -> &[Method] {
        let short = span.as_ref().is_ok_and(|span| span.window < SHORT);
        let unfiltered = self.stressed || short || series.kind == Kind::Losses;
        if unfiltered && !self.plain.is_empty() { &self.plain } else { &self.filtered }
    }
}

/// Each method, prepared once for each window length.
pub(crate) struct Shelf<'a, T>(BTreeMap<(&'a str, usize), Answered<Served<T>>>);

impl<'a, T: Send> Shelf<'a, T> {
    pub(crate) fn new(
        job: &Job,
        panel: &'a Panel,
        work: &[(&Series, Answered<Span>)],
        meter: &Meter,
        prepare: impl Fn(&'a Method, usize, &[Target]) -> risk_measures::Result<T> + Sync,
    ) -> Result<Self> {
        let (mut shelf, targets) = (BTreeMap::new(), job.targets());
        for (series, span) in work {
            let Ok(Span { window, .. }) = *span else { continue };
            for method in panel.methods(series, span) {
                meter.check()?;
                shelf.entry((method.name.as_str(), window)).or_insert_with(|| {
                    job.install(|| {
                        Served::new(&targets, |targets| prepare(method, window, targets))
                    })
                });
            }
        }
        Ok(Self(shelf))
    }

    pub(crate) fn get(&self, method: &'a Method, window: usize) -> Answered<&Served<T>> {
        let entry = self.0.get(&(method.name.as_str(), window));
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
    let room = BATCH * job.install(rayon::current_num_threads).min(8);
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

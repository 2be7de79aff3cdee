//! Several methods on many subjects: each forecaster prepared once, and the work done in batches.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;
use risk_measures::{Forecaster, Target};

use crate::context::Context;
use crate::error::{Error, OrReason, Result};
use crate::input::{Data, Kind};
use crate::meter::Meter;
use crate::method::{Method, MethodChoice, Values, Windows};
use crate::results::{DoubtResult, Output, Unavailable};
use crate::targets::ServedTargets;
use crate::text::count;

/// The forecasts held at once for each thread, which bounds the memory.
const FORECASTS_PER_THREAD: usize = 400_000;

/// The part of a series that a command works on.
#[derive(Clone)]
pub(crate) struct Span {
    pub(crate) windows: Windows,
    /// The forecast days, or the days that an estimate may use.
    pub(crate) days: Range<usize>,
    /// The first value that may be read.
    pub(crate) first_row: usize,
}

impl Span {
    /// For a window that is taken from `days`, and so must fit into them.
    pub(crate) fn within(days: Range<usize>, window: usize) -> OrReason<Self> {
        if window <= days.len() {
            return Ok(Self { windows: Windows::of(window), first_row: days.start, days });
        }
        let (window, values) = (count(window), count(days.len()));
        Err(Unavailable::failed(format!(
            "a window of {window} is longer than the {values} values; use a shorter --window"
        )))
    }
}

/// One subject of a command, once its doubts are judged.
pub(crate) struct Task<'a> {
    pub(crate) name: &'a str,
    pub(crate) data: Option<Data<'a>>,
    pub(crate) span: OrReason<Span>,
    pub(crate) methods: &'a [Method],
    /// Those that reach its figures.
    pub(crate) doubts: Vec<DoubtResult>,
}

impl<'a> Task<'a> {
    /// The task with the span that `plan` finds, and the methods that suit it.
    pub(crate) fn new(
        name: &'a str,
        data: OrReason<Data<'a>>,
        choice: &'a MethodChoice,
        plan: impl FnOnce(Data<'a>) -> OrReason<Span>,
    ) -> Self {
        let (span, data) = (data.clone().and_then(plan), data.ok());
        let values = match data.map(Data::series) {
            Some(series) if series.holds_only_claims() => Values::Claims,
            Some(series) if series.kind == Kind::Losses => Values::Losses,
            _ => Values::Other,
        };
        let methods = choice.methods(span.as_ref().ok().map(|span| span.windows.first), values);
        Self { name, data, span, methods, doubts: Vec::new() }
    }

    pub(crate) fn ready(&self) -> OrReason<(Data<'a>, &Span)> {
        let span = self.span.as_ref().map_err(Clone::clone)?;
        Ok((self.data.ok_or_else(|| Unavailable::failed("there are no data"))?, span))
    }
}

/// A forecaster for as many of the wanted targets as its method can serve.
pub(crate) type Served = ServedTargets<Forecaster<'static>>;

/// What has been prepared for each method, by its name, and for each choice of windows.
pub(crate) struct PreparedMethods<T>(BTreeMap<(String, Windows), OrReason<ServedTargets<T>>>);

impl<T: Send> PreparedMethods<T> {
    pub(crate) fn new<'a>(
        tasks: impl IntoIterator<Item = &'a Task<'a>>,
        targets: &[Target],
        context: &Context,
        meter: &Meter,
        prepare: impl Fn(&Method, Windows, &[Target]) -> risk_measures::Result<T> + Sync,
    ) -> Result<Self> {
        let mut prepared = BTreeMap::new();
        for task in tasks {
            let Ok(&Span { windows, .. }) = task.span.as_ref() else { continue };
            for method in task.methods {
                meter.check()?;
                prepared.entry((method.name.clone(), windows)).or_insert_with(|| {
                    context.install(|| {
                        ServedTargets::new(targets, |some| prepare(method, windows, some))
                    })
                });
            }
        }
        Ok(Self(prepared))
    }

    pub(crate) fn get(&self, method: &Method, span: &Span) -> OrReason<&ServedTargets<T>> {
        let entry = self.0.get(&(method.name.clone(), span.windows));
        entry.ok_or_else(|| Unavailable::failed("not prepared"))?.as_ref().map_err(Clone::clone)
    }
}

/// Works on the items in parallel, a batch at a time, and hands over their outputs in order.
/// `size` is the number of forecasts that an item's work holds.
pub(crate) fn in_batches<I: Sync, E: From<Error>>(
    context: &Context,
    meter: &Meter,
    mut items: &[I],
    size: impl Fn(&I) -> usize,
    work: impl Fn(&I) -> Output + Sync,
    mut sink: impl FnMut(Output) -> Result<(), E>,
) -> Result<(), E> {
    let room = FORECASTS_PER_THREAD * context.install(rayon::current_num_threads).min(8);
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
            context.install(|| batch.par_iter().with_max_len(1).map(unless_cancelled).collect());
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

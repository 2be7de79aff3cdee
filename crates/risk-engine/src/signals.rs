//! The built-in signals: `--range`, `--realised` and `--implied`.

use std::ops::Range;

use risk_measures::Proxy;

use crate::error::usage;
use crate::method::Method;
use crate::text::count;
use crate::{Options, Result, Series};

/// Each goes by the name of its option.
const RANGE: Proxy = Proxy::volatility("range");
const REALISED: Proxy = Proxy::variance("realised");
const IMPLIED: Proxy = Proxy::volatility("implied");

/// The options that add a signal.
pub(crate) const OPTIONS: &[&str] = &[RANGE.name(), REALISED.name(), IMPLIED.name()];

impl Options {
    /// The signals that were asked for.
    pub(crate) fn signals(&self) -> Vec<Proxy> {
        let asked = [self.range, self.realised.is_some(), self.implied.is_some()];
        let all = [RANGE, REALISED, IMPLIED].into_iter().zip(asked);
        all.filter_map(|(proxy, is_asked)| is_asked.then_some(proxy)).collect()
    }
}

/// Refuses signals that none of these methods would read.
pub(crate) fn check_read(options: &Options, methods: &[Method]) -> Result<()> {
    match options.signals().first() {
        Some(signal) if methods.iter().all(|method| method.signals().is_empty()) => usage(format!(
            "--{} is read by ensemble, garch, gjr and blend, and no method here has one of them; add \
             --method blend, or leave it out",
            signal.name()
        )),
        _ => Ok(()),
    }
}

/// The caution for the steps on which a signal was missing.
pub(crate) fn missing_caution(name: &str) -> String {
    format!("the signal {name} is missing, so the value's own square stands in for it")
}

/// Whether a value of the signal of this name is missing. A user's own signal may have any sign.
pub(crate) fn is_missing(name: &str, value: f64) -> bool {
    let built_in = [RANGE, REALISED, IMPLIED].into_iter().find(|proxy| proxy.name() == name);
    built_in.is_some_and(|proxy| proxy.variance_of(value).is_none())
}

impl Series {
    /// For each built-in signal that a method reads: its caution, and on how many of these rows it is
    /// missing, if on any. A row on which nothing moved has no signal to miss, and a bad print has its own note.
    pub(crate) fn missing_signals(
        &self,
        method: &Method,
        rows: Range<usize>,
    ) -> Vec<(String, usize)> {
        let counted = |name: &str| {
            let (_, signal) = self.signals.iter().find(|(other, _)| other == name)?;
            let misses = |&row: &usize| {
                is_missing(name, signal[row])
                    && (signal[row] != 0.0 || self.values[row] != 0.0)
                    && !self.has_doubt_at("print", row)
            };
            let missing = rows.clone().filter(misses).count();
            (missing > 0).then(|| (missing_caution(name), missing))
        };
        method.signals().into_iter().filter_map(counted).collect()
    }

    /// The same as sentences, for the rows of one window.
    pub(crate) fn missing_signal_notes(&self, method: &Method, rows: Range<usize>) -> Vec<String> {
        let all = self.period().counted(rows.len());
        let note = |(caution, missing)| format!("on {} of {all}, {caution}", count(missing));
        self.missing_signals(method, rows).into_iter().map(note).collect()
    }
}

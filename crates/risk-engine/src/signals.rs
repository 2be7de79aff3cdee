//! The built-in signals: `--range`, `--realised` and `--implied`.

use risk_measures::Proxy;

use crate::options::Options;

/// Each goes by the name of its option.
const RANGE: Proxy = Proxy::volatility("range");
const REALISED: Proxy = Proxy::variance("realised");
const IMPLIED: Proxy = Proxy::volatility("implied");

/// The signals that were asked for.
pub(crate) fn take(given: &mut Options) -> Vec<Proxy> {
    let asked = [
        std::mem::take(&mut given.range),
        given.realised.take().is_some(),
        given.implied.take().is_some(),
    ];
    let all = [RANGE, REALISED, IMPLIED].into_iter().zip(asked);
    all.filter_map(|(proxy, is_asked)| is_asked.then_some(proxy)).collect()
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

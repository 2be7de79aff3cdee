//! GARCH and GJR with a term for each signal.

use risk_fit::{GarchFit, Innovations, Parameter, Recursion, RecursionFit};

use super::fitted::centre_and_mean_square;
use super::{FilterModel, Tracker};
use crate::proxy::SIMULATED_RESPONSE;
use crate::{Error, Proxy, Result, Window};

/// The names of the signals' coefficients, of which there can be this many.
const COEFFICIENTS: [&str; 3] = ["delta", "delta2", "delta3"];

/// GARCH or GJR with a term for each signal `y`, such as a realised variance (GARCH-X; Engle, 2002):
///
/// ```text
/// h[t+1] = ω + (α + γ 1{e[t] < 0}) e[t]² + δ c y[t] + β h[t]
/// ```
///
/// `c` gives the signal the mean of `e²` over the window, so its unit drops out. Where it is missing,
/// `e²` stands in for `c y`. No coefficient is negative. Each window is fitted from a
/// cold start, as a [`Recursion`] is, which takes far longer than plain GARCH.
#[derive(Clone, Debug)]
pub struct GarchWithSignals {
    fit: GarchFit,
    proxies: Vec<Proxy>,
    names: Vec<&'static str>,
}

impl GarchWithSignals {
    /// The dynamics, the mean and the likelihood of `fit`, with these signals.
    ///
    /// # Errors
    /// If there are more than three, or the fit is by least squares.
    pub fn new(fit: GarchFit, proxies: &[Proxy]) -> Result<Self> {
        if proxies.len() > COEFFICIENTS.len() {
            return Err(Error::Other("GARCH takes at most three signals".into()));
        } else if fit.likelihood() == risk_fit::Likelihood::LeastSquares {
            return Err(risk_fit::Error::LeastSquares.into());
        }
        Ok(Self {
            fit,
            proxies: proxies.to_vec(),
            names: proxies.iter().map(Proxy::name).collect(),
        })
    }
}

impl FilterModel for GarchWithSignals {
    fn fit(&self, window: Window<'_>, residuals: &mut Vec<f64>) -> Result<Box<dyn Tracker>> {
        let (centre, _) = centre_and_mean_square(window.values(), self.has_mean())?;
        let unit = |proxy: &Proxy| {
            let (mut squares, mut signals) = (0.0, 0.0);
            for (&signal, pnl) in window.signal(proxy.name)?.iter().zip(window.values()) {
                if let Some(variance) = proxy.variance_of(signal) {
                    (squares, signals) = (squares + (pnl - centre).powi(2), signals + variance);
                }
            }
            Ok((signals > 0.0).then(|| (*proxy, squares / signals)))
        };
        let dynamics = Dynamics {
            is_asymmetric: self.fit.is_asymmetric(),
            names: self.names.clone(),
            units: self.proxies.iter().map(unit).collect::<Result<_>>()?,
        };
        let fit = RecursionFit::new(dynamics).with_mean(self.fit.mean());
        FilterModel::fit(&fit.with_likelihood(self.fit.likelihood()), window, residuals)
    }

    fn min_window(&self) -> usize {
        GarchFit::MIN_VALUES
    }

    fn signals(&self) -> &[&str] {
        &self.names
    }

    fn has_mean(&self) -> bool {
        self.fit.mean() != risk_fit::Mean::Zero
    }
}

/// The recursion for one window.
struct Dynamics {
    is_asymmetric: bool,
    names: Vec<&'static str>,
    /// Each signal with its factor `c`; `None` if the window has no value of it.
    units: Vec<Option<(Proxy, f64)>>,
}

#[derive(Clone)]
struct State {
    omega: f64,
    alpha: f64,
    beta: f64,
    gamma: f64,
    deltas: [f64; COEFFICIENTS.len()],
    variance: f64,
}

impl Recursion for Dynamics {
    type State = State;

    fn parameters(&self, variance: f64) -> Vec<Parameter> {
        let optional = |name, start, is_fitted: bool| match is_fitted {
            true => Parameter::new(name, start, 0.0..=1.5),
            false => Parameter::new(name, 0.0, 0.0..=0.0),
        };
        let mut parameters = vec![
            Parameter::new("omega", 0.05 * variance, 1e-6 * variance..=2.0 * variance),
            Parameter::new("alpha", 0.02, 0.0..=1.0),
            Parameter::new("beta", 0.75, 0.0..=0.999),
            optional("gamma", 0.06, self.is_asymmetric),
        ];
        let start = 0.15 / self.units.len() as f64;
        let deltas = COEFFICIENTS.into_iter().zip(&self.units);
        parameters.extend(deltas.map(|(name, unit)| optional(name, start, unit.is_some())));
        parameters
    }

    fn start(&self, parameters: &[f64], variance: f64, _: &Innovations) -> State {
        let parameter = |at: usize| parameters.get(at).copied().unwrap_or(0.0);
        let [omega, alpha, beta, gamma] = std::array::from_fn(parameter);
        let deltas = std::array::from_fn(|at| parameter(4 + at));
        State { omega, alpha, beta, gamma, deltas, variance }
    }

    fn variance(&self, state: &State) -> f64 {
        state.variance
    }

    fn advance(&self, state: &mut State, shock: f64, signals: &[f64]) {
        let square = shock * shock;
        let response = if shock < 0.0 { state.alpha + state.gamma } else { state.alpha };
        state.variance = state.omega + response * square + state.beta * state.variance;
        for ((delta, unit), &signal) in state.deltas.iter().zip(&self.units).zip(signals) {
            let converted = unit.and_then(|(proxy, unit)| Some(unit * proxy.variance_of(signal)?));
            state.variance += delta * converted.unwrap_or(square);
        }
    }

    fn advance_without_signals(&self, state: &mut State, shock: f64) {
        let signal = state.variance + SIMULATED_RESPONSE * (shock * shock - state.variance);
        self.advance(state, shock, &[]);
        state.variance += signal * state.deltas.iter().sum::<f64>();
    }

    fn signals(&self) -> &[&str] {
        &self.names
    }
}

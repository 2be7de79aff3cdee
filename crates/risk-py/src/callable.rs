//! A Python callable as an estimator.
//!
//! No thread of the job touches Python. Each sends its window to the thread that started the job and
//! waits for the answer, so the callable needs no lock, sees Ctrl-C, and may start a job of its own.

use std::sync::Arc;
use std::sync::mpsc::{Sender, SyncSender, sync_channel};

use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use risk_measures::{Error, Estimate, Estimator, Prepared, Result, Risk, Target};

use crate::buffer;

/// The measures in the order in which a callable returns them.
const MEASURES: [Risk; 3] = [Risk::Var, Risk::Es, Risk::Expectile];

/// A function of a window and a tail probability that returns an [`Answer`].
pub(crate) type Function = Arc<Py<PyAny>>;

/// The capitals of one level, and the function that updates them until the next fit, if any.
type Answer = (Vec<f64>, Option<Py<PyAny>>);

/// What a job tells the thread that started it.
pub(crate) enum Message {
    Call(Call),
    Done,
}

/// A request for the capitals of one window, from a function for each level.
pub(crate) struct Call {
    window: Vec<u8>,
    levels: Vec<(Function, f64)>,
    reply: SyncSender<Vec<Answer>>,
}

impl Call {
    pub(crate) fn answer(self, py: Python<'_>) -> PyResult<()> {
        let answer = |(function, alpha): &(Function, f64)| {
            // A copy for each level, since the callable may sort it in place.
            function.call1(py, (PyByteArray::new(py, &self.window), *alpha))?.extract::<Answer>(py)
        };
        // The thread that asked is waiting, unless it has panicked, which `run` reports.
        let _ = self.reply.send(self.levels.iter().map(answer).collect::<PyResult<_>>()?);
        Ok(())
    }
}

/// The job's end of a callable.
pub(crate) struct Remote {
    pub(crate) function: Function,
    /// How many of [`MEASURES`] it returns.
    pub(crate) measures: usize,
    pub(crate) caller: Sender<Message>,
}

/// Which capitals are wanted of a callable, and where its answers hold them.
struct Request {
    caller: Sender<Message>,
    targets: Vec<Target>,
    alphas: Vec<f64>,
    /// For each target, the position of its level and of its measure.
    places: Vec<(usize, usize)>,
}

impl Request {
    /// Asks a function for each level.
    fn estimate(self: &Arc<Self>, functions: &[Function], window: &[f64]) -> Result<Estimate> {
        let (reply, answers) = sync_channel(1);
        let levels = functions.iter().cloned().zip(self.alphas.iter().copied()).collect();
        let call = Call { window: buffer::from_numbers(window), levels, reply };
        // Either end fails only once the caller has left with an exception.
        self.caller.send(Message::Call(call)).map_err(|_| Error::Cancelled)?;
        let answers = answers.recv().map_err(|_| Error::Cancelled)?;
        let mut wanted = self.places.iter().map(|&(level, measure)| answers[level].0.get(measure));
        let estimate =
            Estimate::new(&self.targets, |_| wanted.next().flatten().copied().unwrap_or(f64::NAN))?;
        let updates = answers.into_iter().map(|(_, update)| update.map(Arc::new));
        let Some(updates) = updates.collect::<Option<Vec<_>>>() else { return Ok(estimate) };
        let request = self.clone();
        Ok(estimate.with_update(move |window| request.estimate(&updates, window)))
    }
}

impl Estimator for Remote {
    fn prepare(&self, _: usize, targets: &[Target]) -> Result<Box<dyn Prepared + '_>> {
        let (mut alphas, mut places) = (Vec::new(), Vec::new());
        for target in targets {
            let measure = MEASURES.iter().take(self.measures).position(|&risk| risk == target.risk);
            let measure = measure.ok_or_else(|| {
                Error::Other(
                    "the callable does not give it; return (var, es) or (var, es, evar)".into(),
                )
            })?;
            let alpha = target.alpha.get();
            let level = alphas.iter().position(|&other| other == alpha).unwrap_or_else(|| {
                alphas.push(alpha);
                alphas.len() - 1
            });
            places.push((level, measure));
        }
        let functions = vec![self.function.clone(); alphas.len()];
        let (caller, targets) = (self.caller.clone(), targets.to_vec());
        let request = Arc::new(Request { caller, targets, alphas, places });
        Ok(Box::new(move |window: &[f64]| request.estimate(&functions, window)))
    }
}

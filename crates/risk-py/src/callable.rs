//! A Python callable as an estimator.
//!
//! No thread of the job touches Python. Each sends its window to the thread that started the job and
//! waits for the answer, so the callable needs no lock, sees Ctrl-C, and may start a job of its own.

use std::sync::mpsc::{Sender, SyncSender, sync_channel};

use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use risk_measures::{Error, Estimate, Estimator, Prepared, Result, Risk, Target};

use crate::buffer;
use crate::run::Message;

/// The measures in the order in which a callable returns them.
const MEASURES: [Risk; 3] = [Risk::Var, Risk::Es, Risk::Expectile];

/// A request for the capitals of one window: a list of measures for each level.
pub(crate) struct Call {
    pub(crate) callable: usize,
    window: Vec<u8>,
    alphas: Vec<f64>,
    reply: SyncSender<Vec<Vec<f64>>>,
}

impl Call {
    pub(crate) fn answer(self, callable: &Bound<'_, PyAny>) -> PyResult<()> {
        // A copy for each level, since the callable may sort it in place.
        let window = || PyByteArray::new(callable.py(), &self.window);
        let capitals =
            self.alphas.iter().map(|&alpha| callable.call1((window(), alpha))?.extract());
        // The thread that asked is waiting, unless it has panicked, which `run` reports.
        let _ = self.reply.send(capitals.collect::<PyResult<_>>()?);
        Ok(())
    }
}

/// The job's end of a callable.
pub(crate) struct Remote {
    pub(crate) callable: usize,
    /// How many of [`MEASURES`] it returns.
    pub(crate) measures: usize,
    pub(crate) caller: Sender<Message>,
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
        let targets = targets.to_vec();
        Ok(Box::new(move |window: &[f64]| {
            let (reply, answer) = sync_channel(1);
            let (window, alphas) = (buffer::from_numbers(window), alphas.clone());
            let call = Call { callable: self.callable, window, alphas, reply };
            // Either end fails only once the caller has left with an exception.
            self.caller.send(Message::Call(call)).map_err(|_| Error::Cancelled)?;
            let capitals = answer.recv().map_err(|_| Error::Cancelled)?;
            let mut wanted = places.iter().map(|&(level, measure)| capitals[level].get(measure));
            Estimate::new(&targets, |_| wanted.next().flatten().copied().unwrap_or(f64::NAN))
        }))
    }
}

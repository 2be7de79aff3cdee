//! A job on threads of its own, while the calling thread serves callables and watches for Ctrl-C.

use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use risk_engine::{Job, Options, Share};
use serde_json::{Map, Value};

use crate::callable::{Call, Remote};
use crate::output::Output;
use crate::value_error;
use crate::work::{Own, Part};

/// The longest wait between two looks for a signal.
const POLL: Duration = Duration::from_millis(20);

/// What a job tells the thread that started it.
pub(crate) enum Message {
    Call(Call),
    Done(Box<risk_engine::Result<risk_engine::Output>>),
}

fn parse(options: &str) -> PyResult<Options> {
    let fields: Map<String, Value> = serde_json::from_str(options).map_err(value_error)?;
    // One at a time, since serde does not name the field that it refuses.
    for (name, value) in &fields {
        let alone = Value::from_iter([(name.clone(), value.clone())]);
        serde_json::from_value::<Options>(alone).map_err(|error| {
            let reason =
                error.to_string().replace("usize", "u64").replace("f64", "a finite number");
            let reason = reason.replace("u64", "a whole number from 0");
            value_error(format!("{name} cannot be {value}: {reason}"))
        })?;
    }
    serde_json::from_value(fields.into()).map_err(value_error)
}

/// The tail probabilities of the options `level` and `alpha`.
#[pyfunction]
pub(crate) fn alphas(options: &str) -> PyResult<Vec<f64>> {
    let Options { level, alpha, .. } = parse(options)?;
    let alphas = level.iter().map(Share::as_level).chain(alpha.iter().map(Share::as_alpha));
    alphas.map(|alpha| Ok(alpha.map_err(value_error)?.get())).collect()
}

/// A number as the engine writes it in a sentence.
#[pyfunction]
pub(crate) fn amount(number: f64) -> String {
    risk_engine::text::amount(number)
}

/// Runs a command. Each callable comes with its name and the number of measures that it returns.
#[pyfunction]
pub(crate) fn run(
    py: Python<'_>,
    command: String,
    options: &str,
    parts: Vec<Part>,
    own: Vec<Own>,
    callables: Vec<(String, usize, Bound<'_, PyAny>)>,
) -> PyResult<Output> {
    let options = parse(options)?;
    let threads = options.threads.unwrap_or(0);
    let (caller, messages) = channel();
    // However this function ends, that drops `wanted`, and the job stops at its next step.
    let wanted = Arc::new(());
    let watch = Arc::downgrade(&wanted);
    let job = Job::new(options).map_err(value_error)?;
    let mut job = job.with_progress(move |_, _| Weak::strong_count(&watch) > 0);
    for (callable, &(ref name, measures, _)) in callables.iter().enumerate() {
        let remote = Remote { callable, measures, caller: caller.clone() };
        job = job.with_estimator(name, Arc::new(remote)).map_err(value_error)?;
    }
    let series = parts.into_iter().map(Part::series).collect::<PyResult<Vec<_>>>()?;
    let own = own.into_iter().map(Own::forecasts).collect::<PyResult<Vec<_>>>()?;
    // Not the global pool: a forked process has lost its threads, and a job inside a callable would
    // wait for threads that wait for the callable.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    thread::Builder::new().spawn(move || {
        let output = pool.install(|| match command.as_str() {
            "estimate" => job.estimate(&series),
            "forecast" => job.forecast(&series),
            "backtest" if own.is_empty() => job.backtest(&series),
            "backtest" => job.backtest_own(&own),
            "audit" => job.audit(),
            "accuracy" => job.accuracy(),
            other => Err(risk_engine::Error::Usage(format!("no command is called {other}"))),
        });
        // Nobody listens after an exception.
        let _ = caller.send(Message::Done(Box::new(output)));
    })?;
    let callables: Vec<_> = callables.into_iter().map(|(.., callable)| callable).collect();
    serve(py, messages, &callables).map(Output)
}

fn serve(
    py: Python<'_>,
    mut messages: Receiver<Message>,
    callables: &[Bound<'_, PyAny>],
) -> PyResult<risk_engine::Output> {
    loop {
        let inbox = &mut messages;
        let message = py.detach(move || inbox.recv_timeout(POLL));
        py.check_signals()?;
        match message {
            Ok(Message::Done(output)) => return output.map_err(value_error),
            Ok(Message::Call(call)) => {
                let callable = &callables[call.callable];
                call.answer(callable)?;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the job panicked; standard error says where"));
            }
        }
    }
}

//! Standard error: warnings, errors and the progress bar.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressState, ProgressStyle};
use risk_engine::Job;
use risk_io::printable;

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(400);

/// Writes a line for each message. A closed standard error is no reason to stop.
pub(crate) fn tell(label: &str, messages: &[String]) {
    let mut stderr = io::stderr().lock();
    for message in messages {
        let _ = writeln!(stderr, "{label}: {}", printable(message));
    }
}

/// Runs `work` under a progress bar, which shows only on a terminal.
pub(crate) fn with_progress<T>(job: &Job, work: impl FnOnce(&Job) -> T) -> T {
    // Before any work is done there is no speed to reckon with.
    let time_left = |state: &ProgressState, out: &mut dyn std::fmt::Write| {
        if state.per_sec() > 0.0 {
            let _ = write!(out, ", {:#} left", HumanDuration(state.eta()));
        }
    };
    let style = ProgressStyle::with_template("{bar:40} {percent:>3}%{time_left}")
        .map(|style| style.with_key("time_left", time_left));
    let bar = ProgressBar::no_length()
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear);
    if bar.is_hidden() {
        return work(job);
    }
    // The bar is cleared when the job that owns it is dropped.
    work(&job.clone().with_progress(move |done, total| {
        if bar.elapsed() > PATIENCE {
            bar.set_length(total);
            bar.set_position(done);
        }
        true
    }))
}

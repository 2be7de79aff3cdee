//! The Python peers, in a process that answers each line of JSON with one line.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::Context;
use serde_json::Value;

use crate::shell;

pub(super) struct Rival {
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl Rival {
    /// Starts the peers in a virtual environment of their own, and keeps them to one thread.
    pub(super) fn python() -> anyhow::Result<Self> {
        let python = shell::venv(
            "peers",
            &["arch", "scivol", "scipy", "pandas", "polars", "aggregate"],
            false,
        )?;
        let mut command = Command::new(python);
        command.arg(crate::root().join("xtask/src/peers/peers.py"));
        command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
        let pools = ["OMP_NUM", "OPENBLAS_NUM", "POLARS_MAX", "RAYON_NUM"];
        command.envs(pools.map(|pool| (format!("{pool}_THREADS"), "1")));
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let answers = BufReader::new(process.stdout.take().context("no pipe from the rival")?);
        Ok(Self { process, answers })
    }

    /// The seconds that a request took, and its result.
    pub(super) fn ask(&mut self, request: &Value) -> anyhow::Result<(f64, Value)> {
        writeln!(self.process.stdin.as_mut().context("no pipe to the rival")?, "{request}")?;
        let mut line = String::new();
        self.answers.read_line(&mut line)?;
        let mut answer: Value = serde_json::from_str(&line).context("the rival gave no answer")?;
        Ok((answer["seconds"].as_f64().context("no time")?, answer["result"].take()))
    }
}

impl Drop for Rival {
    fn drop(&mut self) {
        // Waiting closes the pipe, which ends the program.
        let _ = self.process.wait();
    }
}

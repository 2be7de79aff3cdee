//! The Python peers, in a virtual environment and a process of their own.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::Context;
use serde_json::Value;

use crate::shell;

pub(super) struct Peers {
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl Peers {
    pub(super) fn start() -> anyhow::Result<Self> {
        let python = shell::venv("peers", &["arch", "scipy", "pandas", "polars"], false)?;
        let mut command = Command::new(python);
        command
            .arg(crate::root().join("xtask/src/peers/peers.py"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        command.envs(
            ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"]
                .map(|name| (name, "1")),
        );
        let mut process =
            command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE").spawn()?;
        let answers = BufReader::new(process.stdout.take().context("no pipe from the peers")?);
        Ok(Self { process, answers })
    }

    /// The seconds that a request took, and its result.
    pub(super) fn ask(&mut self, request: &Value) -> anyhow::Result<(f64, Value)> {
        writeln!(self.process.stdin.as_mut().context("no pipe to the peers")?, "{request}")?;
        let mut line = String::new();
        self.answers.read_line(&mut line)?;
        let mut answer: Value = serde_json::from_str(&line).context("the peers gave no answer")?;
        Ok((answer["seconds"].as_f64().context("no time")?, answer["result"].take()))
    }
}

impl Drop for Peers {
    fn drop(&mut self) {
        // Waiting closes the pipe, which ends the script.
        let _ = self.process.wait();
    }
}

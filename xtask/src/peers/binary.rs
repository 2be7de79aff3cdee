//! The time and the memory of a whole run of a `risk` binary.

use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::Duration;

use anyhow::ensure;

use super::timing::seconds;
use crate::shell;

/// The most memory that a process has held, in MiB, where Linux says so.
pub(super) fn peak_memory(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

pub(super) struct Risk(pub(super) PathBuf);

impl Risk {
    fn start(&self, words: &str, file: &Path) -> anyhow::Result<Child> {
        Ok(shell::command(&self.0, words)
            .arg(file)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?)
    }

    /// The seconds until `copies` runs at once have ended.
    pub(super) fn time(&self, words: &str, file: &Path, copies: usize) -> anyhow::Result<f64> {
        seconds(|| {
            let children =
                (0..copies).map(|_| self.start(words, file)).collect::<anyhow::Result<Vec<_>>>()?;
            for mut child in children {
                ensure!(child.wait()?.success(), "`risk {words}` failed");
            }
            Ok(())
        })
    }

    /// Seconds, and the peak memory in MiB as Linux reports it.
    pub(super) fn cost(&self, words: &str, file: &Path) -> anyhow::Result<[f64; 2]> {
        let mut peak = f64::NAN;
        let time = seconds(|| {
            let mut child = self.start(words, file)?;
            while child.try_wait()?.is_none() {
                peak = peak.max(peak_memory(child.id()).unwrap_or(f64::NAN));
                std::thread::sleep(Duration::from_millis(10));
            }
            ensure!(child.wait()?.success(), "`risk {words}` failed");
            Ok(())
        })?;
        Ok([time, peak])
    }
}

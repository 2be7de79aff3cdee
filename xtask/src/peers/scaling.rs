//! The `risk` binary as a whole: waiting times, threads, and growth with the input.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::Duration;

use anyhow::ensure;
use risk_dist::{DEFAULT_SEED, Garch, GarchProcess, Process, Stream, StudentT};

use super::{Section, least, seconds};
use crate::docs::row;
use crate::shell;

/// A file of simulated returns.
fn panel(series: usize, days: usize) -> anyhow::Result<PathBuf> {
    let process = GarchProcess::new(
        Garch::new(2e-6, 0.03, 0.9)?.with_gamma(0.1)?,
        StudentT::standardised(6.0)?,
    )?;
    let mut columns = vec![vec![0.0; days]; series];
    for (index, column) in (0..).zip(&mut columns) {
        process.simulate(&mut Stream::new(DEFAULT_SEED, "panel", index), column);
    }
    let path = shell::target().join(format!("panel-{series}x{days}.csv"));
    let mut file = std::io::BufWriter::new(std::fs::File::create(&path)?);
    writeln!(
        file,
        "{}",
        (0..series).map(|index| format!("s{index}")).collect::<Vec<_>>().join(",")
    )?;
    for day in 0..days {
        writeln!(
            file,
            "{}",
            columns.iter().map(|c| format!("{:.6}", c[day])).collect::<Vec<_>>().join(",")
        )?;
    }
    file.flush()?;
    Ok(path)
}

struct Risk(PathBuf);

impl Risk {
    fn start(&self, words: &str, file: &Path) -> anyhow::Result<Child> {
        Ok(shell::command(&self.0, words)
            .arg(file)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?)
    }

    /// The seconds until `copies` runs at once have ended.
    fn time(&self, words: &str, file: &Path, copies: usize) -> anyhow::Result<f64> {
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
    fn cost(&self, words: &str, file: &Path) -> anyhow::Result<[f64; 2]> {
        let mut peak = f64::NAN;
        let time = seconds(|| {
            let mut child = self.start(words, file)?;
            while child.try_wait()?.is_none() {
                let status = std::fs::read_to_string(format!("/proc/{}/status", child.id()))
                    .unwrap_or_default();
                let kib = status.lines().find_map(|line| {
                    line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<f64>().ok()
                });
                peak = peak.max(kib.unwrap_or(f64::NAN) / 1024.0);
                std::thread::sleep(Duration::from_millis(10));
            }
            ensure!(child.wait()?.success(), "`risk {words}` failed");
            Ok(())
        })?;
        Ok([time, peak])
    }
}

pub(super) fn measure() -> anyhow::Result<Section> {
    let (risk, mut section) =
        (Risk(shell::risk()?), Section::new(row!["Run", "Measured", "Target"]));
    for (command, limit) in [("estimate", 1.0), ("backtest", 3.0)] {
        let time = least(3, || {
            risk.time(&format!("{command} --column USD"), Path::new("ecb-eurofxref-hist.csv"), 1)
        })?;
        section.push(
            row![
                format!("`risk {command}` on the ECB's dollar rate"),
                format!("{time:.2} s"),
                format!("{limit} s")
            ],
            time <= limit,
        );
    }

    for (what, file) in [
        ("one series of 200,000 days", panel(1, 200_000)?),
        ("400 series of 1,000 days", panel(400, 1000)?),
    ] {
        let words = |threads: u8| format!("forecast --kind returns --threads {threads}");
        let (mut together, mut apart) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..7 {
            together = together.min(risk.time(&words(2), &file, 1)?);
            apart = apart.min(risk.time(&words(1), &file, 2)?);
        }
        let share = 100.0 * apart / (2.0 * together);
        section.push(
            row![
                format!("Two threads against two processes, {what}"),
                format!("{share:.0}%"),
                "85%"
            ],
            share >= 85.0,
        );
    }

    let words = "backtest --kind returns --method gjr+gpd --format json";
    for (what, small, large) in [
        ("50,000 to 500,000 days", panel(1, 50_500)?, panel(1, 500_500)?),
        ("200 to 2,000 series of 5,000 days", panel(200, 5000)?, panel(2000, 5000)?),
    ] {
        let ([time, memory], [more_time, more_memory]) =
            (risk.cost(words, &small)?, risk.cost(words, &large)?);
        std::fs::remove_file(large)?;
        let (slower, larger) = (more_time / time, more_memory / memory);
        let measured = format!(
            "{slower:.1}× the time ({more_time:.0} s), {larger:.1}× the memory ({more_memory:.0} MiB)"
        );
        let met = slower <= 12.0 && larger <= 12.0 && more_memory < 1024.0;
        section.push(
            row![format!("A backtest of `gjr+gpd`, from {what}"), measured, "12×, 1 GiB"],
            met,
        );
    }
    Ok(section)
}

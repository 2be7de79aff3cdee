//! The `risk` binary as a whole: waiting times, threads, and growth with the input.

use std::io::Write;
use std::path::PathBuf;

use risk_dist::{DEFAULT_SEED, Garch, GarchProcess, Gpd, Process, Stream, StudentT};

use super::Section;
use super::binary::Risk;
use super::timing::{in_turns, least, shown};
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

/// A file of ten years of claims with a Pareto tail.
fn claims(count: usize) -> anyhow::Result<PathBuf> {
    let mut sizes = vec![0.0; count];
    Gpd::new(1.0, 1.0, 0.6)?.simulate(&mut Stream::new(DEFAULT_SEED, "claims", 0), &mut sizes);
    let line = |(number, size): (usize, &f64)| {
        let month = 120 * number / count;
        format!("{}-{:02}-{:02},{size:.4}\n", 2010 + month / 12, 1 + month % 12, 1 + number % 28)
    };
    let mut lines: Vec<String> = sizes.iter().enumerate().map(line).collect();
    lines.sort();
    let path = shell::target().join(format!("claims-{count}.csv"));
    std::fs::write(&path, format!("date,claim\n{}", lines.concat()))?;
    Ok(path)
}

pub(super) fn measure() -> anyhow::Result<Section> {
    let (risk, mut section) =
        (Risk(shell::risk()?), Section::new(row!["Run", "Measured", "Target"]));
    let rates = PathBuf::from("ecb-eurofxref-hist.csv");
    let a_year = "estimate --per year --level 99.5%";
    for (what, words, file, limit) in [
        ("`risk estimate` on the ECB's dollar rate", "estimate --column USD", &rates, 1.0),
        ("`risk backtest` on it", "backtest --column USD", &rates, 3.0),
        ("The same for ten days", "backtest --column USD --horizon 10", &rates, 5.0),
        ("A year's capital from 2,000 simulated claims", a_year, &claims(2000)?, 2.0),
        ("The same from 10,000", a_year, &claims(10_000)?, 5.0),
    ] {
        let time = least(3, || risk.time(words, file, 1))?;
        section.push(row![what, shown(time), format!("{limit} s")], time <= limit);
    }

    for (what, file) in [
        ("one series of 200,000 days", panel(1, 200_000)?),
        ("400 series of 1,000 days", panel(400, 1000)?),
    ] {
        let words = |threads: u8| format!("forecast --kind returns --threads {threads}");
        let [together, apart] =
            in_turns(5, || Ok([risk.time(&words(2), &file, 1)?, risk.time(&words(1), &file, 2)?]))?;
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
    for (what, small, large, rounds) in [
        ("50,000 to 500,000 days", panel(1, 50_500)?, panel(1, 500_500)?, 5),
        ("200 to 2,000 series of 5,000 days", panel(200, 5000)?, panel(2000, 5000)?, 1),
    ] {
        // The least time counts, but the most memory.
        let mut peaks = [f64::NAN; 2];
        let [time, more_time] = in_turns(rounds, || {
            let costs = [risk.cost(words, &small)?, risk.cost(words, &large)?];
            peaks.iter_mut().zip(costs).for_each(|(peak, [_, memory])| *peak = peak.max(memory));
            Ok(costs.map(|[time, _]| time))
        })?;
        let [memory, more_memory] = peaks;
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

//! `cargo xtask reproduce`: the tables and figures of the four papers, rebuilt through the public API.

mod accuracy;
mod data;
mod elicitability;
mod heavy_tails;
mod measured;
mod output;
mod page;
mod printed;
mod sheet;
mod slides;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use risk_dist::{DEFAULT_SEED, Law, Stream, TailProb};

use sheet::{Sheet, Verdict};

const USAGE: &str = "cargo xtask reproduce [NAME] [--quick] [--data DIR] [--format table|json]";
/// For a test whose statistic is wanted, and not its simulated p-value.
const FEWEST_DRAWS: usize = 99;
const PAPERS: [Paper; 4] =
    [heavy_tails::PAPER, slides::PAPER, accuracy::PAPER, elicitability::PAPER];

#[derive(Debug)]
struct Paper {
    name: &'static str,
    citation: &'static str,
    /// Conventions, and the misprints that touch no single number.
    notes: &'static str,
    exhibits: &'static [Exhibit],
}

impl Paper {
    /// The heading of an exhibit in the file of printed numbers.
    fn section(&self, exhibit: &Exhibit) -> String {
        format!("{} {}", self.name, exhibit.name)
    }
}

#[derive(Debug)]
struct Exhibit {
    name: &'static str,
    title: &'static str,
    setup: &'static str,
    run: fn(&Settings, &mut Sheet) -> Result<()>,
}

/// An exhibit that has been run.
#[derive(Debug)]
struct Done {
    paper: &'static Paper,
    exhibit: &'static Exhibit,
    sheet: Sheet,
}

#[derive(Debug, Default)]
struct Settings {
    name: Option<String>,
    quick: bool,
    data: Option<PathBuf>,
    json: bool,
}

impl Settings {
    fn parse(args: &[String]) -> Result<Self> {
        let (mut settings, mut args) = (Self::default(), args.iter().map(String::as_str));
        while let Some(arg) = args.next() {
            let (flag, attached) = arg.split_once('=').map_or((arg, None), |(f, v)| (f, Some(v)));
            let mut value = || {
                attached.or_else(|| args.next()).with_context(|| format!("{flag} needs a value"))
            };
            match flag {
                "--quick" if attached.is_none() => settings.quick = true,
                "--data" => {
                    let directory = Path::new(value()?);
                    ensure!(directory.is_dir(), "--data needs a directory, got {directory:?}");
                    settings.data = Some(directory.into());
                }
                "--format" => match value()? {
                    format @ ("table" | "json") => settings.json = format == "json",
                    other => bail!("--format must be table or json, got {other:?}"),
                },
                _ if !arg.starts_with('-') && settings.name.is_none() => {
                    settings.name = Some(arg.into());
                }
                _ => bail!("unexpected argument {arg:?}; usage: {USAGE}"),
            }
        }
        Ok(settings)
    }

    /// The size of a simulation.
    const fn size(&self, full: usize, quick: usize) -> usize {
        if self.quick { quick } else { full }
    }

    /// A name is a paper, an exhibit of every paper that has one, or `paper/exhibit`.
    fn selects(&self, paper: &Paper, exhibit: &Exhibit) -> bool {
        self.name.as_deref().is_none_or(|name| {
            [paper.name, exhibit.name].contains(&name)
                || name.split_once('/') == Some((paper.name, exhibit.name))
        })
    }
}

fn exhibits() -> impl Iterator<Item = (&'static Paper, &'static Exhibit)> {
    PAPERS.iter().flat_map(|paper| paper.exhibits.iter().map(move |exhibit| (paper, exhibit)))
}

fn names() -> String {
    let line = |paper: &Paper| {
        let exhibits: Vec<_> = paper.exhibits.iter().map(|exhibit| exhibit.name).collect();
        format!("\n  {}: {}", paper.name, exhibits.join(", "))
    };
    format!("NAME is a paper, or PAPER/EXHIBIT:{}", PAPERS.iter().map(line).collect::<String>())
}

/// A tail probability that is a constant of a paper.
const fn level(alpha: f64) -> TailProb {
    assert!(alpha > 0.0 && alpha <= 0.5, "not a tail probability");
    match TailProb::new(alpha) {
        Ok(alpha) => alpha,
        Err(_) => unreachable!(),
    }
}

/// The `index`-th sample of independent draws for a purpose.
fn draws(law: &dyn Law, count: usize, purpose: &str, index: usize) -> Vec<f64> {
    let mut stream = Stream::new(DEFAULT_SEED, purpose, index as u64);
    (0..count).map(|_| law.sample(&mut stream)).collect()
}

/// The point of a range at which `too_low` turns false, to twelve digits.
fn bisect([mut low, mut high]: [f64; 2], too_low: impl Fn(f64) -> Result<bool>) -> Result<f64> {
    ensure!(too_low(low)? && !too_low(high)?, "no solution from {low} to {high}");
    while high - low > 1e-12 * high {
        let middle = low.midpoint(high);
        *(if too_low(middle)? { &mut low } else { &mut high }) = middle;
    }
    Ok(high)
}

pub(crate) fn run(args: &[String]) -> Result<()> {
    let mut out = std::io::stdout().lock();
    if args.iter().any(|arg| arg == "--help" || arg == "-h") {
        return Ok(writeln!(out, "usage: {USAGE}\n{}", names())?);
    }
    let settings = Settings::parse(args)?;
    let chosen: Vec<_> = exhibits().filter(|(p, e)| settings.selects(p, e)).collect();
    ensure!(
        !chosen.is_empty(),
        "nothing is named {:?}. {}",
        settings.name.unwrap_or_default(),
        names()
    );

    let (printed, mut results) = (printed::all()?, Vec::new());
    for (paper, exhibit) in chosen {
        let (section, start) = (paper.section(exhibit), Instant::now());
        let own = printed.iter().filter(|(name, _)| *name == section).map(|&(_, number)| number);
        let mut sheet = Sheet::new(own.collect(), printed.len());
        (exhibit.run)(&settings, &mut sheet).with_context(|| section.clone())?;
        sheet.close();
        eprintln!("{section}: {:.1} s", start.elapsed().as_secs_f64());
        let done = results.push_mut(Done { paper, exhibit, sheet });
        if !settings.json {
            writeln!(out, "{}", output::table(done))?;
        }
    }
    if settings.json {
        writeln!(out, "{:#}", output::json(&results))?;
        eprintln!("{}", output::totals(&results));
    } else {
        writeln!(out, "{}", output::totals(&results))?;
    }

    let count = |verdict| results.iter().map(|done| done.sheet.count(verdict)).sum::<usize>();
    let whole = !settings.quick && settings.name.is_none() && count(Verdict::Skipped) == 0;
    // Only a whole run may replace the published page.
    let directory = if whole { "docs/evidence" } else { "target/reproduce" };
    page::write(&crate::root().join(directory), &results, printed.len())?;
    eprintln!("wrote {directory}/reproduction.md and {directory}/figures");
    ensure!(count(Verdict::Fail) == 0, "unexplained misses: {}", count(Verdict::Fail));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(line: &str) -> Result<usize> {
        let settings = Settings::parse(&line.split(' ').map(String::from).collect::<Vec<_>>())?;
        Ok(exhibits().filter(|(paper, exhibit)| settings.selects(paper, exhibit)).count())
    }

    #[test]
    fn a_name_is_a_paper_an_exhibit_or_both() {
        assert_eq!(chosen("heavy-tails --quick").unwrap(), 9);
        assert_eq!(chosen("--format=json table-1").unwrap(), 4);
        assert_eq!(chosen("accuracy/table-2 --format json").unwrap(), 1);
        assert_eq!(chosen("accuracy/table-9").unwrap(), 0);
        for bad in ["--format xml", "--data", "--data no/such/place", "--fast", "accuracy text"] {
            assert!(chosen(bad).is_err(), "{bad}");
        }
    }
}

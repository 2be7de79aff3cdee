//! From flags to a job, and from its output to the user.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use risk_engine::{Job, Options, Output, Results, Subject};
use risk_tables::{
    DeskColumns, ForecastCsv, Input, InputOptions, Origin, OwnColumns, Provenance, Weights, Work,
    limit_files, trade_files,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::args::{
    Backtest, Cli, Command, Desks, Destination, Estimate, Forecast, Format, Inspect, Source, Stress,
};
use crate::console::{self, with_progress};
use crate::deliver::{Delivery, PastClosedPipe, to_stdout};
use crate::failure::{Failure, Result};
use crate::stream;

/// The days, over all series, methods and levels, that a report draws at most.
const REPORT_DAYS: usize = 2_000_000;

pub(crate) fn run(command: Command) -> Result<()> {
    match command {
        Command::Inspect(args) => inspect(&args),
        Command::Estimate(args) => estimate(&args),
        Command::Stress(args) => stress(&args),
        Command::Forecast(args) => forecast(&args),
        Command::Backtest(args) => backtest(&args),
        Command::Desks(args) => desks(&args),
        Command::Audit(args) => {
            let delivery = Delivery::new(&args.on_law.to, args.report.report.as_deref(), &[])?;
            delivery.finish(with_progress(&job(options(&args)?)?, Job::audit)?)
        }
        Command::Accuracy(args) => {
            let delivery = Delivery::new(&args.on_law.to, None, &[])?;
            delivery.finish(with_progress(&job(options(&args)?)?, Job::accuracy)?)
        }
        Command::Methods(to) => Delivery::new(&to, None, &[])?.finish(risk_engine::methods()),
        Command::Schema => to_stdout(|out| Ok(writeln!(out, "{}", risk_engine::schema())?)),
        Command::Completions { shell } => {
            // The generator panics if it cannot write, so it gets a buffer and not the pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "risk", &mut script);
            to_stdout(|out| Ok(out.write_all(&script)?))
        }
    }
}

/// The options that have the same names as these flags.
fn options<T: DeserializeOwned>(flags: &impl Serialize) -> Result<T> {
    let options = serde_json::to_value(flags).and_then(serde_json::from_value);
    options.map_err(|error| Failure::Usage(error.to_string()))
}

/// Checks the options and the names of the methods, and sizes the threads that also read and print.
fn job(mut options: Options) -> Result<Job> {
    let (threads, files): (_, Vec<_>) = (options.threads, limit_files(&options.limit).collect());
    options.limit.retain(|limit| !files.contains(&limit.to_string()));
    let job = Job::new(options)?;
    if let Some(threads) = threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
        pool.map_err(|error| Failure::Usage(format!("lower --threads: {error}")))?;
    }
    Ok(job)
}

/// The series of a source, and the job once it has the rows of any files of scenarios and limits.
fn series_and_job(
    source: &Source,
    reading: InputOptions,
    mut options: Options,
) -> Result<(Vec<Subject>, Provenance, Job)> {
    job(options.clone())?.check_methods()?;
    let input = Input::open(Origin::File(&source.file.path), reading, &mut options, &[])?;
    let (series, provenance) = input.into_series(&options)?;
    Ok((series, provenance, Job::new(options)?))
}

/// The files that a run reads, which no output may replace.
fn inputs(source: &Source, reading: &InputOptions, job: &Options) -> Vec<PathBuf> {
    let named = trade_files(&reading.trade)
        .chain(&reading.scenarios)
        .chain(&reading.exposure)
        .chain(reading.inflation_file())
        .cloned()
        .chain(limit_files(&job.limit));
    let benchmark = reading.benchmark.iter().filter_map(Weights::file).map(Path::to_owned);
    source.paths().into_iter().chain(named.map(PathBuf::from)).chain(benchmark).collect()
}

fn stamped(mut output: Output, provenance: &Provenance) -> Output {
    provenance.stamp(&mut output);
    output
}

fn inspect(args: &Inspect) -> Result<()> {
    let delivery = Delivery::new(&args.to, None, &args.source.paths())?;
    let mut options: Options = options(&args.doubts)?;
    let job = Job::new(options.clone())?;
    let origin = Origin::File(&args.source.file.path);
    let input = Input::open(origin, self::options(&args.source)?, &mut options, &[])?;
    let (series, provenance) = input.into_inspected(&options)?;
    delivery.finish(stamped(job.inspect(&series), &provenance))
}

fn estimate(args: &Estimate) -> Result<()> {
    let (data, report) = (&args.data, args.report.report.as_deref());
    let mut options: Options = options(args)?;
    options.details = report.is_some();
    let reading = InputOptions {
        trade: args.oversight.trade.clone(),
        benchmark: args.oversight.benchmark.clone().map(Weights::Text),
        scenarios: args.scenarios.scenarios.clone(),
        exposure: args.claims.exposure.clone(),
        inflation: args.claims.inflation.clone(),
        reported_above: args.claims.reported_above.clone(),
        capped_at: args.claims.capped_at.clone(),
        ..self::options(&data.source)?
    };
    let mut delivery =
        Delivery::new(&data.destination, report, &inputs(&data.source, &reading, &options))?;
    delivery.in_full = args.parameters;
    let (series, provenance, job) = series_and_job(&data.source, reading, options)?;
    delivery.finish(stamped(with_progress(&job, |job| job.estimate(&series))?, &provenance))
}

fn stress(args: &Stress) -> Result<()> {
    let (source, options): (_, Options) = (&args.source, options(args)?);
    let reading =
        InputOptions { scenarios: args.scenarios.scenarios.clone(), ..self::options(source)? };
    let delivery = Delivery::new(
        &args.destination,
        args.report.report.as_deref(),
        &inputs(source, &reading, &options),
    )?;
    let (series, provenance, job) = series_and_job(source, reading, options)?;
    delivery.finish(stamped(job.stress(&series)?, &provenance))
}

fn forecast(args: &Forecast) -> Result<()> {
    let data = &args.rolling.data;
    let (options, reading): (Options, _) = (options(args)?, options(&data.source)?);
    let mut delivery =
        Delivery::new(&data.destination, None, &inputs(&data.source, &reading, &options))?;
    delivery.format = data.destination.chosen_format().unwrap_or(Format::Csv);
    let (expectile, horizon) = (options.expectile, options.horizon > Some(1));
    let has_gate = !options.limit.is_empty() || options.fail_on.is_some();
    let (series, provenance, job) = series_and_job(&data.source, reading, options)?;
    if delivery.format == Format::Workbook {
        return delivery
            .finish(stamped(with_progress(&job, |job| job.forecast(&series))?, &provenance));
    }
    let mut summary = None;
    let mut write = |job: &Job| {
        delivery.write(|out| {
            let csv = ForecastCsv { expectile, horizon, ..ForecastCsv::default() };
            // A gate must judge every series, whatever becomes of the output.
            let out: &mut dyn Write = if has_gate { &mut PastClosedPipe(out) } else { out };
            summary =
                Some(stream::forecasts(job, &series, delivery.format, csv, &provenance, out)?);
            Ok(())
        })
    };
    // A bar would be torn by the rows that scroll past it.
    let on_screen =
        matches!(data.destination, Destination { output: None, .. }) && io::stdout().is_terminal();
    if on_screen { write(&job) } else { with_progress(&job, write) }?;
    let Some((mut summary, tripped)) = summary else { return Ok(()) };
    summary.input.iter().for_each(|input| console::tell("note", &input.notes));
    summary.warnings.retain(|warning| !tripped.contains(warning));
    console::tell("warning", &summary.merged_warnings());
    if tripped.is_empty() { Ok(()) } else { Err(Failure::Gate(tripped)) }
}

fn backtest(args: &Backtest) -> Result<()> {
    let (data, report) = (&args.rolling.data, args.report.report.as_deref());
    let calendar = args.conventions.calendar.clone();
    let inputs = [data.source.paths(), calendar.iter().map(PathBuf::from).collect()].concat();
    let mut delivery = Delivery::new(&data.destination, report, &inputs)?;
    delivery.in_full = !args.tests.is_empty();
    delivery.add_register(args.register.as_deref(), &inputs)?;
    let own = OwnColumns { scale: args.conventions.scale.clone(), ..options(&args.own)? };
    let reading = InputOptions { calendar, ..options(&data.source)? };
    let mut options: Options = options(args)?;
    options.details = report.is_some();
    options.register = args.register.is_some() || delivery.format == Format::Workbook;
    if args.tests.is_empty() && delivery.format == Format::Table && report.is_none() {
        options.tests = vec!["verdict".into()];
    }
    let ours = job(options.clone())?;
    own.check(&options)?;
    let input = Input::open(Origin::File(&data.source.file.path), reading, &mut options, &[])?;
    let (work, provenance) = input.into_backtest(&own, &mut options)?;
    let output = match &work {
        Work::Series(series) => with_progress(&ours, |job| backtest_series(job, series))?,
        Work::Forecasts(forecasts) => {
            with_progress(&Job::new(options)?, |job| job.backtest_own(forecasts))?
        }
        Work::Desks(desks) => ours.desks(desks)?,
    };
    delivery.finish(stamped(output, &provenance))
}

fn desks(args: &Desks) -> Result<()> {
    let (report, calendar) = (args.report.report.as_deref(), args.conventions.calendar.clone());
    let inputs: Vec<_> =
        calendar.iter().map(PathBuf::from).chain([args.file.path.clone()]).collect();
    let mut delivery = Delivery::new(&args.destination, report, &inputs)?;
    delivery.add_register(args.register.as_deref(), &inputs)?;
    let mut of_job: Options = options(args)?;
    of_job.details = report.is_some();
    let job = job(of_job.clone())?;
    let reading = InputOptions { calendar, ..options(&args.file)? };
    let columns = DeskColumns { scale: args.conventions.scale.clone(), ..options(&args.columns)? };
    let input = Input::open(Origin::File(&args.file.path), reading, &mut of_job, &[])?;
    let (desks, provenance) = input.into_desks(&columns)?;
    delivery.finish(stamped(with_progress(&job, |job| job.desks(&desks))?, &provenance))
}

/// The backtest, with the days of only as many series as one page can draw.
fn backtest_series(job: &Job, series: &[Subject]) -> Result<Output> {
    let (mut parts, mut drawn, mut undrawn) = (Vec::new(), 0, 0);
    job.backtest_each(series, |mut part| {
        if let Results::Backtest { results, .. } = &mut part.results {
            if drawn > REPORT_DAYS {
                results.iter_mut().for_each(|result| result.daily = None);
                undrawn += 1;
            }
            drawn += results
                .iter()
                .flat_map(|result| &result.daily)
                .map(|daily| daily.pnl.len())
                .sum::<usize>();
        }
        parts.push(part);
        Ok::<(), Failure>(())
    })?;
    let mut output = Output::concat(parts)?;
    if undrawn > 0 {
        output.warnings.push(format!(
            "the report has no charts over time for the last {undrawn} series; choose them with --column"
        ));
    }
    Ok(output)
}

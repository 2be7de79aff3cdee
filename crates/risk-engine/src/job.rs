//! Checked options, and what every command needs while it runs.

use std::fmt;
use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};
use risk_bootstrap::Bootstrap;
use risk_dist::DEFAULT_SEED;
use risk_measures::{TailProb, Target};

use crate::error::usage;
use crate::meter::{Callback, Meter};
use crate::method::{Method, MethodParts};
use crate::own_parts::OwnParts;
use crate::targets::MeasureKey;
use crate::{Options, Output, Result, Results, Series, Share, signals};

pub(crate) const DEFAULT_WINDOW: usize = 500;
pub(crate) const RECOMMENDED: &str = "blend";
/// The options of every command.
const COMMON: [&str; 7] = ["level", "alpha", "seed", "threads", "title", "accept", "max_stale"];

/// Runs commands with one set of [`Options`].
///
/// A result depends on its series and the options alone: not on the number of threads, nor on
/// which other series are in the call. So series can be split among machines, and their outputs
/// joined by [`Output::concat`].
#[derive(Clone)]
pub struct Job {
    pub(crate) options: Options,
    /// The tail probabilities; at least one.
    pub(crate) alphas: Vec<TailProb>,
    pub(crate) seed: u64,
    pub(crate) own: OwnParts,
    progress: Option<Callback>,
    pool: Option<Arc<ThreadPool>>,
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").field("options", &self.options).finish_non_exhaustive()
    }
}

impl Job {
    /// # Errors
    /// If a level is malformed, or an option lies outside its [limits](crate::limits).
    pub fn new(options: Options) -> Result<Self> {
        options.check()?;
        let mut alphas = options.alphas()?;
        if alphas.is_empty() {
            alphas = vec![Share::from(0.01).as_alpha()?, Share::from(0.025).as_alpha()?];
        }
        let pool =
            options.threads.map(|threads| ThreadPoolBuilder::new().num_threads(threads).build());
        let pool = pool.transpose().or_else(|error| usage(format!("lower --threads: {error}")))?;
        let seed = options.seed.unwrap_or(DEFAULT_SEED);
        Ok(Self {
            options,
            alphas,
            seed,
            own: OwnParts::default(),
            progress: None,
            pool: pool.map(Arc::new),
        })
    }

    /// Calls `progress(done, total)` from any thread as work is finished. Once it returns `false`,
    /// the command stops with [`Error::Cancelled`](crate::Error::Cancelled). The total can shrink,
    /// where a simulation turns out not to be needed.
    #[must_use]
    pub fn with_progress(
        self,
        progress: impl Fn(u64, u64) -> bool + Send + Sync + 'static,
    ) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }

    /// The same job, for work that the progress does not count.
    pub(crate) fn without_progress(self) -> Self {
        Self { progress: None, ..self }
    }

    /// Checks the names of the methods, which a front end may want before it reads a large file.
    ///
    /// # Errors
    /// If one is unknown or malformed.
    pub fn check_methods(&self) -> Result<()> {
        self.methods(&self.options.method, &Meter::default()).map(drop)
    }

    /// The length, the dates and the sum of each series, and every doubt about it.
    pub fn inspect(&self, series: &[Series]) -> Output {
        let mut output =
            Output::of(Results::Inspect { results: series.iter().map(Series::inspect).collect() });
        for one in series {
            let doubts =
                one.doubts.iter().map(|doubt| doubt.outcome(Some(&one.name), &self.options));
            output.doubts.extend(doubts);
            output
                .warnings
                .extend(one.staleness(&self.options).map(|stale| stale.warning(&one.name)));
        }
        output.warn_of_failures();
        output
    }

    /// Each method once. One that is corrected by a bootstrap reports its resamples to `meter`.
    pub(crate) fn methods(&self, names: &[impl AsRef<str>], meter: &Meter) -> Result<Vec<Method>> {
        let bootstrap = Bootstrap::new().with_seed(self.seed);
        let bootstrap = self.options.resamples.into_iter().fold(bootstrap, Bootstrap::with_samples);
        let signals = self.options.signals();
        let parts = MethodParts { own: &self.own, bootstrap, meter, signals: &signals };
        let mut methods: Vec<Method> = Vec::new();
        for name in names {
            let method = Method::parse(name.as_ref(), &parts)?;
            if methods.iter().all(|other| other.name != method.name) {
                methods.push(if self.options.expanding { method.expanding() } else { method });
            }
        }
        Ok(methods)
    }

    /// The job's one method, or else `default`. `subject` is what can have only one, for the message.
    pub(crate) fn only_method(
        &self,
        subject: &str,
        default: &str,
        meter: &Meter,
    ) -> Result<Method> {
        let mut methods = match self.options.method.as_slice() {
            [] => self.methods(&[default], meter)?,
            name @ [_] => self.methods(name, meter)?,
            _ => return usage(format!("{subject} has one method; make one for each")),
        };
        signals::check_read(&self.options, &methods)?;
        Ok(methods.swap_remove(0))
    }

    /// Every measure that was asked for, at one level.
    fn targets_at(&self, alpha: TailProb) -> Vec<Target> {
        let expectile = self.options.expectile.then_some(Target::expectile(alpha));
        let own = self.own.measures.iter().map(|&(_, measure)| Target::own(measure, alpha));
        [Target::var(alpha), Target::es(alpha)].into_iter().chain(expectile).chain(own).collect()
    }

    /// Every measure at every level.
    pub(crate) fn targets(&self) -> Vec<Target> {
        self.alphas.iter().flat_map(|&alpha| self.targets_at(alpha)).collect()
    }

    pub(crate) fn measures(&self) -> Vec<MeasureKey<'static>> {
        self.targets_at(self.alphas[0]).into_iter().map(MeasureKey::of).collect()
    }

    /// The factor from the units of a series to those of its results.
    pub(crate) fn value(&self) -> f64 {
        self.options.value.unwrap_or(1.0)
    }

    /// Runs `work` on the job's threads.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// An output with the settings and no results yet. An option that is neither common to all commands
    /// nor in one of the lists of `allowed` is refused.
    pub(crate) fn blank(
        &self,
        command: &str,
        allowed: &[&[&str]],
        results: Results,
    ) -> Result<Output> {
        let mut output = Output::of(results);
        for (name, value) in self.options.given() {
            if !allowed.iter().copied().flatten().chain(&COMMON).any(|&known| known == name) {
                return usage(format!("--{} does not apply to {command}", name.replace('_', "-")));
            } else if !matches!(name.as_str(), "level" | "threads") {
                output.settings.insert(name, value);
            }
        }
        output.settings.insert("alpha".into(), self.alphas.iter().map(|a| a.get()).collect());
        output.settings.insert("seed".into(), self.seed.into());
        Ok(output)
    }

    /// A new count of work, for one command.
    pub(crate) fn meter(&self) -> Meter {
        Meter::new(self.progress.clone())
    }
}

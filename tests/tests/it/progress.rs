//! Observed runs count their work, give the same results, and stop when they are told to.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use risk_bootstrap::accuracy::HistoricalLaw;
use risk_bootstrap::{Audit, Bootstrap, Intervals, calibrated};
use risk_dist::{Law, Normal, Prob, Stream, StudentT};
use risk_fit::{GarchFit, GpdFit};
use risk_measures::*;

use crate::{all_measures, capitals, level, market, path};

/// Longer than the interval between two reports, so that a report follows however fast the machine is.
fn pause() {
    std::thread::sleep(Duration::from_millis(25));
}

/// The result of a run, and the sum of the counts that it reported.
fn counted<T>(run: impl FnOnce(&(dyn Fn(usize) -> bool + Sync)) -> T) -> (T, usize) {
    let total = AtomicUsize::new(0);
    let result = run(&|count| {
        total.fetch_add(count, Relaxed);
        true
    });
    (result, total.into_inner())
}

fn on_one_thread<T: Send>(run: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(run)
}

#[test]
fn the_counts_add_up_and_the_results_stay() {
    let (mut series, targets) = (path(&market(), 1, 900), all_measures(0.05));
    let (window, gpd) = (series[..200].to_vec(), Tail::gpd(GpdFit::default()));
    let filtered = calibrated::filtered(Filter::garch(GarchFit::garch()), gpd);
    series[400..650].fill(0.0);
    for estimator in [&filtered as &dyn Estimator, &Historical::unbiased()] {
        for refit in [1, 7] {
            let rolling = Rolling::new(estimator, 200, &targets[..2]).unwrap().with_refit(refit);
            let (run, total) =
                counted(|progress| rolling.run_in(Window::new(&series), progress).unwrap());
            assert!(total == 700 && !run.gaps().is_empty());
        }
        let intervals = Intervals::new().with_samples(150);
        let found = counted(|progress| {
            intervals.run_with(estimator, Window::new(&window), &targets, progress)
        });
        assert_eq!(found, (intervals.run(estimator, &window, &targets), 150));
    }

    let (audit, law) = (Audit::new(100).with_samples(300), StudentT::new(0.0, 1.0, 4.0).unwrap());
    let found = counted(|progress| {
        audit.run_with(&Forecaster::new(gpd, 100, &targets).unwrap(), &law, progress)
    });
    assert_eq!(found, (audit.run(&gpd, &law, &targets), 300));

    let historical =
        HistoricalLaw::new(&law, 300, level(0.05)).unwrap().with_samples(3000).unwrap();
    let found = counted(|progress| historical.es_with(progress));
    assert_eq!(found, (historical.es(), historical.samples()));

    let (bootstrap, total) = (Bootstrap::new().with_samples(300), Arc::new(AtomicUsize::new(0)));
    let counter = total.clone();
    let observed = bootstrap.observed(Arc::new(move |count| {
        counter.fetch_add(count, Relaxed);
        true
    }));
    assert_eq!(
        capitals(&Corrected::new(gpd, observed), &window, &targets),
        capitals(&Corrected::new(gpd, bootstrap), &window, &targets)
    );
    assert_eq!(total.load(Relaxed), bootstrap.samples());
}

#[test]
fn slow_windows_are_reported_and_cancelled_one_by_one() {
    let (series, targets) = (path(&market(), 1, 300), [Target::var(level(0.05))]);
    let fits = AtomicUsize::new(0);
    let slow = from_fn(|window, _| {
        fits.fetch_add(1, Relaxed);
        pause();
        window[0].abs()
    });
    // The run is cancelled by the first report of finished work.
    let assert_stops = |name: &str, expected_fits, run: &(dyn Fn() -> Option<Error> + Sync)| {
        assert_eq!(on_one_thread(run), Some(Error::Cancelled), "{name}");
        assert_eq!(fits.swap(0, Relaxed), expected_fits, "{name}");
    };
    let stop = |count: usize| count == 0;
    let roll = |estimator: &dyn Estimator, progress: &(dyn Fn(usize) -> bool + Sync)| {
        Rolling::new(estimator, 100, &targets).unwrap().run_in(Window::new(&series), progress).err()
    };

    assert_stops("rolling", 1, &|| roll(&slow, &stop));
    for filter in [Filter::ewma(0.94).unwrap(), Filter::garch(GarchFit::garch())] {
        assert_stops("filtered", 1, &|| roll(&calibrated::filtered(filter, &slow), &stop));
    }
    assert_stops("audit", 1, &|| {
        Audit::new(100)
            .run_with(&Forecaster::new(&slow, 100, &targets).unwrap(), &Normal::STANDARD, &stop)
            .err()
    });
    // These fit the real window, and then one resample.
    assert_stops("intervals", 2, &|| {
        Intervals::new().run_with(&slow, Window::new(&series), &targets, &stop).err()
    });
    let corrected = Corrected::new(&slow, Bootstrap::new().observed(Arc::new(stop)));
    assert_stops("bootstrap", 2, &|| corrected.estimate(&series, &targets).err());
    assert_stops("bootstrap in a rolling run", 2, &|| roll(&corrected, &|_| true));
}

/// The standard normal law, which counts the evaluations of its distribution function and takes
/// long over the first.
struct SlowToEvaluate(AtomicUsize);

impl Law for SlowToEvaluate {
    fn cdf(&self, x: f64) -> f64 {
        if self.0.fetch_add(1, Relaxed) == 0 {
            pause();
        }
        Normal::STANDARD.cdf(x)
    }

    fn quantile(&self, p: Prob) -> f64 {
        Normal::STANDARD.quantile(p)
    }

    fn shortfall(&self, x: f64) -> f64 {
        Normal::STANDARD.shortfall(x)
    }

    fn mean(&self) -> Option<f64> {
        Some(0.0)
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        stream.normal()
    }
}

#[test]
fn the_solve_after_the_draws_can_be_cancelled() {
    const SAMPLES: usize = 5000;
    let (normal, window) = (Gaussian::plug_in(), path(&Normal::STANDARD, 1, 20));
    for targets in [[Target::var(level(0.05))], [Target::es(level(0.05))]] {
        let law = Arc::new(SlowToEvaluate(AtomicUsize::new(0)));
        let watched = law.clone();
        let until_solving = move |_| watched.0.load(Relaxed) == 0;

        let audit = Audit::new(20).with_samples(SAMPLES);
        let found =
            audit.run_with(&Forecaster::new(normal, 20, &targets).unwrap(), &law, &until_solving);
        assert_eq!(found, Err(Error::Cancelled));
        assert!(law.0.swap(0, Relaxed) < SAMPLES / 10);

        let bootstrap = Bootstrap::new().with_samples(SAMPLES).observed(Arc::new(until_solving));
        let mut estimate = normal.estimate(&window, &targets).unwrap().with_law(law.clone());
        let adjust = bootstrap.prepare(&normal, 20, &targets).unwrap();
        assert_eq!(adjust(&window, &mut estimate), Err(Error::Cancelled));
        assert!(law.0.load(Relaxed) < SAMPLES / 10);
    }
}

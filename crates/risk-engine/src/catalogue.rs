//! What can follow `--method` and `--law`.

use crate::results::Listing;
use crate::{Output, Results};

/// The part, the name, what it is, and its keys.
type Row = (&'static str, &'static str, &'static str, &'static [&'static str]);

const CUT: &[&str] = &["tail=auto|SHARE", "threshold=LOSS"];
const GARCH: &[&str] = &["mean=constant|zero|ar1", "likelihood=normal|t|skew-t|qls"];
const PROCESS: &[&str] =
    &["omega=1e-4", "alpha=0.1", "beta=0.8", "mu=0", "phi=0", "df=NUMBER", "skew=NUMBER"];
const GJR_PROCESS: &[&str] = &[
    "omega=1e-4",
    "alpha=0.05",
    "beta=0.8",
    "gamma=0.1",
    "mu=0",
    "phi=0",
    "df=NUMBER",
    "skew=NUMBER",
];

#[rustfmt::skip]
const ROWS: &[Row] = &[
    ("model", "historical", "historical simulation; with decay, age-weighted", &["quantile=6|1..9", "decay=NUMBER"]),
    ("model", "shifted", "VaR as a multiple of a milder historical ES", &["from=0.1", "factor=1.5"]),
    ("model", "normal", "the normal law", &[]),
    ("model", "student-t", "Student's t, by maximum likelihood", &[]),
    ("model", "skew-t", "the skewed t of Fernandez and Steel", &[]),
    ("model", "lognormal", "Black-Scholes; needs returns as true fractions", &[]),
    ("model", "lognormal-loss", "lognormal claims or loss ratios", &[]),
    ("model", "cornish-fisher", "the normal law, bent by skewness and kurtosis", &[]),
    ("model", "gpd", "a generalised Pareto tail over a threshold", &["tail=auto|SHARE", "threshold=LOSS", "fit=zs|pwm|pwm-hw|mle"]),
    ("model", "pareto", "a Pareto tail with Hill's shape", CUT),
    ("model", "exponential", "an exponential tail", CUT),
    ("filter", "ewma", "RiskMetrics' moving average of squares", &["lambda=0.94"]),
    ("filter", "garch", "GARCH(1,1), fitted to each window", GARCH),
    ("filter", "gjr", "GARCH in which losses raise the variance more", GARCH),
    ("any", "correction", "the best we have, the plug-in, or a bootstrap", &["correction=auto|none|bootstrap"]),
    ("law", "normal", "normal P&L", &["location=0", "scale=1"]),
    ("law", "student-t", "Student's t; the scale is not the deviation", &["df", "location=0", "scale=1"]),
    ("law", "skew-t", "skewed t; a skew below 1 favours losses", &["df", "skew", "location=0", "scale=1"]),
    ("law", "lognormal", "the return of a lognormal price", &["location=0", "scale=0.01"]),
    ("law", "lognormal-loss", "lognormal losses", &["location=0", "scale=1"]),
    ("law", "gpd", "generalised Pareto losses", &["shape", "location=0", "scale=1"]),
    ("law", "pareto", "Pareto losses; the tail index is 1/shape", &["shape", "threshold=1"]),
    ("law", "exponential", "exponential losses", &["scale=1"]),
    ("law", "garch", "a GARCH process; df and skew give t innovations", PROCESS),
    ("law", "gjr", "a GJR process, likewise", GJR_PROCESS),
];

pub(crate) fn names(part: &str) -> Vec<&'static str> {
    ROWS.iter().filter(|row| row.0 == part).map(|row| row.1).collect()
}

/// The models, filters and laws with their keys. The first value of a key is its default.
pub fn methods() -> Output {
    let listing = |&(part, name, description, keys): &Row| Listing {
        part: part.into(),
        name: name.into(),
        description: description.into(),
        keys: keys.iter().map(|&key| key.into()).collect(),
    };
    Output::of(Results::Methods { results: ROWS.iter().map(listing).collect() })
}

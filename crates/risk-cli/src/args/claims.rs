//! The flags of a year of claims.

use clap::Args;
use serde::Serialize;

use super::finite;

/// Those that `estimate` and `audit` share.
#[derive(Args, Serialize)]
#[command(next_help_heading = "A year of claims")]
pub(super) struct PerYear {
    /// Make the capital that for next year's total of claims; the methods are gpd-lognormal, gpd and lognormal-loss
    #[arg(long, value_name = "PERIOD", value_parser = ["year"])]
    per: Option<String>,
    /// The years observed [default: from the dates or a column of years; 10 in an audit]
    #[arg(long, value_name = "N", value_parser = finite, allow_negative_numbers = true)]
    years: Option<f64>,
    /// Count only the part of each claim above this
    #[arg(long, value_name = "AMOUNT", value_parser = amount, allow_negative_numbers = true)]
    retention: Option<f64>,
    /// Count at most this much of each claim; without --retention it is a policy limit
    #[arg(long, value_name = "AMOUNT", value_parser = amount, allow_negative_numbers = true)]
    cover: Option<f64>,
}

/// Those of `estimate` alone. The first four say how to read the listing, and are no options of the job.
#[derive(Args, Serialize)]
#[command(next_help_heading = "A year of claims")]
pub(crate) struct Claims {
    /// Each year and its exposure, next year's included
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    pub(crate) exposure: Option<String>,
    /// Bring claims to next year's money, by a rate such as 4% or a file of years and an index
    #[arg(long, value_name = "RATE|FILE", allow_hyphen_values = true)]
    #[serde(skip)]
    pub(crate) inflation: Option<String>,
    /// Smaller claims are not listed
    #[arg(long, value_name = "AMOUNT|COLUMN", allow_negative_numbers = true)]
    #[serde(skip)]
    pub(crate) reported_above: Option<String>,
    /// The listed claims were cut off here [default: a column `limit`, or a pile of the largest claims]
    #[arg(long, value_name = "AMOUNT|COLUMN", allow_negative_numbers = true)]
    #[serde(skip)]
    pub(crate) capped_at: Option<String>,
    /// Follow no trend in the number or the size of claims
    #[arg(long)]
    no_trend: bool,
    /// An excess-of-loss layer, such as 40xs10, 5mxs1m or unlimitedxs50. Repeats
    #[arg(long, value_name = "COVERxsRETENTION", allow_hyphen_values = true)]
    layer: Vec<String>,
    /// The reinstatements, such as 2@100%: once for all layers, or once for each [default: unlimited and free]
    #[arg(long, value_name = "N@RATE", allow_hyphen_values = true)]
    reinstatements: Vec<String>,
    /// What a layer does not recover of the year's claims in it; likewise
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true)]
    aggregate_deductible: Vec<String>,
    /// The premium that reinstatements are charged on; likewise [default: the pure premium]
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true)]
    layer_premium: Vec<String>,
    /// Cede this share of what the layers leave, such as 30%
    #[arg(long, value_name = "SHARE", allow_hyphen_values = true)]
    quota: Option<String>,
    /// Add the total and the largest claim that are exceeded once in so many years, such as 10,100,200
    #[arg(long, value_name = "YEARS", allow_negative_numbers = true)]
    return_periods: Vec<String>,
}

fn amount(text: &str) -> Result<f64, &'static str> {
    risk_engine::parse_amount(text)
        .ok_or("write a finite number up to 1e30, such as 250000, 250k or 2.5m")
}

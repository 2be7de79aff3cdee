//! The parts of a year's total: what is ceded and what is kept, and the lines of business.
//!
//! Annual terms and shared events make these depend on each other, so their joint law is simulated. Means are
//! exact, and the capitals are tied to the exact law of the gross total. They are read at its level, so a net figure
//! can differ by a few percent from the same one under a cover. The tests hold them within 2% of the Python packages
//! `aggregate` and `gemact`, and of a plain simulation.

mod figures;
mod lines;
mod reinsurance;
mod treaty;
mod weighted;
mod years;

use std::fmt;

pub use figures::{Figures, LayerFigures, LineFigures, PartsAt, Reinsured};
pub use lines::Lines;
use rayon::prelude::*;
use risk_dist::{Law, TailProb};
use risk_measures::Result;
pub use treaty::{ExcessLayer, Treaty};
use weighted::{Ranked, Slopes, Weighted};
use years::{Plan, Years};

use crate::{AnnualCapital, AnnualEstimate};

/// A simulated claim counts up to this many times the highest VaR or layer. The rest is taken from the exact law.
const FAR_BEYOND: f64 = 100.0;

/// One part of the total.
struct Part {
    years: Ranked,
    mean: f64,
    slopes: Slopes,
    /// See [`Weighted::var`].
    most: f64,
}

impl Part {
    fn figures(&self, weighted: &Weighted<'_>, alpha: TailProb) -> Figures {
        let Self { years, mean, slopes, most } = self;
        Figures {
            mean: *mean,
            var: weighted.var(years, alpha.get(), *most),
            es: weighted.es(years, slopes, alpha.get(), *most),
        }
    }
}

/// The simulated joint law of the parts of a year's total. See [`AnnualEstimate::parts`].
pub struct Parts<'a> {
    estimate: &'a AnnualEstimate,
    years: Years,
    gross: Ranked,
    ceded_and_net: Option<[Part; 2]>,
    /// Each layer's recoveries, and its figures but for their capitals.
    layers: Vec<(Part, LayerFigures)>,
    lines: Vec<Part>,
}

impl AnnualEstimate {
    /// Splits the total by a treaty and by lines of business; either may be empty. `rarest` is the smallest
    /// tail probability that will be asked for. The figures depend on `seed`, and not on the number of threads.
    ///
    /// # Errors
    /// As [`Self::capital`], and if `lines` are not for the claims of this estimate.
    pub fn parts(
        &self,
        treaty: &Treaty,
        lines: &Lines,
        rarest: TailProb,
        seed: u64,
    ) -> Result<Parts<'_>> {
        let tops = treaty.layers().iter().map(|one| {
            one.layer().retention() + one.layer().cover().unwrap_or(one.aggregate_deductible())
        });
        let most = FAR_BEYOND
            * tops.fold(self.var(rarest)?.max(self.model.severity.modelled[0].amount), f64::max);
        let shares = &lines.in_order(&self.model.severity.origins)?;
        let layers = treaty.layers().iter().map(ExcessLayer::layer).collect();
        let years = Plan {
            model: &self.model,
            paid: (self.layer(), most),
            layers,
            lines: lines.count(),
            shares,
        }
        .simulate(seed);

        let layers = treaty
            .layers()
            .par_iter()
            .enumerate()
            .map(|(at, terms)| self.layer_part(terms, at, &years));
        let layers: Vec<_> = layers.collect::<Result<_>>()?;
        let line = |(line, (mean, top_share)): (usize, (f64, f64))| Part {
            years: Ranked::new(years.iter().map(|year| year.lines[line]).collect()),
            mean,
            slopes: vec![(0.0, top_share)],
            most: 0.0,
        };
        Ok(Parts {
            estimate: self,
            gross: Ranked::new(years.iter().map(|year| year.gross).collect()),
            ceded_and_net: (!treaty.is_empty())
                .then(|| self.ceded_and_net(treaty, &layers, &years))
                .transpose()?,
            lines: self
                .means_and_top_shares(shares, lines.count())
                .into_par_iter()
                .enumerate()
                .map(line)
                .collect(),
            layers,
            years,
        })
    }
}

impl Parts<'_> {
    fn weighted(&self, capital: AnnualCapital) -> Weighted<'_> {
        let totals = &self.estimate.totals;
        let beyond = totals.law.sf(capital.var * (1.0 + 1e-12)).min(capital.read_at);
        Weighted::new(
            &self.years,
            &self.gross,
            totals.lightened.as_ref().unwrap_or(&totals.law),
            capital,
            beyond,
        )
    }

    /// The net VaR of [`Self::at`], without the work of the other figures; `None` if nothing is ceded.
    ///
    /// # Errors
    /// As [`AnnualEstimate::capital`].
    pub fn net_var(&self, alpha: TailProb) -> Result<Option<f64>> {
        let Some([_, net]) = &self.ceded_and_net else { return Ok(None) };
        let (var, read_at) = self.estimate.var_and_level(alpha)?;
        let without_es =
            AnnualCapital { var, es: var, es_rests_on_prior: false, read_at, is_calibrated: false };
        Ok(Some(self.weighted(without_es).var(&net.years, alpha.get(), net.most)))
    }

    /// The figures at one level.
    ///
    /// # Errors
    /// As [`AnnualEstimate::capital`].
    pub fn at(&self, alpha: TailProb) -> Result<PartsAt> {
        let weighted = &self.weighted(self.estimate.capital(alpha)?);
        let layers = self.layers.iter().map(|(part, figures)| LayerFigures {
            recovered: part.figures(weighted, alpha),
            ..*figures
        });
        let reinsured = self.ceded_and_net.as_ref().map(|[ceded, net]| Reinsured {
            ceded: ceded.figures(weighted, alpha),
            net: net.figures(weighted, alpha),
            layers: layers.collect(),
        });
        let line = |part: &Part| {
            let (var, es) = weighted.contributions(&part.years, &part.slopes);
            LineFigures { alone: part.figures(weighted, alpha), var, es }
        };
        Ok(PartsAt { reinsured, lines: self.lines.iter().map(line).collect() })
    }
}

impl fmt::Debug for Parts<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parts")
            .field("layers", &self.layers.len())
            .field("lines", &self.lines.len())
            .finish_non_exhaustive()
    }
}

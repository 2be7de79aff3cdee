//! Claims, and their law as far as the claims themselves show it.

/// The product-limit estimate counts at least this many claims as at risk. Otherwise the few claims with
/// the lowest thresholds could stand for any number of unseen ones.
const LEAST_AT_RISK: usize = 10;

/// One claim, or all claims of one event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Claim {
    pub(crate) amount: f64,
    pub(crate) year: usize,
    pub(crate) is_capped: bool,
    pub(crate) threshold: f64,
}

impl Claim {
    /// A claim in the money of its `year`, which is counted from 0.
    pub const fn new(amount: f64, year: usize) -> Self {
        Self { amount, year, is_capped: false, threshold: 0.0 }
    }

    /// Says that a limit cut it off, so that the loss was at least its amount.
    #[must_use]
    pub const fn capped(self) -> Self {
        Self { is_capped: true, ..self }
    }

    /// Says that it would not be known if it were below `threshold`.
    #[must_use]
    pub const fn reported_above(self, threshold: f64) -> Self {
        Self { threshold, ..self }
    }

    /// Its amount.
    pub const fn amount(&self) -> f64 {
        self.amount
    }

    /// Whether a limit cut it off.
    pub const fn is_capped(&self) -> bool {
        self.is_capped
    }

    /// Its year, counted from 0.
    pub const fn year(&self) -> usize {
        self.year
    }

    pub(crate) fn scaled(self, factor: f64) -> Self {
        Self { amount: factor * self.amount, threshold: factor * self.threshold, ..self }
    }
}

/// Claims in one year's money, with the product-limit estimate of their law (Kaplan and Meier, 1958;
/// Lynden-Bell, 1971). Without caps, and with one threshold, every claim is equally likely.
#[derive(Clone, Debug)]
pub(crate) struct Sample {
    /// In ascending order; a capped one after the others of its size.
    pub(crate) claims: Vec<Claim>,
    /// Where each stood among the claims as they were given.
    pub(crate) origins: Vec<usize>,
    /// The probability of each. A capped claim passes its own on to the larger ones.
    pub(crate) masses: Vec<f64>,
}

impl Sample {
    pub(crate) fn new(given: &[Claim]) -> Self {
        let mut origins: Vec<usize> = (0..given.len()).collect();
        origins.sort_by(|&a, &b| {
            given[a]
                .amount
                .total_cmp(&given[b].amount)
                .then(given[a].is_capped.cmp(&given[b].is_capped))
        });
        let claims: Vec<Claim> = origins.iter().map(|&at| given[at]).collect();
        let mut thresholds: Vec<f64> = claims.iter().map(|claim| claim.threshold).collect();
        thresholds.sort_by(f64::total_cmp);
        let masses = claims.iter().enumerate().scan(1.0, |beyond, (smaller, claim)| {
            let at_risk =
                thresholds.partition_point(|&threshold| threshold <= claim.amount) - smaller;
            let at_risk = at_risk.max(LEAST_AT_RISK.min(claims.len() - smaller));
            let mass = if claim.is_capped { 0.0 } else { *beyond / at_risk as f64 };
            *beyond -= mass;
            Some(mass)
        });
        Self { masses: masses.collect(), claims, origins }
    }

    pub(crate) fn lowest_threshold(&self) -> f64 {
        self.claims.iter().map(|claim| claim.threshold).fold(f64::INFINITY, f64::min)
    }

    /// For each of so many years, the share of its claims above the lowest threshold that was reported.
    /// A year without claims gets that of all years.
    pub(crate) fn reported_shares(&self, years: usize) -> Vec<f64> {
        let below =
            self.masses.iter().scan(0.0, |sum, mass| Some(std::mem::replace(sum, *sum + mass)));
        let (below, mut counts): (Vec<f64>, _) = (below.collect(), vec![(0.0, 0.0); years]);
        for claim in &self.claims {
            let (seen, all) = &mut counts[claim.year];
            *seen += 1.0;
            *all += (1.0
                - below[self.claims.partition_point(|other| other.amount < claim.threshold)])
            .recip();
        }
        let overall = self.claims.len() as f64 / counts.iter().map(|year| year.1).sum::<f64>();
        counts
            .into_iter()
            .map(|(seen, all)| if seen > 0.0 { seen / all } else { overall })
            .collect()
    }
}

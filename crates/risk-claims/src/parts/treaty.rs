//! The terms of reinsurance, and what they recover in one year.

use risk_dist::Layer;
use risk_measures::{Error, Result};

use super::weighted::Slopes;

fn check(name: &'static str, value: f64, is_allowed: bool, allowed: &'static str) -> Result<f64> {
    (is_allowed && value.is_finite()).then_some(value).ok_or(Error::Option { name, value, allowed })
}

/// An excess-of-loss layer on each claim, with its terms for the year.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ExcessLayer {
    layer: Layer,
    aggregate_deductible: f64,
    reinstatements: Option<u32>,
    reinstatement_rate: f64,
    premium: Option<f64>,
}

impl ExcessLayer {
    /// With free and unlimited reinstatements.
    pub const fn new(layer: Layer) -> Self {
        Self {
            layer,
            aggregate_deductible: 0.0,
            reinstatements: None,
            reinstatement_rate: 0.0,
            premium: None,
        }
    }

    /// Recovers nothing until the year's claims in the layer add up to `amount`.
    ///
    /// # Errors
    /// If it is negative.
    pub fn with_aggregate_deductible(self, amount: f64) -> Result<Self> {
        Ok(Self {
            aggregate_deductible: check(
                "an aggregate deductible",
                amount,
                amount >= 0.0,
                "zero or more",
            )?,
            ..self
        })
    }

    /// Restores the cover `count` times in a year, or without end. Restoring all of it costs `rate` times
    /// the layer's premium, and a part of it that part.
    ///
    /// # Errors
    /// If the layer has no cover, or `rate` is not from 0 to 10.
    pub fn with_reinstatements(self, count: Option<u32>, rate: f64) -> Result<Self> {
        if self.layer.cover().is_none() {
            return Err(Error::Other("an unlimited layer has no cover to reinstate".into()));
        }
        let reinstatement_rate = check(
            "the rate of a reinstatement",
            rate,
            (0.0..=10.0).contains(&rate),
            "from 0 to 10",
        )?;
        Self { reinstatements: count, reinstatement_rate, ..self }.checked()
    }

    /// Gives the premium that reinstatements are charged on. By default it is the pure one, at which the
    /// expected premiums equal the expected recoveries (Sundt, 1991).
    ///
    /// # Errors
    /// If it is negative, or a reinstatement would cost more than the cover.
    pub fn with_premium(self, premium: f64) -> Result<Self> {
        Self {
            premium: Some(check(
                "the premium of a layer",
                premium,
                premium >= 0.0,
                "zero or more",
            )?),
            ..self
        }
        .checked()
    }

    fn checked(self) -> Result<Self> {
        let cost = self.reinstatement_rate * self.premium.unwrap_or(0.0);
        check(
            "the cost of a reinstatement",
            cost,
            cost <= self.cover(),
            "at most the cover that it restores",
        )
        .map(|_| self)
    }

    /// The part of each claim.
    pub const fn layer(&self) -> Layer {
        self.layer
    }

    /// The aggregate deductible.
    pub const fn aggregate_deductible(&self) -> f64 {
        self.aggregate_deductible
    }

    /// The number of reinstatements, unless it is unlimited, and their rate.
    pub const fn reinstatements(&self) -> (Option<u32>, f64) {
        (self.reinstatements, self.reinstatement_rate)
    }

    pub(super) fn cover(&self) -> f64 {
        self.layer.cover().unwrap_or(f64::INFINITY)
    }

    /// The most that is reinstated in a year.
    fn most_reinstated(&self) -> f64 {
        self.reinstatements.map_or(f64::INFINITY, |count| f64::from(count) * self.cover())
    }

    /// The most that is recovered in a year.
    pub(super) fn annual_limit(&self) -> f64 {
        self.most_reinstated() + self.cover()
    }

    /// The recoveries, and the reinstatement premiums as a multiple of the layer's own. `between(a, b)` gives
    /// the part of the year's claims in the layer that lies from `a` to `b`, or its mean.
    pub(super) fn settle(&self, between: impl Fn(f64, f64) -> f64) -> (f64, f64) {
        let up_to =
            |most: f64| between(self.aggregate_deductible, self.aggregate_deductible + most);
        let is_charged = self.reinstatement_rate > 0.0;
        (
            up_to(self.annual_limit()),
            if is_charged {
                self.reinstatement_rate * up_to(self.most_reinstated()) / self.cover()
            } else {
                0.0
            },
        )
    }

    /// Where the recoveries from one claim start to grow with it, and where they stop.
    pub(super) fn slopes(&self) -> Slopes {
        let (from, to) = (
            self.layer.retention() + self.aggregate_deductible,
            self.layer.retention() + self.cover(),
        );
        [(from, 1.0), (to, -1.0)]
            .into_iter()
            .filter(|step| from < to && step.0.is_finite())
            .collect()
    }

    /// The premium, given the means of [`Self::settle`].
    pub(super) fn premium(&self, (recovered, reinstated): (f64, f64)) -> f64 {
        self.premium
            .unwrap_or((recovered / (1.0 + reinstated)).min(self.cover() / self.reinstatement_rate))
    }
}

/// A programme of reinsurance. The layers apply to each claim first, and the quota share to what they leave.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Treaty {
    layers: Vec<ExcessLayer>,
    quota: f64,
}

impl Treaty {
    /// `quota` is the share that is ceded.
    ///
    /// # Errors
    /// If two layers overlap, or `quota` is not from 0 to 1.
    pub fn new(layers: Vec<ExcessLayer>, quota: f64) -> Result<Self> {
        let mut spans: Vec<_> = layers
            .iter()
            .map(|one| (one.layer.retention(), one.layer.retention() + one.cover()))
            .collect();
        spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Decimal amounts that meet may overlap by a rounding error.
        if let Some(pair) = spans.windows(2).find(|pair| pair[0].1 > pair[1].0 * (1.0 + 1e-12)) {
            let (lower, upper) = (pair[0].0, pair[1].0);
            return Err(Error::Other(format!(
                "the layers above {lower} and {upper} overlap; let each end where the next begins"
            )));
        }
        Ok(Self {
            layers,
            quota: check("a quota share", quota, (0.0..=1.0).contains(&quota), "from 0 to 1")?,
        })
    }

    /// Its layers, as they were given.
    pub fn layers(&self) -> &[ExcessLayer] {
        &self.layers
    }

    /// The share that is ceded of what the layers leave.
    pub const fn quota(&self) -> f64 {
        self.quota
    }

    /// Whether nothing is ceded.
    pub fn is_empty(&self) -> bool {
        self.layers.is_empty() && self.quota == 0.0
    }

    /// The net total, from the gross one, the recoveries of all layers and their reinstatement premiums.
    pub(super) fn net(&self, gross: f64, recovered: f64, premiums: f64) -> f64 {
        (1.0 - self.quota) * (gross - recovered).max(0.0) + premiums
    }

    /// The ceded total, from the same.
    pub(super) fn ceded(&self, gross: f64, recovered: f64, premiums: f64) -> f64 {
        (recovered + self.quota * (gross - recovered).max(0.0) - premiums).max(0.0)
    }

    /// The share that is kept of the top of a huge claim.
    pub(super) fn kept_at_the_top(&self) -> f64 {
        if self.layers.iter().any(|one| one.layer.cover().is_none()) {
            0.0
        } else {
            1.0 - self.quota
        }
    }
}

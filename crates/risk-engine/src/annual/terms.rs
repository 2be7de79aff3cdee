//! The options about reinsurance and return periods, as users write them.

use std::mem::take;

use risk_claims::{ExcessLayer, Layer, Treaty};

use crate::error::{Result, usage};
use crate::options::{Options, Share, with_unit};
use crate::results::trimmed;

const MOST_LAYERS: usize = 20;
const MOST_RETURN_PERIODS: usize = 100;
const UNLIMITED: [&str; 4] = ["unlimited", "unl", "inf", "∞"];

/// A finite amount such as `2500`, `2,500,000`, `500k` or `2.5m`.
pub fn parse_amount(text: &str) -> Option<f64> {
    // `500.000` may be written with either decimal mark.
    if text.trim().split_once('.').is_some_and(|(whole, rest)| rest == "000" && whole.len() <= 3) {
        return None;
    }
    let mut groups = text.trim().split([',', '_']);
    let is_thousands = |group: &str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
    let first = groups.next()?;
    let (number, unit) = with_unit(&groups.try_fold(first.to_owned(), |all, group| {
        (is_thousands(group) && first != "0" && !all.contains('.')).then(|| all + group)
    })?)?;
    let factor = match unit.as_str() {
        "" => 1.0,
        "k" => 1e3,
        "m" | "mn" | "mio" => 1e6,
        "b" | "bn" => 1e9,
        _ => return None,
    };
    Some(number * factor).filter(|amount| amount.abs() <= 1e30)
}

fn layer(text: &str) -> Result<Layer> {
    let lower = text.to_lowercase();
    let parsed = lower.split_once("xs").or(lower.split_once('x')).and_then(|(cover, retention)| {
        let cover =
            if UNLIMITED.contains(&cover.trim()) { None } else { Some(parse_amount(cover)?) };
        Layer::new(parse_amount(retention)?, cover).ok()
    });
    parsed.map_or_else(|| usage(format!("--layer must be a positive cover in excess of a retention, such as 40xs10, 5mxs1m or unlimitedxs50, got {text}")), Ok)
}

/// The number of reinstatements, unless it is unlimited, and their rate.
fn reinstatements(text: &str) -> Option<(Option<u32>, f64)> {
    let lower = text.to_lowercase();
    let (count, rate) = lower
        .split_once('@')
        .map_or((lower.trim(), "free"), |(count, rate)| (count.trim(), rate.trim()));
    let rate = match with_unit(rate) {
        Some((rate, unit)) if unit == "%" || unit.is_empty() && rate <= 2.0 => rate,
        _ => (rate == "free").then_some(0.0)?,
    };
    Some((if UNLIMITED.contains(&count) { None } else { Some(count.parse().ok()?) }, rate))
}

/// The layer as the market writes it.
pub(super) fn name(layer: Layer) -> String {
    format!(
        "{} xs {}",
        layer.cover().map_or("unlimited".into(), trimmed),
        trimmed(layer.retention())
    )
}

/// Each field is the option of that name.
pub(super) struct Terms {
    layer: Vec<String>,
    reinstatements: Vec<Share>,
    aggregate_deductible: Vec<Share>,
    layer_premium: Vec<Share>,
    quota: Option<Share>,
    return_periods: Vec<Share>,
}

impl Terms {
    pub(super) fn take(given: &mut Options) -> Self {
        Self {
            layer: take(&mut given.layer),
            reinstatements: take(&mut given.reinstatements),
            aggregate_deductible: take(&mut given.aggregate_deductible),
            layer_premium: take(&mut given.layer_premium),
            quota: given.quota.take(),
            return_periods: take(&mut given.return_periods),
        }
    }

    pub(super) fn treaty(&self) -> Result<Treaty> {
        if self.layer.len() > MOST_LAYERS {
            return usage(format!(
                "--layer is given {} times, and the limit is {MOST_LAYERS}",
                self.layer.len()
            ));
        }
        let mut layers: Vec<_> = self
            .layer
            .iter()
            .map(|text| layer(text).map(ExcessLayer::new))
            .collect::<Result<_>>()?;
        apply(
            &mut layers,
            (
                "--reinstatements",
                "a number and their rate, such as 2@100%, 1@free or unlimited@50%",
            ),
            &self.reinstatements,
            |layer, text| {
                reinstatements(text).map(|(count, rate)| match layer.layer().cover() {
                    None if count.is_none() && rate == 0.0 => Ok(layer),
                    _ => layer.with_reinstatements(count, rate),
                })
            },
        )?;
        apply(
            &mut layers,
            ("--aggregate-deductible", "an amount"),
            &self.aggregate_deductible,
            |layer, text| Some(layer.with_aggregate_deductible(parse_amount(text)?)),
        )?;
        apply(
            &mut layers,
            ("--layer-premium", "an amount"),
            &self.layer_premium,
            |layer, text| Some(layer.with_premium(parse_amount(text)?)),
        )?;
        let quota =
            self.quota.as_ref().map(|share| share.fraction("--quota", "30%")).transpose()?;
        Treaty::new(layers, quota.unwrap_or(0.0)).or_else(|why| usage(format!("--layer: {why}")))
    }

    /// In rising order, each once.
    pub(super) fn return_periods(&self) -> Result<Vec<f64>> {
        let mut all = Vec::new();
        for text in self
            .return_periods
            .iter()
            .map(Share::to_string)
            .collect::<Vec<_>>()
            .iter()
            .flat_map(|list| list.split(','))
        {
            match text.trim().parse::<f64>() {
                Ok(years) if (2.0..=1e5).contains(&years) && all.len() < MOST_RETURN_PERIODS => {
                    all.push(years)
                }
                _ => {
                    return usage(format!(
                        "--return-periods takes up to {MOST_RETURN_PERIODS} numbers of years from 2 to 100000, such as 10,100,200, got {text}"
                    ));
                }
            }
        }
        all.sort_by(f64::total_cmp);
        all.dedup();
        Ok(all)
    }
}

/// Gives each layer its term: the one for all, or its own. `change` gives `None` if the text is not in the `form`.
fn apply(
    layers: &mut [ExcessLayer],
    (flag, form): (&str, &str),
    given: &[Share],
    change: impl Fn(ExcessLayer, &str) -> Option<risk_claims::Result<ExcessLayer>>,
) -> Result<()> {
    if layers.is_empty() && !given.is_empty() {
        return usage(format!(
            "{flag} is a term of a layer; give one, such as --layer 40xs10, or --layer unlimitedxs0 for a stop loss"
        ));
    } else if given.len() > 1 && given.len() != layers.len() {
        return usage(format!(
            "{flag} is given {} times, and --layer {}; give it once for all layers, or once for each",
            given.len(),
            layers.len()
        ));
    }
    for (layer, term) in layers.iter_mut().zip(given.iter().cycle()) {
        *layer = match change(*layer, &term.to_string()) {
            Some(Ok(changed)) => changed,
            Some(Err(why)) => {
                return usage(format!(
                    "{flag} {term}, for the layer {}: {why}",
                    name(layer.layer())
                ));
            }
            None => return usage(format!("{flag} must be {form}, got {term}")),
        };
    }
    Ok(())
}

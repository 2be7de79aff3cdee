//! The user's models: which columns hold their forecasts, and at what level.

use risk_engine::{Options, Share};

use super::FORECASTS;
use crate::error::usage;
use crate::{Model, OwnColumns, Result};

/// One model, with its columns in the order of [`FORECASTS`].
pub(super) struct ModelColumns {
    pub(super) name: String,
    /// `None` if no level was given.
    pub(super) alpha: Option<f64>,
    pub(super) columns: [Option<String>; 5],
}

/// The tail probabilities of the options `level` and `alpha`.
pub(super) fn alphas(options: &Options) -> Result<Vec<f64>> {
    let levels = options.level.iter().map(Share::as_level);
    levels.chain(options.alpha.iter().map(Share::as_alpha)).map(|alpha| Ok(alpha?.get())).collect()
}

impl OwnColumns {
    /// Checks the models, which a front end may want before it reads a large file.
    ///
    /// # Errors
    /// If one is malformed, or lacks a column that it needs.
    pub fn check(&self, options: &Options) -> Result<()> {
        if self.pnl.is_some() { resolve(self, options).map(drop) } else { Ok(()) }
    }
}

/// The model of the plain flags, if they describe one, and then those of `--model`.
pub(super) fn resolve(own: &OwnColumns, options: &Options) -> Result<Vec<ModelColumns>> {
    let alpha = match alphas(options)?[..] {
        [] => None,
        [alpha] => Some(alpha),
        _ => {
            return usage(
                "a column of VaR has one level; for several, repeat --model NAME:var=COLUMN,level=99%",
            );
        }
    };
    if own.var.is_none() && (own.es.is_some() || own.pit.is_some()) {
        return usage("es and pit need var, the column of the VaR at the same level");
    }
    let mut models = Vec::new();
    if let Some(name) = own.var.clone().or(own.evar.clone()) {
        let columns = [&own.var, &own.es, &own.sigma, &own.pit, &own.evar].map(Clone::clone);
        models.push(ModelColumns { name, alpha, columns });
    }
    for given in &own.model {
        // The level and `sigma` default to those of the plain flags.
        let mut model = parse(given)?;
        let [_, _, sigma, ..] = &mut model.columns;
        *sigma = sigma.take().or(own.sigma.clone());
        models.push(ModelColumns { alpha: model.alpha.or(alpha), ..model });
    }
    if models.is_empty() {
        return usage("--pnl needs forecasts to judge: --var COLUMN, or --model NAME:var=COLUMN");
    }
    Ok(models)
}

fn parse(given: &Model) -> Result<ModelColumns> {
    match given {
        Model::Keys(name, keys) => {
            of_keys(name, keys.iter().map(|(key, value)| (key.as_str(), value.as_str())))
        }
        Model::Text(text) => match text.split_once(':') {
            Some((name, keys)) if !name.trim().is_empty() => {
                let pairs = keys.split(',').map(|pair| pair.split_once('=').unwrap_or((pair, "")));
                of_keys(name.trim(), pairs.map(|(key, value)| (key.trim(), value.trim())))
            }
            _ => usage(format!("--model {text}: write it as NAME:var=COLUMN,es=COLUMN")),
        },
    }
}

fn of_keys<'a>(name: &str, keys: impl Iterator<Item = (&'a str, &'a str)>) -> Result<ModelColumns> {
    let refuse = |problem: &str| usage(format!("--model {name} {problem}"));
    let mut model =
        ModelColumns { name: name.to_owned(), alpha: None, columns: Default::default() };
    for (key, value) in keys {
        let is_repeated = match (key, FORECASTS.iter().position(|&known| known == key)) {
            (_, Some(_)) if value.is_empty() => return refuse(&format!("needs {key}=COLUMN")),
            (_, Some(at)) => model.columns[at].replace(value.to_owned()).is_some(),
            ("level", _) => model.alpha.replace(Share::from(value).as_level()?.get()).is_some(),
            ("alpha", _) => model.alpha.replace(Share::from(value).as_alpha()?.get()).is_some(),
            _ => {
                return refuse(&format!(
                    "has the key '{key}'; its keys are var, es, sigma, pit, evar, level and alpha, \
                     as key=value"
                ));
            }
        };
        if is_repeated {
            return refuse(&format!("has {key} twice, but one level and one column of each"));
        }
    }
    let [var, es, _, _, evar] = &model.columns;
    if var.is_none() && (evar.is_none() || es.is_some()) {
        return refuse("needs var=COLUMN");
    }
    Ok(model)
}

//! `blend`, and `blend(M1;M2;...)` of any methods.

use std::sync::Arc;

use risk_bootstrap::calibrated;
use risk_measures::{Blend, Ensemble, Estimator};

use super::models::{Model, ModelTraits};
use super::{Correction, FilteredModel, Method, MethodParts, filtered_model};
use crate::Result;
use crate::custom::CustomParts;
use crate::error::usage;
use crate::registry::Row;
use crate::spec::Spec;

pub(crate) const BLEND: Row<()> = Row {
    name: "blend",
    description: "our best forecaster: ensemble+gpd with a margin for jumps; blend(M1;M2) is the mean of any methods",
    keys: &[],
    build: (),
};

const MOST_MEMBERS: usize = 20;

/// A blend as it was written.
pub(super) struct Written<'a> {
    /// `None` for the plain `blend`.
    members: Option<Vec<&'a str>>,
    /// The same text without the members, for [`Spec::parse`].
    pub(super) name_and_keys: String,
}

impl<'a> Written<'a> {
    /// `None` if the text is no blend.
    pub(super) fn parse(text: &'a str) -> Result<Option<Self>> {
        let (name, rest) = text.split_at(text.find(['(', ':']).unwrap_or(text.len()));
        if !name.trim().eq_ignore_ascii_case(BLEND.name) {
            return Ok(None);
        }
        let Some(listed) = rest.strip_prefix('(') else {
            return Ok(Some(Self { members: None, name_and_keys: text.to_owned() }));
        };
        let refuse = |problem: &str| usage(format!("--method {text}: {problem}"));
        let is_keys = |keys: &str| keys.trim().is_empty() || keys.trim_start().starts_with(':');
        let Some((listed, keys)) = listed.rsplit_once(')').filter(|(_, keys)| is_keys(keys)) else {
            return refuse("write a blend as blend(M1;M2), in quotes for the shell");
        };
        let members: Vec<_> = listed.split(';').map(str::trim).collect();
        if listed.contains(['(', ')']) {
            return refuse("a blend cannot list another in brackets; list all members in one");
        } else if !(2..=MOST_MEMBERS).contains(&members.len()) || members.contains(&"") {
            return refuse(&format!(
                "a blend has from 2 to {MOST_MEMBERS} members with ; between them, as in \
                 blend(gjr+gpd;historical)"
            ));
        }
        Ok(Some(Self { members: Some(members), name_and_keys: format!("{name}{keys}") }))
    }

    /// Whether it is `blend` without members.
    pub(super) const fn is_plain(&self) -> bool {
        self.members.is_none()
    }

    /// The model, its filter if it is the plain `blend` or else its members, and its resolved name.
    pub(super) fn build(
        &self,
        spec: &mut Spec,
        parts: &MethodParts<'_>,
    ) -> Result<(FilteredModel, Vec<Method>)> {
        let parts = MethodParts { signals: parts.signals_for(spec)?, ..*parts };
        let Some(names) = &self.members else { return Ok((default_model(&parts)?, Vec::new())) };
        let members = names.iter().map(|name| Method::parse(name, &parts));
        let members = members.collect::<Result<Vec<_>>>()?;
        let mean = |of: fn(&Method) -> &Arc<dyn Estimator>| {
            spec.check(Blend::new(members.iter().map(|member| of(member).clone()).collect()))
        };
        let (plug_in, corrected) = (mean(|m| &m.plug_in)?, mean(|m| &m.estimator)?);
        let corrected: Arc<dyn Estimator> = Arc::new(corrected);
        let resolved: Vec<_> = members.iter().map(|member| &*member.resolved).collect();
        let name = format!("{}({})", BLEND.name, resolved.join(";"));
        let any = |has: fn(&ModelTraits) -> bool| members.iter().any(|member| has(&member.model));
        let traits = ModelTraits {
            can_run_away: any(|traits| traits.can_run_away),
            needs_fractions: any(|traits| traits.needs_fractions),
            depends_on_unit: any(|traits| traits.depends_on_unit),
            weighs_by_age: any(|traits| traits.weighs_by_age),
            is_custom: any(|traits| traits.is_custom),
            assumption: Some("averages methods that each have their own assumptions"),
            ..ModelTraits::default()
        };
        let corrected = members.iter().any(|member| member.is_corrected).then_some(corrected);
        Ok(((Model { plug_in: Arc::new(plug_in), corrected, traits }, None, name), members))
    }
}

/// The tail of the plain `blend` and its plug-in, for the P&L of a book whose factors are filtered. A bootstrap
/// simulates one series, and so has none.
pub(super) fn behind_filtered_factors(correction: Correction) -> Option<[Arc<dyn Estimator>; 2]> {
    let plug_in: Arc<dyn Estimator> = Arc::new(Ensemble::TAIL);
    match correction {
        Correction::Auto => Some([
            Arc::new(calibrated::with_blend_correction(calibrated::gpd(Ensemble::TAIL))),
            plug_in,
        ]),
        Correction::None => Some([plug_in.clone(), plug_in]),
        Correction::Bootstrap => None,
    }
}

/// The plain `blend`.
fn default_model(parts: &MethodParts<'_>) -> Result<FilteredModel> {
    // The user's own parts may bear the same names.
    let parts = MethodParts { custom: &CustomParts::default(), ..*parts };
    let mut spec = Spec::parse("--method", "ensemble+gpd")?;
    let (mut model, filter, _) = filtered_model(&mut spec, Correction::Auto, &parts)?;
    model.corrected =
        model.corrected.map(|inner| Arc::new(calibrated::with_blend_correction(inner)) as _);
    Ok((model, filter, BLEND.name.to_owned()))
}

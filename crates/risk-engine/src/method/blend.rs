//! `blend`, and `blend(M1;M2;...)` of any methods.

use std::sync::Arc;

use risk_bootstrap::calibrated;
use risk_measures::{Blend, Estimator};

use super::models::{Model, ModelTraits};
use super::{Method, MethodParts};
use crate::Result;
use crate::error::usage;
use crate::registry::Row;
use crate::spec::Spec;

pub(crate) const BLEND: Row<()> = Row {
    name: "blend",
    description: "the mean of ensemble+gpd and gjr+gpd; blend(M1;M2) is that of any methods",
    keys: &[],
    build: (),
};

/// The members of the plain `blend`.
const MEMBERS: [&str; 2] = ["ensemble+gpd", "gjr+gpd"];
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

    /// The model, its members, and its name with theirs resolved.
    pub(super) fn build(
        &self,
        spec: &mut Spec,
        parts: &MethodParts<'_>,
    ) -> Result<(Model, Vec<Method>, String)> {
        let parts = MethodParts { signals: parts.signals_for(spec)?, ..*parts };
        let names = self.members.as_deref().unwrap_or(&MEMBERS);
        let members = names.iter().map(|name| Method::parse(name, &parts));
        let members = members.collect::<Result<Vec<_>>>()?;
        let mean = |of: fn(&Method) -> &Arc<dyn Estimator>| {
            spec.check(Blend::new(members.iter().map(|member| of(member).clone()).collect()))
        };
        let (plug_in, corrected) = (mean(|m| &m.plug_in)?, mean(|m| &m.estimator)?);
        let (corrected, name): (Arc<dyn Estimator>, _) = match self.members {
            None => (Arc::new(calibrated::with_blend_correction(corrected)), BLEND.name.to_owned()),
            Some(_) => {
                let resolved: Vec<_> = members.iter().map(|member| &*member.resolved).collect();
                (Arc::new(corrected), format!("{}({})", BLEND.name, resolved.join(";")))
            }
        };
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
        Ok((Model { plug_in: Arc::new(plug_in), corrected, traits }, members, name))
    }
}

//! The numbers that the papers print, read from `data/printed.txt`.

use anyhow::{Context, Result, ensure};

const SOURCE: &str = include_str!("../../data/printed.txt");

/// One number of a paper.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Printed {
    pub(super) row: &'static str,
    pub(super) column: &'static str,
    /// As it stands in the paper.
    pub(super) text: &'static str,
    pub(super) value: f64,
    /// Half a unit of the last digit; zero for an exact number.
    pub(super) rounding: f64,
}

impl Printed {
    fn parse(row: &'static str, column: &'static str, field: &'static str) -> Result<Self> {
        let text = field.trim_start_matches('=');
        let value = text.parse().with_context(|| format!("{row} {column}: {field:?}"))?;
        let (digits, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let unit = 10_f64.powi(exponent.parse::<i32>()? - decimals as i32);
        Ok(Self {
            row,
            column,
            text,
            value,
            rounding: if text == field { 0.5 * unit } else { 0.0 },
        })
    }
}

/// Every printed number, with the `paper exhibit` that it belongs to.
pub(super) fn all() -> Result<Vec<(&'static str, Printed)>> {
    let (mut numbers, mut section, mut columns) = (Vec::new(), "", Vec::new());
    for line in SOURCE.lines().map(str::trim).filter(|l| !l.is_empty() && !l.starts_with('#')) {
        if let Some(name) = line.strip_prefix('[') {
            section = name.trim_end_matches(']');
            continue;
        }
        let mut fields = line.split('|').map(str::trim);
        let (row, fields) = (fields.next().unwrap_or_default(), fields.collect::<Vec<_>>());
        if row.is_empty() {
            columns = fields;
            continue;
        }
        ensure!(fields.len() == columns.len(), "printed.txt: {section}: {row} is ragged");
        for (column, field) in columns.iter().zip(fields).filter(|(_, field)| *field != "-") {
            numbers.push((section, Printed::parse(row, column, field)?));
        }
    }
    Ok(numbers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rounding_follows_the_printed_digits() {
        for (text, rounding) in [("0.050", 5e-4), ("-11.8", 0.05), ("84", 0.5), ("1.378e7", 5e3)] {
            assert!(
                (Printed::parse("", "", text).unwrap().rounding / rounding - 1.0).abs() < 1e-12
            );
        }
        assert_eq!(Printed::parse("", "", "=241").unwrap().rounding, 0.0);
    }

    #[test]
    fn every_section_belongs_to_an_exhibit() {
        let names: Vec<_> = super::super::exhibits().map(|(p, e)| p.section(e)).collect();
        for (section, _) in all().unwrap() {
            assert!(names.iter().any(|name| name == section), "{section}");
        }
    }
}

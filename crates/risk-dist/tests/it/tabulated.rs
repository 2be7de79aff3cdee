//! Tabulated laws against the laws from which their tables were made.

use risk_dist::*;

use crate::support::assert_close;

fn table(law: &dyn Law) -> Vec<f64> {
    Tabulated::probabilities().into_iter().map(|p| law.quantile(p)).collect()
}

#[test]
fn a_table_gives_the_risk_of_its_law_in_both_tails() -> Result<()> {
    let mut laws: Vec<Box<dyn Law>> = vec![Box::new(Normal::new(0.1, 2.0)?)];
    for df in [1.0, 1.2, 3.0] {
        laws.push(Box::new(StudentT::new(0.0, 1.0, df)?));
    }
    for shape in [-1.0, -0.3, 0.0, 0.4, 0.9, 1.0, 1.3] {
        laws.push(Box::new(Gpd::new(1.0, 2.0, shape)?));
    }
    for law in laws {
        let (tabulated, name) = (Tabulated::new(table(&law))?, Law::describe(&law));
        assert_eq!(check_law(&tabulated), Ok(()), "{name}");
        assert_eq!(tabulated.mean().is_some(), law.mean().is_some(), "{name}");
        for factor in [1.0, -1.0] {
            let (ours, truth) =
                (Affine::new(&tabulated, 0.0, factor)?, Affine::new(&law, 0.0, factor)?);
            for alpha in [0.4, 0.025, 1e-3, 1e-8, 1e-14] {
                // The last level lies beyond the table. A normal tail is no Pareto tail, so there
                // it is only approximated.
                let tolerance =
                    if alpha < 1e-12 && name.starts_with("normal") { 2e-3 } else { 1e-6 };
                let (alpha, what) =
                    (TailProb::new(alpha)?, format!("{factor} * {name} at {alpha}"));
                assert_close(ours.var(alpha), truth.var(alpha), tolerance, &what);
                match truth.es(alpha) {
                    Ok(es) => assert_close(ours.es(alpha)?, es, tolerance, &what),
                    infinite => assert_eq!(ours.es(alpha), infinite, "{what}"),
                }
            }
        }
        for x in [f64::NEG_INFINITY, f64::MIN, 1.0, f64::MAX, f64::INFINITY] {
            let values =
                [Law::cdf, Law::pdf, Law::shortfall, Law::excess].map(|f| f(&tabulated, x));
            assert!(values.iter().all(|&value| value >= 0.0), "{name} at {x}: {values:?}");
        }
    }
    Ok(())
}

#[test]
fn a_table_may_have_flat_stretches() -> Result<()> {
    let tabulated = Tabulated::new(table(&Empirical::new(&[-2.0, 0.0, 1.0, 5.0])?))?;
    assert_close(tabulated.es(TailProb::new(0.1)?)?, 2.0, 1e-12, "ES");
    assert_eq!(check_law(&tabulated), Ok(()));
    Ok(())
}

#[test]
fn a_bad_table_is_refused() {
    let refusal = |damage: fn(&mut Vec<f64>)| {
        let mut quantiles = table(&Normal::STANDARD);
        damage(&mut quantiles);
        Tabulated::new(quantiles).unwrap_err().to_string()
    };
    assert!(refusal(|table| table.truncate(9)).contains("must be 4001, got 9"));
    assert!(refusal(|table| table[4000] = f64::INFINITY).contains("value 4001"));
    assert!(refusal(|table| table.swap(7, 8)).contains("at least the one before"));
    assert!(refusal(|table| table.fill(1.0)).contains("the last quantile less the first"));
}

//! Files of forecasts in which a red light could hide.

use serde_json::{Value, json};

use crate::made_up::{claims, csv, pnl, share};
use crate::{ECB, piped, risk};

const OWN: &str = "backtest - --pnl pnl --var var --level 99%";
const HEADER: &str = "date,desk,pnl,var";

/// A VaR that changes daily, and that only a loss of 30 breaches.
fn row(day: impl ToString, desk: &str, number: usize, is_breach: bool) -> String {
    let outcome = if is_breach { -30.0 } else { pnl(number) };
    format!("{},{desk},{outcome},{}", day.to_string(), 20.0 + share(number + 1000))
}

fn lights(output: &Value) -> Value {
    let light = |result: &Value| {
        let light = &result["traffic_light"];
        json!([result["series"], light["zone"], light["breaches"], light["days"]])
    };
    output["results"].as_array().unwrap().iter().map(light).collect()
}

#[test]
fn two_spellings_of_a_desk_are_one_red_desk() {
    for (usual, other) in
        [("Rates", "RATES"), ("Cr\u{e9}dit", "Cre\u{301}dit"), ("FX G10", "fx  g10")]
    {
        let desk = |number| if number < 120 { other } else { usual };
        let file = csv(HEADER, 250, |number, day| row(day, desk(number), number, number % 25 == 0));
        let run = piped(&format!("{OWN} --by desk -f json"), &file);
        assert!(
            run.err.contains(&format!("{usual}: the rows of {other} are counted")),
            "{}",
            run.err
        );
        assert_eq!(lights(&run.json()), json!([[usual, "red", 10, 250]]));
    }
}

#[test]
fn a_desk_that_stops_early_trips_the_gate() {
    let file = |rows_of_fx: usize| {
        csv(HEADER, 400, |number, day| {
            let desks = ["rates", "fx"].map(|desk| row(day, desk, number, false));
            desks[..1 + usize::from(number < rows_of_fx)].join("\n")
        })
    };
    let gate = format!("{OWN} --by desk --fail-on red");
    let ungated = piped(&format!("{OWN} --by desk"), &file(310));
    assert!(ungated.err.contains("warning: fx: it stops on 2021-11-06"), "{}", ungated.err);
    piped(&gate, &file(310)).assert_fails(3, "gate: fx: it stops on 2021-11-06");
    // Neither a holiday nor an earlier --to makes a desk stale.
    assert_eq!(piped(&gate, &file(397)).code, 0);
    assert_eq!(piped(&format!("{gate} --to 2021-11-06"), &file(310)).code, 0);
    // So does a series under our own methods.
    risk("backtest ecb-eurofxref-hist.csv -c RUB -m historical -l 99% --fail-on red --from 2021-01-01")
        .assert_fails(3, "RUB: it stops on 2022-03-01");
}

#[test]
fn a_frozen_var_is_named_unless_it_rarely_changes() {
    let warnings = |var_of: &dyn Fn(usize) -> usize| {
        let line = |number, day| format!("{day},{},{}", pnl(number), 20.0 + share(var_of(number)));
        piped(OWN, &csv("date,pnl,var", 300, line)).err
    };
    let frozen = warnings(&|number| number.min(270));
    assert!(frozen.contains("from 2021-09-28 the VaR is frozen") && frozen.contains("30 days"));
    assert!(warnings(&|number| number.min(200) / 5).contains("frozen"));
    assert_eq!(warnings(&|number| number), "");
    assert_eq!(warnings(&|number| number / 60), "");
}

#[test]
fn the_light_looks_back_before_from() {
    let file = csv(HEADER, 400, |number, day| row(day, "a", number, (200..210).contains(&number)));
    let output = piped(&format!("{OWN} --by desk --from 2022-01-01 -f json"), &file).json();
    assert_eq!(lights(&output), json!([["a", "red", 10, 250]]));
    let result = &output["results"][0];
    assert_eq!(json!([result["observations"], result["breaches"]]), json!([35, 0]));
}

#[test]
fn stored_forecasts_are_refused_twice_over() {
    let undated = csv("pnl", 300, |number, _| pnl(number).to_string());
    let sources =
        [(format!("{ECB} -c USD"), String::new()), ("-".into(), claims()), ("-".into(), undated)];
    for (source, stdin) in sources {
        let once = piped(&format!("forecast {source} -m historical -l 95%"), &stdin).text();
        assert_eq!(piped("backtest -", &once).code, 0, "{source}");
        let (header, rows) = once.split_once('\n').unwrap();
        piped("backtest -", &format!("{once}{rows}")).assert_fails(1, "is repeated from line");
        if !rows.starts_with(',') {
            let doubled: String = rows.lines().map(|row| format!("{row}\n{row}\n")).collect();
            piped("backtest -", &format!("{header}\n{doubled}")).assert_fails(1, "is repeated");
            let overlap = format!("{once}{}\n", rows.lines().nth(20).unwrap());
            piped("backtest -", &overlap).assert_fails(1, "from line 22");
        }
    }
}

#[test]
fn inspect_shows_the_desks_and_the_flags_that_judge_them() {
    let line = |number, day| ["calm", "wild"].map(|desk| row(day, desk, number, false)).join("\n");
    let run = piped("inspect - -f json", &csv(HEADER, 250, line));
    assert!(run.err.contains("--pnl pnl --var var --by desk"), "{}", run.err);
    let output = run.json();
    let counts = output["results"].as_array().unwrap().iter();
    let counts: Value =
        counts.map(|result| json!([result["series"], result["observations"]])).collect();
    assert_eq!(counts, json!([["calm", 250], ["wild", 250]]));
    let stored = risk(&format!("forecast {ECB} -c USD -m normal")).text();
    let result = &piped("inspect - -f json", &stored).json()["results"][0];
    assert_eq!(result["series"], "USD, normal at 99%");
    // The row is too wide, and is wrapped in its name, not in its dates.
    let table = piped("inspect -", &stored).text();
    assert!(
        ["first_date", "last_date"].iter().all(|d| table.contains(result[d].as_str().unwrap()))
    );
}

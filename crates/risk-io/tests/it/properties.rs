//! Seeded properties: any combination of forms reads back, and no input panics.

use jiff::{ToSpan, civil::date};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use risk_io::{Kind, ReadOptions, escape_formula, printable, unescape_formula};

/// One way to save a dated column of money.
#[derive(Clone, Debug)]
struct Form {
    separator: &'static str,
    /// The marks for thousands and for decimals.
    marks: (&'static str, &'static str),
    currency: &'static str,
    missing: &'static str,
    dates: &'static str,
    line_end: &'static str,
    has: [bool; 10],
}

fn forms() -> impl Strategy<Value = Form> {
    (
        select(&[",", ";", "\t", "|", ", "][..]),
        select(&[("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), ("\u{a0}", ",")][..]),
        select(&["", "$", "€ "][..]),
        select(&["", "NA", "#N/A N/A", "."][..]),
        select(
            &[
                "%F",
                "%Y%m%d",
                "%d/%m/%Y",
                "%-m/%-d/%y",
                "%d.%m.%Y",
                "%b %d, %Y",
                "%F 17:30:00+01:00",
            ][..],
        ),
        select(&["\n", "\r\n", "\r"][..]),
        any::<[bool; 10]>(),
    )
        .prop_map(|(separator, marks, currency, missing, dates, line_end, has)| Form {
            separator,
            marks,
            currency,
            missing,
            dates,
            line_end,
            has,
        })
}

impl Form {
    fn money(&self, cents: i32, parentheses: bool) -> String {
        let ((group, point), size) = (self.marks, cents.abs());
        let whole = match size / 100 {
            whole @ ..1000 => whole.to_string(),
            whole => format!("{}{group}{:03}", whole / 1000, whole % 1000),
        };
        let amount = format!("{}{whole}{point}{:02}", self.currency, size % 100);
        match (cents < 0, parentheses) {
            (false, _) => amount,
            (true, false) => format!("-{amount}"),
            (true, true) => format!("({amount})"),
        }
    }

    fn save(&self, cents: &[Option<i32>]) -> Vec<u8> {
        let [
            title,
            header,
            footer,
            blank,
            newest_first,
            quotes,
            parentheses,
            trailing,
            swapped,
            utf16,
        ] = self.has;
        let line = |a: &str, b: &str| {
            let quote = |cell: &str| {
                if quotes || cell.contains(&self.separator[..1]) {
                    format!("\"{cell}\"")
                } else {
                    cell.into()
                }
            };
            let (a, b) = if swapped { (b, a) } else { (a, b) };
            [&*quote(a), self.separator, &quote(b), if trailing { self.separator } else { "" }]
                .concat()
        };
        let days = date(2023, 12, 20).series(1.day());
        let mut lines: Vec<_> = days
            .zip(cents)
            .map(|(day, cents)| {
                let amount =
                    cents.map_or(self.missing.into(), |cents| self.money(cents, parentheses));
                line(&day.strftime(self.dates).to_string(), &amount)
            })
            .collect();
        if newest_first {
            lines.reverse();
        }
        lines.splice(2..2, blank.then(String::new));
        lines.splice(..0, header.then(|| line("Date", "Desk P&L")));
        lines.splice(..0, title.then(|| format!("Desk 7, daily; in money{}", self.line_end)));
        lines.extend(footer.then(|| line("Total", &self.money(123_456, parentheses))));
        let text = lines.join(self.line_end);
        let units = [0xFEFF].into_iter().chain(text.encode_utf16());
        if utf16 { units.flat_map(u16::to_le_bytes).collect() } else { text.into() }
    }
}

const PIECES: &[&str] = &[
    ",",
    ",",
    ";",
    "\t",
    " ",
    "\"",
    "\n",
    "\n",
    "\n",
    "\r",
    "1",
    "0.5",
    "-",
    "1,234",
    "1e308",
    "2024-01-31",
    "1/2/03",
    "20240131",
    "date",
    "Close",
    "Total",
    "NA",
    "#",
    "%",
    "(",
    ")",
    "€",
    "é",
    ":",
    "=",
    "\u{1b}",
    "missing -99",
    "9:30",
    "T",
    "+01:00",
    "오후 ",
    "H30.",
    "年",
    "W05",
    "weight",
    "Source",
];

/// Names of columns, each with the cells that it may hold.
const COLUMNS: &[(&str, &[&str])] = &[
    ("date", &["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-06", "2024-03-04", ""]),
    ("Date B", &["2024-01-01 23:00-02:00", "2024-01-02 01:00Z", "2024-01-02 24:00", "2024-01-02"]),
    ("time", &["9:30", "10:00", "4 pm", "25:00", ""]),
    ("time", &["93000", "1709557200", "0.5", "1e308"]),
    ("year", &["2023", "2024", "-1"]),
    ("month", &["1", "2", "Mar", "13"]),
    ("ticker", &["A", "a", "B.L", "Total", ""]),
    ("currency", &["USD", "EUR"]),
    ("close", &["1", "2", "100", "0", "$4", ""]),
    ("loss", &["1", "2,5", ""]),
    ("weight", &["-1e308", "1e308", "5e-324", "0", "1.5", "NA"]),
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_combination_of_forms_reads_back(
        form in forms(),
        mut cents in vec(proptest::option::weighted(0.9, -99_999_999..99_999_999), 3..30),
    ) {
        cents.push(Some(1));
        let series = crate::first_series(&ReadOptions::new(), form.save(&cents))?;
        let days = date(2023, 12, 20).series(1.day());
        let expected = days.zip(&cents).filter_map(|(day, cents)| Some((day, f64::from((*cents)?) / 100.0)));
        let (dates, values): (Vec<_>, Vec<_>) = expected.unzip();
        prop_assert_eq!(series.dropped, cents.len() - values.len());
        prop_assert_eq!((series.dates, series.values), (Some(dates), values));
    }

    #[test]
    fn floats_read_back_bit_for_bit(floats in vec(any::<f64>(), 1..20), scientific: bool) {
        let row = |x: &f64| if scientific { format!("a,{x:e}\n") } else { format!("a,{x}\n") };
        let table = crate::read(&format!("desk,x\n{}", floats.iter().map(row).collect::<String>()));
        let found = table.numbers("x")?.into_iter().map(|x| x.map(f64::to_bits));
        prop_assert!(found.eq(floats.iter().map(|x| Some(x.to_bits()))));
    }

    #[test]
    fn any_text_gives_finite_series_or_a_printable_error(pieces in vec(select(PIECES), 0..60)) {
        let text = pieces.concat();
        if let Err(error) = crate::parse_weights(&*text) {
            prop_assert!(!error.to_string().contains(char::is_control));
        }
        crate::assert_sound(ReadOptions::new().read_bytes(text));
    }

    #[test]
    fn any_table_of_awkward_cells_gives_sound_series_or_a_printable_error(
        columns in vec(select(COLUMNS), 1..6),
        picks in vec(any::<[prop::sample::Index; 6]>(), 1..14),
    ) {
        let mut lines = vec![columns.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(";")];
        for picks in picks {
            let cells = columns.iter().zip(picks).map(|((_, cells), pick)| *pick.get(cells));
            lines.push(cells.collect::<Vec<_>>().join(";"));
        }
        let text = lines.join("\n");
        prop_assert!(crate::parse_weights(&*text).iter().flatten().all(|(_, weight)| weight.is_finite()));
        for options in [ReadOptions::new(), ReadOptions::new().with_date_column("none")] {
            crate::assert_sound(options.read_bytes(&*text));
        }
    }

    #[test]
    fn wide_long_and_block_tables_give_the_same_holdings(
        prices in vec(any::<[Option<std::num::NonZeroU8>; 2]>(), 0..20),
        newest_first: bool,
        is_intraday: bool,
    ) {
        let mut rows: Vec<_> = [[Some(1), Some(2)], [Some(3), Some(4)]].into_iter()
            .chain(prices.iter().map(|pair| pair.map(|price| price.map(u8::from))))
            .zip(date(2024, 1, 1).at(9, 0, 0, 0).series(if is_intraday { 1.hour() } else { 1.day() }))
            .collect();
        if newest_first {
            rows.reverse();
        }
        let text = |price: Option<u8>| price.map(|price| price.to_string()).unwrap_or_default();
        let own = |at: usize| {
            rows.iter().filter_map(move |(pair, when)| Some(format!("{when};{}", pair[at]?)))
        };
        let padded = |at: usize| own(at).chain(std::iter::repeat(";".into()));
        let wide = rows.iter().map(|([a, b], when)| format!("{when};{};{}\n", text(*a), text(*b)));
        let long = own(1).map(|row| format!("B;{row}\n")).chain(own(0).map(|row| format!("A;{row}\n")));
        let blocks = padded(0).zip(padded(1)).take(rows.len()).map(|(a, b)| format!("{a};{b}\n"));
        let portfolio = |header: &str, body: String| {
            let table = crate::read(&format!("{header}\n{body}")).split_by_name(None, &["A", "B"]);
            let table = table.unwrap();
            ["A", "B"].map(|name| table.quotes(name, Kind::Prices).map(|one| (one.moments, one.values)).unwrap())
        };
        let expected = portfolio("date;A;B", wide.collect());
        prop_assert_eq!(&portfolio("ticker;date;price", long.collect()), &expected);
        prop_assert_eq!(&portfolio("date;A;date;B", blocks.collect()), &expected);
    }

    #[test]
    fn escaping_is_undone_exactly(text in "[ '=+@a\t\n-]{0,5}") {
        let escaped = escape_formula(&text);
        prop_assert!(!escaped.trim_start().starts_with(['=', '+', '-', '@']));
        prop_assert_eq!(unescape_formula(&escaped), &text);
        prop_assert!(!printable(&text).contains(char::is_control));
    }
}

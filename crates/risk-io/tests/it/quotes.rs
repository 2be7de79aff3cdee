//! Quote files in other languages or without names, and names above rows of metadata.

use jiff::{ToSpan, civil::date};
use risk_io::ReadOptions;

use crate::{defaults, noise, note, read};

/// Eighty dated rows of four numbers, newest first.
fn four_columns(header: &str, mut row: impl FnMut(&[f64]) -> [f64; 4]) -> String {
    let (days, noise) = (date(2024, 1, 1).series(1.day()), noise());
    let line = |(day, shocks)| {
        let [a, b, c, d] = row(shocks);
        format!("{day},{a:.3},{b:.3},{c:.3},{d:.3}\n")
    };
    let lines: Vec<_> = days.zip(noise.chunks(4).take(80)).map(line).collect();
    header.to_owned() + &lines.into_iter().rev().collect::<String>()
}

#[test]
fn the_close_is_found_in_many_languages() {
    for header in [
        "Data,Abertura,Fechamento,Volume",
        "Fecha,Apertura,Último,Vol.",
        "Date,Ouv.,Dernier,Plus Haut",
        "Data,Apertura,Ultimo,Massimo",
        "日期,开盘价,收盘价(元),前收盘",
        "日付,始値,終値,出来高",
        "날짜,시가,종가,거래량",
        "Дата,Откр.,Цена,Объём",
        "Data,Otwarcie,Zamknięcie,Wolumen",
        "Tarih,Açılış,Şimdi,Hac.",
    ] {
        let table = read(&format!("{header}\n2024-01-02,1.5,2.5,3.5\n"));
        assert_eq!(defaults(&table), [header.split(',').nth(2).unwrap()]);
    }
}

#[test]
fn quotes_are_known_by_their_shape() {
    let bars = |header, order: [usize; 4]| {
        let mut close = 100.0;
        read(&four_columns(header, |shocks| {
            let open = close + 0.4 * shocks[0];
            close = open + 2.0 * shocks[1];
            let (high, low) =
                (open.max(close) + shocks[2].abs(), open.min(close) - shocks[3].abs());
            order.map(|field| [open, high, low, close][field])
        }))
    };
    assert_eq!(defaults(&bars("", [0, 1, 2, 3])), ["column 5"]);
    let finnish = bars("Päivä,Päätös,Avaus,Ylin,Alin\n", [3, 0, 1, 2]);
    assert_eq!(defaults(&finnish), ["Päätös"]);
    assert!(note(finnish.notes(), "quotes_by_shape").contains("`Päätös`"));
}

#[test]
fn four_yields_or_stocks_are_no_quotes() {
    let mut level = 4.0;
    let yields = four_columns("", |shocks| {
        level += 0.2 * shocks[0];
        [level - 0.1, level + 0.05 * shocks[1], level + 0.05 * shocks[2], level + 0.1]
    });
    let mut prices = [20.0, 50.0, 50.0, 90.0];
    let stocks = four_columns("", |shocks| {
        prices.iter_mut().zip(shocks).for_each(|(price, shock)| *price += shock);
        prices
    });
    for text in [yields, stocks] {
        assert_eq!(defaults(&read(&text)).len(), 4);
    }
}

#[test]
fn any_row_of_metadata_selects_its_column() {
    let fed = "Series Description,Market yield at 2-year,Market yield at 10-year\n\
               Unit:,Percent,Percent\nMultiplier:,1,1\nCurrency:,NA,NA\n\
               Unique Identifier:,H15/Y02,H15/Y10\nTime Period,Y02,Y10\n";
    let rba = "F2 CAPITAL MARKET YIELDS,,\nTitle,2 year bond,10 year bond\n\
               Description,Short bonds,Long bonds\nFrequency,Daily,Daily\nType,Original,Original\n\
               Units,Per cent,Per cent\n,,\n,,\nSource,RBA,RBA\n\
               Publication date,05-Jan-2024,05-Jan-2024\nSeries ID,Y02,Y10\n";
    let bank = ",Y02,Y10\n,Short bonds,Long bonds\nDecimals,2,2\nunit,PROZENT,PROZENT\n\
                source,Bank,Bank\nlast update,2024-01-05 09:10:11,2024-01-05 09:10:11\n";
    for (header, alias, line) in
        [(fed, "market yield at 10-year", 6), (rba, "10 year bond", 11), (bank, "Long bonds", 1)]
    {
        let text = format!("{header}2024-01-02,1.5,2.5\n2024-01-03,1.6,2.6\n");
        let table = read(&text);
        assert_eq!(defaults(&table), ["Y02", "Y10"], "{header}");
        assert_eq!(table.numbers(alias).unwrap(), [Some(2.5), Some(2.6)]);
        let given = ReadOptions::new().with_header_line(line).read_bytes(text).unwrap();
        assert_eq!(given.numbers("Y10").unwrap(), [Some(2.5), Some(2.6)]);
    }
}

#[test]
fn an_ordinary_header_keeps_its_names_beside_such_rows() {
    for header in [
        "Name,Acme,Bolt\nCode,A,B\nCurrency,U$,U$\n",
        "Fund,Acme,Bolt\n\nLast update,A,B\n",
        "Date,A,B\nUnit,USD,EUR\n",
    ] {
        assert_eq!(
            defaults(&read(&format!("{header}2024-01-02,1.5,2.5\n"))),
            ["A", "B"],
            "{header}"
        );
    }
}

//! Books on real prices, volatilities, rates and currencies.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Context;
use risk_book::{
    Bond, Book, Factor, FactorId, Holding, Instrument, Linear, Market, Security, Shock,
};
use risk_dist::Stream;
use risk_engine::{Date, day_number};
use risk_io::Table;

use super::AnyBook;
use super::restruck::{Holdings, OPTION_BOOKS, held};

/// The books of each kind, but for those of options, which have one for each stock.
const BOOKS: u64 = 12;
/// A stock that stood still on most days of its first two years.
const STALE_STOCK: &str = "RRC";
const TENORS: [i32; 8] = [1, 2, 3, 5, 7, 10, 20, 30];

/// Each value of a column by its date.
pub(super) type Column = BTreeMap<Date, f64>;

fn read(path: &Path) -> anyhow::Result<Table> {
    crate::series::as_published()
        .read_path(path)
        .with_context(|| format!("reading {}", path.display()))
}

fn column(table: &Table, name: &str) -> anyhow::Result<Column> {
    let rows = table.dates().context("the file has no dates")?.iter().zip(table.numbers(name)?);
    Ok(rows.filter_map(|(date, value)| date.zip(value)).collect())
}

/// The prices of the US stocks, each with its name.
pub(super) fn us_stocks(folder: &Path) -> anyhow::Result<Vec<(String, Column)>> {
    let table = read(&folder.join("us-stocks-20.csv"))?;
    let names = table.select::<&str>(&[])?.into_iter().filter(|name| name != STALE_STOCK);
    names.map(|name| Ok((name.clone(), column(&table, &name)?))).collect()
}

/// The market of the dates that all these columns have.
pub(super) fn market(columns: &[&Column], shock: Shock) -> anyhow::Result<Market> {
    let dates: Vec<&Date> =
        columns[0].keys().filter(|date| columns.iter().all(|one| one.contains_key(date))).collect();
    let factor = |column: &&Column| {
        let levels: Vec<f64> = dates.iter().map(|date| column[date]).collect();
        match shock {
            Shock::Relative => Factor::of_prices(levels),
            _ => Factor::new(shock, levels.windows(2).map(|pair| pair[1] - pair[0]).collect())
                .with_levels(levels),
        }
    };
    Ok(Market::new(columns.iter().map(factor).collect())?
        .with_days(dates.into_iter().map(|&date| day_number(date)).collect())?)
}

/// So many of the stocks, chosen at random.
pub(super) fn chosen<'a>(
    stocks: &'a [(String, Column)],
    count: usize,
    stream: &mut Stream,
) -> Vec<&'a Column> {
    let mut keyed: Vec<_> = stocks.iter().map(|(_, prices)| (stream.normal(), prices)).collect();
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
    keyed.into_iter().take(count).map(|(_, prices)| prices).collect()
}

fn weighted(weights: impl Iterator<Item = f64>) -> Holdings {
    weights
        .enumerate()
        .map(|(number, weight)| held(Linear::value(FactorId(number)), weight))
        .collect()
}

/// Four 5% bonds at a time, each bought anew every year. In every other book the two shortest are sold short.
fn bonds(curve: &Market, number: u64, stream: &mut Stream) -> anyhow::Result<AnyBook> {
    let (tenors, mut holdings) = (
        TENORS.iter().zip(0..).map(|(&years, at)| (f64::from(years), FactorId(at).into())),
        Vec::new(),
    );
    for (at, least_years) in [2, 4, 8, 15].into_iter().enumerate() {
        let years = least_years + (f64::from(least_years) * stream.normal().abs().min(1.0)) as i32;
        let face = if number % 2 == 1 && at < 2 { -1.0 } else { 1.0 } * 10.0 / f64::from(years);
        for first in (0..curve.steps()).step_by(250) {
            let day = |year: i32| curve.at(first).day() + 365 * year;
            let payments = (1..=years).map(|year| (day(year), 0.05)).chain([(day(years), 1.0)]);
            let amounts = (0..=curve.steps())
                .map(|close| if (first..first + 250).contains(&close) { face } else { 0.0 });
            let bond: Box<dyn Instrument> =
                Box::new(Bond::new(payments.collect(), tenors.clone().collect())?);
            holdings.push(Holding::new(bond, amounts.collect()));
        }
    }
    Ok(Book::new(curve.clone(), holdings)?)
}

/// Each kind of book with its name.
pub(super) fn books(folder: &Path) -> anyhow::Result<Vec<(&'static str, Vec<AnyBook>)>> {
    let stocks = us_stocks(folder)?;
    let each = |name: &'static str, make: &dyn Fn(u64, &mut Stream) -> anyhow::Result<AnyBook>| {
        let books = (0..BOOKS).map(|number| make(number, &mut Stream::new(1, name, number)));
        anyhow::Ok((name, books.collect::<anyhow::Result<Vec<_>>>()?))
    };
    let of_stocks = |weights: Vec<f64>, stream: &mut Stream| {
        let market = market(&chosen(&stocks, weights.len(), stream), Shock::Relative)?;
        Ok(Book::new(market, weighted(weights.into_iter()))?)
    };
    let mut all = vec![
        each("10 stocks, long", &|_, stream| of_stocks(vec![1.0; 10], stream))?,
        each("16 stocks, long and short", &|_, stream| of_stocks([1.0, -1.0].repeat(8), stream))?,
        each("A pair", &|_, stream| of_stocks(vec![1.0, -1.0], stream))?,
    ];

    let implied = read(&folder.join("implied-vol-20-us-stocks.csv"))?;
    for (name, holdings) in OPTION_BOOKS {
        let on_stock = |(stock, prices): &(String, Column)| {
            let market = market(&[prices, &column(&implied, stock)?], Shock::Relative)?;
            Ok(Book::new(market, holdings([FactorId(0), FactorId(1)]))?)
        };
        all.push((name, stocks.iter().map(on_stock).collect::<anyhow::Result<_>>()?));
    }

    let table = read(&folder.join("usd-zero-curve.csv"))?;
    let in_fractions = |years| {
        Ok(column(&table, &format!("USD {years}y"))?
            .into_iter()
            .map(|(date, rate)| (date, rate / 100.0))
            .collect())
    };
    let rates = TENORS.into_iter().map(in_fractions).collect::<anyhow::Result<Vec<Column>>>()?;
    let curve = market(&rates.iter().collect::<Vec<_>>(), Shock::Absolute)?;
    all.push(each("Four bonds", &|number, stream| bonds(&curve, number, stream))?);

    let (table, ecb) = (
        read(&folder.join("stocks-uk.csv"))?,
        read(&crate::root().join("ecb-eurofxref-hist.csv"))?,
    );
    let british = table
        .select::<&str>(&[])?
        .into_iter()
        .map(|name| Ok((name.clone(), column(&table, &name)?)));
    let british = british.collect::<anyhow::Result<Vec<_>>>()?;
    let in_euros = |code| {
        anyhow::Ok(
            column(&ecb, code)?
                .into_iter()
                .map(|(date, rate)| (date, rate.recip()))
                .collect::<Column>(),
        )
    };
    let currencies = [in_euros("USD")?, in_euros("GBP")?];
    all.push(each("5 US and 5 UK stocks, in euros", &|_, stream| {
        let columns =
            [chosen(&stocks, 5, stream), chosen(&british, 5, stream), currencies.iter().collect()]
                .concat();
        let holding = |number| {
            held(
                Security::from(Linear::value(FactorId(number)))
                    .exposed_to_currency(FactorId(10 + number / 5)),
                1.0,
            )
        };
        Ok(Book::new(market(&columns, Shock::Relative)?, (0..10).map(holding).collect())?)
    })?);
    Ok(all)
}

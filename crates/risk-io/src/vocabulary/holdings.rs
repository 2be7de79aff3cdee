//! Names for holdings and their weights.

use super::{has, is, words};

/// A name for the column of a long table that says which holding or desk a row belongs to.
pub(crate) fn heads_names(words: &str) -> bool {
    const NAMES: &str = "ticker|tickers|tic|symbol|symbols|sym|asset|desk|book|instrument|security|\
        stock|fund|series|code|permno|gvkey|secid|isin|cusip|sedol|ric|wkn|代码|股票代码|证券代码|\
        コード|銘柄コード|종목코드|тикер";
    let stem = words.strip_suffix(" name").or(words.strip_suffix(" id")).unwrap_or(words);
    is(stem, NAMES)
        || is(stem.rsplit(' ').next().unwrap_or(stem), "ticker|symbol|desk")
        || is(words, "stock code|fund code|security code|ts code")
}

/// A name that such a column often has, but other columns too.
pub(crate) fn may_head_names(words: &str) -> bool {
    const NAMES: &str = "name|variable|company|firm|issuer|currency|pair|coin|contract|product|\
        portfolio|account|strategy";
    heads_names(words) || is(words.strip_suffix(" name").unwrap_or(words), NAMES)
}

/// As [`heads_names`], for names that are numbers. A column headed `stock` may well hold prices.
pub(crate) fn heads_codes(words: &str) -> bool {
    words == "id"
        || heads_names(words) && !is(words, "asset|book|instrument|security|stock|fund|series")
}

/// A name for the column that gives each row's currency.
pub(crate) fn heads_currencies(words: &str) -> bool {
    has(
        words,
        "currency|ccy|crncy|curcd|währung|devise|moneda|moeda|divisa|waluta|валюта|币种|通貨|통화",
    )
}

/// The label of a sum.
pub(crate) fn is_total(label: &str) -> bool {
    const LABELS: &str = "total|totals|grand total|total weight|total portfolio|portfolio total|sum|\
        summe|gesamt|totale|totaal|somme|suma|soma|razem|toplam|итого|всего|合计|合計|总计|합계";
    is(&words(label), LABELS)
}

/// A name for either column of a weights file.
pub(crate) fn heads_weights_file(words: &str) -> bool {
    heads_weights(words)
        || heads_holdings(words)
        || heads_quantities(words)
        || is(words, "position|value|amount|market value|portfolio")
}

/// A name for the weights themselves.
pub(crate) fn heads_weights(words: &str) -> bool {
    const NAMES: &str = "weight|weights|weighting|wt|wgt|allocation|exposure|gewicht|gewichtung|\
        anteil|poids|pondération|peso|pesos|ponderación|waga|ağırlık|вес|доля|权重|權重|比重|比率|\
        ウェイト|비중";
    has(words, NAMES) || is(words, "w|pct|percent|of portfolio|of net assets")
}

/// A name for the holdings of a weights file.
pub(crate) fn heads_holdings(words: &str) -> bool {
    heads_names(words) || is(words, "name|column|holding|holdings|titel")
}

/// A name for a number of shares, which is no weight.
pub(crate) fn heads_quantities(words: &str) -> bool {
    const NAMES: &str = "shares|quantity|qty|units|contracts|lots|stück|stückzahl|anzahl|quantité|\
                         cantidad|quantidade|quantità|数量|股数|株数|수량";
    has(words, NAMES)
}

/// A name for the value of a position in money.
pub(crate) fn heads_values(words: &str) -> bool {
    const NAMES: &str = "value|values|mv|notional|marktwert|kurswert|valeur|valor|市值|時価";
    has(words, NAMES) && !heads_weights(words) && !has(words, "book value|par value|face value")
        || is(words, "exposure")
}

/// A name for numbers in percent.
pub(crate) fn says_percent(words: &str) -> bool {
    has(words, "percent|percentage|pct|prozent")
}

/// A name for the column that says whether a holding is long or short.
pub(crate) fn heads_sides(words: &str) -> bool {
    has(words, "side|direction|long short|l s|ls|buy sell|b s|position|type")
}

/// The mark of a long or a short position.
pub(crate) fn is_side(words: &str) -> bool {
    is_short(words) || is(words, "long|l|buy|bought|b")
}

/// The mark of a short position.
pub(crate) fn is_short(words: &str) -> bool {
    is(words, "short|s|sell|sold|sell short|short sell")
}

/// A name for the column that tells apart the portfolios in one file, or their dates.
pub(crate) fn heads_books(words: &str) -> bool {
    is(words, "date|datum|as of|asof|as of date|portfolio|fund|account|book|desk")
}

//! What the words in a column's name say about it.

use crate::Kind;
use crate::number::is_currency;

/// The lower-case words of a name, joined by single spaces: `<ADJ_CLOSE>` gives `adj close`.
pub(crate) fn words(name: &str) -> String {
    let lower = name.to_lowercase();
    let words = lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

/// Whether the words are one of the phrases, which are separated by `|`.
fn is(words: &str, phrases: &str) -> bool {
    phrases.split('|').any(|phrase| phrase == words)
}

/// Whether the words contain one of the phrases.
fn has(words: &str, phrases: &str) -> bool {
    phrases.split('|').any(|phrase| {
        words.match_indices(phrase).any(|(at, _)| {
            let (before, after) = (&words[..at], &words[at + phrase.len()..]);
            (before.is_empty() || before.ends_with(' '))
                && (after.is_empty() || after.starts_with(' '))
        })
    })
}

/// A name that promises dates.
pub(crate) fn is_date(words: &str) -> bool {
    let last = words.rsplit(' ').next().unwrap_or_default();
    is(last, "date|dates|datum|fecha|datetime|timestamp|tradedate|caldt|дата|日期|日付")
        && !has(words, "to date")
        || words.starts_with("date ")
}

/// A name for a place in time, which may be a date or a count.
pub(crate) fn is_time(words: &str) -> bool {
    const OTHERS: &str = "week|period|dt|unix|epoch|opentime|closetime|날짜|일자|기준일|基準日|\
                          年月日|交易日期|tarih|päivämäärä|dato";
    const BEFORE_TIME: &str = "open|close|opening|closing|start|end|local|gmt|utc|unix|epoch|bar|\
                               trade|quote|event";
    let mut split = words.split(' ');
    let is_qualified_time = match (split.next(), split.next()) {
        (Some("time"), Some(after)) => is(after, "utc|gmt|ms|s|stamp|open|close"),
        (Some(before), Some("time")) => is(before, BEFORE_TIME),
        _ => false,
    };
    is_date(words)
        || is_qualified_time
        || is(words, OTHERS)
        || is(words, "time|zeit|day|tag|month|monat|quarter|year|jahr")
}

/// A name for the time of day.
pub(crate) fn is_time_of_day(words: &str) -> bool {
    const NAMES: &str = "time|timestamp|datetime|hour|hhmm|hhmmss|zeit|uhrzeit|stunde|heure|hora|\
                         ora|tijd|czas|godzina|saat|время|时间|時間|時刻|시간|시각";
    has(words, NAMES)
}

pub(crate) fn is_year(words: &str) -> bool {
    is(words, "year|yr|yyyy|jahr|année|annee|año|ano|anno|jaar|rok|yıl|год|年|년|연도")
}

pub(crate) fn is_month(words: &str) -> bool {
    is(words, "month|mon|mo|mm|monat|mois|mes|mês|mese|maand|miesiąc|ay|месяц|月|월")
}

pub(crate) fn is_day(words: &str) -> bool {
    is(words, "day|dy|dd|day of month|tag|jour|día|dia|giorno|dag|dzień|gün|день|日|일")
}

/// A name for a second date of the same row, such as a trade's settlement.
pub(crate) fn is_secondary_date(words: &str) -> bool {
    const NAMES: &str = "settlement|settle|settled|maturity|matures|expiry|expiration|expires|\
        report|reported|reporting|close time|closetime|close date|closed|end|exit|due|pay|paid|\
        payment|ex|record|value date|valuta|delivery|effective|issue|next|prev|previous|update|\
        updated|modified|created|published|release|filed|filing|announcement|fälligkeit";
    has(words, NAMES)
}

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

/// A name for a risk forecast, such as `VaR`, `var99`, `es_975` or `sigma`.
pub(crate) fn is_forecast(words: &str) -> bool {
    let is_measure = |word: &str| {
        let letters = word.split(|c: char| c.is_ascii_digit()).next().unwrap_or(word);
        is(letters, "var|svar|cvar|es|sigma|pit")
    };
    words.split(' ').any(is_measure) || has(words, "value at risk|expected shortfall")
}

/// A name for a column that numbers or identifies the rows.
pub(crate) fn is_identifier(words: &str) -> bool {
    is(words, "id|row|obs|unnamed 0|permno|rownames") || words.ends_with(" id")
}

/// A name that makes a rising column of whole numbers a row count.
pub(crate) fn is_counter(words: &str) -> bool {
    is(words, "|t|i|n|no|nr|index|idx|scenario|sim|simulation|path|observation")
}

/// The label of a row that sums up the rows above it.
pub(crate) fn is_summary(label: &str) -> bool {
    const LABELS: &str = "total|totals|grand total|sum|summe|gesamt|average|avg|mean|median|\
                          mittelwert|min|minimum|max|maximum|std|stdev|std dev|count";
    label.len() <= 16 && is(&words(label), LABELS)
}

/// The label of a row that gives a property of each column, and not its name.
pub(crate) fn is_property(words: &str) -> bool {
    const LABELS: &str = "unit|units|currency|multiplier|decimals|frequency|type|source|comment|\
        notes|update|updated|publication|dimension|einheit|währung|dezimalstellen|quelle|kommentar|\
        stand|zeitangabe|unité|magnitude|méthode|unidad|unidades|fuente|frecuencia|notas|fonte";
    has(words, LABELS)
}

/// A name for the column that gives each row's currency.
pub(crate) fn heads_currencies(words: &str) -> bool {
    has(
        words,
        "currency|ccy|crncy|curcd|währung|devise|moneda|moeda|divisa|waluta|валюта|币种|通貨|통화",
    )
}

/// A name for a yield, spread or interest rate.
pub(crate) fn is_rate(words: &str) -> bool {
    const NAMES: &str = "yield|yields|yld|ytm|spread|spreads|oas|interest rate|interest rates|\
        swap rate|policy rate|bank rate|deposit rate|mortgage rate|funds rate|bill rate|\
        treasury rate|short rate|constant maturity|fedfunds|libor|euribor|sofr|sonia|eonia|estr|\
        zins|zinssatz|umlaufrendite|taux d intérêt|rendimiento|利回り|金利|利率|금리";
    // FRED's Treasury yields, such as `DGS10`.
    let is_treasury_code =
        words.strip_prefix("dgs").is_some_and(|rest| rest.starts_with(char::is_numeric));
    // `High yield` is a class of bonds, and `Yield fund` has a price.
    let words = words.replace("high yield", "");
    (has(&words, NAMES) || is_treasury_code) && !has(&words, "price|nav|etf|fund")
}

/// A name for logarithmic returns.
pub(crate) fn is_log_return(words: &str) -> bool {
    has(words, "logret|logrets|logreturn|logreturns|lnret|logrendite|dlog")
        || has(words, "log|ln|logarithmic") && has(words, "return|returns|ret|rets|rendite|diff|r")
}

/// The label of a sum.
pub(crate) fn is_total(label: &str) -> bool {
    const LABELS: &str = "total|totals|grand total|total weight|total portfolio|portfolio total|sum|\
        summe|gesamt|totale|totaal|somme|suma|soma|razem|toplam|итого|всего|合计|合計|总计|합계";
    is(&words(label), LABELS)
}

/// A header cell that gives a unit and not a name.
pub(crate) fn is_unit(cell: &str) -> bool {
    is_currency(cell)
        || cell.starts_with(['(', '[', '%']) && cell.ends_with([')', ']', '%'])
        || is(&cell.to_lowercase(), "percent|unit|units|shares|points|bp|bps")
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

/// Whether a line of the title speaks of missing values.
pub(crate) fn mentions_missing(line: &str) -> bool {
    has(&words(line), "missing|no data|nodata|not available|unavailable|fehlende|fehlend")
}

/// The kind of data that a name announces.
pub(crate) fn kind(name: &str) -> Option<Kind> {
    let words = words(name);
    if has(&words, "pnl|p l|pl|profit|profits|gain|gains|gewinn") {
        Some(Kind::Pnl)
    } else if has(&words, "return|returns|ret|rendite|change|chg") {
        Some(Kind::Returns)
    } else if has(&words, "loss|losses|claim|claims|severity|verlust|schaden") {
        Some(Kind::Losses)
    } else if has(&words, "price|prices|nav|kurs") || field(&words).is_some_and(Field::is_close) {
        Some(Kind::Prices)
    } else {
        None
    }
}

/// A column of a quote file, the best series first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Field {
    AdjustedClose,
    Close,
    /// A last or settlement price.
    Last,
    /// The close, if there is an open, high or low beside it.
    Price,
    OpenHighLow,
    Volume,
}

impl Field {
    pub(crate) fn is_close(self) -> bool {
        self <= Self::Last
    }
}

const CLOSE: &str = "close|closing|schlusskurs|schluss|clôture|cloture|cierre|chiusura|zamkniecie|\
    zamknięcie|fechamento|fecho|slotkoers|stängningskurs|slutkurs|kapanış|закрытие|закрытия|收盘|\
    收盘价|收盤|收盤價|終値|종가";
const ADJUSTED: &str = "adj|adjusted|ajustado|ajusté|ajustée|aggiustata|rettificata|bereinigter";
const ADJUSTED_CLOSE: &str = "adjclose|调整后收盘价|复权收盘价|調整後終値|終値調整値|수정종가";
const LAST: &str = "last|px last|last price|settle|zuletzt|dernier|último|ultimo|última|ostatnio|\
    laatste|senaste|şimdi|最新价|현재가";
const PRICE: &str = "price|kurs|preço|precio|prix|cours|prezzo|cena|цена|fiyat";
const OPEN_HIGH_LOW: &str = "open|high|low|eröffnung|hoch|tief|abertura|máxima|mínima|apertura|\
    máximo|mínimo|ouverture|ouv|haut|massimo|minimo|otwarcie|najwyzszy|najwyższy|najnizszy|\
    najniższy|hoog|laag|öppning|högst|lägst|açılış|yüksek|düşük|откр|открытие|открытия|макс|\
    максимум|минимум|开盘|开盘价|最高|最高价|最低|最低价|開盤|開盤價|開市|最高價|最低價|始値|高値|安値|\
    시가|고가|저가";
const VOLUME: &str = "volume|volumen|wolumen|adjvolume|volumi|hacim|объём|объем|成交量|交易量|\
    成交股數|出来高|거래량";
/// Words that make a name such as `Previous close` no field of the row's own quote.
const DERIVED: &str = "pnl|p l|return|returns|ret|loss|change|chg|prev|previous|anterior|\
    précédente|precedente|vortag";

pub(crate) fn field(words: &str) -> Option<Field> {
    let last_word = words.trim_end_matches(" price").rsplit(' ').next()?;
    if has(words, DERIVED) || is_time(words) {
        None
    } else if has(words, VOLUME) || is(words, "stück|stücke|turnover") {
        Some(Field::Volume)
    } else if has(words, ADJUSTED_CLOSE)
        || has(words, ADJUSTED) && has(words, CLOSE)
        || words.rsplit(' ').next() == Some("adjusted")
    {
        Some(Field::AdjustedClose)
    } else if has(words, CLOSE) {
        Some(Field::Close)
    } else if is(words, LAST) {
        Some(Field::Last)
    } else if is(words, PRICE) {
        Some(Field::Price)
    } else if is(last_word, OPEN_HIGH_LOW) {
        Some(Field::OpenHighLow)
    } else {
        None
    }
}

/// A name that is a closing price and nothing more, unlike `SPX close`.
pub(crate) fn is_bare_close(words: &str) -> bool {
    is(words, CLOSE) || is(words, "adj close|adjclose|adjusted close|close last|px last")
}

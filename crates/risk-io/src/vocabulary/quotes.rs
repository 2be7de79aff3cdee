//! Names for the fields of a quote file.

use super::{has, is, is_time};

/// A column of a quote file, the best series first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Field {
    AdjustedClose,
    Close,
    /// A last or settlement price.
    Last,
    /// The close, if there is an open, high or low beside it.
    Price,
    Open,
    High,
    Low,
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
const OPEN: &str = "open|eröffnung|abertura|apertura|ouverture|ouv|otwarcie|öppning|açılış|откр|\
    открытие|открытия|开盘|开盘价|開盤|開盤價|開市|始値|시가";
const HIGH: &str = "high|hoch|máxima|máximo|haut|massimo|najwyzszy|najwyższy|hoog|högst|yüksek|макс|\
    максимум|最高|最高价|最高價|高値|고가";
const LOW: &str = "low|tief|mínima|mínimo|minimo|najnizszy|najniższy|laag|lägst|düşük|минимум|最低|\
    最低价|最低價|安値|저가";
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
    } else if is(words, "plus bas") {
        Some(Field::Low)
    } else {
        let fields = [(OPEN, Field::Open), (HIGH, Field::High), (LOW, Field::Low)];
        fields.into_iter().find(|(names, _)| is(last_word, names)).map(|(_, field)| field)
    }
}

/// A name that is a closing price and nothing more, unlike `SPX close`.
pub(crate) fn is_bare_close(words: &str) -> bool {
    is(words, "close|closing|schlusskurs|schluss|clôture|cierre|chiusura|zamkniecie")
        || is(words, "adj close|adjclose|adjusted close|close last|px last")
}

//! Names for dates, times and their parts.

use super::{has, is};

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

/// The words of a name but those for dates, such as `date` or `date2`, and pandas' `unnamed`.
pub(crate) fn without_date_words(words: &str) -> String {
    let is_other = |word: &&str| {
        let stem = word.trim_matches(char::is_numeric);
        !is_time(stem) && stem != "unnamed" && !stem.starts_with("date") && !stem.ends_with("date")
    };
    words.split(' ').filter(is_other).collect::<Vec<_>>().join(" ")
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
        updated|modified|created|published|release|filed|filing|announcement|notice|notified|\
        notification|fälligkeit";
    has(words, NAMES)
}

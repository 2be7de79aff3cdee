//! One date as people write it. A time of day and a zone may follow.
//!
//! Beside the usual orders of digits, these are read: Chinese, Japanese and Korean dates with their
//! signs for year, month and day; Japan's eras, as `R6.1.31`; Taiwan's years, as `113/01/31`; and
//! months, quarters and weeks, as `2024-01`, `2024Q1` and `2024-W05`. Month names may be English,
//! German, French, Spanish, Italian, Portuguese, Dutch, Danish, Norwegian, Swedish, Polish, Czech,
//! Russian, Turkish or Indonesian.

use jiff::civil::{ISOWeekDate, Weekday};
use unicode_normalization::UnicodeNormalization;

use crate::number::is_digits;
use crate::{Date, DateOrder, clock};

/// Two-digit years from here on are in the 1900s.
pub(crate) const PIVOT: i16 = 50;

/// The year before year 1 of Taiwan's calendar.
pub(crate) const TAIWAN_YEAR_ZERO: i16 = 1911;

/// Each Japanese era and Taiwan's calendar: its names, the year before its first, and its length.
const ERAS: [(&[&str], i16, i16); 6] = [
    (&["令和", "R"], 2018, 99),
    (&["平成", "H"], 1988, 31),
    (&["昭和", "S"], 1925, 64),
    (&["大正"], 1911, 15),
    (&["明治"], 1867, 45),
    (&["民國", "民国"], TAIWAN_YEAR_ZERO, 199),
];

/// English, German, French, Spanish, Italian, Portuguese and Dutch; then Polish, Czech, Russian,
/// Turkish, the Scandinavian languages and Indonesian. The first three letters of a name suffice.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari \
     styczeń stycznia leden ledna январь января ocak",
    "february februar février fevrier febrero febbraio fevereiro februari \
     luty lutego únor února февраль февраля şubat",
    "march märz mrz mars marzo março maart mrt marzec marca březen března марта marts maret",
    "april avril abril aprile kwiecień kwietnia duben dubna апрель апреля nisan",
    "may mai mayo maggio maio mei maja květen května май мая mayıs",
    "june juni juin junio giugno junho czerwiec czerwca červen června июнь июня haziran",
    "july juli juillet julio luglio julho lipiec lipca červenec července июль июля temmuz",
    "august août aout agosto augustus sierpień sierpnia srpen srpna августа ağustos augusti \
     agustus",
    "september septembre septiembre settembre setembro wrzesień września září сентябрь сентября \
     eylül",
    "october oktober octobre octubre ottobre outubro października říjen října октябрь октября ekim",
    "november novembre noviembre novembro listopada listopadu ноябрь ноября kasım",
    "december dezember décembre decembre diciembre dicembre dezembro grudzień grudnia prosinec \
     prosince декабрь декабря aralık desember",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday \
                        montag dienstag mittwoch donnerstag freitag samstag sonntag";

/// A date as written. Whether it exists in the calendar is not yet known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Written {
    /// Year, month and day. A month or quarter stands for its first day.
    Clear(i16, i16, i16),
    /// Three numbers, such as `01/02/2024` or `01/02/24`.
    Numbers([i16; 3]),
    /// Two short numbers around a month's name, such as `01-Feb-24`.
    Named([i16; 3]),
    /// A date of Taiwan's calendar with a year of three digits, such as `112/01/03`.
    Taiwanese([i16; 3]),
}

impl Written {
    /// The date when read in the given order.
    pub(crate) fn resolve(self, order: DateOrder) -> Option<Date> {
        let full = |year| match year {
            0..PIVOT => year + 2000,
            PIVOT..100 => year + 1900,
            _ => year,
        };
        let (year, month, day) = match (self, order) {
            (Self::Clear(year, month, day), _) => (year, month, day),
            (Self::Taiwanese([year, month, day]), _) => (year + TAIWAN_YEAR_ZERO, month, day),
            (Self::Numbers([y, m, d]) | Self::Named([y, m, d]), DateOrder::YearFirst)
            | (Self::Numbers([m, d, y]), DateOrder::MonthFirst)
            | (Self::Numbers([d, m, y]) | Self::Named([d, m, y]), _) => (full(y), m, d),
        };
        Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    }

    pub(crate) fn has_short_year(self) -> bool {
        matches!(self, Self::Numbers([.., 0..100]) | Self::Named(_))
    }
}

/// Settles a column in Taiwan's calendar, where `99/12/31` is the day before `100/01/01`.
pub(crate) fn read_short_years_as_taiwanese(column: &mut [Option<Written>]) {
    if !column.iter().flatten().any(|date| matches!(date, Written::Taiwanese(_))) {
        return;
    }
    for date in column.iter_mut().flatten() {
        if let Written::Taiwanese([year, month, day])
        | Written::Numbers([year, month, day @ ..100]) = *date
        {
            *date = Written::Clear(year + TAIWAN_YEAR_ZERO, month, day);
        }
    }
}

/// `YYYYMMDD`, if plausible as a date.
pub(crate) fn compact(text: &str) -> Option<Written> {
    let text = text.strip_suffix(".0").unwrap_or(text);
    if text.len() != 8 || !is_digits(text) {
        return None;
    }
    match (text[..4].parse().ok()?, text[4..6].parse().ok()?, text[6..].parse().ok()?) {
        (year @ 1800..2200, month @ 1..=12, day @ 1..=31) => Some(Written::Clear(year, month, day)),
        _ => None,
    }
}

#[derive(Clone, Copy)]
enum Token {
    /// A value and its number of digits.
    Number(i16, usize),
    Month(i16),
    /// The `Q` of `2024Q1`.
    Quarter,
    /// The `W` of `2024-W05`.
    Week,
}

pub(crate) fn scan(text: &str) -> Option<Written> {
    use Token::{Month, Number, Quarter, Week};
    if text.len() > 64 {
        return None;
    }
    if !text.is_ascii() && text.contains(|c| matches!(c, '０'..='９')) {
        return scan(&text.nfkc().collect::<String>());
    }
    text.bytes().find(u8::is_ascii_digit)?;
    let text = without_weekday(split_off_time(text)?.0);
    if let Some(written) = compact(text) {
        return Some(written);
    }
    if let Some(written) = in_era(text) {
        return Some(written);
    }
    let (tokens, count) = tokens(text)?;
    Some(match tokens[..count] {
        [Number(y, 4), Number(m, 1 | 2) | Month(m), Number(d, 1 | 2)]
        | [Number(d, 1 | 2), Month(m), Number(y, 4)]
        | [Month(m), Number(d, 1 | 2), Number(y, 4)] => Written::Clear(y, m, d),
        [Number(a, 1 | 2), Number(b, 1 | 2), Number(c, 2) | Number(c @ 1000.., 4)] => {
            Written::Numbers([a, b, c])
        }
        [Number(d, 1 | 2), Month(m), Number(y, 2)] | [Month(m), Number(d, 1 | 2), Number(y, 2)] => {
            Written::Named([d, m, y])
        }
        [Month(m), Number(y, 4)] | [Number(y, 4), Month(m)] => Written::Clear(y, m, 1),
        [Number(y, 4), Number(m, 1 | 2)] | [Number(m, 1 | 2), Number(y, 4)]
            if !text.contains(['.', ',', ' ']) || text.ends_with(['月', '월']) =>
        {
            Written::Clear(y, m, 1)
        }
        [Number(y, 4), Quarter, Number(q @ 1..=4, 1)]
        | [Quarter, Number(q @ 1..=4, 1), Number(y, 4)] => Written::Clear(y, 3 * q - 2, 1),
        [Number(y @ 100..200, 3), Number(m @ 1..=12, 1 | 2), Number(d @ 1..=31, 1 | 2)]
            if text.contains(['/', '年']) || text.len() == 9 =>
        {
            Written::Taiwanese([y, m, d])
        }
        [Number(y, 4), Week, Number(week, 1 | 2)] => in_iso_week(y, week, 1)?,
        [Number(y, 4), Week, Number(week, 2), Number(day, 1)] => in_iso_week(y, week, day)?,
        _ => return None,
    })
}

/// `H30.10.1` or `令和元年5月7日`.
fn in_era(text: &str) -> Option<Written> {
    let (rest, year_zero, length) = ERAS.iter().find_map(|&(names, year_zero, length)| {
        Some((names.iter().find_map(|name| text.strip_prefix(name))?, year_zero, length))
    })?;
    // The first year of an era is written with a sign of its own.
    let rest = rest.trim_end_matches(['日', '月']).replace('元', "1");
    let numbers = rest.split(['.', '/', '年', '月']).map(|part| part.trim().parse().ok());
    match numbers.collect::<Option<Vec<i16>>>()?[..] {
        [year, month @ 1..=12, day @ 1..=31] if (1..=length).contains(&year) => {
            Some(Written::Clear(year_zero + year, month, day))
        }
        [year, month @ 1..=12] if (1..=length).contains(&year) && text.ends_with('月') => {
            Some(Written::Clear(year_zero + year, month, 1))
        }
        _ => None,
    }
}

/// A day of an ISO week, counted from 1 for Monday.
fn in_iso_week(year: i16, week: i16, day: i16) -> Option<Written> {
    let weekday = Weekday::from_monday_one_offset(day.try_into().ok()?).ok()?;
    let date = ISOWeekDate::new(year, week.try_into().ok()?, weekday).ok()?.date();
    Some(Written::Clear(date.year(), date.month().into(), date.day().into()))
}

/// Cuts off an East Asian weekday, as in `2023年4月25日(火)`.
fn without_weekday(text: &str) -> &str {
    let is_weekday = |word: &str| word.chars().all(|c| !c.is_ascii() && c.is_alphabetic());
    match text.strip_suffix([')', '）']).and_then(|text| text.rsplit_once(['(', '（'])) {
        Some((date, word)) if is_weekday(word) => date.trim_end(),
        _ => text,
    }
}

/// The date and the time in a cell. The time, such as `09:30:00Z` or `4:00 PM EST`, may be empty.
pub(crate) fn split_off_time(text: &str) -> Option<(&str, &str)> {
    let Some((before, after)) = text.split_once(':') else {
        let is_packed_time = |time: &str| time.len() == 6 && is_digits(time);
        return Some(match (text.split_once('T'), text.split_once(' ')) {
            (Some((day, time)), _) if compact(day).is_some() => (day, time),
            (_, Some((day, time))) if compact(day).is_some() && is_packed_time(time) => (day, time),
            _ => (text.strip_suffix('Z').unwrap_or(text), ""),
        });
    };
    // Anything else after the time would be another field.
    let belongs = |word: &str| {
        word.starts_with(['+', '-']) && !word.contains('.') && word.len() >= 3
            || word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '(')
    };
    let is_time = after.starts_with(|c: char| c.is_ascii_digit())
        && !after.contains([',', ';', '\t', '|'])
        && after.split_whitespace().skip(1).all(belongs);
    let before_hour = before.trim_end_matches(|c: char| c.is_ascii_digit());
    let mut half_days = clock::MORNING.iter().chain(&clock::AFTERNOON);
    let before_time =
        half_days.find_map(|word| before_hour.trim_end().strip_suffix(word)).unwrap_or(before_hour);
    let day = before_time.strip_suffix(['T', ' ', '_']).filter(|_| is_time)?;
    Some((day.trim_end_matches([',', ' ']), &text[before_time.len()..]))
}

fn tokens(mut text: &str) -> Option<([Token; 4], usize)> {
    // A comma belongs only to dates with words, so that `1,2,2024` stays three fields.
    let wordy = text.contains(char::is_alphabetic);
    let has_spaced_marks = || [". ", "- ", "/ "].iter().any(|mark| text.contains(mark));
    if !wordy && (text.contains(',') || text.contains(' ') && !has_spaced_marks()) {
        return None;
    }
    let (mut found, mut count) = ([Token::Quarter; 4], 0);
    while let Some(first) = text.chars().next() {
        let run = |belongs: fn(char) -> bool| text.find(|c| !belongs(c)).unwrap_or(text.len());
        let (length, token) = match first {
            '0'..='9' => {
                let length = run(|c| c.is_ascii_digit());
                (length, Some(Token::Number(text[..length].parse().ok()?, length)))
            }
            '-' | '/' | '.' | ',' | ' ' | '\u{a0}' if wordy || count > 0 => {
                (first.len_utf8(), None)
            }
            '年' | '月' | '日' | '号' | '號' | '년' | '월' | '일' => {
                (first.len_utf8(), None)
            }
            _ if first.is_alphabetic() => {
                let length = run(char::is_alphabetic);
                (length, word(&text[..length].to_lowercase(), count)?)
            }
            _ => return None,
        };
        if let Some(token) = token {
            *found.get_mut(count)? = token;
            count += 1;
        }
        text = &text[length..];
    }
    Some((found, count))
}

/// `Some(None)` for a word that may stand in a date but adds nothing.
fn word(word: &str, tokens_before: usize) -> Option<Option<Token>> {
    if let Some(month) = month_number(word) {
        return Some(Some(Token::Month(month)));
    }
    match word {
        "q" => Some(Some(Token::Quarter)),
        "w" => Some(Some(Token::Week)),
        "st" | "nd" | "rd" | "th" | "de" | "m" | "r" | "г" | "года" if tokens_before > 0 => {
            Some(None)
        }
        _ => begins_one_of(word, WEEKDAYS).then_some(None),
    }
}

/// The number of the month that a lower-case word names.
pub(crate) fn month_number(word: &str) -> Option<i16> {
    MONTHS.iter().position(|names| begins_one_of(word, names)).map(|index| index as i16 + 1)
}

fn begins_one_of(word: &str, names: &str) -> bool {
    word.chars().count() >= 3 && names.split(' ').any(|name| name.starts_with(word))
}

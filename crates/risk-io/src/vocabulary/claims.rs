//! Names in a listing of claims. Each test takes [`camel_words`](super::camel_words).

use super::{has, is, is_identifier, is_secondary_date, is_year};

const NUMBERS: &str = "id|no|nr|nbr|num|number|nummer|ref|reference|code|key";
const OF_LOSS: &str =
    "loss|accident|acc|occurrence|occurred|incident|event|schaden|schadenfall|sinistre|survenance";

/// Whether the words are one of the `stems` and then a word for a number, also when written as one.
fn numbers(words: &str, stems: &str) -> bool {
    let joined = words.replace(' ', "");
    stems.split('|').filter_map(|stem| joined.strip_prefix(stem)).any(|rest| is(rest, NUMBERS))
}

pub(crate) fn heads_claim_numbers(words: &str) -> bool {
    const CLAIMS: &str =
        "claim|claims|clm|loss|file|case|schaden|sinistre|siniestro|sinistro|dossier";
    let follows_number =
        words.split(' ').next().is_some_and(|first| is(first, "n|no|nr|num|numéro|numero|número"))
            && has(words, CLAIMS);
    numbers(words, CLAIMS) || follows_number || is(words, "ucr")
}

/// A name that heads the claims' numbers if no better one does, and if its cells are no amounts.
pub(crate) fn may_head_claim_numbers(words: &str) -> bool {
    is(words, "claim|id|ref|reference|case|dossier|sinistre")
}

pub(crate) fn heads_policies(words: &str) -> bool {
    is(words, "policy|contract") || numbers(words, "policy|pol|contract|vertrags")
}

pub(crate) fn heads_events(words: &str) -> bool {
    is(words, "event|event name|cat|cat name|catastrophe|catastrophe name|occurrence|ereignis")
        || numbers(words, "event|cat|catastrophe|occurrence|storm|ereignis")
}

/// A name for the most that is paid of each claim.
pub(crate) fn heads_limits(words: &str) -> bool {
    has(words, "limit|cap|deckungssumme") && !has(words, "aggregate|annual")
}

/// A name for the amount below which claims are not listed.
pub(crate) fn heads_thresholds(words: &str) -> bool {
    has(words, "threshold|reported above|meldegrenze")
}

/// A name for what is paid and reserved together.
pub(crate) fn heads_incurred(words: &str) -> bool {
    has(words, "incurred|ultimate|aufwand|schadenaufwand") && !has(words, "movement|change|delta")
}

pub(crate) fn heads_paid(words: &str) -> bool {
    has(words, "paid|payment|payments|zahlung|zahlungen")
}

/// A name for what is still to be paid, or the type of a row that holds it.
pub(crate) fn names_reserves(words: &str) -> bool {
    has(words, "reserve|reserves|outstanding|os|o s|rückstellung")
}

pub(crate) fn names_recoveries(words: &str) -> bool {
    has(words, "recovery|recoveries|recovered|salvage|subrogation|regress")
}

/// A name for the day, or the age, at which a claim was valued.
pub(crate) fn heads_valuations(words: &str) -> bool {
    has(
        words,
        "valuation|evaluation|as of|as at|asof|snapshot|development|dev|lag|cumulative|cum|stichtag",
    )
}

/// A name that surely stands over amounts of claims.
pub(crate) fn heads_claim_amounts(words: &str) -> bool {
    words
        .rsplit(' ')
        .next()
        .is_some_and(|last| is(last, "loss|losses|paid|reserve|outstanding|incurred|amount"))
}

/// A name for numbers that describe a claim, and are no amount of it.
pub(crate) fn describes_claims(words: &str) -> bool {
    const NAMES: &str = "deductible|excess|retention|threshold|attachment|sum insured|insured value|tiv|exposure|premium|\
        age|zip|postcode|postal|lat|latitude|lon|lng|longitude|rate|count|category|class|duration|delay|days|development|dev|lag";
    is_identifier(words)
        || words.rsplit(' ').next().is_some_and(|last| is(last, NUMBERS))
        || heads_claim_numbers(words)
        || heads_policies(words)
        || heads_events(words)
        || heads_limits(words)
        || heads_years(words)
        || has(words, NAMES)
            && !heads_claim_amounts(words)
            && !has(words, "net of|gross of|before|after")
}

pub(crate) fn heads_years(words: &str) -> bool {
    words.split(' ').any(is_year)
        || is(words, "ay|uy|uwy|yoa|fy|exercice|schadenjahr|anfalljahr|zeichnungsjahr")
}

/// A name for the date or the year of the loss itself.
pub(crate) fn dates_losses(words: &str) -> bool {
    (has(words, OF_LOSS)
        || is(words, "dol|ay|lossdate|dateofloss|schadendatum|schadentag|schadenjahr|anfalljahr"))
        && !is_secondary_date(words)
}

/// A name for a date or a year that is surely not that of the loss.
pub(crate) fn dates_other_than_losses(words: &str) -> bool {
    is_secondary_date(words)
        || has(
            words,
            "policy|inception|start|underwriting|uw|uy|uwy|birth|transaction|booking|opened|valuation|development",
        )
}

const TOTALS: &str =
    "total|totals|subtotal|subtotals|sum|summe|zwischensumme|gesamt|gesamtsumme|ergebnis";

/// Whether a cell has a word for a total, and does not describe a claim, as `total loss` does.
pub(crate) fn speaks_of_total(words: &str) -> bool {
    has(words, TOTALS) && !has(words, "total loss|sum insured")
}

/// Whether it says no more than that, but for a year.
pub(crate) fn is_only_total(words: &str) -> bool {
    let is_filler = |word: &str| {
        is(word, TOTALS)
            || is(word, "sub|grand|for|of|all|year|years")
            || word.bytes().all(|byte| byte.is_ascii_digit())
    };
    speaks_of_total(words) && words.split(' ').all(is_filler)
}

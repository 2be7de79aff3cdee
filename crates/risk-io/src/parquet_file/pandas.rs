//! What pandas records about a frame beside its columns: the index, periods and levels of names.

use std::collections::HashMap;

use serde_json::Value;

/// The file's `pandas` entry. Without one, every method finds nothing.
pub(super) struct Pandas(Value);

/// A `RangeIndex`, which is stored as its start and step and not as a column.
pub(super) struct RangeIndex {
    pub(super) name: Option<String>,
    pub(super) start: i128,
    pub(super) step: i128,
}

impl Pandas {
    pub(super) fn parse(json: Option<&str>) -> Self {
        Self(json.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default())
    }

    fn list(&self, key: &str) -> &[Value] {
        self.0[key].as_array().map_or(&[], Vec::as_slice)
    }

    /// What `pick` finds in the description of each column, by the column's stored name.
    fn by_column(&self, pick: fn(&Value) -> Option<&str>) -> HashMap<&str, &str> {
        let columns = self.list("columns").iter();
        columns.filter_map(|column| Some((column["field_name"].as_str()?, pick(column)?))).collect()
    }

    /// The time zone of each column that has one.
    pub(super) fn zones(&self) -> HashMap<&str, &str> {
        self.by_column(|column| column["metadata"]["timezone"].as_str())
    }

    /// The frequency of each column of periods, which Parquet itself calls integers.
    pub(super) fn frequencies(&self) -> HashMap<&str, &str> {
        self.by_column(|column| {
            column["numpy_type"].as_str()?.strip_prefix("period[")?.strip_suffix(']')
        })
    }

    /// The level of the index that a column holds.
    pub(super) fn index_level(&self, name: &str) -> Option<usize> {
        self.list("index_columns").iter().position(|level| level == name)
    }

    /// The index, if it is a range of `rows` values. One of another length is left over from a
    /// frame that was filtered or split after it left pandas.
    pub(super) fn range_index(&self, rows: usize) -> Option<RangeIndex> {
        let [range] = self.list("index_columns") else { return None };
        let number = |key: &str| range.get(key)?.as_i64().map(i128::from);
        let (start, stop, step) = (number("start")?, number("stop")?, number("step")?);
        let length = (stop - start + step - step.signum()).checked_div(step)?;
        let name = match &range["name"] {
            Value::Null => None,
            Value::String(name) => Some(name.clone()),
            other => Some(other.to_string()),
        };
        (length == rows as i128).then_some(RangeIndex { name, start, step })
    }

    /// A column's names from the top header row down.
    pub(super) fn names(&self, stored: &str) -> Vec<String> {
        let levels = self.list("column_indexes").len();
        tuple(stored).filter(|names| names.len() == levels).unwrap_or_else(|| vec![stored.into()])
    }
}

/// The items of a tuple as Python prints it, such as `('Close', "L'OR", 5)`.
fn tuple(text: &str) -> Option<Vec<String>> {
    let mut rest = text.strip_prefix('(')?.strip_suffix(')')?;
    let mut items = Vec::new();
    while let Some(first) = rest.chars().next() {
        let (item, after) = if matches!(first, '\'' | '"') {
            string(&rest[1..], first)?
        } else {
            let (bare, after) = rest.split_at(rest.find(',').unwrap_or(rest.len()));
            (if matches!(bare, "None" | "nan") { "" } else { bare }.into(), after)
        };
        items.push(item);
        rest = if after.is_empty() { after } else { after.strip_prefix(',')?.trim_start() };
    }
    Some(items)
}

/// A Python string up to its closing `quote`, and the text after that.
fn string(text: &str, quote: char) -> Option<(String, &str)> {
    let (mut chars, mut content) = (text.chars(), String::new());
    loop {
        content.push(match chars.next()? {
            '\\' => unescape(&mut chars)?,
            other if other == quote => return Some((content, chars.as_str())),
            other => other,
        });
    }
}

/// The character that the text after a backslash stands for.
fn unescape(chars: &mut std::str::Chars<'_>) -> Option<char> {
    let hex_digits = match chars.next()? {
        'x' => 2,
        'u' => 4,
        'U' => 8,
        'n' => return Some('\n'),
        'r' => return Some('\r'),
        't' => return Some('\t'),
        other => return Some(other),
    };
    let code: String = chars.take(hex_digits).collect();
    char::from_u32(u32::from_str_radix(&code, 16).ok()?)
}

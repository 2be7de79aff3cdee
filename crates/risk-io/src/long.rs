//! Long tables, where a column of names says which series each row belongs to.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::limits::{self, check};
use crate::note::counted;
use crate::output::{listed, quoted};
use crate::timeline::Timeline;
use crate::{Column, Error, Kind, Note, Result, Role, Table, header, name_key, vocabulary};

/// The most columns that a split may make: names times columns of values.
const MOST_SPLIT_COLUMNS: usize = 1_000_000;

/// The most columns that together name a series.
const MOST_KEY_COLUMNS: usize = 4;

/// The rows of a table, grouped by the name in one column.
struct Groups {
    /// The position of the column.
    column: usize,
    /// Each name as it is first spelled.
    names: Vec<String>,
    /// Positions in `names` by [`name_key`].
    by_key: HashMap<String, usize>,
    /// Each row's position in `names`, or `None` if its cell is empty.
    of_row: Vec<Option<usize>>,
    /// Other spellings of a name, with its position.
    variants: Vec<(String, usize)>,
}

/// A number for each row that is equal for rows of the same date, and one for the same instant.
struct RowKeys {
    dates: Vec<Option<i128>>,
    instants: Vec<Option<i128>>,
}

impl Table {
    /// Reads a long table as one series for each name. Any other table comes back unchanged.
    ///
    /// The column of names is the one that holds the `wanted` names, where those are no columns.
    /// Otherwise it is a column, or several together, that makes repeated dates unique or, without dates, one headed
    /// like `ticker` or `desk`. Claims, by `kind` or by their name, are split only for `wanted`.
    /// Names that differ only in letter case, spacing or Unicode form are one name.
    ///
    /// Afterwards each name has its own columns, called `NAME column`. If there is one default
    /// column of values, it goes by the name alone. [`Table::select`] takes a name for its default
    /// columns, and a column for that of every name.
    ///
    /// # Errors
    /// [`Error::MissingName`], or [`Error::TooLarge`] for more names than [`limits::COLUMNS`].
    pub fn split_by_name(mut self, kind: Option<Kind>, wanted: &[impl AsRef<str>]) -> Result<Self> {
        if !self.can_be_split() {
            return Ok(self);
        }
        let (columns, names): (Vec<String>, Vec<String>) = wanted
            .iter()
            .map(|name| name_key(name.as_ref()))
            .partition(|key| self.lookup.contains_key(key));
        let groups = match self.groups_holding(&names) {
            None if self.holds_claims(kind, &columns) => return Ok(self),
            None => self.groups_by_layout(),
            found => found,
        };
        match groups {
            Some(groups) => self.split(groups)?,
            None => self.doubt_chained_names(),
        }
        Ok(self)
    }

    /// The column whose names make this a long table, if one does and the table is not yet split.
    pub fn likely_name_column(&self) -> Option<&str> {
        let groups = self.can_be_split().then(|| self.groups_by_layout())??;
        Some(self.columns[groups.column].name())
    }

    fn can_be_split(&self) -> bool {
        self.name_column.is_none() && self.timelines.len() <= 1
    }

    /// The positions of the columns that could hold names.
    fn name_candidates(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(|&at| {
            let column = &self.columns[at];
            let words = column.words();
            match column.role {
                Role::Text => {
                    !column.is_default
                        && !vocabulary::is_time(&words)
                        && self.time_format(column).is_none()
                }
                Role::Numbers | Role::Index => {
                    let is_code =
                        |cell: Cow<'_, str>| !cell.trim_end_matches(".0").contains(['.', ',', '-']);
                    (vocabulary::heads_codes(&words) || self.has_doubtful_codes(at))
                        && self.cells(column.index).all(is_code)
                }
                _ => false,
            }
        })
    }

    /// Whether a column of numbers has no name or one like `stock`, which suits both codes and prices.
    fn has_doubtful_codes(&self, at: usize) -> bool {
        let (column, words) = (&self.columns[at], self.columns[at].words());
        column.role != Role::Text
            && (words.is_empty() || vocabulary::may_head_names(&words))
            && !vocabulary::heads_codes(&words)
            && self.columns.iter().any(|other| other.is_default && other.index != column.index)
    }

    fn is_headed_as_names(&self, at: usize) -> bool {
        vocabulary::heads_names(&self.columns[at].words()) && !self.has_doubtful_codes(at)
    }

    fn may_be_headed_as_names(&self, at: usize) -> bool {
        self.is_headed_as_names(at)
            || self.columns[at].role == Role::Text
                && vocabulary::may_head_names(&self.columns[at].words())
    }

    fn group_by(&self, at: usize) -> Groups {
        self.group_by_cells(at, self.cells(self.columns[at].index))
    }

    /// The groups of the fewest columns of text, from the left, that together tell the rows of each date apart.
    fn groups_by_several(&self, keys: &RowKeys) -> Option<Groups> {
        let texts = self.name_candidates().filter(|&at| self.columns[at].role == Role::Text);
        let texts: Vec<usize> = texts.take(MOST_KEY_COLUMNS).collect();
        let by_first = |count: usize| {
            let cells =
                |row| texts[..count].iter().map(move |&at| self.cell(row, self.columns[at].index));
            let name = |row| Cow::from(cells(row).collect::<Vec<_>>().join(" ").trim().to_owned());
            self.group_by_cells(texts[0], (0..self.rows()).map(name))
        };
        let tells_apart = |groups: &Groups| {
            2 * groups.names.len() <= self.rows()
                && count_repeats(&keys.instants, &groups.of_row) == 0
        };
        (2..=texts.len()).map(by_first).find(tells_apart)
    }

    /// The groups of these names, which stand in the column at `at` or start there.
    fn group_by_cells<'a>(&self, at: usize, cells: impl Iterator<Item = Cow<'a, str>>) -> Groups {
        let (mut names, mut variants) = (Vec::new(), Vec::new());
        let (mut by_key, mut by_spelling) = (HashMap::new(), HashMap::new());
        let mut of_row = Vec::with_capacity(self.rows());
        for cell in cells {
            if cell.is_empty() {
                of_row.push(None);
                continue;
            }
            let position = *by_spelling.entry(cell).or_insert_with_key(|spelling| {
                let position = *by_key.entry(name_key(spelling)).or_insert(names.len());
                if position == names.len() {
                    names.push(spelling.to_string());
                } else {
                    variants.push((spelling.to_string(), position));
                }
                position
            });
            of_row.push(Some(position));
        }
        Groups { column: at, names, by_key, of_row, variants }
    }

    /// The groups of the column that holds most of these name keys, if any holds one.
    fn groups_holding(&self, keys: &[String]) -> Option<Groups> {
        if keys.is_empty() {
            return None;
        }
        let held =
            |groups: &Groups| keys.iter().filter(|&key| groups.by_key.contains_key(key)).count();
        let candidates = self.name_candidates().map(|at| self.group_by(at));
        candidates.filter(|groups| held(groups) > 0).min_by_key(|groups| {
            (keys.len() - held(groups), !self.is_headed_as_names(groups.column))
        })
    }

    /// Whether the columns with these name keys, or else the default ones, hold claims.
    fn holds_claims(&self, kind: Option<Kind>, keys: &[String]) -> bool {
        if kind.is_some() {
            return kind == Some(Kind::Losses);
        }
        let chosen: Vec<&Column> = match keys {
            [] => self.columns.iter().filter(|column| column.is_default).collect(),
            _ => {
                keys.iter().flat_map(|key| &self.lookup[key]).map(|&at| &self.columns[at]).collect()
            }
        };
        let mut kinds = chosen.into_iter().filter_map(Column::named_kind).peekable();
        kinds.peek().is_some() && kinds.all(|kind| kind == Kind::Losses)
    }

    /// The groups of the column that makes this a long table, if one does.
    fn groups_by_layout(&self) -> Option<Groups> {
        let mut candidates = self.name_candidates().peekable();
        candidates.peek()?;
        let keys = self.row_keys();
        let no_names = vec![None; self.rows()];
        let repeats = keys.as_ref().map(|keys| {
            (count_repeats(&keys.dates, &no_names), count_repeats(&keys.instants, &no_names))
        });
        if matches!(repeats, Some((0, _))) {
            return None;
        }
        let rank = |groups: &Groups| {
            let is_headed = self.is_headed_as_names(groups.column);
            // A label that is different in most rows, such as a trade's number, names no series.
            if groups.names.len() < 2 || 2 * groups.names.len() > self.rows() {
                return None;
            }
            let (Some(keys), Some((by_date, by_instant))) = (&keys, repeats) else {
                return is_headed.then_some((false, false));
            };
            let left_by_date = count_repeats(&keys.dates, &groups.of_row);
            let left_by_instant = count_repeats(&keys.instants, &groups.of_row);
            // A few rows may be doubled within a name, and a few doubled rows make no long table.
            let resolves =
                |before: usize, left: usize| 10 * before >= self.rows() && 10 * left <= before;
            let is_unique =
                resolves(by_date, left_by_date) || resolves(by_instant, left_by_instant);
            let is_long = if is_headed {
                left_by_date < by_date
            } else if groups.of_row.iter().any(Option::is_none) {
                false
            } else if self.has_doubtful_codes(groups.column) {
                // Whole prices within a day mostly differ too, but do not recur on every day.
                is_unique && left_by_date == 0 && 20 * groups.names.len() <= self.rows()
            } else {
                // The ticks of several names need never share an instant.
                is_unique
                    || self.may_be_headed_as_names(groups.column)
                        && self.timelines.first().is_some_and(Timeline::has_times_of_day)
                        && left_by_date < by_date
            };
            is_long.then_some((!is_unique, !is_headed))
        };
        let ranked = candidates.map(|at| self.group_by(at)).filter_map(|g| Some((rank(&g)?, g)));
        let best = ranked.min_by_key(|(rank, groups)| (*rank, groups.names.len()));
        let has_repeats = best.as_ref().is_none_or(|((has_repeats, _), _)| *has_repeats);
        let keys = keys.as_ref().filter(|_| {
            has_repeats && repeats.is_some_and(|(_, by_instant)| 10 * by_instant >= self.rows())
        });
        keys.and_then(|keys| self.groups_by_several(keys)).or(best.map(|(_, groups)| groups))
    }

    /// The keys of the rows. If the user has set the date column aside, its text still gives them.
    fn row_keys(&self) -> Option<RowKeys> {
        if let Some(timeline) = self.timelines.first() {
            let keys =
                |by_instant| (0..self.rows()).map(|row| timeline.key(row, by_instant)).collect();
            return Some(RowKeys { dates: keys(false), instants: keys(true) });
        }
        let column = self.columns.iter().find(|column| column.role == Role::Dates)?;
        let time = self.columns.iter().find(|other| vocabulary::is_time_of_day(&other.words()));
        let keys = |time: Option<&Column>| {
            let mut numbers = HashMap::new();
            let number = |row: usize| {
                let text = (self.cell(row, column.index), time.map(|t| self.cell(row, t.index)));
                let next = numbers.len() as i128;
                Some(*numbers.entry(text).or_insert(next))
            };
            (0..self.rows()).map(number).collect()
        };
        Some(RowKeys { dates: keys(None), instants: keys(time) })
    }

    /// Names that follow each other in time may be one renamed series, or several.
    fn doubt_chained_names(&mut self) {
        // pandas gives no name to the keys of series that it stacks.
        let holds_keys = |column: &Column| {
            self.timelines.is_empty() && column.role == Role::Text && column.parts.is_empty()
        };
        let headed = (self.name_candidates())
            .filter(|&at| self.may_be_headed_as_names(at) || holds_keys(&self.columns[at]));
        let has_several = |groups: &Groups| (2..=self.rows() / 2).contains(&groups.names.len());
        let share_no_date = |groups: &Groups| {
            let no_names = vec![None; self.rows()];
            self.row_keys().is_none_or(|keys| {
                count_repeats(&keys.dates, &no_names) == count_repeats(&keys.dates, &groups.of_row)
            })
        };
        let is_chained = |groups: &Groups| self.timelines.is_empty() || share_no_date(groups);
        let found = headed.map(|at| self.group_by(at)).filter(has_several).find(is_chained);
        if let Some(groups) = found {
            let remark = format!(
                "holds {} names{}, which may be one series that was renamed or several; --column \
                 NAME reads one of them",
                groups.names.len(),
                if self.timelines.is_empty() { "" } else { " that share no date" }
            );
            self.notes
                .push(Note::open("names", remark).in_column(&self.columns[groups.column].name));
        }
    }

    /// Replaces each column of values by one for each name.
    fn split(&mut self, groups: Groups) -> Result<()> {
        check(groups.names.len(), limits::COLUMNS, "names in a long table")?;
        let name_column = &mut self.columns[groups.column];
        (name_column.role, name_column.is_default) = (Role::Text, false);
        let name_column = name_column.clone();

        let holds_values = |column: &Column| {
            column.is_default || matches!(column.role, Role::Numbers | Role::Volume | Role::Empty)
        };
        let (mut values, mut columns): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.columns).into_iter().partition(holds_values);
        check(groups.names.len() * values.len(), MOST_SPLIT_COLUMNS, "series in a long table")?;
        for column in &mut values {
            column.is_default &= !vocabulary::is_forecast(&column.words());
        }
        let mut subsets = vec![Vec::new(); groups.names.len()];
        for (row, group) in groups.of_row.iter().enumerate() {
            match *group {
                Some(group) => subsets[group].push(row as u32),
                None if values.iter().any(|column| self.has_value(row, column)) => {
                    return Err(Error::MissingName { place: self.place(row, &name_column) });
                }
                None => {}
            }
        }
        let has_one_default = values.iter().filter(|column| column.is_default).count() == 1;
        for (name, subset) in groups.names.iter().zip(subsets) {
            let subset: Arc<[u32]> = subset.into();
            columns.extend(values.iter().map(|column| Column {
                name: match column.is_default && has_one_default {
                    true => name.clone(),
                    false => format!("{name} {}", column.name),
                },
                parts: vec![name.clone(), column.name.clone()],
                aliases: Vec::new(),
                subset: Some(Arc::clone(&subset)),
                ..column.clone()
            }));
        }
        header::make_unique(&mut columns);
        self.columns = columns;
        self.index_names();
        self.note_split(&groups, &name_column, &values);
        let kept = self.columns.iter().find(|column| column.index == name_column.index);
        self.name_column = kept.map(|column| column.name.clone());
        Ok(())
    }

    fn note_split(&mut self, groups: &Groups, name_column: &Column, values: &[Column]) {
        self.notes.retain(|note| !matches!(note.code(), "other_columns" | "names"));
        let remark =
            format!("holds {}, each read as its own series", counted(groups.names.len(), "name"));
        self.notes.push(Note::info("long_table", name_column.says(remark)));
        let others: Vec<_> = values.iter().filter(|c| !c.is_default).map(Column::name).collect();
        if !others.is_empty() {
            let message = format!("not a series by default: {}", listed(&others));
            self.notes.push(Note::info("other_columns", message));
        }
        if let Some((variant, position)) = groups.variants.first() {
            let remark = format!(
                "names that differ only in case, spacing or Unicode form are one name, such as {} \
                 and {}",
                quoted(&groups.names[*position]),
                quoted(variant)
            );
            self.notes.push(Note::warning("merged_names", name_column.says(remark)));
        }
    }
}

/// The number of rows whose key and name an earlier row has too.
fn count_repeats(keys: &[Option<i128>], names: &[Option<usize>]) -> usize {
    let mut seen = HashSet::new();
    keys.iter().zip(names).filter(|&pair| pair.0.is_some() && !seen.insert(pair)).count()
}

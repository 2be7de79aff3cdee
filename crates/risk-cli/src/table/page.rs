//! Text and grids that fit 100 columns, and in which users' text is inert.

use risk_io::printable;
use textwrap::core::display_width;
use textwrap::{Options, WordSplitter};

const WIDTH: usize = 100;
/// A longer word, such as a method with its keys, may be broken like any text.
const LONGEST_WORD: usize = 12;
const GAP: &str = "  ";

#[derive(Default)]
pub(super) struct Page(pub(super) String);

fn wrapping(width: usize) -> Options<'static> {
    Options::new(width).word_splitter(WordSplitter::NoHyphenation)
}

impl Page {
    pub(super) fn line(&mut self, text: impl AsRef<str>) {
        self.wrapped(text.as_ref(), "", "  ");
    }

    /// A line under a heading.
    pub(super) fn item(&mut self, text: impl AsRef<str>) {
        self.wrapped(text.as_ref(), "  ", "    ");
    }

    /// A line after an empty one.
    pub(super) fn heading(&mut self, text: impl AsRef<str>) {
        if !self.0.is_empty() {
            self.0.push('\n');
        }
        self.line(text);
    }

    fn wrapped(&mut self, text: &str, first: &'static str, others: &'static str) {
        let options = wrapping(WIDTH).initial_indent(first).subsequent_indent(others);
        self.0 += &textwrap::fill(&printable(text), options);
        self.0.push('\n');
    }

    /// A [grid](Self::grid) without the columns that hold only dashes.
    pub(super) fn grid_of_filled(&mut self, header: &[&str], rows: Vec<Vec<String>>) {
        let filled: Vec<usize> =
            (0..header.len()).filter(|&at| rows.iter().any(|row| row[at] != "-")).collect();
        if !filled.is_empty() {
            let header: Vec<_> = filled.iter().map(|&at| header[at]).collect();
            self.grid(
                &header,
                rows.iter().map(|row| filled.iter().map(|&at| row[at].clone()).collect()),
            );
        }
    }

    /// Columns of numbers, set to the right; or of text, where the name starts with `<`. If they
    /// are too wide, the widest are wrapped, those of text first. No date or number is broken:
    /// the columns that do not fit then follow in a second grid, again after the first column.
    pub(super) fn grid(
        &mut self,
        header: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let left: Vec<bool> = header.iter().map(|name| name.as_ref().starts_with('<')).collect();
        let names = header
            .iter()
            .zip(&left)
            .map(|(name, &left)| name.as_ref()[usize::from(left)..].to_owned());
        let inert = |row: Vec<String>| {
            row.iter().map(|cell| printable(cell).into_owned()).collect::<Vec<_>>()
        };
        let rows: Vec<_> = [names.collect()].into_iter().chain(rows).map(inert).collect();
        self.blocks(&left, &rows);
    }

    /// `rows` start with the header, and `left` says which columns are text.
    fn blocks(&mut self, left: &[bool], rows: &[Vec<String>]) {
        let widest = |at: usize| {
            rows.iter().map(|row| display_width(&row[at]).min(WIDTH)).max().unwrap_or(0)
        };
        let longest_word = |at: usize| {
            let words = rows.iter().flat_map(|row| row[at].split(' '));
            words
                .map(|word| {
                    display_width(word).min(if left[at] { LONGEST_WORD } else { 2 * LONGEST_WORD })
                })
                .max()
                .unwrap_or(0)
        };
        let mut widths: Vec<usize> = (0..left.len()).map(widest).collect();
        let unbroken: Vec<usize> = (0..left.len()).map(longest_word).collect();
        let fitting = (1..=left.len())
            .take_while(|&count| {
                unbroken[..count].iter().map(|width| width + GAP.len()).sum::<usize>()
                    <= WIDTH + GAP.len()
            })
            .count();
        if (2..left.len()).contains(&fitting) {
            let later: Vec<usize> = [0].into_iter().chain(fitting..left.len()).collect();
            for columns in [(0..fitting).collect(), later] {
                let rows: Vec<_> = rows
                    .iter()
                    .map(|row| columns.iter().map(|&at| row[at].clone()).collect())
                    .collect();
                self.blocks(&columns.iter().map(|&at| left[at]).collect::<Vec<_>>(), &rows);
            }
            return;
        }
        while widths.iter().map(|width| width + GAP.len()).sum::<usize>() > WIDTH + GAP.len() {
            let spare = (0..widths.len()).filter(|&at| widths[at] > 2);
            let priority = |&at: &usize| {
                (widths[at] > unbroken[at], left[at] && widths[at] > LONGEST_WORD, widths[at])
            };
            let Some(at) = spare.max_by_key(priority) else { break };
            widths[at] -= 1;
        }
        for row in rows {
            let cells: Vec<_> = row
                .iter()
                .zip(&widths)
                .map(|(cell, &width)| textwrap::wrap(cell, wrapping(width)))
                .collect();
            for depth in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
                let padded = |at: usize| {
                    let text = cells[at].get(depth).map_or("", AsRef::as_ref);
                    let padding = " ".repeat(widths[at].saturating_sub(display_width(text)));
                    if left[at] { format!("{text}{padding}") } else { format!("{padding}{text}") }
                };
                self.0 += (0..cells.len()).map(padded).collect::<Vec<_>>().join(GAP).trim_end();
                self.0.push('\n');
            }
        }
    }
}

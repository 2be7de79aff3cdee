//! Heat maps.

use askama::Template;

use super::Axis;
use super::layout::{Sheet, text_width};
use crate::text::{visible, with_minus};

/// Light to dark, so that the order survives printing in grey.
const SEQUENTIAL: [[u8; 3]; 5] =
    [[250, 248, 214], [168, 219, 180], [62, 170, 190], [34, 98, 168], [16, 34, 92]];
const DIVERGING: [[u8; 3]; 5] =
    [[20, 82, 150], [128, 178, 214], [247, 247, 245], [238, 156, 116], [166, 42, 24]];

/// A grid of values shown as colours, with a colour scale. Cells that have room show their value.
#[derive(Clone, Debug)]
#[must_use]
pub struct HeatMap {
    title: String,
    subtitle: String,
    columns: (String, Vec<String>),
    rows: (String, Vec<String>),
    values: Vec<Vec<f64>>,
    scale: Axis,
    centre: Option<f64>,
    decimals: usize,
}

fn named<S: AsRef<str>>(label: &str, names: impl IntoIterator<Item = S>) -> (String, Vec<String>) {
    (visible(label), names.into_iter().map(|name| visible(name.as_ref())).collect())
}

impl HeatMap {
    /// A map of `values[row][column]`, first row at the top. A value that is not finite leaves
    /// its cell empty.
    pub fn new(title: &str, values: Vec<Vec<f64>>) -> Self {
        Self {
            title: visible(title),
            subtitle: String::new(),
            columns: Default::default(),
            rows: Default::default(),
            values,
            scale: Axis::linear(""),
            centre: None,
            decimals: 2,
        }
    }

    /// Sets a line of smaller text under the title.
    pub fn subtitle(self, subtitle: &str) -> Self {
        Self { subtitle: visible(subtitle), ..self }
    }

    /// Says what the columns stand for, and names each.
    pub fn columns<S: AsRef<str>>(self, label: &str, names: impl IntoIterator<Item = S>) -> Self {
        Self { columns: named(label, names), ..self }
    }

    /// Says what the rows stand for, and names each.
    pub fn rows<S: AsRef<str>>(self, label: &str, names: impl IntoIterator<Item = S>) -> Self {
        Self { rows: named(label, names), ..self }
    }

    /// Sets the colour scale: its label, its range, and whether it is logarithmic or in percent.
    pub fn scale(self, scale: Axis) -> Self {
        Self { scale, ..self }
    }

    /// Colours values below `centre` blue and those above it red.
    pub fn diverging(self, centre: f64) -> Self {
        Self { centre: Some(centre), ..self }
    }

    /// Sets the decimals of the values in the cells (2; at most 12).
    pub fn decimals(self, decimals: usize) -> Self {
        Self { decimals: decimals.min(12), ..self }
    }

    /// An HTML `<figure>`. The page must include [`STYLE`](super::STYLE).
    #[must_use]
    pub fn inline(&self) -> String {
        format!("<figure class=\"chart heat\">{}</figure>", self.standalone())
    }

    /// A complete SVG file with a white background, which needs no style sheet, font or script.
    #[must_use]
    pub fn standalone(&self) -> String {
        Drawing::new(self).to_string()
    }

    fn cell_text(&self, value: f64) -> String {
        let (value, suffix) = if self.scale.percent { (value * 100.0, "%") } else { (value, "") };
        with_minus(&format!("{:.*}", self.decimals, value.clamp(f64::MIN, f64::MAX))) + suffix
    }
}

/// The colour at `share` of the scale, and a colour for text on it.
fn shade(share: f64, centre: Option<f64>) -> (String, &'static str) {
    let (stops, share) = match centre {
        Some(centre) => (DIVERGING, 0.5 + 0.5 * (share - centre) / centre.max(1.0 - centre)),
        None => (SEQUENTIAL, share),
    };
    let at = share.clamp(0.0, 1.0) * 4.0;
    let stop = (at as usize).min(3);
    let [r, g, b] = [0, 1, 2].map(|channel| {
        let (from, to) = (f64::from(stops[stop][channel]), f64::from(stops[stop + 1][channel]));
        (from + (to - from) * (at - stop as f64)).round() as u8
    });
    let dark = 0.3 * f64::from(r) + 0.59 * f64::from(g) + 0.11 * f64::from(b) < 130.0;
    (format!("#{r:02x}{g:02x}{b:02x}"), if dark { "#fff" } else { "#1c2430" })
}

struct Cell {
    x: u32,
    y: u32,
    fill: String,
    ink: &'static str,
    text: String,
}

#[derive(Template)]
#[template(path = "chart/heat.svg", whitespace = "minimize")]
struct Drawing<'a> {
    map: &'a HeatMap,
    sheet: Sheet<'a>,
    height: u32,
    left: u32,
    /// Width and height of one cell, and of all of them.
    cell: (u32, u32),
    area: (u32, u32),
    cells: Vec<Cell>,
    show_values: bool,
    columns: Vec<(u32, &'a str)>,
    rows: Vec<(u32, &'a str)>,
    ramp: Vec<String>,
    ramp_ticks: Vec<(u32, String)>,
}

/// The middles and names of as many cells of `size` as can each have `room`.
fn spaced(names: &[String], count: u32, size: u32, room: u32) -> Vec<(u32, &str)> {
    let all = (0..count).zip(names).map(|(i, name)| (i * size + size / 2, name.as_str()));
    all.step_by(room.div_ceil(size) as usize).collect()
}

impl<'a> Drawing<'a> {
    fn new(map: &'a HeatMap) -> Self {
        let widest = |names: &[String]| names.iter().map(|n| text_width(n)).max().unwrap_or(0);
        let across = map.values.iter().map(Vec::len).max().unwrap_or(0).max(1) as u32;
        let down = map.values.len().max(1) as u32;
        let left = widest(&map.rows.1) + 44;
        let cell = ((720u32.saturating_sub(left) / across).max(2), (360 / down).clamp(2, 36));
        let area = (cell.0 * across, cell.1 * down);
        let scale = map.scale.fit(map.values.iter().flatten().copied().chain(map.centre), 0.0);
        let centre = map.centre.map(|centre| scale.share(centre)).filter(|c| c.is_finite());
        let mut cells = Vec::new();
        for (row, values) in (0..).zip(&map.values) {
            for (column, &value) in (0..).zip(values).filter(|(_, v)| !scale.share(**v).is_nan()) {
                let (fill, ink) = shade(scale.share(value), centre);
                let text = map.cell_text(value);
                cells.push(Cell { x: column * cell.0, y: row * cell.1, fill, ink, text });
            }
        }
        let sheet = Sheet::new(&map.title, &map.subtitle, (left + area.0 + 24).max(760));
        let ramp_ticks = map.scale.marks(scale, 6).into_iter();
        Self {
            map,
            height: sheet.top() + area.1 + 100,
            sheet,
            left,
            cell,
            area,
            show_values: cell.1 >= 15 && cells.iter().all(|c| text_width(&c.text) + 2 <= cell.0),
            cells,
            columns: spaced(&map.columns.1, across, cell.0, widest(&map.columns.1) + 6),
            rows: spaced(&map.rows.1, down, cell.1, 15),
            ramp: (0..60).map(|i| shade(f64::from(i) / 59.0, centre).0).collect(),
            ramp_ticks: ramp_ticks
                .map(|(at, label)| ((at * 300.0).round() as u32, label))
                .collect(),
        }
    }
}

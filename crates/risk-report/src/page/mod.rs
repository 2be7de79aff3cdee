//! The page around any command's results, and the parts that pages are made of.
//!
//! Names from the input are shown as text, and control characters as escapes. A
//! Content-Security-Policy admits the page's own style sheet and scripts by their hashes, and
//! forbids every request. Each zone has a word and a shape as well as a colour, and lines differ in
//! their dashes, so that nothing depends on colour alone.

mod block;
mod budget;
mod table;

use askama::Template;
use base64::Engine as _;
use risk_engine::Output;
use risk_engine::results::Statement;
use serde_json::Value;
use sha2::{Digest, Sha256};

pub(crate) use block::{Html, Tile};
pub(crate) use budget::{Budget, Sections, group_by, summary_rows};
pub(crate) use table::{Cell, Table, Tone};

use crate::text::visible;
use crate::{chart, format};

const STYLE: &str = include_str!("../../assets/report.css");
const SCRIPTS: [&str; 2] =
    [include_str!("../../assets/tables.js"), include_str!("../../assets/zoom.js")];

/// What a command puts on the page.
pub(crate) struct Page {
    kind: &'static str,
    title: String,
    /// Short facts under the title.
    pub(crate) facts: Vec<String>,
    /// What stands above the verdict.
    pub(crate) opening: Html,
    /// The verdict at a glance: a badge, and a line beside it.
    pub(crate) standing: Option<(Cell, String)>,
    /// Whether the body gives the verdicts on single series, which then do not open the page.
    pub(crate) by_series: bool,
    /// Whether its readers run no command, so that its warnings leave out each cure that is a flag.
    pub(crate) names_no_flags: bool,
    /// Sentences that follow the engine's verdict, each with its tail probability.
    pub(crate) tally: Vec<(Option<f64>, String)>,
    pub(crate) body: Vec<Html>,
}

#[derive(Template)]
#[template(path = "page.html")]
struct Document<'a> {
    kind: &'static str,
    title: &'a str,
    facts: String,
    gate: Html,
    opening: Html,
    verdict: Html,
    warnings: Html,
    body: &'a [Html],
    convention: String,
    record: Vec<(String, String)>,
    style: Inlined,
    scripts: [Inlined; 2],
}

/// A style sheet or script, with the hash by which the Content-Security-Policy admits it.
struct Inlined {
    text: String,
    hash: String,
}

impl Inlined {
    fn new(text: &str) -> Self {
        // A browser hashes the text after it has normalised the line ends.
        let text = text.replace('\r', "");
        Self { hash: base64::engine::general_purpose::STANDARD.encode(Sha256::digest(&text)), text }
    }
}

impl Page {
    pub(crate) fn new(kind: &'static str, title: &str) -> Self {
        let title = visible(title);
        Self {
            kind,
            title,
            facts: vec![],
            opening: Html::default(),
            standing: None,
            by_series: false,
            names_no_flags: false,
            tally: vec![],
            body: vec![],
        }
    }

    /// A page named after its one series, or after their number.
    pub(crate) fn of_series<T>(kind: &'static str, series: &[(&str, T)]) -> Self {
        match series {
            [(name, _)] => Self::new(kind, name),
            _ => Self::new(kind, &format!("{} series", format::count(series.len()))),
        }
    }

    pub(crate) fn render(self, output: &Output) -> String {
        let opening = output.verdicts.iter().filter(|v| !self.by_series || v.series.is_none());
        let sentences =
            opening.map(|statement| (statement.alpha, statement.text.clone())).chain(self.tally);
        let file = output.input.iter().filter_map(|input| input.name.rsplit(['/', '\\']).next());
        let file = file.filter(|&name| name != "-").map(str::to_owned);
        // Under a title of the user's, the subject joins the facts.
        let title = output.settings.get("title").and_then(Value::as_str).map(visible);
        let subject = title.as_ref().map(|_| self.title.clone());
        let facts: Vec<_> = subject.into_iter().chain(self.facts).chain(file).collect();
        Document {
            kind: self.kind,
            title: title.as_ref().unwrap_or(&self.title),
            facts: visible(&facts.join(" · ")),
            gate: gate(output),
            opening: self.opening,
            verdict: Html::verdict(self.standing, sentences),
            warnings: Html::notes(
                "Warnings",
                output
                    .failure()
                    .into_iter()
                    .flatten()
                    .chain(output.merged_warnings())
                    .map(|text| if self.names_no_flags { without_flags(&text) } else { text }),
            ),
            body: &self.body,
            convention: visible(&output.convention),
            record: record(output),
            style: Inlined::new(&[chart::STYLE, STYLE].concat()),
            scripts: SCRIPTS.map(Inlined::new),
        }
        .to_string()
    }
}

/// A message without its clauses and sentences that name a flag. Its cause always stays.
pub(crate) fn without_flags(message: &str) -> String {
    let is_plain = |text: &&str| !text.contains(" --");
    let sentence =
        |text: &str| text.split("; ").take_while(is_plain).collect::<Vec<_>>().join("; ");
    let sentences: Vec<_> =
        message.split(". ").map(sentence).filter(|text| !text.is_empty()).collect();
    if sentences.is_empty() { message.replace(" --", " ") } else { sentences.join(". ") }
}

/// What tripped a gate; nothing if all passed, or none was set.
fn gate(output: &Output) -> Html {
    let tripped = output.tripped();
    if tripped.is_empty() {
        return Html::default();
    }
    let text = "This run did not pass its gate.".to_owned();
    let standing = Some((Cell::badge(Tone::Bad, "Gate tripped"), text));
    Html::anchored("gate", [Html::verdict(standing, tripped.into_iter().map(|text| (None, text)))])
}

/// The engine's verdict on one of several series.
pub(crate) fn verdict_on(series: &str, verdicts: &[Statement]) -> Html {
    let about = verdicts.iter().filter(|statement| statement.series.as_deref() == Some(series));
    Html::verdict(None, about.map(|statement| (statement.alpha, statement.text.clone())))
}

/// All that is needed to repeat the run.
fn record(output: &Output) -> Vec<(String, String)> {
    let mut rows = vec![("Version".to_owned(), format!("risk {}", output.version))];
    if let Some(input) = &output.input {
        let name = if input.name == "-" { "standard input" } else { &input.name };
        rows.push(("Input".to_owned(), name.to_owned()));
        rows.push(("SHA-256 of the input".to_owned(), input.sha256.clone()));
        rows.push(("Read as".to_owned(), input.notes.join("; ")));
    }
    rows.extend(output.settings.iter().map(|(name, value)| (name.clone(), setting(value))));
    rows.retain(|(_, value)| !value.is_empty());
    rows.iter().map(|(name, value)| (visible(name), visible(value))).collect()
}

fn setting(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(values) => values.iter().map(setting).collect::<Vec<_>>().join("; "),
        other => other.to_string(),
    }
}

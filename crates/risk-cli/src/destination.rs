//! The checks of an output's path, made before any work.

use std::path::{Path, PathBuf};

use same_file::Handle;

use crate::failure::{Failure, Result};

/// Endings of formats that are never written. Text under such a name would not open.
const FOREIGN: [&str; 20] = [
    "xlsx", "xlsm", "xlsb", "xls", "ods", "pdf", "doc", "docx", "odt", "pptx", "parquet",
    "feather", "arrow", "gz", "zip", "png", "jpg", "jpeg", "svg", "xml",
];

/// The ending of a path, in lower case; empty if there is none.
pub(crate) fn ending(path: &Path) -> String {
    path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).unwrap_or_default()
}

/// Refuses a file that cannot be written, that is named as another format, or that the run needs.
/// Among `inputs`, `-` is standard input, which may be a file too.
pub(crate) fn check(
    [output, report, register]: [Option<&Path>; 3],
    inputs: &[PathBuf],
) -> Result<()> {
    let mut written: Vec<PathBuf> = Vec::new();
    let paths = [
        ("--output", output, misnamed_output as fn(&str) -> _),
        ("--report", report, misnamed_report),
        ("--register", register, misnamed_register),
    ];
    for (flag, path, misnamed) in paths {
        let Some(path) = path else { continue };
        let refuse = |problem| Err(Failure::Usage(format!("{flag} {}: {problem}", path.display())));
        let Ok(full) = path.canonicalize().or_else(|_| std::path::absolute(path)) else {
            return refuse("give the name of a file");
        };
        if let Some(problem) = misnamed(&ending(path)) {
            return refuse(problem);
        } else if full.is_dir() {
            return refuse("it is a folder; give the name of a file");
        } else if full.parent().is_some_and(|folder| !folder.is_dir()) {
            return refuse("its folder does not exist");
        } else if written.contains(&full) || inputs.iter().any(|input| is_same_file(input, &full)) {
            return refuse("the run already reads or writes that file; choose another name");
        }
        written.push(full);
    }
    Ok(())
}

fn misnamed_output(ending: &str) -> Option<&'static str> {
    match ending {
        "xlsx" => None,
        "html" | "htm" => {
            Some("results are written as .csv, .xlsx, .json or .txt; for a page use --report")
        }
        _ if FOREIGN.contains(&ending) => {
            Some("that format is not written; use .csv, .xlsx, .json or .txt")
        }
        _ => None,
    }
}

fn misnamed_register(ending: &str) -> Option<&'static str> {
    (ending == "json" || misnamed_output(ending).is_some())
        .then_some("a register is a table; use .csv or .xlsx")
}

fn misnamed_report(ending: &str) -> Option<&'static str> {
    (FOREIGN.contains(&ending) || matches!(ending, "csv" | "json"))
        .then_some("a report is a web page, so use .html; a browser can print it as a PDF")
}

/// Whether writing `output` would replace `input`. A pipe or device is never opened to find out,
/// since that could block, and it is not replaced in any case.
fn is_same_file(input: &Path, output: &Path) -> bool {
    let file = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let input = if input == "-" { Handle::stdin().ok() } else { file(input) };
    input.is_some() && input == file(output)
}

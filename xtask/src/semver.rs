//! The public items of the library crates, held against each release by cargo-semver-checks.

use std::path::{Path, PathBuf};

use anyhow::ensure;

use crate::shell::{self, cargo, command, run as step};

const TOOL_VERSION: &str = "0.51";
/// The crates without a Rust interface, and those that are not published.
const EXCLUDED: [&str; 5] = ["risk-cli", "risk-py", "xtask", "risk-tests", "risk-benches"];

/// `cargo xtask semver`. It needs the history of the repository.
pub(crate) fn run() -> anyhow::Result<()> {
    install_tool()?;
    let present = describe(&crate::root(), "present")?;
    let mut checked = 0;
    for commit in released_commits()? {
        let released = describe(&export(&commit)?, &commit)?;
        for entry in std::fs::read_dir(&released)? {
            let name = entry?.file_name();
            // Without the release type, a higher version number would excuse any break.
            let mut check = cargo("semver-checks --release-type minor");
            check.arg("--baseline-rustdoc").arg(released.join(&name));
            step(check.arg("--current-rustdoc").arg(present.join(&name)))?;
            checked += 1;
        }
    }
    ensure!(checked > 0, "no released crate was found");
    Ok(())
}

fn install_tool() -> anyhow::Result<()> {
    let installed = shell::output(&mut cargo("semver-checks --version")).unwrap_or_default();
    if installed.contains(&format!(" {TOOL_VERSION}.")) {
        return Ok(());
    }
    // Without optimisation it builds in a quarter of the time, and is quick enough for crates of
    // this size. Its own debug profile would optimise every dependency.
    let mut install = cargo("install --locked --debug cargo-semver-checks --version");
    install.arg(format!("^{TOOL_VERSION}"));
    install.args(["--config", r#"profile.dev.package."*".opt-level=0"#]);
    step(install.env("CARGO_PROFILE_DEV_DEBUG", "false"))
}

/// The names of the folders in `tests/released`.
fn released_commits() -> anyhow::Result<Vec<String>> {
    let mut commits = Vec::new();
    for entry in std::fs::read_dir(crate::root().join("tests/released"))? {
        let entry = entry?;
        if entry.path().join("runs.json").exists() {
            commits.push(entry.file_name().to_string_lossy().into_owned());
        }
    }
    Ok(commits)
}

fn work_folder() -> PathBuf {
    shell::target().join("semver")
}

/// Unpacks a commit into the build folder.
pub(crate) fn export(commit: &str) -> anyhow::Result<PathBuf> {
    let folder = work_folder().join(format!("source-{commit}"));
    let archive = folder.with_extension("tar");
    std::fs::create_dir_all(&folder)?;
    step(command("git", "archive --output").arg(&archive).arg(commit))?;
    step(command("tar", "xf").arg(&archive).current_dir(&folder))?;
    Ok(folder)
}

/// Writes rustdoc's JSON for all library crates of a workspace in one build, and returns its folder.
/// Left to itself, the tool would build the dependencies again for each crate.
fn describe(workspace: &Path, label: &str) -> anyhow::Result<PathBuf> {
    let target = work_folder().join(label);
    let mut doc = cargo("doc --locked --lib --no-deps --workspace");
    doc.args(EXCLUDED.iter().flat_map(|name| ["--exclude", name]));
    doc.current_dir(workspace).env("CARGO_TARGET_DIR", &target).env("RUSTC_BOOTSTRAP", "1");
    step(doc.env(
        "RUSTDOCFLAGS",
        "-Z unstable-options --output-format=json --document-private-items \
         --document-hidden-items --cap-lints=allow",
    ))?;
    Ok(target.join("doc"))
}

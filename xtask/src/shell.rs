//! Running other programs from the root of the repository.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, ensure};

/// A command with its words, which hold no spaces.
pub(crate) fn command(program: impl AsRef<OsStr>, words: &str) -> Command {
    let mut command = Command::new(program);
    command.args(words.split_whitespace()).current_dir(crate::root());
    command
}

pub(crate) fn cargo(words: &str) -> Command {
    command(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()), words)
}

pub(crate) fn run(command: &mut Command) -> anyhow::Result<()> {
    let words: Vec<_> = [command.get_program()]
        .into_iter()
        .chain(command.get_args())
        .map(OsStr::to_string_lossy)
        .collect();
    let shown = words.join(" ");
    eprintln!("$ {shown}");
    ensure!(
        command.status().with_context(|| format!("starting `{shown}`"))?.success(),
        "`{shown}` failed"
    );
    Ok(())
}

pub(crate) fn output(command: &mut Command) -> anyhow::Result<String> {
    let output = command.output().with_context(|| format!("starting {command:?}"))?;
    ensure!(
        output.status.success(),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// Cargo's build folder.
pub(crate) fn target() -> PathBuf {
    crate::root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

/// The `risk` binary, built as users get it.
pub(crate) fn risk() -> anyhow::Result<PathBuf> {
    run(&mut cargo("build --locked --release --package risk-cli"))?;
    Ok(target().join(format!("release/risk{}", std::env::consts::EXE_SUFFIX)))
}

/// The Python of a virtual environment in the build folder, with these packages.
pub(crate) fn venv(name: &str, packages: &[&str], fresh: bool) -> anyhow::Result<PathBuf> {
    let folder = target().join(format!("venv-{name}"));
    run(command("python3", if fresh { "-m venv --clear" } else { "-m venv" }).arg(&folder))?;
    let python = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    run(command(&python, "-m pip install --quiet --disable-pip-version-check").args(packages))?;
    Ok(python)
}

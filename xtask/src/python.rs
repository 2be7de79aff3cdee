//! The Python package, tested as users get it: a wheel in a fresh environment.

use anyhow::{Context, ensure};

use crate::shell::{self, cargo, command};

const PACKAGE: &str = "crates/risk-py";
const TOOLS: [&str; 4] = ["maturin>=1.16,<2", "pytest", "ruff", "mypy"];
const OPTIONAL: &str = "pandas polars pyarrow distributed scipy matplotlib openpyxl";

/// `cargo xtask python`.
pub(crate) fn run() -> anyhow::Result<()> {
    let interpreter = shell::venv("python", &TOOLS, true)?;
    let python = |words: &str| command(&interpreter, words);
    let install = || python("-m pip install --quiet --disable-pip-version-check");
    shell::run(&mut python("-m ruff check --no-cache"))?;
    shell::run(&mut python("-m ruff format --check --no-cache"))?;

    let wheels = shell::target().join("python-wheel");
    if wheels.exists() {
        std::fs::remove_dir_all(&wheels)?;
    }
    let mut build = python("-m maturin build --locked --release --out");
    shell::run(build.arg(&wheels).current_dir(crate::root().join(PACKAGE)))?;
    let wheel = std::fs::read_dir(&wheels)?.next().context("maturin wrote no wheel")??.path();
    ensure!(wheel.to_string_lossy().contains("-abi3-"), "{} is not abi3", wheel.display());
    shell::run(install().arg(&wheel))?;

    // Before the optional packages arrive, which shows that it needs none of them.
    let bare =
        "import unbiased_risk as risk; print(risk.estimate([-1, 2, -3, 1] * 50, method='normal'))";
    shell::run(python("-c").arg(bare))?;
    shell::run(install().args(OPTIONAL.split(' ')))?;

    let cache = shell::target().join("mypy-cache");
    let mypy =
        |words: &str| shell::run(python("-m mypy --cache-dir").arg(&cache).args(words.split(' ')));
    mypy(&format!("--strict {PACKAGE}/python/unbiased_risk"))?;
    let scripts = "xtask/src/peers/peers.py xtask/src/league/rivals.py tests/released";
    mypy(&format!("--ignore-missing-imports {scripts}"))?;
    shell::run(python("-m mypy.stubtest unbiased_risk._native").current_dir(&wheels))?;

    let risk = std::env::var_os("RISK_BIN").map_or_else(shell::risk, |path| Ok(path.into()))?;
    shell::run(python("-m pytest").arg(PACKAGE).env("RISK_BIN", risk))?;
    let mut clippy = cargo("clippy --locked --package risk-py --features python -- -D warnings");
    shell::run(clippy.env("PYO3_PYTHON", &interpreter))
}

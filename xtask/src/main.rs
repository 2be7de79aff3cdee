//! Repository tasks.

mod power;
mod tables;

fn main() -> anyhow::Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match args.split_first().map(|(task, rest)| (task.as_str(), rest)) {
        Some(("power", rest)) => power::run(rest),
        Some(("tables", rest)) => tables::run(rest),
        _ => anyhow::bail!("usage: cargo xtask power"),
    }
}

/// The root of the repository.
fn root() -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

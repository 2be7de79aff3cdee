//! Repository tasks.

mod power;

fn main() -> anyhow::Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match args.split_first().map(|(task, rest)| (task.as_str(), rest)) {
        Some(("power", rest)) => power::run(rest),
        _ => anyhow::bail!("usage: cargo xtask power"),
    }
}

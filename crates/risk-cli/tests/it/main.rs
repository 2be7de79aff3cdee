//! The real binary, as users and scripts run it.

mod books;
mod cautions;
mod desk_slips;
mod desks;
mod destinations;
mod doubts;
mod files;
mod forecasts;
mod funds;
mod gates;
mod horizons;
mod listings;
mod made_up;
mod manual;
mod outputs;
mod oversight;
mod per_year;
mod portfolios;
mod positions;
mod released;
mod research;
mod signals;
mod stress;
mod usage;
mod validation;
mod wording;

use std::path::Path;

use assert_cmd::Command;
use serde_json::Value;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
/// Four years of the ECB's rates, as arguments.
const ECB: &str = "ecb-eurofxref-hist.csv --to 2003-01-31";
/// Made-up claims of ten and a half years.
const CLAIMS: &str = "docs/guides/made-up-claims.csv";

struct Run {
    code: i32,
    out: String,
    err: String,
}

fn run_in(folder: &Path, args: &[&str], stdin: &str) -> Run {
    let mut command = Command::new(env!("CARGO_BIN_EXE_risk"));
    let output = command.current_dir(folder).args(args).write_stdin(stdin).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { code: output.status.code().unwrap(), out, err }
}

/// Runs in the root of the repository, with the arguments split at spaces.
fn piped(args: &str, stdin: &str) -> Run {
    run_in(ROOT.as_ref(), &args.split_whitespace().collect::<Vec<_>>(), stdin)
}

fn risk(args: &str) -> Run {
    piped(args, "")
}

impl Run {
    #[track_caller]
    fn text(self) -> String {
        assert_eq!(self.code, 0, "{}", self.err);
        self.out
    }

    #[track_caller]
    fn json(self) -> Value {
        serde_json::from_str(&self.text()).unwrap()
    }

    #[track_caller]
    fn assert_fails(self, code: i32, mention: &str) {
        assert!(self.code == code && self.err.contains(mention), "{}: {}", self.code, self.err);
        assert!(code == 3 || self.out.is_empty(), "{}", self.out);
    }
}

/// Two desks of 250 days: `calm` has no breach of a VaR of 2, and `wild` has six.
fn desks() -> String {
    let mut text = "date,desk,pnl,var99,es99,var975,quantile\n".to_owned();
    for day in 0..250 {
        for (desk, pnl) in [("calm", 0.5), ("wild", if day % 45 == 0 { -3.0 } else { -0.5 })] {
            let date = format!("2021-{:02}-{:02}", day / 25 + 1, day % 25 + 1);
            text += &format!("{date},{desk},{pnl},2,2.5,1.5,-2\n");
        }
    }
    text
}

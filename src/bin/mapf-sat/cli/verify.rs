//! `mapf-sat verify`.

use super::{Exit, Failure, args::InstanceArgs, capacity, output};
use mapf_sat::VerifyError;
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    instance: InstanceArgs,
    /// The folder that solve --certificate wrote. It must be for the rules of the instance and the flags
    #[arg(long, value_name = "DIR")]
    certificate: PathBuf,
    /// Print the verdict as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let instance = args.instance.read()?;
    check_room(&args.certificate)?;
    let (mut verdict, line, exit) = match mapf_sat::verify(&instance, &args.certificate) {
        Ok(proven) => {
            args.instance.strictness.heed(&proven.warnings)?;
            let verdict = json!({
                "proven": true,
                "status": proven.status,
                "cost": proven.cost,
                "lower_bound": proven.lower_bound,
                "reason": proven.reason,
                "axioms": proven.axioms,
                "warnings": ([instance.warnings(), &proven.warnings].concat()),
            });
            (verdict, format!("verified {proven}"), Exit::Success)
        }
        Err(VerifyError::NotProven(flaw)) => {
            let verdict = json!({
                "proven": false,
                "flaw": {"file": flaw.file.to_string_lossy(), "line": flaw.line, "message": flaw.cause},
                "warnings": instance.warnings(),
            });
            (verdict, format!("not proven: {flaw}"), Exit::CheckFailed)
        }
        Err(error) => return Err(Failure::input(error)),
    };
    (verdict["version"], verdict["rules"]) = (json!(1), json!(instance.rules()));
    output::print(
        |out| if args.json { writeln!(out, "{verdict}") } else { writeln!(out, "{line}") },
    )?;
    Ok(exit)
}

/// Running out of memory would end the program without a word. A check takes from half to all of the size
/// of the files, so this estimate errs low.
fn check_room(folder: &Path) -> Result<(), Failure> {
    let size = |name| folder.join(name).metadata().map_or(0, |found| found.len());
    let needed = size("formula.opb").saturating_add(size("proof.pbp")) / 2;
    match capacity::default_limit(1) {
        room if (1..needed).contains(&room) => Err(Failure::input(format!(
            "{}: the certificate is too large: checking it needs over {} MiB of memory, and there are {}",
            folder.display(),
            needed >> 20,
            room >> 20
        ))),
        _ => Ok(()),
    }
}

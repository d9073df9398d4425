//! The command line: one file for each command. Results go to standard output, all else to
//! standard error.

mod args;
mod bench;
mod exit;
mod generate;
mod output;
mod solve;
mod solvers;
mod validate;

use clap::Parser;
use exit::{Exit, Failure};

/// Optimal multi-agent path finding: collision-free paths at the least cost, with proof.
#[derive(Parser)]
#[command(name = "mapf-sat", version, after_help = exit::HELP, max_term_width = 100)]
enum Command {
    /// Find an optimal plan
    Solve(solve::Args),
    /// Check a plan, ours or another solver's
    Validate(validate::Args),
    /// Run solvers over many instances and check their costs
    Bench(bench::Args),
    /// Make a map and a scenario from a seed
    Generate(generate::Args),
    /// List the solver presets and their options
    Solvers,
}

pub fn main() -> std::process::ExitCode {
    let ended = match Command::parse() {
        Command::Solve(args) => solve::run(&args),
        Command::Validate(args) => validate::run(&args),
        Command::Bench(args) => bench::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Solvers => solvers::run(),
    };
    let exit = ended.unwrap_or_else(|Failure { exit, message }| {
        output::note(format_args!("error: {message}"));
        exit
    });
    (exit as u8).into()
}

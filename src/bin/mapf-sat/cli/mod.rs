//! The command line: one file for each command. Results go to standard output, all else to
//! standard error.

mod args;
mod bench;
mod capacity;
mod compare;
mod convert;
mod decode;
mod encode;
mod endings;
mod exit;
mod explain;
mod generate;
mod limits;
mod live;
mod output;
mod pending;
mod plan_file;
mod report;
mod schedule;
mod signals;
mod simulate;
mod solve;
mod solvers;
mod stored;
mod validate;
mod verify;
mod view;
mod watch;

use clap::{CommandFactory, Parser};
use exit::{Exit, Failure};

/// Optimal multi-agent path finding: collision-free paths at the least cost, with proof.
#[derive(Parser)]
#[command(name = "mapf-sat", version, after_help = exit::HELP, max_term_width = 100)]
enum Command {
    /// Find an optimal plan
    Solve(solve::Args),
    /// Run several solvers on one instance and check them against each other
    Compare(compare::Args),
    /// Check a plan, ours or another solver's
    Validate(validate::Args),
    /// Check a certificate: that its plan is valid and that none is cheaper
    Verify(verify::Args),
    /// Say who is delayed in a plan, where, and why it cannot be better
    Explain(explain::Args),
    /// Write a web page that plays a plan
    View(view::Args),
    /// Turn a plan into actions that real robots can follow at any speed
    Schedule(schedule::Args),
    /// Run robots whose tasks keep coming, on a problem of the League of Robot Runners
    Simulate(simulate::Args),
    /// Write the formula "a plan of at most this cost exists" for another SAT or MaxSAT solver
    Encode(encode::Args),
    /// Turn that solver's model into a plan
    Decode(decode::Args),
    /// Run solvers over many instances and check their costs
    Bench(bench::Args),
    /// Sum up the results of bench as tables and plots
    Report(report::Args),
    /// Make an instance from a seed
    Generate(generate::Args),
    /// Write an instance in another format
    Convert(convert::Args),
    /// List the solver presets and their options
    Solvers,
    /// Print a script that completes commands in your shell
    Completions { shell: clap_complete::Shell },
}

pub fn main() -> std::process::ExitCode {
    capacity::restart_with_fewer_arenas();
    let ended = match Command::parse() {
        Command::Solve(args) => solve::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Validate(args) => validate::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::View(args) => view::run(&args),
        Command::Schedule(args) => schedule::run(args),
        Command::Simulate(args) => simulate::run(&args),
        Command::Encode(args) => encode::run(&args),
        Command::Decode(args) => decode::run(args),
        Command::Bench(args) => bench::run(&args),
        Command::Report(args) => report::run(args),
        Command::Generate(args) => generate::run(args),
        Command::Convert(args) => convert::run(args),
        Command::Solvers => solvers::run(),
        Command::Completions { shell } => print_completions(shell),
    };
    let exit = ended.unwrap_or_else(|Failure { exit, message }| {
        output::note(format_args!("error: {message}"));
        exit
    });
    (exit as u8).into()
}

fn print_completions(shell: clap_complete::Shell) -> Result<Exit, Failure> {
    // The generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "mapf-sat", &mut script);
    output::print(|out| out.write_all(&script)).map(|()| Exit::Success)
}

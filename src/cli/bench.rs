//! `mapf-sat bench`.

use super::{Exit, Failure, args::LimitArgs, output};
use crate::experiment::{Contender, External, ResultsFile, Run, Settings, suite, summary};
use mapf_sat::SolverSpec;
use std::path::PathBuf;
use std::sync::{Mutex, mpsc};

#[derive(clap::Args)]
pub struct Args {
    /// A CSV file with the columns scenario and agents, and perhaps lower and upper
    suite: PathBuf,
    /// A solver of ours; may be repeated [default: sat, unless --external is given]
    #[arg(long, value_name = "SPEC")]
    solver: Vec<SolverSpec>,
    /// Another program, run without a shell. In COMMAND, {map} {scenario} {agents} {time_limit}
    /// {seed} {plan} and {folder} are filled in; a plan that it writes to {plan} is checked and
    /// counts as its claim of an optimum
    #[arg(long, value_name = "NAME=COMMAND")]
    external: Vec<External>,
    /// How many runs at once
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    jobs: u16,
    /// The table of results, a row for each run
    #[arg(short, long, value_name = "FILE.csv")]
    output: PathBuf,
    /// Exit with 3 unless every run ends in a proof
    #[arg(long)]
    require_proofs: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let mut contenders: Vec<Contender> = args.solver.iter().cloned().map(Contender::Ours).collect();
    contenders.extend(args.external.iter().cloned().map(Contender::External));
    if contenders.is_empty() {
        contenders.push(Contender::Ours(SolverSpec::default()));
    }
    let cases = suite::read(&args.suite).map_err(Failure::input)?;
    let settings = Settings { time_limit: args.limits.time_limit, seed: args.limits.seed };
    let mut file = ResultsFile::create(&args.output).map_err(Failure::input)?;
    let runs = cases.iter().flat_map(|case| {
        contenders.iter().map(|contender| Run { case, contender, settings: &settings })
    });
    let (queue, mut rows) = (Mutex::new(runs), Vec::new());
    std::thread::scope(|scope| {
        let (sender, finished) = mpsc::channel();
        for _ in 0..args.jobs {
            let (sender, queue) = (sender.clone(), &queue);
            let next = || queue.lock().ok()?.next();
            scope.spawn(move || {
                std::iter::from_fn(next).try_for_each(|run| sender.send(run.execute()).ok())
            });
        }
        drop(sender);
        for row in finished {
            file.append(&row).map_err(Failure::input)?;
            output::note(format_args!(
                "[{}/{}] {row}",
                rows.len() + 1,
                cases.len() * contenders.len()
            ));
            rows.push(row);
        }
        Ok::<(), Failure>(())
    })?;
    let names: Vec<String> = contenders.iter().map(Contender::name).collect();
    output::print(|out| summary::write(out, &names, &rows))?;
    Ok(if rows.iter().any(|row| !row.fault.is_empty()) {
        Exit::CheckFailed
    } else if args.require_proofs && !rows.iter().all(|row| row.is_proven()) {
        Exit::LimitReached
    } else {
        Exit::Success
    })
}

//! `mapf-sat bench`.

use super::{Exit, Failure, limits::LimitArgs, output, stored::Content};
use crate::experiment::results::ResultsFile;
use crate::experiment::suite::{self, AgentCounts};
use crate::experiment::{
    Contender, External, Row, RuleChoice, Shard, StatedMap, Sweep, slurm, summary::Summary,
};
use indicatif::{ProgressBar, ProgressStyle};
use mapf_sat::SolverSpec;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// Suites (CSV files with the columns scenario and agents, and perhaps map, lower, upper and rules
    /// such as robust), scenarios, or patterns such as 'maps/*.scen'
    #[arg(required = true, value_name = "SUITE.csv")]
    sources: Vec<PathBuf>,
    /// The map for every scenario [default: a suite's map column, or the one the scenario names]
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Agent counts for scenarios, such as 10,20 or 10..100:10 or 5..:5 [default: all; with
    /// --until-failure, 1..]
    #[arg(short = 'k', long, value_name = "COUNTS")]
    agents: Option<AgentCounts>,
    /// The benchmark's own protocol: add agents to each scenario until a run ends without a proof
    #[arg(long)]
    until_failure: bool,
    /// A solver of ours; may be repeated [default: that of solve, unless --external is given]
    #[arg(long, value_name = "SPEC")]
    solver: Vec<SolverSpec>,
    /// Another program, run without a shell. In COMMAND, {map} {scenario} {agents} {time_limit}
    /// {seed} {objective} {robust} {at_goal} {neighbours} {radius} {turns} {any_goal} {plan} and
    /// {folder} are filled in; a plan that it writes to {plan} is checked and counts as its claim
    /// of an optimum
    #[arg(long, value_name = "NAME=COMMAND")]
    external: Vec<External>,
    /// Have each run write a certificate, verify it, and record its size and the time to check it
    #[arg(long, conflicts_with = "external")]
    certify: bool,
    /// How many runs at once
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: u16,
    /// The table of results, a row for each run. Runs that it has already are not repeated
    #[arg(short, long, value_name = "FILE.csv")]
    output: PathBuf,
    /// Repeat the runs whose row has the status error
    #[arg(long)]
    retry_errors: bool,
    /// Run only part I of N, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Submit N shards as a Slurm job array; they write FILE-1-of-N.csv and so on
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    slurm: Option<u32>,
    /// An option for sbatch, such as --partition=long; may be repeated
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// Exit with 3 unless every run ends in a proof, which with --certify must be certified
    #[arg(long)]
    require_proofs: bool,
    #[command(flatten)]
    strictness: super::args::Strictness,
    #[command(flatten)]
    rules: RuleChoice,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    super::endings::check(&args.output, &["csv"], "a table (.csv)")?;
    output::check_folder(&args.output)?;
    let counts = args.agents.clone().or(args.until_failure.then(AgentCounts::every));
    let map = args.map.as_ref().map(|map| StatedMap::new(Path::new(""), map));
    let cases = suite::gather(
        &args.sources,
        counts.as_ref(),
        args.agents.is_some(),
        &args.rules,
        map.as_ref(),
    )
    .map_err(Failure::input)?;
    args.strictness.heed(cases.iter().flat_map(|case| &case.warnings))?;
    let mut contenders: Vec<Contender> = args.solver.iter().cloned().map(Contender::Ours).collect();
    contenders.extend(args.external.iter().cloned().map(Contender::External));
    if contenders.is_empty() {
        contenders.push(Contender::Default);
    }
    let mut limits = args.limits.limits(args.jobs.into());
    if args.limits.memory_limit.is_none() {
        limits.memory =
            limits.memory.into_iter().chain(slurm::granted_limit(args.jobs.into())).min();
    }
    let sweep = Sweep {
        cases,
        contenders,
        limits,
        stated_memory: args.limits.memory_limit,
        certify: args.certify,
        until_failure: args.until_failure,
        retry_errors: args.retry_errors,
        shard: args.shard,
    };
    sweep.check().map_err(Failure::input)?;
    let path = match (args.slurm, args.shard) {
        (Some(shards), None) => {
            output::OutputFile::new(&args.output, Content::Table, [])?;
            let cpus = usize::from(args.jobs) * sweep.limits.threads;
            let memory = slurm::memory_to_ask(sweep.stated_memory, args.jobs.into());
            let answer = slurm::submit(shards, cpus, memory, &args.output, &args.sbatch)
                .map_err(Failure::input)?;
            return output::print(|out| writeln!(out, "{answer}")).map(|()| Exit::Success);
        }
        (Some(_), Some(shard)) => shard.file(&args.output),
        (None, _) => args.output.clone(),
    };
    let (mut file, earlier) = ResultsFile::open(&path, &sweep.cases).map_err(Failure::input)?;
    if file.adopted > 0 {
        output::note(format_args!(
            "{}: {} rows do not say what their files held, and are taken to be of the files as they are now",
            path.display(),
            file.adopted
        ));
    }
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}");
    let bar = ProgressBar::new(sweep.most_runs() as u64)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let rows = sweep.run(args.jobs.into(), earlier, |row, is_new, runs_settled| {
        bar.inc(runs_settled as u64);
        bar.set_message(row.to_string());
        if is_new && bar.is_hidden() {
            output::note(format_args!(
                "[{}/{}] {row}",
                bar.position(),
                bar.length().unwrap_or_default()
            ));
        }
        if is_new { file.append(row) } else { Ok(()) }
    });
    bar.finish_and_clear();
    let rows = rows.map_err(Failure::input)?;
    let summary = Summary::new(&rows);
    output::print(|out| summary.write(out))?;
    let was_interrupted = sweep.limits.cancel.is_cancelled();
    if was_interrupted {
        output::note("interrupted; the same command goes on from here");
    }
    let is_proven = if args.certify { Row::is_certified } else { Row::is_proven };
    Ok(if !summary.faults.is_empty() {
        Exit::CheckFailed
    } else if was_interrupted || args.require_proofs && !rows.iter().all(is_proven) {
        Exit::LimitReached
    } else {
        Exit::Success
    })
}

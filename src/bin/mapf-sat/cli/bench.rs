//! `mapf-sat bench`.

use super::{Exit, Failure, limits::LimitArgs, output, stored::Content};
use crate::experiment::results::ResultsFile;
use crate::experiment::suite::{self, AgentCounts};
use crate::experiment::{
    Contender, External, KeptFiles, Row, RuleChoice, Seeds, Selection, Shard, SolverGrid,
    StatedMap, Sweep, report, slurm,
};
use indicatif::{ProgressBar, ProgressStyle};
use mapf_sat::SatCommand;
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
    /// Of each instance, take just these agents, by number or by name, such as 3,7,12-20
    #[arg(long, value_name = "AGENTS", conflicts_with_all = ["external", "until_failure"])]
    only: Option<Selection>,
    /// The benchmark's own protocol: add agents to each scenario until a run ends without a proof
    #[arg(long)]
    until_failure: bool,
    /// A solver of ours, perhaps with a label for tables and plots; a|b stands for one solver with each
    /// value. May be repeated [default: that of solve, unless --external is given]
    #[arg(long, value_name = "[LABEL=]SPEC")]
    solver: Vec<SolverGrid>,
    /// The SAT program that each --solver runs, as in solve
    #[arg(long, value_name = "COMMAND", requires = "solver")]
    sat_command: Option<SatCommand>,
    /// Another program, run without a shell. In COMMAND, {map} {scenario} {agents} {time_limit}
    /// {seed} {gap} {suboptimality} {objective} {robust} {at_goal} {neighbours} {radius} {turns}
    /// {any_goal} {plan} {trace} and {folder} are filled in; a plan that it writes to {plan} is checked
    /// and counts as its claim of an optimum, or of a plan within --gap
    #[arg(long, value_name = "NAME=COMMAND")]
    external: Vec<External>,
    /// The external solver of this name promises nothing about its plans, and is compared on cost; may be
    /// repeated
    #[arg(long, value_name = "NAME")]
    suboptimal: Vec<String>,
    /// Make each run with each of these seeds, such as 0..4 or 1,5,9
    #[arg(long, value_name = "SEEDS", conflicts_with = "seed")]
    seeds: Option<Seeds>,
    /// Keep each run's plan in this folder
    #[arg(long, value_name = "DIR")]
    keep_plans: Option<PathBuf>,
    /// Keep each run's bound and cost over time in this folder, for the plots of report
    #[arg(long, value_name = "DIR")]
    trace: Option<PathBuf>,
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

impl Args {
    fn contenders(&self) -> Result<Vec<Contender>, Failure> {
        if let Some(name) =
            self.suboptimal.iter().find(|&name| self.external.iter().all(|it| it.name != *name))
        {
            return Err(Failure::input(format!(
                "--suboptimal: no --external solver is called {name:?}"
            )));
        }
        let ours = self.solver.iter().flat_map(|grid| grid.0.clone());
        let ours =
            ours.map(|it| it.with_sat_command(self.sat_command.as_ref()).map(Contender::Ours));
        let mut contenders: Vec<_> = ours.collect::<Result<_, _>>().map_err(Failure::input)?;
        for mut external in self.external.iter().cloned() {
            external.is_suboptimal = self.suboptimal.contains(&external.name);
            contenders.push(Contender::External(external));
        }
        Ok(if contenders.is_empty() { vec![Contender::Default] } else { contenders })
    }

    fn kept_files(
        &self,
        folder: Option<&Path>,
        ending: &'static str,
    ) -> Result<Option<KeptFiles>, Failure> {
        folder
            .map(|it| KeptFiles::new(it, &self.output, ending))
            .transpose()
            .map_err(Failure::input)
    }
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    super::endings::check(&args.output, &["csv"], "a table (.csv)")?;
    output::check_folder(&args.output)?;
    let counts = args.agents.clone().or(args.until_failure.then(AgentCounts::every));
    let map = args.map.as_ref().map(|map| StatedMap::new(Path::new(""), map));
    let mut cases = suite::gather(
        &args.sources,
        counts.as_ref(),
        args.agents.is_some(),
        &args.rules,
        map.as_ref(),
    )
    .map_err(Failure::input)?;
    args.strictness.heed(cases.iter().flat_map(|case| &case.warnings))?;
    if args.only.is_some() {
        // A suite's bounds are for all its agents.
        cases
            .iter_mut()
            .for_each(|it| (it.only, it.lower, it.upper) = (args.only.clone(), None, None));
    }
    let contenders = args.contenders()?;
    let mut limits = args.limits.limits(args.jobs.into());
    if args.limits.memory_limit.is_none() {
        limits.memory =
            limits.memory.into_iter().chain(slurm::granted_limit(args.jobs.into())).min();
    }
    let mut sweep = Sweep {
        cases,
        contenders,
        seeds: args.seeds.clone().unwrap_or(Seeds(vec![args.limits.seed])),
        limits,
        plans: None,
        traces: None,
        stated_memory: args.limits.memory_limit,
        certify: args.certify,
        until_failure: args.until_failure,
        retry_errors: args.retry_errors,
        shard: args.shard,
    };
    sweep.check().map_err(Failure::input)?;
    sweep.plans = args.kept_files(args.keep_plans.as_deref(), "json")?;
    sweep.traces = args.kept_files(args.trace.as_deref(), "csv")?;
    note_overrides(&sweep);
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
    let summary = report::Summary::new(&rows, report::Pooling::Seeds, report::By::Map);
    output::print(|out| report::text::write(out, &summary))?;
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

/// Each sentence comes once, though it may hold for many instances.
fn note_overrides(sweep: &Sweep) {
    let mut said = std::collections::HashSet::new();
    for contender in &sweep.contenders {
        for case in sweep.cases.chunk_by(|a, b| a.rules == b.rules).map(|cases| &cases[0]) {
            let Some(spec) = contender.spec(case) else { continue };
            if said.insert((spec.to_string(), spec.overrides(&case.rules, sweep.certify))) {
                super::live::note_overrides(&spec, &case.rules, sweep.certify);
            }
        }
    }
}

//! `mapf-sat solve`.

use super::live::{self, RunArgs};
use super::{Exit, Failure, args::InstanceArgs, plan_file::ResultArgs, stored::Content};
use crate::experiment::trace;
use mapf_sat::{CertifyError, Instance, Outcome, Plan, SatCommand, SolverSpec, Status};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// NAME or NAME:key=value,... as `mapf-sat solvers` lists them [default: sat, or cbics in
    /// continuous time]
    #[arg(long, value_name = "SPEC")]
    solver: Option<SolverSpec>,
    /// Also write a proof of the lower bound, which `mapf-sat verify` checks
    #[arg(long, value_name = "DIR")]
    certificate: Option<PathBuf>,
    /// Start from this plan. Paths that no longer fit the instance are planned anew
    #[arg(long, value_name = "FILE")]
    initial_plan: Option<PathBuf>,
    /// Also write a row seconds,lower_bound,cost for each change of the bound or the best cost
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,
    /// With mdd-sat, mdd-sat-mutex or smt-cbs: the SAT program to run, without a shell, such as
    /// 'kissat {formula}'. It prints its answer, or writes it to {model}
    #[arg(long, value_name = "COMMAND")]
    sat_command: Option<SatCommand>,
    #[command(flatten)]
    result: ResultArgs,
    #[command(flatten)]
    instance: InstanceArgs,
    #[command(flatten)]
    run: RunArgs,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let mut run = args.run.start();
    let destination = args.result.open(&args.instance, None)?;
    let trace_file = args.trace.as_deref().map(|path| {
        super::endings::check(path, &["csv"], "a table (.csv)")?;
        if args.result.writes_to(path) {
            return Err(Failure::input("--trace and -o must name different files"));
        }
        args.instance.output(path, Content::Other, args.initial_plan.as_ref())
    });
    let trace_file = trace_file.transpose()?;
    let with_command = |command| args.solver.clone().unwrap_or_default().with_sat_command(command);
    let solver = args.sat_command.clone().map(with_command).transpose().map_err(Failure::input)?;
    let solver = solver.or(args.solver.clone());
    let mut unwritten = None;
    let (instance, outcome) = match run.read(&args.instance)? {
        Ok(instance) => {
            destination.check(&instance)?;
            if let Some(file) = &args.initial_plan {
                run.start_from(read_initial_plan(args, file, &instance)?);
            }
            solver.iter().for_each(|it| {
                live::note_overrides(it, instance.rules(), args.certificate.is_some())
            });
            let solved =
                run.follow(&instance, solver.as_ref(), |solver, limits| match &args.certificate {
                    Some(folder) => mapf_sat::certify(&instance, solver, limits, folder),
                    None => Ok(mapf_sat::solve(&instance, solver, limits)?),
                });
            let outcome = solved.or_else(|error| {
                let failure = Failure::input(&error);
                match error {
                    CertifyError::Solve(error) => Err(error.into()),
                    CertifyError::Folder { outcome: Some(outcome), .. } => {
                        unwritten = Some(failure);
                        Ok(*outcome)
                    }
                    _ => Err(failure),
                }
            })?;
            (instance, outcome)
        }
        Err(limit) => {
            if args.certificate.is_some() {
                super::output::note(
                    "the instance was not read in time, so there is no certificate",
                );
            }
            let mut outcome = Outcome::default();
            (outcome.stopped_by, outcome.elapsed) = (Some(limit), run.elapsed());
            outcome.solver = solver.unwrap_or_default().to_string();
            (Instance::on_graph(0, &[], &[]).map_err(Failure::input)?, outcome)
        }
    };
    let exit = Exit::after(&outcome);
    if let Some(found) = outcome.stats.get("uncertified_bound") {
        super::output::note(format_args!(
            "the search found a lower bound of {found}, but only {} is certified: the proof needs a \
             layer of MDD nodes for each step of delay, and the time or memory for that ran out",
            outcome.lower_bound
        ));
    }
    let traced = trace_file.map(|file| file.write(|out| trace::write(out, &outcome.trace)));
    destination.deliver(&run, instance, outcome)?;
    traced.transpose()?;
    unwritten.map_or(Ok(exit), Err)
}

fn read_initial_plan(args: &Args, file: &Path, instance: &Instance) -> Result<Plan, Failure> {
    let (written, name) = (args.instance.read_written_plan(file, instance)?, file.display());
    let (plan, fault) = written
        .to_initial_plan(instance)
        .map_err(|fault| Failure::input(format!("{name}: cannot be the initial plan: {fault}")))?;
    if let Some(fault) = fault {
        super::output::note(format_args!(
            "{name} is not valid here: {fault}. Its paths that still fit are kept, and the rest are repaired"
        ));
    }
    Ok(plan)
}

pub fn summarise(out: &mut dyn Write, outcome: &Outcome) -> io::Result<()> {
    let ended = outcome
        .stopped_by
        .map_or(String::new(), |limit| format!("; {} ended the run", live::limit_name(limit)));
    let among = if outcome.assumes_whole_waits { " among plans with whole-unit waits" } else { "" };
    let meaning = match (outcome.status, &outcome.reason) {
        (_, Some(reason)) => reason.to_string(),
        (Status::Optimal, _) => format!("no cheaper plan exists{among}"),
        (Status::Feasible, _) => format!("a valid plan, not proven best{ended}"),
        _ => format!("no plan was found{ended}"),
    };
    writeln!(out, "status        {}: {meaning}", outcome.status)?;
    if let Some(plan) = &outcome.plan {
        writeln!(out, "agents        {}", plan.paths().len())?;
        writeln!(out, "sum of costs  {}", plan.sum_of_costs())?;
        writeln!(out, "makespan      {}", plan.makespan())?;
    }
    if outcome.reason.is_none() {
        let gap = outcome
            .cost
            .map(|cost| cost.value() / outcome.lower_bound.value() - 1.0)
            .filter(|gap| gap.is_normal());
        let gap = gap.map_or(String::new(), |gap| {
            format!(
                " (the plan is at most {:.2}% dearer than the best)",
                (gap * 1e4).ceil() / 100.0
            )
        });
        writeln!(out, "lower bound   {}{among}{gap}", outcome.lower_bound)?;
    }
    let effort = Some(live::effort(&outcome.stats)).filter(|effort| !effort.is_empty());
    writeln!(
        out,
        "solver        {}{}",
        outcome.solver,
        effort.map_or(String::new(), |effort| format!(" ({effort})"))
    )?;
    if let Some(bytes) = outcome.stats.get("certificate_bytes") {
        writeln!(out, "certificate   {:.3} MB", bytes / 1e6)?;
    }
    writeln!(out, "time          {:.3} s", outcome.elapsed.as_secs_f64())
}

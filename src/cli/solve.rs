//! `mapf-sat solve`.

use super::args::{InstanceArgs, LimitArgs};
use super::output::{self, OutputFile};
use super::{Exit, Failure};
use mapf_sat::{Instance, Outcome, SolverSpec, Status, formats};
use std::io::{self, Write};
use std::{path::PathBuf, time::Instant};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    instance: InstanceArgs,
    /// NAME or NAME:key=value,... as `mapf-sat solvers` lists them
    #[arg(long, value_name = "SPEC", default_value = "sat")]
    solver: SolverSpec,
    /// Save the result and its plan
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let started = Instant::now();
    let file = args.output.as_deref().map(OutputFile::new).transpose()?;
    let instance = args.instance.read()?;
    let mut outcome = mapf_sat::solve(&instance, &args.solver, &args.limits.remaining(started))?;
    outcome.elapsed = started.elapsed();
    let solver = args.solver.to_string();
    let json = |out: &mut dyn Write| formats::write_result(out, &instance, &solver, &outcome);
    output::print(|out| {
        if args.json { json(out) } else { summarise(out, &instance, &solver, &outcome) }
    })?;
    file.map(|file| file.write(json)).transpose()?;
    Ok(match outcome.status {
        Status::Optimal => Exit::Success,
        Status::Unsolvable => Exit::NoPlan,
        _ => Exit::LimitReached,
    })
}

fn summarise(
    out: &mut dyn Write,
    instance: &Instance,
    solver: &str,
    outcome: &Outcome,
) -> io::Result<()> {
    let meaning = match (outcome.status, &outcome.reason) {
        (_, Some(reason)) => reason.to_string(),
        (Status::Optimal, _) => "no cheaper plan exists".into(),
        (Status::Feasible, _) => "a valid plan, not proven best".into(),
        _ => "a limit came before any plan".into(),
    };
    writeln!(out, "status        {}: {meaning}", outcome.status)?;
    writeln!(out, "agents        {}", instance.agents().len())?;
    if let Some(plan) = &outcome.plan {
        writeln!(out, "sum of costs  {}", plan.sum_of_costs())?;
        writeln!(out, "makespan      {}", plan.makespan())?;
    }
    if outcome.reason.is_none() {
        writeln!(out, "lower bound   {}", outcome.lower_bound)?;
    }
    writeln!(out, "solver        {solver}{}", effort(outcome))?;
    writeln!(out, "time          {:.3} s", outcome.elapsed.as_secs_f64())
}

/// The main statistics, in brackets.
fn effort(outcome: &Outcome) -> String {
    let names = [
        ("variables", "variables"),
        ("clauses", "clauses"),
        ("sat_calls", "SAT calls"),
        ("expanded", "nodes expanded"),
    ];
    let counts =
        names.map(|(key, name)| outcome.stats.get(key).map(|count| format!("{count} {name}")));
    let counts: Vec<String> = counts.into_iter().flatten().collect();
    if counts.is_empty() { String::new() } else { format!(" ({})", counts.join(", ")) }
}

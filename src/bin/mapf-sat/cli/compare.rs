//! `mapf-sat compare`.

use super::live::{self, RunArgs};
use super::{Exit, Failure, args::InstanceArgs, output};
use crate::experiment::{Answer, contradictions, report};
use mapf_sat::formats::{self, PlanFormat};
use mapf_sat::{Instance, Outcome, SolverSpec, Status};
use std::io::{self, Write};

#[derive(clap::Args)]
pub struct Args {
    /// May be repeated; each gets the whole time limit [default: sat and cbsh2-rtc, or in continuous
    /// time cbics and cbics:splits=cbs]
    #[arg(long, value_name = "SPEC")]
    solver: Vec<SolverSpec>,
    /// Print the results as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    instance: InstanceArgs,
    #[command(flatten)]
    run: RunArgs,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let instance = args.run.start().need(&args.instance)?;
    let defaults = if instance.rules().discs.is_some() {
        ["cbics", "cbics:splits=cbs"]
    } else {
        ["sat", "cbsh2-rtc"]
    };
    let solvers = if args.solver.is_empty() {
        defaults.iter().flat_map(|name| name.parse()).collect()
    } else {
        args.solver.clone()
    };
    solvers.iter().try_for_each(|solver| solver.accepts(&instance))?;
    let outcomes = solvers.iter().map(|solver| args.run.start().solve(&instance, Some(solver)));
    let outcomes: Vec<Outcome> = outcomes.collect::<Result<_, _>>()?;
    let answers = outcomes.iter().map(|outcome| Answer {
        solver: &outcome.solver,
        cost: outcome.cost,
        lower_bound: Some(outcome.lower_bound),
        is_unsolvable: outcome.status == Status::Unsolvable,
    });
    let faults = contradictions(&answers.collect::<Vec<_>>());
    let exit =
        outcomes.iter().map(Exit::after).max_by_key(|&exit| exit as u8).unwrap_or(Exit::Success);
    let (exit, is_json) = (if faults.is_empty() { exit } else { Exit::CheckFailed }, args.json);
    args.run.start().write("all of the result", move || {
        output::print(|out| match is_json {
            true => write_json(out, &instance, &outcomes, &faults),
            false => write_table(out, &outcomes, &faults),
        })
    })?;
    Ok(exit)
}

fn write_json(
    out: &mut dyn Write,
    instance: &Instance,
    outcomes: &[Outcome],
    faults: &[String],
) -> io::Result<()> {
    let (agree, faults) = (faults.is_empty(), serde_json::json!(faults));
    write!(out, r#"{{"agree":{agree},"contradictions":{faults},"results":["#)?;
    for (index, outcome) in outcomes.iter().enumerate() {
        out.write_all(if index == 0 { b"" } else { b"," })?;
        formats::write_plan(SameLine(out), PlanFormat::Json, instance, outcome)?;
    }
    writeln!(out, r#"],"version":1}}"#)
}

/// Drops the line break that ends a result, so that the whole object is one line.
struct SameLine<'a>(&'a mut dyn Write);

impl Write for SameLine<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(bytes.strip_suffix(b"\n").unwrap_or(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn write_table(out: &mut dyn Write, outcomes: &[Outcome], faults: &[String]) -> io::Result<()> {
    let mut table =
        vec![["solver", "status", "cost", "bound", "seconds", "effort"].map(String::from).to_vec()];
    table.extend(outcomes.iter().map(|outcome| {
        let cost = outcome.cost.map_or("-".into(), |cost| cost.to_string());
        let seconds = format!("{:.3}", outcome.elapsed.as_secs_f64());
        vec![
            outcome.solver.clone(),
            outcome.status.to_string(),
            cost,
            outcome.lower_bound.to_string(),
            seconds,
            live::effort(&outcome.stats),
        ]
    }));
    report::text::write_aligned(out, &table)?;
    writeln!(out)?;
    outcomes
        .iter()
        .find_map(|outcome| outcome.reason.as_ref())
        .map_or(Ok(()), |reason| writeln!(out, "No plan exists: {reason}."))?;
    if outcomes.iter().any(|outcome| outcome.assumes_whole_waits) {
        writeln!(out, "Bounds and proofs hold among plans with whole-unit waits.")?;
    }
    if faults.is_empty() {
        writeln!(out, "Every plan is valid, and no answer contradicts another.")?;
    }
    faults.iter().try_for_each(|fault| writeln!(out, "CONTRADICTION: {fault}"))
}

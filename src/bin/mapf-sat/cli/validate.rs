//! `mapf-sat validate`.

use super::{Exit, Failure, args::InstanceArgs, output, simulate};
use mapf_sat::lifelong::{self, LifelongProblem, LifelongRun};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    instance: InstanceArgs,
    /// The plan to check, or - for standard input. Rules that it states hold unless a flag says otherwise
    #[arg(long, value_name = "FILE")]
    plan: PathBuf,
    /// Print the verdict as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    if let Some((problem, run)) = args.instance.read_lifelong(&args.plan)? {
        return check_lifelong(&problem, &run, args.json);
    }
    let (instance, written) = args.instance.read_plan(&args.plan, args.instance.read()?)?;
    let warnings = [instance.warnings(), written.warnings()].concat();
    let checked = written.check(&instance);
    output::print(|out| match (&checked, args.json) {
        (Ok(plan), false) => {
            let (agents, sum, makespan) =
                (plan.paths().len(), plan.sum_of_costs(), plan.makespan());
            writeln!(out, "valid: {agents} agents, sum of costs {sum}, makespan {makespan}")
        }
        (Ok(plan), true) => {
            let verdict = json!({
                "version": 1,
                "valid": true,
                "cost": plan.cost(instance.rules().objective),
                "sum_of_costs": plan.sum_of_costs(),
                "makespan": plan.makespan(),
                "rules": instance.rules(),
                "warnings": warnings,
            });
            writeln!(out, "{verdict}")
        }
        (Err(violation), false) => writeln!(out, "invalid: {violation}"),
        (Err(violation), true) => {
            let verdict = json!({
                "version": 1,
                "valid": false,
                "violation": violation,
                "rules": instance.rules(),
                "warnings": warnings,
            });
            writeln!(out, "{verdict}")
        }
    })?;
    args.instance.hint_at_count(&instance, &written);
    Ok(if checked.is_ok() { Exit::Success } else { Exit::CheckFailed })
}

fn check_lifelong(
    problem: &LifelongProblem,
    run: &LifelongRun,
    as_json: bool,
) -> Result<Exit, Failure> {
    let checked = lifelong::validate(problem, run);
    output::print(|out| match &checked {
        _ if as_json => {
            let mut verdict =
                checked.as_ref().map_or_else(|it| json!({"violation": it}), |score| json!(score));
            (verdict["version"], verdict["valid"]) = (json!(1), json!(checked.is_ok()));
            verdict["warnings"] = json!(problem.instance().warnings());
            writeln!(out, "{verdict}")
        }
        Ok(score) => {
            writeln!(
                out,
                "valid: {} robots, {} steps, tasks: {}",
                score.agents,
                score.steps,
                simulate::throughput(score)
            )
        }
        Err(violation) => writeln!(out, "invalid: {violation}"),
    })?;
    Ok(if checked.is_ok() { Exit::Success } else { Exit::CheckFailed })
}

//! `mapf-sat decode`.

use super::{Exit, Failure, args::InstanceArgs, encode::FormulaArgs, plan_file::ResultArgs};
use super::{limits::OutputLimitArgs, live::Run};
use mapf_sat::{DecodeError, Instance, Outcome, Status};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    formula: FormulaArgs,
    /// What the SAT or MaxSAT solver printed
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
    #[command(flatten)]
    result: ResultArgs,
    #[command(flatten)]
    limits: OutputLimitArgs,
    #[command(flatten)]
    instance: InstanceArgs,
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    let run = Run::within(args.limits.limits());
    let destination = args.result.open(&args.instance, Some(&args.model))?;
    let instance = run.need(&args.instance)?;
    destination.check(&instance)?;
    let own = instance.clone();
    let mut outcome = run.finish("the model was decoded", move || decode(&args, &own))?;
    outcome.elapsed = run.elapsed();
    destination.deliver(&run, instance, outcome).map(|()| Exit::Success)
}

fn decode(args: &Args, instance: &Instance) -> Result<Outcome, Failure> {
    let formula = args.formula.build(instance)?;
    let plan = formula.decode(&args.model).map_err(|error| match error {
        DecodeError::Unreadable(error) => error.into(),
        DecodeError::Unsatisfiable => Failure { exit: Exit::NoPlan, message: error.to_string() },
        DecodeError::Undecided => Failure { exit: Exit::LimitReached, message: error.to_string() },
        _ => Failure {
            exit: Exit::CheckFailed,
            message: format!("{}: {error}", args.model.display()),
        },
    })?;
    // Another solver's claim of an optimum is not ours to repeat.
    let (mut outcome, cost) = (Outcome::default(), plan.cost(instance.rules().objective));
    (outcome.plan, outcome.cost, outcome.lower_bound) =
        (Some(plan), Some(cost), formula.least_cost().into());
    outcome.status =
        if cost.exceeds(outcome.lower_bound) { Status::Feasible } else { Status::Optimal };
    outcome.solver = args.formula.solver.to_string();
    Ok(outcome)
}

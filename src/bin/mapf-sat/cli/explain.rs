//! `mapf-sat explain`.

use super::{Exit, Failure, args::InstanceArgs, live::Run, live::RunArgs, output, watch};
use mapf_sat::explain::{ExplainError, Explanation};
use mapf_sat::{Instance, Limits, Outcome, SolverSpec};
use std::{path::PathBuf, time::Duration};

/// The search for a plan leaves a part of the time limit for the explanation.
pub const SHARE_OF_SEARCH: f64 = 0.8;

#[derive(clap::Args)]
pub struct Args {
    /// A valid plan, ours or another solver's [default: solve first]
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// The solver, if there is no --plan
    #[arg(long, value_name = "SPEC", conflicts_with = "plan")]
    solver: Option<SolverSpec>,
    /// Print the whole explanation as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    instance: InstanceArgs,
    #[command(flatten)]
    run: RunArgs,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let run = args.run.start();
    let (instance, outcome, exit) = if let Some(path) = args.plan.clone() {
        let own = args.instance.or_bare_map();
        let instance = run.need(&own)?;
        run.finish("the plan was read", move || {
            let (instance, written) = own.read_plan(&path, instance)?;
            own.hint_at_count(&instance, &written);
            let mut outcome = Outcome::default();
            outcome.plan = Some(written.check(&instance).map_err(ExplainError::from)?);
            Ok((instance, outcome, Exit::Success))
        })?
    } else {
        let instance = run.need(&args.instance)?;
        Explanation::accepts(&instance)?;
        let outcome = run.share(SHARE_OF_SEARCH).solve(&instance, args.solver.as_ref())?;
        let exit = Exit::after(&outcome);
        (instance, outcome, exit)
    };
    let (explanation, is_json) = (explain(&run, &instance, &outcome, Duration::MAX)?, args.json);
    run.write("all of the explanation", move || {
        output::print(|out| {
            if is_json { explanation.write_json(out) } else { writeln!(out, "{explanation}") }
        })
    })?;
    Ok(exit)
}

/// Explains within what is left of the limits. The search for groups takes at most `for_groups`.
pub fn explain(
    run: &Run,
    instance: &Instance,
    outcome: &Outcome,
    for_groups: Duration,
) -> Result<Explanation, ExplainError> {
    // Ctrl-C may have ended the search for a plan, which is then still worth explaining.
    let mut limits = run.limits_left();
    let mut for_delays = Limits::default();
    for_delays.time = limits.time.map(|time| time.max(Duration::from_secs(1)));
    if !limits.cancel.is_cancelled() {
        for_delays.cancel = limits.cancel.clone();
    }
    let explanation = Explanation::of_outcome(instance, outcome, &for_delays)?;
    limits.time = Some(run.limits_left().time.map_or(for_groups, |time| time.min(for_groups)));
    Ok(explanation.with_groups(&limits)?)
}

impl From<ExplainError> for Failure {
    fn from(error: ExplainError) -> Self {
        match error {
            ExplainError::Solve(error) => error.into(),
            ExplainError::Stopped(limit) => {
                watch::give_up(limit, "the agents' distances were known")
            }
            _ => Self { exit: Exit::CheckFailed, message: error.to_string() },
        }
    }
}

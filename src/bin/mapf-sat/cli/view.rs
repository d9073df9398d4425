//! `mapf-sat view`.

use super::live::{Run, RunArgs};
use super::stored::Content;
use super::{Exit, Failure, args::InstanceArgs, explain, output, plan_file::Format, solve};
use mapf_sat::explain::{ExplainError, Explanation};
use mapf_sat::{Instance, Outcome, SolveError, SolverSpec, lifelong, view};
use std::{path::PathBuf, time::Duration};

/// Whoever asks for a page wants it soon. `explain` looks for groups for longer.
const TIME_FOR_GROUPS: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Args {
    /// The plan to show, valid or not; a map may then stand for the instance [default: solve first]
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// The solver, if there is no --plan
    #[arg(long, value_name = "SPEC", conflicts_with = "plan")]
    solver: Option<SolverSpec>,
    /// The page to write, or a still if it ends in .svg
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
    #[command(flatten)]
    instance: InstanceArgs,
    #[command(flatten)]
    run: RunArgs,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let run = args.run.start();
    super::endings::check(
        &args.output,
        &["html", "htm", "svg"],
        "a page (.html) or a still (.svg)",
    )?;
    let file = args.instance.output(&args.output, Content::Other, args.plan.as_ref())?;
    let is_still = Format::by_ending(&args.output) == Format::Svg;
    let lifelong =
        args.plan.as_deref().map(|path| args.instance.read_lifelong(path)).transpose()?.flatten();
    let exit = if let Some((problem, record)) = lifelong {
        if is_still {
            return Err(Failure::input(
                "a lifelong run has too many paths for a still; write a page (.html)",
            ));
        }
        let fault = lifelong::validate(&problem, &record).err();
        fault.iter().for_each(|fault| output::note(format_args!("the run is invalid: {fault}")));
        run.write(file.name.clone(), move || {
            file.write(|out| view::write_lifelong_html(out, &problem, &record))
        })?;
        if fault.is_some() { Exit::CheckFailed } else { Exit::Success }
    } else if let Some(path) = args.plan.clone() {
        let own = args.instance.or_bare_map();
        let instance = run.need(&own)?;
        let (instance, plan, checked) =
            run.finish(format!("{} was written", file.name), move || {
                let (instance, plan) = own.read_plan(&path, instance)?;
                let checked = plan.check(&instance);
                Ok((instance, plan, checked))
            })?;
        let (mut outcome, exit) =
            (Outcome::default(), if checked.is_ok() { Exit::Success } else { Exit::CheckFailed });
        outcome.plan =
            checked.inspect_err(|it| output::note(format_args!("the plan is invalid: {it}"))).ok();
        args.instance.hint_at_count(&instance, &plan);
        let explanation = if is_still || exit != Exit::Success {
            None
        } else {
            explain_briefly(&run, &instance, &outcome)?
        };
        run.write(file.name.clone(), move || {
            file.write(|out| match &explanation {
                Some(explanation) => view::write_explained_html(out, explanation, Some(&plan)),
                None if is_still => view::write_svg(out, &instance, Some(&plan)),
                None => view::write_html(out, &instance, Some(&plan)),
            })
        })?;
        exit
    } else {
        let instance = run.need(&args.instance)?;
        let share = if is_still { 1.0 } else { explain::SHARE_OF_SEARCH };
        let outcome = run.share(share).solve(&instance, args.solver.as_ref())?;
        output::print(|out| solve::summarise(out, &outcome))?;
        let explanation = if is_still { None } else { explain_briefly(&run, &instance, &outcome)? };
        let exit = Exit::after(&outcome);
        run.write(file.name.clone(), move || {
            file.write(|out| match &explanation {
                Some(explanation) => view::write_explained_html(out, explanation, None),
                None if is_still => view::write_outcome_svg(out, &instance, &outcome),
                None => view::write_outcome_html(out, &instance, &outcome),
            })
        })?;
        exit
    };
    output::note(format_args!("wrote {}", args.output.display()));
    Ok(exit)
}

/// `None` in continuous time, or if a limit comes first. The page then shows waits, but no delays.
fn explain_briefly(
    run: &Run,
    instance: &Instance,
    outcome: &Outcome,
) -> Result<Option<Explanation>, Failure> {
    match explain::explain(run, instance, outcome, TIME_FOR_GROUPS) {
        Err(ExplainError::Solve(SolveError::Unsupported(_))) => Ok(None),
        Err(error @ ExplainError::Stopped(_)) => {
            output::note(format_args!("{error}, so the page shows no delays"));
            Ok(None)
        }
        explained => Ok(Some(explained?)),
    }
}
